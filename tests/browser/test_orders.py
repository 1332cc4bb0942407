"""Work orders, in Chromium."""

import re

from browsing import headline, main
from playwright.sync_api import expect
from scenarios import DATA

from benchmarks.browser import choose, click, go_to, upload


def test_work_orders_give_an_age_a_plan_and_the_worth_of_a_gauge_in_six_actions(visit):
    page = visit("/wear_data")
    upload(page, "work_orders.csv", (DATA / "logs/work_orders.csv").read_bytes())
    for words in ("Found 188 lives", "shape is 2.14", "a change at about 390 days"):
        expect(main(page)).to_contain_text(words)
    click(page, "button", "Use this fit, with these costs")
    choose(page, "Currency", "€")
    click(page, "button", "Find the best policy")
    expect(headline(page)).to_have_text("Change the part every 240 days.")
    expect(page.locator(".figures")).to_contain_text("Saving a year, all 30 units")
    expect(main(page)).to_contain_text(
        re.compile("could be measured, inspecting would save up to €")
    )
    go_to(page, "Plan")
    expect(headline(page)).to_contain_text(re.compile(r"Of 30 units on .*: \d+ to change soon"))
    expect(page.locator(".st-key-jobs")).to_contain_text("Overdue")
