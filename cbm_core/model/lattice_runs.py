"""A run on the lattice: one recursion for schedules, faults and imperfect inspection.

Wear only rises, so the visits to each state follow from those below it, by forward substitution. A
fixed interval is a table of one row. Arrays are [row, batch, state, policy], or the last of those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cbm_core.model.arrays import Floats
from cbm_core.model.lattice import COARSE, Lattice, Wait, lattice_of
from cbm_core.model.tables import NaturalMachine, RunStatistics

_BLOCK = 16  # Points that take what reaches them from far below in one matrix product.
_RUN = 2  # The running time's place in `Wait.sums`.
_MOST_CELLS = 300_000  # Of one array, so that it stays in the processor's cache.


class LatticeRuns(NamedTuple):
    statistics: RunStatistics  # Each as [batch, policy].
    calls: Floats  # The chance that a change is called in each state, whether it has failed or not.


class LatticeModel:
    """Fixed intervals against a set of thresholds, as the other models take them."""

    def __init__(self, machine: NaturalMachine, levels: Floats) -> None:
        self.machine, self.levels, self._lattice = machine, levels, lattice_of(machine, COARSE)
        self.most_rows = _MOST_CELLS // (self._lattice.count * max(len(levels), _BLOCK))

    def statistics(self, intervals: Floats, paces: Floats) -> RunStatistics:
        lattice, lead = self._lattice, self.machine.lead
        waits = [lattice.wait(intervals, paces)]
        last = lattice.wait(lead * paces, paces) if lead else None
        quality = None
        if lattice.faults.counts_defects:
            quality = self.machine.defects_start(self.levels)
        return follow(lattice, waits, self.levels[None], last, quality).statistics


def follow(
    lattice: Lattice, waits: Sequence[Wait], ends: Floats, lead: Wait | None, quality: Floats | None
) -> LatticeRuns:
    """Each row's wait follows a reading up to its end. The last end is the threshold.

    The time worn is counted from `quality`, if that is given.
    """
    choices = lattice.choices(waits, ends)
    visits = np.zeros((len(waits), len(waits[0].length), *choices.shape[2:]))
    # A run is always given an interval: that of the row for the wear that it starts from.
    visits[int((ends[:-1, 0] <= 0).sum()), :, 0] = 1
    calls = choices[-1] * _arrivals(waits, choices[:-1], visits)
    every = [*waits, lead] if lead else waits
    steps = list(zip(every, [*visits, calls], strict=False))
    sums = np.array([wait.sums @ begun for wait, begun in steps]).transpose(2, 0, 1, 3)
    paid, (fails, run, failed, squared) = sums[0, : len(waits)].sum(axis=0), sums[1:].sum(axis=1)
    if lattice.machine.holds_stock:  # The mean square needs the age at which each wait begins.
        lengths = np.array([wait.length for wait in waits])[..., None, None]
        aged = _arrivals(waits, choices[:-1], lengths * visits)
        for wait, chosen in zip(every, choices, strict=False):
            squared += 2 * (wait.sums @ (chosen * aged))[:, _RUN]
    worn = 0 * run
    if quality is not None:
        for wait, begun in steps:
            worn += (lattice.time_worn(wait, quality) * begun).sum(axis=1)
    return LatticeRuns(RunStatistics(paid, fails, run, worn, failed, squared), calls)


def _arrivals(waits: Sequence[Wait], chosen: Floats, begun: Floats) -> Floats:
    """What arrives at an inspection, in each state. The waits that follow are added to `begun`."""
    from_sound = np.array([wait.moved.sound for wait in waits])
    still_sound, carried_on = from_sound[..., :1], chosen[:, :, 0]
    looping = (still_sound * carried_on).sum(axis=0)
    begun[:, :, 0] += carried_on * (still_sound * begun[:, :, 0]).sum(axis=0) / (1 - looping)
    arrived: Floats = np.einsum("rbs,rbp->bsp", from_sound, begun[:, :, 0], order="C")
    gains = np.array([wait.moved.worn for wait in waits])
    _substitute(gains, chosen[:, :, 1:], begun[:, :, 1:], arrived[:, 1:])
    return arrived


def _substitute(gains: Floats, chosen: Floats, begun: Floats, arrived: Floats) -> None:
    """Add what reaches each point of wear from those below it, a block of points at a time."""
    count, padding = gains.shape[-1], np.zeros((*gains.shape[:2], _BLOCK))
    backwards = np.concatenate([padding, gains[..., ::-1], padding[..., 1:]], axis=-1)
    # [i, j] is the chance of gaining count + i - j points: a block's own columns come last.
    bands = sliding_window_view(backwards, count + _BLOCK, axis=-1)[..., ::-1, :].copy()
    # Exact readings lead to each row from one stretch of points, and the rest can be skipped.
    is_used = chosen[:, 0].any(axis=2)
    firsts, lasts = (
        is_used.argmax(axis=1),
        np.where(is_used, np.arange(1, count + 1), 0).max(axis=1),
    )
    within = _within_for_one_policy if chosen.shape[-1] == 1 else _within_for_one_row
    for start in range(0, count, _BLOCK):
        stop, shift = min(start + _BLOCK, count), count - start
        block, reaching = arrived[:, start:stop], bands[:, :, : stop - start, shift:]
        for row, (first, last) in enumerate(zip(firsts, np.minimum(lasts, stop), strict=True)):
            if first < last:
                block += reaching[row, ..., first:last] @ begun[row, :, first:last]
        if (used := np.flatnonzero((firsts < stop) & (lasts > start))).size:
            rows, own = slice(used[0], used[-1] + 1), slice(start, stop)
            within(reaching[rows, ..., own], chosen[rows, :, own], block)
            begun[rows, :, own] += chosen[rows, :, own] * block


def _within_for_one_policy(moves: Floats, chosen: Floats, arrived: Floats) -> None:
    """Add the arrivals that come of waits within the block."""
    onward = (moves * chosen.swapaxes(2, 3)).sum(axis=0)
    arrived[:] = np.linalg.solve(np.eye(arrived.shape[1]) - onward, arrived)


def _within_for_one_row(moves: Floats, chosen: Floats, arrived: Floats) -> None:
    """The same point by point, which for many policies is quicker than a matrix for each."""
    (moves,), chosen = moves, chosen[0].swapaxes(0, 1)
    # With the point first, each step works on memory that is in one piece.
    reached, repeats = arrived.swapaxes(0, 1).copy(), 1 / (1 - moves[:, :1, 0] * chosen)
    begun = np.multiply(chosen, repeats, order="C")  # So far, for each part that gets there.
    for point, (here, from_here) in enumerate(zip(reached, begun, strict=True)):
        here += (moves[:, point, None, :point] @ begun[:point].swapaxes(0, 1))[:, 0]
        from_here *= here
    np.multiply(reached, repeats, out=arrived.swapaxes(0, 1))
