"""A machine: what was typed of it, its readings, what was done, and what was adopted."""

import hashlib
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cbm_core.cases.answers import Answers, checked_answer, displaced_by, is_described
from cbm_core.cases.events import Event, Promise
from cbm_core.cases.membership import AdoptedRule, Terms
from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.parameters import Pairs, checked_number, checked_steps
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import Inspect

UNNAMED = "My machine"


def new_id() -> str:
    return secrets.token_hex(8)


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def checked_id(key: object) -> str:
    if not (isinstance(key, str) and re.fullmatch("[0-9a-f]{16}", key)):
        raise InputError(f"The machine's id is {quoted(key)}. It should be 16 hexadecimal digits.")
    return key


@dataclass(frozen=True)
class Added:
    """A later file of a log."""

    name: str
    file: str
    day: str


@dataclass(frozen=True)
class Log:
    """The files that readings came in, the user's choices on them, and the history they made."""

    name: str
    file: str  # The digest of its content, which several machines may share.
    choices: Mapping[str, Any] = field(default_factory=dict)
    in_use: bool = False  # Whether its fit was taken, so that the plan goes by it.
    added: tuple[Added, ...] = ()
    history: str = ""  # The digest of what was confirmed. Until then the reader only proposes.

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.file, *(one.file for one in self.added))

    @property
    def files(self) -> list[str]:
        return [*self.sources, *filter(None, [self.history])]


@dataclass(frozen=True)
class Adopted:
    """A schedule as it stands in a work instruction: in gauge readings, which no edit moves."""

    first_interval: float
    rows: Pairs  # From each reading on, an interval.
    change_at: float

    def __post_init__(self) -> None:
        subject = "The adopted schedule"
        try:
            rows = [(0.0, self.first_interval), *((start, every) for start, every in self.rows)]
        except (TypeError, ValueError):
            raise InputError(
                f"{subject}'s rows must be pairs: a reading and an interval."
            ) from None
        # Only its intervals can be checked as a schedule's, until there is a gauge.
        steps = checked_steps([(place, every) for place, (_, every) in enumerate(rows)])
        starts = [checked_number(start, f"{subject}'s reading") for start, _ in rows]
        checked = [(start, every) for start, (_, every) in zip(starts, steps, strict=True)]
        object.__setattr__(self, "rows", tuple(checked[1:]))
        object.__setattr__(self, "change_at", checked_number(self.change_at, f"{subject}'s change"))

    @classmethod
    def of(cls, schedule: Inspect, gauge: Gauge) -> "Adopted":
        rows = tuple((gauge.shown(worn), interval) for worn, interval in schedule.steps[1:])
        return cls(schedule.interval, rows, gauge.shown(schedule.threshold))

    def on(self, gauge: Gauge) -> Inspect | None:
        """None if a new part would be past the change, or the rows run against the wear."""
        starts = [gauge.typed(reading) for reading, _ in self.rows]
        if gauge.typed(self.change_at) < 0 or starts != sorted({*starts}):
            return None
        # A new part starts in the last row whose reading it has reached.
        steps = {0.0: self.first_interval}
        steps |= {max(0.0, start): row[1] for start, row in zip(starts, self.rows, strict=True)}
        return Inspect(tuple(steps.items()), gauge.typed(self.change_at))


@dataclass(frozen=True)
class Machine:
    """It may be incomplete or wrong. `resolve` turns it into a case, or says why it cannot."""

    id: str = field(default_factory=new_id)
    name: str = UNNAMED
    answers: Answers = field(default_factory=dict)
    origins: Mapping[str, str] = field(default_factory=dict)  # Of the inputs that were not typed.
    warnings: tuple[Note, ...] = ()  # Those of the fit that its wear came from.
    adopted: Adopted | None = None
    log: Log | None = None
    in_bin: bool = False
    events: tuple[Event, ...] = ()  # Those that were typed, in order of time.
    promise: Promise | None = None
    orders: Log | None = None  # Work orders, or a table of lives.
    line: Terms | None = None
    line_rule: AdoptedRule | None = None

    @property
    def files(self) -> list[str]:
        return [file for log in (self.log, self.orders) if log for file in log.files]

    @property
    def is_from_its_lives(self) -> bool:
        return "history" in map(self.origins.get, ("wear_scale", "wear_shape", "mtbf"))

    @property
    def is_described(self) -> bool:
        return is_described(self.answers)

    @property
    def is_blank(self) -> bool:
        return not (self.answers or self.log or self.orders)

    @property
    def is_fitted(self) -> bool:
        return "fitted" in map(self.origins.get, ("wear_scale", "wear_shape", "life", "scatter"))

    @property
    def is_an_example(self) -> bool:
        """It stays one, however many of its sliders are moved, while any of its numbers is left."""
        left = (
            name
            for name, value in self.answers.items()
            if isinstance(value, float) and value and self.origins.get(name) == "example"
        )
        return any(left) and not self.is_fitted

    @property
    def title(self) -> str:
        return self.name if self.is_described else f"{self.name} (not yet described)"

    def without_its_line(self) -> "Machine":
        return replace(self, line=None, line_rule=None)

    def having(self, given: Answers, origin: str = "typed") -> "Machine":
        """With these answers in place of any that say the same. None clears one."""
        gone = {*given}
        gone |= {old for new in given if given[new] is not None for old in displaced_by(new)}
        new = {n: checked_answer(n, value) for n, value in given.items() if value is not None}
        answers = {name: value for name, value in self.answers.items() if name not in gone}
        origins = {name: source for name, source in self.origins.items() if name not in gone}
        if origin != "typed":
            origins |= dict.fromkeys(new, origin)
        return replace(self, answers=answers | new, origins=origins)
