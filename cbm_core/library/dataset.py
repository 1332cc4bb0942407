"""A user's file of readings, their choices about it, and the latest result of each stage."""

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property, partial
from typing import Any, TypeVar

from cbm_core.advice.choice import Advice
from cbm_core.cases.machine import Log
from cbm_core.errors import InputError
from cbm_core.fitting.fit import fit_wear
from cbm_core.fitting.samples import SAMPLES, Sample
from cbm_core.fleet.clock import Today, usual_date, usual_usage
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.parts import as_parts
from cbm_core.fleet.planning import Planned, plan_for
from cbm_core.library.logs import with_choices
from cbm_core.model.wear import Wear
from cbm_core.progress import Progress
from cbm_core.readings.choices import Choices
from cbm_core.readings.columns.table import Table
from cbm_core.readings.opening.grid import Grid
from cbm_core.readings.reader import grid_of, readings_in, table_in
from cbm_core.readings.result import Readings

ACROSS = "(across the top)"
_Result = TypeVar("_Result")


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass
class Dataset:
    name: str
    content: bytes
    choices: Mapping[str, Any] = field(default_factory=dict)  # As the page's controls hold them.
    taken_fit: Wear | None = None  # The one that the machine has, which may be an earlier one.
    _latest: dict[str, tuple[object, Any]] = field(default_factory=dict)

    @cached_property
    def identity(self) -> str:
        return digest_of(self.content)

    @property
    def sample(self) -> Sample | None:
        found = SAMPLES.get(self.name)
        return found if found and found.csv == self.content else None

    def remembered(self, stage: str, inputs: object, work: Callable[[], _Result]) -> _Result:
        """Results are kept here, not in a cache that users share. So is a refusal."""
        if stage not in self._latest or self._latest[stage][0] != inputs:
            try:
                self._latest[stage] = (inputs, work())
            except InputError as error:
                self._latest[stage] = (inputs, error)
        result: _Result = self._latest[stage][1]
        if isinstance(result, InputError):
            raise result.with_traceback(None)
        return result

    def read_as(self, choices: Mapping[str, Any], taken_fit: Wear | None) -> "Dataset":
        """The same file. Each result is checked against its inputs before it is used again."""
        other = replace(self, choices=choices, taken_fit=taken_fit)
        other.identity = self.identity
        return other

    def log(self, in_use: bool = False) -> Log:
        return with_choices(Log(self.name, self.identity, in_use=in_use), self.choices)

    def grid(self) -> Grid:
        how = [self.choices.get(name) for name in ("sheet", "encoding", "separator")]
        return self.remembered("grid", how, lambda: grid_of(self.content, Choices(), *how))

    def table(self) -> Table:
        grid = self.grid()
        return self.remembered("table", grid, lambda: table_in(grid))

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
        inputs = (self.table(), self.arguments())
        return self.remembered("readings", inputs, lambda: readings_in(*inputs))

    def evidence(self, progress: Progress | None = None) -> Evidence:
        readings, model = self.readings(), self.choices.get("model", "auto")

        fit = self.remembered(
            "fit", (readings, model), lambda: fit_wear(as_parts(readings), model, progress=progress)
        )
        work = partial(Evidence, self.name, readings, fit, model, self.taken_fit)
        return self.remembered("evidence", (readings, model, self.taken_fit), work)

    def today(self, advice: Advice) -> Today:
        chosen, usual = self.choices, usual_date(self.readings(), advice)
        as_of = date.fromisoformat(chosen.get("as_of") or usual.isoformat())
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
