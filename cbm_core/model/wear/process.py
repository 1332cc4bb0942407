"""The wear process in the user's units."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import brentq, elementwise

from cbm_core.inputs.parameters import PARAMETERS, Pairs
from cbm_core.model.arrays import Floats
from cbm_core.model.wear.curve import Curve
from cbm_core.model.wear.pace import Pace, chance_at_pace
from cbm_core.model.wear.passage import age_scatter, mean_age_at

_PARTS_AT_ONCE = 2_000  # To bound the memory.
_LOG_LEVELS = (-4.6, 11.5)  # Just inside the range of steadiness that a scenario allows.


@lru_cache(maxsize=256)
def _level_with_scatter(scatter: float) -> float:
    return float(
        np.exp(brentq(lambda log: age_scatter(float(np.exp(log))) - scatter, *_LOG_LEVELS))
    )


@dataclass(frozen=True)
class Wear:
    scale: float
    shape: float
    curve: Pairs = ()
    spread: float = 0.0

    @property
    def fields(self) -> dict[str, Any]:
        """As a scenario names them."""
        names = ("wear_scale", "wear_shape", "wear_curve", "part_spread")
        return dict(zip(names, (self.scale, self.shape, self.curve, self.spread), strict=True))

    @classmethod
    def from_moments(cls, rate: float, variance_rate: float) -> "Wear":
        return cls(variance_rate / rate, rate**2 / variance_rate)

    @classmethod
    def with_scatter(cls, failure: float, scatter: float, curve: Pairs, spread: float) -> "Wear":
        """Like parts' lives scatter by this share, and wear from new to failure at a rate of 1."""
        level = _level_with_scatter(scatter)
        straight = float(cls(1, 1, curve).straightened(failure))
        return cls(float(straight / level), float(level / failure), curve, spread)

    def faster(self, factor: float) -> "Wear":
        return Wear(self.scale, self.shape * factor, self.curve, self.spread)

    @property
    def at_unit_shape(self) -> "Wear":
        """For identical parts, on a clock that counts in ages."""
        return Wear(self.scale, 1.0, self.curve)

    def at_pace(self, centre: float, width: float) -> "Wear":
        """For parts whose log pace, against this process's rate, is normal with these."""
        spread = min(math.sqrt(math.expm1(width**2)), PARAMETERS["part_spread"].most)
        return replace(self.faster(math.exp(centre) * math.hypot(1, spread)), spread=spread)

    def lasting(self, life: float, worn: float) -> "Wear":
        """At the pace at which this wear is reached in this mean time."""
        return self.faster(self.mean_life(worn) / life)

    @property
    def rate(self) -> float:
        """The mean rate of wear where the curve's factor is 1."""
        return self.scale * self.shape

    def mean_rate(self, worn: float) -> float:
        """The same, averaged over the time from new to this wear."""
        return self.rate * worn / float(self.straightened(worn)) if worn > 0 else self.rate

    def cumulant_rate(self, order: int) -> float:
        """A cumulant of the straightened wear in unit time: 1 is the mean, 2 the variance."""
        return float(special.gamma(order)) * self.shape * self.scale**order

    @cached_property
    def _curve(self) -> Curve:
        return Curve(*np.array(self.curve).T)

    def factor(self, wear: ArrayLike) -> Floats:
        worn = np.asarray(wear, float)
        return self._curve.factor(worn) if self.curve else np.ones_like(worn)

    def straightened(self, wear: ArrayLike) -> Floats:
        """G(wear), which grows at a steady mean rate."""
        worn = np.asarray(wear, float)
        return self._curve.straightened(worn) if self.curve else worn

    def bent(self, straight: ArrayLike) -> Floats:
        """The inverse of `straightened`."""
        found = np.asarray(straight, float)
        return self._curve.bent(found) if self.curve else found

    def part_way(self, shares: ArrayLike, worn: float) -> Floats:
        """The wear at these shares of the way from new to `worn`, counted in time."""
        found = np.clip(self.bent(np.multiply(shares, self.straightened(worn))), 0, worn)
        return np.where(np.equal(shares, 1), worn, found)

    def level(self, wear: ArrayLike) -> Floats:
        return self.straightened(wear) / self.scale

    def wear_at(self, level: ArrayLike) -> Floats:
        return self.bent(np.multiply(level, self.scale))

    def age(self, time: ArrayLike) -> Floats:
        return np.asarray(np.multiply(time, self.shape))

    def time(self, age: ArrayLike) -> Floats:
        return np.asarray(np.divide(age, self.shape))

    @property
    def pace(self) -> Pace:
        """Of a new part."""
        return Pace.of_spread(self.spread)

    def mean_life(self, worn: float) -> float:
        """The mean running time from new to this wear."""
        return self.mean_time_to_gain(float(self.level(worn)))

    def mean_time_to_gain(self, level: float) -> float:
        return mean_age_at(level) * (1 + self.spread**2) / self.shape

    def life_scatter(self, worn: float) -> float:
        """The standard deviation of that time, over its mean."""
        own = age_scatter(float(self.level(worn)))
        return float(np.sqrt((1 + own**2) * (1 + self.spread**2) - 1))

    def chance_of_reaching(
        self, worn: ArrayLike, time: ArrayLike, start: ArrayLike = 0.0, pace: Pace | None = None
    ) -> Floats:
        """That a part with wear `start` has reached `worn`, which is more, within the time."""
        margin = self.level(worn) - self.level(start)
        return chance_at_pace(self.age(time), margin, *(pace or self.pace))

    def life_quantile(
        self, worn: ArrayLike, share: ArrayLike, start: ArrayLike = 0.0, pace: Pace | None = None
    ) -> Floats:
        """The running time by which this share of such parts has reached it."""
        margin, (centre, width) = self.level(worn) - self.level(start), pace or self.pace
        ages = special.gdtrib(1.0, 1 - np.asarray(share), margin) / np.exp(centre)
        if np.any(width):
            found = elementwise.find_root(
                lambda log, target, *others: chance_at_pace(np.exp(log), *others) - target,
                (np.log(ages) - 6 * width - 0.01, np.log(ages) + 6 * width + 0.01),
                args=(share, margin, centre, width),
                tolerances={"xatol": 1e-5},
            )
            ages = np.exp(found.x)
        return self.time(ages)

    def wear_quantile(self, time: Floats, share: float) -> Floats:
        """The wear that this share of new parts is below, at each time."""
        ages = np.maximum(self.age(time), 1e-300)
        if not self.spread:
            return self.wear_at(special.gammaincinv(ages, share))
        reach = np.exp(6 * np.array([-1, 1]) * self.pace.width)
        low, high = np.log(special.gammaincinv(np.multiply.outer(reach, ages), share) + 1e-300)
        found = elementwise.find_root(
            lambda log, *given: chance_at_pace(given[0], np.exp(log), *self.pace) + share - 1,
            (low, high),
            args=(ages,),
            tolerances={"xatol": 1e-4},
        )
        return self.wear_at(np.nan_to_num(np.exp(found.x)))

    def draw(self, random: np.random.Generator, time: Floats | float, size: int) -> Floats:
        """The straightened wear gained in a span of running time, at a pace of 1."""
        return random.gamma(self.shape * time, self.scale, size)

    def draw_paces(self, random: np.random.Generator, size: int) -> Floats:
        return random.lognormal(*self.pace, size)

    def draw_between(
        self,
        random: np.random.Generator,
        low: Floats,
        high: Floats | float,
        since: Floats | float,
        until: Floats | float,
    ) -> Floats:
        """The same at an instant `since` after it was `low` and `until` before it is `high`."""
        before, after = self.shape * since + 1e-300, self.shape * until + 1e-300
        return low + (high - low) * random.beta(before, after, low.shape)

    def rough_time_to(self, straight: float) -> float:
        """Within a small factor, the mean time that a pace of 1 takes to gain this much."""
        return (straight + self.scale / 4) / self.rate

    def pace_given(self, gained: Floats, time: Floats, error_variance: Floats, prior: Pace) -> Pace:
        """For parts that gained this much straightened wear in this time, as read with an error."""
        centre, width = (np.broadcast_to(part, gained.shape)[:, None] for part in prior)
        if not width.any():
            return Pace(centre[:, 0], width[:, 0])
        scores, (shift, square) = np.linspace(-5, 5, 201), np.empty((2, len(gained)))
        for first in range(0, len(gained), _PARTS_AT_ONCE):
            some = slice(first, first + _PARTS_AT_ONCE)
            means = self.rate * time[some, None] * np.exp(centre[some] + width[some] * scores)
            variances = self.scale * means + error_variance[some, None] + 1e-12 * self.scale**2
            log_weights = -((gained[some, None] - means) ** 2 / variances + np.log(variances)) / 2
            weights = special.softmax(log_weights - scores**2 / 2, axis=1)
            shift[some], square[some] = weights @ scores, weights @ scores**2
        narrowing = np.sqrt(np.maximum(square - shift**2, 1 / 40**2))
        return Pace(centre[:, 0] + width[:, 0] * shift, width[:, 0] * narrowing)
