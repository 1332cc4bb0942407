"""The interface that every estimator has, and the search and the errors that they share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import Bounds, minimize

from cbm_core.fitting.unknowns import Form, Unknowns
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.progress import Progress
from cbm_core.readings.result import Gains

Deviance = Callable[[Unknowns], float]  # Minus twice the log likelihood, with the curve's prior.
# Roughly each unknown's standard error from one gain. In these steps the search is quickest.
_ERROR_FROM_A_GAIN = {"log_rate": 0.9, "log_scale": 4.5, "spread": 1.5, "noise": 2.1, "growth": 4.5}
_ERROR_OF_A_SLOPE = 3.0
_LEAST_START = 0.1  # The deviance is level at a spread, noise or growth of 0, so none starts there.
_FURTHEST_MOVE = 7.0
_SEARCH: Any = {"ftol": 1e-12, "gtol": 0.15, "eps": 1e-5, "maxiter": 60}
_NUDGE = 0.01


class Estimator(ABC):
    """A way to weigh wear models against gains."""

    name: ClassVar[str]  # As `WearFit.estimator` gives it.
    # What a spread must take off the deviance. With an exact gauge, about 1 fleet of like parts in
    # 60 then passes for unlike.
    price_of_a_spread: ClassVar[float]

    @abstractmethod
    def free(self, form: Form) -> tuple[str, ...]:
        """The unknowns that the deviance settles."""

    @abstractmethod
    def deviance(self, form: Form, gains: Gains, near: Unknowns) -> Deviance:
        """It need hold only for curves that are near this one."""

    @abstractmethod
    def with_curve(
        self, plain: "Estimate", gains: Gains, insist: bool, progress: Progress
    ) -> "Estimate":
        """The best curve, or `plain` if none earns its place."""

    def again(self, estimate: "Estimate", gains: Gains) -> "Estimate":
        """The same form on other gains."""
        return estimate.refitted(gains)

    def gauge_error(self, unknowns: Unknowns) -> float:
        """The root mean square of the error in one reading."""
        return 0.0

    def understated_scale(self, estimate: "Estimate", gains: Gains) -> float:
        """By how much the likeliest log η is too low to be reported."""
        return 0.0

    def least_scale(self, estimate: "Estimate", gains: Gains) -> float:
        """A floor on η, from another estimator."""
        return 0.0

    def true_wear(self, estimate: "Estimate", gains: Gains) -> Floats | None:
        """After each gain, where the readings themselves are too noisy to say."""
        return None


@dataclass(frozen=True, eq=False)
class Estimate:
    estimator: Estimator
    form: Form
    unknowns: Unknowns
    deviance: float = 0.0
    # Where the slopes are not found from the deviance.
    slope_covariance: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @cached_property
    def wear(self) -> Wear:
        return self.form.wear(self.unknowns)

    @property
    def noise(self) -> float:
        return self.estimator.gauge_error(self.unknowns)

    def with_unknowns(self, **changes: Any) -> "Estimate":
        return replace(self, unknowns=replace(self.unknowns, **changes))

    def in_form(self, form: Form) -> "Estimate":
        """With the slopes that this curve has between the other form's knots."""
        slopes = tuple(np.diff(np.log(self.wear.factor(form.knots))).tolist())
        return replace(self.with_unknowns(slopes=slopes), form=form)

    def refitted(self, gains: Gains, form: Form | None = None) -> "Estimate":
        """The likeliest unknowns of a form, searched for from here by L-BFGS-B."""
        form = form or self.form
        off_zero = {
            name: max(abs(getattr(self.unknowns, name)), _LEAST_START)
            for name in ("spread", "noise", "growth")
        }
        start, free = (
            self.in_form(form).with_unknowns(**off_zero).unknowns,
            self.estimator.free(form),
        )
        errors = Unknowns(**_ERROR_FROM_A_GAIN, slopes=(_ERROR_OF_A_SLOPE,) * len(start.slopes))
        steps = errors.packed(free) / len(gains.gains) ** 0.5
        deviance = self.estimator.deviance(form, gains, start)

        def deviance_after(moves: Floats) -> float:
            found = deviance(start.moved(free, moves * steps))
            return found if found < 1e30 else 1e30  # Also for NaN.

        bounds = Bounds(-_FURTHEST_MOVE / steps, _FURTHEST_MOVE / steps)
        best = minimize(
            deviance_after, 0 * steps, method="L-BFGS-B", bounds=bounds, options=_SEARCH
        )
        found = start.moved(free, best.x * steps)
        return replace(self, form=form, unknowns=found, deviance=float(best.fun))

    def widened(self, gains: Gains) -> "Estimate":
        """With the scatter that the likeliest values understate."""
        log_scale = self.unknowns.log_scale + self.estimator.understated_scale(self, gains)
        found = self.with_unknowns(log_scale=log_scale)
        if not self.form.spread:
            return found
        # Bessel's correction to the variance of the log pace. The median pace stays.
        variance = float(self.wear.pace.width) ** 2
        extra = variance / max(gains.run_count - 1, 1)
        spread = math.sqrt(math.expm1(variance + extra))
        return found.with_unknowns(log_rate=self.unknowns.log_rate + extra / 2, spread=spread)

    def covariance(self, gains: Gains) -> Floats:
        """The inverse of the observed information, in the order that `moved` takes.

        Central differences take a tenth of the deviances that `scipy.differentiate.hessian` would.
        """
        free = self.estimator.free(self.form)
        deviance = self.estimator.deviance(self.form, gains, self.unknowns)
        least = deviance(self.unknowns)

        def rise(move: Floats) -> float:
            return sum(deviance(self.unknowns.moved(free, side * move)) - least for side in (1, -1))

        moves = _NUDGE * np.eye(len(self.unknowns.packed(free)))
        own, information = [rise(move) for move in moves], np.empty_like(moves)
        for row, column in zip(*np.triu_indices(len(moves)), strict=True):
            both = 4 * own[row] if row == column else rise(moves[row] + moves[column])
            mixed = (both - own[row] - own[column]) / (4 * _NUDGE**2)
            information[row, column] = information[column, row] = mixed
        # Where the deviance is level, an unknown is taken to be known to ±1.
        sizes, axes = np.linalg.eigh(information)
        return np.asarray(block_diag(axes / np.maximum(sizes, 1.0) @ axes.T, self.slope_covariance))

    def moved(self, moves: Floats) -> Wear:
        names = self.estimator.free(self.form)
        if len(self.slope_covariance):
            names += ("slopes",)
        return self.form.wear(self.unknowns.moved(names, moves))
