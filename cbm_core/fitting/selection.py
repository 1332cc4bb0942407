"""Choosing the estimator that suits the gauge, and then among steady wear, a curve and a spread."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.fitting.estimate import Estimate
from cbm_core.fitting.estimators.exact_gauge import ExactGauge
from cbm_core.fitting.estimators.heavy_noise import HeavyNoise
from cbm_core.fitting.estimators.knots import knots_for
from cbm_core.fitting.estimators.noisy_gauge import NoisyGauge
from cbm_core.fitting.steady import Steady
from cbm_core.fitting.thinning import SAMPLE, sample_of
from cbm_core.fitting.unknowns import Form, Unknowns
from cbm_core.progress import Progress
from cbm_core.readings.result import Gains, gains_in

LEAST_RUNS_FOR_SPREAD, _LEAST_GAINS_FOR_CURVE = 3, 6
_LEAST_SPREAD = 0.02  # Anything less is not worth a more complex model.
_ENOUGH_FOR_MOMENTS = 80  # With this many runs, they see a curve through heavy noise too.
_STEADY_GAIN = 4  # From this age on a gain is nearly Gaussian, and gauge error can hide in it.
_SURE_CORRELATION = 2.5  # In standard errors.


def choose(
    points: pd.DataFrame, steady: Steady, model: str, progress: Progress
) -> tuple[Estimate, Gains]:
    """The best-supported model, among those that `model` allows, and the sample it saw."""
    gains = gains_in(sample_of(points))
    _check_possible(model, gains)
    typical = float(np.abs(gains.gains).mean())
    noisy = NoisyGauge(typical, steady.rounding_error)
    own_noise = math.sqrt(max(steady.noise**2 - steady.rounding_error**2, 0))
    start = Unknowns(
        math.log(steady.wear.rate), math.log(steady.wear.scale), noise=own_noise / typical
    )
    # The exact likelihood is slow, and in a large log the quasi-likelihood is as good.
    if (gains.gains <= 0).any() or steady.rounding_error or len(points) > 2 * SAMPLE:
        best = _search(Estimate(noisy, Form(), start), gains, model, progress)
    else:
        best = _search(Estimate(ExactGauge(), Form(), start), gains, model, progress)
        if _gains_mirror_each_other(best, gains):
            best = _search(replace(best, estimator=noisy), gains, model, progress)
    return best.widened(gains), gains


def _check_possible(model: str, gains: Gains) -> None:
    if model in ("spread", "both") and gains.run_count < LEAST_RUNS_FOR_SPREAD:
        raise InputError(
            f"It takes {LEAST_RUNS_FOR_SPREAD} lives to tell how parts differ, and there are "
            f"{gains.run_count}."
        )
    too_few = len(gains.gains) < _LEAST_GAINS_FOR_CURVE or not np.ptp(knots_for(gains, 2))
    if model in ("curve", "both") and too_few:
        raise InputError("There are too few readings of wear to fit a curve. Choose steady wear.")


def _gains_mirror_each_other(estimate: Estimate, gains: Gains) -> bool:
    """A gauge's error can hide among gains that all rise. It correlates neighbours negatively."""
    wear, durations = estimate.wear, gains.durations
    if np.median(wear.age(durations)) <= _STEADY_GAIN:
        return False
    straight = gains.straightened(wear).gains
    own_rates = (np.bincount(gains.runs, straight) / np.bincount(gains.runs, durations))[gains.runs]
    expected = (own_rates if wear.spread else wear.rate) * durations
    scores = (straight - expected) / np.sqrt(wear.cumulant_rate(2) * durations) + 1e-12
    correlation = (scores[1:] * scores[:-1]) @ gains.follows / (scores @ scores)
    # Taking out each run's own rate correlates its gains a little too.
    bias = gains.run_count / len(scores) if estimate.form.spread else 0.0
    return bool(correlation + bias < -_SURE_CORRELATION / len(scores) ** 0.5)


def _search(start: Estimate, gains: Gains, model: str, progress: Progress) -> Estimate:
    """The curve first, allowing for a spread, and then whether the spread is needed."""
    may_differ = model != "curve" and gains.run_count >= LEAST_RUNS_FOR_SPREAD
    best = _with_fitting_estimator(start.refitted(gains, Form(spread=may_differ)), gains)
    if model != "spread" and np.ptp(knots_for(gains, 2)):
        best = best.estimator.with_curve(best, gains, model != "auto", progress)
    if model != "auto" or not may_differ:
        return best
    alike = best.refitted(gains, replace(best.form, spread=False))
    is_earned = alike.deviance - best.deviance > best.estimator.price_of_a_spread
    return best if is_earned and best.wear.spread > _LEAST_SPREAD else alike


def _with_fitting_estimator(first: Estimate, gains: Gains) -> Estimate:
    """Now that the gauge's error is roughly known, the estimator that suits its size."""
    gauge, gap, wear = first.estimator, gains.durations.mean(), first.wear
    # Where the wear's own jumps are the larger, a run's last would pass for a growing error.
    if not isinstance(gauge, NoisyGauge) or (2 * first.noise) ** 2 <= wear.cumulant_rate(2) * gap:
        return first
    is_heavy = first.noise > wear.rate * gap and gains.run_count < _ENOUGH_FOR_MOMENTS
    kind = HeavyNoise if is_heavy else NoisyGauge
    suited = kind(gauge.typical_gain, gauge.rounding_error, error_may_grow=True)
    return replace(first, estimator=suited).refitted(gains)


def with_rate_of_all(estimate: Estimate, gains: Gains) -> Estimate:
    """The rate as a mean over every run, each weighted by the inverse of its variance."""
    wear, times = estimate.wear, np.bincount(gains.runs, gains.durations)
    rates = np.bincount(gains.runs, gains.straightened(wear).gains) / times
    of_gauge = 2 * (estimate.noise / times) ** 2
    variances = (wear.spread * wear.rate) ** 2 + wear.cumulant_rate(2) / times + of_gauge
    mean = float(np.average(rates, weights=1 / variances))
    return estimate.with_unknowns(log_rate=math.log(max(mean, wear.rate / 2)))
