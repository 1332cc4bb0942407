"""Lines, spares and hours on the Plant page."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
from dashboard import PAGES, Dashboard
from scenarios import LINE, part_of_a_line

from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Hours
from cbm_core.cases.resolving import case_of
from cbm_core.fleet.plant import Summary
from cbm_core.fleet.stores import inspectors_hours, spares_for
from cbm_core.library.work_files import open_work, work_file
from cbm_core.report.exports.calendar import calendar_file
from cbm_core.report.exports.deck import deck
from cbm_core.report.exports.workbook import workbook
from cbm_core.report.meeting.content import build_report
from cbm_core.studies.findings import findings_for
from cbm_core.ui import plant

pytestmark = pytest.mark.usefixtures("one_browser")
SHUTDOWN = date.today() + timedelta(weeks=3)


def grouped(machines=LINE[:3], weeks=26):
    page = Dashboard()
    for machine in machines:
        page.session.tab.add(machine)
    page.go("plant").widget("multiselect", "Its machines").set_value([one.name for one in machines])
    page.widget("text_input", "Cost of a stop").set_value("8000")
    if weeks:
        page.widget("text_input", "A shutdown every").set_value(str(weeks))
        page.widget("date_input", "Next shutdown").set_value(SHUTDOWN)
    return page.click("Find the line's rules")


def summaries_of(page):
    lines = plant._SOLVED[id(page.shelf.store), page.shelf.owner]["lines"]
    return [one for _, found in lines.values() for one in found.values()]


def test_the_shutdowns_list_reaches_the_plan_the_calendar_and_the_deck():
    page = grouped().click("Adopt these rules")
    assert "Nothing is known yet of “Belt”, “Chain” and “Knife”" in page.text
    page.record("Read", "Belt", "Chain", "Knife", Belt=6.5, Chain=19, Knife=6)
    assert "change “Belt” and “Knife”." in page.text
    jobs = page.jobs.set_index("Unit")
    assert jobs["Job"].to_dict() == {
        "Belt": "Change the part",
        "Knife": "Change the part",
        "Chain": "Inspect",
    }
    assert {*jobs["Due"][["Belt", "Knife"]].dt.date} == {SHUTDOWN}
    belt, chain, _ = machines = summaries_of(page)
    # 6.5 mm now, and 29 weeks more at a sixth of a millimetre, is past the limit.
    assert belt.plan.shutdown.will_not_last > 0.8
    assert belt.plan.shutdown.other_choice > 1000
    # A change of the chain would throw away nearly all of a part that costs 1,500.
    assert 500 < chain.plan.shutdown.other_choice < 1500
    assert chain.plan.shutdown.will_not_last < 0.005  # It shows as 0 %.
    assert (
        f"DTSTART;VALUE=DATE:{SHUTDOWN:%Y%m%d}"
        in calendar_file([(belt.key, belt.plan, belt.advice)]).decode()
    )
    report = build_report(findings_for(belt.case, planned=belt.planned, plant=machines))
    assert {"Line", "Shutdown"} <= {section.topic for section in report.sections}
    assert not {"Strategies", "Breakdown", "Months"} & {one.topic for one in report.sections}
    with_hours = replace(belt, case=replace(belt.case, hours=Hours(inspector=2)))
    weeks = belt.case.line.interval
    assert inspectors_hours([with_hours])[0]["Belt"][1:].mean() == pytest.approx(
        2 * 30.4 / 7 / weeks, rel=0.01
    )
    assert deck(report)
    assert workbook(report)
    assert sum(one.cost for one in machines) == pytest.approx(
        belt.line.a_year(belt.line.advice.cost_rate)
    )


def test_a_part_has_one_advice_and_its_line_is_kept_undone_and_saved():
    page = grouped(weeks=None).click("Adopt these rules")
    advice = page.go("optimise").headline
    assert advice.startswith("It follows the line “Line 1”: inspect every")
    for name in {*PAGES} - {
        "optimise",
        "describe",
        "wear_data",
        "plant",
        "paper_experiments",
        "compare",
    }:
        assert advice in page.go(name).text
        assert not page.figures
    again = page.reloaded()
    assert (again.headline, again.session.tab.what_if) == (advice, None)
    machines = list(page.shelf.machines.values())
    assert open_work(work_file(machines, None)).machines == machines
    assert page.go("optimise").click("Undo").headline.startswith("Inspect every")
    assert page.click("Redo").headline == advice
    assert "New ones would save" in page.type("Usual life", 90).go("plant").text
    page.click("Break up the line")
    assert {(one.line, one.line_rule) for one in page.shelf.machines.values()} == {(None, None)}


def test_a_part_with_no_gauge_is_listed_by_its_age():
    seal = part_of_a_line("Seal", 50, 600, can_inspect=False, failure_reading=None, wear_unit=None)
    page = grouped([LINE[0], seal]).click("Adopt these rules")
    assert "an age of" in page.text
    page.set("multiselect", "Record a job on", ["Seal"])
    page.widget("date_input", "Done on").set_value(date.today() - timedelta(weeks=20))
    assert "change “Seal”" in page.record("Changed").text
    assert "as the rule has it" in page.text
    assert page.jobs["Due"].dt.date.tolist() == [SHUTDOWN]


@pytest.mark.parametrize(
    ("answers", "said"),
    [
        ({"time_unit": "km"}, "cannot be converted"),
        ({"currency": "$"}, "in one currency"),
        ({"unit_count": 3}, "several units of “Odd”"),
        ({"preventive_cost": 9000}, "counts twice"),
        ({"lead_time": 2}, "does not count the lead time of “Odd”"),
    ],
)
def test_what_does_not_fit_a_line_is_said(answers, said):
    assert said in grouped([LINE[0], part_of_a_line("Odd", 80, 1000, **answers)]).text


def test_a_line_that_loses_a_part_says_so():
    page = grouped(LINE[:2])
    page.session.tab.delete(LINE[1].id)
    assert "this has 1" in page.run().errors


@pytest.mark.parametrize(("units", "weeks", "hold"), [(1, 4, 1), (40, 0, 1), (40, 8, 13)])
def test_spares_cover_the_delivery_time(units, weeks, hold):
    case = case_of(part_of_a_line("Pump", 60, 2000, unit_count=units))
    advice = advice_for(case)
    advice = replace(
        advice, chosen=replace(advice.chosen, outcome=replace(advice.outcome, cycle_length=42))
    )
    # The other 39 units use 39 × 8 / 42 = 7.4 in a delivery time, and 12 or fewer 19 times in 20.
    assert spares_for(Summary("", case, advice, None, delivery_weeks=weeks)).hold == hold


def test_a_second_tab_solves_nothing_again_and_the_hours_add_up(monkeypatch):
    page = Dashboard()
    for machine in LINE[:2]:
        page.session.tab.add(machine.having({"inspector_hours": 2}))
        page.go("plan").record("Changed")
    page.held["stores"] = True
    assert "Spares to hold" in page.go("plant").type("Delivery time", 6).text
    known = plant._SOLVED[id(page.shelf.store), page.shelf.owner]["machines"]
    looks = sum(one.planned.months["Inspections"].sum() for _, one in known.values())
    assert inspectors_hours([one for _, one in known.values()])[0].sum(axis=None) == pytest.approx(
        2 * looks
    )
    monkeypatch.setattr(plant, "_summary", None)
    assert Dashboard().go("plant").headline == page.headline
