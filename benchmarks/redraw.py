"""How quickly the browser shows an answer: python -m benchmarks.redraw"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlencode

from playwright.sync_api import Page
from threadpoolctl import threadpool_limits

from benchmarks.browser import (
    IDLE,
    ROOT,
    chromium,
    click,
    drawn,
    holding,
    nav_link,
    new_page,
    redrawing,
    serving,
    upload,
)
from benchmarks.field_trial import COSTS
from benchmarks.targets import report, seconds
from cbm_core import fit_wear, read_readings
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case, Practice
from cbm_core.cases.examples import FAN, PAPER
from cbm_core.cases.links import to_query
from cbm_core.errors import InputError
from cbm_core.model.scenario import Scenario
from cbm_core.studies.certainty import certainty_of

PAGES = ["Trade-offs", "Sensitivity", "Simulation and budget", "Schedule", "Wear data"]
PAGES += ["Compare machines", "Save and export"]
READINGS = ROOT.parent / "shared" / "readings"
# From a key press until every chart and the figures have changed, all is idle, and it is painted.
_TIME_REDRAW = f"""() => {{
  const parts = () => [...document.querySelectorAll('.js-plotly-plot, .drawn, .figures')]
    .map(part => part.querySelector('.hm image')?.getAttribute('href') ?? part.innerHTML)
  const [before, idle] = [parts(), {IDLE}]
  window.elapsed = new Promise(done => addEventListener('keydown', ({{ timeStamp }}) => {{
    const check = () => idle() && parts().length === before.length
      && parts().every((part, place) => part !== before[place])
      ? setTimeout(() => done(performance.now() - timeStamp)) : requestAnimationFrame(check)
    check()
  }}, {{ once: true, capture: true }}))
}}"""
# From a move of the pointer until the heatmap's picture and the key figures are new, and painted.
_TIME_MOVE = """() => {
  const parts = () => [document.querySelector('.st-key-heatmap .hm image').getAttribute('href'),
    document.querySelector('.figures').innerHTML]
  const before = parts()
  window.elapsed = new Promise(done => addEventListener('pointermove', ({ timeStamp }) => {
    const check = () => parts().every((part, place) => part !== before[place])
      ? setTimeout(() => done(performance.now() - timeStamp)) : requestAnimationFrame(check)
    check()
  }, { once: true, capture: true }))
}"""
_TIME_PAGE = f"""() => {{
  const title = () => document.querySelector('[data-testid="stMain"] h1')?.textContent
  const [oldTitle, idle] = [title(), {IDLE}]
  window.elapsed = new Promise(done => addEventListener('click', ({{ timeStamp }}) => {{
    const check = () => title() !== oldTitle && idle()
      ? setTimeout(() => done(performance.now() - timeStamp)) : requestAnimationFrame(check)
    check()
  }}, {{ once: true, capture: true }}))
}}"""


def press(page: Page) -> float:
    """Milliseconds to redraw after a move of a slider. Ours moves η, so nothing is cached."""
    page.bring_to_front()
    scatter = page.get_by_role("slider", name="Scatter of lives")
    (scatter if scatter.count() else page.get_by_role("slider")).first.focus()
    page.evaluate(_TIME_REDRAW)
    page.keyboard.press("ArrowRight")
    elapsed = float(page.evaluate("window.elapsed"))
    page.evaluate("new Promise(requestIdleCallback)")
    return elapsed


def drag(page: Page, label: str, pixels: range) -> list[float]:
    """Milliseconds from each move of a held slider, to a value not met before, to its heatmap."""
    page.bring_to_front()
    times = []
    with redrawing(page), holding(page, label) as move:
        for distance in pixels:
            page.evaluate(_TIME_MOVE)
            move(distance)
            times.append(float(page.evaluate("window.elapsed")))
            page.evaluate("new Promise(requestIdleCallback)")
    return times


def visit(page: Page, title: str) -> float:
    link = nav_link(page, title)
    page.evaluate(_TIME_PAGE)
    link.click()
    return float(page.evaluate("window.elapsed"))


def _fit(page: Page, file: Path) -> float:
    """From choosing the file until its fit is drawn."""
    start = time.perf_counter()
    upload(page, file.name, file.read_bytes())
    elapsed = 1e3 * (time.perf_counter() - start)
    click(page, "button", "Use another file")
    return elapsed


def _ranges(file: Path, failure: float | None = None, lead_time: float = 0.0) -> float:
    """Milliseconds for what the doubt costs, with the costs of the field trial."""
    readings = read_readings(file)
    fit = fit_wear(readings, "auto")
    limit = float(readings.gauge.wear(failure)) if failure else fit.reach
    scenario = Scenario(
        **fit.predictive | COSTS, failure_threshold=limit, failure_stops=True, lead_time=lead_time
    )
    advice = advice_for(Case("Fitted", scenario, today=Practice(scenario.mean_life / 9, limit / 2)))
    return 1e3 * seconds(lambda: certainty_of(advice, fit))


def _curved() -> Case:
    changes: dict[str, Any] = {
        "wear_curve": ((0, 0.5), (5.3, 2.5)),
        "part_spread": 0.2,
        "lead_time": 0,
    }
    return replace(FAN, scenario=replace(FAN.scenario, wear_scale=0.1, wear_shape=0.6, **changes))


def measure() -> Iterator[bool]:
    # The floor runs under our settings too, which make it faster than Streamlit's defaults do.
    floor_command = (sys.executable, "-m", "streamlit", "run", "benchmarks/floor_app.py")
    with serving() as ours, serving(floor_command) as least, chromium() as browser:
        page, floor_page = new_page(browser), new_page(browser)
        floor_page.goto(least.url)
        drawn(floor_page)
        for name, case, most in (
            ("a curve and a spread", _curved(), 4.5),
            ("the paper's example", PAPER, 3),
        ):
            page.goto(f"{ours.url}/?{urlencode(to_query(case))}")
            drawn(page)
            rounds = [(press(page), press(floor_page)) for _ in range(18)][3:]
            redraw, floor = map(median, zip(*rounds, strict=True))
            yield report(
                f"slider to whole page, {name}",
                redraw / floor,
                f"{redraw:.0f} ms; floor {floor:.0f} ms",
                most=most,
            )

        for label, most in (("Wear scale", 1.2), ("Breakdown cost", 0.8)):
            page.goto(f"{ours.url}/?{urlencode(to_query(PAPER))}")
            drawn(page)
            moved = median(drag(page, label, range(23, 60, 2))[3:])
            floor = median(press(floor_page) for _ in range(15))
            detail = f"{moved:.0f} ms; floor {floor:.0f} ms"
            yield report(f"a held slider to the heatmap: {label}", moved / floor, detail, most=most)

        page.goto(f"{ours.url}/?{urlencode(to_query(PAPER))}")
        page.bring_to_front()
        drawn(page)
        # On the paper's values, only a first visit is uncached.
        times = {"Experiments": [visit(page, "Experiments")]}
        for title in PAGES * 3:
            visit(page, "Optimise")
            press(page)
            times.setdefault(title, []).append(visit(page, title))
        for title, found in times.items():
            yield report(title, median(found) / floor, f"{median(found):.0f} ms", most=15)
        visit(page, "Wear data")
        fits = {file.name: _fit(page, file) for file in sorted(READINGS.glob("*.[cx]*"))}
        if slowest := max(fits, key=lambda name: fits[name], default=""):
            yield report("the slowest automatic fit", fits[slowest] / floor, slowest, most=30)
    threadpool_limits(1)  # As in the server.
    ranges = {}
    for file in sorted(READINGS.glob("*.[cx]*")):
        try:
            ranges[file.name] = _ranges(file)
        except InputError as refusal:
            print(f"     {file.name} is not timed. {refusal}")
    ranges["steady_liners.csv"] = _ranges(ROOT / "tests/data/logs/steady_liners.csv", 6, 14)
    for name, elapsed in ranges.items():
        yield report(f"the ranges for {name}", elapsed / floor, f"{elapsed:.0f} ms", most=30)


if __name__ == "__main__":
    sys.exit(not all([*measure()]))
