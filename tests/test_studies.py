from dataclasses import replace

import numpy as np
import pytest

from cbm_core import PAPER_EXAMPLE, InputError, evaluate, optimize
from cbm_core.cases.case import Gauge, Policy
from cbm_core.cases.examples import CUTTING_TOOL, EXAMPLES, PAPER, PUMP
from cbm_core.inputs.units import Units, number
from cbm_core.model.wear import Wear
from cbm_core.report import advice
from cbm_core.report.charts import policy, sweeps, tradeoffs
from cbm_core.studies.certainty import certainty
from cbm_core.studies.landscape import landscape
from cbm_core.studies.sensitivity import sweep, sweep_values, tornado
from cbm_core.studies.solving import optimum, solve_each, todays_practice
from cbm_core.studies.tradeoffs import frontier, strategies


@pytest.mark.parametrize("case", EXAMPLES.values(), ids=list(EXAMPLES))
def test_the_heatmap_holds_the_optimum_its_outlines_and_the_users_policy(case):
    best, own = optimum(case), todays_practice(case)
    assert not best.notes
    surface = landscape(case.scenario, best, own)
    assert surface.cost_rate[surface.feasible].min() == pytest.approx(best.cost_rate, rel=1e-6)
    assert own is None or surface.intervals[0] < own.interval < surface.intervals[-1]
    chart = policy.heatmap(surface, best, [], case.units)
    assert np.array_equal(np.isnan(chart.heat.values), ~surface.feasible)
    for outline, excess in zip(chart.series, (0.01, 0.05), strict=False):
        cost = evaluate(case.scenario, outline.x[0], outline.y[0]).cost_rate
        assert cost / best.cost_rate - 1 == pytest.approx(excess, rel=0.2)


def test_the_heatmap_closes_in_on_a_valley_at_a_low_threshold():
    scenario = replace(PAPER_EXAMPLE, max_failure_probability=0.05)
    assert landscape(scenario, optimize(scenario), None).feasible.mean() > 0.2


def test_a_sweep_marks_gaps_and_prices_keeping_todays_optimum():
    points = sweep(PAPER_EXAMPLE, "demand_rate", [50, 100, 250])
    today, doubled = optimize(PAPER_EXAMPLE), replace(PAPER_EXAMPLE, demand_rate=100)
    assert points[0].kept.cost_rate == pytest.approx(today.cost_rate)
    assert points[1].best == optimize(doubled)
    assert points[1].kept == evaluate(doubled, today.interval, today.threshold)
    assert "Demand rate d is 250" in points[2].problem
    gaps = sweeps.sensitivity_charts("demand_rate", points, PAPER)[0].series[-1]
    assert (gaps.name, gaps.x) == ("No optimum", [250])


def test_a_kept_threshold_above_a_lower_failure_threshold_means_repair():
    (point,) = sweep(PAPER_EXAMPLE, "failure_threshold", [5])
    assert point.kept.failure_probability == 1


@pytest.mark.parametrize("arguments", [(2, 1, 5), (1, 2, 42), (None, 2, 5)])
def test_a_bad_sweep_is_refused(arguments):
    with pytest.raises(InputError):
        sweep_values(*arguments)


def test_the_tornado_is_ranked_by_effect():
    swings = tornado(PAPER_EXAMPLE, 0.1)
    effects = [abs(swing.high.best.cost_rate - swing.low.best.cost_rate) for swing in swings]
    assert effects == sorted(effects, reverse=True)
    assert len(swings) == 13
    assert (swings[0].low.value, swings[0].high.value) == pytest.approx((45, 55))


@pytest.mark.parametrize("limit", [None, 0.2])
def test_the_frontier_gets_dearer_as_it_gets_safer(limit):
    case = replace(PAPER, scenario=replace(PAPER_EXAMPLE, max_failure_probability=limit))
    curve = frontier(case)
    costs = [outcome.cost_rate for outcome in curve.points.values()]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == optimize(PAPER_EXAMPLE).cost_rate
    assert all(o.failure_probability <= allowed for allowed, o in curve.points.items())
    halved = optimum(case).failure_probability / 2
    assert curve.half_chance.failure_probability == pytest.approx(halved, rel=0.01)


def test_the_curve_spans_rare_failures_and_goes_past_the_optimum():
    case = replace(PAPER, policy=Policy(0.05, 13))
    curve, best, today = frontier(case), optimum(case), todays_practice(case)
    assert (
        curve.risks[0] <= 0.001
        and curve.risks[-1] > today.failure_probability > best.failure_probability
    )
    safer = optimize(replace(PAPER_EXAMPLE, max_failure_probability=0.03))
    assert curve.cost_at(0.03) == pytest.approx(safer.cost_rate, rel=0.02)
    assert best.cost_rate < curve.cost_at(today.failure_probability) < today.cost_rate


def test_each_strategy_has_its_own_best_interval_and_says_if_it_breaks_a_limit():
    found = strategies(replace(PUMP, scenario=replace(PUMP.scenario, max_failure_probability=0.05)))
    assert list(found) == ["Optimum", "Corrective only", "Fixed overhaul", "Today's practice"]
    assert found["Corrective only"].cost_rate == optimize(PUMP.scenario, threshold=3).cost_rate
    assert [outcome.feasible for outcome in found.values()] == [True, False, True, False]
    stacked = tradeoffs.strategy_chart(found, PUMP.units).totals()
    assert stacked == pytest.approx([outcome.cost_rate for outcome in found.values()])


def test_a_lock_holds_one_value():
    assert optimum(replace(PAPER, policy=Policy(0.5, 3, "interval"))).interval == 0.5
    assert optimum(replace(PAPER, policy=Policy(0.5, 3, "threshold"))).threshold == 3


def test_scenarios_in_different_units_are_charted_apart():
    cases = [PUMP, CUTTING_TOOL, replace(PUMP, name="Spare", units=Units("days", "µm", "€"))]
    charts = tradeoffs.comparison_charts(solve_each(cases))
    assert [chart.categories for chart in charts] == [[PUMP.name, "Spare"], [CUTTING_TOOL.name]]


def test_only_a_wrong_wear_estimate_costs_extra():
    wear = Wear.of(PUMP.scenario)
    found = certainty(PUMP, [wear, Wear(wear.scale, 2 * wear.shape)])
    assert found.extra_costs[0] == pytest.approx(0, abs=1e-6)
    assert found.extra_costs[1] > 1
    assert found.intervals[1] < found.intervals[0]


def test_the_threshold_is_given_as_the_gauge_reads_it_with_enough_digits():
    case = replace(PUMP, gauge=Gauge(1200, falls=True))
    best = evaluate(PUMP.scenario, 30, 1.75)
    assert advice.policy_in_words(case, best) == (
        "Inspect every 30 days of running time; maintain when wear reaches 1.75 mm "
        "(the gauge reads 1,198.25 mm or less)."
    )


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.14749, "0.1475"),
        (1234567.8, "1,234,568"),
        (9.99996, "10"),
        (2.5e-7, "2.5e-7"),
        (-3e20, "-3e20"),
    ],
)
def test_numbers_are_legible_at_any_magnitude(value, text):
    assert number(value) == text


def test_money_takes_numpy_numbers():
    assert Units(currency="kr").money(np.float64(-12.5)) == "-12.50 kr"
