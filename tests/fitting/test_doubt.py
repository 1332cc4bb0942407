"""Deciding from few parts, fast and slow places, and the checks against the log."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from dashboard import Dashboard
from fleets import FAILURE, fleet, process
from scenarios import DATA
from spreadsheets import as_csv, read, simulated

from benchmarks.field_trial import COSTS, Fleet, simulated_trial, trial
from cbm_core import Scenario, advise, fit_wear, optimize, read_readings, simulate
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case, Practice
from cbm_core.fleet.clock import Today
from cbm_core.fleet.evidence import Evidence, caveats_on
from cbm_core.fleet.places import own_intervals
from cbm_core.fleet.planning import plan_for
from cbm_core.fleet.replay import replay, replay_advice
from cbm_core.inputs.units import Units
from cbm_core.model.policy import Inspect
from cbm_core.model.wear import Wear
from cbm_core.report.evidence.fit_account import doubt_in_words, replay_text
from cbm_core.report.meeting.content import build_report
from cbm_core.studies.certainty import TRUTHS, certainty
from cbm_core.studies.findings import findings_for


def evidence_of(readings):
    return Evidence("log.csv", readings, fit_wear(readings, "auto"), "auto")


def case_of(evidence, failure=FAILURE, today=None, **changes):
    scenario = Scenario(
        **evidence.wear.fields | COSTS | changes, failure_threshold=failure, failure_stops=True
    )
    return Case("Fitted", scenario, Units("day"), today or Practice(), evidence.readings.gauge)


def test_the_next_part_is_never_alike_and_the_doubt_shrinks_as_parts_come_in():
    fits = [fit_wear(read(as_csv(fleet(process("steady", 0.05), 0, runs=n)))) for n in (1, 4, 200)]
    assert [fit.part_spread for fit in fits] == [0, 0, 0]
    one, few, many = (fit.predictive["part_spread"] for fit in fits)
    assert one > 0.5 > few > 0.1 > 0.05 > many > 0
    assert all(fit.predictive["wear_scale"] >= fit.wear_scale for fit in fits)


@pytest.mark.parametrize(
    ("kind", "noise"), [("parts differ", 0), ("speeds up, and parts differ", 0.2)]
)
def test_with_many_parts_the_next_part_is_the_true_one(kind, noise):
    wear = process(kind)
    found = fit_wear(read(as_csv(fleet(wear, 0, noise, runs=900))), "auto").next_part.wear
    shares = [0.01, 0.5]
    assert found.life_quantile(FAILURE, shares) == pytest.approx(
        wear.life_quantile(FAILURE, shares), 0.05
    )


def test_a_pace_that_drifts_makes_the_next_part_more_erratic_than_its_gains():
    random = np.random.default_rng(0)
    paces = np.repeat(random.lognormal(0, 0.3, (8, 3)), 6, axis=1)
    worn = np.pad(random.gamma(100 * paces, 0.005).cumsum(axis=1), ((0, 0), (1, 0)))
    unit, hours = np.indices(worn.shape).reshape(2, -1)
    fit = fit_wear(
        read(as_csv(pd.DataFrame({"unit": unit, "hours": hours, "wear": worn.ravel()}))), "auto"
    )
    assert fit.predictive["wear_scale"] > 3 * fit.wear_scale


@pytest.mark.parametrize(("known", "draws", "most"), [(3, 60, 1.06), (10, 24, 1.025)])
@pytest.mark.slow
def test_on_simulated_fleets_the_advice_keeps_its_promises(known, draws, most):
    found = simulated_trial(known, draws)
    assert 0.5 < found.failures_met / found.failures_promised < 2
    assert found.cost_met < most


@pytest.mark.slow
def test_the_field_trial_tells_the_likeliest_values_from_those_to_decide_with():
    parts = Fleet.drawn(Wear.with_scatter(1, 0.08, (), 0.08), 1, 150, np.random.default_rng(1))
    ours, bold = (trial(parts, 4, 8, likeliest)["advice"] for likeliest in (False, True))
    assert ours.failures_met < 0.012 < bold.failures_met
    assert ours.cost_met < min(bold.cost_met, 1.25)


@pytest.mark.slow
def test_the_quick_search_comes_close_to_the_full_one_and_more_parts_leave_less_doubt():
    doubts = []
    for runs in (3, 60):
        evidence = evidence_of(read(as_csv(fleet(process("steady", 0.05), 2, runs=runs))))
        advice, truths = advice_for(case_of(evidence)), evidence.fit.truths(6)
        found = certainty(advice, truths)
        for wear, best in zip(truths, found.optima, strict=True):
            least = advise(replace(advice.case.scenario, **wear.fields)).outcome.cost_rate
            assert least * (1 - 1e-4) < best.cost_rate < 1.01 * least
        doubts.append(found.extra_costs.mean() / advice.outcome.cost_rate)
    assert doubts[0] > 0.01 > 2 * doubts[1]


def test_a_saving_is_a_range_and_is_not_shown_if_that_holds_0():
    evidence = evidence_of(read(as_csv(fleet(process("steady", 0.05), 2, runs=4))))
    bold = optimize(replace(case_of(evidence).scenario, **evidence.fit.wear.fields))
    for today, words in (
        (Practice(10, 5), "the saving on today's practice is from $"),
        (Practice(bold.interval, bold.threshold), "No saving on today's practice is shown"),
    ):
        advice = advice_for(case_of(evidence, today=today))
        assert (
            words in doubt_in_words(certainty(advice, evidence.fit.truths(TRUTHS)), advice.case)[1]
        )


def test_a_coarse_gauge_is_noticed_and_allowed_for():
    tables = [simulated(seed, 12, 15, shape=37.5, scale=5 / 37.5) for seed in range(10)]
    coarse = [read(as_csv(table.assign(wear=2 * (table["wear"] / 2).round()))) for table in tables]
    for model, shape in (("steady", 19), ("auto", 37.5)):
        fits = [fit_wear(readings, model) for readings in coarse]
        assert np.mean([250 * fit.wear_shape for fit in fits]) == pytest.approx(shape, rel=0.15)
        assert all("steps of 2, and moves only about" in fit.warnings[-1].message for fit in fits)
    assert not fit_wear(read(as_csv(tables[0].round(1))), "auto").warnings


def test_a_spread_at_its_cap_is_said_to_be():
    table = simulated(units=12, shape=30)
    table["wear"] *= np.repeat(np.geomspace(1, 3000, 12), 13)
    fit = fit_wear(read(as_csv(table), value="wear", time="hours", unit="unit"), "spread")
    assert "spread_at_cap" in [note.code for note in fit.warnings]


def plant_log(unit_width, seed=0, units=40, visits=60):
    """Units that are read every 30 days, and get a new part after a reading of 7 or more."""
    random, rows = np.random.default_rng(seed), []
    own = random.normal(0, unit_width, units)
    for unit, centre in enumerate(own):
        worn, pace = 0.0, random.lognormal(centre, 0.15)
        for visit in range(visits):
            rows.append((f"C{unit}", 30 * visit, round(worn, 3)))
            if worn >= 7:
                worn, pace = 0.0, random.lognormal(centre, 0.15)
            worn += random.gamma(6 * pace, 0.1)
    return read(as_csv(pd.DataFrame(rows, columns=["unit", "days", "wear"]))), own


@pytest.fixture(scope="module")
def plant():
    readings, own = plant_log(0.5)
    return evidence_of(readings), pd.Series(own, [f"C{unit}" for unit in range(len(own))])


def test_the_spread_is_split_between_the_unit_and_the_part(plant):
    evidence, own = plant
    paces = evidence.fit.next_part.paces
    assert paces.unit_variance**0.5 == pytest.approx(own.std(), rel=0.15)
    assert paces.part_variance**0.5 == pytest.approx(0.15, rel=0.3)
    assert evidence.places.next_part["centre"].corr(own) > 0.95
    assert evidence_of(plant_log(0)[0]).places is None


def test_a_units_earlier_parts_inform_a_part_that_is_still_new(plant):
    evidence, own = plant
    jobs = plan_for(advice_for(case_of(evidence)), evidence, Today(date(2026, 1, 1))).plan.jobs
    jobs = jobs.set_index("unit").query("worn < 1.5")
    left = (FAILURE - jobs["worn"]) / (0.02 * np.exp(own[jobs.index]))
    assert len(jobs) > 3
    assert jobs["life"].tolist() == pytest.approx(left.tolist(), rel=0.3)


@pytest.mark.parametrize(
    "schedule", [None, Inspect(((0, 150), (4, 60)), 7.5)], ids=["fixed", "schedule"]
)
def test_fast_units_get_shorter_intervals_within_the_limits_and_the_route(plant, schedule):
    evidence, own = plant
    case = replace(case_of(evidence, max_interval=160), multiple_of=15, schedule=schedule)
    found = own_intervals(advice_for(case), evidence.places)
    intervals = [interval for policy in found.policies for interval in policy.intervals]
    assert {interval % 15 for interval in intervals} == {0}
    assert max(intervals) <= 160
    slowest, fastest = (
        found.policies[found.classes[unit]] for unit in (own.idxmin(), own.idxmax())
    )
    assert fastest.intervals[0] < slowest.intervals[0] / 2
    locked = replace(case, schedule=None, today=Practice(60, None, "interval"))
    assert own_intervals(advice_for(locked), evidence.places) is None


@pytest.mark.slow
def test_on_the_mixed_belts_a_simulation_bears_out_the_saving():
    """Each conveyor wears at the pace that its own readings show, and not at the fitted one."""
    evidence = evidence_of(readings := read_readings(DATA / "logs" / "mixed_belts.csv"))
    advice = advice_for(case_of(evidence, failure=readings.gauge.wear(1)))
    own, scenario = own_intervals(advice, evidence.places), advice.case.scenario
    steps = (
        readings.points.groupby("run")[["time", "wear"]]
        .diff()
        .groupby(readings.points["unit"])
        .sum()
    )
    rates = (steps["wear"] / steps["time"]).clip(lower=0.002).dropna()
    width, saved = evidence.fit.next_part.paces.part_variance**0.5, []
    for unit, rate in rates.items():
        wear = scenario.wear.at_pace(np.log(rate / scenario.wear.rate), width)
        common, its_own = (
            simulate(replace(scenario, **wear.fields), policy, cycles=4000).cost_rate
            for policy in (advice.policy, own.policies[own.classes[unit]])
        )
        saved.append(common - its_own)
    assert own.saving > 0.03 * advice.outcome.cost_rate
    assert np.mean(saved) == pytest.approx(own.saving, rel=0.3)


def test_the_model_reproduces_its_own_log_and_a_wrong_one_is_warned_of_everywhere(plant):
    evidence, _ = plant
    case = case_of(evidence)
    check = evidence.log_check(case)
    assert not check.disagrees
    assert check.changes.expected == pytest.approx(check.changes.logged, rel=0.06)
    slow = replace(case, scenario=replace(case.scenario, wear_shape=case.scenario.wear_shape / 2))
    first = caveats_on(slow, evidence)[0]
    assert f"where the log has {check.changes.logged:.0f}" in first.message
    assert "Likely causes" in first.message
    warnings = build_report(findings_for(slow, evidence=evidence)).sections[2]
    assert first.message in warnings.sentences


def test_a_part_unlike_the_others_fails_in_the_replay_since_its_advice_never_saw_it():
    table = fleet(process("steady", 0.02), 0, runs=5)
    # Its whole life is shorter than the interval that suits the others.
    table["hours"] *= np.where(table["unit"] == 0, 0.13, 1)
    evidence = evidence_of(read(as_csv(table)))
    advice = advice_for(case_of(evidence))
    seen = replay(evidence.readings.points, advice.case.scenario, {"advice": advice.policy})
    unseen = replay_advice(evidence, advice)
    assert (seen.totals["failures"].item(), unseen.totals["failures"].item()) == (0, 1)
    assert unseen.is_held_out


def test_the_plan_says_what_intervals_of_their_own_save():
    content = (DATA / "logs" / "mixed_belts.csv").read_bytes()
    page = Dashboard().go("wear_data").upload("belts.csv", content).type("Reading at failure", 1.0)
    page.use_fit().give_costs(300.0, 20_000.0, 90_000.0).go("plan")
    assert re.search(r"fastest are inspected every \d+ days .* saves €[\d,]+ a year", page.text)
    assert "fastest" not in page.set("toggle", "Inspect fast units", False).text


def test_a_replay_does_not_compare_on_the_few_runs_that_todays_practice_would_leave():
    table = fleet(process("steady"), 0, runs=30)
    came_out_early = (table["wear"] > 8) & (table["unit"] > 0)
    evidence = evidence_of(read(as_csv(table[~came_out_early])))
    case = case_of(evidence, today=Practice(100, 9.5))
    cautious = replace(case.scenario, corrective_cost=1e4, inspection_cost=0.2)
    found = replay_advice(evidence, advice_for(replace(case, scenario=cautious)))
    assert (found.lacks_today, list(found.totals.index)) == (True, ["advice"])
    assert found.replayed > 10
    assert replay_text(replace(found, replayed=1)).endswith("too few to tell.")
