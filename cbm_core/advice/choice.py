"""The one advice. Every page and export reads it, and none chooses a policy for itself."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from cbm_core.advice.plausibility import doubts_on_schedule, implausible
from cbm_core.advice.rounding import rounded
from cbm_core.advice.strategies import (
    INSPECT,
    OVERHAUL,
    REPAIR_ONLY,
    RUN_TO_FAILURE,
    TODAY,
    Strategy,
    cheapest,
    contenders,
    contenders_near,
    inspection_rival,
    optimum,
)
from cbm_core.cases.case import Case, Practice
from cbm_core.errors import InputError, Note, quoted
from cbm_core.model.costs import Outcome
from cbm_core.model.evaluation import checked_intervals, outcome_of
from cbm_core.model.policy import FREE, Inspect, Policy
from cbm_core.model.scenario import Scenario
from cbm_core.model.unwatched import check_stops

ABOUT_THE_BEST = 0.01  # A smaller share saved is no reason to change today's practice.

_FOLLOWS_ITS_LINE = Note(
    "follows_its_line",
    "Plant has the line's cost. A cost for this part alone leaves out the stop, and its changes "
    "with others or at shutdowns.",
)


@dataclass(frozen=True, eq=False)
class Advice:
    case: Case  # As it was costed: a schedule needs the exact model.
    chosen: Strategy
    optimum: Strategy  # The cheapest allowed with a fixed interval or none, unrounded.
    contenders: Mapping[str, Strategy]  # The best of each kind, as a plant would write it down.
    today: Strategy | None
    notes: tuple[Note, ...]

    @property
    def policy(self) -> Policy:
        return self.chosen.policy

    @property
    def outcome(self) -> Outcome:
        return self.chosen.outcome

    @property
    def best_fixed_interval(self) -> Inspect:
        if INSPECT not in self.contenders:  # There is no gauge, so any will do as a start.
            return Inspect.every(self.case.scenario.mean_life, 0.0)
        best = self.contenders[INSPECT].outcome
        return Inspect.every(best.interval, best.threshold)

    @property
    def is_adopted(self) -> bool:
        return self.case.schedule is not None and self.case.line is None

    @cached_property
    def rivals(self) -> dict[str, Strategy]:
        """The other strategies, each at its best, by name."""
        scenario, lock = self.case.scenario, self.case.today.held
        found = {n: one for n, one in reversed([*self.contenders.items()]) if one != self.chosen}
        extremes = (
            {}
            if scenario.failure_stops or not scenario.can_inspect
            else {REPAIR_ONLY: scenario.failure_threshold}
        )
        if scenario.model == "paper":
            extremes[OVERHAUL] = 0.0
        for name, threshold in extremes.items():
            found[name] = inspection_rival(scenario, (lock[0], threshold), lock)
        return found | ({TODAY: self.today} if self.today else {})

    @property
    def today_is_about_the_best(self) -> bool:
        if self.today is None or not (self.today.feasible and self.today.cost_rate):
            return False
        least = min(self.chosen.cost_rate, self.today.cost_rate)
        is_close = least > (1 - ABOUT_THE_BEST) * self.today.cost_rate
        # An adopted schedule may be far from the best, and so no measure of today's practice.
        return is_close and not (
            self.is_adopted and self.optimum.cost_rate < (1 - ABOUT_THE_BEST) * least
        )


def advise(scenario: Scenario) -> Advice:
    """The cheapest allowed of a fixed interval, a fixed age and running to failure."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"Advice needs a Scenario, but was given {quoted(scenario)}.")
    return advice_for(Case("Scenario", scenario))


def advice_for(case: Case, near: Inspect | None = None) -> Advice:
    """The adopted schedule, or else the cheapest allowed policy: round, if the units are real.

    Given the best inspection of a machine much like this one, it is quick and approximate.
    """
    if case.schedule or case.line:
        case = replace(case, scenario=case.scenario.exactly_modelled)
    scenario, held, today = case.scenario, case.today.held, _todays_practice(case)
    if held != FREE:
        _check_lock(case)
    schedule = case.schedule and case.schedule.within(scenario.failure_threshold)
    followed = case.line.policy(scenario) if case.line else schedule
    adopted = Strategy.of(followed, scenario, held) if followed else None
    unrounded = contenders_near(scenario, near, held) if near else None
    try:
        exact = (unrounded and cheapest(unrounded)) or optimum(scenario, held)
    except InputError:
        if adopted is None:
            raise
        exact = adopted
    found = unrounded = unrounded or contenders(scenario, held)
    if case.units.are_real or case.multiple_of:
        found = {kind: rounded(one, case) for kind, one in found.items()}
        # Today's numbers are round enough for this plant, so rounding must not lose to them.
        is_usable = today and today.feasible and not case.multiple_of
        if today and is_usable and today.cost_rate < found[today.policy.kind].cost_rate:
            found[today.policy.kind] = today
    best = cheapest(found) or exact
    if case.line:
        notes: tuple[Note, ...] = (_FOLLOWS_ITS_LINE,)
    elif adopted:
        notes = tuple(doubts_on_schedule(adopted, best))
    else:
        notes = unrounded[best.policy.kind].outcome.notes
    chosen = adopted or best
    return Advice(case, chosen, exact, found, today, (*notes, *implausible(case, chosen)))


def check_today(case: Case) -> None:
    """Raises an error if today's practice, as far as it is given, cannot be costed."""
    if (threshold := case.today.threshold) is not None:
        subject = "Today's reading at change" if case.has_readings else "Today's threshold"
        case.gauge.check(subject, threshold, case.scenario.failure_threshold)
    for name, time in (("interval", case.today.interval), ("age at change", case.today.age)):
        if time is not None:
            checked_intervals(case.scenario, time, f"Today's {name}")
    if case.today.kind != INSPECT and case.scenario.model == "paper":
        raise InputError("The paper's equations cover only inspection. Use the exact model.")
    if case.today.kind == RUN_TO_FAILURE:
        check_stops(case.scenario)


def _check_lock(case: Case) -> None:
    check_today(replace(case, today=Practice(*case.today.held)))


def _todays_practice(case: Case) -> Strategy | None:
    try:
        check_today(case)
    except InputError:
        return None
    return Strategy.of(policy, case.scenario) if (policy := case.today.policy) else None


def advice_or_none(case: Case) -> Advice | None:
    with suppress(InputError):
        return advice_for(case)
    return None


class ExactView(NamedTuple):
    """Under the paper's equations: what their advice really costs, and the exact optimum."""

    really: Outcome
    optimum: Strategy


def exact_view(advice: Advice) -> ExactView | None:
    if advice.case.scenario.model == "exact":
        return None
    exact = advice.case.scenario.exactly_modelled
    return ExactView(outcome_of(exact, advice.policy), optimum(exact, advice.case.today.held))
