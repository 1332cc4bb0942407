"""How much wear there is at an age, in natural units."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from cbm_core.model.arrays import Floats

# Where each of two departures from an even density has died away: ln(1e14)/2π², and a level.
_RIPPLES_FADE, _FIRST_JUMP_FADES = 1.6, 40


def earliest_age(level: ArrayLike) -> Floats:
    """Before this age, the chance of having reached the level is below 1e-14."""
    return np.asarray(np.maximum(level - 8 * np.sqrt(level), 0.0))


def latest_age(level: ArrayLike) -> Floats:
    """After this age, the chance of not having reached the level is below 1e-14."""
    return np.asarray(level + 8 * np.sqrt(level) + 11)


def likely_levels(ages: Floats) -> Floats:
    """The wear at each age is all but surely between these two levels."""
    reach = 8 * np.sqrt(ages)
    return np.array([ages - reach, ages + reach + 34])  # A young part's tail is exponential.


def settled_level(interval: Floats) -> Floats:
    """Above this level, inspections are as likely to fall at one wear as at another, to 1e-14.

    Their density nears 1/interval as exp(-2π² level/interval²), by the renewal theorem.
    """
    return _RIPPLES_FADE * interval**2 + _FIRST_JUMP_FADES


def settled_counts(interval: Floats, level: Floats) -> tuple[Floats, Floats]:
    """E[N] and E[N²] for the inspections until a settled level. docs/model.md derives them."""
    count = (level + 0.5) / interval + 0.5
    return count, count + (level**2 + 2 * level + 1 / 6) / interval**2 - 1 / 6


def mean_age_when_seen_at(level: Floats) -> Floats:
    """That of the parts that inspections find at a settled level."""
    return level + 1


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
