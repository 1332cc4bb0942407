"""Faults that start, failures with no warning, and inspections that err or miss."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from fleets import one_reading
from scenarios import DATA, GEARBOX_PUMP
from scipy import stats

from cbm_core import (
    InputError,
    Scenario,
    advise,
    cost_surface,
    evaluate,
    evaluate_schedule,
    fit_wear,
    optimize,
    optimize_schedule,
    read_readings,
    simulate,
)
from cbm_core.advice.choice import advice_for
from cbm_core.advice.schedules import HALF_PF, ScheduleQuestion, appraise, best_round_schedule
from cbm_core.cases.case import Case
from cbm_core.cases.examples import BEARING
from cbm_core.cases.importing import machine_of
from cbm_core.cases.resolving import Description, case_of
from cbm_core.fitting.onset import onset_in
from cbm_core.fleet.clock import Today
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.plan import make_plan
from cbm_core.fleet.replay import replay_advice
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.outlook import Outlook
from cbm_core.model.policy import FixedAge, Inspect, RunToFailure
from cbm_core.model.scenario import FAULT_FIELDS
from cbm_core.model.unwatched import age_surface
from cbm_core.model.wear import Wear
from cbm_core.report.inputs import inputs_table
from cbm_core.report.policy.fault_account import causes_text
from cbm_core.report.policy.schedule_account import instruction
from cbm_core.report.studies.tradeoff_account import price_of_halving
from cbm_core.simulation.paths import simulate_history
from cbm_core.studies.faults import causes_of, with_a_sensor
from cbm_core.studies.tradeoffs import frontier

REFERENCE = json.loads((DATA / "fault_costs.json").read_text())
EACH = pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])


@EACH
def test_the_reference_costs_are_met(case):
    scenario = Scenario(**case["scenario"])
    for point in case["points"]:
        outcome = evaluate(scenario, point["interval"], point["threshold"])
        for name in ("cost_rate", "run_length", "maintenance_cost"):
            assert getattr(outcome, name) == pytest.approx(point[name], rel=0.003), name
    if good := case.get("a_good_policy"):
        assert optimize(scenario).cost_rate <= 1.005 * good["cost_rate"]


@EACH
@pytest.mark.slow
def test_the_simulation_agrees_for_each_kind_of_policy(case):
    scenario, point = Scenario(**case["scenario"]), case["points"][1]
    interval, threshold = point["interval"], point["threshold"]
    required = replace(scenario, max_interval=1.3 * interval)
    tried = [
        (scenario, Inspect.every(interval, threshold)),
        (scenario, Inspect(((0, 2 * interval), (threshold / 2, interval / 2)), threshold)),
        (scenario, FixedAge(4 * interval)),
        (required, FixedAge(4 * interval)),
        *[(one, RunToFailure()) for one in (scenario, required) if scenario.failure_stops],
    ]
    for machine, policy in tried:
        simulated = simulate(machine, policy, cycles=8_000)
        assert (
            abs(simulated.cost_rate - outcome_of(machine, policy).cost_rate)
            < 4 * simulated.standard_error
        ), policy


@pytest.mark.parametrize("name", FAULT_FIELDS)
def test_a_field_that_is_next_to_nothing_changes_next_to_nothing(name):
    nearly, steps = replace(GEARBOX_PUMP, **{name: 1e-7}), ((0, 25), (0.6, 10))
    for cost in (lambda s: evaluate(s, 15, 0.9), lambda s: evaluate_schedule(s, steps, 1)):
        assert cost(nearly).cost_rate == pytest.approx(cost(GEARBOX_PUMP).cost_rate, rel=0.003)
    with pytest.raises(InputError, match=f"{name}.*paper's equations"):
        replace(nearly, model="paper")
    with pytest.raises(InputError, match=name):
        replace(GEARBOX_PUMP, **{name: -1})


def test_with_close_inspections_the_lattice_follows_a_threshold_between_its_points():
    policies = [0.05], np.linspace(1.2, 1.212, 7)  # Across one cell.
    nearly = cost_surface(replace(GEARBOX_PUMP, sudden_rate=1e-9), *policies)
    exact = cost_surface(GEARBOX_PUMP, *policies)
    assert np.diff(nearly.run_length) == pytest.approx(np.diff(exact.run_length), rel=1e-3)


def test_a_schedule_beats_a_fixed_interval_with_a_noisy_gauge():
    noisy = replace(GEARBOX_PUMP, gauge_error=0.15)
    assert optimize(noisy).cost_rate == pytest.approx(64.53, rel=0.003)
    assert optimize_schedule(noisy, rows=3).cost_rate < 0.98 * 64.53


def test_a_sensor_is_worth_the_gap_to_free_and_exact_inspection():
    costs = [with_a_sensor(replace(GEARBOX_PUMP, lead_time=lead)).cost_rate for lead in (0, 4)]
    assert costs == pytest.approx([39.80, 43.81], rel=0.001)


def test_failures_are_split_by_cause_and_false_alarms_are_counted():
    sudden = advise(replace(GEARBOX_PUMP, sudden_rate=1 / 300))
    causes = causes_of(sudden)
    assert causes.sudden == pytest.approx(sudden.outcome.run_length / 300)
    assert causes.sudden + causes.with_warning == pytest.approx(sudden.outcome.failure_probability)
    assert "cannot help much" in causes_text(causes, sudden)[0]
    # A part that never wears is changed only when the gauge's error passes the threshold.
    bearing = replace(BEARING.scenario, onset_time=2e4, miss_chance=0)
    jumpy = advice_for(replace(BEARING, scenario=bearing, schedule=Inspect.every(1, 0.3)))
    assert causes_of(jumpy).false_alarms == pytest.approx(1, abs=0.001)


def test_the_form_gives_the_fields_back_and_a_share_is_what_parts_left_to_run_would_show():
    answers = {"sudden_percent": 30.0, "fails_from": 9.0, "fails_to": 13.6}
    case = case_of(machine_of(BEARING).having(answers))
    shown = Description(machine_of(case)).shown
    again = case_of(machine_of(case).having({name: shown(name) for name in answers})).scenario
    for name in FAULT_FIELDS:
        assert getattr(again, name) == pytest.approx(getattr(case.scenario, name), rel=1e-4)
    assert case.scenario.failure_variation == pytest.approx(0.154, abs=0.001)
    left = outcome_of(case.scenario, RunToFailure())
    assert case.scenario.sudden_rate * left.run_length == pytest.approx(0.3, rel=0.01)


def test_the_plans_risk_is_the_solvers_for_a_new_part():
    scenario = replace(BEARING.scenario, sudden_rate=0.01, failure_variation=0.2)
    outlook = Outlook(scenario, np.full(2, 9.0), np.zeros(2), scenario.wear.pace)
    ages = np.array([4.0, 30.0])
    solved = age_surface(scenario, ages).failure_probability[:, 0]
    assert outlook.chance_within(ages) == pytest.approx(solved, rel=0.03)
    assert outlook.chance_within(outlook.life_quantile(0.5)) == pytest.approx(0.5, abs=0.002)


def test_the_risk_rises_smoothly_with_a_reading_that_may_show_a_fault():
    """Against parts that are read once, at a random age, and are then left for 3 weeks."""
    wear = Wear(1.75, 0.56)
    scenario = replace(BEARING.scenario, **wear.fields, onset_time=150, gauge_error=0.5)
    random, count = np.random.default_rng(0), 400_000
    # Only those in the first 30 weeks of a fault can still read low.
    wearing = random.uniform(-150, 30, count).clip(min=0)
    worn = random.gamma(0.56 * wearing, 1.75)
    readings = worn + random.normal(0, 0.5, count)
    fails = (wearing > 0) * stats.gamma.sf(9 - worn, 0.56 * 3, scale=1.75)
    case, policy = Case("Fan", scenario), Inspect.every(3, 4)
    for reading in (1.1, 1.3, 1.6, 2.0):
        plan = make_plan(one_reading(case, reading), scenario, policy, Today(date.today()))
        met = fails[np.abs(readings - reading) < 0.05].mean()
        assert plan.jobs["risk"].item() == pytest.approx(met, rel=0.1)


def lives_read(scenario, seed, count=30):
    """Each part is read about every 3 weeks until it fails. One in five is cut short."""
    random, wear, rows = np.random.default_rng(seed), scenario.wear, ["unit,weeks,wear"]
    for unit in range(count):
        onset, pace = random.exponential(scenario.onset_time), wear.draw_paces(random, 1).item()
        time, worn, end = 0.0, 0.0, random.uniform(10, 100) if unit % 5 == 0 else np.inf
        while True:
            read = wear.bent(worn) + random.normal(0, scenario.gauge_error)
            rows.append(f"P{unit},{time:.2f},{read:.4f}")
            if wear.bent(worn) >= scenario.failure_threshold or time > end:
                break
            before, time = time, time + random.uniform(2, 4)
            worn += wear.draw(random, pace * max(time - max(before, onset), 0), 1).item()
    return read_readings("\n".join(rows).encode())


def test_an_onset_is_recognised_and_its_policy_costs_little_more_than_the_best():
    truth = replace(GEARBOX_PUMP, wear_shape=5 / 3, onset_time=60, gauge_error=0.02)
    extras = []
    for seed in range(5):
        fit = fit_wear(lives_read(truth, seed), "auto")
        assert fit.onset_time == pytest.approx(60, rel=0.6)
        assert fit.predictive["gauge_error"] == pytest.approx(0.02, rel=0.2)
        policy = advise(replace(truth, **fit.predictive)).policy
        extras.append(outcome_of(truth, policy).cost_rate / advise(truth).outcome.cost_rate)
    assert np.mean(extras) < 1.1


def test_wear_from_new_is_seldom_taken_for_an_onset():
    kinds = [
        {"gauge_error": 0.02},
        {"gauge_error": 0.1, "part_spread": 0.5},
        {"wear_scale": 0.6, "wear_shape": 0.03},
        {"wear_curve": ((0, 0.1), (1.5, 5)), "gauge_error": 0.02},
    ]
    logs = (
        lives_read(replace(GEARBOX_PUMP, **kind), seed, 15) for kind in kinds for seed in range(5)
    )
    assert sum(onset_in(log.points) is not None for log in logs) <= 1


def faulty_log(truth, units=12, visits=120):
    """Read every 3 weeks, with a new part after a reading of 1 or more."""
    random, rows = np.random.default_rng(0), ["unit,weeks,wear"]
    for unit in range(units):
        worn, sound_for = 0.0, random.exponential(truth.onset_time)
        for visit in range(visits):
            read = worn + random.normal(0, truth.gauge_error)
            rows.append(f"P{unit},{3 * visit},{read:.3f}")
            if read >= 1:
                worn, sound_for = 0.0, random.exponential(truth.onset_time)
            worn += truth.wear.draw(random, max(3 - sound_for, 0), 1).item()
            sound_for = max(sound_for - 3, 0)
    return read_readings("\n".join(rows).encode(), new_reading=0)


def test_with_an_onset_the_log_is_checked_the_replay_is_held_out_and_readings_are_weighed():
    truth = replace(GEARBOX_PUMP, wear_shape=1, onset_time=60, gauge_error=0.04)
    readings = faulty_log(truth)
    evidence = Evidence("log.csv", readings, fit_wear(readings, "auto"), "auto")
    fitted = replace(truth, **evidence.fit.predictive)
    case = Case("Pump", fitted, gauge=readings.gauge)
    assert not evidence.log_check(case).disagrees
    assert evidence.log_check(replace(case, scenario=replace(fitted, onset_time=10))).disagrees
    assert replay_advice(evidence, advice_for(case)).is_held_out

    rows = ["unit,weeks,wear", *(f"A,{3 * n},0" for n in range(20))]
    rows += [f"A,{60 + 3 * n},{worn}" for n, worn in enumerate((0.3, 0.48, 0.66, 0.7))]
    named = {"unit": "unit", "time": "weeks", "value": "wear", "new_reading": 0}
    one = read_readings("\n".join(rows).encode(), **named)
    noisy, today = replace(truth, gauge_error=0.1, part_spread=0.5), Today(date(2026, 1, 1))
    job = make_plan(one, noisy, Inspect.every(3, 1), today, 0.1).jobs.iloc[0]
    assert 0.72 < job["worn"] < 0.84  # Between the last reading, and what the others foretold.
    assert job["pace_centre"] > -0.4  # The weeks without a fault do not make it a slow part.


def test_failures_with_no_warning_are_not_said_to_be_halved_by_shorter_runs():
    advice = advice_for(replace(BEARING, scenario=replace(BEARING.scenario, sudden_rate=0.05)))
    assert price_of_halving(advice, frontier(advice)).startswith("Failures are hard to cut")


def test_every_page_has_one_cost_for_half_the_pf_interval_and_calls_it_no_life():
    advice = advice_for(BEARING)
    rule = appraise(advice.policy, BEARING).rivals[HALF_PF]
    assert rule.cost_rate == pytest.approx(causes_of(advice).half_pf.cost_rate, rel=1e-9)
    assert {"P-F interval", "Usual life"} & {*inputs_table(BEARING)["Input"]} == {"P-F interval"}


def test_a_schedule_has_no_row_that_the_gauge_cannot_tell_and_is_drawn_to_each_runs_end():
    case = replace(BEARING, scenario=replace(BEARING.scenario, gauge_error=0.5))
    table = best_round_schedule(ScheduleQuestion.of(case, 5, None), lambda share: None)
    assert table.ends[0] > 0.25  # The exact optimum has a first row that is 0.01 wide.
    assert instruction(table, case).iloc[0, 0].startswith("Under ")
    for path in simulate_history(case.scenario, table, 5, 0):
        assert path.times[-1] - path.inspected[-1] <= max(table.intervals)
