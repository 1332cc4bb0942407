"""The heatmap follows a slider that is held."""

import json
import re

import pytest
from browsing import address, case_at, headline, main
from playwright.sync_api import expect

from benchmarks.browser import APP, click, drawn, go_to, holding, new_page, redrawing, serving
from cbm_core.cases.examples import FAN, PAPER

STATE = """() => {
  const plot = document.querySelector('.st-key-heatmap .js-plotly-plot')
  const { xaxis, yaxis } = plot._fullLayout, [heat] = plot._fullData
  return {
    headline: document.querySelector('[data-testid="stMain"] h1').textContent,
    summary: document.querySelector('.summary').textContent,
    picture: plot.querySelector('.hm image').getAttribute('href'),
    outlines: [...plot.querySelectorAll('.scatterlayer path')].map(path => path.getAttribute('d')),
    view: [xaxis.range, yaxis.range, heat.zmin, heat.zmax],
  }
}"""


def moved(page, move, pixels):
    before = page.evaluate(STATE)
    move(pixels)
    page.wait_for_function(
        f"was => ['headline', 'picture'].every(part => ({STATE})()[part] !== was[part])", arg=before
    )
    return page.evaluate(STATE)


def test_eta_is_dragged_and_then_the_press_says_why_and_has_its_own_experiments(visit):
    page = visit()
    first, runs = page.evaluate(STATE), page.evaluate("window.finished")
    with redrawing(page), holding(page, "Wear scale") as move:
        states = [moved(page, move, pixels) for pixels in range(3, 16, 2)]
        assert page.evaluate("window.finished") == runs
    assert len(states) >= 5
    assert all(state["view"] == first["view"] for state in states)
    assert page.evaluate(STATE) == states[-1]
    assert len(page.locator(".trail polyline").get_attribute("points").split()) > len(states)
    assert case_at(page).scenario.wear_scale > 15
    click(page, "button", "Undo")
    assert case_at(page).scenario == PAPER.scenario
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    assert page.evaluate(STATE) == first

    click(page, "button", "Try a press")
    expect(page.locator(".reason")).to_contain_text("scrap, which creeps up from 0.1 mm")
    expect(page.locator(".st-key-threshold_slice")).to_contain_text("Scrap starts")
    go_to(page, "Experiments")
    click(page, "radio", "6 Inspection cost")
    expect(headline(page)).to_contain_text("Stamping press")
    expect(page.locator(".st-key-experiment_0 .xtitle")).to_have_text("Inspection cost Ci (€)")
    click(page, "button", "Back to the paper's values")
    expect(main(page)).to_contain_text("Recomputed as printed")


def test_a_slider_that_is_put_back_or_has_no_preview_leaves_the_page_right(visit):
    page = visit()
    first = page.evaluate(STATE)
    with holding(page, "Breakdown cost") as move:
        moved(page, move, 30)
        move(0)
    page.wait_for_function("!document.querySelector('[data-preview]')")
    assert page.evaluate(STATE) == first
    page.route(re.compile("_preview"), lambda route: route.fulfill(status=404), times=1)
    with redrawing(page), holding(page, "Breakdown cost") as move:
        move(30)
    assert page.evaluate(STATE)["headline"] != first["headline"]


def test_a_rough_preview_gives_way_to_the_full_answer_under_a_base_path(browser):
    page = new_page(browser)

    def as_for_a_slow_machine(route):
        route.continue_(post_data=json.dumps({**route.request.post_data_json, "rough": True}))

    page.route(re.compile("_preview"), as_for_a_slow_machine)
    with serving((*APP, "--server.baseUrlPath=plant/wear")) as server:
        page.goto(f"{server.url}/plant/wear{address(FAN)}")
        drawn(page)
        with redrawing(page), holding(page, "Usual life") as move:
            moved(page, move, 20)
            expect(page.locator('[data-preview="rough"]')).to_be_attached()
        expect(page.locator("[data-preview]")).to_have_count(0)
    page.context.close()


CLIPPED = """() => [...document.querySelectorAll('[data-testid="stMain"], p, input, h1, dd')]
  .filter(part => part.clientWidth > 2 && !part.closest('[data-collapsed="true"]'))
  .filter(part => part.scrollWidth > part.clientWidth + 1)
  .filter(part => getComputedStyle(part).overflowX !== 'visible')
  .map(part => (part.value ?? part.textContent).slice(0, 60))"""


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (1920, 1080), (390, 800)])
def test_no_text_is_clipped_and_the_page_is_no_wider_than_the_screen(visit, width, height):
    page = visit()
    page.set_viewport_size({"width": width, "height": height})
    page.reload()
    drawn(page)
    assert page.evaluate(CLIPPED) == []
