"""What is kept through a killed server and a dropped connection."""

import json
import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from browsing import address, case_at, download, give_costs, headline, machines_listed, main
from playwright.sync_api import expect
from scenarios import DATA
from spreadsheets import as_csv

from benchmarks.browser import (
    choose,
    click,
    drawn,
    enter,
    go_to,
    new_page,
    redrawing,
    serving,
    upload,
)
from cbm_core.cases.examples import PUMP

BELTS = DATA / "logs" / "belt_log.csv"


def test_two_machines_outlast_the_server_and_next_month_is_added_to_them(browser, tmp_path):
    page, log = new_page(browser), pd.read_csv(BELTS)
    dates = pd.to_datetime(log["Inspection date"])
    earlier = log[dates < dates.max() - pd.DateOffset(months=3)]
    with serving(data=tmp_path) as server:
        page.goto(f"{server.url}/describe")
        drawn(page)
        for label, name in (("Time unit", "week"), ("Wear unit", "mm")):
            choose(page, label, name)
        enter(page, "Reading at failure", 3)
        enter(page, "Mean wear rate", 0.015)
        click(page, "radio", "Somewhat")
        give_costs(page, 150, 2500, 25000)
        go_to(page, "Wear data")
        upload(page, "belts.csv", earlier.to_csv(index=False).encode())
        enter(page, "Reading at failure", 1)
        click(page, "button", "Use this fit")
        give_costs(page, 300, 20000, 90000, **{"Wear unit": "mm"})
        go_to(page, "Schedule")
        click(page, "button", "Find the best schedule")
        click(page, "button", "Adopt this schedule")
        go_to(page, "Plan")
        advice, plan = page.locator(".st-key-advice").inner_text(), headline(page).inner_text()
        (cookie,) = (c for c in page.context.cookies(server.url) if c["name"] == "cbm_owner")
        assert (cookie["httpOnly"], cookie["sameSite"]) == (True, "Lax")
        assert cookie["value"] not in page.url
        finished = page.evaluate("window.finished")

    with serving(data=tmp_path, port=int(server.url.rpartition(":")[2])):
        # The old tab comes back to life by itself.
        page.wait_for_function("before => window.shown > before", arg=finished)
        assert len(pd.read_csv(download(page, "CSV", tmp_path))) == 60
        (stranger := new_page(browser)).goto(server.url)
        assert not {"My machine", "Fitted to belts"} & {*machines_listed(stranger)}
        stranger.context.close()
        (tab := page.context.new_page()).goto(server.url)
        page.close()
        drawn(tab)
        assert machines_listed(tab)[:2] == ["Fitted to belts", "My machine"]

        go_to(tab, "Plan")
        click(tab, "button", "Add readings")
        tab.locator("input[type=file]").set_input_files(BELTS)
        tab.get_by_role("button", name="Add them").click()
        expect(tab.locator(".st-key-news")).to_contain_text(
            f"Added {len(log) - len(earlier)} readings"
        )
        assert "by the schedule" in advice
        expect(tab.locator(".st-key-advice")).to_have_text(advice)
        expect(headline(tab)).not_to_have_text(plan)
        go_to(tab, "Plant")
        total, *costs = (
            int(re.search(r"€([\d,]+)", text)[1].replace(",", ""))
            for text in (
                headline(tab).inner_text(),
                *tab.locator(".plant tbody tr").all_inner_texts(),
            )
        )
        assert len(costs) == 2
        assert total == pytest.approx(sum(costs), abs=10 ** (len(str(total)) - 3))  # Three digits.
    tab.context.close()


def test_after_a_dropped_connection_an_edit_a_download_and_an_upload_work(visit, tmp_path):
    page = visit(address(PUMP))

    def drop():
        with redrawing(page):
            page.evaluate("window.line.close()")

    page.get_by_role("slider", name="Inspection cost").press("ArrowRight")
    expect(page).to_have_url(re.compile("edited"))
    drop()
    enter(page, "Inspection cost", 321)
    expect(page).to_have_url(re.compile("inspection_cost=321"))
    go_to(page, "Save and export")
    drop()
    assert '"inspection_cost": 321' in download(page, "All my work", tmp_path).read_text("utf-8")
    drop()
    page.locator("input[type=file]").set_input_files(DATA / "version-2-work.json")
    expect(main(page)).to_contain_text("2 machines added")


def test_a_database_of_release_1_2_opens_with_its_machines_logs_and_schedules(browser, tmp_path):
    shutil.copy(DATA / "schema-1-plant.sqlite", tmp_path / "machines.sqlite")
    then = json.loads((DATA / "schema-1-plant-results.json").read_text("utf-8"))["advice"]
    page = new_page(browser)
    with serving(data=tmp_path) as server:
        page.context.add_cookies([{"name": "cbm_owner", "value": "a" * 64, "url": server.url}])
        page.goto(server.url)
        expect(headline(page)).to_have_text("A few questions are still open")
        for name in sorted(then, key=lambda name: name.startswith("Fitted")):
            choose(page, "Machine", name)
            expect(headline(page)).to_have_text(then[name][0])
        go_to(page, "Plan")
        expect(page.locator(".st-key-advice")).to_contain_text("by the schedule")
        expect(headline(page)).to_contain_text("Of 6 units")
        choose(page, "Machine", "Fitted to only read")
        click(page, "button", "Fit its readings")
        expect(main(page)).to_contain_text("39 readings of 3 units")
    page.context.close()


def test_a_comma_a_reload_a_second_tab_and_a_double_click_lose_nothing(visit):
    def cost(page):
        return page.get_by_role("textbox", name="Inspection cost")

    page = visit(address(PUMP))
    enter(page, "Inspection cost", "100,5")
    other = visit()
    enter(other, "Breakdown cost", 30000)
    expect(other.get_by_role("button", name="Undo")).to_be_enabled()
    page.bring_to_front()
    enter(page, "Inspection cost", 110)
    expect(main(page)).to_contain_text("Breakdown cost Cc from 19,000 to 30,000")
    page.reload()
    expect(page.get_by_role("button", name="Undo")).to_be_enabled()
    click(page, "button", "Undo")
    expect(cost(page)).to_have_value("100.5")
    assert case_at(page).scenario.corrective_cost == 30000

    bookmark = page.url
    enter(other, "Breakdown cost", 31000)
    page.reload()
    expect(main(page)).to_contain_text("has changed meanwhile: Breakdown cost Cc from 30,000 to 31")
    expect(main(page)).not_to_contain_text("What-if")
    other.goto(bookmark)
    expect(main(other)).to_contain_text("These values are from the link")
    page.bring_to_front()

    for action in ("Duplicate", "Delete"):
        click(page, "button", "Manage")
        with redrawing(page):
            page.get_by_role("button", name=action).dblclick(delay=120)
    expect(main(page)).to_contain_text("is in the bin")
    assert [name for name in machines_listed(page) if "edited" in name] == [f"{PUMP.name}, edited"]


def test_jobs_are_recorded_and_outlast_a_restart_and_the_whole_survey_again(browser, tmp_path):
    survey = pd.read_csv(DATA / "logs/pipe_survey.csv", parse_dates=["Survey date"])
    page = new_page(browser)
    units = page.locator(".st-key-jobs [role=row] [role=gridcell]:first-child")
    with serving(data=tmp_path) as server:
        page.goto(f"{server.url}/wear_data")
        drawn(page)
        upload(page, "survey.csv", as_csv(survey).encode())
        click(page, "button", "Use this fit")
        give_costs(page, 300, 20000, 200000)
        go_to(page, "Plan")
        click(page, "button", "Adopt this advice")
        for unit, kind in (("L-219", "Changed"), ("L-214", "Failed")):
            choose(page, "Record a job on", unit)
            page.keyboard.press("Escape")
            click(page, "button", kind)
        expect(headline(page)).to_contain_text(re.compile("Of 24 units.*: 1 past the limit"))
        expect(units.first).to_have_text("L-203")
        assert not {"L-219", "L-214"} & {*units.all_text_contents()[:6]}

        page.goto(server.url + address(replace(PUMP, name="Pump", origins={}), "plan"))
        drawn(page)
        page.get_by_role("textbox", name="Reading as found").fill("2,9")
        click(page, "button", "Read", exact=True)
        go_to(page, "Plant")
        jobs = pd.read_csv(download(page, "CSV", tmp_path)).set_index("Unit")
        assert (len(jobs), jobs.loc["Pump", "Job"]) == (25, "Change the part")

    with serving(data=tmp_path, port=int(server.url.rpartition(":")[2])):
        page.goto(f"{server.url}/plan")
        choose(page, "Machine", "Fitted to survey")
        click(page, "button", "Add readings")
        again = as_csv(survey.assign(Inspector="AB"), date_format="%d/%m/%Y").encode()
        page.locator("input[type=file]").set_input_files(
            {"name": "again.csv", "mimeType": "text/csv", "buffer": again}
        )
        expect(page.locator(".st-key-arriving")).to_contain_text("0 new readings, and 384 held")
        click(page, "button", "Add them")
        expect(headline(page)).to_contain_text(re.compile("Of 24 units.*: 1 past the limit"))
        go_to(page, "Results")
        expect(headline(page)).to_contain_text("1 change and 1 failure")
        expect(page.locator(".record")).to_contain_text("Promised")
    page.context.close()
