"""Readings over their fit, its checks, and what they mean for each unit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbm_core.arrays import Floats
from cbm_core.cases.case import Case, Gauge
from cbm_core.fitting.fit import WearFit
from cbm_core.model.costs import Outcome
from cbm_core.readings.result import Calendar, Readings
from cbm_core.report.chart import (
    BLUE,
    GREY,
    INK,
    RED,
    Axis,
    Chart,
    Series,
    joined,
    point,
    spread_over,
)
from cbm_core.report.inputs import parameter_label
from cbm_core.report.measures import label
from cbm_core.studies.certainty import Certainty
from cbm_core.units import Units, number

MOST_RUNS_DRAWN, MOST_POINTS_A_RUN = 60, 200
_SIMULATED_STEPS = 40_000


def readings_chart(readings: Readings, fit: WearFit, limit: float | None, units: Units) -> Chart:
    """Each run is drawn from the age at which the mean wear equals its first reading."""
    points, gauge, all_ages = readings.points, readings.gauge, readings.ages
    bounds = np.searchsorted(points["run"], np.arange(readings.runs + 1))
    wear, gauged = points["wear"].to_numpy(float), points["reading"].to_numpy(float)
    ages, values = [], []
    for run in spread_over(readings.runs, MOST_RUNS_DRAWN):
        drawn = bounds[run] + spread_over(bounds[run + 1] - bounds[run], MOST_POINTS_A_RUN)
        ages.append(all_ages[drawn] + max(wear[drawn[0]], 0) / fit.wear_rate)
        values.append(gauged[drawn])
    time = np.linspace(0, 1.03 * max(run[-1] for run in ages), 80)
    mean = fit.wear_rate * time
    # The gauge's error widens each side of the band, as independent errors do.
    low, high = (
        mean + side * np.hypot(fit.wear.wear_quantile(time, share) - mean, 1.645 * fit.gauge_noise)
        for side, share in ((-1, 0.05), (1, 0.95))
    )
    shown = f" ({MOST_RUNS_DRAWN} of {readings.runs:,} runs)" * (readings.runs > MOST_RUNS_DRAWN)
    series = [
        Series("90 % band", time, gauge.reading(high), BLUE, low=gauge.reading(low)),
        Series(f"Readings{shown}", joined(ages), joined(values), GREY, marker="circle", faint=True),
        Series("Fitted mean", time, gauge.reading(mean), BLUE),
    ]
    if limit is not None:
        series.append(Series("Failure limit", time[[0, -1]], [limit] * 2, RED, "dash"))
    return Chart(
        "Readings over the fit",
        Axis(units.fill("Running time from new, estimated ({time})")),
        Axis(units.fill("Gauge reading ({wear})")),
        series,
    )


def probability_plot(readings: Readings, fit: WearFit) -> Chart:
    """Steps against those simulated from the fit, which handles uneven spacing and noise alike."""
    steps, random = readings.steps(), np.random.default_rng(0)
    durations = random.choice(steps.durations, _SIMULATED_STEPS)
    simulated = fit.wear.draw(random, durations, len(durations))
    simulated += random.normal(0, 2**0.5 * fit.gauge_noise, len(durations))

    def scores(gains: Floats, spans: Floats) -> Floats:
        variance = fit.wear.cumulant_rate(2) * spans + 2 * fit.gauge_noise**2
        return np.asarray((gains - fit.wear_rate * spans) / np.sqrt(variance))

    ranks = spread_over(len(steps.gains), 200)
    shares = np.clip((ranks + 0.5) / len(steps.gains), 1e-3, 1 - 1e-3)
    expected = np.quantile(scores(simulated, durations), shares)
    observed = np.quantile(scores(steps.gains, steps.durations), shares, method="hazen")
    return Chart(
        "Probability plot of the steps",
        Axis("Expected step (standard deviations)"),
        Axis("Observed step (standard deviations)"),
        [
            Series("A perfect fit", expected[[0, -1]], expected[[0, -1]], BLUE),
            Series("Steps", expected, observed, INK, None, "circle", faint=True),
        ],
    )


def life_chart(fit: WearFit, failure: float, units: Units) -> Chart:
    first, b10, last = fit.wear.life_quantile(failure, [0.001, 0.1, 0.998]).tolist()
    time, mean = np.linspace(first, last, 120), fit.wear.mean_life(failure)
    at_mean = 100 * float(fit.wear.chance_of_reaching(failure, mean))
    return Chart(
        "Life distribution",
        Axis(units.fill("Running time from new ({time})")),
        Axis("Units failed (%)", limits=(0, 102)),
        [
            Series("Failed by then", time, 100 * fit.wear.chance_of_reaching(failure, time), BLUE),
            point(f"B10: {number(b10)}", b10, 10, RED, "square"),
            point(f"Mean: {number(mean)}", mean, at_mean, INK, "diamond"),
        ],
    )


def _ranges(titles: list[str], rows: Mapping[str, tuple[float, ...]]) -> pd.DataFrame:
    return pd.DataFrame([(name, *values) for name, values in rows.items()], columns=titles)


def fit_table(fit: WearFit, units: Units) -> pd.DataFrame:
    names = {"wear_rate": units.fill("Mean wear rate ({wear} per {time})")}
    names |= {name: parameter_label(name, units) for name in ("wear_scale", "wear_shape")}
    rows = {title: (getattr(fit, name), *fit.intervals[name]) for name, title in names.items()}
    return _ranges(["Fitted", "Estimate", "95 % from", "to"], rows)


def certainty_table(case: Case, best: Outcome, found: Certainty) -> pd.DataFrame:
    units, extra = case.units, found.extra_costs
    spreads = {
        label("interval", units): (best.interval, found.intervals),
        label("threshold", units): (best.threshold, found.thresholds),
    }
    if case.gauge != Gauge():
        on_gauge = case.gauge.reading(best.threshold), case.gauge.reading(found.thresholds)
        spreads[units.fill("Threshold as the gauge reads it ({wear})")] = on_gauge
    spreads[label("cost_rate", units)] = (best.cost_rate, found.cost_rates)
    extra_title = units.fill("Extra cost of using the fitted policy ({currency} per {time})")
    spreads[extra_title] = (float(extra.mean()), extra)
    rows = {n: (value, *np.quantile(draws, [0.05, 0.95])) for n, (value, draws) in spreads.items()}
    return _ranges(["Result", "Estimate", "90 % range from", "to"], rows)


def fleet_table(outlook: pd.DataFrame, calendar: Calendar | None, units: Units) -> pd.DataFrame:
    def moments(name: str, title: str) -> dict[str, object]:
        if calendar:
            return {title: calendar.dates(outlook[name].to_numpy(float))}
        return {units.fill(title + " ({time})"): outlook[name]}

    return pd.DataFrame(
        {
            "Unit": outlook["unit"],
            "Action": outlook["action"],
            units.fill("Latest reading ({wear})"): outlook["reading"],
            **moments("time", "Read at"),
            **moments("next_inspection", "Next inspection"),
            "Chance of failing before the next inspection (%)": (
                100 * outlook["failure_chance"]
            ).round(2),
            units.fill("Remaining life, median ({time})"): outlook["life"],
            "90 % range from": outlook["life_low"],
            "to": outlook["life_high"],
        }
    )
