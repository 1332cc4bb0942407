"""The global search: scan every policy at the wear's own resolution, then polish each valley."""

from collections.abc import Iterator
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.special import expit, logit

from cbm_core.model import wear
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface, cost_surface, price
from cbm_core.model.polish import INFEASIBLE, LOGIT_RANGE, Box, Side, log_measures, merit_of
from cbm_core.model.quadrature import graded
from cbm_core.model.runs import run_statistics
from cbm_core.model.scenario import Scenario
from cbm_core.model.tables import Machine, RunStatistics

SEARCH_RANGE = (1e-6, 1e6)  # Intervals, in mean lives.
TIE = 1e-7  # Cost rates this close, relatively, count as equal.
MAX_VALLEYS = 8
_CACHE_BYTES = 32_000_000


def scan(
    scenario: Scenario, interval: float | None = None, threshold: float | None = None
) -> Surface:
    """Outcomes over the whole search range, on a grid fine enough to touch every valley."""
    machine, process = Machine.of(scenario), wear.Wear.of(scenario)
    intervals = process.time(_scan_intervals(machine))
    thresholds = process.part_way(_scan_shares(machine), scenario.failure_threshold)
    if (longest := scenario.max_interval or np.inf) < intervals[-1]:
        intervals = np.append(intervals[intervals < longest / 1.001], longest)
    elif interval is None and threshold is None:
        return price(scenario, intervals, thresholds, _scan_statistics(machine))
    if interval is None and threshold is None and len(intervals) > 1:
        rows = zip(
            _scan_statistics(machine),
            run_statistics(machine, process.age([longest]), process.level(thresholds)),
            strict=True,
        )
        runs = (np.vstack([below[: len(intervals) - 1], last]) for below, last in rows)
        return price(scenario, intervals, thresholds, RunStatistics(*runs))
    return cost_surface(
        scenario,
        intervals if interval is None else [interval],
        thresholds if threshold is None else [threshold],
    )


def _room_for(runs: RunStatistics) -> int:
    """Very steady wear's scan is larger than the cache, and the slowest. It is kept alone."""
    return min(len(runs) * runs[0].nbytes + 200_000, _CACHE_BYTES)


@cached(LRUCache(_CACHE_BYTES, getsizeof=_room_for), lock=Lock())
def _scan_statistics(machine: Machine) -> RunStatistics:
    thresholds = _scan_shares(machine) * machine.failure_level
    return run_statistics(machine, _scan_intervals(machine), thresholds)


def _scan_intervals(machine: Machine) -> Floats:
    """Ages over the search range, closest where runs of k and k + 1 inspections compete."""
    level, width = machine.failure_level, float(machine.pace.width)
    life, scatter = wear.mean_age_at(level), level**0.5
    ages = [life * SEARCH_RANGE[0]]
    while (age := ages[-1]) < life * SEARCH_RANGE[1]:
        spacing = 0.25 if life / 2000 < age < life * 20 else 0.8
        if age < life + 5 * scatter:
            # Once an interval exceeds the scatter of the run, a valley lies near each length/k.
            # Those too close to tell apart here are reached by hopping.
            between_valleys = max(2 / age, age / life, 0.15 if age < scatter else 0.07)
            spacing = min(spacing, between_valleys / 3.5, 1.2 / scatter if age > scatter else 1)
        # Parts that differ blur the valleys.
        blurred = min(width, 0.4) * (1 if life / 2000 < age < life * 20 else 4)
        ages.append(age * np.exp(max(spacing, blurred)))
    ages[-1] = life * SEARCH_RANGE[1]
    return np.array(ages)


def _scan_shares(machine: Machine) -> Floats:
    """Thresholds as shares of X_f: both ends, crowded near them, and about √x apart between."""
    level = machine.failure_level
    low = np.concatenate([expit([LOGIT_RANGE[0], -24, -15, -10, -7]), np.geomspace(0.004, 0.07, 5)])
    finely = level > 100 and machine.pace.width < 0.05
    top = min(0.07, 2 / level**0.5) if finely else 0.07
    high = np.geomspace(top, 0.002 / max(level, 1), 8 + int(2 * np.log1p(level)))
    shares = np.concatenate([low, np.linspace(0.11, 0.89, 16), 1 - high])
    if finely:
        steady = graded(0, level, 1, growth=1.2, spread=1.2)[1:] / level
        middle = steady[steady < 1 - top - 0.5 / level**0.5]
        middle = np.append(middle, (middle[-1] + 1 - top) / 2)
        shares = np.concatenate([low[low < middle[0] / 2], middle, 1 - high])
    return np.concatenate([[0.0], shares, [1.0]])


def best_policy(scenario: Scenario, grid: Surface) -> Outcome:
    """The cheapest feasible policy near the scanned grid, or else the least infeasible."""
    log_cost, risk, stock = log_measures(scenario, grid)
    merit = merit_of(log_cost, np.maximum(risk, stock))
    floor, leader = np.inf, None
    for box, handicap, hope in _valleys(scenario, grid, merit, log_cost):
        if hope < floor:
            box.descend(rival=floor)
            if box.merit + handicap < floor:
                floor, leader = box.merit + handicap, box
    assert leader is not None
    return _best_neighbour(leader).settle()


def _best_neighbour(box: Box) -> Box:
    """Hop to the valleys with one inspection more or fewer in a run, while that gains."""
    if not box.time.radius:
        return box
    for change in (1, -1):
        while (neighbour := box.hop(change)) is not None:
            neighbour.descend(rival=box.merit)
            if neighbour.merit > box.merit - 1e-6:
                break
            box = neighbour
    return box


def _valleys(
    scenario: Scenario, grid: Surface, merit: Floats, log_cost: Floats
) -> Iterator[tuple[Box, float, float]]:
    """A box on each local minimum, best first, with a handicap and the best it can hope for.

    The handicap settles ties for the plainer policy: no preventive maintenance, then overhaul at
    every inspection, then an end of the range, which must be reported as such.
    """
    rows, columns = merit.shape
    log_times = np.log(grid.intervals)
    straightened = wear.Wear.of(scenario).straightened
    logits = logit(straightened(grid.thresholds) / straightened(scenario.failure_threshold))
    starts = {(row, column) for column in (0, columns - 1) for row in _dips(merit[:, column])}
    if columns > 1 and rows == 1:
        starts |= {(0, column + 1) for column in _dips(merit[0, 1:-1])}
    elif columns > 1:
        cheapest = merit[:, 1:-1].argmin(axis=1) + 1
        for row in _dips(merit[np.arange(rows), cheapest]):
            starts |= {(row, column + 1) for column in _dips(merit[row, 1:-1])[:2]}

    for rank, (row, column) in enumerate(sorted(starts, key=lambda cell: (merit[cell], cell))):
        inside = 0 < column < columns - 1
        breach = merit[row, column] - INFEASIBLE
        if inside and rank >= MAX_VALLEYS and breach < 0:
            continue
        time = Side(log_times[row], _gap(log_times, row), (log_times[0], log_times[-1]))
        level = Side(logits[column], _gap(logits[1:-1], column - 1) if inside else 0, LOGIT_RANGE)
        handicap = TIE * (2 if inside else column == 0)
        around = merit[max(row - 1, 0) : row + 2, max(column - inside, 0) : column + inside + 1]
        # A floor lies no further below a cell than its walls rise above it.
        rise, reach = around.max() - merit[row, column], 2 * max(time.radius, level.radius)
        hope = merit[row, column] - min(rise, reach)
        if 0 < breach < rise:  # A narrow band between two limits may lie between the cells.
            hope = log_cost[row, column] - reach
        interval, threshold = float(grid.intervals[row]), float(grid.thresholds[column])
        box = Box(scenario, interval, threshold, time, level, float(merit[row, column]))
        yield box, handicap, float(hope) + handicap


def _dips(merit: Floats) -> list[int]:
    """The local minima of a line, best first; one for each flat stretch."""
    padded = np.concatenate([[np.inf], np.round(merit, 9), [np.inf]])
    dips = np.flatnonzero((padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:]))
    ranked = dips[np.argsort(merit[dips], kind="stable")]
    feasible = merit[ranked] < INFEASIBLE
    return [int(dip) for kind in (feasible, ~feasible) for dip in ranked[kind][:MAX_VALLEYS]]


def _gap(points: Floats, index: int) -> float:
    """The distance from a point to the further of its neighbours."""
    return float(np.diff(points[max(index - 1, 0) : index + 2]).max(initial=0.0))
