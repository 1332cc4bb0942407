"""Fitting wear through a noisy gauge, using every gain: rising, flat or falling.

Wear adds variance in proportion to time. A gauge error adds to one gain what it takes from the
next, so it shows as a negative covariance between neighbours (Whitmore, 1995).
"""

import math

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize_scalar

from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains

_NOISE_RANGE = (-7.0, 7.0)  # The log of the gauge's variance over that of a mean gain's wear.
_LARGEST_LOG_ERROR = 3.0
_MOST_LAGS = 60
# So few gains cannot tell wear from gauge, and all noise would mean lives that never differ. The
# wear is given at least this share of their scatter, and ever less of a larger sample's.
_TELLS_APART, _SHARE = 10, 0.75
_ENOUGH_FOR_THE_RATIO = 25_000
_GAUSSIAN_RATIO = 3  # So much more noise than wear makes the gains all but Gaussian.


def fit_with_noise(
    gains: Gains, rate: float, rounding_error: float = 0.0
) -> tuple[Wear, Floats, float]:
    """The process, Cov(log rate, log scale), and the standard deviation of the gauge's error."""
    residuals = gains.gains - rate * gains.durations
    count, whole = len(residuals), float(np.mean(residuals**2))
    gain_variance, noise, log_error = _quasi_likelihood(gains, residuals)
    if unbiased := _moments(gains, residuals, noise / gain_variance):
        gain_variance, noise = unbiased
    is_only_rounding = noise < rounding_error**2 or (gains.gains > 0).all()
    if rounding_error and is_only_rounding:  # Sheppard's correction, for both ends of a gain.
        gain_variance, noise = whole - 2 * rounding_error**2, rounding_error**2
        gain_variance = max(gain_variance, whole * math.sqrt(2 / count))  # It is known no better.
    gain_variance = max(gain_variance, whole * min(1.0, _TELLS_APART / count) ** 2 * _SHARE)
    if count < 2 * _TELLS_APART:
        noise = min(noise, max(whole - gain_variance, 0.0) / 2)
    wear = Wear.from_moments(rate, gain_variance / float(gains.durations.mean()))

    # The wear's own skew and heavy tail add to the Gaussian errors.
    total = float(gains.durations.sum())
    mean, second, third, fourth = (wear.cumulant_rate(order) for order in (1, 2, 3, 4))
    of_rate = (second * total + 2 * noise * gains.run_count) / (mean * total) ** 2
    of_variance = fourth / second / second / total + log_error**2
    of_both = third / second / mean / total
    covariance = np.array([[of_rate, of_both], [of_both, of_variance]])
    covariance *= min(1.0, 2 * _LARGEST_LOG_ERROR**2 / covariance.max())
    to_scale = np.array([[1, 0], [-1, 1]])
    return wear, to_scale @ covariance @ to_scale.T, noise**0.5


def _quasi_likelihood(gains: Gains, residuals: Floats) -> tuple[float, float, float]:
    """Were the gains Gaussian: a mean gain's variance, the gauge's, and the first's log error."""
    count, spans = len(residuals), gains.durations / gains.durations.mean()
    searched = min(count, _ENOUGH_FOR_THE_RATIO)

    def variance_and_log_determinant(log_noise: float, most: int = count) -> tuple[float, float]:
        noise = np.exp(log_noise)
        pivots, _, solved, _ = lapack.dptsv(
            spans[:most] + 2 * noise, -noise * gains.follows[: most - 1], residuals[:most, None]
        )
        return float((residuals[:most] * solved[:, 0]).mean()), float(np.log(pivots).sum())

    def deviance(log_noise: float) -> float:
        variance, log_determinant = variance_and_log_determinant(log_noise, searched)
        return searched * float(np.log(variance)) + log_determinant

    best = minimize_scalar(deviance, bounds=_NOISE_RANGE, options={"xatol": 0.02}).x
    (_, below), (variance, at), (_, above) = (
        variance_and_log_determinant(best + h) for h in (-0.05, 0, 0.05)
    )
    # The log determinant's derivatives give Fisher's information on the two variances.
    slope, curvature = (above - below) / 0.1, (above - 2 * at + below) / 0.05**2
    information = (count - slope**2 / max(slope - curvature, 1e-300)) / 2
    return (
        variance,
        variance * float(np.exp(best)),
        max(information, _LARGEST_LOG_ERROR**-2) ** -0.5,
    )


def _moments(gains: Gains, residuals: Floats, noise_ratio: float) -> tuple[float, float] | None:
    """The same two variances from sums of lagged products, or None if they give no answer.

    The likelihood blames a run's last jump on the gauge, since no later gain contradicts it. Runs
    that end at a set wear often end on a jump, so that understates η. These sums do not.
    """
    count, pairs = len(residuals), float(gains.follows.sum())
    if not pairs or noise_ratio > _GAUSSIAN_RATIO:
        return None
    # The gains are a moving average of order 1, and this is its coefficient.
    memory = 1 + (1 - (1 + 4 * noise_ratio) ** 0.5) / (2 * noise_ratio)
    products = weighted_pairs = 0.0
    for lag in range(1, min(count, _MOST_LAGS)):
        # These weights are the most efficient for a long run.
        if (weight := memory ** (lag - 1) * (1 + (lag - 1) * (1 - memory))) < 0.01:
            break
        same_run = gains.runs[lag:] == gains.runs[:-lag]
        products += weight * float((residuals[lag:] * residuals[:-lag] * same_run).sum())
        weighted_pairs += weight * float(same_run.sum())
    # Estimating the rate takes 1/count of a gain's variance out of each product.
    system = np.array([[count - 1, 2 * count], [-weighted_pairs / count, -pairs]], float)
    sums = np.array([(residuals**2).sum(), products], float)
    variance, noise = np.linalg.lstsq(system, sums)[0].tolist()
    if noise < 0:
        return float(sums[0]) / (count - 1), 0.0
    return (variance, noise) if 0.1 * noise / noise_ratio < variance else None
