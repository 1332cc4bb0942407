"""Why the advice is the best: what each step away from it would add, and what it would save."""

from collections.abc import Iterator
from dataclasses import dataclass

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import FIXED_AGE, INSPECT, Strategy, cheapest
from cbm_core.model.cost_terms import COST_TERMS
from cbm_core.model.costs import Outcome
from cbm_core.model.evaluation import cost_surface, outcome_of
from cbm_core.model.policy import FixedAge, Inspect
from cbm_core.search.optimiser import has_no_optimum

# The steps away. Each is large enough to show through the rounding of the advice.
LESS_OFTEN, LATER, SOONER = "less_often", "later", "sooner"
UNSCHEDULED = "unscheduled"
_LONGER, _OLDER = 1.5, 1.25  # Times the interval, and the age.
_FURTHER = 1 / 3  # Of the way from the threshold to failure, or back to new.
_TOO_SMALL = 1e-4  # A share of the cost.


@dataclass(frozen=True)
class Trade:
    step: str  # One of the above, or the kind of another policy.
    changes: dict[str, float]  # In each component's cost rate, largest rise first.
    outcome: Outcome

    @property
    def pays(self) -> bool:
        return sum(self.changes.values()) < 0


def trades_for(advice: Advice) -> list[Trade]:
    if has_no_optimum(base := advice.outcome) or not base.cost_rate:
        return []

    def changes(other: Outcome) -> dict[str, float]:
        rates = {
            term.name: other.cost_of(term.name) / other.cycle_length
            - base.cost_of(term.name) / base.cycle_length
            for term in COST_TERMS
        }
        ranked = sorted(rates.items(), key=lambda item: -item[1])
        return {name: rate for name, rate in ranked if abs(rate) > _TOO_SMALL * base.cost_rate}

    found = (Trade(step, changes(other), other) for step, other in _steps(advice))
    return [trade for trade in found if trade.changes]


def _steps(advice: Advice) -> Iterator[tuple[str, Outcome]]:
    policy, scenario, rivals = advice.policy, advice.case.scenario, advice.contenders
    if advice.case.line:  # No step of one part's says why the line's rules are as they are.
        return
    if advice.is_adopted:
        if other := cheapest(rivals):
            yield UNSCHEDULED, other.outcome
    elif isinstance(policy, Inspect):
        yield from _from_an_inspection(advice, policy)
    else:
        if isinstance(policy, FixedAge):
            yield LATER, outcome_of(scenario, FixedAge(_OLDER * policy.age))
        elif FIXED_AGE in rivals:  # The best age may be one that no part reaches.
            yield FIXED_AGE, outcome_of(scenario, FixedAge(scenario.whole_life / _OLDER))
        if INSPECT in rivals:
            yield INSPECT, _really_inspecting(advice, rivals[INSPECT])


def _from_an_inspection(advice: Advice, policy: Inspect) -> Iterator[tuple[str, Outcome]]:
    scenario, (locked_interval, locked_threshold) = advice.case.scenario, advice.case.today.held
    failure, threshold = scenario.failure_threshold, policy.threshold
    longer = policy.interval + (advice.case.multiple_of or (_LONGER - 1) * policy.interval)
    is_at_failure = threshold >= failure
    other = threshold + _FURTHER * (-failure if is_at_failure else failure - threshold)
    grid = cost_surface(scenario, [policy.interval, longer], [threshold, other])
    if locked_interval is None:
        yield LESS_OFTEN, grid.at(1, 0)
    if locked_threshold is None:
        yield SOONER if is_at_failure else LATER, grid.at(0, 1)


def _really_inspecting(advice: Advice, best: Strategy) -> Outcome:
    """The best inspection may be one that is never made, or whose reading is ignored."""
    scenario, outcome = advice.case.scenario, best.outcome
    if has_no_optimum(outcome) or not 0 < outcome.threshold < scenario.failure_threshold:
        usual = Inspect.every(scenario.mean_life / 4, (1 - _FURTHER) * scenario.failure_threshold)
        return outcome_of(scenario, usual)
    return outcome
