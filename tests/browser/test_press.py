"""A die with rising scrap and regrinds, in Chromium."""

import re
from datetime import date, timedelta

from browsing import give_costs, headline, main
from playwright.sync_api import expect

from benchmarks.browser import choose, click, enter, go_to, redrawing


def describe_a_die(page):
    for label, name in (("Time unit", "day"), ("Wear unit", "mm")):
        choose(page, label, name)
    enter(page, "Reading at failure", 0.25)
    enter(page, "Mean wear rate", 0.005)
    click(page, "radio", "Somewhat (20 %)")
    main(page).get_by_text("Optional: repairs before").click()
    for label, value in (("Repairs before", 3), ("Repair cost", 900), ("Reading after", 0.02)):
        enter(page, label, value)
    choose(page, "Your word for a repair", "regrind")
    choose(page, "Your word for the part", "die")
    main(page).get_by_text("Optional: production").click()
    with redrawing(page):
        main(page).get_by_text("It makes items").click()
    scrap = {"Scrap share when worn": 0.05, "Scrap cost when worn": 2, "Reading where scrap": 0.1}
    for label, value in ({"Production rate": 8000} | scrap).items():
        enter(page, label, value)
    click(page, "radio", "It creeps up")
    expect(main(page)).to_contain_text("Scrap against wear")


def record(page, button, days_ago, reading=""):
    if not page.get_by_role("button", name=button, exact=True).count():
        choose(page, "Record a job on", "My machine")
    page.get_by_test_id("stDateInput").locator("input").fill(
        f"{date.today() - timedelta(days_ago)}"
    )
    page.keyboard.press("Escape")
    page.get_by_label("Reading as found").fill(str(reading))
    click(page, "button", button, exact=True)


def test_a_die_is_reground_three_times_and_then_replaced(visit):
    describe_a_die(page := visit("/describe"))
    give_costs(page, 60, 12_000, 30_000)
    advice = r"regrind at 0\.\d+ mm or more, up to 3 times; then fit a new die\."
    expect(headline(page)).to_contain_text(re.compile(advice))
    expect(main(page)).to_contain_text(re.compile("3 regrinds saves €.* over having none"))
    go_to(page, "Plan")
    for days_ago in (110, 75, 40):
        record(page, "Repaired", days_ago)
    record(page, "Read", 0, 0.22)
    expect(headline(page)).to_have_text("Fit a new die now.")
    expect(main(page)).to_contain_text("It has had 3 of its 3 repairs")
