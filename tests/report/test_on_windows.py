"""Exports as Outlook, Excel and PowerPoint meet them."""

import io
import re
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import icalendar
import openpyxl
import pandas as pd
import pytest
from pptx import Presentation

import run
from cbm_core import InputError, read_readings
from cbm_core.advice.choice import advice_for
from cbm_core.cases.examples import PUMP
from cbm_core.fleet.clock import Today
from cbm_core.fleet.plan import make_plan
from cbm_core.library.calendars import gone_since
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store
from cbm_core.model.policy import Inspect, RunToFailure
from cbm_core.report.exports.calendar import calendar_file, dated_jobs
from cbm_core.report.exports.deck import deck
from cbm_core.report.exports.image import image
from cbm_core.report.exports.plain import csv_file
from cbm_core.report.exports.workbook import workbook
from cbm_core.report.meeting.content import Report, build_report
from cbm_core.report.meeting.section import Section
from cbm_core.report.plans.plan_account import planners_table
from cbm_core.studies.findings import findings_for
from cbm_core.ui.language import marks_of


def plan_of(units, policy=Inspect.every(40, 2)):  # noqa: B008
    days = [date.today() - timedelta(ago) for ago in (80, 40, 0)]
    rows = [(unit, str(day), 0.3 * place) for unit in units for place, day in enumerate(days)]
    readings = read_readings(pd.DataFrame(rows, columns=["unit", "date", "wear"]), unit="unit")
    return make_plan(readings, PUMP.scenario, policy, Today(date.today()))


def exported(shelf, is_the_whole_plant=False, **machines):
    plans = [(key, plan_of(units), advice_for(PUMP)) for key, units in machines.items()]
    gone = gone_since(shelf, dated_jobs(plans), is_the_whole_plant)
    events = icalendar.Calendar.from_ical(calendar_file(plans, gone=gone)).walk("VEVENT")
    assert {str(event["transp"]) for event in events} == {"TRANSPARENT"}
    return {e["summary"][-1]: (str(e["uid"]), e.get("status") == "CANCELLED") for e in events}


def test_a_job_that_has_gone_is_cancelled_in_every_later_calendar_until_it_is_back():
    shelf = Shelf(Store(None), "me")
    first = exported(shelf, True, pumps="AB", fans="F")
    assert not any(is_cancelled for _, is_cancelled in first.values())
    for _ in range(2):
        assert exported(shelf, pumps="A") == {"A": first["A"], "B": (first["B"][0], True)}
    without_the_fans = exported(shelf, True, pumps="AB")
    assert without_the_fans == first | {"F": (first["F"][0], True)}


def test_a_calendar_with_no_event_is_not_written():
    with pytest.raises(InputError, match="No job has a date"):
        calendar_file([("pumps", plan_of("A", RunToFailure()), advice_for(PUMP))])


@pytest.mark.parametrize(
    ("language", "row"),
    [("en-GB", "v1.2,1.5,"), ("de", "v1.2;1,5;"), ("pl-PL", "v1.2;1,5;"), ("de-CH", "v1.2;1.5;")],
)
def test_a_csv_file_follows_the_language(language, row):
    table = pd.DataFrame({"unit": ["v1.2", "B"], "mixed": [1.5, "none"], "gap": [None, -2.5]})
    marks = marks_of(language)
    _, first, second = csv_file(table, marks).decode().splitlines()
    assert (first, second[-4:]) == (row, f"-2{marks.decimal}5")


def test_fonts_dates_and_page_breaks():
    report = build_report(findings_for(PUMP))
    svg = image(report.sections[0].charts[0], "svg").decode()
    fonts = set(re.findall(r'font(?:-family)?: ([^;"]*)', svg))
    assert fonts == {"Arial, Helvetica, 'DejaVu Sans', sans-serif"}
    made = Presentation(io.BytesIO(deck(report))).core_properties
    for moment in (made.created, made.modified):
        assert abs(moment.replace(tzinfo=UTC) - datetime.now(UTC)) < timedelta(days=1)
    charts = openpyxl.load_workbook(io.BytesIO(workbook(report)))["Charts"]
    fitting = charts.sheet_properties.pageSetUpPr
    assert charts.row_breaks.count and not (fitting and fitting.fitToPage)


def test_a_topics_sheet_holds_its_data_and_lives_have_three_digits():
    aside, readings = pd.DataFrame({"Set aside": [9]}), pd.DataFrame({"Reading": [1]})
    section = Section("", "Readings", table=aside, data=[readings], table_sheet="Set aside")
    book = openpyxl.load_workbook(io.BytesIO(workbook(Report("", "", "", "", [section]))))
    assert [book[name]["A1"].value for name in book.sheetnames[2:]] == ["Reading", "Set aside"]
    assert book.sheetnames[2:] == ["Readings", "Set aside"]
    plan = plan_of("A")
    lives = planners_table(plan, advice_for(PUMP)).filter(regex="^(Life left|9 in 10|to$)")
    exact = plan.jobs.loc[0, ["life", "life_low", "life_high"]]
    assert lives.iloc[0].tolist() == [float(f"{life:.3g}") for life in exact] != exact.tolist()


def test_a_long_folder_on_windows_gets_its_environment_in_a_short_place(tmp_path):
    long, settings = tmp_path / ("x" * run.LONGEST_ROOT), {"LOCALAPPDATA": "/Users/me/Local"}
    place = run.place_for_the_environment
    assert place(long, "posix", settings) == long / ".venv"
    assert place(Path("/cbm"), "nt", settings) == Path("/cbm/.venv")
    assert place(long, "nt", settings).parent == Path("/Users/me/Local/cbm-environments")
    assert place(long, "nt", settings) != place(long / "another", "nt", settings)
    with pytest.raises(SystemExit, match="Move it to a short one"):
        place(long, "nt", {})
