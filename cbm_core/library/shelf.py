"""One owner's machines. What the store will not take stays here, and is tried again."""

import json
import zlib
from contextlib import suppress

from cbm_core.cases.examples import EXAMPLES
from cbm_core.errors import InputError
from cbm_core.inputs.documents import FORMAT, FORMAT_VERSION, read_document
from cbm_core.inputs.numbers import counted
from cbm_core.library.dataset import Dataset
from cbm_core.library.logs import Log, inflated
from cbm_core.library.machine import Machine, free_name, machine_from, merged, new_id
from cbm_core.library.store import ChangedElsewhereError, Store, StoreError

_QUICK = 3  # A level of compression: the higher ones take seconds on a large log, and save little.


class Shelf:
    def __init__(self, store: Store, owner: str) -> None:
        self.store, self.owner = store, owner
        self.machines: dict[str, Machine] = {}
        self.last_used_first: list[str] = []
        self.files: dict[str, bytes] = {}  # Those that have been needed, by digest.
        self._revisions: dict[str, int] = {}
        self._unsaved: dict[str, str] = {}  # With the reason.
        self._unreadable: set[str] = set()
        self._trouble = ""
        self.refresh()

    @property
    def problem(self) -> str:
        if reason := next(iter(self._unsaved.values()), self._trouble):
            return f"{reason} Your latest work is in this tab only: save it to a file."
        if count := len(self._unreadable):
            return f"{counted(count, 'saved machine')} could not be opened, and will be left alone."
        return ""

    def refresh(self) -> None:
        """Take in what other tabs have saved or deleted."""
        try:
            revisions, self._trouble = self.store.revisions(self.owner), ""
            for key, revision in revisions.items():
                if revision != self._revisions.get(key) and key not in self._unsaved:
                    self._read(key)
        except StoreError as error:
            self._trouble = str(error)
            return
        for key in {*self._revisions} - {*revisions}:
            del self._revisions[key]
            if key not in self._unsaved:
                self.machines.pop(key, None)
        self.last_used_first = [key for key in reversed(revisions) if key in self.machines]

    def _read(self, key: str) -> None:
        if found := self.store.document(self.owner, key):
            self._revisions[key], text = found
            try:
                self.machines[key] = machine_from(*read_document(text))
            except InputError:
                self._unreadable.add(key)

    def content(self, log: Log) -> bytes:
        if log.file not in self.files:
            try:
                self.files[log.file] = inflated(self.store.packed_file(self.owner, log.file) or b"")
            except StoreError as error:
                raise InputError(f"The readings could not be opened. {error}") from None
        return self.files[log.file]

    def dataset(self, machine: Machine) -> Dataset | None:
        log = machine.log
        return log.opened(self.content(log), machine.case) if log else None

    def add(self, machine: Machine, key: str = "") -> str:
        return self.save(key if key and key not in self.machines else new_id(), machine, machine)

    def save(self, key: str, base: Machine, mine: Machine) -> str:
        """Save an edit of `base`. It becomes a new machine if it clashes with another tab's."""
        while True:
            theirs = self.machines.get(key, base)
            wanted = mine if theirs == base else merged(base, mine, theirs)
            if wanted is None:
                key, wanted = new_id(), mine
            if wanted.is_described:
                taken = {one.title for other, one in self.machines.items() if other != key}
                wanted = wanted.named(free_name(wanted.case.name, {*taken, *EXAMPLES}))
            try:
                self._write(key, wanted)
            except ChangedElsewhereError:
                if self._unsaved.pop(key, None):
                    key = new_id()
                self.refresh()
                continue
            except StoreError as error:
                self._unsaved[key] = str(error)
            self.machines[key] = wanted
            return key

    def _write(self, key: str, machine: Machine) -> None:
        envelope = {"format": FORMAT, "format_version": FORMAT_VERSION}
        document, log = json.dumps(envelope | machine.content()), machine.log
        revision = self._revisions.get(key, 0)

        def pack() -> bytes:
            return zlib.compress(self.content(log), _QUICK) if log else b""

        self.store.write(self.owner, key, revision, document, log.file if log else None, pack)
        self._revisions[key] = revision + 1
        self._unsaved.pop(key, None)

    def try_again(self) -> None:
        """The first that was refused: if there is room for it, the next run tries another."""
        if key := next(iter(self._unsaved), ""):
            self.save(key, self.machines[key], self.machines[key])

    def mark_as_used(self, key: str) -> None:
        with suppress(StoreError):
            self.store.mark_as_used(self.owner, key)

    def remove(self, key: str | None = None) -> None:
        """One machine, or all."""
        try:
            self.store.remove(self.owner, key)
        except StoreError as error:
            raise InputError(f"Nothing was deleted. {error}") from None
        for gone in [key] if key else list(self.machines):
            self.machines.pop(gone, None)
            self._unsaved.pop(gone, None)
        if key is None:
            self.files.clear()
            self._unreadable.clear()
        self.refresh()
