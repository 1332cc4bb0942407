"""The first stage of the search: every policy, on a grid as fine as the wear's own scatter."""

from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.special import expit

from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Surface, price
from cbm_core.model.evaluation import cost_surface
from cbm_core.model.lattice import blurred_steadiness
from cbm_core.model.quadrature import graded
from cbm_core.model.runs import run_statistics
from cbm_core.model.scenario import Scenario
from cbm_core.model.tables import NaturalMachine, RunStatistics

SEARCH_RANGE = (1e-6, 1e6)  # Intervals, in mean lives.
LOGIT_RANGE = (-40.0, 28.0)  # Thresholds strictly between 0 and X_f, as logit(X_p/X_f).
_CACHE_BYTES, _BYTES_AN_ENTRY = 32_000_000, 200_000

# Steps in log interval. They are tuned so that the tests' dense grids find no cheaper policy.
_USUAL_LIVES = (1 / 2000, 20)  # Outside these, the cost is close to a power of the interval.
_USUAL_STEP, _FAR_STEP = 0.25, 0.8
_STEPS_A_VALLEY = 3.5
_NARROWEST_VALLEY, _NARROWEST_BLURRED = 0.07, 0.15  # Closer ones are reached by hopping.
_WIDEST_BLUR = 0.4
# Above this level, and below this spread, a valley is narrower than the usual thresholds are apart.
_STEADY_LEVEL, _SHARP_SPREAD = 100, 0.05
_END_SHARE = 0.07  # Within this share of 0 and of X_f, thresholds crowd towards the end.
_STEADIEST_WITH_FAULTS = 400  # The lattice is slow, so finer valleys are left to the later stages.
_LEAST_ON_A_LATTICE = 0.004  # A lesser share is within half a cell of the end.


def scan(
    scenario: Scenario, interval: float | None = None, threshold: float | None = None
) -> Surface:
    """Outcomes over the whole search range. A given interval or threshold is held fixed."""
    machine, wear = NaturalMachine.of(scenario), scenario.wear
    intervals = wear.time(scan_ages(machine))
    thresholds = wear.part_way(_scan_shares(machine), scenario.failure_threshold)
    longest = scenario.max_interval or np.inf
    is_cut = longest < intervals[-1]
    if is_cut:
        intervals = np.append(intervals[intervals < longest / 1.001], longest)
    if interval is not None or threshold is not None or len(intervals) == 1:
        return cost_surface(
            scenario,
            intervals if interval is None else [interval],
            thresholds if threshold is None else [threshold],
        )
    kinds = []
    for started in (NaturalMachine.of(scenario, start) for start in scenario.starts):
        runs = _scan_statistics(machine, started)
        if is_cut:
            at_limit = run_statistics(started, wear.age([longest]), wear.level(thresholds))
            rows = zip(runs, at_limit, strict=True)
            runs = RunStatistics(
                *(np.vstack([row[: len(intervals) - 1], last]) for row, last in rows)
            )
        kinds.append(runs)
    return price(scenario, intervals, thresholds, *kinds)


def _room_for(runs: RunStatistics) -> int:
    """Very steady wear's scan is larger than the cache, and the slowest. It is kept alone."""
    return min(len(runs) * runs[0].nbytes + _BYTES_AN_ENTRY, _CACHE_BYTES)


@cached(LRUCache(_CACHE_BYTES, getsizeof=_room_for), lock=Lock())
def _scan_statistics(machine: NaturalMachine, started: NaturalMachine) -> RunStatistics:
    """Of the runs from one start, on the grid that suits a new part."""
    thresholds = _scan_shares(machine) * machine.failure_level
    return run_statistics(started, scan_ages(machine), thresholds)


def scan_ages(machine: NaturalMachine) -> Floats:
    """Intervals in natural units, closest where runs of k and k + 1 inspections compete."""
    life = machine.mean_age
    first, last = (life * lives for lives in SEARCH_RANGE)
    ages = [first]
    while ages[-1] < last:
        ages.append(ages[-1] * np.exp(_step_after(ages[-1], life, machine)))
    return np.array([*ages[:-1], last])


def _resolved(machine: NaturalMachine) -> float:
    """The steadiness whose valleys the scan tells apart."""
    if machine.faults:
        return min(blurred_steadiness(machine, machine.faults), _STEADIEST_WITH_FAULTS)
    return machine.failure_level


def _step_after(age: float, life: float, machine: NaturalMachine) -> float:
    scatter = machine.failure_level**0.5
    is_usual = _USUAL_LIVES[0] * life < age < _USUAL_LIVES[1] * life
    step = _USUAL_STEP if is_usual else _FAR_STEP
    if age < life + 5 * scatter:
        # Once an interval exceeds the scatter of a run, a valley lies near each life/k.
        narrowest = _NARROWEST_BLURRED if age < scatter else _NARROWEST_VALLEY
        step = min(step, max(2 / age, age / life, narrowest) / _STEPS_A_VALLEY)
        if age > scatter:
            step = min(step, 1.2 / _resolved(machine) ** 0.5)
    if machine.faults and machine.faults.onset:  # No interval fits a life of unknown start.
        step = max(step, _USUAL_STEP)
    # Parts that differ blur the valleys.
    blur = min(float(machine.pace.width), _WIDEST_BLUR)
    return float(max(step, blur if is_usual else 4 * blur))


def _scan_shares(machine: NaturalMachine) -> Floats:
    """Thresholds as shares of X_f: both ends, crowded near them, and about √x apart between."""
    level = _resolved(machine)
    low = np.append(
        expit([LOGIT_RANGE[0], -24, -15, -10, -7]), np.geomspace(_LEAST_ON_A_LATTICE, _END_SHARE, 5)
    )
    middle, margin = np.linspace(0.11, 0.89, 16), _END_SHARE
    if level > _STEADY_LEVEL and machine.pace.width < _SHARP_SPREAD:
        scatter = 1 / level**0.5
        margin = min(margin, 2 * scatter)
        middle = graded(0, level, 1, growth=1.2, spread=1.2)[1:] / level
        middle = middle[middle < 1 - margin - scatter / 2]
        middle = np.append(middle, (middle[-1] + 1 - margin) / 2)
        low = low[low < middle[0] / 2]
    margins = np.geomspace(margin, 0.002 / max(level, 1), 8 + int(2 * np.log1p(level)))
    if machine.faults:
        low, margins = low[low >= _LEAST_ON_A_LATTICE], margins[margins >= _LEAST_ON_A_LATTICE][::2]
    return np.concatenate([[0.0], low, middle, 1 - margins, [1.0]])
