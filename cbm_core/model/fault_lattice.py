"""A lattice of wear with one more state, for "no fault yet", and what a wait does on it.

Times are ages, and a part of pace ξ wears for ξ times each. docs/model.md has the equations.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import hankel
from scipy.special import exprel, ndtr

from cbm_core.model.arrays import Floats
from cbm_core.model.tables import Faults, Machine
from cbm_core.model.wear import gamma

# These are tuned so that the reference cases are met to 0.3 %.
_LEAST_POINTS, _MOST_POINTS, _POINTS_A_SCATTER = 128, 640, 14
_AGE_STEP, _MOST_AGES = (
    0.12,
    500,
)  # In the square root of the age, whose scale is the wear's scatter.
_FAILURE_REACH = 4.2  # In standard deviations: next to no part outlasts this wear.
_MOST_PACES = 41


class Wait(NamedTuple):
    """One wait, for each of a batch. The kernels are [batch, points gained]."""

    length: Floats
    moved: Floats  # Where the wear is at its end, if nothing sudden happens.
    stay: Floats  # The time spent at each gain.
    moment: Floats  # The same, weighted by the time into the wait.
    # The same three for a part with no fault: first as the wear of one that starts,
    started: tuple[Floats, Floats, Floats]
    # and then for as long as none does.
    sound: tuple[Floats, Floats, Floats]


def _first_moment(rate: float, time: Floats) -> Floats:
    """The integral of t·exp(−rate·t) up to each time."""
    scaled = rate * time
    whole = (-np.expm1(-scaled) - scaled * np.exp(-scaled)) / rate**2
    return np.where(scaled < 1e-4, time**2 / 2, whole)


class FaultLattice:
    def __init__(self, machine: Machine, faults: Faults) -> None:
        self.faults, wear, width = faults, faults.wear, faults.failure_width
        level = machine.failure_level
        top = float(wear.level(faults.failure * np.exp(_FAILURE_REACH * width)))
        # The scatter of the wear at failure, or of the paces, hides the wear's finer detail.
        self.steadiness = steadiness = 1 / (
            1 / level + width**2 / 4 + float(machine.pace.width) ** 2 / 16
        )
        wanted = _POINTS_A_SCATTER * steadiness**0.5 * top / level
        self.count = int(
            np.clip(max(wanted, _LEAST_POINTS * (top / level) ** 0.5), _LEAST_POINTS, _MOST_POINTS)
        )
        self.spacing = top / (self.count - 0.5)
        self.levels = self.spacing * np.arange(self.count)
        self.wears = wear.wear_at(self.levels)
        self.paces, self.weights = machine.pace.nodes(steadiness, _MOST_PACES)
        self.unfailed = np.ones(self.count)
        if width:
            # A point stands for its cell, which matters if the scatter is narrower than that.
            blur = np.hypot(width, self.spacing / level / 12**0.5)
            self.unfailed[1:] = ndtr(np.log(faults.failure / self.wears[1:]) / blur)
        self._unfailed_after = hankel(self.unfailed)
        self._last_age = float(gamma.latest_age(top))
        steps = int(min(2 * self._last_age**0.5 / _AGE_STEP, _MOST_AGES))
        ages = np.linspace(0, self._last_age**0.5, steps)[1:] ** 2
        self._ages = np.concatenate([[0.0], ages[0] * np.geomspace(1e-4, 0.4, 8), ages])
        self._gains = gamma.lattice_gains(self._ages.clip(1e-300), self.spacing, self.count)

    def unfailed_from(self, kernel: Floats) -> Floats:
        """For a start at each point: the kernel's total over the gains that leave it unfailed."""
        return kernel @ self._unfailed_after

    def truly_below(self, levels: Floats) -> Floats:
        """The share of each point's cell that is below each level, as [point, level]."""
        cells = levels / self.spacing
        below = cells + 0.5 - np.arange(self.count)[:, None]
        below[0] = 2 * cells  # The first is half a cell.
        return np.asarray(below.clip(0, 1))

    def reads_below(self, levels: Floats) -> Floats:
        """The chance of a reading below each level. Row 0 is for no fault, and then each point."""
        faults, below = self.faults, np.vstack([np.ones(len(levels)), self.truly_below(levels)])
        if error := faults.gauge_error:
            cells = faults.wear.wear_at(self.levels + self.spacing / 2) - self.wears
            edges = faults.wear.wear_at(levels.clip(max=10 * self.levels[-1] + 1e3))
            edges = np.where(np.isinf(levels), np.inf, edges)
            noisy = ndtr((edges - np.append(0, self.wears)[:, None]) / error)
            # An error that is smaller than a cell is lost in it.
            is_seen = np.append(1, np.minimum(error / cells, 1) ** 2)[:, None]
            below = is_seen * noisy + (1 - is_seen) * below
        return np.asarray((faults.miss_chance + (1 - faults.miss_chance) * below) * (levels > 0))

    def wait(self, lengths: Floats, paces: Floats) -> Wait:
        """By the midpoint rule, on ages that are closer together than the wear changes."""
        sudden, length, pace = self.faults.sudden_rate, lengths[:, None], paces[:, None]
        worn_for = np.minimum(lengths * paces, self._last_age)
        moved = np.exp(-sudden * length) * gamma.lattice_gains(worn_for, self.spacing, self.count)
        ages = self._ages[: np.searchsorted(self._ages, worn_for.max()) + 1]
        ends = np.minimum(ages, worn_for[:, None])
        spans, along = np.diff(ends) / pace, np.diff(ends) / np.diff(ages)
        middles = ends[:, :-1] / pace + spans / 2

        def total(weights: Floats, way: Floats | float = 0.5) -> Floats:
            later = weights * along * way
            return np.asarray(
                (weights - later) @ self._gains[: len(ages) - 1]
                + later @ self._gains[1 : len(ages)]
            )

        lasting = spans * np.exp(-sudden * ends[:, :-1] / pace) * exprel(-sudden * spans)
        stay, moment, none = total(lasting), total(lasting * middles), np.zeros_like(lengths)
        if not self.faults.onset:
            return Wait(lengths, moved, stay, moment, (moved, stay, moment), (none, none, none))
        starting = 1 / self.faults.onset
        leaving, left = starting + sudden, (length - middles).clip(min=0)
        # Faults that are between these two ages at the end of the wait, and where most of them are.
        steep = (starting * spans).clip(1e-4, 500)
        begun = np.exp(-starting * (length - ends[:, 1:] / pace).clip(min=0)) * -np.expm1(
            -starting * spans
        )
        started = (
            np.exp(-sudden * length) * total(begun, -1 / np.expm1(-steep) - 1 / steep),
            total(lasting * starting * (before := left * exprel(-leaving * left))),
            total(lasting * starting * (middles * before + _first_moment(leaving, left))),
        )
        gone = leaving * lengths
        sound = (np.exp(-gone), lengths * exprel(-gone), _first_moment(leaving, lengths))
        return Wait(lengths, moved, stay, moment, started, sound)


@lru_cache(maxsize=8)
def lattice_of(machine: Machine) -> FaultLattice:
    assert machine.faults
    return FaultLattice(machine, machine.faults)
