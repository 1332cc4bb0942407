"""What every policy round the advice would cost, in a view that holds still as inputs move."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import INSPECT
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.evaluation import INTERVAL_RANGE, cost_surface
from cbm_core.model.outlook import ages_by_which
from cbm_core.model.policy import FixedAge, Inspect, Policy
from cbm_core.model.scenario import Scenario
from cbm_core.model.unwatched import age_surface
from cbm_core.search.optimiser import has_no_optimum, has_note
from cbm_core.search.scan import scan

SIZE = 60
VALLEY = 1.15  # The axes take in the policies that cost up to this times the optimum.
_ROOM_TO_MOVE = 3  # The axis reaches at least this many times beyond the best interval, each way.
_COST_ROOM = 1.25  # The colours serve while the least cost is within this factor of what it was.
_NARROW_VALLEYS = 200  # Steadier wear has valleys that could fall between the grid's lines.
_ROUNDING_ERROR = 1e-12  # A cost so far below the colour scale is really 0.
_DEAREST = (1.75, 2.0)  # The darkest colour is for this many times the least cost.


@dataclass(frozen=True)
class View:
    """The ends of the heatmap's axes and of its colour scales."""

    intervals: tuple[float, float]
    thresholds: tuple[float, float]
    costs: tuple[float, float]
    most_risk: float

    @classmethod
    def of(cls, surface: Surface, best: Outcome) -> "View":
        # A locked optimum can be far above the cheapest policy.
        least = min(float(surface.cost_rate[surface.feasible].min(initial=np.inf)), best.cost_rate)
        # The dearest policies share one colour, or they would take the whole scale.
        usual = np.clip(np.quantile(surface.cost_rate, 0.85), *np.multiply(_DEAREST, least))
        return cls(
            (float(surface.intervals[0]), float(surface.intervals[-1])),
            (float(surface.thresholds[0]), float(surface.thresholds[-1])),
            (least / _COST_ROOM, max(float(usual), _DEAREST[0] * best.cost_rate)),
            float(surface.failure_probability[surface.feasible].max(initial=0)),
        )

    @property
    def floor(self) -> float:
        """The share of the cost's scale that lies below the least cost that it was made for."""
        low, high = self.costs
        return low * (_COST_ROOM - 1) / (high - low) if high > low else 0.0

    def holds(self, interval: float, threshold: float) -> bool:
        (shortest, longest), (low, high), hair = self.intervals, self.thresholds, 1e-9
        is_across = shortest * (1 - hair) <= interval <= longest * (1 + hair)
        return is_across and low - hair * high <= threshold <= high * (1 + hair)

    def following(self, best: Outcome, failure: float) -> "View":
        """This view, moved only as far as it takes to hold the optimum, and by whole steps.

        So it depends on where the optimum is and not on how it got there. A preview during a drag
        and the page after it then agree, though neither knows of the other.
        """
        intervals, costs, (low, high) = self.intervals, self.costs, self.thresholds
        # Where inspecting never pays, the best is a million lives away, with nothing to see.
        if not self.holds(best.interval, low) and not has_note(best, "longer_is_cheaper"):
            half = math.sqrt(intervals[1] / intervals[0])
            intervals = _moved(intervals, half, best.interval / (intervals[0] * half))
        if best.threshold < low or failure <= low:
            low = 0.0
        if best.threshold > high * (1 + 1e-9) or failure < high / 3:
            high *= 1.5 ** math.ceil(math.log(failure / high, 1.5))
        highest = costs[1] / _DEAREST[0] * _COST_ROOM
        costs_something = costs[0] > 0 and best.cost_rate > _ROUNDING_ERROR * costs[0]
        if costs_something and not costs[0] <= best.cost_rate <= highest:
            # To just above the scale's floor, where the colours show a valley best.
            costs = _moved(costs, _COST_ROOM, best.cost_rate / (costs[0] * _COST_ROOM**1.5))
        return replace(self, intervals=intervals, thresholds=(low, high), costs=costs)


def _moved(ends: tuple[float, float], step: float, off_centre: float) -> tuple[float, float]:
    factor = step ** round(math.log(off_centre, step))
    return ends[0] * factor, ends[1] * factor


@dataclass(frozen=True, eq=False)
class Landscape:
    surface: Surface
    view: View


@dataclass(frozen=True, eq=False)
class Curves:
    """Through the best policy that inspects, and where the advice does not inspect, by age."""

    by_interval: Surface
    by_threshold: Surface
    by_age: Surface | None


def landscape(advice: Advice, earlier: View | None = None, size: int = SIZE) -> Landscape:
    """In the earlier view, if there is one and it can follow the advice."""
    scenario, best, today = advice.case.scenario, advice.contenders[INSPECT].outcome, advice.today
    if earlier and earlier.costs[0]:
        view = earlier.following(best, scenario.failure_threshold)
        return Landscape(_surface(scenario, view.intervals, view.thresholds, size, best), view)
    own = today.outcome if today and isinstance(today.policy, Inspect) else None
    surface = _surface(scenario, *_axes(scenario, best, own), size, best)
    return Landscape(surface, View.of(surface, best))


def curves(advice: Advice, around: Landscape) -> Curves:
    scenario, best, grid = advice.case.scenario, advice.contenders[INSPECT].outcome, around.surface
    return Curves(
        cost_surface(scenario, np.union1d(grid.intervals, best.interval), [best.threshold]),
        cost_surface(scenario, [best.interval], np.union1d(grid.thresholds, best.threshold)),
        None if isinstance(advice.policy, Inspect) else costs_by_age(scenario, advice.policy),
    )


def _surface(
    scenario: Scenario,
    intervals: tuple[float, float],
    thresholds: tuple[float, float],
    size: int,
    best: Outcome,
) -> Surface:
    shortest, longest = np.clip(intervals, *np.multiply(INTERVAL_RANGE, scenario.mean_life))
    top = min(thresholds[1], scenario.failure_threshold)
    times, wears = np.geomspace(shortest, longest, size), np.linspace(thresholds[0], top, size)
    # Otherwise the grid stays as it is, and so need not be solved again for another price.
    if scenario.steadiness > _NARROW_VALLEYS:
        for points, value in ((times, best.interval), (wears, best.threshold)):
            points[np.abs(points - value).argmin()] = value
    return cost_surface(scenario, times, wears)


@lru_cache(maxsize=32)
def costs_by_age(scenario: Scenario, policy: Policy) -> Surface:
    """From well before the advised age until most parts have failed."""
    late = float(ages_by_which(scenario, np.array(0.98)))
    age = policy.age if isinstance(policy, FixedAge) else scenario.whole_life
    ages = np.linspace(min(age, late) / 5, max(1.1 * late, 1.5 * age), 2 * SIZE)
    return age_surface(scenario, np.union1d(ages, age))


def _axes(
    scenario: Scenario, best: Outcome, own: Outcome | None
) -> tuple[tuple[float, float], tuple[float, float]]:
    """They show the valley, and today's practice."""
    grid = scan(scenario)
    near = grid.feasible & (grid.cost_rate <= best.cost_rate * VALLEY)
    times = np.append(grid.intervals[near.any(axis=1)], best.interval)
    shortest = np.clip(times.min() / 1.3, best.interval / 30, best.interval / _ROOM_TO_MOVE)
    longest = np.clip(times.max() * 1.3, best.interval * _ROOM_TO_MOVE, best.interval * 30)
    levels = np.append(grid.thresholds[near.any(axis=0)], [o.threshold for o in (best, own) if o])
    life, top = scenario.mean_life, scenario.failure_threshold
    if has_no_optimum(best):
        shortest, longest = min(best.interval, life / 10), max(best.interval, 2 * life)
    if own:
        shortest, longest = min(shortest, own.interval / 1.2), max(longest, own.interval * 1.2)
    highest = np.clip(2 * levels.max(), top / 1000, top) if best.threshold else top
    return (shortest, longest), (max(levels.min() - 0.15 * highest, 0), highest)
