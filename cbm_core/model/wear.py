"""The wear process: the only module that knows it is a gamma process.

The functions work in natural units, age = γt and level = x/η, so no result can depend on the
user's units. In them the mean wear equals the age and its variance does too. `Wear` converts.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import brentq

from cbm_core.arrays import Floats
from cbm_core.model.quadrature import RisingCurves, gauss_rule, graded
from cbm_core.scenario import Scenario

# Beyond this level a new machine's chance of jumping straight past it is below 1e-18.
FAR_LEVEL = 40.0


def earliest_age(level: ArrayLike) -> Floats:
    """Before this age, the chance of having reached the level is below 1e-14."""
    return np.asarray(np.maximum(level - 8 * np.sqrt(level), 0.0))


def latest_age(level: ArrayLike) -> Floats:
    """After this age, the chance of not having reached the level is below 1e-14."""
    return np.asarray(level + 8 * np.sqrt(level) + 11)


def lowest_level(age: float) -> float:
    """The wear at this age is all but surely above this level."""
    return max(age - 8 * age**0.5, 0.0)


def chance_above(age: ArrayLike, level: ArrayLike) -> Floats:
    """P(X(age) ≥ level), for a level above 0."""
    ages, levels = np.asarray(age, float), np.asarray(level, float)
    late = ages > latest_age(levels)
    uncertain = ~late & (ages > earliest_age(levels))
    chance = np.array(late, float)
    ages, levels = np.broadcast_arrays(ages, levels)
    # SciPy's upper function is many times slower at low levels: keep it for the small chances.
    small = uncertain & ((ages < 1e-3) | (levels > ages + 5))
    chance[small] = special.gammaincc(ages[small], levels[small])
    large = uncertain & ~small
    chance[large] = 1 - special.gammainc(ages[large], levels[large])
    return chance


def density(ages: Floats, levels: Floats) -> Floats:
    """The density of X(age) at each level, as [age, level]. At age 0 it is 0: a point mass."""
    exponent = np.multiply.outer(ages - 1, np.log(levels))
    exponent -= levels
    exponent -= special.gammaln(ages)[:, None]
    # Subnormal numbers would slow every later product a hundredfold.
    return np.exp(np.maximum(exponent, -200.0, out=exponent), out=exponent)


def age_scale(level: float) -> float:
    """The span of age over which a new machine's chance of reaching the level changes."""
    return 1 / max(-float(np.log(level)), 4.0)


def age_grid(lowest: float, highest: float) -> Floats:
    """Ages that resolve the chance of reaching any level between these two."""
    start, stop = float(earliest_age(lowest)), float(latest_age(highest))
    return graded(start, stop, age_scale(lowest), growth=0.11, spread=0.18)


def crossing_curves(levels: Floats) -> RisingCurves:
    """The chance of having reached each level, and its integral, as functions of age."""
    ages = age_grid(levels.min(), levels.max())
    return RisingCurves(ages, chance_above(ages[:, None], levels))


class TimeAbove:
    """The expected age spent at or above each level by a given age."""

    def __init__(self, levels: Floats) -> None:
        self._levels = levels
        self._near = levels < FAR_LEVEL
        self._curves = crossing_curves(levels[self._near])

    def __call__(self, ages: Floats, wanted: slice) -> Floats:
        near, levels = self._near[wanted], self._levels[wanted]
        time = np.empty((len(ages), len(levels)))
        tabulated = np.cumsum(self._near)[wanted][near] - 1
        time[:, near] = self._curves.integral(ages)[:, tabulated]
        time[:, ~near] = _time_above_far(ages[:, None], levels[~near])
        return time


def _time_above_far(ages: Floats, levels: Floats) -> Floats:
    # E[(X(s) - level)+] grows by P(X(s) ≥ level) from s - 1 to s, so its mean over the last unit
    # of age is the integral wanted. Tables for far levels would be large.
    time = np.maximum(ages - levels - 0.5, 0.0)
    uncertain = (ages > np.maximum(earliest_age(levels), 1)) & (ages < latest_age(levels))
    age, level = (values[uncertain][:, None] for values in np.broadcast_arrays(ages, levels))
    nodes, weights = gauss_rule(3)
    age = age - (nodes + 1) / 2
    overshoot = (age - level) * special.gammaincc(age, level)
    overshoot += np.exp(age * np.log(level) - level - special.gammaln(age))
    time[uncertain] = overshoot @ weights / 2
    return time


@lru_cache(maxsize=256)
def mean_age_at(level: float) -> float:
    """The expected age at which the wear first reaches the level."""
    if level == 0:
        return 0.0
    end = latest_age([level])
    return float(end[0] - crossing_curves(np.array([level])).integral(end)[0, 0])


@dataclass(frozen=True)
class Wear:
    """The wear process in the user's units."""

    scale: float
    shape: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Wear":
        return cls(scenario.wear_scale, scenario.wear_shape)

    @classmethod
    def from_moments(cls, rate: float, variance_rate: float) -> "Wear":
        return cls(variance_rate / rate, rate**2 / variance_rate)

    @property
    def rate(self) -> float:
        return self.scale * self.shape

    def cumulant_rate(self, order: int) -> float:
        """A cumulant of the wear gained in unit time: 1 is the mean, 2 the variance."""
        return float(special.gamma(order)) * self.shape * self.scale**order

    def mean_life(self, limit: float) -> float:
        return mean_age_at(limit / self.scale) / self.shape

    def chance_of_reaching(self, limit: ArrayLike, time: ArrayLike) -> Floats:
        return chance_above(np.multiply(time, self.shape), np.divide(limit, self.scale))

    def life_quantile(self, limit: ArrayLike, share: ArrayLike) -> Floats:
        """The running time by which this share of machines has gained `limit` of wear."""
        age = special.gdtrib(1.0, 1 - np.asarray(share), np.divide(limit, self.scale))
        return np.asarray(age / self.shape)

    def wear_quantile(self, time: ArrayLike, share: ArrayLike) -> Floats:
        ages = np.maximum(np.multiply(time, self.shape), 1e-300)
        return np.asarray(self.scale * special.gammaincinv(ages, np.asarray(share)))

    def draw(self, random: np.random.Generator, time: Floats | float, size: int) -> Floats:
        """The wear gained in a span of running time."""
        return random.gamma(self.shape * time, self.scale, size)

    def draw_between(
        self,
        random: np.random.Generator,
        low: Floats,
        high: Floats | float,
        since: Floats | float,
        until: Floats | float,
    ) -> Floats:
        """The wear at an instant `since` after a reading `low` and `until` before `high`."""
        before, after = self.shape * since + 1e-300, self.shape * until + 1e-300
        return low + (high - low) * random.beta(before, after, low.shape)

    @classmethod
    def most_likely(cls, durations: Floats, gains: Floats) -> tuple["Wear", Floats]:
        """The maximum-likelihood process for gains above 0, and Cov(log rate, log scale)."""
        total_time = durations.sum()
        rate = gains.sum() / total_time
        scatter = durations @ np.log(rate * durations / gains)
        spans, counts = np.unique(durations, return_counts=True)

        def score(log_shape: float) -> float:
            ages = np.exp(log_shape) * spans
            return float((counts * spans) @ (np.log(ages) - special.digamma(ages)) - scatter)

        # 1/2x < log x - ψ(x) < 1/x brackets the root.
        guess = np.log(len(gains) / scatter)
        shape = float(np.exp(brentq(score, guess - 1, guess + 1, xtol=1e-12)))
        ages = shape * spans
        shape_variance = 1 / (counts @ (ages**2 * special.zeta(2, ages) - ages))
        rate_variance = 1 / (shape * total_time)
        covariance = np.full((2, 2), rate_variance) + np.diag([0, shape_variance])
        return cls(float(rate / shape), shape), covariance
