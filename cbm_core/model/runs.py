"""What happens in one run, on average over the parts, for a grid of policies in natural units."""

from collections.abc import Iterator
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.exact import ExactModel
from cbm_core.model.lattice import blurred_steadiness
from cbm_core.model.lattice_runs import LatticeModel
from cbm_core.model.paper import PaperModel
from cbm_core.model.tables import PACE_POWERS, VERY_STEADY, NaturalMachine, RunStatistics
from cbm_core.model.wear import gamma
from cbm_core.model.wear.pace import pace_spacing
from cbm_core.progress import checkpoint

BLOCK = 96  # Policies are solved in blocks this wide, to bound the memory.
# Policies: enough for the heatmap, which a price then need not solve again.
_MOST_REMEMBERED = 4_000
_CACHE_BYTES, _KEY_BYTES = 8_000_000, 5_000
_REACH, _THRIFTY_REACH = 6.0, 4.7  # How far out the paces go, in standard deviations.
_THRIFT = 2.5  # The paces are then 1.7 scatters of a life apart, and not 1.1.
Model = PaperModel | ExactModel | LatticeModel


def run_statistics(machine: NaturalMachine, intervals: Floats, thresholds: Floats) -> RunStatistics:
    """The thresholds are levels from new."""
    thresholds = thresholds - machine.start_level
    if len(intervals) * len(thresholds) > _MOST_REMEMBERED:
        return _solved(machine, intervals, thresholds)
    return RunStatistics(*np.array(_remembered(machine, tuple(intervals), tuple(thresholds))))


@cached(LRUCache(_CACHE_BYTES, getsizeof=lambda runs: 6 * runs[0].nbytes + _KEY_BYTES), lock=Lock())
def _remembered(
    machine: NaturalMachine, intervals: tuple[float, ...], thresholds: tuple[float, ...]
) -> RunStatistics:
    """Searches and heatmaps that differ only in their prices need the same policies."""
    return _solved(machine, np.array(intervals), np.array(thresholds))


def _solved(machine: NaturalMachine, intervals: Floats, thresholds: Floats) -> RunStatistics:
    result = np.zeros((len(PACE_POWERS), len(intervals), len(thresholds)))
    for columns in _blocks(thresholds):
        result[:, :, columns] = _over_paces(_model_for(machine, thresholds[columns]), intervals)
    return RunStatistics(*result).clipped()


def _model_for(machine: NaturalMachine, levels: Floats) -> Model:
    if machine.faults:
        return LatticeModel(machine, levels)
    return PaperModel(machine, levels) if machine.model == "paper" else ExactModel(machine, levels)


def _blocks(values: Floats) -> list[Integers]:
    return np.array_split(np.argsort(values), -(-len(values) // BLOCK))


def _over_paces(model: Model, intervals: Floats) -> Floats:
    """A part of pace ξ is the plain machine with its interval and other times ξ times as long."""
    owner, paced, weights = _paced(model.machine, intervals)
    paces = paced / intervals[owner]
    if model.machine.has_other_times:
        solved = np.argsort(paced, kind="stable")
        row = np.argsort(solved)
    else:  # Only the product then matters, so intervals share what is solved.
        _, solved, row = np.unique(paced, return_index=True, return_inverse=True)
    total = np.zeros((len(PACE_POWERS), len(intervals), len(model.levels)))
    shares = weights / paces ** np.arange(3)[:, None]
    for rows in _stretches(paced[solved], model.most_rows):
        checkpoint()
        among = (rows.start <= row) & (row < rows.stop)
        owners, place = np.unique(owner[among], return_inverse=True)
        means = np.zeros((3, len(owners), rows.stop - rows.start))
        means[:, place, row[among] - rows.start] = shares[:, among]
        statistics = model.statistics(paced[solved[rows]], paces[solved[rows]])
        for sums, power, values in zip(total, PACE_POWERS, statistics, strict=True):
            sums[owners] += means[power] @ values
    return total


def _stretches(intervals: Floats, most: int) -> Iterator[slice]:
    """Short stretches of sorted intervals, each with at most a block of distinct ones."""
    rank, start = np.cumsum(np.diff(intervals, prepend=0) > 0), 0
    while start < len(intervals):
        stop = min(int(np.searchsorted(rank, rank[start] + BLOCK)), start + most)
        yield slice(start, stop)
        start = stop


def _fineness(machine: NaturalMachine) -> tuple[float, float]:
    """The steadiness that the paces must resolve, and how many standard deviations they reach."""
    level = machine.failure_level
    if machine.faults:
        return blurred_steadiness(machine, machine.faults) / _THRIFT, _THRIFTY_REACH
    if machine.is_thrifty:
        return max(level / _THRIFT, VERY_STEADY), _THRIFTY_REACH
    return level, _REACH


def _paced(machine: NaturalMachine, intervals: Floats) -> tuple[Integers, Floats, Floats]:
    """For each interval, its multiples by the paces to average over, with their weights.

    They lie on one ladder in log interval, so neighbouring intervals share nearly all of them.
    """
    centre, width = map(float, machine.pace)
    if width < 1e-5:
        return np.arange(len(intervals)), intervals * np.exp(centre), np.ones(len(intervals))
    middle, level = np.log(intervals) + centre, machine.failure_level
    resolved, reach = _fineness(machine)
    # The slow side reaches further, as slow parts weigh more in a run's length and its square.
    low, high = middle - (reach - 0.7 + 2 * width) * width, middle + reach * width
    fine = pace_spacing(width, resolved)
    # Results are smooth where intervals are far below a life's scatter, or far above any life.
    wait = (intervals + machine.lead) * np.exp(centre + reach * width)
    sharp = np.where(np.exp(high) < level**0.5, np.minimum(wait / level, 1), 1) * resolved
    sharp = np.where(low < np.log(gamma.latest_age(level)), sharp, 0)
    stride = np.array([max(pace_spacing(width, s) // fine, 1) for s in sharp])
    stride = 2 ** np.floor(np.log2(stride))
    first, last = np.ceil(low / fine / stride), np.floor(high / fine / stride)
    counts = (last - first + 1).astype(int)
    owner = np.repeat(np.arange(len(intervals)), counts)
    place = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    logs = (first[owner] + place) * stride[owner] * fine
    weights = np.exp(-(((logs - middle[owner]) / width) ** 2) / 2)
    return owner, np.exp(logs), weights / np.bincount(owner, weights)[owner]
