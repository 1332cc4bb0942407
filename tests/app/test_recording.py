"""Jobs that were done, and what came of the advice."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest
from dashboard import Dashboard
from scenarios import DATA
from spreadsheets import as_csv, simulated

from cbm_core.advice.choice import advice_for
from cbm_core.cases.examples import PUMP
from cbm_core.history import sheet
from cbm_core.report.exports.plain import Marks, csv_file
from cbm_core.report.exports.workbook import plain_sheet
from cbm_core.report.plans.plan_account import planners_table

pytestmark = pytest.mark.usefixtures("one_browser")
SURVEY = (DATA / "logs/pipe_survey.csv").read_bytes()
TODAY = date.today()


def pipes():
    page = Dashboard().go("wear_data").upload("survey.csv", SURVEY)
    return page.use_fit().give_costs(300, 20000, 200000).go("plan")


def pump():
    return Dashboard(replace(PUMP, name="Pump", origins={})).type("Inspection cost", 100).go("plan")


def job(page, unit):
    return page.jobs.set_index("Unit").loc[unit]


def test_a_change_is_of_the_whole_asset_and_can_be_taken_back_or_corrected():
    page = pipes().click("Adopt this advice")
    before = page.jobs
    page.record("Changed", "L-219", "L-203", **{"Cost of each": "18 000"})
    assert ("Recorded: L-219 and L-203 changed" in page.text, len(page.jobs)) == (True, 24)
    assert (job(page, "L-219")["Job"], page.jobs["Unit"].iloc[0]) == ("Inspect", "L-214")
    assert page.jobs.iloc[:, 3].is_monotonic_decreasing
    assert page.click("Take it back").jobs.equals(before)
    page.record("Changed", "L-219").record("Changed", "L-219").go("results")
    assert "1 change and 0 failures, and €20,000 spent" in page.headline
    assert "too early" in page.text
    box = page.widget("selectbox", "Correct a job")
    page.set("selectbox", "Correct a job", box.options[0]).record("Failed", Cost=5000)
    assert "0 changes and 1 failure, and €5,000 spent" in page.reloaded("results").headline
    box = page.widget("selectbox", "Correct a job")
    assert (
        page.set("selectbox", "Correct a job", box.options[0]).click("Remove").machine.events == ()
    )


def test_a_new_pipes_wall_on_the_day_of_a_worn_reading_keeps_both():
    page = pipes()
    points = page.session.dataset.readings().units.query("asset == 'L-219'")
    wall, worst = points["new_reading"].iloc[0], job(page, "L-219")["Worst point"]
    page.record("Read", "L-219", **{f"{worst} as found": wall})
    assert ("as a new part does" in page.text, page.machine.events) == (True, ())
    page.click("Record it all the same")
    readings = page.session.dataset.readings()
    assert (job(page, "L-219")["Job"], len(page.jobs), len(readings.set_aside)) == (
        "Inspect",
        24,
        0,
    )
    assert (readings.points["row"] > 0).sum() == 384


def test_a_future_date_and_an_impossible_reading_are_questioned():
    page = pump()
    page.widget("date_input", "Done on").set_value(TODAY + timedelta(30))
    page.record("Read", **{"Reading as found": 99})
    assert all(words in page.text for words in ("is in the future", "far past its limit of 3"))
    assert page.click("Cancel").machine.events == ()
    assert "not a number" in page.record("Read", **{"Reading as found": "worn"}).errors


def test_a_described_machine_keeps_its_reading_and_is_in_the_plants_plan():
    page = pump()
    assert "“Pump” has no jobs. No unit has a reading" in page.go("plant").text
    assert (
        page.go("plan").record("Read", **{"Reading as found": "2,9"}).headline.startswith("Change")
    )
    pipes()
    plant = Dashboard().go("plant")
    assert (job(plant, "Pump")["Job"], len(plant.jobs)) == ("Change the part", 25)
    assert plant.jobs["Risk if left (%)"].is_monotonic_decreasing
    plant.record("Changed", "Pump", "Fitted to survey: L-219")
    assert {job(plant, unit)["Job"] for unit in ("Pump", "L-219")} == {"Inspect"}
    assert job(plant.click("Take it back"), "Pump")["Job"] == "Change the part"


def test_an_inspection_with_no_reading_starts_the_next_interval():
    page = pump()
    page.widget("date_input", "Done on").set_value(TODAY - timedelta(10))
    due = job(page.record("Changed"), "Pump")["Due"]
    assert job(page.record("Read", "Pump"), "Pump")["Due"] == due + timedelta(10)


def test_the_plans_date_can_be_set_and_comes_back_to_today():
    page = pipes().set("date_input", "As of", date(2030, 1, 1))
    assert "on 1 January 2030" in page.headline
    assert f"on {TODAY.day} {TODAY:%B %Y}" in page.click("Back to today").headline
    assert page.figures[0]["layout"]["xaxis"]["type"] == "date"


def filled(page, write, **cells):
    advice = advice_for(page.case)
    table = planners_table(page.session.dataset.planned(advice).plan, advice).astype(object)
    for unit, row in cells.items():
        for name, value in zip(sheet.TO_FILL_IN, row, strict=False):
            table.loc[table["Unit"] == unit, name] = value
    return write(table)


@pytest.mark.parametrize(
    "write",
    [
        csv_file,
        lambda table: csv_file(table, Marks(",", ";")),
        lambda table: plain_sheet(table, "Plan", options={sheet.DONE: ["read"]}),
        lambda table: as_csv(table, sep=";").encode(),
    ],
)
def test_the_planners_sheet_comes_back_as_events_and_twice_changes_nothing(write):
    page, day = pipes(), TODAY.isoformat()
    rows = {"L-219": ("Changed", day, "", "", 17500, "=weld"), "L-204": ("", day, 5.05)}
    content = filled(page, write, **rows)
    for _ in range(2):
        assert "The sheet has 2 jobs" in page.offer_a_file(content).text
        read, changed = page.click("Record them").machine.events
    assert "on record already" in page.text
    assert (changed.unit, changed.kind, changed.cost) == ("L-219", "changed", 17500)
    assert (read.kind, read.reading, read.point[-5:]) == ("read", 5.05, "L-204")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("done", "2026-01-01"), "Write read, changed, repaired or failed"),
        (("read",), "no date"),
        (("read", "03/04/2026"), "day or the month"),
        ((), "No job is filled in"),
    ],
)
def test_a_sheet_that_is_filled_in_wrongly_is_refused_with_its_cause(row, cause):
    page = pipes()
    assert cause in page.offer_a_file(filled(page, csv_file, **{"L-219": row})).errors
    assert page.machine.events == ()


def test_a_sheet_goes_to_its_own_machine_and_one_that_was_renamed_is_asked_about():
    page = pipes()
    name, rows = (
        page.machine.name,
        {"L-219": ("failed", TODAY.isoformat()), "L-204": [*[""] * 5, "shut"]},
    )
    content = filled(page, csv_file, **rows)
    page.manage("Duplicate").go("plan").offer_a_file(content)
    assert f"For “{name}”:" in page.text
    assert "A note with no job is not recorded" in page.text
    jobs = {one.name: len(one.events) for one in page.click("Record them").shelf.machines.values()}
    assert jobs == {name: 1, page.machine.name: 0}
    page.offer_a_file(content.replace(name.encode(), b"Old name"))
    assert f"“Old name” now, so its jobs would go to “{page.machine.name}”" in page.text
    page.click("Cancel").offer_a_file(
        content.replace(name.encode(), b"Old").replace(b"L-219", b"X")
    )
    assert "no machine is called “Old”" in page.errors


@pytest.mark.parametrize("cost", ["4.200,50 €", "4.200,50\u00a0€", "$4,200.50", "EUR 4200.5"])
def test_a_cost_on_the_sheet_may_have_its_currency(cost):
    text = f"Unit;{sheet.DONE};Done on;Cost of the job\nA;changed;2026-01-05;{cost}\nB;;;\n"
    (row,) = sheet.jobs_on_a_sheet(text.encode()).rows
    assert row.event.cost == 4200.5


def test_a_file_changes_nothing_until_it_is_agreed_to():
    page = pipes()
    more = b"Line,Point,Survey date,Thickness (mm)\nL-201,P1,25/11/2026,4.4\n"
    before = page.machine
    assert "leaves out 23 units" in page.offer_a_file(more).text
    assert page.click("Cancel").machine == before
    assert "Added 1 reading" in page.add_readings(more).text
    assert "held already" in page.add_readings(more).text
    assert len(page.jobs) == 24


def trucks(counter=False):
    log = simulated().round(3).rename(columns={"hours": "date"})
    days = pd.Timestamp(TODAY) - pd.to_timedelta(330 - log["date"] / 10, "D")
    log = log.assign(date=days, remarks="") if not counter else log.rename(columns={"date": "km"})
    page = Dashboard().go("wear_data").upload("log.csv", as_csv(log).encode())
    return page.type("Reading at failure", 12).use_fit().give_costs().go("plan"), log


def rows(*lines):
    return "\n".join(["unit,date,wear,remarks", *lines]).encode()


def test_recording_a_job_again_loses_nothing_unasked():
    page = pump().record("Failed", Cost=9000, Note="shaft").record("Failed", "Pump")
    assert [(event.cost, event.note) for event in page.machine.events] == [(9000, "shaft")]
    assert "This replaces its kind" in page.record("Changed", "Pump").text
    assert page.machine.events[0].kind == "failed"


def test_a_file_and_what_was_typed_are_held_against_each_other():
    page, log = trucks()
    yesterday, last = TODAY - timedelta(1), log["wear"][12]
    page.click("Adopt").record("Failed", "Pump 2").record("Read", "Pump 1", Reading=last + 0.5)
    page.add_readings(rows(f"Pump 2,{yesterday},BREAKDOWN,"))
    assert "was typed" in page.offer_a_file(rows(f"Pump 1,{TODAY},{last + 1},")).text
    page.click("Cancel").add_readings(rows(f"Pump 3,{TODAY},{log['wear'][38] + 1},Breakdown"))
    assert len(page.session.dataset.readings().replacements) == 2
    assert "0 changes and 2 failures" in page.go("results").headline


def test_changing_a_part_that_was_read_past_its_limit_leaves_the_failure():
    page = pump().click("Adopt").record("Read", Reading=3.2).record("Changed", "Pump")
    assert "1 failure" in page.go("results").headline


@pytest.mark.parametrize(("count", "words"), [(32500, "far beyond"), (325, "below its last")])
def test_a_mistyped_counter_is_questioned(count, words):
    page, log = trucks(counter=True)
    assert words in page.record("Read", "Pump 1", Counter=count, Reading=log["wear"][12] + 0.3).text
