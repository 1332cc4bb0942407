"""The wear process: the only module that knows the gamma process and the wear curve.

The functions work in natural units, age = γt and level = G(x)/η, where G straightens the curve. No
result can then depend on the user's units. In them the mean level equals the age and its variance
does too. `Wear` converts.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import brentq, elementwise

from cbm_core.inputs.parameters import Pairs
from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.quadrature import RisingCurves, gauss_rule, graded

if TYPE_CHECKING:
    from cbm_core.model.scenario import Scenario

# Beyond this level a new machine's chance of jumping straight past it is below 1e-18.
FAR_LEVEL = 40.0
_FULL = 1 - 1e-16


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
    # (age - 1)·ln(level) - level - lnΓ(age), in one pass.
    by_age = np.column_stack([ages - 1, np.ones_like(ages), special.gammaln(ages).clip(max=1e300)])
    exponent: Floats = by_age @ np.array([np.log(levels), -levels, -np.ones_like(levels)])
    # Subnormal numbers would slow every later product a hundredfold.
    return np.exp(np.maximum(exponent, -200.0, out=exponent), out=exponent)


def lattice_gains(ages: Floats, spacing: float, count: int) -> Floats:
    """The chance of gaining each whole number of spacings, as [age, number].

    A gain is shared between its two neighbours, which keeps its mean. That adds variance, so the
    gains shared are those of a steadier process, as far as one can make up for it.
    """
    ages, scale = ages[:, None], np.clip(1 - spacing**2 / 6 / ages[:, None], 0.05, 1)
    scale = np.where(ages > spacing, scale, 1)
    shapes, levels = np.broadcast_arrays(ages / scale, np.arange(count + 1) * spacing / scale)
    # The mean excess over each point, whose second difference is the share.
    excess = (shapes - levels).clip(0, None)
    unsure = (shapes > earliest_age(levels)) & (shapes < latest_age(levels)) & (levels > 0)
    shape, level = shapes[unsure], levels[unsure]
    excess[unsure] = (shape - level) * (1 - special.gammainc(shape, level))
    excess[unsure] += np.exp(shape * np.log(level) - level - special.gammaln(shape))
    excess = np.hstack([ages + spacing, excess * scale])
    return np.asarray(np.diff(excess, 2) / spacing)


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


class Passage:
    """When each of a set of levels is reached, as functions of age. Results are [age, level]."""

    def __init__(self, levels: Floats, heavy_use: bool) -> None:
        self._levels, self._heavy_use = levels, heavy_use
        # A table of far levels is large, and pays only if very many ages will be asked for.
        self._near = levels < (5_000 if heavy_use else FAR_LEVEL)

    @cached_property
    def _curves(self) -> RisingCurves:
        return crossing_curves(self._levels[self._near])

    def __call__(self, ages: Floats, wanted: slice, integrals: int) -> Floats:
        """The chance of having reached each level, integrated over age 0, 1 or 2 times."""
        near, levels = self._near[wanted], self._levels[wanted]
        directly = (chance_above, _time_above_far, _area_above_far)[integrals]
        if not (near.any() and (integrals or self._heavy_use)):
            return directly(ages[:, None], levels)
        first = int(self._near[: wanted.start].sum())
        tabulated = self._curves.integral(ages, integrals, slice(first, first + int(near.sum())))
        if near.all():
            return tabulated
        found = np.empty((len(ages), len(levels)))
        found[:, near], found[:, ~near] = tabulated, directly(ages[:, None], levels[~near])
        return found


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


def _area_above_far(ages: Floats, levels: Floats) -> Floats:
    # Likewise with half the squared overshoot, averaged twice: Gauss's rule for a triangle.
    area = np.where(ages > levels, ((ages - levels - 0.5) ** 2 + levels - 1 / 12) / 2, 0.0)
    uncertain = (ages > np.maximum(earliest_age(levels), 2)) & (ages < latest_age(levels))
    age, level = (values[uncertain][:, None] for values in np.broadcast_arrays(ages, levels))
    age = age - 1 + np.array([-1, 0, 1]) * 0.4**0.5
    square = ((age - level) ** 2 + age) * special.gammaincc(age, level)
    square += (age - level + 1) * np.exp(age * np.log(level) - level - special.gammaln(age))
    area[uncertain] = square @ np.array([5, 14, 5]) / 48
    return area


@lru_cache(maxsize=256)
def mean_age_at(level: float) -> float:
    """The expected age at which the wear first reaches the level."""
    if level == 0:
        return 0.0
    end = latest_age([level])
    return float(end[0] - crossing_curves(np.array([level])).integral(end)[0, 0])


def age_scatter(level: float) -> float:
    """The standard deviation of that age, over its mean."""
    end, mean = latest_age([level]), mean_age_at(level)
    area = crossing_curves(np.array([level])).integral(end, 2)[0, 0]
    return float(np.sqrt(2 * area - (end[0] - mean) ** 2) / mean)


class Curve:
    """How the wear rate depends on the wear so far: log-linear between pairs, level outside."""

    def __init__(self, wears: Floats, factors: Floats) -> None:
        # A first piece with no slope covers readings that noise has put below the first pair.
        self._wears, self._factors = np.append(wears[0], wears), np.append(factors[0], factors)
        self._slopes = np.concatenate([[0], np.diff(np.log(factors)) / np.diff(wears), [0]])
        widths = np.diff(self._wears)
        pieces = widths / self._factors[:-1] * special.exprel(-self._slopes[:-1] * widths)
        self._straight = wears[0] / factors[0] + np.append(0, pieces.cumsum())

    def factor(self, wear: Floats) -> Floats:
        return np.asarray(np.exp(np.interp(wear, self._wears[1:], np.log(self._factors[1:]))))

    def straightened(self, wear: Floats) -> Floats:
        piece = np.searchsorted(self._wears[1:], wear, "right")
        past = wear - self._wears[piece]
        gained = past / self._factors[piece] * special.exprel(-self._slopes[piece] * past)
        straight = np.where(piece == 0, wear / self._factors[0], self._straight[piece] + gained)
        return np.asarray(straight)

    def bent(self, straight: Floats) -> Floats:
        piece = np.searchsorted(self._straight[1:], straight, "right")
        gained = (straight - self._straight[piece]) * self._factors[piece]
        past = gained / special.exprel(np.log1p(np.maximum(-self._slopes[piece] * gained, -_FULL)))
        wear = np.where(piece == 0, straight * self._factors[0], self._wears[piece] + past)
        return np.asarray(wear)


class Pace(NamedTuple):
    """What is known of how fast a part wears: the mean and standard deviation of its logarithm."""

    centre: Floats | float
    width: Floats | float

    def nodes(self, level: float, most: int = 401) -> tuple[Floats, Floats]:
        """Paces, on a last axis, and their weights, to average over lives that end at a level."""
        widest = float(np.max(self.width))
        spacing = max(pace_spacing(widest, level) / widest, 10 / most) if widest else np.inf
        scores = np.arange(-(5 // spacing), 5 // spacing + 1) * min(spacing, 5)
        weights = np.exp(-(scores**2) / 2)
        logs = np.asarray(self.centre)[..., None] + np.multiply.outer(self.width, scores)
        return np.exp(logs), weights / weights.sum()


def pace_spacing(width: float, level: float) -> float:
    """A spacing in log pace that resolves both its own spread and the scatter of a life."""
    return float(1.1 / np.sqrt(width**-2 + level + 10))


@dataclass(frozen=True)
class Wear:
    """The wear process in the user's units."""

    scale: float
    shape: float
    curve: Pairs = ()
    spread: float = 0.0

    @classmethod
    def of(cls, scenario: "Scenario") -> "Wear":
        s = scenario
        return cls(s.wear_scale, s.wear_shape, s.wear_curve, s.part_spread)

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
        level = np.exp(brentq(lambda log: age_scatter(np.exp(log)) - scatter, -4.6, 11.5))
        straight = float(cls(1, 1, curve).straightened(failure))
        return cls(float(straight / level), float(level / failure), curve, spread)

    def faster(self, factor: float) -> "Wear":
        return Wear(self.scale, self.shape * factor, self.curve, self.spread)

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
        """Of a new part: lognormal, with mean 1."""
        variance = float(np.log1p(self.spread**2))
        return Pace(-variance / 2, variance**0.5)

    def mean_life(self, worn: float) -> float:
        """The mean running time from new to this wear."""
        return mean_age_at(float(self.level(worn))) * (1 + self.spread**2) / self.shape

    def life_scatter(self, worn: float) -> float:
        """The standard deviation of that time, over its mean."""
        own = age_scatter(float(self.level(worn)))
        return float(np.sqrt((1 + own**2) * (1 + self.spread**2) - 1))

    def chance_of_reaching(
        self, worn: ArrayLike, time: ArrayLike, start: ArrayLike = 0.0, pace: Pace | None = None
    ) -> Floats:
        """That a part with wear `start` has reached `worn`, which is more, within the time."""
        margin = self.level(worn) - self.level(start)
        return _chance_at_pace(self.age(time), margin, *(pace or self.pace))

    def life_quantile(
        self, worn: ArrayLike, share: ArrayLike, start: ArrayLike = 0.0, pace: Pace | None = None
    ) -> Floats:
        """The running time by which this share of such parts has reached it."""
        margin, (centre, width) = self.level(worn) - self.level(start), pace or self.pace
        ages = special.gdtrib(1.0, 1 - np.asarray(share), margin) / np.exp(centre)
        if np.any(width):
            found = elementwise.find_root(
                lambda log, target, *others: _chance_at_pace(np.exp(log), *others) - target,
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
            lambda log, *given: _chance_at_pace(given[0], np.exp(log), *self.pace) + share - 1,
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

    def pace_given(self, gained: Floats, time: Floats, error_variance: Floats) -> Pace:
        """For parts that gained this much straightened wear in this time, as read with an error."""
        centre, width = self.pace
        if not width:
            return self.pace
        logs = centre + width * np.linspace(-5, 5, 201)
        means = self.rate * np.multiply.outer(time, np.exp(logs))
        variances = self.scale * means + error_variance[:, None] + 1e-12 * self.scale**2
        log_weights = -((gained[:, None] - means) ** 2 / variances + np.log(variances)) / 2
        weights = special.softmax(log_weights - ((logs - centre) / width) ** 2 / 2, axis=1)
        centres = weights @ logs
        widths = np.sqrt(np.maximum(weights @ logs**2 - centres**2, (width / 40) ** 2))
        return Pace(centres, widths)

    def log_likelihood(self, runs: Integers, durations: Floats, gains: Floats) -> float:
        """Of straightened gains above 0, with each run at a pace of its own."""
        ages, levels = self.age(durations), np.maximum(gains / self.scale, 1e-300)
        logs = np.log(levels)
        common = float(-levels.sum() - logs.sum() - len(logs) * np.log(self.scale))
        centre, width = map(float, self.pace)
        if width < 1e-4:
            return common + float(ages @ logs - special.gammaln(ages).sum())
        # The nodes are put where each run's total says that its pace lies.
        totals, expected = np.bincount(runs, levels), np.bincount(runs, ages)
        precision = totals + 0.5 + width**-2
        middle = (
            (totals + 0.5) * np.log((totals + 0.5) / (expected + 0.5)) + centre / width**2
        ) / precision
        scores = np.linspace(-4.4, 4.4, 11)
        log_paces = middle[:, None] + scores / np.sqrt(precision)[:, None]
        paced = ages[:, None] * np.exp(log_paces)[runs]
        starts = np.flatnonzero(np.diff(runs, prepend=-1))
        terms = np.add.reduceat(paced * logs[:, None] - special.gammaln(paced), starts)
        terms -= ((log_paces - centre) / width) ** 2 / 2
        top = terms.max(axis=1)
        sums = (
            np.exp(terms - top[:, None]).sum(axis=1) * 0.88 / np.sqrt(2 * np.pi * precision) / width
        )
        return common + float((top + np.log(sums)).sum())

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


def _chance_at_pace(ages: Floats, margins: Floats, centre: ArrayLike, width: ArrayLike) -> Floats:
    pace = Pace(np.asarray(centre, float), np.asarray(width, float))
    paces, weights = pace.nodes(float(np.max(margins)))
    return chance_above(np.asarray(ages)[..., None] * paces, margins[..., None]) @ weights
