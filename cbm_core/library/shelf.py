"""One owner's machines. What the store will not take stays here, and is tried again."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress

from cbm_core.cases.machine import Machine
from cbm_core.errors import InputError
from cbm_core.inputs.documents import read_document
from cbm_core.inputs.numbers import counted
from cbm_core.inputs.units import MAX_NAME_LENGTH
from cbm_core.library.database import StoreError
from cbm_core.library.dataset import Dataset
from cbm_core.library.documents import machine_from
from cbm_core.library.edits import applied, between
from cbm_core.library.life_data import LifeData
from cbm_core.library.logs import inflated
from cbm_core.library.refitting import taken_fit
from cbm_core.library.schema import Record
from cbm_core.library.store import ChangedElsewhereError, Store

_QUICK = 3  # A level of compression: the higher ones take seconds on a large log, and save little.


class Shelf:
    def __init__(self, store: Store, browser: str) -> None:
        self.store, self.browser = store, browser
        self._itself = self.owner = browser  # The owner is its team, if it has joined one.
        self.held: dict[str, Machine] = {}  # With those in the bin. The last used is at the end.
        self.files: dict[str, bytes] = {}  # Those that have been needed, by digest.
        self._stored: dict[str, tuple[int, Machine | None]] = {}  # None if it cannot be opened.
        self._unsaved: dict[str, str] = {}  # With the reason.
        self._trouble = ""
        self.refresh()

    @property
    def machines(self) -> dict[str, Machine]:
        return {key: machine for key, machine in self.held.items() if not machine.in_bin}

    @property
    def bin(self) -> list[Machine]:
        """The last deleted first."""
        return [machine for machine in reversed(self.held.values()) if machine.in_bin]

    @property
    def is_shared(self) -> bool:
        return self.owner != self._itself

    @property
    def problem(self) -> str:
        if reason := next(iter(self._unsaved.values()), self._trouble):
            return f"{reason} Your latest work is in this tab only: save it to a file."
        if count := sum(machine is None for _, machine in self._stored.values()):
            return f"{counted(count, 'saved machine')} could not be opened, and will be left alone."
        return ""

    def check(self) -> None:
        """Raises if the store could not be read, so that an empty shelf is not believed."""
        if self._trouble:
            raise StoreError(self._trouble)

    def refresh(self) -> None:
        """Take in what other tabs have saved or removed."""
        try:
            self._itself, self.owner = self.store.identify(self.browser)
            revisions = self.store.revisions(self.owner)
            stored = {key: self._read(key, revision) for key, revision in revisions.items()}
        except StoreError as error:
            self._trouble = str(error)
            return
        held = {key: machine for key, (_, machine) in stored.items() if machine}
        for key in self._unsaved:
            mine, base = self.held[key], self._stored.get(key, (0, None))[1]
            theirs = held.pop(key, None)
            held[key] = applied(between(base, mine), theirs) if base and theirs else mine
        self.held, self._stored, self._trouble = held, stored, ""

    def _read(self, key: str, revision: int) -> tuple[int, Machine | None]:
        if key in self._stored and self._stored[key][0] == revision:
            return self._stored[key]
        revision, text = self.store.document(self.owner, key) or (0, "")
        with suppress(InputError):
            return revision, machine_from(read_document(text)[0])
        return revision, None

    def content(self, file: str) -> bytes:
        if file in self.files:
            return self.files[file]
        try:
            _, owner = self.store.identify(self.browser)
            return inflated(self.store.packed_file(owner, file) or b"")
        except StoreError as error:
            raise InputError(f"The readings could not be opened. {error}") from None

    def dataset(self, machine: Machine) -> Dataset | None:
        if (log := machine.log) is None:
            return None
        return Dataset.of(log, self.content).for_machine(machine, taken_fit(machine))

    def life_data(self, machine: Machine) -> LifeData | None:
        return LifeData(machine.orders, self.content, machine.events) if machine.orders else None

    def save(self, machines: Sequence[Machine], beside: Sequence[Record] = ()) -> None:
        """In one transaction. If another tab has saved one since `refresh`, none is saved."""
        follows = {one.id: self._stored.get(one.id, (0, None))[0] for one in machines}
        records = [Record.of(one, follows[one.id]) for one in machines]

        def pack(file: str) -> bytes:
            if file not in self.files:
                raise InputError("The readings are no longer kept. Open their file again.")
            return zlib.compress(self.files[file], _QUICK)

        try:
            self.store.write(self.browser, [*records, *beside], pack)
        except StoreError as error:
            self._unsaved |= dict.fromkeys(follows, str(error))
        else:
            for machine in machines:
                self._stored[machine.id] = (follows[machine.id] + 1, machine)
                self._unsaved.pop(machine.id, None)
        for machine in machines:
            self.held.pop(machine.id, None)
            self.held[machine.id] = machine
        if not self._unsaved:
            self.files.clear()  # The store has them.

    def try_again(self) -> None:
        """Up to the first that is refused, which then goes to the back."""
        for key in list(self._unsaved):
            with suppress(ChangedElsewhereError):
                self.save([self.held[key]])
            if key in self._unsaved:
                self._unsaved[key] = self._unsaved.pop(key)
                return

    @contextmanager
    def snapshot(self) -> Iterator["Shelf"]:
        """As it is stored now, with what this tab could not save. Any thread may read it."""
        with self.store.snapshot() as store:
            frozen = Shelf(store, self.browser)
            frozen.check()
            frozen.files = dict(self.files)
            if frozen.owner == self.owner:
                frozen.held |= {key: self.held[key] for key in list(self._unsaved)}
            yield frozen

    def mark_as_used(self, key: str) -> None:
        with suppress(StoreError):
            self.store.mark_as_used(self.owner, key)

    def remove(self, everything: bool) -> None:
        """For good: what is in the bin, or all that the owner has."""
        self.refresh()
        gone = list(self.held) if everything else [machine.id for machine in self.bin]
        try:
            (self.store.forget if everything else self.store.empty_the_bin)(self.owner)
        except StoreError as error:
            self.refresh()
            raise InputError(f"Not everything was removed. {error}") from None
        self._unsaved = {key: why for key, why in self._unsaved.items() if key not in gone}
        if everything:
            self.files.clear()
        self.refresh()


def free_name(wanted: str, taken: Collection[str]) -> str:
    name, count = wanted, 1
    while name in taken:
        suffix = f" ({(count := count + 1)})"
        name = wanted[: MAX_NAME_LENGTH - len(suffix)] + suffix
    return name
