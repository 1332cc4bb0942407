"""The heatmap of policies, the slices through its optimum, and where the money goes."""

from collections.abc import Mapping

import contourpy
import numpy as np

from cbm_core.inputs.units import Units, number
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.optimiser import has_no_optimum
from cbm_core.report.chart import (
    BLUE,
    INK,
    MASKED,
    ORANGE,
    PINK,
    Axis,
    BarChart,
    Bars,
    Chart,
    Dash,
    Heat,
    Series,
    joined,
    point,
)
from cbm_core.report.measures import components_of, label, reading, short_label
from cbm_core.studies.tradeoffs import TODAY

_OUTLINES: dict[int, Dash] = {1: "solid", 5: "dash"}


def markers(
    best: Outcome, own: Outcome | None, x: str, y: str, trial: Outcome | None = None
) -> list[Series]:
    name = "Range end" if has_no_optimum(best) else "Optimum"
    found = [point(name, reading(best, x), reading(best, y), INK, "star")]
    if own:
        found.append(point(TODAY, reading(own, x), reading(own, y), PINK, "diamond"))
    if trial:
        found.append(point("Tried", reading(trial, x), reading(trial, y), ORANGE, "circle"))
    return found


def heatmap(
    surface: Surface, best: Outcome, marked: list[Series], units: Units, measure: str = "cost_rate"
) -> Chart:
    if measure == "cost_rate":
        title, values = (
            "Cost of every policy",
            np.where(surface.feasible, surface.cost_rate, np.nan),
        )
        low = min(float(surface.cost_rate[surface.feasible].min(initial=np.inf)), best.cost_rate)
        # The dearest policies share one colour, or they would take the whole scale.
        high = float(np.clip(np.quantile(surface.cost_rate, 0.85), 1.1 * low, 2 * low))
        high = max(high, 1.1 * best.cost_rate)  # A locked optimum can be far above the cheapest.
    else:
        title = "Chance of failure under every policy"
        values = np.where(surface.feasible, 100 * surface.failure_probability, np.nan)
        low, high = 0.0, float(np.nan_to_num(values).max())
    series = [*_outlines(surface, best), *marked]
    if not surface.feasible.all():
        series.append(point("Breaks a limit", np.nan, np.nan, MASKED, "square"))
    return Chart(
        title,
        Axis(label("interval", units), log=True, extent=_ends(surface.intervals)),
        Axis(label("threshold", units), extent=_ends(surface.thresholds)),
        series,
        Heat(
            label(measure, units), surface.intervals, surface.thresholds, values, (low, high or 1)
        ),
    )


def _outlines(surface: Surface, best: Outcome) -> list[Series]:
    if not best.cost_rate:
        return []
    excess = np.minimum(surface.cost_rate, 2 * best.cost_rate) / best.cost_rate - 1
    contours = contourpy.contour_generator(
        np.log(surface.intervals),
        surface.thresholds,
        np.where(surface.feasible, excess, np.maximum(excess, 0.1)).T,
        line_type="Separate",
    )
    outlines = []
    for level, dash in _OUTLINES.items():
        loops = [np.asarray(loop) for loop in contours.lines(level / 100)]
        x, y = (
            np.exp(joined([loop[:, 0] for loop in loops])),
            joined([loop[:, 1] for loop in loops]),
        )
        outlines.append(Series(f"Within {level} %", x, y, INK, dash, faint=True))
    return outlines


def _ends(values: Floats) -> tuple[float, float]:
    return float(values[0]), float(values[-1])


def cost_slice(surface: Surface, best: Outcome, units: Units, along: str) -> Chart:
    """The cost as one decision moves and the other stays at its optimum."""
    row = int(np.abs(surface.intervals - best.interval).argmin())
    column = int(np.abs(surface.thresholds - best.threshold).argmin())
    cut = np.s_[:, column] if along == "interval" else np.s_[row, :]
    x = surface.intervals if along == "interval" else surface.thresholds
    costs, feasible = surface.cost_rate[cut], surface.feasible[cut]
    low, high = float(costs.min()), min(float(costs.max()), 1.6 * best.cost_rate)
    margin = 0.1 * (high - low) + 0.002 * high or 1.0
    series = [
        Series("Cost rate", x, np.where(feasible, costs, np.nan), BLUE, in_legend=False),
        *markers(best, None, along, "cost_rate"),
    ]
    if not feasible.all():
        series.insert(0, Series("Breaks a limit", x, costs, MASKED, "dot", in_legend=False))
    return Chart(
        f"Cost against {along}",
        Axis(short_label(along, units), along == "interval", _ends(x)),
        Axis(units.fill("{currency} per {time}"), extent=(max(low - margin, 0), high + margin)),
        series,
    )


def _rate(outcome: Outcome, component: str) -> float:
    return reading(outcome, component) / outcome.cycle_length


def _cost_axis(units: Units, largest: float, room: float) -> Axis:
    return Axis(label("cost_rate", units), extent=(0, room * largest or 1))


def breakdown(best: Outcome, units: Units) -> BarChart:
    used = components_of([best])
    rates = [_rate(best, name) for name in used]
    shares = [rate / (best.cost_rate or 1) for rate in rates]
    return BarChart(
        "Where the money goes",
        _cost_axis(units, max(rates), 1.55),
        [name for name, _ in used.values()],
        [
            Bars(name, row, colour)
            for (name, colour), row in zip(used.values(), np.diag(rates), strict=True)
        ],
        [
            f"{number(rate if share > 1e-6 else 0, 3)} ({100 * share:.0f} %)"
            for rate, share in zip(rates, shares, strict=True)
        ],
        legend=False,
    )


def stacked_costs(title: str, outcomes: Mapping[str, Outcome], units: Units) -> BarChart:
    found = list(outcomes.values())
    return BarChart(
        title,
        _cost_axis(units, max(outcome.cost_rate for outcome in found), 1.18),
        list(outcomes),
        [
            Bars(name, [_rate(outcome, component) for outcome in found], colour)
            for component, (name, colour) in components_of(found).items()
        ],
        [number(outcome.cost_rate) for outcome in found],
    )
