"""A scenario with all that the user attached to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.parameters import PARAMETERS, Pairs, checked_number, checked_steps
from cbm_core.inputs.units import Units, checked_text
from cbm_core.model.arrays import Floats
from cbm_core.model.scenario import Scenario

MAX_NAME_LENGTH = 60
MAX_PINNED = 6
MAX_WARNINGS, MAX_WARNING_LENGTH = 20, 1_000
ORIGINS = {"typed": "Typed", "fitted": "Fitted", "example": "From an example"}
# The inputs that have an origin, and their names on screen.
TRACKED = {name: parameter.title for name, parameter in PARAMETERS.items()} | {
    "failure_stops": "A failure stops it",
    "wear_curve": "Wear curve",
    "interval": "Today's interval",
    "threshold": "Today's threshold",
    "new_reading": "Gauge reading when new",
}
_Amount = TypeVar("_Amount", float, Floats)


@dataclass(frozen=True)
class Policy:
    """Today's practice. Either value may be unknown, and one may be locked."""

    interval: float | None = None
    threshold: float | None = None
    locked: str | None = None

    def __post_init__(self) -> None:
        for name in ("interval", "threshold"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_number(value, f"Today's {name}"))
        if self.locked not in (None, "interval", "threshold"):
            raise InputError(f'The lock is {quoted(self.locked)}. Use "interval" or "threshold".')

    @property
    def held(self) -> tuple[float | None, float | None]:
        """The interval and threshold that the optimiser must keep."""
        return (
            self.interval if self.locked == "interval" else None,
            self.threshold if self.locked == "threshold" else None,
        )


@dataclass(frozen=True)
class Gauge:
    """How the instrument shows wear: what a new part reads, and which way the reading moves."""

    new_reading: float = 0.0
    falls: bool = False

    def __post_init__(self) -> None:
        reading = checked_number(self.new_reading, "The reading of a new part")
        object.__setattr__(self, "new_reading", reading)
        if not isinstance(self.falls, bool):
            raise InputError(f"The gauge's falls is {quoted(self.falls)}. Use true or false.")

    @property
    def sign(self) -> int:
        return -1 if self.falls else 1

    def reading(self, wear: _Amount) -> _Amount:
        return self.new_reading + self.sign * wear

    def wear(self, reading: _Amount) -> _Amount:
        return self.sign * (reading - self.new_reading)


@dataclass(frozen=True)
class Schedule:
    """After a reading, wait the interval of the last step (wear, interval) at or below it."""

    steps: Pairs
    threshold: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", checked_steps(self.steps))
        threshold = checked_number(self.threshold, "The schedule's threshold")
        if threshold < 0:
            raise InputError(f"The schedule's threshold is {threshold:g}. Enter 0 or more.")
        object.__setattr__(self, "threshold", threshold)


@dataclass(frozen=True)
class Case:
    name: str
    scenario: Scenario
    units: Units = field(default_factory=Units)
    policy: Policy = field(default_factory=Policy)
    gauge: Gauge = field(default_factory=Gauge)
    schedule: Schedule | None = None  # The one that the user has adopted.
    warnings: tuple[Note, ...] = ()  # Caveats on the inputs, such as a fit's.
    origins: Mapping[str, str] = field(default_factory=dict, compare=False)  # Typed if not listed.

    def __post_init__(self) -> None:
        checked_text(self.name, "The scenario's name", MAX_NAME_LENGTH)
        if len(self.warnings) > MAX_WARNINGS:
            raise InputError(f"There are more warnings than the limit of {MAX_WARNINGS}.")
        for warning in self.warnings:
            checked_text(warning.code, "A warning's code", MAX_NAME_LENGTH)
            checked_text(warning.message, "A warning", MAX_WARNING_LENGTH)
        for name, origin in self.origins.items():
            if not isinstance(origin, str) or origin not in ORIGINS:
                raise InputError(
                    f"The origin of {quoted(name)} is {quoted(origin)}. Use {', '.join(ORIGINS)}."
                )

    def inputs_from(self, origin: str) -> list[str]:
        return [name for name in TRACKED if self.origins.get(name, "typed") == origin]
