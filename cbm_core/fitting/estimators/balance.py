"""The wear curve through a noisy gauge, from mean gains alone.

A Gaussian likelihood would bend the curve to even out the scatter. Instead, straightened gains must
average what their time predicts in every band of wear. This is the generalised method of moments
(Hansen, 1982), with the bands as its instruments.
"""

import numpy as np
from scipy.optimize import least_squares

from cbm_core.fitting.estimate import Estimate
from cbm_core.fitting.unknowns import BEND, Form
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains

_FURTHEST_MOVE = 5.0


class Balance:
    """The sums that should be 0, one for each band, with weights frozen at a first estimate."""

    def __init__(self, gains: Gains, pilot: Wear, variances: Floats, bands: Floats) -> None:
        """`variances` are the gauge's, before and after each gain."""
        self._gains, durations = gains, gains.durations
        self._firsts = np.searchsorted(gains.runs, gains.runs)
        self._ages = ages = self._so_far(durations)
        before, after = variances * pilot.factor(gains.worn + gains.gains / 2) ** -2
        scatter, paces = pilot.cumulant_rate(2), (pilot.spread * pilot.rate) ** 2
        # How far a run's pace so far is to be believed: the share of its variance that is real.
        real, chance = paces * ages**2, scatter * ages + before + before[self._firsts]
        self._belief = real / (real + chance + 1e-300)
        unknown_pace = paces * (1 - self._belief) * durations
        # A gain belongs to the bands at the place along it where the gauge's errors and the wear's
        # own scatter cancel out. Anywhere else, its band would depend on its size.
        echo = before * (1 + self._belief * durations / (ages + 1e-300))
        along = echo / ((scatter + unknown_pace) * durations + echo + after)
        weights = self._instruments(gains.worn + gains.gains * along, bands)
        lives = np.bincount(gains.runs, durations)[gains.runs]
        weights /= (1 + unknown_pace / (scatter + (before + after) / lives))[:, None]
        self._weights = self._whitened(weights, (scatter + unknown_pace) * durations, before, after)

    def _instruments(self, places: Floats, bands: Floats) -> Floats:
        """Each gain's share in each band, less what its run's earlier gains say of the pace."""
        shares = np.column_stack([np.interp(places, bands, one) for one in np.eye(len(bands))])
        time_in_bands = self._so_far(shares * self._gains.durations[:, None])
        past = time_in_bands / (self._ages[:, None] + 1e-300)
        return np.asarray(shares - self._belief[:, None] * past)

    def _whitened(self, weights: Floats, own: Floats, before: Floats, after: Floats) -> Floats:
        """Weights whose sums are independent with variance 1, so that their squares are χ²."""
        following = np.pad(weights[1:] * self._gains.follows[:, None], ((0, 1), (0, 0)))
        handed_on, firsts = weights - following, np.unique(self._firsts)
        covariance = (weights.T * own) @ weights + (handed_on.T * after) @ handed_on
        covariance += (weights[firsts].T * before[firsts]) @ weights[firsts]
        covariance += 1e-9 * np.trace(covariance) * np.eye(len(covariance))
        return np.asarray(np.linalg.solve(np.linalg.cholesky(covariance), weights.T), float)

    def _so_far(self, values: Floats) -> Floats:
        totals = values.cumsum(axis=0) - values
        return np.asarray(np.maximum(totals - totals[self._firsts], 0))

    def _sums(self, wear: Wear) -> Floats:
        gains = self._gains
        before = wear.straightened(gains.worn)
        shown = np.where(self._ages > 0, (before - before[self._firsts]) / (self._ages + 1e-300), 0)
        rates = wear.rate + self._belief * (shown - wear.rate)
        after = wear.straightened(gains.ends[1])
        return np.asarray(self._weights @ (after - before - rates * gains.durations))

    def best(self, start: Estimate, form: Form) -> Estimate:
        """The curve of this form that balances best. Its deviance is chi-square."""
        first, names = start.in_form(form).unknowns, ("log_rate", "slopes")
        origin = first.packed(names)

        def misses(values: Floats) -> Floats:
            unknowns = first.moved(names, values - origin)
            wear = form.wear(unknowns)
            # Relative to the rate, or a curve could gain by shrinking every gain.
            sums = self._sums(wear) * start.wear.rate / wear.rate
            return np.append(sums, np.divide(unknowns.slopes, BEND))

        bounds = (origin - _FURTHEST_MOVE, origin + _FURTHEST_MOVE)
        found = least_squares(misses, origin, bounds=bounds, ftol=1e-4, max_nfev=25)
        jacobian = np.asarray(found.jac, float)
        of_slopes = np.linalg.pinv(jacobian.T @ jacobian)[1:, 1:]
        best = first.moved(names, found.x - origin)
        return Estimate(start.estimator, form, best, 2 * found.cost, of_slopes)
