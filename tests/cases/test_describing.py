"""Describe your machine, and the advice that follows from it."""

import json
import re
from dataclasses import replace

import pytest
from dashboard import Dashboard
from scenarios import GEARBOX_PUMP, described
from spreadsheets import as_csv, simulated

from cbm_core import evaluate, optimize
from cbm_core.advice.choice import advice_for
from cbm_core.cases.answers import SHAPES
from cbm_core.cases.case import Case, Practice
from cbm_core.cases.examples import CUTTING_TOOL, FAN
from cbm_core.cases.importing import machine_of
from cbm_core.cases.machine import Machine
from cbm_core.cases.resolving import case_of, resolve
from cbm_core.inputs.numbers import significant
from cbm_core.inputs.units import Units
from cbm_core.model.gauge import Gauge
from cbm_core.report.inputs import inputs_table
from cbm_core.report.policy.sentences import against_today, exact_optimum, headline, key_figures

ANSWERS = {
    "time_unit": "week",
    "wear_unit": "mm",
    "currency": "€",
    "new_reading": 0.0,
    "failure_reading": 1.5,
    "wear_rate": 0.02,
    "scatter": 20,
    "failure_stops": True,
    "inspection_cost": 150,
    "preventive_cost": 2500,
    "corrective_cost": 25000,
}
PUMP = Case("Pump", GEARBOX_PUMP, Units("week", "mm", "€"), Practice(8, 1.2))


def pump_with(**changes):
    return replace(PUMP, scenario=replace(GEARBOX_PUMP, **changes))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_described_life_and_its_scatter_are_the_models(shape):
    answers = ANSWERS | {"wear_by": "life", "life": 80, "shape": shape}
    scenario = described(answers).scenario
    assert scenario.mean_life == pytest.approx(80, rel=1e-5)
    assert scenario.wear.life_scatter(1.5) == pytest.approx(0.2, rel=1e-4)
    assert replace(scenario, wear_curve=()).mean_life == pytest.approx(80, rel=1e-3)
    assert described(answers | {"spread_percent": 30}).scenario.mean_life == pytest.approx(
        80, rel=1e-5
    )


def test_a_range_of_lives_a_falling_gauge_and_lost_production():
    changes = {"scatter_by": "range", "shortest": 50, "longest": 100, "new_reading": 9.0}
    changes |= {"failure_reading": 7.5, "threshold_reading": 8.0, "interval": 10}
    changes |= {"corrective_cost.hours": 8, "lost_an_hour": 500}
    case = described(ANSWERS | changes)
    assert (case.gauge, case.today) == (Gauge(9, falls=True), Practice(10, 1))
    assert case.scenario.corrective_cost == 29000
    assert case.scenario.wear.life_quantile(1.5, [0.05, 0.95]) == pytest.approx([50, 100], 0.05)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"failure_reading": 0.0}, "failure_reading"),
        ({"wear_rate": -1}, "wear_rate"),
        ({"scatter": 300}, "scatter"),
        ({"scatter_by": "range", "shortest": 9, "longest": 3}, "longest"),
        ({"scatter_by": "range", "shortest": 3, "longest": 9}, "longest"),
        ({"makes_items": True, "production_rate": 5, "quality_reading": 2.0}, "quality_reading"),
        ({"time_unit": "hour", "per_year": 9000}, "per_year"),
        ({"makes_items": True, "production_rate": 5, "demand_rate": 6}, "demand_rate"),
    ],
)
def test_a_bad_answer_is_put_down_to_its_own_field(change, field):
    problems = resolve(Machine().having(ANSWERS | change))
    assert (problems.missing, list(problems.wrong)) == ((), [field])


def test_the_form_does_not_pass_a_reading_for_today_that_is_beyond_failure():
    page = Dashboard(PUMP).go("describe").type("Today's reading", 2.0).find_policy()
    assert "Today's reading at change is 2. Enter a value from 0 to 1.5" in page.errors
    assert page.headline == "Edit “Pump”"


@pytest.mark.parametrize("case", [FAN, CUTTING_TOOL], ids=["fan", "tool"])
def test_reopened_answers_give_the_same_case(case):
    again = case_of(machine_of(case))
    assert (again.units, again.gauge, again.today) == (case.units, case.gauge, case.today)
    for name, value in vars(case.scenario).items():
        derived = name in ("wear_scale", "wear_shape")
        assert getattr(again.scenario, name) == (pytest.approx(value, 1e-3) if derived else value)


def test_the_advice_is_round_and_the_saving_is_a_key_figure_for_all_units():
    advice = advice_for(replace(PUMP, unit_count=12))
    assert headline(advice) == "Inspect every 15 weeks; change at 0.9 mm or more."
    assert exact_optimum(advice) == ""  # It saves next to nothing.
    on_a_route = advice_for(replace(PUMP, multiple_of=26))
    assert "every 15.18 weeks; change at 0.908 mm" in exact_optimum(on_a_route)
    today, ours = (evaluate(GEARBOX_PUMP, *policy) for policy in ((8, 1.2), (15, 0.9)))
    figures, weeks = key_figures(advice), 12 * 365.25 / 7
    assert figures["Cost a year, all 12 units"] == f"€{round(ours.cost_rate * weeks, -2):,.0f}"
    saved = (today.cost_rate - ours.cost_rate) * weeks
    assert figures["Saving a year, all 12 units"] == f"€{significant(saved, 3):,.0f}"
    assert (
        figures["Failures a year, all 12 units"]
        == f"1 in {ours.run_length / ours.failure_probability / weeks:.0f} years"
    )
    in_years = replace(pump_with(wear_shape=365.25 / 21), units=Units("year", "mm", "€"))
    assert headline(advice_for(in_years)).startswith("Inspect every 3 months;")


def test_a_small_saving_is_no_reason_to_change_and_rounding_never_loses_to_today():
    for today in (Practice(14, 0.92), Practice(15.2, 0.91)):
        advice = advice_for(replace(PUMP, today=today))
        assert "already about the best" in against_today(advice)
        assert advice.outcome.cost_rate <= advice.today.cost_rate
    assert "The advice saves" in against_today(advice_for(PUMP))


PIPE = ANSWERS | {
    "time_unit": "year",
    "new_reading": 12.7,
    "failure_reading": 6.4,
    "wear_rate": 0.25,
}
PIPE |= {"inspection_cost": 800, "preventive_cost": 40_000, "corrective_cost": 2_000_000}
PIPE |= {"lead_time": 0.5, "max_interval": 5}


def test_a_stricter_wall_is_typed_as_a_reading_and_tightens_the_advice():
    page = Dashboard(described(PIPE))
    assert page.headline == "Inspect every 30 months; change at 9 mm or less."
    assert page.number("Reading at failure") == 6.4
    assert min(page.figures[0]["layout"]["yaxis"]["range"]) == pytest.approx(6.4)
    assert float(page.type("Reading at failure", 7.0).headline.split()[6]) > 9
    assert (
        "Enter a reading below a new part's, 12.7" in page.type("Reading at failure", 13.0).errors
    )


def typed_in(case):
    rows = inputs_table(case).to_numpy().tolist()
    return {name: value for name, value, _, origin in rows if origin == "Typed"}


def test_what_is_marked_as_typed_is_what_was_typed():
    answers = PIPE | {"corrective_cost.hours": 8, "lost_an_hour": 500, "threshold_reading": 8.1}
    case = described(answers)
    assert typed_in(case) == {
        "A failure stops it": "yes",
        "Reading when new": 12.7,
        "Mean wear rate": 0.25,
        "Scatter of lives": 20,
        "Reading at failure": 6.4,
        "Inspection cost Ci": 800,
        "Planned change cost Cp": 40_000,
        "Breakdown cost Cc": 2_000_000,
        "A breakdown stops it": 8,
        "An hour's stop loses": 500,
        "Lead time D": 0.5,
        "Longest interval allowed": 5,
        "Today's threshold": 8.1,
    }
    page = Dashboard(case).type("Usual life", 31.25).type("Scatter of lives", 12.5)
    now = page.case
    assert now.scenario.mean_life == pytest.approx(31.25)
    assert now.scenario.wear.life_scatter(6.3) == pytest.approx(0.125)
    assert typed_in(now).keys() ^ typed_in(case).keys() == {"Usual life", "Mean wear rate"}
    assert (typed_in(now)["Usual life"], typed_in(now)["Scatter of lives"]) == (31.25, 12.5)
    page.set("toggle", "Set η and γ", True).type("Wear scale", 0.3)
    assert "Usual life" not in typed_in(page.case)
    assert typed_in(case_of(machine_of(now))) == typed_in(now)


DIE = ANSWERS | {"makes_items": True, "production_rate": 30, "rates_per": "minute"}
DIE |= {"running_hours": 80, "worn_defect_share": 0.01, "worn_defect_cost": 0.02}


def test_a_rate_by_the_minute_needs_the_hours_run():
    assert described(DIE).scenario.production_rate == 30 * 60 * 80
    assert resolve(Machine().having(DIE | {"running_hours": None})).missing == ("running_hours",)
    assert described(DIE | {"time_unit": "h"}).scenario.demand_rate == 30 * 60


def test_a_blank_start_of_defects_is_noted_and_what_was_never_entered_keeps_up():
    page = Dashboard(described(DIE))
    assert "No reading is given at which scrap starts" in page.text
    assert not page.type("Scrap share when worn", 0.05).type("Production rate", 1000.0).errors
    assert (page.case.scenario.failed_defect_share, page.case.scenario.demand_rate) == (
        0.05,
        1000,
    )
    assert "No reading is given" not in page.type("Reading where scrap starts", 1.0).text


def test_tiny_rates_and_huge_counts_are_readable():
    answers = ANSWERS | {"time_unit": "stroke", "wear_by": "life", "life": 6e7}
    page = Dashboard(described(answers))
    assert re.match(r"Inspect every 1\d(\.\d)? million strokes;", page.headline)
    for name in ("optimise", "trade_offs", "sensitivity", "simulation"):
        text = page.go(name).text + json.dumps(page.figures, ensure_ascii=False)
        assert re.search(r"\d per million strokes|€ per million strokes", text)
        assert not re.search(r"\de-\d|\d{3},\d{3} stroke", page.text)


def test_a_new_machine_inherits_nothing_and_an_edit_shows_what_is_folded_away():
    page = Dashboard(described(PIPE)).go("describe")
    assert page.headline == "Edit “My machine”"
    assert "lead time 0.5 years; longest interval allowed 5 years" in page.text
    page.click("New machine")
    assert page.numbers == {None}
    assert "Holds" not in page.text


@pytest.mark.parametrize(
    ("case", "code"),
    [
        (pump_with(corrective_cost=2000), "breakdown_is_cheaper"),
        (pump_with(inspection_cost=1e-4), "interval_far_below_life"),
        (replace(PUMP, today=Practice(2000, 1)), "interval_far_above_life"),
        (pump_with(lead_time=200), "lead_time_outlasts_life"),
        (replace(FAN, name="Mine"), "left_from_example"),
    ],
)
def test_an_implausible_case_gets_a_note(case, code):
    assert code in [note.code for note in advice_for(case).notes]
    assert not advice_for(PUMP).notes


def test_a_changed_time_unit_is_noted_until_the_rate_changes_too():
    page = Dashboard(PUMP).set("text_input", "Time unit", "day")
    assert "changed from “week” to “day”" in page.text
    assert "changed from" not in page.type("Usual life", 500.0).text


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
    page = Dashboard().type("Breakdown cost", 500.0).go("describe")
    assert page.numbers == {None}
    page = Dashboard(PUMP).go("describe").type("Breakdown cost", -5.0).find_policy()
    assert "Enter 0 or more." in page.text
    page.type("Breakdown cost", 30000.0).find_policy()
    best = optimize(replace(GEARBOX_PUMP, corrective_cost=30000))
    assert advice_for(page.case).optimum.policy.interval == pytest.approx(best.interval, rel=2e-3)


def test_nothing_passes_from_one_data_set_to_the_next():
    page = Dashboard().go("wear_data").upload("a.csv", as_csv(simulated()).encode())
    page.type("Reading at failure", 4.0).use_fit().give_costs()
    assert page.case.origins["wear_scale"] == "fitted"
    page.go("wear_data").click("Use another").upload(
        "b.csv", as_csv(simulated(1)).encode()
    ).use_fit()
    assert page.number("Number of units") == 6
    assert page.numbers == {None, 0, 6}
    assert page.widget("selectbox", "Currency").value is None
    assert page.go("trade_offs").headline == "A few questions are still open"


def test_a_section_that_opened_for_a_problem_stays_open_when_that_is_mended():
    def is_open(page):
        (section,) = (one for one in page.app.main.expander if "no warning" in one.label)
        return section.proto.expanded

    page = Dashboard().go("describe").type("Reading at failure", 12.0)
    assert not is_open(page)
    assert is_open(page.type("9 parts in 10 fail at readings from", 9.0))
    assert is_open(page.type("9 parts in 10 fail at readings up to", 15.0))
