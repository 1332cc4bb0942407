"""A user's file of readings, their choices about it, and the latest result of each stage."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, TypeVar

from cbm_core.errors import InputError
from cbm_core.fitting.samples import SAMPLES, Sample
from cbm_core.model.wear import Wear
from cbm_core.readings.choices import Choices
from cbm_core.readings.columns.table import Table
from cbm_core.readings.opening.grid import Grid
from cbm_core.readings.reader import grid_of, readings_in, table_in
from cbm_core.readings.result import Readings

ACROSS = "(across the top)"
_Result = TypeVar("_Result")


@dataclass
class Dataset:
    name: str
    content: bytes
    choices: dict[str, Any] = field(default_factory=dict)  # As the page's controls hold them.
    saved_fit: Wear | None = None  # The one in use when a work file was saved.
    reopened_fit: Wear | None = None  # What this release makes of the same readings and choices.
    _latest: dict[str, tuple[object, Any]] = field(default_factory=dict)

    @cached_property
    def identity(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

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
