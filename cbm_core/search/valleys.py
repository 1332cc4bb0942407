"""The second stage of the search: which of the scan's valleys to follow down, and in what order."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.scenario import Scenario
from cbm_core.search.polish import INFEASIBLE, Box, Side, log_measures, merit_of
from cbm_core.search.scan import LOGIT_RANGE

TIE = 1e-7  # Cost rates this close, relatively, count as equal.
MAX_VALLEYS = 8
_WORTH_A_HOP = 1e-6  # The least share of the cost that a neighbouring valley must save.


class _Valley(NamedTuple):
    box: Box
    # Settles ties for the plainer policy: repair only, and then a change at every inspection.
    handicap: float
    hope: float  # The least merit that its floor could have.


def best_policy(scenario: Scenario, grid: Surface) -> Outcome:
    """The cheapest feasible policy near the scanned grid, or else the least infeasible."""
    to_beat, leader = np.inf, None
    for box, handicap, hope in _valleys(scenario, grid):
        if hope + handicap < to_beat:
            box.descend(rival=to_beat)
            if box.merit + handicap < to_beat:
                to_beat, leader = box.merit + handicap, box
    assert leader is not None
    return _best_neighbour(leader).settle()


def _best_neighbour(box: Box) -> Box:
    """Hop to the valleys with one inspection more or fewer in a run, while that gains."""
    if not box.time.radius:
        return box
    for change in (1, -1):
        while (neighbour := box.hop(change)) is not None:
            neighbour.descend(rival=box.merit)
            if neighbour.merit > box.merit - _WORTH_A_HOP:
                break
            box = neighbour
    return box


def _valleys(scenario: Scenario, grid: Surface) -> Iterator[_Valley]:
    """A box on each local minimum of the grid, best first."""
    log_cost, risk, stock = log_measures(scenario, grid)
    merit = merit_of(log_cost, np.maximum(risk, stock))
    log_times, straightened = np.log(grid.intervals), scenario.wear.straightened
    logits = logit(straightened(grid.thresholds) / straightened(scenario.failure_threshold))
    for rank, (row, column) in enumerate(_local_minima(merit)):
        inside, breach = 0 < column < len(logits) - 1, merit[row, column] - INFEASIBLE
        if inside and rank >= MAX_VALLEYS and breach < 0:
            continue
        time = Side(log_times[row], _gap(log_times, row), (log_times[0], log_times[-1]))
        level = Side(logits[column], _gap(logits[1:-1], column - 1) if inside else 0, LOGIT_RANGE)
        around = merit[max(row - 1, 0) : row + 2, max(column - inside, 0) : column + inside + 1]
        # A floor lies no further below a cell than its walls rise above it.
        rise, reach = around.max() - merit[row, column], 2 * max(time.radius, level.radius)
        hope = merit[row, column] - min(rise, reach)
        if 0 < breach < rise:  # A narrow band between two limits may lie between the cells.
            hope = log_cost[row, column] - reach
        interval, threshold = float(grid.intervals[row]), float(grid.thresholds[column])
        box = Box(scenario, interval, threshold, time, level, float(merit[row, column]))
        handicap = 2 * TIE if inside else TIE if column == 0 else 0.0
        yield _Valley(box, handicap, float(hope))


def _local_minima(merit: Floats) -> list[tuple[int, int]]:
    """Cells along the two ends of the thresholds, and along the cheapest line between them."""
    rows, columns = merit.shape
    inner = merit[:, 1:-1]
    cells = {(row, column) for column in (0, columns - 1) for row in dips(merit[:, column])}
    if columns > 1 and rows == 1:
        cells |= {(0, column + 1) for column in dips(inner[0])}
    elif columns > 1:
        for row in dips(inner.min(axis=1)):
            cells |= {(row, column + 1) for column in dips(inner[row])[:2]}
    return sorted(cells, key=lambda cell: (merit[cell], cell))


def dips(merit: Floats) -> list[int]:
    """The local minima of a line, best first; one for each flat stretch."""
    padded = np.concatenate([[np.inf], np.round(merit, 9), [np.inf]])
    lowest = np.flatnonzero((padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:]))
    ranked = lowest[np.argsort(merit[lowest], kind="stable")]
    feasible = merit[ranked] < INFEASIBLE
    return [int(dip) for kind in (feasible, ~feasible) for dip in ranked[kind][:MAX_VALLEYS]]


def _gap(points: Floats, index: int) -> float:
    """The distance from a point to the further of its neighbours."""
    return float(np.diff(points[max(index - 1, 0) : index + 2]).max(initial=0.0))
