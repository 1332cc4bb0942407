"""Results against a swept input, and the tornado."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import FIXED_AGE, INSPECT, RUN_TO_FAILURE, Strategy
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import listed, number, some_of
from cbm_core.inputs.parameters import LIMITS, Parameter
from cbm_core.model.arrays import Floats
from cbm_core.report.drawing.chart import (
    BLUE,
    GREEN,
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
from cbm_core.report.inputs import parameter_label
from cbm_core.report.measures import (
    COMPONENTS,
    LABELS,
    components_of,
    filled,
    itemised,
    label,
    policy_columns,
    saving_share,
    value_of,
)
from cbm_core.report.policy.sentences import THE_ADVICE, lower_first
from cbm_core.report.studies.tradeoff_charts import remark
from cbm_core.report.wording import fleet_span, yearly
from cbm_core.search.optimiser import has_no_optimum
from cbm_core.studies.sensitivity import Point, Swing

_TITLES = {
    "cost_rate": "Least cost rate J*",
    "interval": "Best interval τ*",
    "threshold": "Best threshold Xp*",
    "age": "Best age",
    "lot_size": "Lot size Q",
}
_PLAIN_TITLES = {"cost_rate": "Cost", "interval": "Best interval", "threshold": "Best reading"}
_LEAST_SPAN = 0.1  # Of an axis, as a share of the value on it.
_SOLVER_ROUNDING = 1e-4  # A smaller share of the cost is no effect of an input.
HOW_A_READING_MOVES = "A reading moves by that share of its distance from a new part's."
_KINDS = {
    INSPECT: ("inspecting", BLUE),
    FIXED_AGE: ("a fixed age", GREEN),
    RUN_TO_FAILURE: ("running to failure", ORANGE),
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


def results_of(strategies: Sequence[Strategy | None], case: Case) -> dict[str, Values]:
    """Only the measures that some of them have."""
    found = {
        measure: [value_of(one, measure, case) for one in strategies]
        for measure in LABELS | COMPONENTS
    }
    return {measure: values for measure, values in found.items() if np.isfinite(values).any()}


def sweep_charts(
    about: Parameter,
    values: Values,
    tracks: Sequence[Track],
    case: Case,
    components: Mapping[str, tuple[str, str]],
    gaps: Values = (),
) -> list[Chart]:
    margin = 0.04 * (max(values) - min(values))
    axis = Axis(
        parameter_label(about, case.units), extent=(min(values) - margin, max(values) + margin)
    )

    def chart(title: str, y_title: str, series: list[Series], zero: float = 0.0) -> Chart:
        heights = np.concatenate([line.y for line in series])
        if len(gaps):
            floor = [min(heights[np.isfinite(heights)], default=0.0)] * len(gaps)
            series.append(Series("No optimum", gaps, floor, GREY, None, "x"))
        upright = Axis(y_title, extent=_at_least_wide(heights[np.isfinite(heights)], zero))
        return Chart(f"{title} against {lower_first(about.label)}", axis, upright, series)

    charts = []
    for measure, title in (_TITLES | _PLAIN_TITLES if case.has_readings else _TITLES).items():
        series = [track.series(values, measure) for track in tracks if measure in track.results]
        if series and (measure != "lot_size" or case.scenario.makes_items):
            zero = case.gauge.new_reading if measure == "threshold" else 0.0
            charts.append(chart(title, label(measure, case, short=True), series, zero))
    whole = [track for track in tracks if "quality_cost" in track.results]
    parts = [
        Series(
            name if len({one.name for one in whole}) == 1 else f"{name}: {track.name.lower()}",
            *(values, track.results[part], colour, track.line, track.marker),
        )
        for track in whole
        for part, (name, colour) in components.items()
    ]
    if parts:
        charts.append(
            chart("Cost components", case.units.fill("Cost ({currency} per cycle)"), parts)
        )
    return charts


def _at_least_wide(heights: Floats, zero: float) -> tuple[float, float] | None:
    """Ends for a line that hardly moves, whose axis would otherwise magnify the search's noise."""
    if not heights.size:
        return None
    middle = float(heights.min() + heights.max()) / 2
    reach = _LEAST_SPAN / 2 * abs(middle - zero)
    return (middle - reach, middle + reach) if np.ptp(heights) < 1.8 * reach else None


def _optimum_at(point: Point) -> Strategy | None:
    """A policy at the end of the search range is no optimum, and would flatten the others."""
    return point.best if point.best and not has_no_optimum(point.best.outcome) else None


def sensitivity_charts(about: Parameter, points: Sequence[Point], case: Case) -> list[Chart]:
    """Each kind of policy has its own colour, so that a change of kind shows."""
    best, tracks = [_optimum_at(point) for point in points], []
    for kind, (name, colour) in _KINDS.items():
        of_kind = [one if one and one.policy.kind == kind else None for one in best]
        results = {m: v for m, v in results_of(of_kind, case).items() if m in _TITLES}
        tracks.append(Track(f"Optimum: {name}", results, colour, marker="circle"))
    parts = {m: v for m, v in results_of(best, case).items() if m in COMPONENTS}
    kept = [value_of(point.kept, "cost_rate", case) for point in points]
    tracks += [
        Track("Optimum", parts, BLUE, marker="circle"),
        Track(f"{THE_ADVICE}, unchanged", {"cost_rate": kept}, PINK, "dash"),
    ]
    gaps = [point.value for point, one in zip(points, best, strict=True) if one is None]
    components = components_of(itemised(one.outcome, case) for one in best if one)
    return sweep_charts(about, [point.value for point in points], tracks, case, components, gaps)


def sweep_findings(about: Parameter, points: Sequence[Point]) -> list[str]:
    found, name = [], f"the {lower_first(about.label)}"
    solved = [
        (point.value, _KINDS[best.policy.kind][0]) for point in points if (best := point.best)
    ]
    for (before, old), (after, new) in pairwise(solved):
        if old != new:
            between = f"Between {number(before, 6)} and {number(after, 6)}"
            found.append(f"{between}, the best kind of policy changes from {old} to {new}.")
    extras = {
        p.value: (p.case, p.kept.cost_rate - p.best.cost_rate)
        for p in points
        if p.case and p.best and p.kept and saving_share(p.kept.cost_rate, p.best.cost_rate) > 1e-5
    }
    if broken := [number(point.value, 6) for point in points if point.breaks_a_limit]:
        found.append(f"The advice breaks a limit where {name} is {some_of(broken)}.")
    if extras:
        value = max(extras, key=lambda value: fleet_span(extras[value][0])[0] * extras[value][1])
        found.append(
            f"Keeping the advice costs at most an extra {yearly(*extras[value])}, when {name} "
            f"is {number(value, 6)}."
        )
    elif solved and not broken:
        found.append("Over this range, the advice stays the best.")
    if gaps := len(points) - len(solved):
        found.append(f"{gaps} of the values are invalid or infeasible: the table says why.")
    return found


def sweep_table(about: Parameter, points: Sequence[Point], case: Case) -> pd.DataFrame:
    best = [point.best for point in points]
    table: dict[str, Sequence[object]] = {
        parameter_label(about, case.units): [point.value for point in points],
        filled("The advice costs ({rate})", case): [
            value_of(point.kept, "cost_rate", case) for point in points
        ],
        "Best kind of policy": [one and _KINDS[one.policy.kind][0].capitalize() for one in best],
        **policy_columns(best, case),
    }
    if case.scenario.makes_items:
        table[label("lot_size", case)] = [value_of(one, "lot_size", case) for one in best]
    return _with_remarks(table, points)


def _with_remarks(table: dict[str, Sequence[object]], points: Sequence[Point]) -> pd.DataFrame:
    remarks = [_remark(point) for point in points]
    return pd.DataFrame(table | ({"Remark": remarks} if any(remarks) else {}))


def _remark(point: Point) -> str:
    if point.best is None:
        return point.problem
    return "The advice breaks a limit" if point.breaks_a_limit else remark(point.best)


def limits_broken(swings: Sequence[Swing]) -> str:
    """The tornado shows only costs, but an input that is a little off may also be unsafe."""
    changes = [
        f"a {side} {lower_first(swing.dial.about.label)}"
        for swing in swings
        for side, end in (("lower", swing.low), ("higher", swing.high))
        if end.breaks_a_limit and swing.dial.about.group != LIMITS
    ]
    return f"The advice would break a limit with {listed(changes, 'or')}." if changes else ""


def tornado_chart(advice: Advice, swings: Sequence[Swing], change: float) -> BarChart:
    case, size = advice.case, f"{number(100 * change)} %"
    base = value_of(advice.chosen, "cost_rate", case)
    # A limit decides which policies are allowed, but not what one costs.
    cost = advice.outcome.cost_rate
    least = _SOLVER_ROUNDING * cost
    swings = [s for s in swings if s.dial.about.group != LIMITS or s.effect(cost) > least]
    lower, higher = (
        np.array([value_of(end.kept, "cost_rate", case) - base for end in ends])
        for ends in ([swing.low for swing in swings], [swing.high for swing in swings])
    )
    return BarChart(
        f"What moves the advice's cost: each input ±{size}",
        Axis(filled("Change in the cost rate ({rate})", case)),
        [
            swing.dial.about.title
            + ("" if swing.low.kept and swing.high.kept else " (one side invalid)")
            for swing in swings
        ],
        [Bars("Input lower", lower, GREY), Bars("Input higher", higher, ORANGE)],
        # Two bars can share a row only if they point opposite ways.
        stacked=not (lower * higher > (_SOLVER_ROUNDING * base) ** 2).any(),
    )


def tornado_table(swings: Sequence[Swing], case: Case) -> pd.DataFrame:
    ends = [(swing.dial.about, end) for swing in swings for end in (swing.low, swing.high)]
    best = [end.best for _, end in ends]
    table: dict[str, Sequence[object]] = {
        "Input": [parameter_label(about, case.units) for about, _ in ends],
        "If it is": [end.value for _, end in ends],
        filled("The advice costs ({rate})", case): [
            value_of(end.kept, "cost_rate", case) for _, end in ends
        ],
        "Best kind of policy": [one and _KINDS[one.policy.kind][0].capitalize() for one in best],
        **policy_columns(best, case),
    }
    return _with_remarks(table, [end for _, end in ends])
