"""How quickly the browser shows an answer: python -m benchmarks.redraw"""

import sys
from collections.abc import Iterator
from statistics import median

from playwright.sync_api import Page

from benchmarks.browser import IDLE, chromium, new_page, serving, settled
from benchmarks.targets import report

PAGES = ("Trade-offs", "Sensitivity", "Simulation", "Wear data", "Compare", "Save and export")
# From a key press until the heatmap's picture and the answer have both changed and been painted.
_TIME_REDRAW = """() => {
  const picture = () => document.querySelector('.st-key-heatmap .hm image')?.getAttribute('href')
  const answer = () => document.querySelector('.st-key-figures')?.textContent
  const [oldPicture, oldAnswer] = [picture(), answer()]
  window.elapsed = new Promise(done => addEventListener('keydown', ({ timeStamp }) => {
    const check = () => picture() && picture() !== oldPicture
      && (!oldAnswer || answer() !== oldAnswer)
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
    """Milliseconds to redraw after a step of the first slider. Ours is η, so nothing is cached."""
    page.bring_to_front()
    page.get_by_role("slider").first.focus()
    page.evaluate(_TIME_REDRAW)
    page.keyboard.press("ArrowRight")
    elapsed = float(page.evaluate("window.elapsed"))
    settled(page)
    return elapsed


def visit(page: Page, title: str) -> float:
    page.evaluate(_TIME_PAGE)
    page.get_by_role("link", name=title, exact=True).click()
    elapsed = float(page.evaluate("window.elapsed"))
    settled(page)
    return elapsed


def measure() -> Iterator[bool]:
    # The floor runs under our settings too, which make it faster than Streamlit's defaults do.
    floor_command = (sys.executable, "-m", "streamlit", "run", "benchmarks/floor_app.py")
    with serving() as ours, serving(floor_command) as least, chromium() as browser:
        page, floor_page = new_page(browser), new_page(browser)
        for tab, server in ((page, ours), (floor_page, least)):
            tab.goto(server.url)
            settled(tab)
        rounds = [(press(page), press(floor_page)) for _ in range(16)][1:]
        redraw, floor = map(median, zip(*rounds, strict=True))
        yield report(
            "slider to redraw", redraw / floor, f"{redraw:.0f} ms; floor {floor:.0f} ms", most=3
        )

        # The experiments do not depend on the scenario, so only a first visit is uncached.
        times = {"Paper experiments": [visit(page, "Paper experiments")]}
        for title in PAGES * 3:
            visit(page, "Optimise")
            press(page)
            times.setdefault(title, []).append(visit(page, title))
        for title, found in times.items():
            yield report(title, median(found) / floor, f"{median(found):.0f} ms", most=15)


if __name__ == "__main__":
    sys.exit(not all([*measure()]))
