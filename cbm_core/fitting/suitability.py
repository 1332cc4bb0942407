"""Checks on whether the model suits the readings, and what it means for the advice if not."""

import numpy as np
from scipy.special import chdtrc

from cbm_core.errors import Note
from cbm_core.inputs.numbers import number
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains

FEW_GAINS = 30


def warnings_for(gains: Gains, wear: Wear, noise: float, covariance: Floats) -> tuple[Note, ...]:
    found = {}
    if bend := _bend(gains, wear, noise):
        found["nonlinear"] = (
            "The wear speeds up with age, but the model takes its rate as steady. Near the limit "
            "failure comes sooner than predicted: maintain earlier, and inspect worn units more "
            "often, than advised."
            if bend > 0
            else "The wear slows down with age, but the model takes its rate as steady. The advice "
            "errs on the safe side for worn units. If this is running-in, leave that period out."
        )
    if _units_differ(gains, wear, noise):
        found["units_differ"] = (
            "Some units wear faster than others by more than chance, but the model treats all "
            "alike. The advice is too bold for the fast ones and too cautious for the slow. Use "
            "the filter to fit like units together."
        )
    if stalled := int((gains.gains <= 0).sum()):
        size = f" (about ±{number(noise, 2)} a reading)" if noise else ""
        found["noisy"] = (
            f"{stalled:,} of {len(gains.gains):,} readings are no more worn than the last, so the "
            f"gauge is noisy or rounded{size}. The fit allows for that, but the policy assumes "
            "exact readings: measure again when one is near the threshold."
        )
    if len(gains.gains) < FEW_GAINS or covariance[0, 0] > 0.25**2:
        found["few_readings"] = (
            f"{len(gains.gains):,} pairs of readings are too few to pin this wear down. Treat the "
            "policy as a first guess, look at its ranges, and fit again as readings come in."
        )
    return tuple(Note(code, message) for code, message in found.items())


def _bend(gains: Gains, wear: Wear, noise: float) -> int:
    """1 if the wear clearly speeds up with age, -1 if it slows down, else 0.

    Stopping runs at a set wear mimics a trend within runs, and fast units leaving early mimics
    one across runs. A real trend shows in both.
    """
    durations = gains.durations
    residuals, middles = gains.gains - wear.rate * durations, gains.ages + durations / 2
    run_means = np.bincount(gains.runs, middles * durations) / np.bincount(gains.runs, durations)
    within = middles - run_means[gains.runs]
    across = middles - np.average(middles, weights=durations)

    def score(weights: Floats) -> float:
        squares = weights**2
        gauge = 2 * (squares.sum() - (weights[1:] * weights[:-1] * gains.follows).sum())
        variance = wear.cumulant_rate(2) * (squares * durations).sum() + noise**2 * gauge
        return float((weights * residuals).sum() / np.sqrt(variance)) if variance > 0 else 0.0

    inside, outside = score(within), score(across)
    if abs(inside) < 2.5 or outside * np.sign(inside) < 2:
        return 0
    slope = (within * residuals).sum() / (within**2 * durations).sum()
    # With enough readings any trend is significant; one under a fifth of the rate hardly matters.
    return int(np.sign(inside)) if abs(slope) * np.ptp(middles) > 0.2 * wear.rate else 0


def _units_differ(gains: Gains, wear: Wear, noise: float) -> bool:
    """Chi-square tests on each run's total, allowing for the heavy tail of short runs.

    Counting every run alike finds the most, but runs that stop at a set wear fool it: the short
    ones are short because they wore fast. Weighting by length is not fooled, and must agree.
    """
    lengths = np.bincount(gains.runs, gains.durations)
    if len(lengths) < 2:
        return False
    variances = wear.cumulant_rate(2) * lengths + 2 * noise**2
    squares = (np.bincount(gains.runs, gains.gains) - wear.rate * lengths) ** 2 / variances
    spreads = 2 + wear.cumulant_rate(4) * lengths / variances / variances

    def chance(weights: Floats) -> float:
        excess = np.average(squares, weights=weights) * len(lengths) / (len(lengths) - 1)
        freedom = 2 * weights.sum() ** 2 / (weights**2 * spreads).sum() * (1 - 1 / len(lengths))
        # With enough runs any difference is significant; a small one hardly matters.
        return float(chdtrc(freedom, freedom * excess)) if excess > 1.25 else 1.0

    return chance(np.ones(len(lengths))) < 0.01 and chance(lengths / lengths.max()) < 0.05
