"""The heatmap of policies, its slices, the cost of each age, and where the money goes."""

from collections.abc import Mapping
from dataclasses import replace

import contourpy
import numpy as np

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import FIXED_AGE, INSPECT, RUN_TO_FAILURE, TODAY, Strategy
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import number
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import FixedAge, Inspect
from cbm_core.report.chart import (
    BLUE,
    GREEN,
    INK,
    MASKED,
    ORANGE,
    PINK,
    RED,
    SKY,
    Axis,
    BarChart,
    Bars,
    Chart,
    Dash,
    Heat,
    Marker,
    Series,
    joined,
    point,
)
from cbm_core.report.measures import components_of, in_label_units, label, value_of
from cbm_core.report.sentences import RIVALS, THE_ADVICE, with_objection
from cbm_core.report.wording import cost_rate, gauge_digits, rate_span, rate_unit
from cbm_core.search.optimiser import has_no_optimum

_OUTLINES: dict[int, Dash] = {1: "solid", 5: "dash"}


def marker(name: str, outcome: Outcome, case: Case, colour: str, shape: Marker) -> Series:
    """A policy that inspects at a fixed interval, at its place on the heatmap."""
    return point(name, outcome.interval, case.gauge.shown(outcome.threshold), colour, shape)


def _star_name(advice: Advice) -> str:
    best = advice.contenders[INSPECT]
    if has_no_optimum(best.outcome):
        return "Range end"
    return THE_ADVICE if best.policy == advice.policy else with_objection(RIVALS[INSPECT], best)


def advice_heatmap(
    advice: Advice,
    surface: Surface,
    measure: str = "cost_rate",
    trial: Strategy | None = None,
    baseline: Advice | None = None,
) -> Chart:
    case, best, today = advice.case, advice.contenders[INSPECT], advice.today
    marked = [marker(_star_name(advice), best.outcome, case, INK, "star")]
    if today and isinstance(today.policy, Inspect):
        name = RIVALS[TODAY]
        if measure == "cost_rate" and off_the_scale(advice, surface):
            name = "Today: off scale"
        marked.append(marker(name, today.outcome, case, PINK, "diamond"))
    if trial:
        marked.append(marker("Tried", trial.outcome, case, ORANGE, "circle"))
    if baseline:
        earlier = baseline.contenders[INSPECT].outcome
        marked.append(marker("Baseline's optimum", earlier, baseline.case, GREEN, "square"))
    chart = heatmap(surface, best.outcome, marked, case, measure)
    if best.policy == advice.policy:
        return chart
    subject = "a fixed interval" if isinstance(advice.policy, Inspect) else "inspection"
    return replace(chart, title=f"The best that {subject} can do")


def off_the_scale(advice: Advice, surface: Surface) -> str:
    """A remark, if today's practice is dearer than the darkest colour shows."""
    _, top = _cost_scale(surface, advice.contenders[INSPECT].outcome)
    today = advice.today
    if not (today and isinstance(today.policy, Inspect)) or today.cost_rate <= top:
        return ""
    cost = cost_rate(advice.case, today.cost_rate)
    return f"Today's practice, at {cost}, is off the heatmap's colour scale."


def _cost_scale(surface: Surface, best: Outcome) -> tuple[float, float]:
    low = min(float(surface.cost_rate[surface.feasible].min(initial=np.inf)), best.cost_rate)
    # The dearest policies share one colour, or they would take the whole scale.
    high = float(np.clip(np.quantile(surface.cost_rate, 0.85), 1.1 * low, 2 * low))
    return low, max(high, 1.1 * best.cost_rate)  # A locked optimum can be far above the cheapest.


def _threshold_axis(surface: Surface, case: Case, short: bool = False) -> Axis:
    low, high = sorted(case.gauge.reading(surface.thresholds[[0, -1]]).tolist())
    digits = gauge_digits(case, float(surface.thresholds[-1]))
    return Axis(label("threshold", case, short), extent=(low, high), digits=digits)


def heatmap(
    surface: Surface, best: Outcome, marked: list[Series], case: Case, measure: str = "cost_rate"
) -> Chart:
    values = np.where(surface.feasible, getattr(surface, measure), np.nan)
    if measure == "cost_rate":
        title, scale = "Cost of every policy", _cost_scale(surface, best)
    else:
        title, scale = "Chance of failure under every policy", (0, np.nan_to_num(values).max())
    low, high = in_label_units(measure, np.array(scale), case).tolist()
    series = [*_outlines(surface, best, case.gauge), *marked]
    if not surface.feasible.all():
        series.append(point("Breaks a limit", np.nan, np.nan, MASKED, "square"))
    rising = np.s_[:: case.gauge.sign]
    return Chart(
        title,
        Axis(label("interval", case), log=True, extent=_ends(surface.intervals)),
        _threshold_axis(surface, case),
        series,
        Heat(
            label(measure, case),
            surface.intervals,
            case.gauge.reading(surface.thresholds)[rising],
            in_label_units(measure, values, case)[:, rising],
            (low, high or 1),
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


def _ends(values: Floats) -> tuple[float, float]:
    return float(values[0]), float(values[-1])


def _cost_lines(name: str, x: Floats, costs: Floats, feasible: Flags) -> list[Series]:
    lines = [Series(name, x, np.where(feasible, costs, np.nan), BLUE)]
    return lines if feasible.all() else [Series("Breaks a limit", x, costs, MASKED, "dot"), *lines]


def _extent_round(low: float, high: float) -> tuple[float, float]:
    margin = 0.1 * (high - low) + 0.002 * high or 1.0
    return max(low - margin, 0), high + margin


def cost_slice(advice: Advice, surface: Surface, along: str) -> Chart:
    """The cost as one decision moves and the other stays at the heatmap's star."""
    case, best = advice.case, advice.contenders[INSPECT].outcome
    row = int(np.abs(surface.intervals - best.interval).argmin())
    column = int(np.abs(surface.thresholds - best.threshold).argmin())
    costs = in_label_units("cost_rate", surface.cost_rate, case)
    if along == "interval":
        x, place, line = surface.intervals, row, (costs[:, column], surface.feasible[:, column])
        axis = Axis(label(along, case, short=True), log=True, extent=_ends(x))
    else:
        x, place, line = (
            case.gauge.reading(surface.thresholds),
            column,
            (costs[row], surface.feasible[row]),
        )
        axis = _threshold_axis(surface, case, short=True)
    least = float(costs[row, column])
    extent = _extent_round(float(line[0].min()), min(float(line[0].max()), 1.6 * least))
    return Chart(
        f"Cost against {'reading' if along == 'threshold' and case.has_readings else along}",
        axis,
        Axis(rate_unit(case), extent=extent),
        [
            *_cost_lines("Cost rate", x, *line),
            point(_star_name(advice), x[place], least, INK, "star"),
        ],
    )


def age_chart(advice: Advice, ages: Surface) -> Chart:
    """With a level line for each policy that has no age."""
    case, across = advice.case, _ends(ages.intervals)
    costs = in_label_units("cost_rate", ages.cost_rate[:, 0], case)
    least = value_of(advice.chosen, "cost_rate", case)
    series = _cost_lines(RIVALS[FIXED_AGE], ages.intervals, costs, ages.feasible[:, 0])
    top = min(float(costs.max()), 2.2 * least)
    looks: dict[str, tuple[str, Dash]] = {
        INSPECT: (SKY, "dash"),
        RUN_TO_FAILURE: (RED, "dot"),
        TODAY: (PINK, "dashdot"),
    }
    for name, one in {**advice.contenders, TODAY: advice.today}.items():
        if one and name in looks and (cost := value_of(one, "cost_rate", case)) <= 2.2 * least:
            title = f"{THE_ADVICE}: run to failure" if one == advice.chosen else RIVALS[name]
            series.append(Series(with_objection(title, one), across, [cost] * 2, *looks[name]))
            top = max(top, cost)
    if isinstance(advice.policy, FixedAge):
        series.append(point(THE_ADVICE, advice.policy.age, least, INK, "star"))
    return Chart(
        "Cost against age",
        Axis(label("age", case), extent=across),
        Axis(label("cost_rate", case), extent=_extent_round(min(least, costs.min()), top)),
        series,
    )


def _counted_time(outcome: Outcome, case: Case) -> float:
    """Of one cycle. The outcome may be another machine's, with another share of idle time."""
    return outcome.run_length if case.units.is_counter else outcome.cycle_length


def _rate(outcome: Outcome, component: str, case: Case) -> float:
    return (
        outcome.cost_of(component)
        / _counted_time(outcome, case)
        * rate_span(case)
        * case.counted_share
    )


def _cost_axis(case: Case, largest: float, room: float) -> Axis:
    return Axis(label("cost_rate", case), extent=(0, room * largest or 1))


def breakdown(outcome: Outcome, case: Case) -> BarChart:
    used = components_of([outcome])
    rates = [_rate(outcome, name, case) for name in used]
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
            f"{number(rate if share > 1e-6 else 0, 3)} ({100 * share:.0f} %)"
            for rate, share in zip(rates, shares, strict=True)
        ],
        legend=False,
    )


def stacked_costs(title: str, outcomes: Mapping[str, Outcome], case: Case) -> BarChart:
    found = list(outcomes.values())
    used = components_of(found)
    totals = [sum(_rate(outcome, name, case) for name in used) for outcome in found]
    return BarChart(
        title,
        _cost_axis(case, max(totals), 1.18),
        list(outcomes),
        [
            Bars(name, [_rate(outcome, component, case) for outcome in found], colour)
            for component, (name, colour) in used.items()
        ],
        [number(total) for total in totals],
    )
