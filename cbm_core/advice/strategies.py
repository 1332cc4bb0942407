"""Each kind of policy at its best, within the limits and the lock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from cbm_core.errors import InputError
from cbm_core.model.costs import Outcome
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import FREE, FixedAge, Held, Inspect, Policy, RunToFailure
from cbm_core.model.scenario import Scenario
from cbm_core.search.fixed_age import best_age
from cbm_core.search.nearby import best_age_near, best_inspection_near
from cbm_core.search.optimiser import has_note, optimize, with_notes

INSPECT, FIXED_AGE, RUN_TO_FAILURE = Inspect.kind, FixedAge.kind, RunToFailure.kind
REPAIR_ONLY, OVERHAUL, TODAY = "repair_only", "overhaul", "today"
_NO_AGE_WILL_DO = "No fixed age meets the limits, and the wear cannot be measured. Ease a limit."
_NEVER_FOUND = (
    "A failure costs nothing until it is found, so no change pays. Enter a downtime cost."
)
_SAME_COST = 1e-5  # Within this share, the simpler policy wins.


@dataclass(frozen=True)
class Strategy:
    """A policy, and what it leads to."""

    policy: Policy
    outcome: Outcome
    keeps_lock: bool = True

    @classmethod
    def of(cls, policy: Policy, scenario: Scenario, held: Held = FREE) -> "Strategy":
        return cls(policy, outcome_of(scenario, policy), keeps(policy, held))

    @classmethod
    def inspecting(cls, outcome: Outcome, held: Held = FREE) -> "Strategy":
        policy = Inspect.every(outcome.interval, outcome.threshold)
        return cls(policy, outcome, keeps(policy, held))

    @property
    def cost_rate(self) -> float:
        return self.outcome.cost_rate

    @property
    def feasible(self) -> bool:
        """Whether it meets the limits, and keeps what is locked."""
        return self.outcome.feasible and self.keeps_lock


def keeps(policy: Policy, held: Held) -> bool:
    if not isinstance(policy, Inspect):
        return held == FREE
    interval, threshold = held
    keeps_interval = interval is None or policy.intervals == [interval]
    return keeps_interval and (threshold is None or math.isclose(policy.threshold, threshold))


@lru_cache(maxsize=4096)
def _optimum_or_reason(scenario: Scenario, held: Held) -> Outcome | str:
    try:
        return optimize(scenario, interval=held[0], threshold=held[1])
    except InputError as error:
        return str(error)


def best_inspection(scenario: Scenario, held: Held = FREE) -> Outcome:
    """`optimize`, remembered. So is a refusal."""
    if isinstance(result := _optimum_or_reason(scenario, held), str):
        raise InputError(result)
    return result


def _without_limits(scenario: Scenario) -> Scenario:
    return replace(scenario, max_failure_probability=None, maintenance_duration=0)


def inspection_rival(scenario: Scenario, held: Held, lock: Held) -> Strategy:
    """One that cannot meet the limits is shown as it would be best without them."""
    try:
        return Strategy.inspecting(best_inspection(scenario, held), lock)
    except InputError:
        free = best_inspection(_without_limits(scenario), held)
        return Strategy.inspecting(replace(free, feasible=False), lock)


@lru_cache(maxsize=4096)
def _without_inspections(scenario: Scenario) -> dict[Policy, Outcome]:
    """Simplest first. The paper's equations have neither, and only a stop shows a failure."""
    if scenario.model == "paper":
        return {}
    found: dict[Policy, Outcome] = {}
    if scenario.failure_stops:
        found[RunToFailure()] = with_notes(scenario, outcome_of(scenario, RunToFailure()))
    if not (aged := best_age(scenario)).feasible:
        aged = replace(best_age(_without_limits(scenario)), feasible=False)
    return found | {FixedAge(aged.interval): aged}


def contenders(scenario: Scenario, held: Held) -> dict[str, Strategy]:
    """The best policy of each kind that has a fixed interval or none, simplest first."""
    found = {
        policy.kind: Strategy(policy, outcome, keeps(policy, held))
        for policy, outcome in _without_inspections(scenario).items()
    }
    return (
        found | {INSPECT: inspection_rival(scenario, held, held)} if scenario.can_inspect else found
    )


def cheapest(strategies: Mapping[str, Strategy]) -> Strategy | None:
    """Among equals, the first."""
    best = None
    for one in strategies.values():
        # An age so late that no part reaches it is no policy, but the lack of one.
        is_never = isinstance(one.policy, FixedAge) and has_note(one.outcome, "longer_is_cheaper")
        is_better = best is None or one.cost_rate < best.cost_rate * (1 - _SAME_COST)
        if one.feasible and is_better and not is_never:
            best = one
    return best


def optimum(scenario: Scenario, held: Held = FREE) -> Strategy:
    """The cheapest allowed policy with a fixed interval, or with none."""
    if held == FREE and (best := cheapest(contenders(scenario, held))):
        return best
    if not scenario.can_inspect:
        raise InputError(
            _NO_AGE_WILL_DO
            if scenario.failure_stops or not scenario.failure_is_free
            else _NEVER_FOUND
        )
    # Either a lock leaves only inspection, or nothing is feasible and this says why.
    return Strategy.inspecting(best_inspection(scenario, held), held)


def contenders_near(scenario: Scenario, known: Inspect, held: Held) -> dict[str, Strategy]:
    """As `contenders`, but quick and approximate. `known` suits a machine much like this one."""
    found = {}
    if held == FREE and scenario.model == "exact":
        if scenario.failure_stops:
            found[RUN_TO_FAILURE] = Strategy.of(RunToFailure(), scenario)
        aged = best_age_near(scenario)
        found[FIXED_AGE] = Strategy(FixedAge(aged.interval), aged)
    if not scenario.can_inspect:
        return found
    return found | {INSPECT: Strategy.inspecting(best_inspection_near(scenario, known, held))}


def optimum_near(scenario: Scenario, known: Inspect, held: Held) -> Strategy | None:
    return cheapest(contenders_near(scenario, known, held))
