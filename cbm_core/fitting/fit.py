"""`fit_wear`: the wear process that best explains the readings, and how sure that is."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from cbm_core.errors import InputError, Note, quoted
from cbm_core.fitting import curve_choice, selection
from cbm_core.fitting.gauge_noise import fit_with_noise
from cbm_core.fitting.likelihood import Estimate
from cbm_core.fitting.suitability import warnings_for
from cbm_core.inputs.parameters import Pairs
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.model.wear.likelihood import most_likely
from cbm_core.readings.result import Gains, Readings

_STEADIEST = 10_000
_FEW_RUNS = Note(
    "few_runs",
    "The curve comes from fewer than three parts. Another part may wear in another way, so the "
    "scatter of lives is kept at that of steady wear.",
)
MODELS = ("steady", "curve", "spread", "both")
LEAST_GAINS, LEAST_FOR_A_CHOICE = 3, 10
ESTIMATORS = {
    "maximum_likelihood": "Maximum likelihood, as every reading is more worn than the last.",
    "noise_aware": "An estimator that allows for gauge noise. It uses every reading, and splits "
    "the scatter between wear and gauge by how each gain mirrors its neighbours.",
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
    _estimate: tuple[Estimate, Floats] | None = None  # With its covariance; None for steady wear.

    @property
    def model(self) -> str:
        return MODELS[bool(self.wear_curve) + 2 * bool(self.part_spread)]

    @property
    def wear_curve(self) -> Pairs:
        return self.wear.curve

    @property
    def part_spread(self) -> float:
        return self.wear.spread

    def refitted(self, gains: Gains) -> tuple[Wear, float]:
        """The same kind of model on other gains, and the gauge's error."""
        if self._estimate is None:
            steady = _steady_fit(gains)
            return steady.wear, steady.gauge_noise
        estimate = curve_choice.refitted(self._estimate[0], gains)
        return estimate.wear, estimate.noise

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
        if self._estimate:
            estimate, covariance = self._estimate
            # Normal quantiles, shuffled apart for each value.
            normal = np.tile(ndtri((np.arange(count) + 0.5) / count), (len(covariance), 1))
            moves = np.linalg.cholesky(covariance) @ np.random.default_rng(0).permuted(
                normal, axis=1
            )
            return [estimate.moved(move).wear for move in moves.T]
        order = np.arange(count)
        radius, angle = np.sqrt(-2 * np.log((order + 0.5) / count)), order * np.pi * (3 - 5**0.5)
        normal = radius * np.array([np.cos(angle), np.sin(angle)])
        factors = np.exp(np.linalg.cholesky(self.covariance) @ normal).T.tolist()
        return [
            Wear(self.wear_scale * scale, self.wear_shape * rate / scale) for rate, scale in factors
        ]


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
    gains = readings.steps()
    steady = _steady_fit(gains)
    if model == "steady" or (model == "auto" and len(gains.gains) < LEAST_FOR_A_CHOICE):
        return steady
    estimate, sample = selection.choose(
        readings.points, steady.wear, steady.gauge_noise, model, progress or (lambda share: None)
    )
    if not (estimate.form.spread or len(estimate.form.knots)):
        return steady
    covariance = estimate.covariance(sample)
    if sample.runs[-1] < gains.runs[-1]:
        estimate = selection.with_rate_of_all(estimate, gains)
    few_runs = gains.runs[-1] + 1 < selection.LEAST_RUNS_FOR_SPREAD
    # A curve through a run or two may be those parts' luck, and must not pass for a sure life.
    least_scale = steady.wear_scale if few_runs else steady.reach / _STEADIEST
    if estimate.form.noisy and not (estimate.form.spread or estimate.form.smoothed):
        # The likelihood blames a run's last jump on the gauge, and the steady estimator does not.
        straight = selection.straightened(sample, estimate.wear)
        least_scale = max(least_scale, fit_with_noise(straight, estimate.wear.rate)[0].scale)
    estimate = estimate.moved(
        np.eye(len(covariance))[1] * max(np.log(least_scale / estimate.wear.scale), 0)
    )
    wear, noise = estimate.wear, estimate.noise
    # Heavy noise through a curve fools the check on units, and the search has tested a spread.
    differ_answered = wear.spread or (estimate.form.smoothed and model == "auto")
    answered = {"nonlinear": wear.curve, "units_differ": differ_answered}
    reach = steady.reach
    if estimate.form.smoothed and wear.curve:  # The highest readings are then mostly error.
        reach = float(np.quantile(estimate.form.path(sample, estimate.values)[1], 0.99))
    found = warnings_for(selection.straightened(gains, wear), wear, noise, covariance)
    found += (_FEW_RUNS,) * bool(few_runs)
    return replace(
        steady,
        wear=wear,
        covariance=covariance[:2, :2],
        gauge_noise=noise,
        estimator="noise_aware" if estimate.form.noisy else "maximum_likelihood",
        warnings=tuple(note for note in found if not answered.get(note.code)),
        reach=reach,
        _estimate=(estimate, covariance),
    )


def _steady_fit(gains: Gains) -> WearFit:
    if len(gains.gains) < LEAST_GAINS:
        raise InputError(
            f"A fit needs at least {LEAST_GAINS} pairs of readings of the same part, and "
            f"there are {len(gains.gains)}. Add readings, or check the unit column."
        )
    rate = gains.gains.sum() / gains.durations.sum()
    if not (rate > 1e-40 and gains.durations.min() > 1e-12 * gains.durations.max() > 1e-50):
        raise InputError(
            "The readings show no wear over time, or two are all but at the same time. Check the "
            "columns, and whether the readings rise or fall with wear."
        )
    if np.abs(gains.gains / (rate * gains.durations) - 1).max() < 1e-4:
        raise InputError(
            "The readings lie on a straight line, so there is no scatter to fit. Check that the "
            "column holds measured wear, not a calculation."
        )
    if (gains.gains > 0).all():
        estimator, noise = "maximum_likelihood", 0.0
        wear, covariance = most_likely(gains.durations, gains.gains)
    else:
        estimator = "noise_aware"
        wear, covariance, noise = fit_with_noise(gains, float(rate))
    reach = float(np.quantile(gains.ends[1], 0.99))
    found = warnings_for(gains, wear, noise, covariance)
    return WearFit(wear, covariance, noise, estimator, found, float(rate), reach)
