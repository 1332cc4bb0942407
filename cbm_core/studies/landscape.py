"""What every policy round the advice would cost, on axes that show its valley."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import INSPECT
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.evaluation import cost_surface
from cbm_core.model.outlook import ages_by_which
from cbm_core.model.policy import FixedAge, Inspect, Policy
from cbm_core.model.scenario import Scenario
from cbm_core.model.unwatched import age_surface
from cbm_core.search.optimiser import has_no_optimum
from cbm_core.search.scan import scan

SIZE = 60
VALLEY = 1.15  # The axes take in the policies that cost up to this times the optimum.


@dataclass(frozen=True, eq=False)
class Landscape:
    surface: Surface  # The best policy that inspects is on its grid, so its slices can be read off.
    ages: Surface | None  # Where the advice does not inspect.


def landscape(advice: Advice) -> Landscape:
    scenario, today = advice.case.scenario, advice.today
    own = today.outcome if today and isinstance(today.policy, Inspect) else None
    surface = _inspections(scenario, advice.contenders[INSPECT].outcome, own)
    if isinstance(advice.policy, Inspect):
        return Landscape(surface, None)
    return Landscape(surface, _ages(scenario, advice.policy))


@lru_cache(maxsize=32)
def _ages(scenario: Scenario, policy: Policy) -> Surface:
    """From well before the advised age until most parts have failed."""
    late = float(ages_by_which(scenario, np.array(0.98)))
    age = policy.age if isinstance(policy, FixedAge) else scenario.whole_life
    ages = np.linspace(min(age, late) / 5, max(1.1 * late, 1.5 * age), 2 * SIZE)
    return age_surface(scenario, _through(ages, age))


@lru_cache(maxsize=32)
def _inspections(scenario: Scenario, best: Outcome, own: Outcome | None) -> Surface:
    grid = scan(scenario)
    near = grid.feasible & (grid.cost_rate <= best.cost_rate * VALLEY)
    times = np.append(grid.intervals[near.any(axis=1)], best.interval)
    shortest = np.clip(times.min() / 1.3, best.interval / 30, best.interval / 3)
    longest = np.clip(times.max() * 1.3, best.interval * 2, best.interval * 30)
    levels = np.append(grid.thresholds[near.any(axis=0)], [o.threshold for o in (best, own) if o])
    life, top = scenario.mean_life, scenario.failure_threshold
    if has_no_optimum(best):
        shortest, longest = min(best.interval, life / 10), max(best.interval, 2 * life)
    if own:
        shortest, longest = min(shortest, own.interval / 1.2), max(longest, own.interval * 1.2)
    intervals = np.geomspace(max(shortest, life * 1e-9), min(longest, life * 1e9), SIZE)
    highest = np.clip(2 * levels.max(), top / 1000, top) if best.threshold else top
    thresholds = np.linspace(max(levels.min() - 0.15 * highest, 0), highest, SIZE)
    return cost_surface(
        scenario, _through(intervals, best.interval), _through(thresholds, best.threshold)
    )


def _through(points: Floats, value: float) -> Floats:
    points[np.abs(points - value).argmin()] = value
    return points
