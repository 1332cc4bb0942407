"""Ten users at once, then the memory after 1,000 scenarios: python -m benchmarks.load"""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from urllib.parse import parse_qs, urlencode, urlsplit

import numpy as np
import psutil
from playwright.sync_api import Browser, Page

from benchmarks.browser import (
    Server,
    choose,
    chromium,
    drawn,
    enter,
    go_to,
    holding,
    new_page,
    serving,
)
from benchmarks.redraw import PAGES
from benchmarks.targets import report
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case
from cbm_core.cases.examples import PAPER
from cbm_core.cases.links import from_query, to_query
from cbm_core.fitting.samples import TEMPLATE
from cbm_core.inputs.units import Units
from cbm_core.report.policy.sentences import headline

_DRAGGED = ["Usual life", "Scatter of lives", "Planned change cost", "Breakdown cost"]

USERS, SECONDS, SCENARIOS = 10, 60, 1_000


def _arrive(browser: Browser, server: Server, case: Case) -> Page:
    page = new_page(browser)
    page.goto(f"{server.url}/wear_data")
    readings = TEMPLATE.replace("Thickness (mm)", f"Wear of {case.name}").encode()
    page.locator("input[type=file]").set_input_files(
        {"name": "mine.csv", "mimeType": "text/csv", "buffer": readings}
    )
    page.get_by_text("13 readings").wait_for()
    page.goto(f"{server.url}/?{urlencode(to_query(case))}")  # The readings are a second machine.
    drawn(page)
    return page


def _sees_only_their_own(page: Page, start: Case) -> bool:
    # One more edit marks the end of them all.
    enter(page, "Inspection cost", 0.75)
    page.wait_for_url("**inspection_cost=0.75&**")
    drawn(page)
    link = from_query(parse_qs(urlsplit(page.url).query))
    case = link and link.case
    shown = page.get_by_test_id("stMain").locator("h1").inner_text()
    faults = page.locator(
        '[data-testid="stException"], [data-testid="stAlertContentError"]'
    ).count()
    choose(page, "Machine", "Fitted to mine")
    go_to(page, "Wear data")
    return (
        case is not None
        and (case.units, case.scenario.setup_cost) == (start.units, start.scenario.setup_cost)
        and case.scenario != start.scenario
        and shown == headline(advice_for(case))
        and f"Wear of {start.name}" in page.get_by_test_id("stMain").inner_text()
        and not faults
    )


def crowd(browser: Browser, server: Server) -> bool:
    cases = [
        Case(f"user {n}", replace(PAPER.scenario, setup_cost=n), Units(f"shift {n}"))
        for n in range(USERS)
    ]
    pages = [_arrive(browser, server, case) for case in cases]
    random, stop, drags = np.random.default_rng(0), time.monotonic() + SECONDS, 0
    previews: list[int] = []
    for page in pages:
        page.on(
            "response", lambda got: previews.append(got.status) if "_preview" in got.url else None
        )
    while time.monotonic() < stop:
        with ExitStack() as held:  # All ten hold a slider at once, and then let go.
            moves = [held.enter_context(holding(page, random.choice(_DRAGGED))) for page in pages]
            way = -1 if drags // USERS % 2 else 1
            for pixels in range(4, 17, 4):
                for move in moves:
                    move(way * pixels)
        drags += USERS
    wrong = sum(not _sees_only_their_own(*user) for user in zip(pages, cases, strict=True))
    for page in pages:
        page.context.close()
    done = f"{drags} drags, {previews.count(200)} previews, {previews.count(429)} told to wait"
    return report("users with an error or another's results", wrong, done, most=0)


def memory(browser: Browser, server: Server) -> Iterator[bool]:
    process, sizes = psutil.Process(server.pid), []
    for done in range(SCENARIOS):
        if done % 100 == 0:
            page = new_page(browser)
            page.goto(server.url)
            drawn(page)
        value = f"{5 + done / 100:g}"
        box = page.get_by_role("textbox", name="Wear scale")
        box.fill(value)
        box.press("Enter")
        page.wait_for_function(
            "value => location.search.includes(value)", arg=f"wear_scale={value}&"
        )
        drawn(page)
        if done % 100 == 99:
            for title in PAGES:
                go_to(page, title)
            with page.expect_download():
                page.get_by_role("button", name="PowerPoint deck").click()
            page.context.close()
            sizes.append(process.memory_info().rss / 1e6)
            print(f"     {done + 1} scenarios: {sizes[-1]:.0f} MB", flush=True)
    yield report("server memory, MB", max(sizes), "the most at any hundred", most=600)
    yield report(
        "growth over the last 300 scenarios, MB",
        max(sizes[-1] - sizes[-4], 0),
        "level is 0",
        most=20,
    )


if __name__ == "__main__":
    with serving() as running, chromium() as driver:
        met = all([crowd(driver, running), *memory(driver, running)])
    sys.exit(not met)
