"""A gauge whose error is smaller than a gain: a Gaussian likelihood, with moments for a curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cbm_core.fitting.estimate import Deviance, Estimate, Estimator
from cbm_core.fitting.estimators.balance import Balance
from cbm_core.fitting.estimators.gaussian import gaussian_deviance, squares_of_wear
from cbm_core.fitting.estimators.knots import (
    MOST_KNOTS,
    PRICE_OF_A_SLOPE,
    contest,
    forms_with,
    knots_for,
    most_knots,
    price_of_a_curve,
)
from cbm_core.fitting.estimators.straightening import straightener
from cbm_core.fitting.gauge_noise import fit_with_noise
from cbm_core.fitting.unknowns import Form, Unknowns
from cbm_core.model.arrays import Floats
from cbm_core.progress import Progress, reporting
from cbm_core.readings.result import Gains

_BLUR = 4  # The moments cannot see a bend narrower than this many gauge errors.
_MOST_GROWTH = 0.99  # A new part's reading keeps a little error.
_PILOT_ROUNDS = 2
_CLEAR = 5  # The likelihood alone settles it, if the curve pays its price this many times over.


@dataclass(frozen=True)
class NoisyGauge(Estimator):
    name: ClassVar[str] = "noise_aware"
    price_of_a_spread: ClassVar[float] = 5.6  # The gauge's error is one more way to mimic it.
    typical_gain: float
    rounding_error: float = 0.0  # That of the gauge's step, which is known.
    error_may_grow: bool = False  # With the square of the wear.

    def free(self, form: Form) -> tuple[str, ...]:
        spread = ("spread",) if form.spread else ()
        growth = ("growth",) if self.error_may_grow else ()
        return ("log_rate", "log_scale", *spread, "noise", *growth)

    def gauge_error(self, unknowns: Unknowns) -> float:
        return math.hypot(unknowns.noise * self.typical_gain, self.rounding_error)

    def variances(self, unknowns: Unknowns, squares: Floats) -> Floats:
        """The gauge's, at readings with these `squares_of_wear`."""
        share = _MOST_GROWTH * math.sin(unknowns.growth) ** 2 if self.error_may_grow else 0.0
        own = (unknowns.noise * self.typical_gain) ** 2 * (1 + share * (squares - 1))
        return own + self.rounding_error**2

    def path(self, form: Form, gains: Gains, unknowns: Unknowns) -> Floats:
        """The wear at which the curve is taken, before and after each gain."""
        return gains.ends

    def deviance(self, form: Form, gains: Gains, near: Unknowns) -> Deviance:
        return self.deviance_along(self.path(form, gains, near), form, gains)

    def deviance_along(self, path: Floats, form: Form, gains: Gains) -> Deviance:
        straighten, squares = straightener(form, gains, path), squares_of_wear(gains)

        def deviance(unknowns: Unknowns) -> float:
            straight, wear = straighten(unknowns.slopes), form.straight_wear(unknowns)
            variances = self.variances(unknowns, squares) * straight.stretch
            return straight.deviance + gaussian_deviance(wear, gains, straight.gains, variances)[0]

        return deviance

    def _balance(self, pilot: Estimate, gains: Gains, bands: Sequence[float]) -> Balance:
        variances = self.variances(pilot.unknowns, squares_of_wear(gains))
        return Balance(gains, pilot.wear, variances, np.array(bands))

    def again(self, estimate: Estimate, gains: Gains) -> Estimate:
        if knots := estimate.form.knots:
            estimate = self._balance(estimate, gains, knots).best(estimate, estimate.form)
        return estimate.refitted(gains)

    def with_curve(
        self, plain: Estimate, gains: Gains, insist: bool, progress: Progress
    ) -> Estimate:
        span = float(np.ptp(knots_for(gains, 2)))
        resolved = max(int(span / max(_BLUR * plain.noise, span / MOST_KNOTS)) + 1, 2)
        forms = forms_with(range(2, min(most_knots(gains), resolved) + 1), plain, gains)
        # The richest curve leaves the least scatter, and every form is judged against that.
        pilot, richest = plain, forms[-1]
        for _ in reporting(range(_PILOT_ROUNDS), progress):
            pilot = self._balance(pilot, gains, richest.knots).best(pilot, richest).refitted(gains)
        balance, entry = self._balance(pilot, gains, richest.knots), price_of_a_curve(gains) + 1
        steady, *curves = (balance.best(pilot, form) for form in (plain.form, *forms))
        moments = contest(steady, curves, entry, insist)
        if not (moments.is_earned or moments.is_favoured):
            return plain
        best = moments.best.refitted(gains)
        likelier = plain.deviance - best.deviance - PRICE_OF_A_SLOPE
        if self.error_may_grow and plain.form.spread:
            # Heavy noise can fool the moments, as fast parts then pass for a curve. It fools the
            # likelihood in other ways, so the two must agree.
            return best if insist or (moments.is_earned and likelier > entry) else plain
        # A wide spread weakens the moments, so a curve that they merely favour may still be clear.
        return best if moments.is_earned or likelier > _CLEAR * entry else plain

    def least_scale(self, estimate: Estimate, gains: Gains) -> float:
        """The likelihood blames a run's last jump on the gauge, unlike the steady estimator."""
        if estimate.form.spread:
            return 0.0
        wear = estimate.wear
        return fit_with_noise(gains.straightened(wear), wear.rate, self.rounding_error)[0].scale
