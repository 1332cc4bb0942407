"""Readings in order, and what is ordinary for them: the cleaning rules' yardstick."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Floats, Integers

MAD_TO_SD = 1.48  # For a normal error.
_CLEAR_MAJORITY = 0.1  # Of the changes, beyond half.
_STEPS_A_UNIT, _LIVES_OVERRUN = 3, 2.5  # For the few changes to be the wear.
_WILD_CHANGE = 5  # In upper quartiles of the changes.
# Noise reaches so many standard deviations, and further by the second over the root of the count.
_NOISE_REACH, _REACH_IF_FEW = 4, 6
_COARSE, _GRAINS = (
    0.95,
    1.5,
)  # If fewer changes than this share are not nil, noise is so many steps.
_BACK, _FAR_BACK = 0.1, 0.3  # Shares of a life's wear.
_MOST_GAINS = 20_000  # More would change no estimate.


def falls_with_wear(changes: Floats, tracks: int) -> bool:
    """Most changes go the way of the wear, if the others can be replacements.

    A replacement only undoes a life's wear. If the few changes carry the readings much further
    than that, they are the wear, and the many are recoveries between its steps.
    """
    down, moved = int((changes < 0).sum()), int((changes != 0).sum())
    if abs(down - moved / 2) > _CLEAR_MAJORITY * moved:
        forward = -changes if down > moved / 2 else changes
        life = forward.clip(min=0).sum() / ((forward < 0).sum() + tracks)
        steps_back = forward[forward < 0]
        is_no_accident = len(steps_back) >= _STEPS_A_UNIT * tracks and -np.median(steps_back) > life
        is_overrun = is_no_accident and -forward.sum() / tracks > _LIVES_OVERRUN * life
        return (down > moved / 2) != bool(is_overrun)
    most = _WILD_CHANGE * np.quantile(np.abs(changes), 0.75) if moved else 0.0
    return bool(changes.clip(-most, most).sum() < 0 if most else changes.sum() < 0)


@dataclass(frozen=True, eq=False)
class Trace:
    """A `track` is one unit's readings on one clock. `level` rises with wear on any gauge."""

    track: Integers
    time: Floats
    reading: Floats
    falls: bool

    @cached_property
    def level(self) -> Floats:
        return -self.reading if self.falls else self.reading

    @cached_property
    def first(self) -> Flags:
        return np.append(True, np.diff(self.track) != 0)

    @cached_property
    def last(self) -> Flags:
        return np.roll(self.first, -1)

    @cached_property
    def in_order(self) -> bool:
        """Whether the times only rise, or only fall."""
        moves = np.diff(self.time)[~self.first[1:]]
        return bool((moves >= 0).all() or (moves <= 0).all())

    @cached_property
    def gain_in(self) -> Floats:
        """From the reading before; NaN for the first."""
        return np.where(self.first, np.nan, np.diff(self.level, prepend=0))

    @cached_property
    def gain_out(self) -> Floats:
        return np.roll(self.gain_in, -1)

    @cached_property
    def _gains(self) -> Floats:
        later = ~self.first & (np.diff(self.time, prepend=0) > 0)
        gains = self.gain_in[later] if later.any() else np.zeros(1)
        return gains[:: len(gains) // _MOST_GAINS + 1]

    @cached_property
    def usual_gain(self) -> float:
        return max(float(np.median(self._gains)), 0.0)

    @cached_property
    def tolerance(self) -> float:
        """How far back a reading can go by gauge noise and rounding alone."""
        gains, sizes = self._gains, np.abs(self._gains[np.abs(self._gains) > 1e-9 * self.scale])
        scatter = MAD_TO_SD * np.median(np.abs(gains - np.median(gains)))
        # Where many changes are nil the gauge is coarse, and its smallest change is its grain.
        grain = sizes.min() if sizes.size and len(sizes) < _COARSE * len(gains) else 0.0
        reach = (_NOISE_REACH + _REACH_IF_FEW / len(gains) ** 0.5) * max(
            scatter, grain / 2
        ) - self.usual_gain
        return float(max(reach, _GRAINS * grain, self.usual_gain / 2))

    @cached_property
    def scale(self) -> float:
        return float(np.abs(self.reading).max())

    def each_track(self, reduce: np.ufunc, values: Floats) -> Floats:
        return np.asarray(reduce.reduceat(values, np.flatnonzero(self.first))[self.number])

    @cached_property
    def number(self) -> Integers:
        """Each reading's track, counted from 0."""
        return np.asarray(self.first.cumsum() - 1)

    def track_mean(self, values: Floats | Flags, among: Flags) -> Floats:
        """Over some of each reading's track; 0 where there are none."""
        sums, counts = (np.bincount(self.number, np.where(among, x, 0)) for x in (values, 1))
        return np.asarray((sums / np.maximum(counts, 1))[self.number])

    @cached_property
    def own_gain(self) -> Floats:
        """The mean gain on each reading's track, leaving out any that goes far back."""
        return self.track_mean(self.gain_in, self.gain_in > -self.tolerance / 2).clip(min=0)

    def own_usual_gain(self, wanted: Flags) -> Floats:
        """The median of the other gains on each wanted reading's track; 0 for the rest."""
        near = wanted | np.roll(wanted, 1)
        rows = np.isin(self.number, self.number[wanted]) & ~self.first & ~near
        medians = pd.Series(self.gain_in[rows]).groupby(self.number[rows]).median()
        found = np.zeros(len(wanted))
        found[wanted] = medians.reindex(self.number[wanted]).fillna(0)
        return found

    @cached_property
    def _smooth(self) -> Floats:
        """Each reading as the median of three, which no single bad cell can move."""
        level, before, after = self.level, np.roll(self.level, 1), np.roll(self.level, -1)
        middle = np.maximum(np.minimum(before, level), np.minimum(np.maximum(before, level), after))
        inner = np.where(
            self.first, np.roll(middle, -1), np.where(self.last, np.roll(middle, 1), middle)
        )
        short = (self.first & (self.last | np.roll(self.last, -1))) | (
            self.last & np.roll(self.first, 1)
        )
        return np.where(short, level, inner)

    @cached_property
    def new(self) -> Floats:
        """About the level of a new part, on each reading's track."""
        return self.each_track(np.minimum, self._smooth) - self.usual_gain

    @cached_property
    def span(self) -> Floats:
        """About the wear of a life."""
        own = self.each_track(np.maximum, self._smooth) + self.usual_gain - self.new
        return np.maximum(own, np.median(own[self.first]))

    @cached_property
    def goes_back(self) -> Flags:
        """Readings that are less worn than the one before, by more than noise."""
        return np.asarray(self.gain_in < -np.maximum(self.tolerance, _BACK * self.span))

    @cached_property
    def calm_gains(self) -> Floats:
        """The gains of wear that are nowhere near a reading that goes back."""
        near = self.goes_back | np.roll(self.goes_back, 1) | np.roll(self.goes_back, -1)
        calm = ~self.first & ~near
        inner = calm & ~self.last & ~np.roll(self.first, 1)
        return self.gain_in[inner if inner.any() else calm] if calm.any() else np.zeros(1)

    @cached_property
    def has_replacements(self) -> bool:
        """Whether some reading goes far back, and the ones round it agree that it did."""
        smooth_back = np.diff(self._smooth, prepend=0) < -_FAR_BACK * self.span
        return bool((self.goes_back & smooth_back & ~self.last & ~np.roll(self.first, 1)).any())


def trace_of(cells: pd.DataFrame, falls: bool) -> Trace:
    return Trace(
        cells["track"].to_numpy(), cells["time"].to_numpy(), cells["reading"].to_numpy(), falls
    )
