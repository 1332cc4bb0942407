"""Simulations, remembered, and the models that they check."""

from dataclasses import replace
from functools import lru_cache
from threading import Lock

from cachetools import LRUCache, cached

from cbm_core.inputs.parameters import Pairs
from cbm_core.model.costs import Outcome
from cbm_core.model.scenario import Scenario, beyond_the_paper
from cbm_core.model.schedule import ScheduleOutcome
from cbm_core.model.simulation import Simulation, simulate, simulate_budget, simulate_history
from cbm_core.studies.solving import Progress, costed

history = lru_cache(maxsize=64)(simulate_history)
budget = lru_cache(maxsize=64)(simulate_budget)


@cached(LRUCache(256), key=lambda *arguments: arguments[:-1], lock=Lock())
def long_run(
    scenario: Scenario,
    steps: Pairs,
    threshold: float,
    cycles: int,
    seed: int,
    progress: Progress,
    /,
) -> Simulation:
    return simulate(scenario, steps, threshold, cycles=cycles, seed=seed, progress=progress)


def both_models(scenario: Scenario, policy: Outcome) -> dict[str, Outcome]:
    """The model in use comes first. The paper's equations are there only if they cover the case."""
    if isinstance(policy, ScheduleOutcome):
        return {"exact": policy}
    variants = {scenario.model: scenario, "exact": replace(scenario, model="exact")}
    if set(beyond_the_paper(vars(scenario))) <= {"quality_threshold"} and scenario.makes_items:
        variants["paper"] = replace(scenario, model="paper", quality_threshold=None)
    return {name: costed(one, policy.interval, policy.threshold) for name, one in variants.items()}
