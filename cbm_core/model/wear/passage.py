"""At what age a level of wear is first reached, in natural units."""

from functools import cached_property, lru_cache
from itertools import pairwise, starmap

import numpy as np
from scipy import special
from scipy.interpolate import make_interp_spline
from scipy.linalg import hankel

from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.quadrature import RisingCurves, gauss_rule, graded
from cbm_core.model.wear.gamma import chance_above, earliest_age, latest_age, lattice_gains

# Beyond this level a new machine's chance of jumping straight past it is below 1e-18.
FAR_LEVEL = 40.0
# In √level. A table holds one band of levels, so it needs few ages, and few ages need it.
_BAND_WIDTH = 25
CLIMB_POINTS = 192  # Rising scrap is then right to about 1 part in 10,000.


def age_scale(level: float) -> float:
    """The span of age over which a new machine's chance of reaching the level changes."""
    return 1 / max(-float(np.log(level)), 4.0)


def age_grid(lowest: float, highest: float, coarseness: float = 1.0) -> Floats:
    """Ages that resolve the chance of reaching any level between these two."""
    start, stop = float(earliest_age(lowest)), float(latest_age(highest))
    return graded(start, stop, age_scale(lowest), growth=0.11, spread=0.18 * coarseness)


def crossing_curves(levels: Floats, coarseness: float = 1.0) -> RisingCurves:
    """The chance of having reached each level, and its integral, as functions of age."""
    ages = age_grid(levels.min(), levels.max(), coarseness)
    return RisingCurves(ages, chance_above(ages[:, None], levels))


class Passage:
    """When each of a set of levels is reached, as functions of age.

    Tables of far levels pay only in heavy use, when very many ages will be asked for.
    """

    def __init__(self, levels: Floats, heavy_use: bool, coarseness: float) -> None:
        self._levels, self._heavy_use, self._coarseness = levels, heavy_use, coarseness
        self.first_age = float(earliest_age(levels.min()))
        self.last_age = float(latest_age(levels.max()))
        self._at_last_age: dict[int, Floats] = {}

    @cached_property
    def _curves(self) -> RisingCurves:
        return crossing_curves(self._levels, self._coarseness)

    def __call__(self, ages: Floats, integrals: int, wanted: Integers | None = None) -> Floats:
        """The chance of having reached each level, as [age, level], integrated 0, 1 or 2 times."""
        levels = self._levels if wanted is None else self._levels[wanted]
        if ages.max() <= self.first_age:
            return np.zeros((len(ages), len(levels)))
        if self._heavy_use or (integrals and self._levels.max() < FAR_LEVEL):
            return self._curves.integral(ages, integrals, wanted)
        directly = (chance_above, _time_above_far, _area_above_far)[integrals]
        distinct, which = np.unique(ages, return_inverse=True)
        return directly(distinct[:, None], levels)[which]

    def at_last_age(self, integrals: int) -> Floats:
        if integrals not in self._at_last_age:
            self._at_last_age[integrals] = self(np.array([self.last_age]), integrals)[0]
        return self._at_last_age[integrals]


class Climb(Passage):
    """The same for a weight that rises to 1 at a level, in place of a step there.

    Its mean at each age is found on even points, between which it is all but straight.
    """

    def __init__(self, weights: Floats, level: float, starts: Floats) -> None:
        """`weights` are at `CLIMB_POINTS` from 0 to the level, and `starts` are levels below it."""
        super().__init__(level - starts, True, 1.0)
        self.first_age, self.last_age = -1.0, float(latest_age(level))
        ages, gains = _gains_up_to(level)
        means = 1 - gains @ hankel(1 - weights)
        between = make_interp_spline(np.linspace(0, level, CLIMB_POINTS), means, k=1, axis=1)
        self._curves = RisingCurves(ages, between(starts))


@lru_cache(maxsize=4)
def _gains_up_to(level: float) -> tuple[Floats, Floats]:
    # A ramp hides the scatter of steady wear, so about a hundred ages do for any.
    spread = max(0.4, level**0.5 / 40)
    ages = graded(0, float(latest_age(level)), age_scale(level / CLIMB_POINTS), 0.3, spread)
    return ages, lattice_gains(ages.clip(1e-300), level / (CLIMB_POINTS - 1), CLIMB_POINTS)


def bands(levels: Floats, heavy_use: bool) -> list[slice]:
    """Stretches of sorted levels that can share a `Passage`."""
    band = levels**0.5 // _BAND_WIDTH if heavy_use else levels < FAR_LEVEL
    return list(starmap(slice, pairwise([0, *np.flatnonzero(np.diff(band)) + 1, len(levels)])))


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


@lru_cache(maxsize=256)
def age_scatter(level: float) -> float:
    """The standard deviation of that age, over its mean."""
    end, mean = latest_age([level]), mean_age_at(level)
    area = crossing_curves(np.array([level])).integral(end, 2)[0, 0]
    return float(np.sqrt(2 * area - (end[0] - mean) ** 2) / mean)
