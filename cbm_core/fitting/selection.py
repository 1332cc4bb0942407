"""Choosing among steady wear, a curve, a spread, and both."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.fitting.curve_choice import knots_for, with_curve
from cbm_core.fitting.likelihood import Estimate, Form
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.wear import Wear
from cbm_core.progress import Progress
from cbm_core.readings.result import Gains, gains_in

SAMPLE = 1_200  # This many gains settle the form; the rate then comes from all of them.
_MOST_IN_A_RUN, _MOST_IN_A_SMOOTH_RUN = 30, 60
_ENOUGH_FOR_MOMENTS = 80  # With this many runs, they see a curve through heavy noise too.
_PRICE_OF_A_SPREAD = 4.6  # What it must take off the deviance.
LEAST_RUNS_FOR_SPREAD = 3
_LEAST_SPREAD = 0.02  # Anything less is not worth a more complex model.


def sample_of(points: pd.DataFrame) -> pd.DataFrame:
    """Some whole runs. Long ones are thinned, so that a gauge's slow drifts look like noise."""
    runs = points["run"].to_numpy()
    sizes = np.bincount(runs)
    usable = np.flatnonzero(sizes > 1)
    falls = (np.diff(points["wear"].to_numpy()) < 0) & (np.diff(runs) == 0)
    most = _MOST_IN_A_RUN if falls.any() else _MOST_IN_A_SMOOTH_RUN
    stride = np.maximum(-(-sizes // np.clip(SAMPLE // len(usable), 12, most)), 1)
    wanted = int(SAMPLE / (sizes / stride)[usable].mean())
    chosen = np.zeros(len(sizes), bool)
    chosen[usable[np.linspace(0, len(usable) - 1, min(wanted, len(usable))).astype(int)]] = True
    place = np.arange(len(runs)) - (sizes.cumsum() - sizes)[runs]
    kept: Flags = chosen[runs] & ((place % stride[runs] == 0) | (place == sizes[runs] - 1))
    return points[kept]


def standard_scores(estimate: Estimate, gains: Gains) -> Floats:
    """Each gain against its own run's pace."""
    wear = estimate.wear
    straight = straightened(gains, wear).gains
    noise = estimate.noise / wear.factor(gains.worn)
    rates = np.bincount(gains.runs, straight) / np.bincount(gains.runs, gains.durations)
    residuals = straight - (rates[gains.runs] if wear.spread else wear.rate) * gains.durations
    return np.asarray(
        residuals / np.sqrt(wear.cumulant_rate(2) * gains.durations + 2 * noise**2) + 1e-12
    )


def straightened(gains: Gains, wear: Wear) -> Gains:
    before = wear.straightened(gains.worn)
    return replace(gains, gains=wear.straightened(gains.ends[1]) - before, worn=before)


def choose(
    points: pd.DataFrame,
    steady: Wear,
    noise: float,
    model: str,
    progress: Progress,
) -> tuple[Estimate, Gains]:
    """The best-supported model, among those that `model` allows, and the sample it saw."""
    gains = gains_in(sample_of(points))
    typical = float(np.abs(gains.gains).mean())
    runs = int(gains.runs[-1]) + 1
    if model in ("spread", "both") and runs < LEAST_RUNS_FOR_SPREAD:
        raise InputError(
            f"It takes {LEAST_RUNS_FOR_SPREAD} runs to tell how parts differ, and there are {runs}."
        )
    if model in ("curve", "both") and (len(gains.gains) < 6 or not np.ptp(knots_for(gains, 2))):
        raise InputError("There are too few readings of wear to fit a curve. Choose steady wear.")
    start = np.array([np.log(steady.rate), np.log(steady.scale), 0, noise / typical, 0])
    rising = bool((gains.gains > 0).all()) and len(points) <= 2 * SAMPLE
    plain = Form(np.empty(0), False, not rising, typical)
    best = _search(Estimate(plain, start, 0), gains, model, progress)
    if rising and np.median(best.wear.age(gains.durations)) > 4:
        # A gauge's error can hide among gains that all rise: each mirrors the next.
        scores = standard_scores(best, gains)
        mirrored = (scores[1:] * scores[:-1]) @ gains.follows / (scores @ scores)
        if mirrored < -2.5 / len(scores) ** 0.5 - best.form.spread * runs / len(scores):
            best = _search(
                replace(best, form=replace(best.form, noisy=True)), gains, model, progress
            )
    return best.widened(gains), gains


def _search(start: Estimate, gains: Gains, model: str, progress: Progress) -> Estimate:
    """The curve first, allowing for a spread, and then whether the spread is needed."""
    runs = int(gains.runs[-1]) + 1
    may_differ = model != "curve" and runs >= LEAST_RUNS_FOR_SPREAD
    best = start.refitted(gains, replace(start.form, knots=np.empty(0), spread=may_differ))
    gap = gains.durations.mean()
    # Where the wear's own jumps are the larger, a run's last would pass for a growing error.
    if 4 * best.noise**2 > best.wear.cumulant_rate(2) * gap:
        smoothed = bool(best.noise > best.wear.rate * gap and runs < _ENOUGH_FOR_MOMENTS)
        best = best.refitted(gains, replace(best.form, growing=True, smoothed=smoothed))
    if model != "spread" and np.ptp(knots_for(gains, 2)):
        best = with_curve(best, gains, model != "auto", progress)
    if model == "auto" and may_differ:
        alike = best.refitted(gains, replace(best.form, spread=False))
        differ = alike.deviance - best.deviance > _PRICE_OF_A_SPREAD + best.form.noisy
        best = best if differ and best.wear.spread > _LEAST_SPREAD else alike
    return best


def with_rate_of_all(estimate: Estimate, gains: Gains) -> Estimate:
    """The rate as a mean over every run, each weighted by how well it shows it."""
    wear, times = estimate.wear, np.bincount(gains.runs, gains.durations)
    rates = np.bincount(gains.runs, straightened(gains, wear).gains) / times
    noise = estimate.noise
    variances = (
        (wear.spread * wear.rate) ** 2 + wear.cumulant_rate(2) / times + 2 * (noise / times) ** 2
    )
    values = estimate.values.copy()
    values[0] = np.log(max(np.average(rates, weights=1 / variances), wear.rate / 2))
    return replace(estimate, values=values)
