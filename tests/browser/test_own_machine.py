"""From the first screen, or from a file, to an answer."""

import re
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest
from browsing import case_at, download, give_costs, headline, main
from fleets import like_the_cracks
from playwright.sync_api import expect
from scenarios import DATA
from spreadsheets import PUBLIC, as_csv, like_the_lasers, needs_public_data

from benchmarks.browser import choose, click, enter, go_to, upload
from cbm_core import PAPER_EXAMPLE, optimize


def test_the_pump_takes_twelve_entries(visit):
    page = visit()
    expect(page.get_by_role("button", name="Describe your machine")).to_be_in_viewport(ratio=1)
    entries = [
        (click, "button", "Describe your machine"),
        (choose, "Time unit", "week"),
        (choose, "Wear unit", "mm"),
        (choose, "Currency", "$"),
        (enter, "It has failed at", 1.5),
        (enter, "It wears", 0.02),
        (click, "radio", "Somewhat (20"),
        (click, "radio", "It stops"),
        (enter, "An inspection (", 150),
        (enter, "A planned change (", 2500),
        (enter, "A breakdown (", 25000),
        (click, "button", "Find the best policy"),
    ]
    assert len(entries) <= 12
    for act, *arguments in entries:
        act(page, *arguments)
    expect(main(page)).to_contain_text("inspect every 15 weeks, and maintain at 0.9 mm")
    expect(page.locator(".st-key-figures")).to_contain_text("$60.")
    expect(main(page)).not_to_contain_text("Lot size")
    expect(page.get_by_test_id("stSidebar")).not_to_contain_text("Rates and stock")


@pytest.mark.parametrize("real", [pytest.param(True, marks=needs_public_data), False])
def test_laser_readings_give_a_policy_with_nothing_left_of_the_example(visit, real):
    content = (
        (PUBLIC / "GaAsLaser.csv").read_bytes() if real else as_csv(like_the_lasers()).encode()
    )
    page = visit("/wear_data")
    upload(page, "lasers.csv", content)
    choose(page, "Wear model", "Steady")
    enter(page, "It has failed at", 10)
    click(page, "button", "Use this fit")
    go_to(page, "Optimise")
    expect(headline(page)).to_have_text("A few questions are still open")
    click(page, "button", "Answer them")
    give_costs(page, 20, 1000, 10000, **{"Wear unit": "%"})
    case = case_at(page)
    best = optimize(case.scenario)
    found = (best.interval, best.threshold, best.cost_rate)
    assert found == pytest.approx((720, 7.8, 0.27), rel=0.01 if real else 0.12)
    expect(headline(page)).to_contain_text("hours of running time")
    assert not [n for n, v in vars(PAPER_EXAMPLE).items() if v and getattr(case.scenario, n) == v]
    assert not case.inputs_from("example")


def test_the_belt_log_goes_from_a_file_to_a_list_of_units_a_schedule_and_a_dated_sheet(
    visit, tmp_path
):
    page = visit("/wear_data")
    upload(page, "belt_log.csv", (DATA / "logs" / "belt_log.csv").read_bytes())
    found = re.compile(r"of 60 units, with 1(1[6-9]|2[0-4]) replacements and 8 cells set aside")
    expect(main(page)).to_contain_text(found)
    expect(main(page)).to_contain_text("0.0143")
    enter(page, "It has failed at", 1)
    click(page, "button", "Use this fit")
    give_costs(page, 300, 20000, 90000, **{"Wear unit": "mm"})
    expect(headline(page)).to_contain_text("Inspect every")
    go_to(page, "Plan")
    expect(page.locator(".jobs tbody tr")).to_have_count(60)

    go_to(page, "Schedule")
    click(page, "button", "Find the best schedule")
    click(page, "button", "Adopt this schedule")
    go_to(page, "Plan")
    expect(main(page)).to_contain_text("Under the adopted schedule")
    rows = list(openpyxl.load_workbook(download(page, "Planner's sheet", tmp_path)).active.values)
    due = {unit: (job, day) for unit, job, day, *_ in rows[1:]}
    case, log = case_at(page), pd.read_csv(DATA / "logs" / "belt_log.csv")
    # The log is newest first, and no bad cell is a unit's last.
    for *names, read_on, thickness, _ in (
        log[log["Least thickness"] > 0].drop_duplicates(list(log)[:3]).to_numpy()
    ):
        worn = max(case.gauge.new_reading - thickness, 0)
        wait = [interval for start, interval in case.schedule.steps if start <= worn][-1]
        job, day = due.pop(" / ".join(map(str, names)))
        assert (job == "Inspect") == (worn < case.schedule.threshold)
        assert day == datetime.fromisoformat(read_on) + timedelta(wait * (job == "Inspect"))
    assert not due


@pytest.mark.parametrize("real", [pytest.param(True, marks=needs_public_data), False])
def test_cracks_get_a_curve_a_policy_and_a_check_against_history(visit, real):
    content = (PUBLIC / "AlloyA.csv").read_bytes() if real else as_csv(like_the_cracks()).encode()
    page = visit("/wear_data")
    upload(page, "cracks.csv", content)
    expect(main(page)).to_contain_text("The wear speeds up")
    expect(main(page)).to_contain_text(re.compile(r"(8\d|9[0-7]).% of the readings fall in the 90"))
    enter(page, "It has failed at", 1.6)
    click(page, "button", "Use this fit")
    give_costs(page, 20, 1000, 10000)
    go_to(page, "Wear data")
    expect(main(page)).to_contain_text("Inspect every")
    click(page, "tab", "Check against history")
    expect(main(page)).to_contain_text(re.compile(r"On the \d+ recorded runs that can be replayed"))
