"""Round numbers that a plant could adopt: whole days, weeks or months, and plain gauge readings."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cbm_core.advice.strategies import Strategy
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import TYPED_DIGITS, power_of, significant
from cbm_core.inputs.units import HOURS_IN, Units, clock_name
from cbm_core.model.evaluation import cost_surface
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import FixedAge, Held, Inspect, RunToFailure
from cbm_core.model.scenario import Scenario
from cbm_core.model.unwatched import age_surface
from cbm_core.search.optimiser import has_no_optimum, has_note
from cbm_core.search.schedule_search import best_multiple

_RANK_OF_A_FRACTION = 4  # On a calendar, nearly any whole number is rounder than 2.5 days.
_SHORTEST, _LONGEST = 0.7, 1.4  # Times the best interval. Beyond these, roundness is too dear.

Ranked = dict[float, int]  # Each candidate, and how far from round it is: 0 is roundest.
PRICE_OF_A_DIGIT = 0.002  # The share of the cost that a rounder number is worth.
_CALENDAR: dict[str, list[float]] = {
    "hour": [1, 2, 4, 8, 12, 24, 48, 72, 168],
    "day": [1, 2, 3, 7, 14, 21, 28, 30, 42, 56, 60, 90, 120, 180, 365, 730],
    "week": [1, 2, 4, 6, 8, 12, 13, 26, 52, 104],
    "month": [1, 2, 3, 4, 6, 12, 18, 24, 30, 36, 48, 60],
    "year": [0.25, 0.5, 1, 1.5, 2, 2.5],
}
_FINER = {"year": "month", "month": "week", "week": "day", "day": "hour"}


def _round_near(value: float, size: float) -> Ranked:
    """The neighbours of a value on ever finer scales, starting from one that suits the size."""
    found: Ranked = {}
    power = power_of(size)
    for rank, unit in enumerate([1, 0.5, 0.1, 0.05, 0.01, 0.001]):
        spacing = unit * 10.0**power
        for count in (math.floor(value / spacing), math.ceil(value / spacing)):
            found.setdefault(significant(count * spacing, TYPED_DIGITS), rank)
    return found


def round_intervals(interval: float, units: Units) -> Ranked:
    name, found = clock_name(units.time), _round_near(interval, interval)
    if name in _CALENDAR:
        found = {
            value: rank + _RANK_OF_A_FRACTION if value % 1 else rank
            for value, rank in found.items()
        }
        if name in _FINER and interval < 3:
            finer = HOURS_IN[_FINER[name]] / HOURS_IN[name]
            for count in (math.floor(interval / finer), math.ceil(interval / finer)):
                found[count * finer] = min(found.get(count * finer, 2), 2)
        if name == "day" and interval > 14:
            days = 7.0 if interval < 90 else 30.0
            found |= {days * whole(interval / days): 1 for whole in (math.floor, math.ceil)}
        found |= {float(usual): 0 for usual in _CALENDAR[name]}
    return {value: rank for value, rank in found.items() if _SHORTEST < value / interval < _LONGEST}


def round_wears(wear: float, gauge: Gauge, failure: float) -> Ranked:
    """Wears at which the gauge shows a round reading."""
    if wear in (0, failure):
        return {wear: 0}
    readings = _round_near(gauge.reading(wear), wear)
    found = {gauge.typed(reading): rank for reading, rank in readings.items()}
    return {worn: rank for worn, rank in found.items() if 0 < worn < failure} or {wear: 0}


def rounded(best: Strategy, case: Case) -> Strategy:
    """The roundest feasible policy of this kind that costs little more. A locked value is kept."""
    held, route = case.today.held, case.multiple_of
    if not (best.feasible and best.cost_rate) or has_note(best.outcome, "longer_is_cheaper"):
        return best
    if route and isinstance(best.policy, Inspect) and not held[0]:
        best = _on_the_route(case.scenario, route, held[1])
        held = (best.outcome.interval, held[1])
    if has_no_optimum(best.outcome):
        return best
    return _rounded(best, case.scenario, case.units, case.gauge, held, route)


@lru_cache(maxsize=64)
def _on_the_route(scenario: Scenario, route: float, threshold: float | None) -> Strategy:
    return Strategy.inspecting(best_multiple(scenario, route, threshold))


def multiples_near(time: float, route: float) -> Ranked:
    counts = {max(math.floor(time / route), 1), math.ceil(time / route)}
    return {significant(count * route, TYPED_DIGITS): 0 for count in counts}


@lru_cache(maxsize=256)
def _rounded(
    best: Strategy, scenario: Scenario, units: Units, gauge: Gauge, held: Held, route: float | None
) -> Strategy:
    policy, longest = best.policy, scenario.max_interval
    if isinstance(policy, RunToFailure):
        return best
    time = policy.age if isinstance(policy, FixedAge) else policy.interval
    times = {held[0]: 0} if held[0] else round_intervals(time, units)
    if route and not held[0]:
        times = multiples_near(time, route)
    elif longest and not held[0] and time > _SHORTEST * longest:
        times[significant(longest * round(time / longest), TYPED_DIGITS)] = 0
    if not all(1e-8 < one / scenario.mean_life < 1e8 for one in times):
        return best
    if isinstance(policy, FixedAge):
        wears, grid = {0.0: 0}, age_surface(scenario, np.array(list(times)))
    else:
        wears = round_wears(policy.threshold, gauge, scenario.failure_threshold)
        if held[1] is not None:
            wears = {held[1]: 0}
        grid = cost_surface(scenario, list(times), list(wears))
    if not grid.feasible.any():
        is_off_the_route = route and isinstance(policy, FixedAge)
        return (
            replace(best, outcome=replace(best.outcome, feasible=False))
            if is_off_the_route
            else best
        )
    ranks = np.add.outer(list(times.values()), list(wears.values()))
    merit = np.where(
        grid.feasible, grid.cost_rate / best.cost_rate + PRICE_OF_A_DIGIT * ranks, np.inf
    )
    found = grid.at(*divmod(int(merit.argmin()), len(wears)))
    if isinstance(policy, FixedAge):
        return Strategy(FixedAge(found.interval), found)
    return Strategy.inspecting(found)
