"""One advice: that it is the cheapest, that it costs what it says, and that all pages agree."""

import html
import io
import re
from dataclasses import replace
from datetime import date

import icalendar
import numpy as np
import openpyxl
import pytest
from dashboard import Dashboard, plain
from pptx import Presentation
from scenarios import FILTER, GEARBOX_PUMP, random_plant, seeds
from scipy import integrate, stats

from cbm_core import InputError, advise, optimize, simulate
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case, Practice
from cbm_core.fitting.fit import fit_wear
from cbm_core.fleet.clock import Today
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.planning import plan_for
from cbm_core.inputs.numbers import number, significant
from cbm_core.inputs.units import Units
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import FixedAge, Inspect, RunToFailure
from cbm_core.model.unwatched import age_surface
from cbm_core.readings.reader import read_readings
from cbm_core.report.exports.calendar import calendar_file
from cbm_core.report.exports.deck import deck
from cbm_core.report.exports.web_page import web_page
from cbm_core.report.exports.workbook import workbook
from cbm_core.report.meeting.content import build_report, footnote_for
from cbm_core.report.plans.plan_account import planners_table
from cbm_core.studies.findings import findings_for


def sound_at(time):
    return stats.gamma.cdf(1.5, time / 3, scale=0.06)


def test_the_filter_is_changed_at_a_fixed_age():
    advice = advise(FILTER)
    assert (advice.policy.kind, advice.outcome.inspections) == ("fixed_age", 0)
    assert advice.outcome.cost_rate == pytest.approx(17.89, abs=0.005)
    rivals = {name: rival.outcome.cost_rate for name, rival in advice.rivals.items()}
    assert rivals == pytest.approx({"inspect": 30.21, "run_to_failure": 400 / 6}, abs=0.005)


def test_the_pump_is_inspected_until_breakdowns_cost_no_more_than_changes():
    advice, best = advise(GEARBOX_PUMP), optimize(GEARBOX_PUMP)
    assert (advice.policy.interval, advice.policy.threshold) == (best.interval, best.threshold)
    advice = advise(replace(GEARBOX_PUMP, corrective_cost=2500))
    assert (advice.policy.kind, advice.outcome.inspections) == ("run_to_failure", 0)
    assert advice.outcome.cost_rate == pytest.approx(2500 / 76.5)


def test_under_a_longest_interval_the_inspections_are_paid_for_and_the_age_is_not_cut():
    scenario = replace(GEARBOX_PUMP, max_interval=30, inspection_cost=900, lead_time=5)
    advice = advise(scenario)

    def cost_rate(age):
        paid, fails = sound_at(np.arange(30, age, 30)).sum(), 1 - sound_at(age)
        cost = 900 * paid + 2500 * (1 - fails) + 25000 * fails
        return cost / integrate.quad(sound_at, 0, age)[0]

    assert advice.policy.age > 30
    assert advice.outcome.cost_rate == pytest.approx(cost_rate(advice.policy.age))
    assert advice.outcome.cost_rate <= min(map(cost_rate, range(10, 80)))
    to_failure = advice.rivals["run_to_failure"]
    assert to_failure.feasible
    assert to_failure.outcome.inspections == pytest.approx(sound_at(np.arange(30, 300, 30)).sum())


def test_a_fixed_age_meets_a_limit_that_the_lead_time_keeps_inspection_from():
    scenario = replace(GEARBOX_PUMP, lead_time=60, max_failure_probability=0.001)
    with pytest.raises(InputError, match="No feasible policy"):
        optimize(scenario)
    advice = advise(scenario)
    assert 1 - sound_at(advice.policy.age) == pytest.approx(0.001, rel=1e-3)
    assert [rival.feasible for rival in advice.rivals.values()] == [False, False]


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.slow
def test_no_age_beats_the_advice_and_the_simulation_agrees_with_every_strategy(seed):
    scenario = replace(random_plant(seed + 200, 300), maintenance_duration=0)
    if seed % 2:
        scenario = replace(scenario, max_interval=scenario.mean_life / (1.7 + seed**2))
    advice = advise(scenario)
    ages = age_surface(scenario, scenario.mean_life * np.geomspace(0.02, 5, 700))
    best_age = advice.contenders["fixed_age"]
    assert best_age.cost_rate <= ages.cost_rate[ages.feasible].min(initial=np.inf) * (1 + 2e-4)
    allowed = [rival.cost_rate for rival in advice.rivals.values() if rival.feasible]
    assert advice.outcome.cost_rate <= min(allowed, default=np.inf) * (1 + 1e-4)
    unwatched = [FixedAge(scenario.mean_life), *[RunToFailure()] * scenario.failure_stops]
    for policy in unwatched:
        found = simulate(scenario, policy, cycles=40_000, seed=seed)
        assert (
            abs(found.cost_rate - outcome_of(scenario, policy).cost_rate) < 4 * found.standard_error
        )


def varied_case(seed):
    """The kinds of case take turns, and their numbers are drawn."""
    random = np.random.default_rng(seed)
    kind, changes, today, schedule = [
        ("inspect", {}, Practice(8, 1.2), None),
        ("fixed_age", {"inspection_cost": 1500}, Practice(8, 1.2), None),
        ("run_to_failure", {"corrective_cost": 2400}, Practice(), None),
        ("inspect", {"inspection_cost": 1500}, Practice(26, 1, "interval"), None),
        ("inspect", {"max_failure_probability": 0.002}, Practice(8, 1.2, "threshold"), None),
        (
            "fixed_age",
            {"inspection_cost": 900, "lead_time": 5, "max_interval": 30},
            Practice(),
            None,
        ),
        ("inspect", {}, Practice(8, 1.2), Inspect(((0, 36), (0.6, 16), (0.9, 6)), 1.1)),
        ("inspect", {"failure_stops": False, "downtime_cost": 900}, Practice(), None),
    ][seed % 8]
    wear = replace(GEARBOX_PUMP.wear.faster(random.uniform(0.9, 1.1)), spread=0.1 * (seed % 3 == 0))
    scenario = replace(GEARBOX_PUMP, **wear.fields, **changes)
    gauge = Gauge(round(random.uniform(8, 20), 1), falls=True) if seed % 3 else Gauge()
    count = int(random.choice([1, 14]))
    return kind, Case(
        "Varied", scenario, Units("week", "mm", "€"), today, gauge, schedule, unit_count=count
    )


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.slow
def test_every_page_and_export_has_one_sentence_and_one_cost(seed):
    kind, case = varied_case(seed)
    advice, page = advice_for(case), Dashboard(case)
    assert advice.policy.kind == kind
    assert advice.chosen.feasible
    sentence, rate = page.headline, outcome_of(case.scenario, advice.policy).cost_rate
    cost = f"€{significant(rate * case.unit_count * 365.25 / 7, 3):,.0f}"
    assert cost in [value for value, _ in page.key_figures.values()]
    assert ("Cost against age" in page.text) == (kind != "inspect")
    for name in ("trade_offs", "sensitivity", "simulation", "schedule", "plan", "save_and_export"):
        assert f"**{sentence}** It costs {cost} a year for " in page.go(name).text, name
        assert not page.errors
    assert re.search(rf">The advice</td>.*?>{number(rate)}<", page.go("trade_offs").text)
    assert page.go("simulation").headline.startswith("The simulation agrees")
    assert f">{number(rate, 5)}<" in page.text
    compared = plain(
        html.unescape(
            page.go("compare").set("multiselect", "Compare it", ["The paper's example"]).text
        )
    )
    assert sentence in compared
    assert cost in compared

    rows = (
        f"U{n},{t},{case.gauge.reading(t * (0.017 + n / 900) + t % 3 / 70)}"
        for n in range(5)
        for t in (0, 10, 20, 40)
    )
    readings = read_readings("\n".join(["unit,weeks,reading", *rows]).encode())
    evidence = Evidence("log.csv", readings, fit_wear(readings), "steady")
    planned = plan_for(advice, evidence, Today(date(2026, 1, 5), usage=1 / 7))
    assert planned.plan.policy == advice.policy
    report = build_report(findings_for(case, [case], planned=planned))
    shapes = [s for slide in Presentation(io.BytesIO(deck(report))).slides for s in slide.shapes]
    book = openpyxl.load_workbook(io.BytesIO(workbook(report)))
    for text in (
        " ".join(shape.text_frame.text for shape in shapes if shape.has_text_frame),
        " ".join(str(cell) for sheet in book for row in sheet.values for cell in row),
        html.unescape(web_page(report).decode()),
    ):
        assert sentence in text
        assert set(re.findall(r"(?:It|the advice) costs (€[\d,]+) a year", text)) == {cost}
    assert set(planners_table(planned.plan, advice)["Advice"]) == {sentence}
    if kind != "run_to_failure":  # Which has no dated job, and so no calendar.
        calendar = icalendar.Calendar.from_ical(calendar_file([("id", planned.plan, advice)]))
        assert sentence in str(calendar["x-wr-caldesc"]).replace("\\", "")
    assert sentence in footnote_for(advice)
