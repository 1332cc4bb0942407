"""Whether the readings earn a wear curve, and one of how many pairs."""

from dataclasses import replace

import numpy as np

from cbm_core.fitting.likelihood import Estimate, Form
from cbm_core.fitting.noisy_curve import Balance
from cbm_core.fitting.path_curve import along_paths
from cbm_core.model.arrays import Floats
from cbm_core.progress import Progress
from cbm_core.readings.result import Gains

MOST_KNOTS = 6
# What each must take off the deviance. A curve also pays half the log of the number of gains.
_PRICE_OF_A_KNOT = 3.5
_FLATTERY = 0.05  # A smoothed path favours a curve: on steady wear, by up to this much a gain.
_BLUR = 4  # The moments cannot see a bend narrower than this many gauge errors.
_LEAST_BEND = 1.25  # Anything less is not worth a more complex model.


def knots_for(gains: Gains, count: int) -> Floats:
    """Part way between even spacing and where the readings lie."""
    worn = gains.ends.clip(min=0)
    shares = np.linspace(0, 1, count)
    low, high = np.quantile(worn, [0, 0.99])
    return np.asarray((np.quantile(worn, 0.99 * shares) + low + (high - low) * shares) / 2)


def with_curve(plain: Estimate, gains: Gains, insist: bool, progress: Progress) -> Estimate:
    """The best curve, or `plain` if none earns its place."""
    count, form = len(gains.gains), plain.form
    forms = [replace(form, knots=knots_for(gains, knots)) for knots in _knot_counts(plain, gains)]
    find = _path_curves if form.smoothed else _noisy_curves if form.noisy else _curves
    level, *curves = find(plain, forms, gains, progress)
    curves = [one for one in curves if insist or _bend(one) >= _LEAST_BEND]

    def saving(one: Estimate, price: float) -> float:
        return level.deviance - one.deviance - price * (len(one.form.knots) - 1)

    entry = np.log(count) / 2 + form.noisy + form.smoothed * _FLATTERY * count
    earned = insist or any(saving(one, _PRICE_OF_A_KNOT) > entry for one in curves)
    # Once there is a curve, a knot has only to improve its predictions: Akaike's price.
    best = max(curves, key=lambda one: saving(one, 2), default=level)
    if form.smoothed or not form.noisy:
        return best if earned else plain
    if not (earned or saving(best, 2) > 0):
        return plain
    best = best.refitted(gains)
    likelier = plain.deviance - best.deviance - _PRICE_OF_A_KNOT
    if form.growing and form.spread:
        # Heavy noise can fool the moments, as fast parts then pass for a curve. It fools the
        # likelihood in other ways, so the two must agree.
        return best if insist or (earned and likelier > entry) else plain
    # A wide spread weakens the moments, so a curve that they merely favour may still be clear.
    return best if earned or likelier > 5 * entry else plain


def _knot_counts(plain: Estimate, gains: Gains) -> range:
    most = min(MOST_KNOTS, len(gains.gains) // 4 + 1)
    if plain.form.smoothed:
        # Each form is slow to fit, and a large sample can afford the richest.
        return range(most if len(gains.gains) > 500 else 2, most + 1, 2)
    span = np.ptp(knots_for(gains, 2))
    resolved = max(int(span / max(_BLUR * plain.noise, span / MOST_KNOTS)) + 1, 2)
    return range(2, min(most, resolved) + 1)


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


def _path_curves(
    plain: Estimate, forms: list[Form], gains: Gains, progress: Progress
) -> list[Estimate]:
    # Steady wear blames every bend on η, which would leave the paths too loose to show one.
    values = plain.values.copy()
    values[1] = np.log(np.ptp(forms[0].knots) / 100)
    found = [along_paths(replace(plain, values=values), gains, forms[-1])]
    for form in forms:
        progress(len(found) / (len(forms) + 1))
        found.append(along_paths(found[0], gains, form))
    return [plain, *found[1:]]


def refitted(estimate: Estimate, gains: Gains) -> Estimate:
    """The same form on other gains."""
    form = estimate.form
    if form.smoothed and len(form.knots):
        return along_paths(estimate, gains, form).widened(gains)
    if form.noisy and len(form.knots):
        estimate = Balance(gains, estimate, form.knots).best(estimate, form)
    return estimate.refitted(gains).widened(gains)
