import re
from dataclasses import replace

import openpyxl
import pytest
from browsing import address, case_at, download, give_costs, headline
from dashboard import PAGES
from playwright.sync_api import expect
from pptx import Presentation
from spreadsheets import as_csv, simulated

from benchmarks.browser import click, drawn, enter, go_to, new_page, redrawing, upload
from cbm_core import optimize
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Practice
from cbm_core.cases.examples import CONVEYOR_BELT, PAPER, PRESS, PUMP
from cbm_core.cases.files import open_saved
from cbm_core.inputs.numbers import number
from cbm_core.inputs.units import Units
from cbm_core.report.policy import sentences
from cbm_core.studies.landscape import landscape
from cbm_core.ui import PAGES as BAR
from cbm_core.ui import ROUTER


def test_moving_a_slider_changes_the_optimum_and_the_heatmap(visit):
    page = visit()
    picture = page.locator(".st-key-heatmap .hm image")
    before = headline(page).inner_text(), picture.get_attribute("href")
    page.get_by_role("slider").first.focus()
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    expect(page.get_by_role("textbox", name="Wear scale")).to_have_value("17.5")
    drawn(page)
    expect(page.get_by_role("slider").first).to_be_focused()
    expect(headline(page)).to_contain_text(number(optimize(case_at(page).scenario).threshold))
    assert headline(page).inner_text() != before[0]
    assert picture.get_attribute("href") != before[1]


@pytest.mark.parametrize("case", [None, PRESS, CONVEYOR_BELT], ids=["paper", "press", "belt"])
def test_the_answer_the_heatmap_and_six_sliders_fit_a_small_screen_together(visit, case):
    page = visit(address(case) if case else "/", width=1280, height=720)
    sliders = page.get_by_test_id("stSlider")
    expect(sliders).to_have_count(6)
    for part in (headline(page), page.locator(".st-key-heatmap"), *sliders.all()):
        expect(part).to_be_in_viewport(ratio=1)


def test_the_small_charts_show_their_values_under_the_pointer(visit):
    page = visit()
    for key, text in (
        ("breakdown", "Cost rate"),
        ("interval_slice", "Interval"),
        ("threshold_slice", "Threshold"),
    ):
        page.locator(f".st-key-{key} .drawn").hover(position={"x": 150, "y": 45})
        expect(page.get_by_role("tooltip")).to_contain_text(re.compile(rf"{text}.*: [\d.]+"))


def test_the_bar_is_flat_marks_the_page_of_any_view_and_leaves_out_idle_sliders(visit):
    page = visit("/wear_data")
    links = page.get_by_test_id("stTopNavLink").filter(visible=True)
    expect(links).to_have_text(list(BAR))
    colours = links.evaluate_all("all => all.map(link => getComputedStyle(link).backgroundColor)")
    assert [name for name, c in zip(BAR, colours, strict=True) if colours.count(c) == 1] == [
        "Machine"
    ]
    expect(page.get_by_role("slider")).to_have_count(0)
    expect(page.get_by_role("button", name="Export")).to_be_in_viewport(ratio=1)


def test_values_typed_in_quick_succession_all_arrive_whole(visit):
    page = visit()
    typed = {"Inspection cost": 0.123456789012, "Planned change cost": 5000, "Breakdown cost": 1e7}
    for label, value in typed.items():
        box = page.get_by_role("textbox", name=label).first
        box.fill(str(value))
        box.press("Enter")
    page.wait_for_url("**corrective_cost=10000000&**")
    drawn(page)
    scenario = case_at(page).scenario
    assert [scenario.inspection_cost, scenario.preventive_cost, scenario.corrective_cost] == list(
        typed.values()
    )
    expect(page.get_by_role("textbox", name="Inspection cost")).to_have_value("0.123456789012")


def test_a_click_on_the_heatmap_tries_a_policy_and_leaves_todays_practice(visit):
    page = visit(address(today := replace(PAPER, today=Practice(0.3, 7))))
    intervals = landscape(advice_for(today)).surface.intervals
    first, last = intervals[[0, -1]]
    for height in (0.75, 0.1):
        area = page.locator(".st-key-heatmap .nsewdrag").bounding_box()
        with redrawing(page):
            page.mouse.click(
                area["x"] + area["width"] / 2, area["y"] + area["height"] * height, delay=50
            )
        trial = page.locator(".st-key-trial").inner_text()
        tried = re.search(r"every τ = ([\d.]+); change at Xp = ([\d.]+\d)", trial)
        assert float(tried[1]) == pytest.approx((first * last) ** 0.5, rel=0.1)
        assert float(tried[2]) == pytest.approx(15 * (1 - height), abs=0.7)
    assert case_at(page) == today
    expect(page.locator(".st-key-remarks")).to_contain_text("The advice saves")
    enter(page, "Today's interval", "")
    assert case_at(page).today.interval is None


@pytest.mark.parametrize("name", PAGES)
def test_a_link_opens_cold_on_any_page(visit, name):
    page = visit(address(CONVEYOR_BELT, "" if name == "optimise" else name))
    if name in ("describe", "wear_data", "plant", "save_and_export", "results"):
        expect(page.get_by_role("slider")).to_have_count(0)
    else:
        expect(page.get_by_role("textbox", name="Breakdown cost")).to_have_value("310000")
    if name == "describe":
        click(page, "button", "instead")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert case_at(page) == CONVEYOR_BELT
    own_words = {
        "compare": "Machines side by side",
        "describe": "Edit “Conveyor belt",
        "paper_experiments": "experiments, on “Conveyor belt",
        "plant": "Your machines will be listed here",
        "wear_data": "From your plant's records to a policy",
    }
    advice = sentences.headline(advice_for(CONVEYOR_BELT))
    expect(page.get_by_test_id("stMain")).to_contain_text(own_words.get(name, advice))


def test_edits_do_not_fill_the_browsers_history(visit):
    page = visit()
    entries = page.evaluate("history.length")
    enter(page, "Inspection cost", 2)
    go_to(page, "Trade-offs")
    enter(page, "Inspection cost", 3)
    assert page.evaluate("history.length") == entries + 1
    with redrawing(page):
        page.go_back()
    expect(headline(page)).to_contain_text("Inspect every")
    assert case_at(page).scenario.inspection_cost == 3


def test_a_large_screen_gets_larger_charts(visit):
    # The first, smaller chart stays on the page until its replacement has been drawn.
    heatmaps = visit(width=1920, height=1080).locator(".st-key-heatmap .js-plotly-plot")
    expect(heatmaps.last).to_have_css("height", "481px")


@pytest.mark.parametrize("width", [390, 1366])
def test_the_dark_theme_reaches_the_charts_and_the_legend_is_whole(visit, width):
    page = visit(address(CONVEYOR_BELT), width=width, dark=True)
    # A narrow screen's chart is drawn again, and has two titles for a moment.
    page.wait_for_function("""() => {
      const titles = document.querySelectorAll('.st-key-heatmap .xtitle')
      return titles.length == 1 && getComputedStyle(titles[0]).fill == 'rgb(232, 236, 241)'
    }""")
    page.wait_for_function("""() => {
      const chart = document.querySelector('.js-plotly-plot')?.getBoundingClientRect()
      const boxes = [...document.querySelectorAll('.legendtext')]
        .map(e => e.getBoundingClientRect())
      return boxes.length == 5 && boxes.every(b => b.top >= chart.top && b.right <= chart.right)
    }""")


def test_every_hook_into_streamlits_markup_matches_something_and_the_keyboard_is_seen(visit):
    scenario = replace(PAPER.scenario, corrective_cost=9)  # Its note brings an alert onto the page.
    page = visit(address(replace(PAPER, scenario=scenario)))
    sources = "".join(
        (ROUTER.parent / "internals" / name).read_text(encoding="utf-8")
        for name in ("style.css", "following.js")
    )
    hooks = set(re.findall(r"\[data-[^\]]+\]|\.st-key-\w+|\.nsewdrag|\.js-plotly-plot", sources))
    assert len(hooks) > 15
    hooks = {hook.replace('stale="true"', "stale") for hook in hooks}
    hooks = {hook for hook in hooks if "preview" not in hook}  # That one is ours.
    # These stand on other pages, or come with an export, a what-if or typing.
    elsewhere = {
        ".st-key-advice",
        ".st-key-clicker",
        ".st-key-what_if",
        ".st-key-views",
        '[data-testid="InputInstructions"]',
        '[data-testid="stFileUploaderDropzoneInstructions"]',
    }
    assert {hook for hook in hooks if not page.locator(hook).count()} == elsewhere
    page.get_by_role("button", name="Describe your machine").focus()
    for keys in ("Tab", "Shift+Tab"):
        page.keyboard.press(keys)
    expect(page.locator(":focus")).to_have_css("outline-style", "solid")
    page.keyboard.press("Enter")
    expect(headline(page)).to_have_text("Describe your machine")


def test_a_new_session_after_a_dropped_connection_gets_the_work_back(visit):
    page = visit("/wear_data")
    upload(page, "mine.csv", as_csv(simulated()).encode())
    page.evaluate("window.old = line; line.close()")
    page.wait_for_function("line !== old && line.readyState === 1")
    page.locator('[data-test-connection-state="CONNECTED"]').wait_for()
    go_to(page, "Compare machines")
    go_to(page, "Wear data")
    expect(page.get_by_text("78 readings of 6 units")).to_be_visible()


def test_typed_text_stays_text(visit):
    units = Units("$a$ :smile: ->", "<b>*x*</b>", "$")
    page = visit(address(replace(PUMP, name="`a` [b](c)", units=units)))
    shown = page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
    assert "Inspect every 35 $a$ :smile: ->;" in shown
    assert "Cost per $a$ :smile: ->" in shown
    expect(page.locator(".st-key-heatmap .ytitle")).to_have_text("Reading at change (<b>*x*</b>)")
    expect(page.locator(".katex")).to_have_count(0)


def test_a_chart_downloads_as_png_svg_and_csv(visit, tmp_path):
    page = visit(address(PUMP))
    page.locator(".st-key-heatmap").get_by_role("button", name="Save").click()
    png, svg, data = (download(page, kind, tmp_path) for kind in ("PNG", "SVG", "CSV"))
    assert png.name == "slurry-pump-illustrative_cost-of-every-policy.png"
    assert png.read_bytes().startswith(b"\x89PNG")
    assert "Cost rate (€ per day)" in svg.read_text(encoding="utf-8")
    assert len(data.read_text(encoding="utf-8-sig").splitlines()) > 3600


def test_the_whole_job_from_readings_to_a_meeting(visit, browser, tmp_path):
    table = simulated().assign(days=lambda t: t["hours"] / 25, thickness=lambda t: 20 - t["wear"])
    readings = as_csv(table[["unit", "days", "thickness"]], sep=";", decimal=",")
    page = visit(address(PUMP, "wear_data"))
    upload(page, "liners.csv", readings.encode())
    enter(page, "Reading at failure", 17)
    click(page, "button", "Use this fit")
    give_costs(page, 20, 4200, 19000, **{"Wear unit": "mm"})
    go_to(page, "Plan")
    assert "Pump 6" in download(page, "CSV", tmp_path).read_text(encoding="utf-8-sig")

    go_to(page, "Compare machines")
    click(page, "button", "Set baseline")
    enter(page, "Breakdown cost", 40000)
    go_to(page, "Optimise")
    answer, case = headline(page).inner_text(), case_at(page)
    assert "mm or less" in answer
    assert (case.scenario.failure_threshold, case.scenario.corrective_cost) == (3, 40000)

    go_to(page, "Save and export")
    slides = Presentation(download(page, "PowerPoint", tmp_path)).slides
    expect(page.locator(".st-key-clicker")).to_be_attached()
    assert answer in [shape.text_frame.text for shape in slides[1].shapes if shape.has_text_frame]
    book = openpyxl.load_workbook(download(page, "Excel", tmp_path))
    assert any("Baseline" in row for row in book["Comparison"].values)
    assert open_saved(download(page, "This scenario only", tmp_path).read_bytes()).case == case
    report = visit(download(page, "HTML", tmp_path).as_uri())
    expect(report.locator(".js-plotly-plot")).to_have_count(8)
    expect(report.locator(".message")).to_have_text(answer)

    click(page, "button", "Keep this")
    (other_user := new_page(browser)).goto(page.locator("pre code").inner_text())
    expect(headline(other_user)).to_have_text(answer)
    go_to(other_user, "Wear data")
    expect(other_user.get_by_text("Upload a file")).to_be_visible()
    other_user.context.close()
    page.bring_to_front()  # A tab behind another draws once a second.
    go_to(page, "Wear data")
    expect(page.get_by_text("78 readings of 6 units")).to_be_visible()
    page.reload()
    expect(page.get_by_text("78 readings of 6 units")).to_be_visible()
    go_to(page, "Optimise")
    expect(headline(page)).to_have_text(answer)
    go_to(page, "Save and export")
    page.get_by_role("button", name="Forget everything").click()
    click(page, "button", "Yes, forget")
    page.goto(page.url.replace("save_and_export", "wear_data"))
    drawn(page)
    expect(page.get_by_text("Upload a file")).to_be_visible()


def test_a_chart_is_copied_as_a_picture(visit):
    page = visit()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.locator(".st-key-heatmap").get_by_role("button", name="Copy").click()
    expect(page.get_by_text("Copied")).to_be_visible()
    size = """navigator.clipboard.read().then(([item]) => item.getType("image/png"))
        .then(createImageBitmap).then(picture => [picture.width, picture.height])"""
    assert page.evaluate(size) == [1920, 1080]
