"""`fit_wear`: the wear process that best explains the readings, and how sure that is."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cbm_core.errors import InputError, Note, quoted, refusing_cleanly
from cbm_core.fitting import selection
from cbm_core.fitting.estimate import Estimate
from cbm_core.fitting.estimators.heavy_noise import HeavyNoise
from cbm_core.fitting.onset import onset_in
from cbm_core.fitting.predictive import NextPart, even_normals, next_part
from cbm_core.fitting.steady import coarse_step, fit_steady, net_rate
from cbm_core.fitting.suitability import FEW_RUNS, at_their_caps, coarse_gauge, warnings_for
from cbm_core.fitting.thinning import sample_of
from cbm_core.fitting.unknowns import Form
from cbm_core.inputs.numbers import significant
from cbm_core.inputs.parameters import Pairs
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.progress import Progress
from cbm_core.readings.result import Gains, Readings, gains_in

_STEADIEST = 10_000  # No curve is taken to make the wear that was seen steadier than this, as X/η.
_LEAST_ERROR = 0.001  # A gauge error under this share of the wear changes no advice.
_REACH = 0.99  # The share of the readings that say how far the wear has been seen to go.
MODELS = ("steady", "curve", "spread", "both")
LEAST_FOR_A_CHOICE = 10
ESTIMATORS = {
    "maximum_likelihood": "Maximum likelihood, as every reading is more worn than the last.",
    "noise_aware": "An estimator that allows for gauge noise. It uses every reading, and splits "
    "the scatter between wear and gauge by how each increment mirrors its neighbours.",
}


@dataclass(frozen=True, eq=False)
class WearFit:
    wear: Wear
    covariance: Floats  # Of log rate and log scale.
    gauge_noise: float  # The standard deviation of one reading's error.
    estimator: str  # A key of ESTIMATORS.
    warnings: tuple[Note, ...]
    net_rate: float  # Total change over total time.
    reach: float  # The most wear that the readings show, bar stragglers.
    _points: pd.DataFrame = field(repr=False)
    _step: float = 0.0  # The gauge's, if it was allowed for.
    _estimate: tuple[Estimate, Floats] | None = None  # With its covariance; None for steady wear.
    onset_time: float = 0.0  # If parts are sound until a fault starts. The wear is from then on.
    faults_seen: int = 0

    @property
    def model(self) -> str:
        if self.part_spread:
            return "both" if self.wear_curve else "spread"
        return "curve" if self.wear_curve else "steady"

    @property
    def wear_curve(self) -> Pairs:
        return self.wear.curve

    @property
    def part_spread(self) -> float:
        return self.wear.spread

    @cached_property
    def next_part(self) -> NextPart:
        scale_error = math.sqrt(self.covariance[1, 1])
        return next_part(self._points, self.wear, self.gauge_noise, scale_error)

    @property
    def predictive(self) -> dict[str, Any]:
        """A scenario's fields for the next part, given what the readings leave unknown."""
        return self.next_part.wear.fields | self.faults

    @property
    def faults(self) -> dict[str, float]:
        """A scenario's fields for what the readings show beside the wear."""
        error = self.gauge_noise if self.gauge_noise > _LEAST_ERROR * self.reach else 0.0
        return {"gauge_error": significant(error, 3), "onset_time": significant(self.onset_time, 4)}

    def as_fitted(self, readings: Readings) -> Readings:
        """Without the time in which parts were sound."""
        if not self.onset_time:
            return readings
        return replace(
            readings, points=self._points.assign(run=pd.factorize(self._points["run"])[0])
        )

    def truths(self, count: int) -> list[Wear]:
        """What the fleet may really be like. As in `predictive`, parts are never alike."""
        return self.next_part.truths(self.plausible(count), self.wear)

    def refitted(self, points: pd.DataFrame) -> "WearFit":
        """The same kind of model on other readings. Its errors and warnings are this fit's."""
        if self._estimate is None:
            steady = fit_steady(gains_in(points), self._step)
            return replace(self, wear=steady.wear, gauge_noise=steady.noise, _points=points)
        sample, (start, covariance) = gains_in(sample_of(points)), self._estimate
        found = start.estimator.again(start, sample).widened(sample)
        changes: dict[str, Any] = {"_points": points, "_estimate": (found, covariance)}
        return replace(self, wear=found.wear, gauge_noise=found.noise, **changes)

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
        """Processes spread evenly over the fit's uncertainty."""
        covariance = self._estimate[1] if self._estimate else self.covariance
        moves = even_normals(count, len(covariance)) @ np.linalg.cholesky(covariance).T
        if self._estimate:
            return [self._estimate[0].moved(move) for move in moves]
        return [
            Wear(self.wear_scale * scale, self.wear_shape * rate / scale)
            for rate, scale in np.exp(moves).tolist()
        ]


@refusing_cleanly("No wear model could be fitted to these readings. Check the columns.")
def fit_wear(
    readings: Readings, model: str = "steady", *, progress: Callable[[float], object] | None = None
) -> WearFit:
    """Fit the wear process. Read the result's `warnings` before trusting it.

    `model` is "steady", "curve", "spread" or "both", or "auto" for whichever the readings support.
    """
    if not isinstance(readings, Readings):
        raise InputError("fit_wear takes the result of read_readings.")
    if not isinstance(model, str) or model not in ("auto", *MODELS):
        raise InputError(f"The model is {quoted(model)}. Choose auto, {', '.join(MODELS)}.")
    points, gains = readings.wearing_points, readings.steps()
    if model == "auto" and (onset := onset_in(points)):
        fit = _fitted(onset.wearing, gains_in(onset.wearing), model, progress)
        return replace(
            fit, onset_time=onset.time, faults_seen=onset.faults, gauge_noise=onset.noise
        )
    return _fitted(points, gains, model, progress)


def _fitted(points: pd.DataFrame, gains: Gains, model: str, progress: Progress | None) -> WearFit:
    rate, step = net_rate(gains), coarse_step(gains)
    # The steady model is as it was released, so it only warns of a coarse gauge.
    allowed_for = 0.0 if model == "steady" else step
    steady = fit_steady(gains, allowed_for)
    fit = WearFit(
        wear=steady.wear,
        covariance=steady.covariance,
        gauge_noise=steady.noise,
        estimator=steady.estimator,
        warnings=warnings_for(gains, steady.wear, steady.noise, steady.covariance),
        net_rate=rate,
        reach=float(np.quantile(gains.ends[1], _REACH)),
        _points=points,
        _step=allowed_for,
    )
    if model != "steady" and (model != "auto" or len(gains.gains) >= LEAST_FOR_A_CHOICE):
        estimate, sample = selection.choose(points, steady, model, progress or (lambda share: None))
        if estimate.form != Form():
            fit = _beyond_steady(fit, estimate, sample, gains, tested_spread=model == "auto")
    return replace(fit, warnings=(*fit.warnings, *coarse_gauge(step, gains, bool(allowed_for))))


def _beyond_steady(
    steady: WearFit, estimate: Estimate, sample: Gains, gains: Gains, tested_spread: bool
) -> WearFit:
    estimator, covariance = estimate.estimator, estimate.covariance(sample)
    if sample.run_count < gains.run_count:
        estimate = selection.with_rate_of_all(estimate, gains)
    few_runs = gains.run_count < selection.LEAST_RUNS_FOR_SPREAD
    # A curve through a run or two may be those parts' luck, and must not pass for a sure life.
    least_scale = steady.wear_scale if few_runs else steady.reach / _STEADIEST
    least_scale = max(least_scale, estimator.least_scale(estimate, sample))
    if least_scale > estimate.wear.scale:
        estimate = estimate.with_unknowns(log_scale=math.log(least_scale))
    wear, true_wear = estimate.wear, estimator.true_wear(estimate, sample)
    answered = {"nonlinear"} if wear.curve else set()
    # Heavy noise through a curve fools the check on units, and the search has tested a spread.
    if wear.spread or (tested_spread and isinstance(estimator, HeavyNoise)):
        answered.add("units_differ")
    found = warnings_for(gains.straightened(wear), wear, estimate.noise, covariance)
    warnings = [note for note in found if note.code not in answered]
    if few_runs:
        warnings.append(FEW_RUNS)
    return replace(
        steady,
        wear=wear,
        covariance=covariance[:2, :2],
        gauge_noise=estimate.noise,
        estimator=estimator.name,
        warnings=(*warnings, *at_their_caps(estimate)),
        reach=steady.reach if true_wear is None else float(np.quantile(true_wear, _REACH)),
        _estimate=(estimate, covariance),
    )
