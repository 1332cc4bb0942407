"""A simulated history, the simulated cost beside the models', and a budget's spread."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import percent
from cbm_core.inputs.parameters import MODELS
from cbm_core.inputs.units import Units
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome
from cbm_core.model.policy import Inspect, Policy, change_threshold
from cbm_core.report.drawing.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Axis,
    Chart,
    Dash,
    Marker,
    Series,
    joined,
)
from cbm_core.report.measures import label
from cbm_core.report.wording import cost_rate, rate_span, units_summed, whose
from cbm_core.simulation.budget import Budget
from cbm_core.simulation.long_run import Simulation
from cbm_core.simulation.paths import CyclePath

_BEYOND_CHANCE = 3.5  # Standard errors. Chance gives so wide a gap in one run of 2,000.

Z_95 = 1.959964
CLEAR = 0.02  # A run that cannot see a difference of this share confirms nothing.


def _time_axis(paths: Sequence[CyclePath], case: Case) -> Axis:
    unit = "{time} that it could run" if case.counted_share < 1 else "{time}"
    return Axis(case.units.fill(f"Calendar time ({unit})"), extent=(0, paths[-1].end * 1.01))


def wear_history(paths: Sequence[CyclePath], case: Case, policy: Policy) -> Chart:
    failure, quality = case.scenario.failure_threshold, case.scenario.quality_threshold
    threshold, reading = change_threshold(policy, failure), case.gauge.reading
    worn = threshold if quality is None else quality
    # One jump can overshoot by far; it is drawn at the top edge to keep the thresholds readable.
    top = 1.08 * min(max(1.15 * failure, *(path.wear[-1] for path in paths)), 2 * failure)
    axis = _time_axis(paths, case)
    across = axis.extent or (0, 1)
    zones = [
        ("Good", 0, worn, GREEN),
        ("Worn", worn, failure, ORANGE),
        ("Failed", failure, top, RED),
    ]
    series = [
        Series(name, across, [high] * 2, colour, low=[low] * 2)
        for name, low, high, colour in zones
        if case.scenario.makes_items
    ]
    change, limit = ("Change", "Failure") if case.has_readings else ("Threshold Xp", "Failure Xf")
    if isinstance(policy, Inspect):
        series.append(Series(change, across, [threshold] * 2, BLUE, "dash", faint=True))
    series += [
        Series(limit, across, [failure] * 2, RED, "dash", faint=True),
        Series("Wear", joined([p.times for p in paths]), joined([p.wear for p in paths]), INK),
        Series(
            "Inspection",
            joined([path.inspected for path in paths]),
            joined([np.interp(path.inspected, path.times, path.wear) for path in paths]),
            *(GREY, None, "circle"),
        ),
    ]
    endings: list[tuple[str, bool, str, Marker]] = [
        ("Planned change", False, BLUE, "diamond"),
        ("Breakdown", True, RED, "square"),
    ]
    for name, failed, colour, marker in endings:
        ended = [path for path in paths if path.failed == failed]
        x, y = [path.times[-1] for path in ended], [min(p.wear[-1], 0.97 * top) for p in ended]
        series.append(Series(name, x, y, colour, None, marker))
    read = [
        replace(
            one,
            y=reading(np.array(one.y)),
            low=None if one.low is None else reading(np.array(one.low)),
        )
        for one in series
        if np.isfinite(one.y).any()
    ]
    low, high = sorted((reading(0.0), reading(top)))
    title = case.units.fill("Gauge reading ({wear})" if case.has_readings else "Wear ({wear})")
    return Chart("Wear, inspections and maintenance", axis, Axis(title, extent=(low, high)), read)


def stock_history(paths: Sequence[CyclePath], case: Case) -> Chart:
    surplus = case.scenario.production_rate - case.scenario.demand_rate
    times = [0.0, *(time for path in paths for time in (path.times[-1], path.end))]
    stock = [0.0, *(s for path in paths for s in (surplus * np.ptp(path.times), 0.0))]
    return Chart(
        "Stock",
        _time_axis(paths, case),
        Axis("Stock (items)", extent=(0, 1.08 * max(stock) or 1)),
        [
            Series("Stock held", times, stock, GREEN, low=[0] * len(times), in_legend=False),
            Series("Stock", times, stock, GREEN),
        ],
    )


def cost_check(simulated: Simulation, models: Mapping[str, Outcome], case: Case) -> pd.DataFrame:
    span = rate_span(case)
    reach, rate = span * Z_95 * simulated.standard_error, span * simulated.cost_rate
    rows = [("Simulated", rate, rate - reach, rate + reach, 100 * simulated.failure_probability)]
    rows += [
        (MODELS[name], span * outcome.cost_rate, np.nan, np.nan, 100 * outcome.failure_probability)
        for name, outcome in models.items()
    ]
    titles = ["Source", label("cost_rate", case), "95 % interval from", "to"]
    return pd.DataFrame(rows, columns=[*titles, label("failure_probability", case)])


def verdict(simulated: Simulation, models: Mapping[str, Outcome]) -> list[str]:
    """A sentence on each model. The first is the one in use."""
    exact, error = models["exact"], simulated.standard_error
    # Failures that are too rare to be drawn leave no trace in the standard error.
    failures = simulated.cycles * exact.failure_probability
    unseen = (
        exact.corrective_cost / exact.cycle_length / (failures**0.5 or 1) if failures < 30 else 0
    )
    error, found = max(error, min(unseen, exact.corrective_cost / exact.cycle_length)), []
    for name, outcome in models.items():
        whose = "the exact model" if name == "exact" else "the paper's equations"
        gap = simulated.cost_rate - outcome.cost_rate
        size = percent(round(abs(gap) / (outcome.cost_rate or 1), 6))
        if abs(gap) > _BEYOND_CHANCE * error + 1e-4 * outcome.cost_rate:
            why = (
                "which leave out some costs of stock and scrap"
                if name == "paper"
                else "so try more cycles"
            )
            found.append(
                f"The machine costs {size} {'more' if gap > 0 else 'less'} than {whose} "
                f"say{'s' if name == 'exact' else ''}, {why}."
            )
        elif Z_95 * error > CLEAR * outcome.cost_rate:
            found.append(
                f"This run is too short to check {whose}: it is good only to "
                f"±{percent(Z_95 * error / outcome.cost_rate)}."
            )
        else:
            found.append(
                f"The simulation agrees with {whose}: they differ by {size}, which is chance."
            )
    return found


def budget_remark(budget: Budget, horizon: float, models: Mapping[str, Outcome], case: Case) -> str:
    """Why the mean is not the cost rate times the horizon."""
    in_use, exact = next(iter(models.values())), models["exact"]
    mean, steady = float(budget.costs.mean()), in_use.cost_rate * horizon
    if abs(mean - steady) <= 0.02 * steady:
        return ""
    reasons = []
    if abs(mean - exact.cost_rate * horizon) > 0.01 * steady:
        reasons.append(
            "each future starts with a new machine, and a run that the horizon cuts short has "
            "not yet paid for its maintenance"
        )
    if abs(exact.cost_rate - in_use.cost_rate) > 0.01 * in_use.cost_rate:
        reasons.append(
            f"the simulated machine follows the exact model, at {cost_rate(case, exact.cost_rate)}"
        )
    return (
        f"The mean is not the cost rate times the horizon, {case.units.money(steady)}, because "
        f"{'; and because '.join(reasons)}."
    )


def _percentiles(values: Floats) -> list[float]:
    return [float(value) for value in np.quantile(values, [0.1, 0.5, 0.9], method="inverted_cdf")]


def budget_table(budget: Budget, case: Case) -> pd.DataFrame:
    totals = {case.units.fill("Total cost ({currency})"): budget.costs, "Failures": budget.failures}
    rows = [(name, *_percentiles(values), values.mean()) for name, values in totals.items()]
    table = pd.DataFrame(rows, columns=["One unit, over the horizon", "P10", "P50", "P90", "Mean"])
    if units_summed(case) > 1:
        table[f"Mean for {whose(case)}, if all start new"] = case.unit_count * table["Mean"]
    return table


def budget_charts(budget: Budget, units: Units) -> list[Chart]:
    low, high = budget.costs.min(), budget.costs.max()
    margin = 0.005 * high or 1.0
    cost_edges = np.linspace(low - margin, high + margin, 31)
    width = np.ceil((np.ptp(budget.failures) + 1) / 30)
    count_edges = np.arange(budget.failures.min() - 0.5, budget.failures.max() + width, width)
    cost, count = Axis(units.fill("Total cost ({currency})")), Axis("Failures", whole=True)
    return [
        _spread("Spread of total cost", cost, budget.costs, cost_edges, BLUE),
        _spread("Spread of the number of failures", count, budget.failures, count_edges, RED),
    ]


def _spread(title: str, across: Axis, values: Floats, edges: Floats, colour: str) -> Chart:
    shares = 100 * np.histogram(values, edges)[0] / len(values)
    x, y = np.repeat(edges, 2), np.pad(np.repeat(shares, 2), 1)
    top = 1.1 * float(shares.max())
    series = [
        Series("Futures, filled", x, y, colour, low=0 * y, in_legend=False),
        Series("Futures", x, y, colour, in_legend=False),
    ]
    dashes: dict[str, Dash] = {"P10": "dot", "P50": "solid", "P90": "dash"}
    for (name, dash), value in zip(dashes.items(), _percentiles(values), strict=True):
        series.append(Series(name, [value] * 2, [0, top], INK, dash, faint=True))
    axis = replace(across, extent=(edges[0], edges[-1]))
    return Chart(title, axis, Axis("Share of futures (%)", extent=(0, top)), series)
