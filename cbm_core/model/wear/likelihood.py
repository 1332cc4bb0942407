"""How likely gains in wear are under a process, and the process that makes them likeliest."""

import numpy as np
from scipy import special
from scipy.optimize import brentq

from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.wear.process import Wear

_SCORES = np.linspace(-4.4, 4.4, 11)  # Nodes for a run's pace, in standard deviations.
_NO_SPREAD = 1e-4


def log_likelihood(wear: Wear, runs: Integers, durations: Floats, gains: Floats) -> float:
    """Of straightened gains above 0, with each run at a pace of its own.

    The pace is integrated out by adaptive quadrature (Liu and Pierce, 1994): the nodes are put
    where each run's total says that its pace lies.
    """
    ages, levels = wear.age(durations), np.maximum(gains / wear.scale, 1e-300)
    logs = np.log(levels)
    common = float(-levels.sum() - logs.sum() - len(logs) * np.log(wear.scale))
    centre, width = map(float, wear.pace)
    if width < _NO_SPREAD:
        return common + float(ages @ logs - special.gammaln(ages).sum())
    gained, expected = np.bincount(runs, levels) + 0.5, np.bincount(runs, ages) + 0.5
    precision = gained + width**-2
    middle = (gained * np.log(gained / expected) + centre / width**2) / precision
    log_paces = middle[:, None] + _SCORES / np.sqrt(precision)[:, None]
    paced = ages[:, None] * np.exp(log_paces)[runs]
    starts = np.flatnonzero(np.diff(runs, prepend=-1))
    terms = np.add.reduceat(paced * logs[:, None] - special.gammaln(paced), starts)
    terms -= ((log_paces - centre) / width) ** 2 / 2
    weights = (_SCORES[1] - _SCORES[0]) / np.sqrt(2 * np.pi * precision) / width
    return common + float((np.logaddexp.reduce(terms, axis=1) + np.log(weights)).sum())


def most_likely(durations: Floats, gains: Floats) -> tuple[Wear, Floats]:
    """The maximum-likelihood process for gains above 0, and Cov(log rate, log scale).

    The equations are those of van Noortwijk (2009).
    """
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
    return Wear(float(rate / shape), shape), covariance
