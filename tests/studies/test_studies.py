from dataclasses import replace

import numpy as np
import pytest
from scenarios import FILTER, GEARBOX_PUMP, dials_for

from cbm_core import PAPER_EXAMPLE, InputError, advise, evaluate, optimize
from cbm_core.advice.choice import advice_for
from cbm_core.advice.strategies import Strategy
from cbm_core.cases.case import Case, Practice
from cbm_core.cases.examples import CUTTING_TOOL, EXAMPLES, FAN, PAPER, PUMP
from cbm_core.inputs.numbers import number
from cbm_core.inputs.units import Units
from cbm_core.model.gauge import Gauge
from cbm_core.model.wear import Wear
from cbm_core.report.policy import heatmap
from cbm_core.report.policy.comparison import comparison_charts
from cbm_core.report.policy.sentences import in_words
from cbm_core.report.studies import sweep_charts, tradeoff_charts
from cbm_core.studies.certainty import certainty
from cbm_core.studies.findings import compare
from cbm_core.studies.landscape import curves, landscape
from cbm_core.studies.sensitivity import Swing, sweep, sweep_values, tornado
from cbm_core.studies.simulated import usual_horizon
from cbm_core.studies.tradeoffs import frontier

DIALS = dials_for(PAPER, symbols=True)


@pytest.mark.parametrize("case", EXAMPLES.values(), ids=list(EXAMPLES))
def test_the_heatmap_holds_the_optimum_its_outlines_and_the_users_policy(case):
    advice = advice_for(case)
    best, surface = advice.outcome, landscape(advice).surface
    assert not advice.notes
    least = surface.cost_rate[surface.feasible].min()
    assert advice.optimum.cost_rate * (1 - 1e-6) <= least
    along = curves(advice, landscape(advice))
    for line in (along.by_interval, along.by_threshold):
        assert line.cost_rate[line.feasible].min() <= best.cost_rate * (1 + 1e-6)
    assert case is PAPER or surface.intervals[0] < case.today.interval < surface.intervals[-1]
    chart = heatmap.advice_heatmap(advice, landscape(advice))
    star = next(series for series in chart.series if series.marker == "star")
    assert (star.name, *star.y) == ("The advice", case.gauge.shown(advice.policy.threshold))
    assert np.array_equal(np.isnan(chart.heat.values)[:, :: case.gauge.sign], ~surface.feasible)
    for outline, excess in zip(chart.series, (0.01, 0.05), strict=False):
        cost = evaluate(case.scenario, outline.x[0], case.gauge.wear(outline.y[0])).cost_rate
        assert cost / best.cost_rate - 1 == pytest.approx(excess, rel=0.2)


def test_the_heatmap_closes_in_on_a_valley_at_a_low_threshold():
    scenario = replace(PAPER_EXAMPLE, max_failure_probability=0.05)
    assert landscape(advise(scenario)).surface.feasible.mean() > 0.2


def test_a_sweep_marks_gaps_and_prices_keeping_todays_optimum():
    points = sweep(advice_for(PAPER), DIALS["demand_rate"], [50, 100, 250])
    today, doubled = optimize(PAPER_EXAMPLE), replace(PAPER_EXAMPLE, demand_rate=100)
    assert points[0].kept.cost_rate == pytest.approx(today.cost_rate)
    assert points[1].best.outcome == optimize(doubled)
    assert points[1].kept.outcome == evaluate(doubled, today.interval, today.threshold)
    assert "Demand rate d is 250" in points[2].problem
    gaps = sweep_charts.sensitivity_charts(DIALS["demand_rate"].about, points, PAPER)[0].series[-1]
    assert (gaps.name, gaps.x) == ("No optimum", [250])


def test_a_kept_threshold_above_a_lower_failure_threshold_means_repair():
    (point,) = sweep(advice_for(PAPER), DIALS["failure_threshold"], [5])
    assert point.kept.outcome.failure_probability == 1


def test_a_sweep_says_where_the_best_kind_of_policy_changes():
    advice, dial = advise(GEARBOX_PUMP), DIALS["inspection_cost"]
    points = sweep(advice, dial, [150, 500, 900])
    assert [point.best.policy.kind for point in points] == ["inspect", "fixed_age", "fixed_age"]
    assert sweep_charts.sweep_findings(dial.about, points)[0] == (
        "Between 150 and 500, the best kind of policy changes from inspecting to a fixed age."
    )


def test_todays_practice_is_said_to_be_off_the_colour_scale():
    advice = advice_for(Case("Pump", GEARBOX_PUMP, today=Practice(60, 1.4)))
    chart = heatmap.advice_heatmap(advice, landscape(advice))
    assert chart.series[-1].name == "Today: off scale"
    assert "off the heatmap's colour scale" in heatmap.off_the_scale(advice, landscape(advice))


def test_the_curve_of_a_steady_machine_is_one_valley_through_the_advice():
    advice = advise(FILTER)
    curve = frontier(advice)
    assert np.count_nonzero(np.diff(np.diff(curve.costs) > 0)) == 1
    assert curve.costs.min() == pytest.approx(advice.outcome.cost_rate)


@pytest.mark.parametrize("arguments", [(2, 1, 5), (1, 2, 42), (None, 2, 5)])
def test_a_bad_sweep_is_refused(arguments):
    with pytest.raises(InputError):
        sweep_values(*arguments)


def test_the_tornado_is_ranked_by_effect():
    swings = tornado(advice := advice_for(PAPER), 0.1, symbols=True)
    base = advice.outcome.cost_rate
    effects = [np.ptp([base, s.high.kept.cost_rate, s.low.kept.cost_rate]) for s in swings]
    assert effects == sorted(effects, reverse=True)
    assert len(swings) == 13
    assert (swings[0].low.value, swings[0].high.value) == pytest.approx((45, 55))
    names = {swing.dial.name for swing in tornado(advice_for(FAN), 0.1, symbols=False)}
    assert names & {"life", "scatter", "wear_scale", "wear_shape"} == {"life", "scatter"}


@pytest.mark.parametrize("limit", [None, 0.2])
def test_the_frontier_gets_dearer_as_it_gets_safer(limit):
    case = replace(PAPER, scenario=replace(PAPER_EXAMPLE, max_failure_probability=limit))
    curve = frontier(advice_for(case))
    costs = [outcome.cost_rate for outcome in curve.points.values()]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == optimize(PAPER_EXAMPLE).cost_rate
    assert all(o.outcome.failure_probability <= allowed for allowed, o in curve.points.items())
    halved = advice_for(case).outcome.failure_probability / 2
    assert curve.half_chance.outcome.failure_probability == pytest.approx(halved, rel=0.01)


def test_the_curve_spans_rare_failures_and_goes_past_the_optimum():
    case = replace(PAPER, today=Practice(0.05, 13))
    advice = advice_for(case)
    curve, best, today = frontier(advice), advice.outcome, advice.today.outcome
    assert (
        curve.risks[0] <= 0.001
        and curve.risks[-1] > today.failure_probability > best.failure_probability
    )
    safer = optimize(replace(PAPER_EXAMPLE, max_failure_probability=0.03))
    assert curve.cost_at(0.03) == pytest.approx(safer.cost_rate, rel=0.02)
    assert best.cost_rate < curve.cost_at(today.failure_probability) < today.cost_rate


def test_each_rival_is_at_its_own_best_and_says_if_it_breaks_a_limit():
    advice = advice_for(
        replace(PUMP, scenario=replace(PUMP.scenario, max_failure_probability=0.05))
    )
    found = advice.rivals
    assert list(found) == ["fixed_age", "repair_only", "today"]
    assert found["repair_only"].cost_rate == optimize(PUMP.scenario, threshold=3).cost_rate
    assert [rival.feasible for rival in found.values()] == [True, False, False]
    stacked = tradeoff_charts.rivals_chart(advice).totals()
    assert stacked == pytest.approx([one.cost_rate for one in (advice.chosen, *found.values())])
    assert list(advice_for(PAPER).rivals) == ["repair_only", "overhaul"]


def test_a_lock_holds_one_value_and_rules_out_a_fixed_age():
    assert advice_for(replace(PAPER, today=Practice(0.5, 3, "interval"))).policy.interval == 0.5
    assert advice_for(replace(PAPER, today=Practice(0.5, 3, "threshold"))).policy.threshold == 3
    advice = advice_for(Case("Filter", FILTER, today=Practice(2, None, "interval")))
    assert (advice.policy.interval, advice.rivals["fixed_age"].feasible) == (2, False)


def test_scenarios_in_different_units_are_charted_apart():
    cases = [PUMP, CUTTING_TOOL, replace(PUMP, name="Spare", units=Units("days", "µm", "€"))]
    charts = comparison_charts(compare(cases))
    assert [chart.categories for chart in charts] == [[PUMP.name, "Spare"], [CUTTING_TOOL.name]]


def test_only_a_wrong_wear_estimate_costs_extra():
    wear = PUMP.scenario.wear
    found = certainty(advise(PUMP.scenario), [wear, Wear(wear.scale, 2 * wear.shape)])
    assert found.extra_costs[0] == pytest.approx(0, abs=1e-6)
    assert found.extra_costs[1] > 1
    assert found.optima[1].policy.interval < found.optima[0].policy.interval


def test_the_threshold_is_given_as_the_gauge_reads_it_with_enough_digits():
    case = replace(PUMP, gauge=Gauge(1200, falls=True))
    best = evaluate(PUMP.scenario, 30, 1.75)
    words = in_words(Strategy.inspecting(best), case)
    assert words == "Inspect every 30 days; change at 1,198.25 mm or less."


@pytest.mark.parametrize(
    ("unit", "time", "text"),
    [
        ("10,000 h", 1.252, "12,520 h"),
        ("thousand cycles", 2.5, "2,500 cycles"),
        ("x1000 km", 3, "3,000 km"),
        ("stroke", 17_318_650_234, "17.32 billion strokes"),
    ],
)
def test_a_duration_reads_as_one_number(unit, time, text):
    assert Units(unit).duration(time) == text


@pytest.mark.parametrize(
    ("units", "horizon"),
    [(Units("month"), 120), (Units("week"), 260.9), (Units("day"), 365.2), (Units("km"), 1000)],
)
def test_a_budget_starts_at_a_horizon_that_a_plant_would_use(units, horizon):
    assert horizon >= 2 * optimize(GEARBOX_PUMP).cycle_length
    assert usual_horizon(optimize(GEARBOX_PUMP), Case("Pump", GEARBOX_PUMP, units)) == horizon


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.14749, "0.1475"),
        (1234567.8, "1,234,568"),
        (9.99996, "10"),
        (6.7e-5, "0.000067"),
        (2.5e-9, "2.5e-9"),
        (-3e20, "-3e20"),
    ],
)
def test_numbers_are_legible_at_any_magnitude(value, text):
    assert number(value) == text


def test_money_takes_numpy_numbers():
    assert Units(currency="kr").money(np.float64(-12.5)) == "-12.50 kr"


def test_a_sweep_keeps_to_the_route_and_says_where_the_advice_breaks_a_limit():
    limited = replace(PUMP.scenario, max_failure_probability=0.01)
    case = replace(PUMP, scenario=limited, multiple_of=8)
    advice, dial = advice_for(case), dials_for(case, symbols=False)["life"]
    life = limited.mean_life
    short, long = points = sweep(advice, dial, [life / 2, 2 * life])
    assert [point.best.policy.interval % 8 for point in points] == [0, 0]
    assert (short.breaks_a_limit, long.breaks_a_limit) == (True, False)
    assert "breaks a limit where" in " ".join(sweep_charts.sweep_findings(dial.about, points))
    swings = [Swing(dial, short, long)]
    assert list(sweep_charts.tornado_table(swings, case)["Remark"]) == [
        "The advice breaks a limit",
        "",
    ]
    assert sweep_charts.limits_broken(swings).endswith("break a limit with a lower usual life.")
    locked = advice_for(replace(case, today=Practice(12, None, "interval")))
    assert "lock_is_off_the_route" in [note.code for note in locked.notes]
