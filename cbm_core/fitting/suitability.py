"""Checks on whether the model suits the readings, and what it means for the advice if not."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from cbm_core.errors import Note
from cbm_core.fitting.estimate import Estimate
from cbm_core.fitting.unknowns import MOST_LOG_FACTOR, MOST_SPREAD
from cbm_core.inputs.numbers import number, percent
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains

_SURE_BY_COUNT, _SURE_BY_LENGTH = 0.01, 0.05  # The levels of the test on units, and of its check.

FEW_GAINS = 30
FEW_RUNS = Note(
    "few_runs",
    "The curve comes from fewer than three parts. Another part may wear in another way, so the "
    "scatter of lives is kept at that of steady wear.",
)
_ROUGH_RATE = 0.25  # A standard error above this share leaves the rate a first guess.
_SURE_WITHIN, _SURE_ACROSS = 2.5, 2.0  # A trend's score within runs, and across them.
# With enough readings anything is significant. A trend under this share of the rate hardly matters,
# and nor do totals whose variance is within this factor of the model's.
_LEAST_TREND, _LEAST_EXCESS = 0.2, 1.25


def coarse_gauge(step: float, gains: Gains, is_allowed_for: bool) -> Iterator[Note]:
    if not step:
        return
    effect = (
        "The fit takes that rounding out, but a finer gauge would show the scatter better."
        if is_allowed_for
        else "The rounding can pass for erratic wear. The automatic model takes it out."
    )
    usual = number(np.abs(gains.gains).mean(), 2)
    size = f"steps of {number(step)}, and moves only about {usual} between inspections"
    yield Note("coarse_gauge", f"The gauge reads in {size}. {effect}")


def at_their_caps(estimate: Estimate) -> Iterator[Note]:
    if estimate.wear.spread >= MOST_SPREAD:
        yield Note(
            "spread_at_cap",
            f"The spread between parts is at its cap of {percent(MOST_SPREAD)}, and the readings "
            "ask for more. That usually means unlike kinds of unit in one log: filter it to one "
            "kind.",
        )
    if np.abs(np.cumsum([0, *estimate.unknowns.slopes])).max() >= MOST_LOG_FACTOR:
        yield Note(
            "curve_at_cap",
            "The wear curve is as steep as it may be, and the readings ask for more. Check for "
            "stretches in which nothing wears, and for readings that jump.",
        )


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
            "the filter to fit identical units together."
        )
    if stalled := int((gains.gains <= 0).sum()):
        size = f" (about ±{number(noise, 2)} a reading)" if noise else ""
        found["noisy"] = (
            f"{stalled:,} of {len(gains.gains):,} readings are no more worn than the last, so the "
            f"gauge is noisy or rounded{size}. The fit allows for that."
        )
    if len(gains.gains) < FEW_GAINS or covariance[0, 0] > _ROUGH_RATE**2:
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
    if abs(inside) < _SURE_WITHIN or outside * np.sign(inside) < _SURE_ACROSS:
        return 0
    slope = (within * residuals).sum() / (within**2 * durations).sum()
    return int(np.sign(inside)) if abs(slope) * np.ptp(middles) > _LEAST_TREND * wear.rate else 0


def _units_differ(gains: Gains, wear: Wear, noise: float) -> bool:
    """Chi-square tests on each run's total, with Satterthwaite's freedom for their heavy tails.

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
        return float(chdtrc(freedom, freedom * excess)) if excess > _LEAST_EXCESS else 1.0

    return (
        chance(np.ones(len(lengths))) < _SURE_BY_COUNT
        and chance(lengths / lengths.max()) < _SURE_BY_LENGTH
    )
