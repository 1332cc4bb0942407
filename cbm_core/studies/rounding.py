"""Round numbers that a plant could adopt: whole days, weeks or months, and plain gauge readings."""

import math
from functools import lru_cache

import numpy as np

from cbm_core.cases.case import Case, Gauge
from cbm_core.inputs.units import HOURS_IN, Units, clock_name
from cbm_core.model.costs import Outcome, cost_surface, mean_life

Ranked = dict[float, int]  # Each candidate, and how far from round it is: 0 is roundest.
PRICE_OF_A_DIGIT = 0.002  # The share of the cost that a rounder number is worth.
_CALENDAR: dict[str, list[float]] = {
    "hour": [1, 2, 4, 8, 12, 24, 48, 72, 168],
    "day": [1, 2, 3, 7, 14, 21, 28, 30, 42, 56, 60, 90, 120, 180, 365, 730],
    "week": [1, 2, 4, 6, 8, 12, 13, 26, 52, 104],
    "month": [1, 2, 3, 4, 6, 12, 18, 24, 36, 48, 60],
    "year": [0.25, 0.5, 1],
}
_FINER = {"year": "month", "month": "week", "week": "day", "day": "hour"}


def _round_near(value: float, size: float) -> Ranked:
    """The neighbours of a value on ever finer scales, starting from one that suits the size."""
    found: Ranked = {}
    power = math.floor(math.log10(size))
    for rank, unit in enumerate([1, 0.5, 0.1, 0.05, 0.01, 0.001]):
        spacing = unit * 10.0**power
        for count in (math.floor(value / spacing), math.ceil(value / spacing)):
            found.setdefault(float(f"{count * spacing:.12g}"), rank)
    return found


def round_intervals(interval: float, units: Units) -> Ranked:
    name, found = clock_name(units.time), _round_near(interval, interval)
    if name in _CALENDAR:
        found = {value: rank + 4 * (value % 1 > 0) for value, rank in found.items()}
        if name in _FINER and interval < 3:
            finer = HOURS_IN[_FINER[name]] / HOURS_IN[name]
            for count in (math.floor(interval / finer), math.ceil(interval / finer)):
                found[count * finer] = min(found.get(count * finer, 2), 2)
        if name == "day" and interval > 14:
            days = 7.0 if interval < 90 else 30.0
            found |= {days * whole(interval / days): 1 for whole in (math.floor, math.ceil)}
        found |= {float(usual): 0 for usual in _CALENDAR[name]}
    return {value: rank for value, rank in found.items() if 0.7 < value / interval < 1.4}


def round_wears(wear: float, gauge: Gauge, failure: float) -> Ranked:
    """Wears at which the gauge shows a round reading."""
    if wear in (0, failure):
        return {wear: 0}
    readings = _round_near(gauge.reading(wear), wear)
    found = {float(f"{gauge.wear(reading):.12g}"): rank for reading, rank in readings.items()}
    return {worn: rank for worn, rank in found.items() if 0 < worn < failure} or {wear: 0}


@lru_cache(maxsize=64)
def round_policy(case: Case, best: Outcome) -> Outcome | None:
    """The roundest feasible policy that costs little more. A locked value is kept."""
    scenario, (interval, threshold) = case.scenario, case.policy.held
    intervals = {interval: 0} if interval else round_intervals(best.interval, case.units)
    if (longest := scenario.max_interval) and not interval and best.interval > 0.7 * longest:
        intervals[longest] = 0
    thresholds = round_wears(best.threshold, case.gauge, scenario.failure_threshold)
    if threshold is not None:
        thresholds = {threshold: 0}
    if not (best.cost_rate and 1e-8 < best.interval / mean_life(scenario) < 1e8):
        return None
    grid = cost_surface(scenario, list(intervals), list(thresholds))
    ranks = np.add.outer(list(intervals.values()), list(thresholds.values()))
    merit = np.where(
        grid.feasible, grid.cost_rate / best.cost_rate + PRICE_OF_A_DIGIT * ranks, np.inf
    )
    return grid.at(*divmod(int(merit.argmin()), len(thresholds))) if merit.min() < np.inf else None
