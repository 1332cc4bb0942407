"""The wear curve through a gauge whose error is larger than a gain.

One reading then hardly says where on the curve a part is, but its whole run does. So each run's
true path and the curve are improved by turns. The steps are short: the likelihood along a path
holds only for curves near the one that gave it, and a free search finds false peaks.
"""

import numpy as np

from cbm_core.fitting.likelihood import BEND, SLOPES, Estimate, Form
from cbm_core.fitting.noisy_gains import gaussian_deviance, likelier_path, squares_of_wear
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains

_MOST_TURNS, _LONGEST_STEP, _SETTLED, _NUDGE = 20, 0.7, 0.03, 1e-4


def along_paths(start: Estimate, gains: Gains, form: Form) -> Estimate:
    """The curve of this form by Fisher scoring, and then the likeliest scatter about it."""
    values = np.append(start.values[:SLOPES], start.slopes_at(form.knots))
    moves = np.eye(len(values))[[0, *range(SLOPES, len(values))]]
    moves[0, 1] = 1  # η keeps its proportion to the rate.
    prior = np.diag([0, *[BEND**-2] * (len(moves) - 1)])
    errors, path = form.errors(values, squares_of_wear(gains)), form.path(gains, values)
    for _ in range(_MOST_TURNS):
        nudged = [values, *(values + _NUDGE * moves)]
        deviances = np.array([*map(form.deviance_of(gains, path), nudged)])
        doubt = np.linalg.pinv(_information([*map(form.wear, nudged)], gains, path, errors) + prior)
        step = doubt @ (deviances[0] - deviances[1:]) / (2 * _NUDGE)
        values = values + step @ moves / max(np.abs(step).max() / _LONGEST_STEP, 1)
        if np.abs(step).max() < _SETTLED:
            break
        path = likelier_path(path, form.wear(values), gains, errors)
    return Estimate(form, values, 0, np.asarray(doubt[1:, 1:], float)).refitted(gains)


def _information(nudged: list[Wear], gains: Gains, path: Floats, errors: Floats) -> Floats:
    """Fisher's, on the nudges from the first process to each of the others."""
    wear = nudged[0]
    times = np.array([np.diff(one.straightened(path), axis=0)[0] / one.rate for one in nudged])
    changes, variances = wear.rate * (times - times[0]), errors / wear.factor(path) ** 2
    means = wear.rate * gains.durations
    pulls = np.array([gaussian_deviance(wear, gains, means + one, variances)[1] for one in changes])
    information = changes[1:] @ (pulls[1:] - pulls[0]).T / _NUDGE**2
    return np.asarray((information + information.T) / 2)
