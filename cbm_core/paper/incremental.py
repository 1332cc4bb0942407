"""The paper's Algorithm 1: go through every policy, then refine round the best."""

from collections.abc import Callable, Sequence

import numpy as np

from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.scenario import Scenario

Objective = Callable[[Scenario, Floats, Floats], Surface]
PASSES = ((0.05, 0.25), (0.01, 0.01))  # (Δτ, ΔXp) for each pass, suited to the paper's example.
WINDOW = 4  # A pass searches this many of the last pass's spacings to each side of its best.


def incremental_search(
    scenario: Scenario,
    objective: Objective,
    longest_interval: float = 4.0,
    passes: Sequence[tuple[float, float]] = PASSES,
) -> Outcome:
    ends = np.array([longest_interval, scenario.failure_threshold])
    low, high = np.zeros(2), ends
    for spacing in passes:
        intervals, thresholds = map(_multiples, spacing, low, high)
        grid = objective(scenario, intervals, thresholds)
        if not grid.feasible.any():
            raise InputError("No policy on the search's grid is feasible. Allow longer intervals.")
        cheapest = np.where(grid.feasible, grid.cost_rate, np.inf).argmin()
        best = grid.at(*divmod(int(cheapest), len(thresholds)))
        centre, reach = np.array([best.interval, best.threshold]), WINDOW * np.array(spacing)
        low, high = np.maximum(centre - reach, 0), np.minimum(centre + reach, ends)
    return best


def _multiples(spacing: float, low: float, high: float) -> Floats:
    counts = np.arange(max(np.ceil(low / spacing - 1e-9), 1), np.floor(high / spacing + 1e-9) + 1)
    return np.minimum((counts * spacing).round(12), high)
