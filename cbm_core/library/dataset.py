"""A user's files of readings, their choices about them, and the latest result of each stage."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property, partial
from typing import Any, TypeVar

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.events import Event
from cbm_core.cases.machine import Added, Log, Machine, digest_of
from cbm_core.errors import InputError, quoted
from cbm_core.fitting.fit import fit_wear
from cbm_core.fitting.samples import SAMPLES, Sample
from cbm_core.fleet.clock import Today, usual_usage
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.parts import as_parts
from cbm_core.fleet.planning import Planned, plan_for
from cbm_core.history.history import History, history_of, packed, unpacked
from cbm_core.history.merging import Merged, corrected, merged
from cbm_core.history.next_file import read_like
from cbm_core.history.recorded import with_recorded
from cbm_core.library.life_data import LifeData
from cbm_core.library.logs import mapping_in, with_choices
from cbm_core.library.remembering import Latest, remembered
from cbm_core.model.wear import Wear
from cbm_core.progress import Progress
from cbm_core.readings.choices import CELL_LISTS, Choices
from cbm_core.readings.columns.headers import NoTableError
from cbm_core.readings.columns.table import Table
from cbm_core.readings.opening.grid import Grid
from cbm_core.readings.reader import (
    NoRowPassesError,
    grid_of,
    proposed,
    table_in,
)
from cbm_core.readings.result import Readings

ACROSS = "(across the top)"
_OF_ONE_FILE = ("sheet", "encoding", "separator")
_Result = TypeVar("_Result")


def _no_file(file: str) -> bytes:
    raise InputError("The readings are no longer kept. Open their file again.")


@dataclass
class Dataset:
    name: str
    content: bytes
    choices: Mapping[str, Any] = field(default_factory=dict)  # As the page's controls hold them.
    taken_fit: Wear | None = None  # The one that the machine has, which may be an earlier one.
    added: tuple[Added, ...] = ()
    confirmed: str = ""  # The digest of its history.
    events: tuple[Event, ...] = ()
    fetch: Callable[[str], bytes] = _no_file
    unsaved: Mapping[str, bytes] = field(default_factory=dict)  # Files that `fetch` may not have.
    orders: Log | None = None  # The machine's work orders, once they are in use.
    _latest: Latest = field(default_factory=dict)

    @classmethod
    def of(cls, log: Log, fetch: Callable[[str], bytes]) -> "Dataset":
        return cls(
            log.name, fetch(log.file), log.choices, None, log.added, log.history, fetch=fetch
        )

    @cached_property
    def identity(self) -> str:
        return digest_of(self.content)

    @property
    def sample(self) -> Sample | None:
        found = SAMPLES.get(self.name)
        return found if found and found.csv == self.content else None

    def remembered(self, stage: str, inputs: object, work: Callable[[], _Result]) -> _Result:
        return remembered(self._latest, stage, inputs, work)

    def _but(self, **changes: Any) -> "Dataset":
        """The same file. Each result is checked against its inputs before it is used again."""
        other = replace(self, **changes)
        other.identity = self.identity
        return other

    def for_machine(self, machine: Machine, taken_fit: Wear | None) -> "Dataset":
        log = machine.log or self.log()
        orders = machine.orders if machine.orders and machine.orders.in_use else None
        held = {"choices": log.choices, "added": log.added, "confirmed": log.history}
        return self._but(**held, events=machine.events, taken_fit=taken_fit, orders=orders)

    def read_afresh(self, choices: Mapping[str, Any]) -> "Dataset":
        return self._but(choices=choices, confirmed="", taken_fit=None, events=(), _latest={})

    def log(self, in_use: bool = False) -> Log:
        log = Log(self.name, self.identity, {}, in_use, self.added, self.confirmed)
        return with_choices(log, self.choices)

    def grid(self) -> Grid:
        how = [self.choices.get(name) for name in ("sheet", "encoding", "separator")]
        return self.remembered("grid", how, lambda: grid_of(self.content, Choices(), *how))

    def table(self) -> Table:
        grid = self.grid()
        return self.remembered("table", grid, lambda: table_in(grid))

    def later_table(self) -> Table:
        """One month across the top, or one job, gives a row only one number."""
        try:
            return self.table()
        except NoTableError:
            return table_in(self.grid(), least=1)

    def arguments(self) -> Choices:
        given = dict(self.choices)
        if given.get("time") == ACROSS:
            given |= {"time": None, "across": True}
        if column := given.get("filter"):
            given["where"] = {column: given["keep"]} if given.get("keep") else {}
        given["running_share"] = (given.get("running_percent", 100) or 0) / 100
        if given.get("time_multiplier") is None:
            given["time_multiplier"] = 1.0
        given["asset"] = given.get("asset") or None
        if not given.get("replaced", True):
            given["replacement_drop"] = math.inf
        return Choices(**{f.name: given[f.name] for f in fields(Choices) if f.name in given})

    def readings(self) -> Readings:
        """The files' readings, with every job that is known to have been done."""
        if self.confirmed or self.added:
            logged = self.history().readings
        else:
            inputs = (self.table(), self.arguments())
            logged = self.remembered("proposed", inputs, lambda: proposed(*inputs)[1])
        accepted = self.choices.get("accept") or ()

        def ordered(log: Log | None) -> pd.DataFrame | None:
            return LifeData(log, self._file).jobs_on(logged.units["asset"]) if log else None

        def work() -> Readings:
            doubts = tuple(doubt for doubt in logged.doubts if doubt.code not in accepted)
            return with_recorded(replace(logged, doubts=doubts), self.events, ordered(self.orders))

        return self.remembered("readings", (logged, self.events, accepted, self.orders), work)

    def history(self) -> History:
        """As it was confirmed.

        If the columns have been chosen anew, all the files are read again.
        """
        choices, held, read_as = self.arguments(), None, None
        if self.confirmed:
            held, read_as = self.remembered(
                "saved", self.confirmed, lambda: unpacked(self._file(self.confirmed))
            )
        if held is None or read_as != self._read_as:
            held = self.remembered("replayed", (choices, self._read_as), self._replayed)
        cells = [getattr(choices, name) for name in CELL_LISTS]
        return self.remembered("history", (held, cells), lambda: corrected(held, choices))

    @property
    def _read_as(self) -> dict[str, Any]:
        return mapping_in(self.choices) | {"files": [one.file for one in self.added]}

    def _file(self, file: str) -> bytes:
        return self.unsaved.get(file) or self.fetch(file)

    def _replayed(self) -> History:
        choices = self.arguments()
        history = history_of(self.table(), choices)
        for place, one in enumerate(self.added):
            try:
                history = self._merged(history, place, one, self._file(one.file)).history
            except NoRowPassesError:
                continue
            except InputError as problem:
                raise InputError(f"{quoted(one.name)} was added later. {problem}") from None
        return history

    def _merged(self, history: History, place: int, added: Added, content: bytes) -> Merged:
        choices, file = self.arguments(), Dataset(added.name, content)
        with suppress(InputError):  # The same sheets and alphabet, if they suit this file too.
            as_before = Dataset("", content, {n: self.choices.get(n) for n in _OF_ONE_FILE})
            if any(as_before.choices.values()) and {*history.frame.layout.value} & {
                *as_before.table().names
            }:
                file = as_before
        events, sizes = read_like(history, file.later_table(), choices)
        source, day = f"File {place + 2}", date.fromisoformat(added.day)
        return merged(history, events, sizes, choices, source, day, self.events)

    def with_file(self, name: str, content: bytes) -> tuple["Dataset", Merged]:
        """The whole log again, or only its new rows."""
        one = Added(name, digest_of(content), date.today().isoformat())
        found = self._merged(self.history(), len(self.added), one, content)
        more = self._but(added=(*self.added, one), unsaved={**self.unsaved, one.file: content})
        return more._keeping(found.history), found

    def as_confirmed(self) -> "Dataset":
        return self._keeping(self.history())

    def _keeping(self, history: History) -> "Dataset":
        file = digest_of(content := packed(history, self._read_as))
        latest = self._latest | {"saved": (file, (history, self._read_as))}
        return self._but(confirmed=file, unsaved={**self.unsaved, file: content}, _latest=latest)

    def evidence(self, progress: Progress | None = None) -> Evidence:
        readings, model = self.readings(), self.choices.get("model", "auto")

        fit = self.remembered(
            "fit", (readings, model), lambda: fit_wear(as_parts(readings), model, progress=progress)
        )
        work = partial(Evidence, self.name, readings, fit, model, self.taken_fit)
        return self.remembered("evidence", (readings, model, self.taken_fit), work)

    def today(self, advice: Advice) -> Today:
        chosen = self.choices
        as_of = date.fromisoformat(chosen.get("as_of") or date.today().isoformat())
        last_read = date.fromisoformat(chosen.get("last_read") or as_of.isoformat())
        has_own_usage = self.readings().visits is not None
        usage = chosen.get("usage", None if has_own_usage else usual_usage(advice.case))
        return Today(as_of, usage, chosen.get("counter"), last_read)

    def planned(self, advice: Advice) -> Planned:
        found, today, by_pace = (
            self.evidence(),
            self.today(advice),
            self.choices.get("by_pace", True),
        )
        work = partial(plan_for, advice, found, today, by_pace)
        return self.remembered("plan", (found, advice.case, today, by_pace), work)
