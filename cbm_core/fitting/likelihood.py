"""How likely a sample of gains is under a wear model with a curve, a spread, or both."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import Bounds, brentq, minimize
from scipy.special import exprel

from cbm_core.fitting.noisy_gains import (
    gaussian_deviance,
    likeliest_path,
    squares_of_wear,
    straightened_near,
)
from cbm_core.inputs.parameters import PARAMETERS, Pairs
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.model.wear.likelihood import log_likelihood
from cbm_core.readings.result import Gains

BEND = 1.5  # A factor is expected within about e to this power of its neighbour's.
_MOST_SPREAD = PARAMETERS["part_spread"].most
SLOPES = 5  # Where the curve's slopes begin among the values.


@dataclass(frozen=True, eq=False)
class Form:
    """A kind of model. Its values are log rate, log scale, spread, noise, growth and slopes.

    The noise is in units of `typical`. Growth is the share of its variance that goes with the
    square of the wear. Values that the form lacks are ignored.
    """

    knots: Floats
    spread: bool
    noisy: bool  # Gaussian, with gauge error; otherwise the exact density of gains that all rise.
    typical: float  # The size of one gain.
    growing: bool = False  # The gauge's error may grow with the wear.
    smoothed: bool = False  # The curve is taken at each run's likeliest path, not at its readings.

    @cached_property
    def free(self) -> list[int]:
        """The values that the likelihood settles. A noisy form's slopes are found apart."""
        slopes = range(SLOPES, SLOPES + len(self.knots) - 1)
        return [0, 1, *[2] * self.spread, *([3, *[4] * self.growing] if self.noisy else slopes)]

    def curve(self, values: Floats) -> Pairs:
        if not len(self.knots):
            return ()
        logs = np.append(0, values[SLOPES:].cumsum()).clip(-6, 6)
        # Scaled so that the rate is the mean over the wear that was seen.
        slowness = np.average(np.exp(-logs[:-1]) * exprel(-np.diff(logs)), 0, np.diff(self.knots))
        return tuple(zip(self.knots.tolist(), (np.exp(logs) * slowness).tolist(), strict=True))

    def wear(self, values: Floats, curve: Pairs | None = None) -> Wear:
        scale, shape = np.exp([values[1], values[0] - values[1]]).tolist()
        spread = min(abs(float(values[2])), _MOST_SPREAD) * self.spread
        return Wear(scale, shape, self.curve(values) if curve is None else curve, spread)

    def noise(self, values: Floats) -> float:
        return abs(float(values[3])) * self.typical * self.noisy

    def errors(self, values: Floats, squares: Floats) -> Floats:
        """The gauge's variance at readings with these `squares_of_wear`."""
        growth = 0.99 * np.sin(values[4]) ** 2 * self.growing
        return np.asarray(self.noise(values) ** 2 * (1 + growth * (squares - 1)))

    def path(self, gains: Gains, values: Floats) -> Floats:
        if not (self.smoothed and len(self.knots)):
            return gains.ends
        return likeliest_path(self.wear(values), gains, self.errors(values, squares_of_wear(gains)))

    def deviance_of(self, gains: Gains, path: Floats) -> Callable[[Floats], float]:
        """As a function of the values, with the curve taken at this wear around each gain."""
        squares = squares_of_wear(gains)

        # Most steps of a search leave the curve as it was.
        @lru_cache(maxsize=1)
        def through(*values: float) -> tuple[Floats, Floats, float]:
            bent, slopes = Wear(1, 1, self.curve(np.array(values))), np.array(values[SLOPES:])
            (before, after), factors = straightened_near(path, bent, gains)
            prior = slopes @ slopes / BEND**2
            return after - before, factors**-2, float(2 * np.log(factors[1]).sum() + prior)

        def deviance(values: Floats) -> float:
            straight, stretch, fit = through(*[0] * SLOPES, *values[SLOPES:])
            wear = self.wear(values, curve=())
            if self.noisy:
                errors = self.errors(values, squares) * stretch
                fit += gaussian_deviance(wear, gains, straight, errors)[0]
            else:
                fit -= 2 * log_likelihood(wear, gains.runs, gains.durations, straight)
            return fit if fit < 1e30 else 1e30

        return deviance


@dataclass(frozen=True, eq=False)
class Estimate:
    form: Form
    values: Floats
    deviance: float
    slope_covariance: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @cached_property
    def wear(self) -> Wear:
        return self.form.wear(self.values)

    @property
    def noise(self) -> float:
        """The root mean square of the gauge's error."""
        return self.form.noise(self.values)

    def slopes_at(self, knots: Floats) -> Floats:
        """This curve's, between the knots of another form."""
        return np.diff(np.log(self.wear.factor(knots)))

    def refitted(self, gains: Gains, form: Form | None = None) -> "Estimate":
        """The most likely values of a form, searched for from here."""
        form = form or self.form
        slopes = self.slopes_at(form.knots)
        start = np.concatenate([self.values[:SLOPES], slopes])
        start[2:SLOPES] = np.abs(start[2:SLOPES]).clip(min=0.1)  # At 0 they have no slope.
        # On this scale each value is about equally well known, which speeds the search.
        size = np.array([0.9, 4.5, 1.5, 2.1, 4.5, *[3] * len(slopes)])[form.free]
        size /= len(gains.gains) ** 0.5
        deviance = form.deviance_of(gains, form.path(gains, start))

        def values(moves: Floats) -> Floats:
            found = start.copy()
            found[form.free] += moves * size
            return found

        def deviance_after(moves: Floats) -> float:
            return deviance(values(moves))

        best = minimize(
            deviance_after,
            np.zeros(len(size)),
            method="L-BFGS-B",
            bounds=Bounds(-7 / size, 7 / size),
            options={"ftol": 1e-12, "gtol": 0.15, "eps": 1e-5, "maxiter": 60},
        )
        return replace(self, form=form, values=values(best.x), deviance=float(best.fun))

    def widened(self, gains: Gains) -> "Estimate":
        """With the scatter that the likeliest values understate."""
        values = self.values.copy()
        if self.form.smoothed:
            values[1] += self._error_above_log_scale(gains)
        if self.form.spread:
            # Bessel's correction to the variance of the log pace. The median pace stays.
            variance, freedom = self.wear.pace.width**2, max(gains.runs[-1], 1)
            values[0] += variance / freedom / 2
            values[2] = np.sqrt(np.expm1(variance + variance / freedom))
        return replace(self, values=values)

    def _error_above_log_scale(self, gains: Gains) -> float:
        """One standard error. Under heavy noise the likeliest η is often all but 0."""
        deviance = self.form.deviance_of(gains, self.form.path(gains, self.values))
        allowed, up = deviance(self.values) + 1, np.eye(len(self.values))[1]

        def excess(move: float) -> float:
            return deviance(self.values + move * up) - allowed

        return float(brentq(excess, 0, 30, xtol=0.01)) if excess(30) > 0 else 0.0

    def covariance(self, gains: Gains) -> Floats:
        """Of the free values, from the curvature of the deviance, and then of any slopes left."""
        moves = 0.01 * np.eye(len(self.values))[self.form.free]
        deviance = self.form.deviance_of(gains, self.form.path(gains, self.values))
        least = deviance(self.values)

        def rise(move: Floats) -> float:
            return deviance(self.values + move) + deviance(self.values - move) - 2 * least

        own, curvature = [rise(move) for move in moves], np.empty((len(moves), len(moves)))
        for row, column in zip(*np.triu_indices(len(moves)), strict=True):
            both = 4 * own[row] if row == column else rise(moves[row] + moves[column])
            curvature[row, column] = curvature[column, row] = (both - own[row] - own[column]) / 2e-4
        sizes, axes = np.linalg.eigh(curvature / 2)
        return np.asarray(block_diag(axes / np.maximum(sizes, 1.0) @ axes.T, self.slope_covariance))

    def moved(self, moves: Floats) -> "Estimate":
        values = self.values.copy()
        values[[*self.form.free, *range(SLOPES, SLOPES + len(self.slope_covariance))]] += moves
        return replace(self, values=values)
