"""The cost by component: along each decision, for one policy, and for several side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import INSPECT, RUN_TO_FAILURE, TODAY, Strategy
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import number
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.policy import FixedAge
from cbm_core.report.drawing.chart import (
    GREY,
    INK,
    MASKED,
    PINK,
    Axis,
    BarChart,
    Bars,
    Chart,
    Dash,
    Series,
    point,
)
from cbm_core.report.measures import (
    COMPONENTS,
    component_rate,
    components_of,
    in_label_units,
    itemised,
    label,
    value_of,
)
from cbm_core.report.policy.heatmap import star_name, threshold_axis
from cbm_core.report.policy.sentences import RIVALS, THE_ADVICE, with_objection
from cbm_core.report.wording import (
    fleet_money,
    fleet_span,
    rate_span,
    rate_unit,
    whose,
)
from cbm_core.studies.landscape import Curves

_HEADROOM = 1.7  # A curve is cut off at this many times the least cost, where it may go on to soar.
_WORTH_A_LINE = 0.005  # A component's share of the least cost, anywhere along a curve.


def _curves(x: Floats, line: Surface, least: float, case: Case) -> Iterator[Series]:
    """Each component, and then their sum, along a surface of one row or one column."""
    parts, feasible = itemised(line, case), line.feasible.ravel()
    for name, (title, colour) in COMPONENTS.items():
        rates = in_label_units("cost_rate", parts.cost_of(name) / line.cycle_length, case).ravel()
        if rates.max() > _WORTH_A_LINE * least:
            yield Series(title, x, rates, colour, faint=True)
    total = in_label_units("cost_rate", line.cost_rate, case).ravel()
    if not feasible.all():
        yield Series("Breaks a limit", x, total, MASKED, "dot")
    yield Series("Total", x, np.where(feasible, total, np.nan), INK)


def _cost_up_to(top: float, case: Case) -> Axis:
    return Axis(rate_unit(case), extent=(0, top or 1))


def cost_slice(advice: Advice, curves: Curves, along: str) -> Chart:
    """The cost as one decision moves and the other stays at the heatmap's star."""
    line = curves.by_interval if along == "interval" else curves.by_threshold
    return cost_along(along, line, advice.contenders[INSPECT], star_name(advice), advice.case)


def cost_along(
    along: str, line: Surface, best: Strategy, name: str, case: Case, remark: str = ""
) -> Chart:
    least, quality = value_of(best, "cost_rate", case), case.scenario.quality_threshold
    top, marks = _HEADROOM * least, []
    if along == "interval":
        x, at = line.intervals, best.outcome.interval
        axis = Axis(label(along, case, short=True), log=True, extent=_ends(x))
    else:
        x, at = case.gauge.reading(line.thresholds), case.gauge.reading(best.outcome.threshold)
        axis = threshold_axis(_ends(line.thresholds), case, short=True)
        if quality is not None and line.quality_cost.any():
            start, colour = case.gauge.reading(quality), COMPONENTS["quality_cost"][1]
            marks.append(Series("Scrap starts", [start] * 2, [0, top], colour, "dash", faint=True))
    if x.min() <= at <= x.max():
        marks.append(point(name, at, least, INK, "star"))
    subject = "reading" if along == "threshold" and case.has_readings else along
    series = [*_curves(x, line, least, case), *marks]
    return Chart(f"Cost against {subject}{remark}", axis, _cost_up_to(top, case), series)


def age_chart(advice: Advice, ages: Surface) -> Chart:
    """With a level line for each policy that has no age."""
    case, across = advice.case, _ends(ages.intervals)
    least = value_of(advice.chosen, "cost_rate", case)
    series, top = [*_curves(ages.intervals, ages, least, case)], _HEADROOM * least
    looks: dict[str, Dash] = {INSPECT: "dash", RUN_TO_FAILURE: "dot", TODAY: "dashdot"}
    for name, one in {**advice.contenders, TODAY: advice.today}.items():
        if one and name in looks and (cost := value_of(one, "cost_rate", case)) < top:
            title = f"{THE_ADVICE}: run to failure" if one == advice.chosen else RIVALS[name]
            series.append(
                Series(
                    with_objection(title, one),
                    across,
                    [cost] * 2,
                    PINK if name == TODAY else GREY,
                    looks[name],
                    faint=True,
                )
            )
    if isinstance(advice.policy, FixedAge):
        series.append(point(THE_ADVICE, advice.policy.age, least, INK, "star"))
    return Chart(
        "Cost against age", Axis(label("age", case), extent=across), _cost_up_to(top, case), series
    )


def _ends(values: Floats) -> tuple[float, float]:
    return float(values[0]), float(values[-1])


def _cost_axis(case: Case, largest: float, room: float) -> Axis:
    return Axis(label("cost_rate", case), extent=(0, room * largest or 1))


def breakdown(outcome: Outcome, case: Case) -> BarChart:
    outcome = itemised(outcome, case)
    used = components_of([outcome])
    rates = [component_rate(outcome, name, case) for name in used]
    shares = [rate / (sum(rates) or 1) for rate in rates]
    return BarChart(
        "Where one unit's money goes" if case.unit_count > 1 else "Where the money goes",
        _cost_axis(case, max(rates), 1.55),
        [name for name, _ in used.values()],
        [
            Bars(name, row, colour)
            for (name, colour), row in zip(used.values(), np.diag(rates), strict=True)
        ],
        [
            f"{number(rate if share > 5e-4 else 0, 3)} ({100 * share:.0f} %)"
            for rate, share in zip(rates, shares, strict=True)
        ],
        legend=False,
    )


def stacked_costs(
    title: str, outcomes: Mapping[str, Outcome], case: Case, for_the_fleet: bool = False
) -> BarChart:
    """The outcomes are `itemised`, each for its own machine."""
    found, (span, period) = list(outcomes.values()), fleet_span(case)
    scale = span / rate_span(case) if for_the_fleet else 1.0
    bars = [
        Bars(name, [scale * component_rate(outcome, component, case) for outcome in found], colour)
        for component, (name, colour) in components_of(found).items()
    ]
    totals = np.array([one.values for one in bars]).sum(axis=0).tolist()
    axis, labels = _cost_axis(case, max(totals), 1.18), [number(total) for total in totals]
    if for_the_fleet:
        axis = replace(axis, title=f"Cost {period}, {whose(case)} ({case.units.currency})")
        labels = [fleet_money(case, total / span) for total in totals]
    return BarChart(title, axis, list(outcomes), bars, labels)
