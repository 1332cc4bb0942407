"""What the user says was done to a machine's units, and what its advice promised."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.parameters import LARGEST, checked_within
from cbm_core.inputs.units import checked_text

READ, CHANGED, FAILED, REPAIRED = "read", "changed", "failed", "repaired"
KINDS = (READ, CHANGED, FAILED, REPAIRED)
COUNTED = (READ, CHANGED, FAILED)  # In a promise, where a repair counts as a planned change.
MAX_EVENTS = 10_000  # They are saved with each edit of their machine.
MAX_TEXT = 500
SAME_JOB_DAYS = 3  # Two records of a change that are no further apart are of one job.
FIRST_DAY, LAST_DAY = date(1970, 1, 1), date(2149, 12, 31)


def checked_day(text: Any, subject: str) -> str:
    try:
        if FIRST_DAY <= (day := date.fromisoformat(text)) <= LAST_DAY:
            return day.isoformat()
    except (TypeError, ValueError):
        pass
    raise InputError(f"{subject} is {quoted(text)}. Give a day from 1970 to 2149, as 2025-04-03.")


@dataclass(frozen=True)
class Event:
    """One job on one unit. After a change or a failure, the unit has a new part."""

    unit: str  # The whole asset, where it has several points.
    kind: str
    day: str
    reading: float | None = None  # As it was found.
    point: str = ""  # The one that was read.
    counter: float | None = None
    age: float | None = None  # The part's, where no log shows when it was fitted.
    cost: float | None = None
    note: str = ""
    due: str = ""  # The day that the plan gave for it.
    wear_left: float | None = None  # By a repair.

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(
                f"The job is {quoted(self.kind)}. Write read, changed, repaired or failed."
            )
        checked_text(self.unit, "The unit", MAX_TEXT)
        for name in ("point", "note"):
            if getattr(self, name) != "":
                checked_text(getattr(self, name), f"The {name}", MAX_TEXT)
        object.__setattr__(self, "day", checked_day(self.day, "The job's date"))
        if self.due != "":
            checked_day(self.due, "The job's due date")
        for name, least in (
            ("reading", -LARGEST),
            ("counter", 0),
            ("age", 0),
            ("cost", 0),
            ("wear_left", 0),
        ):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_within(value, f"The {name}", least))

    @property
    def renews(self) -> bool:
        return self.kind != READ

    @property
    def key(self) -> str:
        """Two with one key are one job, so recording it twice does not double it."""
        what = "renewed" if self.renews else f"read {self.point}"
        return f"{self.day} {self.counter or 0:020.4f} {self.unit}\t{what}"

    def updated_by(self, later: "Event") -> "Event":
        given = {name: value for name, value in vars(later).items() if value not in (None, "")}
        given.pop("due", None)
        return replace(self, **given)


def with_events(held: Iterable[Event], more: Iterable[Event]) -> tuple[Event, ...]:
    """In order of time. One that is recorded again keeps all that the new one leaves blank."""
    by_key = {event.key: event for event in held}
    for event in more:
        earlier = by_key.get(event.key)
        by_key[event.key] = earlier.updated_by(event) if earlier else event
    if len(by_key) > MAX_EVENTS:
        raise InputError(f"A machine holds up to {MAX_EVENTS:,} recorded jobs. Add them as a log.")
    return tuple(by_key[key] for key in sorted(by_key))


@dataclass(frozen=True)
class Promise:
    """The advice as it was adopted. Each triple is of inspections, planned changes and failures."""

    day: str
    advice: str
    units: float
    jobs: tuple[float, ...]  # A year, for all the units.
    earlier_jobs: tuple[float, ...] | None  # The same under the practice that it replaced.
    prices: tuple[float, ...]
    backlog: tuple[float, ...]  # The jobs that were owed already.
    scatter: float  # How much one part's time in service differs from the next, over its mean.
    repair_price: float = 0.0
    repair_share: float = 0.0  # Of the planned changes.

    @property
    def mean_prices(self) -> tuple[float, ...]:
        read, changed, failed = self.prices
        return read, changed + self.repair_share * (self.repair_price - changed), failed

    def __post_init__(self) -> None:
        checked_day(self.day, "The day of the promise")
        checked_text(self.advice, "The promised advice", MAX_TEXT)
        for name in ("units", "scatter", "repair_price", "repair_share"):
            checked_within(getattr(self, name), f"The promise's {name}")
        for name in ("jobs", "earlier_jobs", "prices", "backlog"):
            given, subject = getattr(self, name), f"The promise's {name}"
            if given is None and name == "earlier_jobs":
                continue
            if not isinstance(given, list | tuple) or len(given) != len(COUNTED):
                raise InputError(f"{subject} must be three numbers.")
            object.__setattr__(self, name, tuple(checked_within(n, subject) for n in given))
