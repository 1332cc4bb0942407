"""A machine's place in a line. Each part holds the line's terms, so a line is kept as they are."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

from cbm_core.cases.events import checked_day
from cbm_core.errors import InputError
from cbm_core.inputs.parameters import checked_number, checked_within
from cbm_core.inputs.units import MAX_NAME_LENGTH, checked_text
from cbm_core.model.policy import FixedAge, Inspect, Policy, Rule, RunToFailure
from cbm_core.model.scenario import Scenario

_NEVER_REACHED = 100  # An age, in whole lives.
_WEEKS = (1e-4, 5_000)


@dataclass(frozen=True)
class Terms:
    id: str
    name: str
    stop_cost: float
    shutdown_weeks: float | None = None
    shutdown_day: str = ""  # That of any one shutdown.
    round_weeks: float | None = None  # If it is not to be chosen.

    def __post_init__(self) -> None:
        checked_text(self.id, "The line's id", MAX_NAME_LENGTH)
        checked_text(self.name, "The line's name", MAX_NAME_LENGTH)
        checked_within(self.stop_cost, "The cost of a stop", 0)
        if self.shutdown_weeks is not None:
            checked_within(self.shutdown_weeks, "The weeks between shutdowns", *_WEEKS)
            checked_day(self.shutdown_day, "The next shutdown")
        if self.round_weeks is not None:
            checked_within(self.round_weeks, "The weeks between rounds", *_WEEKS)

    def next_shutdown(self, today: date) -> date | None:
        """The date that was given moves on by itself, once it has passed."""
        if self.shutdown_weeks is None:
            return None
        given, days = date.fromisoformat(self.shutdown_day), 7 * self.shutdown_weeks
        return given + timedelta(round(max(math.ceil((today - given).days / days), 0) * days))


@dataclass(frozen=True)
class AdoptedRule:
    """As it stands in the work instruction: gauge readings, or else ages in weeks.

    None is never.
    """

    round_weeks: float
    levels: tuple[float | None, ...]  # In the order of a `Rule`.
    are_ages: bool
    stop_chance: float  # That the other parts stop the line at a round.

    def __post_init__(self) -> None:
        checked_within(self.round_weeks, "The weeks between rounds", 1e-30)
        checked_within(self.stop_chance, "The chance of a stop", 0, 1)
        if not isinstance(self.levels, list | tuple) or len(self.levels) != len(Rule._fields):
            raise InputError("A line's rule must have three levels.")
        levels = (
            None if one is None else checked_number(one, "A line's level") for one in self.levels
        )
        object.__setattr__(self, "levels", tuple(levels))


@dataclass(frozen=True)
class InLine:
    """An adopted rule, in the part's own wear and running time."""

    terms: Terms
    rule: Rule
    interval: float
    week: float  # The running time in one.
    stop_chance: float

    def policy(self, scenario: Scenario) -> Policy:
        """What would be left of the rule with no other part, and no shutdown."""
        if scenario.can_inspect:
            return Inspect.every(
                self.interval, min(self.rule.threshold, scenario.failure_threshold)
            )
        if math.isinf(self.rule.threshold) and scenario.failure_stops:
            return RunToFailure()
        return FixedAge(min(self.rule.threshold, _NEVER_REACHED * scenario.whole_life))
