"""Simulations, remembered, and the models that they check."""

from dataclasses import replace
from functools import lru_cache
from threading import Lock

from cachetools import LRUCache, cached

from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import significant
from cbm_core.inputs.units import HOURS_IN, clock_name, multiple_in
from cbm_core.model.costs import Outcome
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import Inspect, Policy
from cbm_core.model.scenario import Scenario, beyond_the_paper
from cbm_core.progress import Progress
from cbm_core.simulation.budget import MAX_HORIZON_CYCLES, simulate_budget
from cbm_core.simulation.long_run import Simulation, simulate
from cbm_core.simulation.paths import simulate_history

history = lru_cache(maxsize=64)(simulate_history)
budget = lru_cache(maxsize=64)(simulate_budget)
_BUDGET_YEARS = (1, 1 / 4, 1 / 12, 5, 10, 20, 50, 100)  # In the order in which they are preferred.
_USUAL_PLAN, _LEAST_LIVES = 5, 2  # Years, and lives: a shorter budget may hold no change at all.
_CYCLES_IN_A_BUDGET = 20


@cached(LRUCache(256), key=lambda *arguments: arguments[:-1], lock=Lock())
def long_run(
    scenario: Scenario, policy: Policy, cycles: int, seed: int, progress: Progress, /
) -> Simulation:
    return simulate(scenario, policy, cycles=cycles, seed=seed, progress=progress)


def both_models(scenario: Scenario, policy: Policy) -> dict[str, Outcome]:
    """The model in use comes first. The paper's equations are there only if they cover the case."""
    variants = {scenario.model: scenario, "exact": scenario.exactly_modelled}
    is_fixed = isinstance(policy, Inspect) and not policy.is_schedule
    is_covered = set(beyond_the_paper(vars(scenario))) <= {"quality_threshold"}
    if is_fixed and is_covered and scenario.makes_items:
        variants["paper"] = replace(scenario, model="paper", quality_threshold=None)
    return {name: outcome_of(variant, policy) for name, variant in variants.items()}


def usual_horizon(outcome: Outcome, case: Case) -> float:
    """The shortest usual budget that covers two lives, and that can be simulated.

    It is in the user's time unit, so on a counter it leaves out the idle time.
    """
    multiple, unit = multiple_in(case.units.time)
    year = case.year and case.year * case.counted_share
    cycle = outcome.cycle_length * case.counted_share
    if year is None:
        horizon = _CYCLES_IN_A_BUDGET * cycle
        if hours := HOURS_IN.get(clock_name(unit)):
            horizon = min(horizon, _USUAL_PLAN * HOURS_IN["year"] / hours / multiple)
        return max(significant(horizon, 1), significant(1.05 * _LEAST_LIVES * cycle, 2))
    spans = (years * year for years in _BUDGET_YEARS)
    possible = (s for s in spans if _LEAST_LIVES <= s / cycle < 0.8 * MAX_HORIZON_CYCLES)
    return significant(next(possible, significant(_CYCLES_IN_A_BUDGET * cycle, 1)), 4)
