"""The job of each column."""

from dataclasses import dataclass

from cbm_core.errors import Note
from cbm_core.model.arrays import Flags
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.labels import Labels

MAX_UNIT_COLUMNS = 3


@dataclass(frozen=True, eq=False)
class Roles:
    units: tuple[Labels, ...]
    time: Column | None  # None if the times run across the top.
    values: tuple[Column, ...]
    earlier: tuple[Column, Column] | None = None  # The previous time and reading, in the same row.
    time_of_day: Column | None = None
    year_and_month: bool = False
    wanted: Flags | None = None  # The rows of one meter, where a column holds several.
    meter: tuple[str, ...] = ()
    own_times: tuple[Column, ...] = ()  # One for each column of values, where they share none.
    part: Column | None = None  # It names the part that is in a unit, and so shows each change.
    doubts: tuple[Note, ...] = ()

    @property
    def columns(self) -> list[Column]:
        clock = [
            c for c in (self.time, self.time_of_day, *(self.earlier or ()), *self.own_times) if c
        ]
        return [*(one.column for one in self.units), *clock, *self.values]
