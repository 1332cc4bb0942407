"""Simulations, remembered, and the models that they check."""

from dataclasses import replace
from functools import lru_cache
from threading import Lock

from cachetools import LRUCache, cached

from cbm_core.model.costs import Outcome
from cbm_core.model.simulation import Simulation, simulate, simulate_budget, simulate_history
from cbm_core.scenario import Scenario, beyond_the_paper
from cbm_core.studies.solving import Progress, costed

history = lru_cache(maxsize=64)(simulate_history)
budget = lru_cache(maxsize=64)(simulate_budget)


@cached(LRUCache(256), key=lambda *arguments: arguments[:-1], lock=Lock())
def long_run(
    scenario: Scenario,
    interval: float,
    threshold: float,
    cycles: int,
    seed: int,
    progress: Progress,
    /,
) -> Simulation:
    return simulate(scenario, interval, threshold, cycles=cycles, seed=seed, progress=progress)


def both_models(scenario: Scenario, interval: float, threshold: float) -> dict[str, Outcome]:
    """The paper's equations only where they cover the machine, bar a quality threshold."""
    variants = [replace(scenario, model="exact")]
    if set(beyond_the_paper(vars(scenario))) <= {"quality_threshold"} and scenario.makes_items:
        variants.append(replace(scenario, model="paper", quality_threshold=None))
    return {v.model: costed(v, interval, threshold) for v in [*variants, scenario]}
