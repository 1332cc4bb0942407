"""The heatmap of every policy that inspects at one interval."""

from dataclasses import replace

import contourpy
import numpy as np

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import INSPECT, TODAY, Strategy
from cbm_core.cases.case import Case
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import Inspect
from cbm_core.report.drawing.chart import (
    GREEN,
    INK,
    MASKED,
    ORANGE,
    PINK,
    Axis,
    Chart,
    Dash,
    Heat,
    Marker,
    Series,
    joined,
    point,
)
from cbm_core.report.measures import in_label_units, label
from cbm_core.report.policy.sentences import RIVALS, THE_ADVICE
from cbm_core.report.wording import cost_rate, gauge_digits
from cbm_core.search.optimiser import has_no_optimum
from cbm_core.studies.landscape import Landscape, View

_OUTLINES: dict[int, Dash] = {1: "solid", 5: "dash"}


def marker(name: str, outcome: Outcome, case: Case, colour: str, shape: Marker) -> Series:
    """A policy that inspects at a fixed interval, at its place on the heatmap."""
    return point(name, outcome.interval, case.gauge.shown(outcome.threshold), colour, shape)


def star_name(advice: Advice) -> str:
    best = advice.contenders[INSPECT]
    if has_no_optimum(best.outcome):
        return "Range end"
    return THE_ADVICE if best.policy == advice.policy else RIVALS[INSPECT]


def advice_heatmap(
    advice: Advice,
    around: Landscape,
    measure: str = "cost_rate",
    trial: Strategy | None = None,
    baseline: Advice | None = None,
) -> Chart:
    case, best, today = advice.case, advice.contenders[INSPECT], advice.today
    marked = [marker(star_name(advice), best.outcome, case, INK, "star")]
    if today and isinstance(today.policy, Inspect):
        name = RIVALS[TODAY]
        if measure == "cost_rate" and off_the_scale(advice, around):
            name = "Today: off scale"
        marked.append(marker(name, today.outcome, case, PINK, "diamond"))
    if trial:
        marked.append(marker("Tried", trial.outcome, case, ORANGE, "circle"))
    if baseline and INSPECT in baseline.contenders:
        earlier = baseline.contenders[INSPECT].outcome
        marked.append(marker("Baseline", earlier, baseline.case, GREEN, "square"))
    inside = [one for one in marked if around.view.holds(one.x[0], case.gauge.wear(one.y[0]))]
    chart = heatmap(around.surface, best.outcome, inside, case, measure, around.view)
    if best.policy == advice.policy:
        return chart
    subject = "one interval" if isinstance(advice.policy, Inspect) else "inspection"
    return replace(chart, title=f"The best that {subject} can do")


def off_the_scale(advice: Advice, around: Landscape) -> str:
    """A remark, if today's practice is dearer than the darkest colour shows."""
    top = around.view.costs[1]
    today = advice.today
    if not (today and isinstance(today.policy, Inspect)) or today.cost_rate <= top:
        return ""
    cost = cost_rate(advice.case, today.cost_rate)
    return f"Today's practice, at {cost}, is off the heatmap's colour scale."


def threshold_axis(wears: tuple[float, float], case: Case, short: bool = False) -> Axis:
    low, high = sorted(map(case.gauge.reading, wears))
    return Axis(
        label("threshold", case, short), extent=(low, high), digits=gauge_digits(case, wears[1])
    )


def heatmap(
    surface: Surface,
    best: Outcome,
    marked: list[Series],
    case: Case,
    measure: str = "cost_rate",
    view: View | None = None,
) -> Chart:
    view = view or View.of(surface, best)
    values = np.where(surface.feasible, getattr(surface, measure), np.nan)
    if measure == "cost_rate":
        title, scale, floor = "Cost of every policy", view.costs, view.floor
    else:
        title, scale, floor = "Chance of failure under every policy", (0, view.most_risk), 0.0
    low, high = in_label_units(measure, np.array(scale), case).tolist()
    series = [*_outlines(surface, best, case.gauge), *marked]
    if not surface.feasible.all():
        series.append(point("Breaks a limit", np.nan, np.nan, MASKED, "square"))
    rising = np.s_[:: case.gauge.sign]
    return Chart(
        title,
        Axis(label("interval", case), log=True, extent=view.intervals),
        threshold_axis(view.thresholds, case),
        series,
        Heat(
            label(measure, case),
            surface.intervals,
            case.gauge.reading(surface.thresholds)[rising],
            in_label_units(measure, values, case)[:, rising],
            (low, high or 1),
            floor,
        ),
    )


def _outlines(surface: Surface, best: Outcome, gauge: Gauge) -> list[Series]:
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
            gauge.reading(joined([loop[:, 1] for loop in loops])),
        )
        outlines.append(Series(f"Within {level} %", x, y, INK, dash, faint=True))
    return outlines
