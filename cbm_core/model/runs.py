"""What happens in one run, on average over the parts, for a grid of policies in natural units."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from cbm_core.model import fault_runs
from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.exact import ExactModel
from cbm_core.model.paper import PaperModel
from cbm_core.model.tables import Machine, RunStatistics
from cbm_core.model.wear import gamma
from cbm_core.model.wear.pace import pace_spacing

BLOCK = 96  # Policies are solved in blocks this wide, to bound the memory.
_MOST_REMEMBERED = 200
_PACE_POWERS = RunStatistics(*np.array([0, 0, 1, 1, 1, 2.0]))  # A faster part's times are shorter.


def run_statistics(machine: Machine, intervals: Floats, thresholds: Floats) -> RunStatistics:
    if len(intervals) * len(thresholds) > _MOST_REMEMBERED:
        return _solved(machine, intervals, thresholds)
    return RunStatistics(*np.array(_remembered(machine, tuple(intervals), tuple(thresholds))))


@lru_cache(maxsize=256)
def _remembered(
    machine: Machine, intervals: tuple[float, ...], thresholds: tuple[float, ...]
) -> RunStatistics:
    """Searches that differ only in their prices start from the same few policies."""
    return _solved(machine, np.array(intervals), np.array(thresholds))


def _solved(machine: Machine, intervals: Floats, thresholds: Floats) -> RunStatistics:
    if machine.faults:
        return fault_runs.fixed_intervals(machine, intervals, thresholds).statistics
    result = np.zeros((len(_PACE_POWERS), len(intervals), len(thresholds)))
    model = PaperModel if machine.model == "paper" else ExactModel
    for columns in _blocks(thresholds):
        tables = model(machine, thresholds[columns])
        if machine.pace.width:
            result[:, :, columns] = _over_paces(tables, intervals)
            continue
        for rows in _blocks(intervals):
            leads = np.full(len(rows), machine.lead)
            result[:, rows[:, None], columns] = tables.statistics(intervals[rows], leads)
    found = RunStatistics(*result.clip(0, None))
    return found._replace(failure_probability=found.failure_probability.clip(0, 1))


def _blocks(values: Floats) -> list[Integers]:
    return np.array_split(np.argsort(values), -(-len(values) // BLOCK))


def _over_paces(tables: PaperModel | ExactModel, intervals: Floats) -> Floats:
    """A part of pace ξ is the plain machine with its interval and lead ξ times as long."""
    machine = tables.machine
    owner, paced, weights = _lattice(machine, intervals)
    paces = paced / intervals[owner]
    if machine.lead:
        row = np.argsort(order := np.argsort(paced, kind="stable"))
        solved, leads = paced[order], machine.lead * paces[order]
    else:
        solved, row = np.unique(paced, return_inverse=True)
        leads = np.zeros(len(solved))
    total = np.zeros((len(_PACE_POWERS), len(intervals), len(tables.levels)))
    shares = weights / paces ** np.arange(3)[:, None]
    for rows in _stretches(solved, 300_000 // len(tables.failure_weights)):
        among = (rows.start <= row) & (row < rows.stop)
        owners, place = np.unique(owner[among], return_inverse=True)
        means = np.zeros((3, len(owners), rows.stop - rows.start))
        means[:, place, row[among] - rows.start] = shares[:, among]
        for statistic, values in enumerate(tables.statistics(solved[rows], leads[rows])):
            total[statistic, owners] += means[int(_PACE_POWERS[statistic])] @ values
    return total


def _stretches(intervals: Floats, most: int) -> Iterator[slice]:
    """Short stretches of sorted intervals, each with at most a block of distinct ones."""
    rank, start = np.cumsum(np.diff(intervals, prepend=0) > 0), 0
    while start < len(intervals):
        stop = min(int(np.searchsorted(rank, rank[start] + BLOCK)), start + max(most, BLOCK))
        yield slice(start, stop)
        start = stop


def _lattice(machine: Machine, intervals: Floats) -> tuple[Integers, Floats, Floats]:
    """For each interval, its multiples by the paces to average over, with their weights.

    They lie on one lattice in log interval, so neighbouring intervals share nearly all of them.
    """
    centre, width = map(float, machine.pace)
    if width < 1e-5:
        return np.arange(len(intervals)), intervals, np.ones(len(intervals))
    middle, level = np.log(intervals) + centre, machine.failure_level
    # The slow side reaches further, as slow parts weigh more in a run's length and its square.
    low, high = middle - (5.3 + 2 * width) * width, middle + 6 * width
    fine = pace_spacing(width, level)
    # Results are smooth where intervals are far below a life's scatter, or far above any life.
    longest = np.maximum(np.exp(high), machine.lead * np.exp(centre + 6 * width))
    sharp = np.where(longest < level**0.5, longest, level) * (low < np.log(gamma.latest_age(level)))
    stride = np.array([max(pace_spacing(width, s) // fine, 1) for s in sharp])
    stride = 2 ** np.floor(np.log2(stride))
    first, last = np.ceil(low / fine / stride), np.floor(high / fine / stride)
    counts = (last - first + 1).astype(int)
    owner = np.repeat(np.arange(len(intervals)), counts)
    place = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    logs = (first[owner] + place) * stride[owner] * fine
    weights = np.exp(-(((logs - middle[owner]) / width) ** 2) / 2)
    return owner, np.exp(logs), weights / np.bincount(owner, weights)[owner]
