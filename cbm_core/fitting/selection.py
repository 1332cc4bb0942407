"""Choosing among steady wear, a curve, a spread, and both."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.fitting.likelihood import Estimate, Form
from cbm_core.fitting.noisy_curve import Balance
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains, gains_in

SAMPLE = 1_200  # This many gains settle the form; the rate then comes from all of them.
MOST_KNOTS, _MOST_IN_A_RUN, _MOST_IN_A_SMOOTH_RUN = 6, 30, 60
# What each must take off the deviance. A curve also pays half the log of the number of gains.
_PRICE_OF_A_KNOT, _PRICE_OF_A_SPREAD = 3.5, 4.6
_BLUR = 4  # A bend narrower than this many gauge errors cannot be seen.
Progress = Callable[[float], object]
LEAST_RUNS_FOR_SPREAD = 3
_LEAST_BEND, _LEAST_SPREAD = 1.25, 0.02  # Anything less is not worth a more complex model.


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


def _knots(gains: Gains, count: int) -> Floats:
    """Part way between even spacing and where the readings lie."""
    worn = np.append(gains.worn, gains.worn + gains.gains).clip(min=0)
    shares = np.linspace(0, 1, count)
    low, high = np.quantile(worn, [0, 0.99])
    return np.asarray((np.quantile(worn, 0.99 * shares) + low + (high - low) * shares) / 2)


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
    return replace(gains, gains=wear.straightened(gains.worn + gains.gains) - before, worn=before)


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
    if model in ("curve", "both") and (len(gains.gains) < 6 or not np.ptp(_knots(gains, 2))):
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
    return best, gains


def _search(start: Estimate, gains: Gains, model: str, progress: Progress) -> Estimate:
    """The curve first, allowing for a spread, and then whether the spread is needed."""
    may_differ = model != "curve" and int(gains.runs[-1]) + 1 >= LEAST_RUNS_FOR_SPREAD
    best = start.refitted(gains, replace(start.form, knots=np.empty(0), spread=may_differ))
    # Where the wear's own jumps are the larger, a run's last would pass for a growing error.
    if 4 * best.noise**2 > best.wear.cumulant_rate(2) * gains.durations.mean():
        best = best.refitted(gains, replace(best.form, growing=True))
    if model != "spread" and np.ptp(_knots(gains, 2)):
        best = _with_curve(best, gains, model != "auto", progress)
    if model != "auto" or not may_differ:
        return best
    alike = best.refitted(gains, replace(best.form, spread=False))
    differ = alike.deviance - best.deviance > _PRICE_OF_A_SPREAD
    return best if differ and best.wear.spread > _LEAST_SPREAD else alike


def _with_curve(plain: Estimate, gains: Gains, insist: bool, progress: Progress) -> Estimate:
    """The best curve, or `plain` if none earns its place."""
    count, span = len(gains.gains), np.ptp(_knots(gains, 2))
    resolved = max(int(span / max(_BLUR * plain.noise, span / MOST_KNOTS)) + 1, 2)
    most = min(MOST_KNOTS, count // 4 + 1, resolved)
    forms = [replace(plain.form, knots=_knots(gains, knots)) for knots in range(2, most + 1)]
    level, *curves = (_noisy_curves if plain.form.noisy else _curves)(plain, forms, gains, progress)
    curves = [one for one in curves if insist or _bend(one) >= _LEAST_BEND]

    def priced(one: Estimate, price: float = _PRICE_OF_A_KNOT) -> float:
        return one.deviance + price * (len(one.form.knots) - 1)

    entry = np.log(count) / 2 + plain.form.noisy
    if not (insist or any(priced(one) + entry < level.deviance for one in curves)):
        return plain
    # Once there is a curve, a knot has only to improve its predictions: Akaike's price.
    best = min(curves, key=lambda one: priced(one, 2))
    if not plain.form.noisy:
        return best
    # Heavy noise can fool the moments, as fast parts then pass for a curve. It fools the
    # likelihood in other ways, so the two must agree.
    best = best.refitted(gains)
    agreed = best.deviance + _PRICE_OF_A_KNOT + entry < plain.deviance
    return plain if plain.form.growing and plain.form.spread and not (agreed or insist) else best


def _bend(estimate: Estimate) -> float:
    factors = [factor for _, factor in estimate.wear.curve]
    return max(factors) / min(factors)


def _curves(plain: Estimate, forms: list[Form], gains: Gains, progress: Progress) -> list[Estimate]:
    found = [plain]
    for form in forms:
        progress(len(found) / (len(forms) + 1))
        found.append(found[-1].refitted(gains, form))
    return found


def _noisy_curves(
    plain: Estimate, forms: list[Form], gains: Gains, progress: Progress
) -> list[Estimate]:
    pilot, bands = plain, forms[-1].knots
    # The richest curve leaves the least scatter, and every form is judged against that.
    for turn in range(2):
        progress(turn / 3)
        pilot = Balance(gains, pilot, bands).best(pilot, forms[-1]).refitted(gains)
    balance = Balance(gains, pilot, bands)
    return [balance.best(pilot, form) for form in (plain.form, *forms)]


def refitted(estimate: Estimate, gains: Gains) -> Estimate:
    """The same form on other gains."""
    if estimate.form.noisy and len(knots := estimate.form.knots):
        estimate = Balance(gains, estimate, knots).best(estimate, estimate.form)
    return estimate.refitted(gains)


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
