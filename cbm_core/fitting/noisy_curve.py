"""The wear curve through a noisy gauge, from mean gains alone.

A Gaussian likelihood would bend the curve to even out the scatter. Instead, straightened gains must
average what their time predicts in every band of wear (the generalised method of moments).
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from cbm_core.fitting.likelihood import BEND, SLOPES, Estimate, Form
from cbm_core.fitting.noisy_gains import squares_of_wear
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains


class Balance:
    """The sums that should be 0, one for each band, with weights frozen at a first estimate."""

    def __init__(self, gains: Gains, pilot: Estimate, bands: Floats) -> None:
        self._gains, wear = gains, pilot.wear
        self._firsts = np.searchsorted(gains.runs, gains.runs)
        self._ages = self._so_far(gains.durations)
        stretch = wear.factor(gains.worn + gains.gains / 2) ** -2
        before, after = pilot.form.errors(pilot.values, squares_of_wear(gains)) * stretch
        ends = before + before[self._firsts]
        lives = np.bincount(gains.runs, gains.durations)[gains.runs]
        scatter, paces = wear.cumulant_rate(2), (wear.spread * wear.rate) ** 2
        # How far a run's pace so far is to be believed.
        seen = paces * self._ages**2
        self._belief = seen / (seen + scatter * self._ages + ends + 1e-300)
        unknown = paces * (1 - self._belief) * gains.durations
        # This far along a gain, the gauge's errors and the wear's own scatter cancel out.
        echo = before * (1 + self._belief * gains.durations / (self._ages + 1e-300))
        along = echo / ((scatter + unknown) * gains.durations + echo + after)
        place = gains.worn + gains.gains * along
        shares = np.column_stack([np.interp(place, bands, one) for one in np.eye(len(bands))])
        past = self._so_far(shares * gains.durations[:, None]) / (self._ages[:, None] + 1e-300)
        weights = shares - self._belief[:, None] * past
        weights /= (1 + unknown / (scatter + (before + after) / lives))[:, None]
        handed_on = weights - np.vstack([weights[1:] * gains.follows[:, None], 0 * bands])
        firsts = np.unique(self._firsts)
        variance = (weights.T * (scatter + unknown) * gains.durations) @ weights
        variance += (handed_on.T * after) @ handed_on
        variance += (weights[firsts].T * before[firsts]) @ weights[firsts]
        variance += 1e-9 * np.trace(variance) * np.eye(len(bands))
        self._weights = np.linalg.solve(np.linalg.cholesky(variance), weights.T)

    def _so_far(self, values: Floats) -> Floats:
        totals = values.cumsum(axis=0) - values
        return np.asarray(np.maximum(totals - totals[self._firsts], 0))

    def _sums(self, wear: Wear) -> Floats:
        gains = self._gains
        before = wear.straightened(gains.worn)
        shown = (before - before[self._firsts]) / (self._ages + 1e-300) * (self._ages > 0)
        rates = wear.rate + self._belief * (shown - wear.rate)
        after = wear.straightened(gains.ends[1])
        return np.asarray(self._weights @ (after - before - rates * gains.durations))

    def best(self, start: Estimate, form: Form) -> Estimate:
        """The curve of this form that balances best. Its deviance is chi-square."""
        slopes = start.slopes_at(form.knots)

        def values(free: Floats) -> Floats:
            return np.concatenate([free[:1], start.values[1:SLOPES], free[1:]])

        def misses(free: Floats) -> Floats:
            wear = form.wear(values(free))
            # Relative to the rate, or a curve could gain by shrinking every gain.
            return np.append(self._sums(wear) * start.wear.rate / wear.rate, free[1:] / BEND)

        first = np.append(start.values[0], slopes)
        found = least_squares(misses, first, bounds=(first - 5, first + 5), ftol=1e-4, max_nfev=25)
        pulls = np.asarray(found.jac, float)
        doubt = np.linalg.pinv(pulls.T @ pulls)[1:, 1:]
        return replace(Estimate(form, values(found.x), 2 * found.cost), slope_covariance=doubt)
