"""From the first screen, or from a file, to an answer."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest
from browsing import case_at, download, give_costs, headline, main
from fleets import like_the_cracks
from playwright.sync_api import expect
from scenarios import DATA, GEARBOX_PUMP
from spreadsheets import PUBLIC, as_csv, like_the_lasers, needs_public_data

from benchmarks.browser import choose, click, enter, go_to, redrawing, upload
from cbm_core import PAPER_EXAMPLE, optimize
from cbm_core.advice.choice import advise
from cbm_core.cases.answers import EVENTS
from cbm_core.fitting.fit import fit_wear
from cbm_core.model.scenario import DEFAULTS
from cbm_core.readings.reader import read_readings


def test_the_pump_takes_twelve_entries(visit):
    page = visit()
    expect(page.get_by_role("button", name="Describe your machine")).to_be_in_viewport(ratio=1)
    entries = [
        (click, "button", "Describe your machine"),
        (choose, "Time unit", "week"),
        (choose, "Wear unit", "mm"),
        (choose, "Currency", "$"),
        (enter, "Reading at failure", 1.5),
        (enter, "Mean wear rate", 0.02),
        (click, "radio", "Somewhat (20"),
        (click, "radio", "It stops"),
        (enter, "Inspection cost", 150),
        (enter, "Planned change cost", 2500),
        (enter, "Breakdown cost", 25000),
        (click, "button", "Find the best policy"),
    ]
    assert len(entries) <= 12
    for act, *arguments in entries:
        act(page, *arguments)
    expect(headline(page)).to_have_text("Inspect every 15 weeks; change at 0.9 mm or more.")
    expect(page.locator(".figures")).to_contain_text("$60.")
    expect(main(page)).not_to_contain_text("Lot size")
    expect(page.get_by_test_id("stSidebar")).not_to_contain_text("Rates and stock")


def test_a_filter_and_then_a_pipe_each_get_their_own_advice_in_their_own_numbers(visit):
    def describe(units, picks, numbers):
        for label, name in zip(("Time unit", "Wear unit", "Currency"), units, strict=True):
            choose(page, label, name)
        for option in picks:
            click(page, "radio", option)
        page.get_by_text("Optional: today's practice").click()
        for label, value in numbers.items():
            enter(page, label, value)
        click(page, "button", "Find the best policy")

    page, costs = visit(), ("Inspection cost", "Planned change cost", "Breakdown cost")
    click(page, "button", "Describe your machine")
    answers = {"Reading at failure": 100, "Usual life": 6, "Failure chance limit": 0.5}
    answers |= dict(zip(costs, (60, 80, 400), strict=True))
    describe(("month", "%", "€"), ("Its usual life", "A little", "It stops"), answers)
    expect(headline(page)).to_have_text("Change the part every 4.7 months; do not inspect.")
    expect(main(page)).to_contain_text("The best that inspection can do")

    click(page, "button", "New machine")
    answers = {"Reading when new": 12.7, "Reading at failure": 6.4, "Mean wear rate": 0.25}
    answers |= dict(zip(costs, (800, 40_000, 2_000_000), strict=True))
    answers |= {"Lead time": 0.5, "Longest interval": 5}
    describe(("year", "mm", "€"), ("Somewhat", "It stops"), answers)
    sentence = "Inspect every 30 months; change at 9 mm or less."
    expect(headline(page)).to_have_text(sentence)
    assert headline(page).bounding_box()["height"] < 60
    assert case_at(page).scenario.max_failure_probability is None
    expect(page.get_by_role("textbox", name="Reading at failure")).to_have_value("6.4")
    ticks = page.locator(".st-key-heatmap .ytick text").all_text_contents()
    assert 6.4 <= min(map(float, ticks)) < 9 < max(map(float, ticks)) <= 12.7
    for title in (
        "Trade-offs",
        "Sensitivity",
        "Simulation and budget",
        "Schedule",
        "Plan",
        "Optimise",
    ):
        go_to(page, title)
        expect(main(page)).to_contain_text(sentence)
        # The wear at failure is 6.3 mm, and at the change 3.7 or 3.8 mm.
        assert not re.search(r"\b(6\.3|3\.[78]\d*) mm", page.locator("body").inner_text())


@pytest.mark.parametrize("real", [pytest.param(True, marks=needs_public_data), False])
def test_laser_readings_give_a_policy_with_nothing_left_of_the_example(visit, real):
    content = (
        (PUBLIC / "GaAsLaser.csv").read_bytes() if real else as_csv(like_the_lasers()).encode()
    )
    page = visit("/wear_data")
    upload(page, "lasers.csv", content)
    choose(page, "Wear model", "Steady")
    enter(page, "Reading at failure", 10)
    click(page, "button", "Use this fit")
    go_to(page, "Optimise")
    expect(headline(page)).to_have_text("A few questions are still open")
    click(page, "button", "Answer them")
    give_costs(page, 20, 1000, 10000, **{"Wear unit": "%"})
    case = case_at(page)
    fit = fit_wear(read_readings(content))
    assert case.scenario.part_spread == pytest.approx(fit.predictive["part_spread"], rel=1e-3)
    best = optimize(replace(case.scenario, **fit.wear.fields))
    found = (best.interval, best.threshold, best.cost_rate)
    assert found == pytest.approx((720, 7.8, 0.27), rel=0.01 if real else 0.12)
    expect(headline(page)).to_contain_text("hours;")
    own = {n: v for n, v in vars(PAPER_EXAMPLE).items() if v and v != DEFAULTS.get(n)}
    assert not [n for n, v in own.items() if getattr(case.scenario, n) == v]
    assert not case.inputs_from("example")


def test_four_lasers_that_happen_to_wear_alike_are_not_trusted_to_a_fixed_age(visit):
    content = as_csv(like_the_lasers().query("`Unit Number` < 105")).encode()
    fit, costs = fit_wear(read_readings(content), "auto"), (20, 1000, 10000)
    machine = replace(
        GEARBOX_PUMP,
        **fit.wear.fields,
        failure_threshold=10,
        **dict(zip(EVENTS, costs, strict=True)),
    )
    assert advise(machine).policy.kind == "fixed_age"  # By the likeliest values.
    page = visit("/wear_data")
    upload(page, "lasers.csv", content)
    enter(page, "Reading at failure", 10)
    click(page, "button", "Use this fit")
    give_costs(page, *costs, **{"Wear unit": "%"})
    expect(headline(page)).to_contain_text("Inspect every")
    allowed = f"{100 * fit.predictive['part_spread']:.0f}"
    why = (
        f"From 4 parts, lives could differ more than these did, so the advice allows for {allowed}"
    )
    expect(main(page)).to_contain_text(why)
    expect(main(page)).to_contain_text("A fixed age would not be safe")
    expect(main(page)).to_contain_text(re.compile(r"costs about €[\d.]+ .* more parts are worth"))


def test_the_belt_log_goes_from_a_file_to_a_list_of_units_a_schedule_and_a_dated_sheet(
    visit, tmp_path
):
    page = visit("/wear_data")
    upload(page, "belt_log.csv", (DATA / "logs" / "belt_log.csv").read_bytes())
    found = re.compile(r"of 60 units, with 1(1[6-9]|2[0-4]) replacements and 8 cells set aside")
    expect(main(page)).to_contain_text(found)
    expect(main(page)).to_contain_text("0.0144")
    enter(page, "Reading at failure", 1)
    click(page, "button", "Use this fit")
    give_costs(page, 300, 20000, 90000, **{"Wear unit": "mm"})
    expect(headline(page)).to_contain_text("Inspect every")
    go_to(page, "Plan")
    expect(page.locator(".st-key-jobs [role=grid]")).to_have_attribute("aria-rowcount", "61")

    go_to(page, "Schedule")
    click(page, "button", "Find the best schedule")
    click(page, "button", "Adopt this schedule")
    go_to(page, "Plan")
    expect(main(page)).to_contain_text("by the schedule")
    rows = list(openpyxl.load_workbook(download(page, "Planner's sheet", tmp_path)).active.values)
    due = {unit: (job, day) for unit, job, day, *_ in rows[1:]}
    case, log = case_at(page), pd.read_csv(DATA / "logs" / "belt_log.csv")
    # The log is newest first. Its zeros stand for no reading, and one of them is a unit's last.
    for *names, read_on, thickness, _ in log.drop_duplicates(list(log)[:3]).to_numpy():
        if thickness == 0:
            assert due.pop(" / ".join(map(str, names)))[0] == "Read it again"
            continue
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
    enter(page, "Reading at failure", 1.6)
    click(page, "button", "Use this fit")
    give_costs(page, 20, 1000, 10000)
    go_to(page, "Wear data")
    expect(main(page)).to_contain_text("Inspect every")
    click(page, "tab", "Check against history")
    expect(main(page)).to_contain_text(
        re.compile(r"On the \d+ recorded lives that can be replayed")
    )


def plan_of(page, name, limit=None):
    """From a log, with no column chosen by hand, to the units at the top of the plan."""
    upload(page, name, (DATA / "logs" / name).read_bytes())
    expect(page.locator(".sketches img")).to_have_count(12)
    found = main(page).inner_text()
    if limit is not None:
        enter(page, "Reading at failure", limit)
    click(page, "button", "Use this fit")
    give_costs(page, 300, 20000, 200000)
    go_to(page, "Plan")
    return found, page.locator(".st-key-jobs [role=row] [role=gridcell]:first-child")


def test_a_pipe_survey_gives_one_job_a_line_by_its_own_limit(visit, tmp_path):
    page = visit("/wear_data")
    found, units = plan_of(page, "pipe_survey.csv")
    assert "96 points on 24 units" in found
    expect(headline(page)).to_contain_text("3 past the limit")
    expect(units.nth(3)).to_have_text("L-222")
    assert {*units.all_text_contents()[:3]} == {"L-219", "L-214", "L-203"}
    jobs = pd.read_csv(download(page, "CSV", tmp_path))
    assert len(jobs) == 24
    assert {*jobs["Job"][jobs["Life left then (days)"] > 15 * 365]} == {"Inspect"}
    with redrawing(page):
        page.get_by_role("textbox", name="Search").fill("l-204")
        page.keyboard.press("Enter")
    expect(units).to_have_text(["L-204"])
    expect(page.locator(".st-key-forecast")).to_contain_text("L-204")


def test_belts_that_are_worn_through_head_the_plan(visit, tmp_path):
    page = visit("/wear_data")
    found, _ = plan_of(page, "mixed_belts.csv", limit=0)
    assert int(re.search(r"(\d+) replacements", found)[1]) == pytest.approx(345, rel=0.05)
    assert int(re.search(r"(\d+) are of parts worn", found)[1]) == pytest.approx(347, rel=0.05)
    assert float(re.search(r"they wear ([\d.]+)", found)[1]) == pytest.approx(0.0177, rel=0.05)
    log = pd.read_csv(DATA / "logs" / "mixed_belts.csv").sort_values("Inspection date")
    last = log.groupby(["Conveyor", "System", "Section"]).last().filter(like="Least").iloc[:, 0]
    bare = {" / ".join(map(str, name)) for name in last.index[last == 0]}
    assert {*pd.read_csv(download(page, "CSV", tmp_path))["Unit"][: len(bare)]} == bare


def test_a_bearing_is_told_when_to_look_and_what_a_sensor_is_worth(visit):
    page = visit("/describe")
    for label, name in (("Time unit", "month"), ("Wear unit", "mm/s")):
        choose(page, label, name)
    click(page, "radio", "It is sound until")
    click(page, "radio", "A percentage")
    page.get_by_text("Optional: failures with no warning").click()
    answers = {
        "Reading when new": 2,
        "Reading at failure": 11,
        "Time until a fault": 36,
        "P-F interval": 3,
    }
    answers |= {"Scatter of lives": 30, "Gauge error": 0.3, "Inspections that miss": 10}
    for label, value in answers.items():
        enter(page, label, value)
    give_costs(page, 40, 1500, 15000)
    expect(headline(page)).to_have_text("Inspect every 5 weeks; change at 3 mm/s or more.")
    expect(page.locator(".figures")).to_contain_text(re.compile(r"€8[67]\.\d\d"))
    go_to(page, "Trade-offs")
    enter(page, "A sensor's price", 1000)
    expect(main(page)).to_contain_text(re.compile("A sensor pays if .* pay for itself in", re.S))
