"""A scenario with all that the user attached to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from cbm_core.cases.membership import InLine
from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.parameters import (
    LARGEST,
    PARAMETERS,
    SMALLEST,
    checked_count,
    checked_number,
)
from cbm_core.inputs.units import HOURS_IN, MAX_NAME_LENGTH, Units, checked_text
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import FixedAge, Held, Inspect, Policy, RunToFailure
from cbm_core.model.scenario import Scenario

MAX_WARNINGS, MAX_WARNING_LENGTH = 20, 1_000
MAX_UNIT_COUNT = 1_000_000
_WHAT_IF = " (what-if)"
ORIGINS = {
    "typed": "Typed",
    "derived": "Worked out",
    "fitted": "From the readings",
    "example": "From an example",
    "history": "From the history",
}
PRACTICES = {
    Inspect.kind: "Inspected",
    FixedAge.kind: "Changed at a fixed age",
    RunToFailure.kind: "Run to failure",
}
# Other ways to say what η and γ do. They are no field of a scenario, but may be what was typed.
IMPLIED = {"life": "Usual life", "wear_rate": "Mean wear rate", "scatter": "Scatter of lives"}
# The inputs that have an origin, and their names on screen.
TRACKED = {name: parameter.title for name, parameter in PARAMETERS.items()} | {
    "failure_stops": "A failure stops it",
    "can_inspect": "Its wear can be measured",
    "defects_rise": "Scrap creeps up with the wear",
    "mtbf": "MTBF",
    "wear_curve": "Wear curve",
    "interval": "Today's interval",
    "threshold": "Today's threshold",
    "age": "Today's age at change",
    "new_reading": "Reading when new",
    "unit_count": "Number of units",
    **IMPLIED,
}


@dataclass(frozen=True)
class Practice:
    """What is done today. Any number may be unknown, and one of an inspection may be locked."""

    interval: float | None = None
    threshold: float | None = None
    locked: str | None = None
    kind: str = Inspect.kind
    age: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in PRACTICES:
            raise InputError(
                f"Today's kind of policy is {quoted(self.kind)}. Use {', '.join(PRACTICES)}."
            )
        for name in ("interval", "threshold", "age"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_number(value, f"Today's {name}"))
        if self.locked not in (None, "interval", "threshold"):
            raise InputError(f'The lock is {quoted(self.locked)}. Use "interval" or "threshold".')

    @property
    def is_known(self) -> bool:
        needed = {Inspect.kind: [self.interval, self.threshold], FixedAge.kind: [self.age]}
        return None not in needed.get(self.kind, [])

    @property
    def policy(self) -> Policy | None:
        if self.kind == RunToFailure.kind:
            return RunToFailure()
        if self.kind == FixedAge.kind:
            return None if self.age is None else FixedAge(self.age)
        if self.interval is None or self.threshold is None:
            return None
        return Inspect.every(self.interval, self.threshold)

    @property
    def held(self) -> Held:
        return (
            self.interval if self.locked == "interval" else None,
            self.threshold if self.locked == "threshold" else None,
        )


@dataclass(frozen=True)
class Hours:
    """What each job takes. The scenario's costs already hold the production that is lost in it."""

    stopped: Mapping[str, float] = field(default_factory=dict)  # By the name of the job's cost.
    lost_an_hour: float = 0.0
    inspector: float = 0.0  # For one inspection.

    def lost(self, cost: str) -> float:
        return self.stopped.get(cost, 0.0) * self.lost_an_hour


@dataclass(frozen=True)
class Repairing:
    """What is known of a machine's repairs, beyond their numbers. Each field is an answer."""

    repair_word: str = "repair"
    part_word: str = "part"
    repairs_in_log: bool = False  # Whether a logged part that comes back part worn was repaired.


@dataclass(frozen=True)
class Case:
    name: str
    scenario: Scenario
    units: Units = field(default_factory=Units)
    today: Practice = field(default_factory=Practice)
    gauge: Gauge = field(default_factory=Gauge)
    schedule: Inspect | None = None  # The one that the user has adopted.
    warnings: tuple[Note, ...] = ()  # Caveats on the inputs, such as a fit's.
    origins: Mapping[str, str] = field(default_factory=dict, compare=False)  # See `origin_of`.
    unit_count: int = 1  # How many identical units follow the advice.
    multiple_of: float | None = None  # The period of the inspection route, or of the shutdowns.
    hours: Hours = field(default_factory=Hours, compare=False)  # They change no advice.
    is_what_if: bool = False  # Whether it is a trial, and not the machine as it is kept.
    # For the what-if on a part that fails at random, and has no gauge.
    pf_interval: float | None = field(default=None, compare=False)
    repairing: Repairing = field(default_factory=Repairing)
    line: InLine | None = None  # Once its line's rules are adopted, they are its advice.

    def __post_init__(self) -> None:
        checked_text(self.name, "The scenario's name", MAX_NAME_LENGTH)
        count = checked_count(self.unit_count, "The number of units", 1, MAX_UNIT_COUNT)
        object.__setattr__(self, "unit_count", count)
        if self.multiple_of is not None:
            period = checked_number(self.multiple_of, "The route or shutdown period (multiple_of)")
            if not SMALLEST <= period <= LARGEST:
                raise InputError(
                    f"The route or shutdown period is {period:g}. Enter a value above 0."
                )
            object.__setattr__(self, "multiple_of", period)
        checked_warnings(self.warnings)
        checked_origins(self.origins)

    @property
    def as_what_if(self) -> "Case":
        """The mark is also in its name, which every chart, file name and link carries."""
        name = self.name[: MAX_NAME_LENGTH - len(_WHAT_IF)] + _WHAT_IF
        return replace(self, name=name, is_what_if=True)

    @property
    def is_named_as_a_what_if(self) -> bool:
        return self.name.endswith(_WHAT_IF)

    def inputs_from(self, origin: str) -> list[str]:
        return [name for name in TRACKED if origin_of(name, self.origins) == origin]

    @property
    def year(self) -> float | None:
        """On the model's calendar, which also runs while the machine waits for its stock to go."""
        if run := self.units.per_year:
            return run / self.scenario.running_share
        return self.units.in_a_year

    @property
    def week(self) -> float | None:
        """The running time in a week of the calendar."""
        return (
            self.year
            and self.year * self.scenario.running_share * HOURS_IN["week"] / HOURS_IN["year"]
        )

    @property
    def counted_share(self) -> float:
        """The share of that calendar which the user's time unit counts."""
        return self.scenario.running_share if self.units.is_counter else 1.0

    @property
    def has_readings(self) -> bool:
        """Whether wear is spoken of as a gauge reads it, and not by the paper's symbols."""
        return self.units.are_real or self.gauge != Gauge()


def origin_of(name: str, origins: Mapping[str, str]) -> str:
    """An input that is not listed was typed, unless it follows from the wear's own fields."""
    if name in IMPLIED and name not in origins:
        behind = {origins.get(field, "typed") for field in ("wear_scale", "wear_shape")}
        return behind.pop() if behind in ({"fitted"}, {"example"}, {"history"}) else "derived"
    return origins.get(name, "typed")


def checked_warnings(warnings: Sequence[Note]) -> tuple[Note, ...]:
    if len(warnings) > MAX_WARNINGS:
        raise InputError(f"There are more warnings than the limit of {MAX_WARNINGS}.")
    for warning in warnings:
        checked_text(warning.code, "A warning's code", MAX_NAME_LENGTH)
        checked_text(warning.message, "A warning", MAX_WARNING_LENGTH)
    return tuple(warnings)


def checked_origins(origins: Mapping[str, str]) -> Mapping[str, str]:
    for name, origin in origins.items():
        if not isinstance(origin, str) or origin not in ORIGINS:
            raise InputError(
                f"The origin of {quoted(name)} is {quoted(origin)}. Use {', '.join(ORIGINS)}."
            )
    return origins
