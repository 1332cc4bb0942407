"""Five machines become a line, in Chromium."""

import re
from contextlib import suppress
from datetime import date, timedelta

from browsing import main
from playwright.sync_api import TimeoutError, expect
from scenarios import LINE

from benchmarks.browser import click, drawn, go_to, redrawing
from cbm_core.library.work_files import work_file

SHUTDOWN = date.today() + timedelta(weeks=3)


def choose_all(page, label):
    """A scroll shuts the list, and one may still be under way."""
    box, option = (
        main(page).get_by_role("combobox", name=label),
        page.get_by_role("option", name="Select all"),
    )
    for _ in range(10):
        with suppress(TimeoutError):
            box.click()
            option.click(timeout=3000)
            break
    page.keyboard.press("Escape")


def group_them(page):
    saved = {
        "name": "plant.json",
        "mimeType": "text/plain",
        "buffer": work_file(LINE, None).encode(),
    }
    page.locator("input[type=file]").set_input_files(saved)
    expect(main(page)).to_contain_text("5 machines added")
    go_to(page, "Plant")
    main(page).get_by_text("Group machines into a line").click()
    choose_all(page, "Its machines")
    page.get_by_role("textbox", name="Cost of a stop").fill("8000")
    page.get_by_role("textbox", name="A shutdown every").fill("26")
    page.get_by_test_id("stDateInput").locator("input").fill(str(SHUTDOWN))
    page.keyboard.press("Escape")
    click(page, "button", "Find the line's rules")


def read_them(page):
    expect(main(page)).to_contain_text("Nothing is known yet")
    drawn(page)
    with redrawing(page):
        choose_all(page, "Record a job on")
    for name, reading in {"Belt": 6.5, "Chain": 19, "Knife": 6, "Liner": 2, "Roll": 7}.items():
        page.get_by_role("textbox", name=f"{name} as found").fill(str(reading))
    click(page, "button", "Read", exact=True)


def test_five_machines_are_grouped_in_seven_actions_and_their_jobs_share_a_date(visit):
    group_them(page := visit("/save_and_export"))
    expect(main(page)).to_contain_text("Change at a shutdown at")
    expect(main(page)).to_contain_text(re.compile(r"That saves €[\d,]+ a year"))
    click(page, "button", "Adopt these rules")
    read_them(page)
    expect(main(page)).to_contain_text("change “Belt”, “Knife” and “Roll”.")
    rows = page.locator(".st-key-jobs tr", has_text="Change the part")
    expect(rows).to_have_count(3)
    expect(rows.filter(has_text=str(SHUTDOWN))).to_have_count(3)
