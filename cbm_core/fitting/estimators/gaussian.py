"""Gains read through a noisy gauge, taken as Gaussian: their deviance, and the wear behind them.

Neighbouring gains share a reading, so their covariance is tridiagonal (Whitmore, 1995).
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from cbm_core.fitting.estimators.straightening import straightened_near
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains

_NEWTON_STEPS = 2
# The curve comes in by degrees, and the steps are damped, or a sharp bend would overshoot.
_CURVE_STRENGTHS, _DAMPING = (0, 0.5, 1, 1, 1, 1, 1, 1), 0.6


def squares_of_wear(gains: Gains) -> Floats:
    """Before and after each gain, over their mean. From each run's trend, which has less error."""
    runs, middles = gains.runs, gains.ages + gains.durations / 2
    lives = np.bincount(runs, gains.durations)
    level = np.bincount(runs, (gains.worn + gains.gains / 2) * gains.durations) / lives
    weights = middles * (lives[runs] - middles)
    rates = np.bincount(runs, weights * gains.gains) / np.bincount(runs, weights * gains.durations)
    ages = np.array([gains.ages, gains.ages + gains.durations]) - lives[runs] / 2
    squares = (level[runs] + rates[runs] * ages).clip(min=0) ** 2 + 1e-100
    return np.asarray(squares / squares.mean())


def gaussian_deviance(
    wear: Wear, gains: Gains, straight: Floats, errors: Floats
) -> tuple[float, Floats]:
    """And the residuals over their covariance, at each run's likeliest pace.

    Neighbours share a gauge error, whose variances before and after each gain are `errors`.
    """
    means = wear.rate * gains.durations
    residuals = straight - means
    pivots, _, solved, _ = lapack.dptsv(
        wear.cumulant_rate(2) * gains.durations + errors[0] + errors[1],
        -errors[1, :-1] * gains.follows,
        np.column_stack([residuals, means]),
    )
    pulls = solved[:, 0]
    deviance = residuals @ pulls + np.log(np.maximum(pivots, 1e-300)).sum()
    if wear.spread > 1e-6:
        sums = np.array([np.bincount(gains.runs, means * column) for column in solved.T])
        change, paces = _over_paces(wear, *sums)
        deviance, pulls = deviance + change, pulls - (paces - 1)[gains.runs] * solved[:, 1]
    return float(deviance), pulls


def _over_paces(wear: Wear, lean: Floats, weight: Floats) -> tuple[float, Floats]:
    """What lognormal paces add to the deviance by Laplace's method, and the likeliest of them.

    A run's pace of 1 + d adds weight·d² - 2·lean·d.
    """
    centre, width = wear.pace
    prior = width**-2
    shown = np.maximum(1 + lean / weight, 0.05)
    logs = (weight * shown**2 * np.log(shown) + prior * centre) / (weight * shown**2 + prior)
    for _ in range(_NEWTON_STEPS):
        paces = np.exp(logs)
        slope = paces * (lean - weight * (paces - 1))
        precision = weight * paces**2 + np.maximum(-slope, 0) + prior
        logs = logs + (slope - prior * (logs - centre)) / precision
    extra = np.expm1(logs)
    terms = np.log(precision / prior) + prior * (logs - centre) ** 2
    return float(terms.sum() + extra @ (weight * extra - 2 * lean)), extra + 1


def likeliest_path(wear: Wear, gains: Gains, errors: Floats) -> Floats:
    """The true wear before and after each gain, by an iterated Kalman smoother (Bell, 1994)."""
    path = gains.ends
    for strength in _CURVE_STRENGTHS:
        curve = tuple((worn, factor**strength) for worn, factor in wear.curve)
        path = likelier_path(path, replace(wear, curve=curve), gains, errors)
    return path


def likelier_path(path: Floats, wear: Wear, gains: Gains, errors: Floats) -> Floats:
    straight, factors = straightened_near(path, wear, gains)
    variances = errors / factors**2
    pulls = gaussian_deviance(wear, gains, straight[1] - straight[0], variances)[1]
    earlier = np.append(0, pulls[:-1] * gains.follows)
    later = np.append(pulls[1:] * gains.follows, 0)
    found = wear.bent(straight - variances * np.array([earlier - pulls, pulls - later]))
    return path + (_DAMPING if np.ptp(factors) else 1) * (found - path)
