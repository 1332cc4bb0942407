"""`fit_wear`: the wear process that best explains the readings, and how sure that is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from cbm_core.arrays import Floats
from cbm_core.errors import InputError, Note
from cbm_core.fitting.gauge_noise import fit_with_noise
from cbm_core.fitting.suitability import warnings_for
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Readings

LEAST_STEPS = 3
ESTIMATORS = {
    "maximum_likelihood": "Maximum likelihood, as every step rises.",
    "noise_aware": "An estimator that allows for gauge noise, as some steps are flat or go back. "
    "It uses every step: the rate is total change over total time, and the scatter is split "
    "between wear and gauge by how each step mirrors its neighbours.",
}


@dataclass(frozen=True, eq=False)
class WearFit:
    wear: Wear
    covariance: Floats  # Of log rate and log scale.
    gauge_noise: float  # The standard deviation of one reading's error.
    estimator: str  # A key of ESTIMATORS.
    warnings: tuple[Note, ...]

    @property
    def wear_scale(self) -> float:
        return self.wear.scale

    @property
    def wear_shape(self) -> float:
        return self.wear.shape

    @property
    def wear_rate(self) -> float:
        return self.wear.rate

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95 % confidence intervals for wear_rate, wear_scale and wear_shape."""
        found = {}
        for name, mix in (("wear_rate", [1, 0]), ("wear_scale", [0, 1]), ("wear_shape", [1, -1])):
            factor = float(np.exp(ndtri(0.975) * np.sqrt(mix @ self.covariance @ mix)))
            found[name] = (getattr(self, name) / factor, getattr(self, name) * factor)
        return found

    def plausible(self, count: int) -> list[Wear]:
        """Processes spread evenly over the fit's uncertainty, as seeds are in a sunflower."""
        order = np.arange(count)
        radius, angle = np.sqrt(-2 * np.log((order + 0.5) / count)), order * np.pi * (3 - 5**0.5)
        normal = radius * np.array([np.cos(angle), np.sin(angle)])
        factors = np.exp(np.linalg.cholesky(self.covariance) @ normal).T.tolist()
        return [
            Wear(self.wear_scale * scale, self.wear_shape * rate / scale) for rate, scale in factors
        ]


def fit_wear(readings: Readings) -> WearFit:
    """Fit the wear process. Read the result's `warnings` before trusting it."""
    if not isinstance(readings, Readings):
        raise InputError("fit_wear takes the result of read_readings.")
    steps = readings.steps()
    if len(steps.gains) < LEAST_STEPS:
        raise InputError(
            f"A fit needs at least {LEAST_STEPS} steps from one reading of a unit to its next, and "
            f"there are {len(steps.gains)}. Add readings, or check the unit column."
        )
    rate = steps.gains.sum() / steps.durations.sum()
    if not (rate > 1e-40 and steps.durations.min() > 1e-12 * steps.durations.max() > 1e-50):
        raise InputError(
            "The readings show no wear over time, or two are all but at the same time. Check the "
            "columns, and whether the readings rise or fall with wear."
        )
    if np.abs(steps.gains / (rate * steps.durations) - 1).max() < 1e-4:
        raise InputError(
            "The readings lie on a straight line, so there is no scatter to fit. Check that the "
            "column holds measured wear, not a calculation."
        )
    if (steps.gains > 0).all():
        estimator, noise = "maximum_likelihood", 0.0
        wear, covariance = Wear.most_likely(steps.durations, steps.gains)
    else:
        estimator = "noise_aware"
        wear, covariance, noise = fit_with_noise(steps, float(rate))
    return WearFit(wear, covariance, noise, estimator, warnings_for(steps, wear, noise, covariance))
