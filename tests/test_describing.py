"""Describe your machine, and the advice that follows from it."""

from dataclasses import replace

import pytest
from dashboard import Dashboard
from scenarios import GEARBOX_PUMP
from spreadsheets import as_csv, simulated

from cbm_core import evaluate, optimize
from cbm_core.cases.case import Case, Gauge, Policy
from cbm_core.cases.examples import CUTTING_TOOL, FAN
from cbm_core.inputs.units import Units
from cbm_core.model.costs import mean_life
from cbm_core.model.wear import Wear
from cbm_core.report import advice
from cbm_core.studies.decision import decide
from cbm_core.studies.describing import SHAPES, Description, answers_for
from cbm_core.studies.tradeoffs import strategies

ANSWERS = {
    "time_unit": "week",
    "wear_unit": "mm",
    "currency": "€",
    "new_reading": 0.0,
    "failure_reading": 1.5,
    "rate": 0.02,
    "scatter": 20,
    "failure_stops": True,
    "inspection_cost": 150,
    "preventive_cost": 2500,
    "corrective_cost": 25000,
}
PUMP = Case("Pump", GEARBOX_PUMP, Units("week", "mm", "€"), Policy(8, 1.2))


def pump_with(**changes):
    return replace(PUMP, scenario=replace(GEARBOX_PUMP, **changes))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_described_life_and_its_scatter_are_the_models(shape):
    answers = ANSWERS | {"wear_by": "life", "life": 80, "shape": shape}
    scenario = Description(answers).case.scenario
    assert mean_life(scenario) == pytest.approx(80, rel=1e-5)
    assert Wear.of(scenario).life_scatter(1.5) == pytest.approx(0.2, rel=1e-4)
    assert mean_life(replace(scenario, wear_curve=())) == pytest.approx(80, rel=1e-3)
    assert mean_life(Description(answers | {"spread": 30}).case.scenario) == pytest.approx(
        80, rel=1e-5
    )


def test_a_range_of_lives_a_falling_gauge_and_lost_production():
    changes = {"scatter": "range", "shortest": 50, "longest": 100, "new_reading": 9.0}
    changes |= {"failure_reading": 7.5, "threshold_reading": 8.0, "interval": 10}
    changes |= {"corrective_cost.hours": 8, "lost_an_hour": 500}
    case = Description(ANSWERS | changes).case
    assert (case.gauge, case.policy) == (Gauge(9, falls=True), Policy(10, 1))
    assert case.scenario.corrective_cost == 29000
    assert Wear.of(case.scenario).life_quantile(1.5, [0.05, 0.95]) == pytest.approx([50, 100], 0.05)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"failure_reading": 0.0}, "failure_reading"),
        ({"rate": -1}, "rate"),
        ({"scatter": "percent", "percent": 300}, "percent"),
        ({"scatter": "range", "shortest": 9, "longest": 3}, "longest"),
        ({"scatter": "range", "shortest": 3, "longest": 9}, "longest"),
        ({"threshold_reading": 2.0}, "threshold_reading"),
        ({"time_unit": "hour", "per_year": 9000}, "per_year"),
        ({"makes_items": True, "production_rate": 5, "demand_rate": 6}, "demand_rate"),
    ],
)
def test_a_bad_answer_is_put_down_to_its_own_field(change, field):
    described = Description(ANSWERS | change)
    assert (described.case, list(described.problems)) == (None, [field])


@pytest.mark.parametrize("case", [FAN, CUTTING_TOOL], ids=["fan", "tool"])
def test_reopened_answers_give_the_same_case(case):
    again = Description(answers_for(case)).case
    assert (again.units, again.gauge, again.policy) == (case.units, case.gauge, case.policy)
    for name, value in vars(case.scenario).items():
        derived = name in ("wear_scale", "wear_shape")
        assert getattr(again.scenario, name) == (pytest.approx(value, 1e-3) if derived else value)


def test_the_round_policy_is_priced_and_the_saving_is_yearly():
    decision = decide(PUMP)
    assert (decision.rounded.interval, decision.rounded.threshold) == (15, 0.9)
    assert decision.rounded.cost_rate == pytest.approx(evaluate(GEARBOX_PUMP, 15, 0.9).cost_rate)
    saved = (evaluate(GEARBOX_PUMP, 8, 1.2).cost_rate - 59.8365) * 365.25 / 7
    assert f"saves €{saved:,.0f} a year" in " ".join(advice.remarks(PUMP, decision, None))
    in_years = replace(pump_with(wear_shape=365.25 / 21), units=Units("year", "mm", "€"))
    assert "inspect every 3 months" in advice.round_advice(in_years, decide(in_years))


@pytest.mark.parametrize(
    ("change", "start"),
    [
        ({"inspection_cost": 900}, "Inspection does not pay here: change the part after"),
        ({"corrective_cost": 2500}, "Inspection does not pay here: run the machine until it stops"),
        ({}, "Inspect every 15.18 weeks"),
    ],
)
def test_a_cheaper_strategy_with_no_inspections_is_said_first(change, start):
    case = pump_with(**change)
    assert advice.headline(case, decide(case)).startswith(start)
    found = strategies(case)
    to_failure, aged = found["Run to failure"], found["Replace at a fixed age"]
    assert to_failure.cost_rate == pytest.approx(case.scenario.corrective_cost / 76.5)
    assert to_failure.inspection_cost == aged.inspection_cost == 0


@pytest.mark.parametrize(
    ("case", "code"),
    [
        (pump_with(corrective_cost=2000), "breakdown_is_cheaper"),
        (pump_with(inspection_cost=1e-4), "interval_far_below_life"),
        (replace(PUMP, policy=Policy(2000, 1)), "interval_far_above_life"),
        (pump_with(lead_time=200), "lead_time_outlasts_life"),
        (replace(FAN, name="Mine"), "left_from_example"),
    ],
)
def test_an_implausible_case_gets_a_note(case, code):
    assert code in [note.code for note in decide(case).notes]
    assert not decide(PUMP).notes


def test_a_changed_time_unit_is_noted_until_the_rate_changes_too():
    page = Dashboard(PUMP).set("text_input", "Time unit", "day")
    assert "changed from “week” to “day”" in page.text
    assert "changed from" not in page.type("Wear shape", 0.05).text


def test_the_papers_equations_explain_a_new_field_and_offer_the_switch():
    page = Dashboard().set("toggle", "A failure stops it", True)
    assert "do not cover “A failure stops it”" in page.text
    assert page.click("Use the exact model").headline.startswith("Inspect")


def test_an_asset_that_makes_nothing_shows_no_stock():
    page = Dashboard(PUMP)
    assert "items" not in page.text
    assert not [item for item in page.open_the_sidebar().app.sidebar.slider if "item" in item.label]
    assert len(page.go("simulation").figures) == 1
    assert "Lot size" not in page.go("sensitivity").text


def test_the_form_starts_blank_on_an_example_and_reopens_on_ones_own():
    page = Dashboard().type("Corrective cost", 500.0).go("describe")
    assert {box.value for box in page.app.main.number_input} == {None, 0}
    page = Dashboard(PUMP).go("describe").type("A breakdown (", -5.0).find_policy()
    assert "Enter 0 or more." in page.text
    page.type("A breakdown (", 30000.0).find_policy()
    best = optimize(replace(GEARBOX_PUMP, corrective_cost=30000))
    assert float(page.headline.split()[2]) == pytest.approx(best.interval, rel=2e-3)


def test_nothing_passes_from_one_data_set_to_the_next():
    page = Dashboard().go("wear_data").upload("a.csv", as_csv(simulated()).encode())
    page.type("It has failed at", 4.0).use_fit().give_costs()
    assert page.session.inputs["origins"]["wear_scale"] == "fitted"
    page.go("wear_data").click("Use other").upload("b.csv", as_csv(simulated(1)).encode()).use_fit()
    assert {box.value for box in page.app.main.number_input} == {None, 0}
    assert page.widget("selectbox", "Currency").value is None
    assert page.go("trade_offs").headline == "A few questions are still open"
