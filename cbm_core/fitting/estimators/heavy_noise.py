"""A gauge whose error is larger than a gain: a Gaussian likelihood along smoothed paths.

One reading then hardly says where on the curve a part is, but its whole run does. So each run's
true path and the curve are improved by turns. The steps are short: the likelihood along a path
holds only for curves near the one that gave it, and a free search finds false peaks.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import brentq

from cbm_core.fitting.estimate import Estimate
from cbm_core.fitting.estimators.gaussian import (
    gaussian_deviance,
    likelier_path,
    likeliest_path,
    squares_of_wear,
)
from cbm_core.fitting.estimators.knots import contest, forms_with, most_knots, price_of_a_curve
from cbm_core.fitting.estimators.noisy_gauge import NoisyGauge
from cbm_core.fitting.unknowns import BEND, Form, Unknowns
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.progress import Progress, reporting
from cbm_core.readings.result import Gains

_MOST_TURNS, _LONGEST_STEP, _SETTLED, _NUDGE = 20, 0.7, 0.03, 1e-4
# The paths are smoothed towards the very curve that they then test, which lowers its deviance by
# chance. On simulated steady fleets that optimism was at most this much for each gain.
_OPTIMISM = 0.05
_LARGE_SAMPLE = 500  # Each form is slow to fit, and so many gains can afford the richest.
_FIRST_STEADINESS = 100
_FURTHEST_LOG_SCALE = 30


@dataclass(frozen=True)
class HeavyNoise(NoisyGauge):
    error_may_grow: bool = True

    def path(self, form: Form, gains: Gains, unknowns: Unknowns) -> Floats:
        if not form.knots:
            return gains.ends
        variances = self.variances(unknowns, squares_of_wear(gains))
        return likeliest_path(form.wear(unknowns), gains, variances)

    def true_wear(self, estimate: Estimate, gains: Gains) -> Floats | None:
        return (
            self.path(estimate.form, gains, estimate.unknowns)[1] if estimate.form.knots else None
        )

    def again(self, estimate: Estimate, gains: Gains) -> Estimate:
        form = estimate.form
        return self._along_paths(estimate, gains, form) if form.knots else estimate.refitted(gains)

    def with_curve(
        self, plain: Estimate, gains: Gains, insist: bool, progress: Progress
    ) -> Estimate:
        most, count = most_knots(gains), len(gains.gains)
        forms = forms_with(range(most if count > _LARGE_SAMPLE else 2, most + 1, 2), plain, gains)
        # Steady wear blames every bend on η, which would leave the paths too loose to show one.
        tight = plain.with_unknowns(log_scale=math.log(np.ptp(forms[0].knots) / _FIRST_STEADINESS))
        pilot = self._along_paths(tight, gains, forms[-1])
        curves = [self._along_paths(pilot, gains, form) for form in reporting(forms, progress)]
        result = contest(plain, curves, price_of_a_curve(gains) + 1 + _OPTIMISM * count, insist)
        return result.best if result.is_earned else plain

    def least_scale(self, estimate: Estimate, gains: Gains) -> float:
        return 0.0

    def understated_scale(self, estimate: Estimate, gains: Gains) -> float:
        """One standard error, where the deviance is up by 1. The likeliest η is often near 0."""
        unknowns = estimate.unknowns
        deviance = self.deviance(estimate.form, gains, unknowns)
        allowed = deviance(unknowns) + 1

        def excess(move: float) -> float:
            return deviance(replace(unknowns, log_scale=unknowns.log_scale + move)) - allowed

        if not excess(_FURTHEST_LOG_SCALE) > 0:
            return 0.0
        return float(brentq(excess, 0, _FURTHEST_LOG_SCALE, xtol=0.01))

    def _along_paths(self, start: Estimate, gains: Gains, form: Form) -> Estimate:
        """The curve of this form by Fisher scoring, and then the likeliest scatter about it."""
        unknowns, names = start.in_form(form).unknowns, ("log_rate", "log_scale", "slopes")
        # One direction for the rate, to which η keeps its proportion, and one for each slope.
        directions = block_diag([1.0, 1.0], np.eye(len(unknowns.slopes)))
        prior = np.diag([0, *[BEND**-2] * len(unknowns.slopes)])
        variances = self.variances(unknowns, squares_of_wear(gains))
        path = self.path(form, gains, unknowns)
        for _ in range(_MOST_TURNS):
            nudged = [unknowns, *(unknowns.moved(names, _NUDGE * way) for way in directions)]
            deviances = np.array([*map(self.deviance_along(path, form, gains), nudged)])
            information = _information([*map(form.wear, nudged)], gains, path, variances)
            covariance = np.linalg.pinv(information + prior)
            step = covariance @ (deviances[0] - deviances[1:]) / (2 * _NUDGE)
            longest = np.abs(step).max()
            unknowns = unknowns.moved(names, step @ directions / max(longest / _LONGEST_STEP, 1))
            if longest < _SETTLED:
                break
            path = likelier_path(path, form.wear(unknowns), gains, variances)
        of_slopes = np.asarray(covariance[1:, 1:], float)
        return Estimate(self, form, unknowns, slope_covariance=of_slopes).refitted(gains)


def _information(nudged: list[Wear], gains: Gains, path: Floats, errors: Floats) -> Floats:
    """Fisher's, on the nudges from the first process to each of the others."""
    wear = nudged[0]
    times = np.array([np.diff(one.straightened(path), axis=0)[0] / one.rate for one in nudged])
    changes, variances = wear.rate * (times - times[0]), errors / wear.factor(path) ** 2
    means = wear.rate * gains.durations
    pulls = np.array([gaussian_deviance(wear, gains, means + one, variances)[1] for one in changes])
    information = changes[1:] @ (pulls[1:] - pulls[0]).T / _NUDGE**2
    return np.asarray((information + information.T) / 2)
