"""The cost surface round the optimum, on axes that show its valley."""

from functools import lru_cache

import numpy as np

from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface, cost_surface, mean_life
from cbm_core.model.optimiser import has_no_optimum
from cbm_core.model.scenario import Scenario
from cbm_core.model.search import scan

SIZE = 60
VALLEY = 1.15  # The axes take in the policies that cost up to this times the optimum.


@lru_cache(maxsize=32)
def landscape(scenario: Scenario, best: Outcome, own: Outcome | None) -> Surface:
    """The optimum's interval and threshold are on the grid, so its slices can be read off."""
    grid = scan(scenario)
    near = grid.feasible & (grid.cost_rate <= best.cost_rate * VALLEY)
    times = np.append(grid.intervals[near.any(axis=1)], best.interval)
    shortest = np.clip(times.min() / 1.3, best.interval / 30, best.interval / 3)
    longest = np.clip(times.max() * 1.3, best.interval * 2, best.interval * 30)
    levels = np.append(grid.thresholds[near.any(axis=0)], [o.threshold for o in (best, own) if o])
    life, top = mean_life(scenario), scenario.failure_threshold
    if has_no_optimum(best):
        shortest, longest = min(best.interval, life / 10), max(best.interval, 2 * life)
    if own:
        shortest, longest = min(shortest, own.interval / 1.2), max(longest, own.interval * 1.2)
    intervals = np.geomspace(max(shortest, life * 1e-9), min(longest, life * 1e9), SIZE)
    highest = np.clip(2 * levels.max(), top / 1000, top)
    thresholds = np.linspace(max(levels.min() - 0.15 * highest, 0), highest, SIZE)
    return cost_surface(
        scenario, _through(intervals, best.interval), _through(thresholds, best.threshold)
    )


def _through(points: Floats, value: float) -> Floats:
    points[np.abs(points - value).argmin()] = value
    return points
