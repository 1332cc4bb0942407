"""How likely a sample of gains is under a wear model with a curve, a spread, or both."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag, lapack
from scipy.optimize import Bounds, minimize

from cbm_core.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.parameters import PARAMETERS
from cbm_core.readings.result import Gains

BEND = 1.5  # A factor is expected within about e to this power of its neighbour's.
_MOST_SPREAD = PARAMETERS["part_spread"].most


@dataclass(frozen=True, eq=False)
class Form:
    """A kind of model. Its values are log rate, log scale, noise, spread and the curve's slopes.

    The noise is in units of `typical`, and the others that the form lacks stay at 0.
    """

    knots: Floats
    spread: bool
    noisy: bool  # Gaussian, with gauge error; otherwise the exact density of gains that all rise.
    typical: float  # The size of one gain.

    @cached_property
    def free(self) -> list[int]:
        """The values that the likelihood settles. `noisy_curve` has a noisy form's slopes."""
        return [
            0,
            1,
            *[2] * self.noisy,
            *[3] * self.spread,
            *range(4, 3 + len(self.knots) * (not self.noisy)),
        ]

    def wear(self, values: Floats) -> Wear:
        curve: tuple[tuple[float, float], ...] = ()
        if len(self.knots):
            factors = np.exp(np.append(0, values[4:].cumsum()).clip(-6, 6))
            curve = tuple(zip(self.knots.tolist(), factors.tolist(), strict=True))
            # Scaled so that the rate is the mean over the wear that was seen.
            ends = Wear(1, 1, curve).straightened(self.knots[[0, -1]])
            factors *= np.ptp(ends) / np.ptp(self.knots)
            curve = tuple(zip(self.knots.tolist(), factors.tolist(), strict=True))
        spread = min(abs(float(values[3])), _MOST_SPREAD) * self.spread
        return Wear(float(np.exp(values[1])), float(np.exp(values[0] - values[1])), curve, spread)

    def noise(self, values: Floats) -> float:
        return abs(float(values[2])) * self.typical * self.noisy

    def deviance(self, values: Floats, gains: Gains) -> float:
        wear, ends = self.wear(values), gains.worn + gains.gains
        straight, factors = (
            wear.straightened(ends) - wear.straightened(gains.worn),
            wear.factor(ends),
        )
        prior = float(values[4:] @ values[4:]) / BEND**2
        if self.noisy:
            errors = (self.noise(values) / part for part in (wear.factor(gains.worn), factors))
            fit = _gaussian_deviance(wear, gains, straight, *errors)
        else:
            fit = -2 * wear.log_likelihood(gains.runs, gains.durations, straight)
        return float(np.nan_to_num(fit + 2 * np.log(factors).sum() + prior, nan=1e30, posinf=1e30))


def _gaussian_deviance(
    wear: Wear, gains: Gains, straight: Floats, before: Floats, after: Floats
) -> float:
    """Neighbours share a gauge error, and a run's gains share its pace."""
    residuals, means = straight - wear.rate * gains.durations, wear.rate * gains.durations
    pivots, _, solved, _ = lapack.dptsv(
        wear.cumulant_rate(2) * gains.durations + before**2 + after**2,
        -(after[:-1] ** 2) * gains.follows,
        np.column_stack([residuals, means]),
    )
    deviance = residuals @ solved[:, 0] + np.log(np.maximum(pivots, 1e-300)).sum()
    if wear.spread:
        lean, weight = (np.bincount(gains.runs, means * column) for column in solved.T)
        shrink = 1 + wear.spread**2 * weight
        deviance += (np.log(shrink) - wear.spread**2 * lean**2 / shrink).sum()
    return float(deviance)


@dataclass(frozen=True, eq=False)
class Estimate:
    form: Form
    values: Floats
    deviance: float
    slope_covariance: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @cached_property
    def wear(self) -> Wear:
        return self.form.wear(self.values)

    def refitted(self, gains: Gains, form: Form | None = None) -> "Estimate":
        """The most likely values of a form, searched for from here."""
        form = form or self.form
        slopes = np.diff(np.log(self.wear.factor(form.knots)))
        start = np.concatenate([self.values[:4], slopes])
        # At 0 these two have no slope to follow.
        start[2], start[3] = max(abs(start[2]), 0.1), max(abs(start[3]), 0.1)
        # On this scale each value is about equally well known, which speeds the search.
        size = (
            np.array([0.3, 1.5, 0.7, 0.5, *[1.0] * len(slopes)])[form.free]
            * 3
            / len(gains.gains) ** 0.5
        )

        def values(moves: Floats) -> Floats:
            found = start.copy()
            found[form.free] += moves * size
            return found

        def deviance(moves: Floats) -> float:
            return form.deviance(values(moves), gains)

        best = minimize(
            deviance,
            np.zeros(len(size)),
            method="L-BFGS-B",
            bounds=Bounds(-7 / size, 7 / size),
            options={"ftol": 1e-12, "gtol": 0.15, "eps": 1e-5, "maxiter": 60},
        )
        return replace(self, form=form, values=values(best.x), deviance=float(best.fun))

    def covariance(self, gains: Gains) -> Floats:
        """Of the free values, from the curvature of the deviance, and then of any slopes left."""
        moves = 0.01 * np.eye(len(self.values))[self.form.free]

        def rise(move: Floats) -> float:
            sides = (self.form.deviance(self.values + sign * move, gains) for sign in (1, -1))
            return sum(sides) - 2 * self.form.deviance(self.values, gains)

        own, curvature = [rise(move) for move in moves], np.empty((len(moves), len(moves)))
        for row, column in zip(*np.triu_indices(len(moves)), strict=True):
            both = 4 * own[row] if row == column else rise(moves[row] + moves[column])
            curvature[row, column] = curvature[column, row] = (both - own[row] - own[column]) / 2e-4
        sizes, axes = np.linalg.eigh(curvature / 2)
        return np.asarray(block_diag(axes / np.maximum(sizes, 1.0) @ axes.T, self.slope_covariance))

    def moved(self, moves: Floats) -> "Estimate":
        values = self.values.copy()
        values[[*self.form.free, *range(4, 4 + len(self.slope_covariance))]] += moves
        return replace(self, values=values)
