import gc
from dataclasses import replace

import numpy as np
import pytest
from dashboard import Dashboard
from scenarios import GEARBOX_PUMP, PLANT_REFERENCE, random_plant, seeds

from cbm_core import (
    InputError,
    Scenario,
    evaluate,
    evaluate_schedule,
    optimize,
    optimize_schedule,
    simulate,
)
from cbm_core.advice.schedules import HALF_LIFE, HALF_PF, rules_of_thumb
from cbm_core.cases.case import Case
from cbm_core.cases.examples import FAN
from cbm_core.inputs.units import Units
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import Inspect
from cbm_core.model.schedule_costs import ScheduleCosts
from cbm_core.model.wear import Wear
from cbm_core.report.policy.schedule_account import instruction

RESULTS = ("cost_rate", "run_length", "inspections", "holding_cost", "quality_cost")


@pytest.mark.parametrize("seed", seeds(12))
def test_steps_that_hardly_differ_cost_what_one_interval_does(seed):
    scenario, random = random_plant(seed, 1000), np.random.default_rng(seed)
    interval, top = (
        scenario.mean_life * 10 ** random.uniform(-2, 0),
        scenario.failure_threshold * random.uniform(0.3, 1),
    )
    fixed = evaluate(scenario, interval, top)
    assert evaluate_schedule(scenario, [(0, interval)], top).cost_rate == fixed.cost_rate
    split = evaluate_schedule(scenario, [(0, interval), (top / 3, interval * (1 + 1e-9))], top)
    for name in RESULTS:
        assert getattr(split, name) == pytest.approx(getattr(fixed, name), rel=2e-3, abs=0), name


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.slow
def test_the_simulation_agrees(seed):
    scenario = random_plant(seed + 20, 100)
    life, top = scenario.mean_life, scenario.failure_threshold
    table = [(0, life / 2), (0.3 * top, life / 5), (0.6 * top, life / 12)], 0.8 * top
    found, exact = simulate(scenario, *table, cycles=60_000), evaluate_schedule(scenario, *table)
    assert abs(found.cost_rate - exact.cost_rate) < 4 * found.standard_error


@pytest.mark.parametrize(
    "case",
    [c for c in PLANT_REFERENCE if "least_cost_of_any_schedule" in c],
    ids=lambda c: c["name"],
)
def test_five_rows_keep_most_of_what_any_schedule_can_save(case):
    scenario = Scenario(**case["scenario"])
    fixed, found = optimize(scenario).cost_rate, optimize_schedule(scenario)
    assert len(found.steps) <= 5
    assert fixed - found.cost_rate >= 0.85 * (fixed - case["least_cost_of_any_schedule"])
    assert found.cost_rate == evaluate_schedule(scenario, found.steps, found.threshold).cost_rate


@pytest.mark.parametrize(
    "change",
    [
        {"max_failure_probability": 0.001},
        {"max_interval": 20},
        {"production_rate": 2, "maintenance_duration": 62},
    ],
    ids=lambda change: list(change)[-1],
)
def test_limits_are_respected_and_a_saving_is_still_found(change):
    scenario = replace(GEARBOX_PUMP, **change)
    found = optimize_schedule(scenario)
    assert evaluate_schedule(scenario, found.steps, found.threshold).feasible
    assert found.cost_rate < 0.99 * optimize(scenario).cost_rate


@pytest.mark.parametrize("seed", seeds(5))
def test_it_is_never_dearer_than_a_fixed_interval(seed):
    scenario = replace(random_plant(seed + 60, 100), maintenance_duration=0, lead_time=0)
    found = optimize_schedule(scenario, rows=3)
    assert found.feasible
    assert found.cost_rate <= optimize(scenario).cost_rate


def test_a_held_threshold_is_kept_and_a_saving_is_still_found():
    found = optimize_schedule(GEARBOX_PUMP, threshold=1.1)
    assert found.threshold == 1.1
    assert found.cost_rate < 0.95 * optimize(GEARBOX_PUMP, threshold=1.1).cost_rate


def test_the_page_keeps_a_lock():
    locked = replace(FAN, today=replace(FAN.today, locked="threshold"))
    page = Dashboard(locked).go("schedule").click("Find the best")
    assert page.click("Adopt").case.schedule.threshold == FAN.today.threshold
    assert "breaks the lock" in page.type("Plan the change at", 5.0).headline
    assert page.widget("button", "Adopt").disabled
    page = Dashboard(replace(FAN, today=replace(FAN.today, locked="interval"))).go("schedule")
    assert "there is no schedule to find" in page.headline


def test_a_schedule_is_measured_against_the_advice_whatever_its_kind():
    case = Case("Pump", replace(GEARBOX_PUMP, inspection_cost=900), Units("week", "mm", "€"))
    page = Dashboard(case).go("schedule").click("Find the best")
    assert page.headline.startswith("This schedule costs an extra €")
    assert page.headline.endswith("over a change at a fixed age.")


def test_intervals_can_follow_the_route():
    found = optimize_schedule(GEARBOX_PUMP, multiple_of=4)
    assert {interval % 4 for _, interval in found.steps} == {0}
    assert found.cost_rate < 0.95 * optimize(GEARBOX_PUMP, interval=16).cost_rate
    with pytest.raises(InputError, match="longest interval allowed"):
        optimize_schedule(replace(GEARBOX_PUMP, max_interval=3), multiple_of=4)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([(0, 9), (0.8, 3), (0.5, 5)], "ascending"),
        ([(0.1, 9)], "wear of 0"),
        ([], "wear of 0"),
        ([(0, 9), (0.5, 0)], "interval in row 2 is 0"),
        ([(n / 100, 1) for n in range(21)], "limit is 20"),
        (9, "list of pairs"),
    ],
)
def test_bad_steps_are_refused(steps, cause):
    with pytest.raises(InputError, match=cause):
        evaluate_schedule(GEARBOX_PUMP, steps, 1)


def test_the_rules_of_thumb_are_applied_as_described():
    rules, life = rules_of_thumb(GEARBOX_PUMP), GEARBOX_PUMP.mean_life
    assert rules[HALF_LIFE].interval == pytest.approx(life / 2)
    rest = replace(GEARBOX_PUMP, failure_threshold=1.5 - rules[HALF_PF].threshold).mean_life
    assert rules[HALF_PF].interval == pytest.approx(rest / 2)


def test_the_instruction_is_in_the_gauges_terms():
    case = Case("Liner", GEARBOX_PUMP, Units("week", "mm"), gauge=Gauge(10, falls=True))
    assert instruction(Inspect(((0, 30), (0.7, 8)), 1.1), case).to_numpy().tolist() == [
        ["10 to just over 9.3 mm", "Inspect again in 30 weeks"],
        ["9.3 to just over 8.9 mm", "Inspect again in 8 weeks"],
        ["8.9 mm or less", "Plan the change"],
    ]


def test_a_schedule_is_found_on_request_edited_adopted_and_kept():
    page = Dashboard(FAN).go("schedule")
    assert not page.figures
    assert page.click("Find the best").headline.startswith("This schedule saves")
    assert "more than the best schedule" in page.type("Plan the change at", 5.0).text
    schedule = page.click("Adopt").case.schedule
    assert schedule.threshold == 3.2
    assert all(interval % 1 == 0 for _, interval in schedule.steps)
    assert f">{outcome_of(FAN.scenario, schedule).cost_rate * 365.25 / 7:,.0f}<" in page.text
    linked = Dashboard(query=dict(page.app.query_params)).type("Inspection cost", 400.0)
    assert "more than the best schedule" in linked.go("schedule").text
    assert linked.case.schedule == schedule
    assert "weeks, by the schedule; change at 5 mm/s or more." in linked.go("simulation").text


def test_a_search_frees_its_tables_without_the_collector():
    gc.collect()
    gc.disable()
    try:
        optimize_schedule(GEARBOX_PUMP)
        assert not [found for found in gc.get_objects() if isinstance(found, ScheduleCosts)]
    finally:
        gc.enable()


def test_under_a_tight_limit_the_search_does_as_well_as_a_table_found_by_trial():
    wear = Wear.with_scatter(10, 0.2, (), 0).faster(0.08)
    costs = {"inspection_cost": 250, "preventive_cost": 6000, "corrective_cost": 40_000}
    limits = {"lead_time": 3, "max_interval": 13, "max_failure_probability": 0.001}
    rope = replace(GEARBOX_PUMP, **wear.fields | costs | limits, failure_threshold=10)
    tried = evaluate_schedule(rope, [(0, 12), (5.3, 8), (5.9, 4)], 6.4)
    found = optimize_schedule(rope, multiple_of=4)
    assert tried.feasible and found.feasible
    assert found.cost_rate <= tried.cost_rate
