"""A quick search round a known policy, for machines that differ a little from the one it suits.

It finds the least cost to a few parts in a thousand, in a small share of a full search's time.
"""

import numpy as np

from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.evaluation import cost_surface
from cbm_core.model.policy import Held, Inspect
from cbm_core.model.scenario import Scenario
from cbm_core.model.unwatched import age_surface
from cbm_core.search.polish import merit_on

_INTERVALS = np.geomspace(0.4, 4, 6)  # As multiples of the known interval.
# As multiples of the known threshold's odds: the way to it from new, over its margin to failure.
# So the steps are fine both near failure and near new, where a fault is first seen.
_ODDS, _MOST_ODDS = np.geomspace(1 / 8, 8, 13), 50
_AGES = np.geomspace(0.1, 1.5, 24)  # In mean lives.
_ZOOM = np.linspace(-0.8, 0.8, 5)  # In steps of the first grid.


def best_inspection_near(scenario: Scenario, known: Inspect, held: Held) -> Outcome:
    wear, failure = scenario.wear, scenario.failure_threshold
    longest = scenario.max_interval or np.inf
    share = float(wear.level(known.threshold)) / scenario.steadiness
    usual = np.clip(share / max(1 - share, 1 / _MOST_ODDS), 1 / _MOST_ODDS, _MOST_ODDS)

    def surface(intervals: Floats, odds: Floats) -> Surface:
        thresholds = wear.part_way(odds / (1 + odds), failure)
        return cost_surface(
            scenario,
            np.minimum(intervals, longest) if held[0] is None else [held[0]],
            thresholds if held[1] is None else [held[1]],
        )

    intervals, odds = min(known.interval, scenario.mean_life) * _INTERVALS, usual * _ODDS
    row, column = _cheapest_cell(scenario, surface(intervals, odds))
    closer = surface(_around(intervals, row), _around(odds, column))
    return closer.at(*_cheapest_cell(scenario, closer))


def best_age_near(scenario: Scenario) -> Outcome:
    ages = scenario.whole_life * _AGES
    row, _ = _cheapest_cell(scenario, age_surface(scenario, ages))
    closer = age_surface(scenario, _around(ages, row))
    return closer.at(*_cheapest_cell(scenario, closer))


def _around(points: Floats, place: int) -> Floats:
    return np.asarray(points[place] * (points[1] / points[0]) ** _ZOOM)


def _cheapest_cell(scenario: Scenario, grid: Surface) -> tuple[int, int]:
    row, column = divmod(int(merit_on(scenario, grid).argmin()), len(grid.thresholds))
    return row, column
