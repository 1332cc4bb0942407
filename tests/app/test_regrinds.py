"""A die that is reground, from the form to the plan."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from dashboard import Dashboard
from spreadsheets import as_csv

from cbm_core import read_readings
from cbm_core.advice.choice import advice_for
from cbm_core.cases.examples import FAN, PRESS
from cbm_core.fleet.repairs import two_levels
from cbm_core.report.meeting.content import build_report
from cbm_core.report.policy.repair_account import finding
from cbm_core.studies.findings import findings_for
from cbm_core.studies.repairs import by_repairs
from cbm_core.studies.sensitivity import dials_that_apply, sweep

pytestmark = pytest.mark.usefixtures("one_browser")


def log_of_dies(wear_left, seed=0):
    """Two regrinds and then a new die. D1 ends on its second regrind, and D2 on its first."""
    random, rows = np.random.default_rng(seed), []
    for unit, runs in enumerate([7, 6, 8, 9, 7, 8]):
        day = 0
        for run in range(runs):
            worn = wear_left * bool(run % 3)
            while worn < 8:
                day, worn = day + 5, worn + random.gamma(8, 0.06)
                rows.append((f"D{unit}", day, round(worn, 2)))
    return as_csv(pd.DataFrame(rows, columns=["Die", "Days", "Wear (mm)"])).encode()


def said(**changes):
    case = replace(PRESS, scenario=replace(PRESS.scenario, **changes))
    return finding(by_repairs(advice_for(case)), case)


def test_the_advice_names_the_repair_and_says_when_fewer_are_cheaper():
    page = Dashboard(PRESS)
    assert "; regrind at " in page.headline
    assert page.headline.endswith("up to 3 times; then fit a new die.")
    assert "Allowing 3 regrinds saves €" in page.text
    assert page.reloaded().headline == page.headline
    assert "cheaper to allow no regrind, and not 3 regrinds" in said(repair_cost=14_000)
    assert "cheaper to allow no regrind" in said(repair_wear=0.15, repair_speed=3)
    assert "Repairs" in [section.topic for section in build_report(findings_for(PRESS)).sections]


def test_a_sweep_of_the_repairs_takes_whole_numbers():
    dial = dials_that_apply(PRESS, symbols=False)["repairs"]
    points = sweep(advice_for(PRESS), dial, [0, 0.4, 0.8, 1.7])
    assert [point.value for point in points] == [0, 1, 2]
    assert points[0].best.cost_rate > points[1].best.cost_rate > points[2].best.cost_rate


def test_only_one_question_is_on_screen_until_it_is_answered_and_then_nothing_is_assumed():
    page = Dashboard(replace(FAN, name="Fan", origins={})).open_the_sidebar()
    assert not [box for box in page.app.text_input if "epair" in box.label]
    assert len([box for box in page.go("describe").app.text_input if "epair" in box.label]) == 1
    page.type("Repairs before", 2)
    assert {*page.session.tab.described.missing} == {"repair_cost", "repair_reading"}
    assert "from 1.8 and short of 7.1" in page.type("Reading after a repair", 7.1).text
    scenario = page.type("Reading after a repair", 2.3).type("Repair cost", 500).case.scenario
    assert (scenario.repairs, scenario.repair_wear) == (2, pytest.approx(0.5))


def test_the_plan_counts_repairs_and_a_breakdown_brings_a_new_part():
    page = Dashboard(PRESS).type("Inspection cost", 50).go("plan")
    unit, jobs = page.machine.name, []

    def record(kind, days_ago, **typed):
        page.set("multiselect", "Record a job on", [unit])
        page.widget("date_input", "Done on").set_value(date.today() - timedelta(days_ago))
        return page.record(kind, **typed)

    for days_ago, kind in zip(
        range(100, 0, -20), ["Changed", *["Repaired"] * 3, "Failed"], strict=True
    ):
        record(kind, days_ago)
        assert page.jobs["Reading (mm)"].item() == 0.02 * (kind == "Repaired")
        record("Read", days_ago - 15, Reading=0.22)
        jobs.append((page.jobs["Job"].item(), page.jobs["Repairs so far, of 3"].item()))
    assert jobs == [("Repair", 0), ("Repair", 1), ("Repair", 2), ("Replace", 3), ("Repair", 0)]
    months = page.session.sources().planned(advice_for(page.case)).months.sum()
    assert months["Repairs"] / months["Planned changes"] == pytest.approx(3, rel=0.2)


@pytest.mark.parametrize("seed", range(5))
def test_two_levels_are_found_only_where_there_are_two(seed):
    assert two_levels(read_readings(log_of_dies(0, seed))) is None
    levels = two_levels(read_readings(log_of_dies(2.5, seed)))
    assert (levels.wear_left, levels.in_a_row) == (pytest.approx(2.5, abs=0.2), 2)


def test_a_log_with_two_levels_is_asked_about_and_its_repairs_are_counted():
    page = Dashboard().go("wear_data").upload("dies.csv", log_of_dies(2.5))
    assert "Are those repairs" in page.text
    page.click("Yes, they are repairs").type("Reading at failure", 10).use_fit()
    page.type("Repair cost", 200).give_costs()
    assert "up to 2 times" in page.headline
    jobs = page.go("plan").jobs.set_index("Unit")["Repairs so far, of 2"]
    assert jobs.sort_index().tolist() == [0, 2, 1, 2, 0, 1]
