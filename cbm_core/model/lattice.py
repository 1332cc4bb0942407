"""Evenly spaced levels of wear, with one more state for "no fault yet", and what a wait does there.

Times are ages at a pace of 1. State 0 is a part with no fault, and state 1 is the first point of
wear. docs/model.md has the equations.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import exprel, ndtr

from cbm_core.model.arrays import Floats
from cbm_core.model.tables import Faults, NaturalMachine
from cbm_core.model.wear import gamma


class Detail(NamedTuple):
    least_points: int
    points_a_scatter: int  # In one standard deviation of the wear at failure.
    most_points: int
    most_paces: int


COARSE = Detail(128, 9, 640, 41)  # It meets the reference cases to 0.3 %.
FINE = Detail(1024, 16, 8192, 241)
# Gains are tabulated at ages this far apart, in standard deviations of the gain.
_AGE_STEP, _MOST_AGES = 0.2, 700
_FAILURE_REACH = 4.2  # In standard deviations: next to no part outlasts this wear.


class Kernel(NamedTuple):
    """A measure of where a wait takes a part, if nothing sudden happens."""

    worn: Floats  # From any point of wear, as [batch, points gained].
    sound: Floats  # From no fault, as [batch, state].


class Wait(NamedTuple):
    """One wait, for each of a batch."""

    length: Floats
    moved: Kernel  # The chance of being there at its end.
    stay: Kernel  # The time spent there.
    # From each state, as [batch, sum, state]: the inspections paid for, the chance of failure, the
    # running time, the time failed, and the square of the running time.
    sums: Floats


class Lattice:
    def __init__(self, machine: NaturalMachine, detail: Detail) -> None:
        assert machine.faults
        self.machine, self.faults = machine, machine.faults
        wear, width, level = self.faults.wear, self.faults.failure_width, machine.failure_level
        self._start = start = machine.start_level
        top = float(wear.level(self.faults.failure * np.exp(_FAILURE_REACH * width))) - start
        steadiness = blurred_steadiness(machine, self.faults)
        wanted = detail.points_a_scatter * steadiness**0.5 * top / level
        least = detail.least_points * (top / level) ** 0.5
        self.count = int(min(max(wanted, least), detail.most_points))
        self.spacing = top / (self.count - 0.5)
        self.levels = self.spacing * np.arange(self.count)
        self._wears = wear.wear_at(start + np.append(0, self.levels))
        self.unfailed = np.ones(self.count + 1)  # The chance, in each state.
        if width:
            # A point stands for its cell, which matters if the scatter is narrower than that.
            blur = np.hypot(width, self.spacing / (start + level) / 12**0.5)
            self.unfailed[2:] = ndtr(np.log(self.faults.failure / self._wears[2:]) / blur)
            if start:  # A repaired part is known to be sound at the wear that it is left with.
                self.unfailed[2:] /= ndtr(np.log(self.faults.failure / self._wears[0]) / blur)
        self._ages = _tabulated_ages(float(gamma.latest_age(top)))
        gains = gamma.lattice_gains(self._ages.clip(1e-300), self.spacing, self.count)
        self._gains = _unbiased_between(self._ages, gains)

    def truly_below(self, levels: Floats) -> Floats:
        """The share of each state that is below each level, as [state, level]."""
        cells = levels / self.spacing
        below = cells + 0.5 - np.arange(-1, self.count)[:, None]
        below[0], below[1] = levels > 0, 2 * cells  # The first point has half a cell.
        return np.asarray(below.clip(0, 1))

    def choices(self, waits: Sequence[Wait], ends: Floats) -> Floats:
        """The chance that an inspection leads to each row's wait, and last, to a change.

        A row applies up to its end. The result is [choice, batch, state, policy].
        """
        miss = self.faults.miss_chance
        below = np.array([self._reads_below(row) for row in ends])
        shares = np.diff(below, axis=0, prepend=0, append=1)[:, None]
        if not self.faults.gauge_error:
            # Where an end cuts a cell, a part that stays in the cell reads on the same side again.
            stays = np.array([*(wait.moved.worn[:, 0] for wait in waits), 0 * waits[0].length])
            shares = shares / (1 - miss * stays[0] - (1 - miss) * stays)[..., None, None]
            shares /= shares.sum(axis=0)
        if miss:
            # A reading of 0 is acted on if the threshold is 0.
            missed = np.where(self._start + ends[0] > 0, miss, 0)
            shares *= 1 - missed
            shares[0] += missed
        return np.asarray(shares)

    def _reads_below(self, levels: Floats) -> Floats:
        below, wear = self.truly_below(levels), self.faults.wear
        if not (error := self.faults.gauge_error):
            return below
        cells = wear.wear_at(self._start + self.levels + self.spacing / 2) - self._wears[1:]
        edges = wear.wear_at(self._start + levels.clip(max=10 * self.levels[-1] + 1e3))
        noisy = ndtr((np.where(np.isinf(levels), np.inf, edges) - self._wears[:, None]) / error)
        # An error that is smaller than a cell is lost in it.
        is_seen = np.append(1, np.minimum(error / cells, 1) ** 2)[:, None]
        return np.where(self._start + levels > 0, is_seen * noisy + (1 - is_seen) * below, 0)

    def time_worn(self, wait: Wait, levels: Floats) -> Floats:
        """The time in a wait at or above each level and unfailed, as [batch, state, level]."""
        if self.machine.ramp:
            worn = self.machine.scrap_weights(np.append(0, self.levels)[:, None], levels)
        else:
            worn = 1 - self.truly_below(levels)
        return self._onward(wait.stay, self.unfailed[:, None] * worn)

    def _onward(self, kernel: Kernel, values: Floats) -> Floats:
        """From each state, the kernel's total of values that are given as [state, column]."""
        size = fft.next_fast_len(2 * self.count, real=True)
        spectra = fft.rfft(kernel.worn, size).conj()[:, None] * fft.rfft(values[1:].T, size)
        from_worn = fft.irfft(spectra, size)[..., : self.count].transpose(0, 2, 1)
        return np.concatenate([(kernel.sound @ values)[:, None], from_worn], axis=1)

    def wait(self, lengths: Floats, paces: Floats) -> Wait:
        """For parts of these paces, which do not hasten a fault or a sudden failure."""
        moved, stay, moment = self._kernels(lengths[:, None], paces[:, None])
        unfailed, length = self.unfailed, lengths[:, None]
        lasted, time = (self._onward(k, unfailed[:, None])[..., 0] for k in (moved, stay))
        paid, run, squared = lasted, time, 0 * time
        if not self.machine.stops:
            paid, run, squared = squared + unfailed, length * unfailed, length**2 * unfailed
        elif moment:
            squared = 2 * self._onward(moment, unfailed[:, None])[..., 0]
        sums = np.stack([paid, unfailed - lasted, run, run - time, squared], axis=1)
        return Wait(lengths, moved, stay, sums)

    def _kernels(self, length: Floats, pace: Floats) -> tuple[Kernel, Kernel, Kernel | None]:
        """Those of a `Wait`, and where stock needs it, the stay weighted by the time so far.

        They are integrals of the gains over age, taken between each two tabulated ages.
        """
        sudden, worn_for = self.faults.sudden_rate / pace, np.minimum(length, self._ages[-1])
        survives = np.exp(-sudden * length)
        moved = survives * gamma.lattice_gains(worn_for[:, 0], self.spacing, self.count)
        ages = self._ages[: np.searchsorted(self._ages, worn_for.max()) + 1]
        ends = np.minimum(ages, worn_for)
        spans = np.diff(ends)
        middles, along = ends[:, :-1] + spans / 2, spans / np.diff(ages)

        def total(weights: Floats, way: Floats | float = 0.5) -> Floats:
            """`way` is how far through each span its weight is centred."""
            later = weights * along * way
            at_ages = np.hstack([weights - later, later[:, -1:]])
            at_ages[:, 1:-1] += later[:, :-1]
            return np.asarray(at_ages @ self._gains[: len(ages)])

        def kernel(worn: Floats, still_sound: Floats, started: Floats) -> Kernel:
            return Kernel(worn, np.hstack([still_sound, started]))

        lasting = spans * np.exp(-sudden * ends[:, :-1]) * exprel(-sudden * spans)
        stay = total(lasting)
        needs_moment = self.machine.stops and self.machine.holds_stock
        moment = total(lasting * middles) if needs_moment else None
        if not self.faults.onset:  # The wear then starts at once.
            never = 0 * length
            return (
                kernel(moved, never, moved),
                kernel(stay, never, stay),
                None if moment is None else kernel(moment, never, moment),
            )
        starting = 1 / (self.faults.onset * pace)
        leaving, left = starting + sudden, (length - middles).clip(min=0)
        # Faults that are between two ages at the end of the wait, and where most of them are.
        begun = np.exp(-starting * (length - ends[:, 1:])) * -np.expm1(-starting * spans)
        steep = (starting * spans).clip(1e-4, 500)
        begun_way = -1 / np.expm1(-steep) - 1 / steep
        before = left * exprel(-leaving * left)  # The time in which such a fault could start.
        if moment is not None:
            timed = total(lasting * starting * (middles * before + _first_moment(leaving, left)))
        return (
            kernel(moved, np.exp(-leaving * length), survives * total(begun, begun_way)),
            kernel(stay, length * exprel(-leaving * length), total(lasting * starting * before)),
            None if moment is None else kernel(moment, _first_moment(leaving, length), timed),
        )


lattice_of = lru_cache(maxsize=4)(Lattice)


def blurred_steadiness(machine: NaturalMachine, faults: Faults) -> float:
    """A scatter in the wear at failure, or in the paces, hides the wear's finer detail."""
    blur = faults.failure_width**2 / 4 + float(machine.pace.width) ** 2 / 16
    return 1 / (1 / machine.failure_level + blur)


def _tabulated_ages(last: float) -> Floats:
    """Even in the square root, as the gain's scatter is, and crowded towards 0."""
    steps = int(min(2 * last**0.5 / _AGE_STEP, _MOST_AGES))
    roots = np.linspace(0, last**0.5, steps)[4:]
    return np.concatenate([[0.0], roots[0] ** 2 * np.geomspace(1e-4, 0.65, 16), roots**2])


def _unbiased_between(ages: Floats, values: Floats) -> Floats:
    """Lowered by Euler and Maclaurin's term, so that straight lines give the right integral."""
    spans = np.diff(ages)[:, None]
    bends = 2 * np.diff(np.diff(values, axis=0) / spans, axis=0) / (spans[1:] + spans[:-1])
    values[1:-1] -= spans[1:] * spans[:-1] / 12 * bends
    return values


def _first_moment(rate: Floats, time: Floats) -> Floats:
    """The integral of t·exp(−rate·t) up to each time."""
    scaled = rate * time
    whole = (-np.expm1(-scaled) - scaled * np.exp(-scaled)) / rate**2
    return np.where(scaled < 1e-4, time**2 / 2, whole)
