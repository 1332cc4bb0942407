"""Driving the app in Chromium."""

from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import expect

from benchmarks.browser import PATIENCE, choose, click, enter
from cbm_core.cases.links import from_query, to_query

expect.set_options(timeout=PATIENCE)


def address(case, page=""):
    return f"/{page}?{urlencode(to_query(case))}"


def case_at(page):
    return from_query(parse_qs(urlsplit(page.url).query)).case


def main(page):
    return page.get_by_test_id("stMain")


def headline(page):
    return main(page).locator("h1")


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).filter(visible=True).first.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def give_costs(page, inspection, change, breakdown, **units):
    """The open questions of Describe your machine, for one that stops."""
    expect(headline(page)).to_have_text("Describe your machine")
    for label, name in ({"Currency": "€"} | units).items():
        choose(page, label, name)
    click(page, "radio", "It stops")
    costs = {
        "Inspection cost": inspection,
        "Planned change cost": change,
        "Breakdown cost": breakdown,
    }
    for label, cost in costs.items():
        enter(page, label, cost)
    click(page, "button", "Find the best policy")
    expect(page.locator(".figures")).to_be_visible()


def machines_listed(page):
    page.get_by_role("combobox", name="Machine").click()
    expect(page.get_by_role("option").first).to_be_visible()
    names = page.get_by_role("option").all_inner_texts()
    page.keyboard.press("Escape")
    return names
