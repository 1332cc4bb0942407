"""What a case rests on, beyond its own inputs: the readings and their fit."""

from dataclasses import dataclass
from functools import cached_property

from cbm_core.errors import Note
from cbm_core.fitting.coverage import Coverage, coverage, poor_coverage
from cbm_core.fitting.fit import WearFit
from cbm_core.readings.result import Readings


@dataclass(frozen=True, eq=False)
class Evidence:
    name: str
    readings: Readings
    fit: WearFit
    asked: str  # The model that the user asked for.

    @cached_property
    def coverage(self) -> Coverage | None:
        return coverage(self.readings, self.fit)

    def warnings(self, failure: float | None) -> tuple[Note, ...]:
        return (
            *self.fit.warnings,
            *poor_coverage(self.coverage),
            *beyond_readings(self.fit.reach, failure),
        )


def beyond_readings(reach: float, failure: float | None) -> list[Note]:
    if failure is None or failure < 1.25 * reach:
        return []
    message = (
        f"The readings go only {100 * max(reach, 0) / failure:.0f}\u00a0% of the way to failure. "
        "Past that the curve is a guess: the wear is taken to go on at its last rate."
    )
    return [Note("beyond_readings", message)]
