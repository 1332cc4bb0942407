"""The Weibull likelihood of lives with suspensions and late entries (Meeker and Escobar, 1998).

For any one shape the best scale is known in closed form, so every search is along the shape alone.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import chi2

from cbm_core.model.arrays import Floats

SHAPES = (0.05, 50.0)  # The search ends here. With one failure, the likelihood may never turn.
_DROP = chi2.ppf(0.95, 1) / 2  # In the log-likelihood, at the ends of a 95 % range.
_GRID = 301
# Most wearing parts have a shape near 2, and 95 in 100 one from 0.6 to 6.5.
_PRIOR_SHAPE, _PRIOR_WIDTH = 2.0, 0.6


class Likelihood:
    def __init__(self, lives: pd.DataFrame, shape: float | None = None) -> None:
        """With a given shape and no failure, the first is taken to be imminent (Weibayes)."""
        self._unit, self._given = float(lives["age"].max()), shape
        ends = pd.concat(
            [
                lives["count"].groupby(lives["age"]).sum(),
                -lives["count"].groupby(lives["entry"]).sum(),
            ]
        )
        self._times, self._weights = ends.index.to_numpy(float) / self._unit, ends.to_numpy(float)
        failed = lives[lives["failed"]]
        self._failures = max(float(failed["count"].sum()), 1.0)
        self._log_ages = float(failed["count"] @ np.log(failed["age"] / self._unit))

    def _exposure(self, shapes: Floats) -> Floats:
        """The sum of age^shape, less that of the entries."""
        return np.array([self._weights @ self._times**shape for shape in shapes]).clip(1e-300)

    def _profile(self, shapes: Floats) -> Floats:
        """The log-likelihood at each shape's best scale, but for a constant."""
        return np.asarray(
            self._failures * np.log(shapes / self._exposure(shapes)) + shapes * self._log_ages
        )

    def _at(self, log_shape: float) -> float:
        return float(self._profile(np.exp([log_shape]))[0])

    @cached_property
    def shape(self) -> float:
        if self._given:
            return self._given
        logs = np.log(np.geomspace(*SHAPES, 40))
        best = int(self._profile(np.exp(logs)).argmax())
        bounds = (logs[max(best - 1, 0)], logs[min(best + 1, len(logs) - 1)])
        return math.exp(
            minimize_scalar(lambda log: -self._at(log), bounds=bounds, options={"xatol": 1e-9}).x
        )

    def _scales(self, shapes: Floats, hazard_ratio: Floats | float = 1.0) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(
                self._unit
                * (self._exposure(shapes) / (self._failures * hazard_ratio)) ** (1 / shapes)
            )

    @property
    def scale(self) -> float:
        return float(self._scales(np.array([self.shape]))[0])

    @cached_property
    def shape_range(self) -> tuple[float, float]:
        if self._given:
            return self._given, self._given
        best = math.log(self.shape)
        floor = self._at(best) - _DROP
        low, high = (
            end
            if self._at(end) >= floor
            else brentq(lambda log: self._at(log) - floor, min(end, best), max(end, best))
            for end in np.log(SHAPES)
        )
        return math.exp(low), math.exp(high)

    @cached_property
    def _outline(self) -> tuple[Floats, Floats]:
        """The shapes and scales at which the likelihood ratio is just at its 95 % bound."""
        low, high = np.log(self.shape_range)
        shapes = np.exp((low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, _GRID)))
        spare = (self._profile(shapes) - self._at(math.log(self.shape)) + _DROP).clip(min=1e-9)
        # A hazard of u times the best loses failures × (u − 1 − ln u), which Lambert's W inverts.
        ratios = (
            -special.lambertw(-np.exp(-1 - spare / self._failures), branch).real
            for branch in (0, -1)
        )
        return np.tile(shapes, 2), np.concatenate([self._scales(shapes, ratio) for ratio in ratios])

    def with_range(self, of: Callable[[Floats], Floats]) -> tuple[float, float, float]:
        """The likeliest value and the 95 % range of an age that is the scale times `of(shape)`."""
        shapes, scales = self._outline
        with np.errstate(over="ignore", invalid="ignore"):
            ages = scales * of(shapes)
        return (
            self.scale * float(of(np.array(self.shape))),
            float(np.nanmin(ages)),
            float(np.nanmax(ages)),
        )

    @cached_property
    def _posterior(self) -> tuple[Floats, Floats, Floats]:
        """Shapes, their weights and their exposures, under a flat prior on the log of the scale."""
        low, high = np.log(self.shape_range)
        reach = high - low
        least, most = np.log(SHAPES)
        logs = np.linspace(max(low - reach, least), min(high + reach, most), _GRID)
        shapes = np.exp(logs)
        prior = -(((logs - math.log(_PRIOR_SHAPE)) / _PRIOR_WIDTH) ** 2) / 2
        return shapes, special.softmax(self._profile(shapes) - logs + prior), self._exposure(shapes)

    @property
    def believed_shape(self) -> float:
        shapes, weights, _ = self._posterior
        return float(np.exp(weights @ np.log(shapes)))

    def next_survives(self, ages: Floats) -> Floats:
        """The chance that the next part lasts to each age, over all Weibulls that could be true."""
        shapes, weights, exposures = self._posterior
        logs = np.multiply.outer(np.log(ages / self._unit), shapes) - np.log(exposures)
        return np.asarray(np.exp(-self._failures * np.logaddexp(0, logs)) @ weights)


def plotting_positions(lives: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each age at failure, and the share failed half way up its step, by Kaplan and Meier."""
    failures = lives["count"][lives["failed"]].groupby(lives["age"]).sum()
    ages = failures.index.to_numpy(float)

    def before(column: str) -> Floats:
        ordered = lives.sort_values(column)
        return np.asarray(
            np.append(0, ordered["count"].cumsum())[np.searchsorted(ordered[column], ages)]
        )

    surviving = np.cumprod(1 - failures.to_numpy() / (before("entry") - before("age")))
    return ages, 1 - (surviving + np.append(1, surviving[:-1])) / 2


def mean_in_scales(shape: ArrayLike) -> Floats:
    """A Weibull's mean life over its scale."""
    return np.asarray(special.gamma(1 + np.reciprocal(shape, dtype=float)))
