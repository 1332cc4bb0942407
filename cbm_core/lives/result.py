"""Lives, and what the work orders behind them show."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from cbm_core.cases.events import CHANGED, FAILED, READ
from cbm_core.errors import Note
from cbm_core.inputs.numbers import significant
from cbm_core.lives.choices import LifeChoices
from cbm_core.model.policy import FixedAge, RunToFailure

COST_OF = {READ: "inspection_cost", CHANGED: "preventive_cost", FAILED: "corrective_cost"}
_LEAST_PLANNED, _LEAST_SHARE = 3, 0.2  # Fewer planned changes, or a smaller share, are no practice.


class Mean(NamedTuple):
    value: float
    jobs: int  # Those that give a figure above 0.


@dataclass(frozen=True, eq=False)
class Lives:
    """`table` has a row for each life: age, failed, entry, count and mode.

    From work orders it also has unit, start and end, as dates, and in_place.
    """

    table: pd.DataFrame
    choices: LifeChoices  # With every column and mark that was worked out.
    time_unit: str | None
    # Each order or job that counts: unit, day, counter, kind, cost and hours.
    jobs: pd.DataFrame | None = None
    doubts: tuple[Note, ...] = ()
    remarks: tuple[str, ...] = ()
    use_a_year: float | None = None  # Where a meter is the clock.
    # As `table`, for the part that is in each unit, however new.
    present: pd.DataFrame | None = None

    @property
    def count(self) -> int:
        return int(self.table["count"].sum())

    @property
    def failures(self) -> int:
        return int(self.table["count"][self.table["failed"]].sum())

    def means(self, figure: str) -> dict[str, Mean]:
        """Of "cost" or "hours", by the name of the job's cost. A job with none lowers no mean."""
        if self.jobs is None:
            return {}
        given = {
            name: self.jobs[figure][(self.jobs["kind"] == kind) & (self.jobs[figure] > 0)]
            for kind, name in COST_OF.items()
        }
        return {
            name: Mean(float(values.mean()), len(values))
            for name, values in given.items()
            if len(values)
        }

    @property
    def costs(self) -> dict[str, float]:
        """The scenario's costs that the orders give, as means."""
        return {name: mean.value for name, mean in self.means("cost").items()}

    @property
    def planned_ages(self) -> "pd.Series[float]":
        is_planned = ~(self.table["failed"] | self.table.get("in_place", True))
        return self.table["age"][is_planned]

    @property
    def practice(self) -> FixedAge | RunToFailure | None:
        """What was really done. A table of lives does not say why a part came out."""
        planned = self.planned_ages
        if len(planned) >= max(_LEAST_PLANNED, _LEAST_SHARE * (len(planned) + self.failures)):
            return FixedAge(significant(float(planned.median()), 3))
        return RunToFailure() if self.jobs is not None and self.failures >= _LEAST_PLANNED else None
