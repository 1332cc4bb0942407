"""A run with faults, sudden failures and imperfect inspection, by one recursion on a lattice.

Wear only rises, so the visits to each point follow from those below it, by forward substitution.
Arrays are [batch, point, policy], and the batch is over intervals and paces.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import softmax

from cbm_core.model.arrays import Floats
from cbm_core.model.fault_lattice import FaultLattice, Wait, lattice_of
from cbm_core.model.tables import Machine, RunStatistics
from cbm_core.model.wear.pace import pace_spacing

_PACE_POWERS = (0, 0, 1, 1, 1, 2, 0)  # A faster part's times are shorter.
_PACE_REACH = 5.5  # In standard deviations.
_MOST_CELLS = 400_000  # Of one array, so that it stays in the processor's cache.


class _Visits(NamedTuple):
    sound: Floats  # With no fault yet, as [batch, policy].
    worn: Floats


class Runs(NamedTuple):
    statistics: RunStatistics
    false_alarms: Floats  # Changes that are called while the true wear is below the threshold.


def fixed_intervals(machine: Machine, intervals: Floats, thresholds: Floats) -> Runs:
    """Every pairing of the two, as [interval, threshold]."""
    lattice = lattice_of(machine)
    has_other_times = machine.lead or lattice.faults.onset or lattice.faults.sudden_rate
    if machine.pace.width > 1e-3 and not has_other_times:
        return _at_shared_paces(machine, lattice, intervals, thresholds)
    return _over_paces(machine, intervals[None], thresholds[None])


def _at_shared_paces(
    machine: Machine, lattice: FaultLattice, intervals: Floats, thresholds: Floats
) -> Runs:
    """A faster part is then the same as a longer interval, so intervals share what is solved."""
    centre, width = map(float, machine.pace)
    step = max(pace_spacing(width, lattice.steadiness), width / 5)
    middles, reach = np.log(intervals) + centre, int(_PACE_REACH * width / step) + 1
    marks = np.round(middles / step)[:, None] + np.arange(-reach, reach + 1)
    weights = softmax(-(((marks * step - middles[:, None]) / width) ** 2) / 2, axis=1)
    solved, places = np.unique(marks, return_inverse=True)
    each = _batched(machine, np.exp(solved * step)[None], np.ones(len(solved)), thresholds[None])
    paces = np.exp(marks * step) / intervals[:, None]
    means = [
        np.einsum("ip,ipt->it", weights / paces**power, values[places.reshape(marks.shape)])
        for values, power in zip(each, _PACE_POWERS, strict=True)
    ]
    return _tidied(np.array(means))


def scheduled(machine: Machine, intervals: Floats, ends: Floats) -> Runs:
    """One table, whose rows each apply up to a reading. The last of those is the threshold."""
    return _over_paces(machine, intervals[:, None], ends[:, None])


def _over_paces(machine: Machine, intervals: Floats, ends: Floats) -> Runs:
    """The first axis of both is the table's row."""
    lattice, count = lattice_of(machine), intervals.shape[1]
    lengths, paces = np.repeat(intervals, len(lattice.paces), 1), np.tile(lattice.paces, count)
    each = _batched(machine, lengths, paces, ends).reshape(
        len(_PACE_POWERS), count, len(lattice.paces), -1
    )
    return _tidied(np.einsum("sipt,p->sit", each, lattice.weights))


def _batched(machine: Machine, lengths: Floats, paces: Floats, ends: Floats) -> Floats:
    lattice = lattice_of(machine)
    size = max(_MOST_CELLS // (lattice.count * ends.size), 1)
    parts = [
        _runs(machine, lattice, lengths[:, start : start + size], paces[start : start + size], ends)
        for start in range(0, len(paces), size)
    ]
    return np.concatenate(parts, axis=1)


def _tidied(means: Floats) -> Runs:
    *found, false_alarms = means.clip(min=0)
    found[1] = found[1].clip(max=1)
    return Runs(RunStatistics(*found), false_alarms)


def _arrivals(waits: Sequence[Wait], chosen: Floats, given: Sequence[_Visits]) -> _Visits:
    """What arrives at an inspection, if each row's waits begin at `given` and after its readings.

    `chosen` is the chance that a reading leads to each row, as [row, state, policy].
    """
    looping = sum(wait.sound[0][:, None] * row[0] for wait, row in zip(waits, chosen, strict=True))
    sound = sum(w.sound[0][:, None] * g.sound for w, g in zip(waits, given, strict=True)) / (
        1 - looping
    )
    arrived: Floats = np.zeros_like(given[0].worn, order="C")
    for wait, row, start in zip(waits, chosen, given, strict=True):
        arrived += wait.started[0][:, :, None] * (start.sound + row[0] * sound)[:, None]
    count, worn = arrived.shape[1], chosen[:, 1:].transpose(1, 0, 2)
    # With the rows side by side, what reaches a point from all below it is one product.
    kernel = np.stack([wait.moved[:, ::-1] for wait in waits], axis=2)
    begun = np.stack([start.worn for start in given], axis=2)
    staying = 1 - np.einsum("br,prt->bpt", kernel[:, -1], worn)
    batch, rows = len(arrived), len(waits)
    kernel, flat = kernel.reshape(batch, 1, -1), begun.reshape(batch, count * rows, -1)
    for point in range(count):
        reaching = kernel[:, :, (count - 1 - point) * rows :] @ flat[:, : (point + 1) * rows]
        arrived[:, point] = here = (arrived[:, point] + reaching[:, 0]) / staying[:, point]
        begun[:, point] += worn[point] * here[:, None]
    return _Visits(np.asarray(sound), arrived)


def _runs(
    machine: Machine, lattice: FaultLattice, lengths: Floats, paces: Floats, ends: Floats
) -> Floats:
    """Each statistic, and then the false alarms, as [batch, policy]."""
    waits = [lattice.wait(row, paces) for row in lengths]
    below = np.array([lattice.reads_below(row) for row in ends])
    chosen, called = np.diff(below, axis=0, prepend=0), 1 - below[-1]
    shape = (len(paces), lattice.count, ends.shape[1])
    none = _Visits(np.zeros(shape[::2]), np.broadcast_to(0.0, shape))
    # A new part is always given its first interval. With no onset, its wear starts at once.
    starts = [none._replace(sound=np.ones(shape[::2])), *[none] * (len(waits) - 1)]

    def begun(arrived: _Visits, chance: Floats, start: _Visits = none) -> _Visits:
        return _Visits(start.sound + chance[0] * arrived.sound, chance[1:] * arrived.worn)

    arrived = aged = _arrivals(waits, chosen, starts)
    visits = [begun(arrived, row, start) for row, start in zip(chosen, starts, strict=True)]
    if machine.holds_stock:  # The same visits weighted by the run's age give its mean square.
        timed = [
            _Visits(w.length[:, None] * v.sound, w.length[:, None, None] * v.worn)
            for w, v in zip(waits, visits, strict=True)
        ]
        aged = _arrivals(waits, chosen, timed)
    given = machine.quality_level
    quality = (
        np.minimum(ends[-1], machine.failure_level) if given is None else np.full(shape[2], given)
    )
    rows = zip(waits, visits, chosen, strict=True)
    sums = np.sum(
        [_sums(machine, lattice, w, v, begun(aged, row), quality) for w, v, row in rows], axis=0
    )
    calls, paid = begun(arrived, called), sums[0].copy()
    if machine.lead:
        wait = lattice.wait(np.full(len(paces), machine.lead), paces)
        sums = sums + _sums(machine, lattice, wait, calls, begun(aged, called), quality)
    early = lattice.unfailed[:, None] * lattice.truly_below(ends[-1])
    false_alarms = calls.sound * (ends[-1] > 0) + (calls.worn * early).sum(axis=1)
    return np.array([paid, *sums[1:], false_alarms])


def _sums(
    machine: Machine,
    lattice: FaultLattice,
    wait: Wait,
    visits: _Visits,
    aged: _Visits,
    quality: Floats,
) -> Floats:
    """The run's statistics over the waits that begin at these visits."""
    length, kernels = wait.length[:, None], (wait.moved, wait.stay, wait.moment)
    from_worn = np.stack(
        [*map(lattice.unfailed_from, kernels), np.broadcast_to(lattice.unfailed, wait.moved.shape)],
        1,
    )
    from_sound = np.column_stack(
        [
            *(s + k @ lattice.unfailed for s, k in zip(wait.sound, wait.started, strict=True)),
            np.ones(len(length)),
        ]
    )

    def totals(of: _Visits) -> Floats:
        found: Floats = from_worn @ of.worn + from_sound[:, :, None] * of.sound[:, None]
        return np.moveaxis(found, 1, 0)

    lasted, unfailed, moment, begun = totals(visits)
    run, squared, worn = unfailed if machine.stops else length * begun, 0 * begun, 0 * begun
    if machine.holds_stock:
        _, aged_unfailed, _, aged_begun = totals(aged)
        squared = (
            2 * (aged_unfailed + moment)
            if machine.stops
            else 2 * length * aged_begun + length**2 * begun
        )
    if lattice.faults.counts_defects:
        spent = fftconvolve(visits.worn, wait.stay[:, :, None], axes=1)[:, : lattice.count]
        spent += wait.started[1][:, :, None] * visits.sound[:, None]
        worn = (spent * lattice.unfailed[:, None] * (1 - lattice.truly_below(quality))).sum(axis=1)
        worn += wait.sound[1][:, None] * visits.sound * (quality == 0)
    return np.array(
        [lasted if machine.stops else begun, begun - lasted, run, worn, run - unfailed, squared]
    )
