"""Readings over their fit, its checks, and what they mean for each unit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.faults import Z_90
from cbm_core.cases.resolving import beyond_readings
from cbm_core.fitting.fit import WearFit
from cbm_core.inputs.numbers import number
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.inputs.units import Units
from cbm_core.model.arrays import Floats
from cbm_core.model.gauge import Gauge
from cbm_core.readings.result import Readings
from cbm_core.report.drawing.chart import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Axis,
    Chart,
    Series,
    Values,
    joined,
    point,
    spread_over,
)
from cbm_core.report.inputs import parameter_label
from cbm_core.report.measures import decisions_of, filled, label, value_of
from cbm_core.report.wording import rate_span
from cbm_core.studies.certainty import RANGE, Certainty

MOST_RUNS_DRAWN, MOST_POINTS_A_RUN = 60, 200
_SIMULATED_GAINS = 40_000


def _age(fit: WearFit) -> str:
    return "Time since the fault started" if fit.onset_time else "Running time from new"


def readings_chart(readings: Readings, fit: WearFit, failure: float | None, units: Units) -> Chart:
    """Each run is drawn from the age at which the mean wear equals its first reading."""
    points, all_ages, wear = readings.points, readings.ages, fit.wear
    # On the gauge of a part of the mean size, a large part would seem to read below 0.
    is_mixed = readings.gauge.from_limit or readings.units["new_reading"].nunique() > 1
    gauge, measure = (Gauge(), "Wear from new") if is_mixed else (readings.gauge, "Gauge reading")
    bounds = np.searchsorted(points["run"], np.arange(readings.runs + 1))
    worn, ages, values = points["wear"].to_numpy(float), [], []
    for run in spread_over(readings.runs, MOST_RUNS_DRAWN):
        drawn = bounds[run] + spread_over(bounds[run + 1] - bounds[run], MOST_POINTS_A_RUN)
        ages.append(all_ages[drawn] + wear.time(wear.level(max(worn[drawn[0]], 0))))
        values.append(gauge.reading(worn[drawn]))
    guessed = failure is not None and bool(beyond_readings(fit.reach, failure))
    end = max(*(run[-1] for run in ages), wear.mean_life(failure or 0.0) if guessed else 0.0)
    time = np.linspace(0, 1.03 * end, 60)
    mean, top = wear.wear_at(wear.age(time)), 1.1 * max(worn.max(), failure or 0.0)
    # The gauge's error widens each side of the band, as independent errors do.
    low, high = (
        mean + side * np.hypot(wear.wear_quantile(time, share) - mean, Z_90 * fit.gauge_noise)
        for side, share in ((-1, 0.05), (1, 0.95))
    )
    shown = (
        f" ({MOST_RUNS_DRAWN} of {readings.runs:,} lives)"
        if readings.runs > MOST_RUNS_DRAWN
        else ""
    )
    low, high, across = gauge.reading(low), gauge.reading(np.minimum(high, 2 * top)), time[[0, -1]]
    series = [
        Series("90 % band", time, high, BLUE, low=low),
        Series(f"Readings{shown}", joined(ages), joined(values), GREY, marker="circle", faint=True),
        Series("Fitted mean", time, gauge.reading(mean), BLUE),
    ]
    if failure is not None:
        name = "Failure, at the mean size" if is_mixed else "Failure"
        series.append(Series(name, across, [gauge.reading(failure)] * 2, RED, "dash"))
    if guessed:
        edges = [[gauge.reading(edge)] * 2 for edge in (fit.reach, top)]
        series.insert(0, Series("No readings: a guess", across, edges[1], ORANGE, low=edges[0]))
    first, last = sorted(gauge.reading(edge) for edge in (min(worn.min(), 0) - 0.03 * top, top))
    return Chart(
        "Readings over the fit",
        Axis(units.fill(f"{_age(fit)}, estimated ({{time}})"), extent=(0, time[-1])),
        Axis(units.fill(f"{measure} ({{wear}})"), extent=(first, last)),
        series,
    )


def probability_plot(readings: Readings, fit: WearFit) -> Chart:
    """Gains against those simulated from the fit, which handles uneven spacing and noise alike.

    Each run keeps a pace that its readings allow. Fast parts are read fewer times, so paces drawn
    afresh would bend the line even where the model is right.
    """
    wear, random = fit.wear, np.random.default_rng(0)
    gains, error_variance = readings.steps().straightened(wear), 2 * fit.gauge_noise**2
    gained = np.bincount(gains.runs, gains.gains).astype(float)
    time = np.bincount(gains.runs, gains.durations).astype(float)
    paces = wear.pace_given(gained, time, np.full(len(time), error_variance), wear.pace)
    paced = gains.durations * random.lognormal(*paces)[gains.runs]
    durations = random.choice(paced, _SIMULATED_GAINS)
    simulated = wear.draw(random, durations, len(durations))
    simulated += random.normal(0, error_variance**0.5, len(durations))

    def scores(gained: Floats, spans: Floats) -> Floats:
        variance = wear.cumulant_rate(2) * spans + error_variance
        return np.asarray((gained - wear.rate * spans) / np.sqrt(variance))

    ranks = spread_over(len(gains.gains), 200)
    shares = np.clip((ranks + 0.5) / len(gains.gains), 1e-3, 1 - 1e-3)
    expected = np.quantile(scores(simulated, durations), shares)
    observed = np.quantile(scores(gains.gains, paced), shares, method="hazen")
    return Chart(
        "Probability plot of the increments of wear",
        Axis("Expected (standard deviations)"),
        Axis("Observed (standard deviations)"),
        [
            Series("A perfect fit", expected[[0, -1]], expected[[0, -1]], BLUE),
            Series("Increments", expected, observed, INK, None, "circle", faint=True),
        ],
    )


def life_chart(fit: WearFit, failure: float, units: Units) -> Chart:
    first, b10, last = fit.wear.life_quantile(failure, [0.001, 0.1, 0.998]).tolist()
    time, mean = np.linspace(first, last, 120), fit.wear.mean_life(failure)
    at_mean = 100 * float(fit.wear.chance_of_reaching(failure, mean))
    return Chart(
        "Life distribution",
        Axis(units.fill(f"{_age(fit)} ({{time}})")),
        Axis("Parts failed (%)", extent=(0, 102)),
        [
            Series("Failed by then", time, 100 * fit.wear.chance_of_reaching(failure, time), BLUE),
            point(f"B10: {number(b10)}", b10, 10, RED, "square"),
            point(f"Mean: {number(mean)}", mean, at_mean, INK, "diamond"),
        ],
    )


def _ranges(titles: list[str], rows: Mapping[str, tuple[float, ...]]) -> pd.DataFrame:
    return pd.DataFrame([(name, *values) for name, values in rows.items()], columns=titles)


def fit_table(fit: WearFit, units: Units) -> pd.DataFrame:
    names = {"wear_rate": units.fill("η × γ ({wear} per {time})")}
    names |= {
        name: parameter_label(PARAMETERS[name], units) for name in ("wear_scale", "wear_shape")
    }
    rows = {title: (getattr(fit, name), *fit.intervals[name]) for name, title in names.items()}
    return _ranges(["Likeliest", "Estimate", "95 % from", "to"], rows)


def certainty_table(advice: Advice, found: Certainty) -> pd.DataFrame:
    """The best policy's own numbers range over the processes for which it is of the same kind."""
    case, span = advice.case, rate_span(advice.case)
    rows: dict[str, tuple[float, ...]] = {}

    def ranged(value: float, draws: Values) -> tuple[float, ...]:
        return (value, *np.quantile(draws, RANGE).tolist())

    for measure in decisions_of([advice.chosen]) if not advice.is_adopted else ():
        draws = np.array([value_of(best, measure, case) for best in found.optima])
        if np.isfinite(draws).any():
            own = value_of(advice.chosen, measure, case)
            _, low, high = ranged(own, draws[np.isfinite(draws)])
            # The advice is in round numbers, which may lie just outside the exact optima.
            rows[label(measure, case)] = (own, min(low, own), max(high, own))
    rows[label("cost_rate", case)] = ranged(
        span * advice.outcome.cost_rate, span * found.cost_rates
    )
    extra = span * found.extra_costs
    rows[filled("Cost of the uncertainty ({rate})", case)] = ranged(extra.mean(), extra)
    if advice.today and found.savings is not None:
        saving = span * (advice.today.cost_rate - advice.outcome.cost_rate)
        rows[filled("Saving on today's practice ({rate})", case)] = ranged(
            saving, span * found.savings
        )
    return _ranges(["Result", "Estimate", "90 % range from", "to"], rows)
