"""Results against a swept parameter, and the tornado."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.inputs.units import Units, number
from cbm_core.model.costs import Outcome
from cbm_core.model.optimiser import has_no_optimum
from cbm_core.report.chart import (
    BLUE,
    GREY,
    ORANGE,
    PINK,
    Axis,
    BarChart,
    Bars,
    Chart,
    Dash,
    Marker,
    Series,
    Values,
)
from cbm_core.report.charts.tradeoffs import remark
from cbm_core.report.inputs import parameter_label
from cbm_core.report.measures import (
    COMPONENTS,
    LABELS,
    POLICY,
    components_of,
    outcome_columns,
    reading,
    short_label,
)
from cbm_core.studies.sensitivity import Point, Swing

_TITLES = {
    "cost_rate": "Least cost rate J*",
    "interval": "Best interval τ*",
    "threshold": "Best threshold Xp*",
    "lot_size": "Lot size Q",
}


@dataclass(frozen=True)
class Track:
    """One source of results along a sweep, and how it is drawn."""

    name: str
    results: Mapping[str, Values]
    colour: str
    line: Dash | None = "solid"
    marker: Marker | None = None

    def series(self, x: Values, measure: str) -> Series:
        return Series(self.name, x, self.results[measure], self.colour, self.line, self.marker)


def results_of(outcomes: Sequence[Outcome | None]) -> dict[str, Values]:
    return {
        measure: [reading(outcome, measure) for outcome in outcomes]
        for measure in LABELS | COMPONENTS
    }


def sweep_charts(
    parameter: str,
    values: Values,
    tracks: Sequence[Track],
    units: Units,
    components: Mapping[str, tuple[str, str]],
    gaps: Values = (),
) -> list[Chart]:
    axis = Axis(parameter_label(parameter, units))

    def chart(title: str, y_title: str, series: list[Series]) -> Chart:
        if len(gaps):
            heights = np.concatenate([line.y for line in series])
            floor = [min(heights[np.isfinite(heights)], default=0.0)] * len(gaps)
            series.append(Series("No optimum", gaps, floor, GREY, None, "x"))
        return Chart(
            f"{title} against {PARAMETERS[parameter].label.lower()}", axis, Axis(y_title), series
        )

    charts = [
        chart(
            title,
            short_label(measure, units),
            [track.series(values, measure) for track in tracks if measure in track.results],
        )
        for measure, title in _TITLES.items()
        if measure in tracks[0].results
    ]
    whole = [track for track in tracks if "quality_cost" in track.results]
    parts = [
        Series(
            f"{name}: {track.name.lower()}" if len(whole) > 1 else name,
            *(values, track.results[part], colour, track.line, track.marker),
        )
        for track in whole
        for part, (name, colour) in components.items()
    ]
    return [*charts, chart("Cost components", units.fill("Cost ({currency} per cycle)"), parts)]


def sensitivity_charts(parameter: str, points: Sequence[Point], case: Case) -> list[Chart]:
    # A policy at the end of the search range is no optimum, and would flatten the others.
    best = [p.best if p.best and not has_no_optimum(p.best) else None for p in points]
    kept = [reading(point.kept, "cost_rate") for point in points]
    results = results_of(best)
    if not case.scenario.makes_items:
        del results["lot_size"]
    tracks = [
        Track("Re-optimised", results, BLUE, marker="circle"),
        Track("Keeping today's optimum", {"cost_rate": kept}, PINK, "dash"),
    ]
    gaps = [point.value for point, outcome in zip(points, best, strict=True) if outcome is None]
    return sweep_charts(
        parameter, [point.value for point in points], tracks, case.units, components_of(best), gaps
    )


def sweep_table(parameter: str, points: Sequence[Point], case: Case) -> pd.DataFrame:
    units, lot = case.units, ["lot_size"] * case.scenario.makes_items
    best = [point.best for point in points]
    extra = [reading(p.kept, "cost_rate") - reading(p.best, "cost_rate") for p in points]
    table = {
        parameter_label(parameter, units): [point.value for point in points],
        **outcome_columns(best, (*POLICY, *lot), units),
        units.fill("Extra cost of keeping today's optimum ({currency} per {time})"): extra,
    }
    remarks = [_remark(point) for point in points]
    return pd.DataFrame(table | ({"Remark": remarks} if any(remarks) else {}))


def _remark(point: Point) -> str:
    if point.best is None:
        return point.problem
    broken = point.kept is not None and not point.kept.feasible
    return remark(point.best) or "Today's optimum breaks a limit" * broken


def tornado_chart(swings: Sequence[Swing], best: Outcome, change: float, units: Units) -> BarChart:
    lower, higher = (
        np.array([reading(end.best, "cost_rate") - best.cost_rate for end in ends])
        for ends in ([swing.low for swing in swings], [swing.high for swing in swings])
    )
    size = f"{number(100 * change)} %"
    return BarChart(
        f"What moves the cost: each input ±{size}",
        Axis(units.fill("Change in the least cost rate ({currency} per {time})")),
        [
            PARAMETERS[swing.parameter].title
            + " (one side infeasible)" * (not (swing.low.best and swing.high.best))
            for swing in swings
        ],
        [Bars(f"{size} lower", lower, GREY), Bars(f"{size} higher", higher, ORANGE)],
        # Two bars can share a row only if they point opposite ways.
        stacked=not (lower * higher > (1e-4 * best.cost_rate) ** 2).any(),
    )


def tornado_table(swings: Sequence[Swing], units: Units) -> pd.DataFrame:
    table: dict[str, object] = {"Input": [PARAMETERS[swing.parameter].title for swing in swings]}
    for measure in ("cost_rate", "interval", "threshold"):
        title = short_label(measure, units)
        table[title.replace(" (", " if lower (", 1)] = [
            reading(swing.low.best, measure) for swing in swings
        ]
        table[title.replace(" (", " if higher (", 1)] = [
            reading(swing.high.best, measure) for swing in swings
        ]
    return pd.DataFrame(table)
