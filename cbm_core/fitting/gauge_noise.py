"""Fitting wear through a noisy gauge, using every gain: rising, flat or falling.

Wear adds variance in proportion to time. A gauge error adds to one gain what it takes from the
next, so it shows as a negative covariance between neighbours.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize_scalar

from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains

_NOISE_RANGE = (-7.0, 7.0)  # The log of the gauge's variance over that of a mean gain's wear.
_LARGEST_LOG_ERROR = 3.0
_MOST_LAGS = 60
_TELLS_APART, _SHARE = 10, 0.75


def fit_with_noise(gains: Gains, rate: float) -> tuple[Wear, Floats, float]:
    """The process, Cov(log rate, log scale), and the standard deviation of the gauge's error."""
    residuals = gains.gains - rate * gains.durations
    gain_variance, noise, log_error = _quasi_likelihood(gains, residuals)
    gain_variance, noise = _moments(gains, residuals, noise / gain_variance) or (
        gain_variance,
        noise,
    )
    # A few gains cannot tell wear from gauge, and all noise would mean lives that never differ.
    whole = float(np.mean(residuals**2))
    gain_variance = max(
        gain_variance, whole * min(1.0, _TELLS_APART / len(residuals)) ** 2 * _SHARE
    )
    noise = (
        min(noise, max(whole - gain_variance, 0.0) / 2)
        if len(residuals) < 2 * _TELLS_APART
        else noise
    )
    wear = Wear.from_moments(rate, gain_variance / float(gains.durations.mean()))

    # The wear's own skew and heavy tail add to the Gaussian errors.
    total = float(gains.durations.sum())
    mean, second, third, fourth = (wear.cumulant_rate(order) for order in (1, 2, 3, 4))
    of_rate = (second * total + 2 * noise * (gains.runs[-1] + 1)) / (mean * total) ** 2
    of_variance = fourth / second / second / total + log_error**2
    of_both = third / second / mean / total
    covariance = np.array([[of_rate, of_both], [of_both, of_variance]])
    covariance *= min(1.0, 2 * _LARGEST_LOG_ERROR**2 / covariance.max())
    to_scale = np.array([[1, 0], [-1, 1]])
    return wear, to_scale @ covariance @ to_scale.T, noise**0.5


def _quasi_likelihood(gains: Gains, residuals: Floats) -> tuple[float, float, float]:
    """Were the gains Gaussian: a mean gain's variance, the gauge's, and the first's log error."""
    count, spans = len(residuals), gains.durations / gains.durations.mean()

    searched = min(count, 25_000)  # That many pin the ratio down.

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
    if not pairs or noise_ratio > 3:  # So much noise makes the gains all but Gaussian.
        return None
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
