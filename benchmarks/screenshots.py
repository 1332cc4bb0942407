"""Retake the manual's pictures, following the guide: python -m benchmarks.screenshots"""

import io
from urllib.parse import urlencode

from PIL import Image
from playwright.sync_api import Page

from benchmarks.browser import (
    ROOT,
    choose,
    chromium,
    click,
    drawn,
    enter,
    go_to,
    holding,
    new_page,
    serving,
    upload,
)
from cbm_core.cases.examples import FAN
from cbm_core.cases.links import to_query

_ANIMATED_SIZE = (1093, 614)
_PAINTED = 400  # Milliseconds, from a move.


def _take(page: Page, name: str) -> None:
    page.mouse.move(1360, 0)
    drawn(page)
    page.screenshot(path=ROOT / "docs" / f"{name}.png", animations="disabled")


def _animate(page: Page) -> None:
    """The breakdown cost, dragged up and back while the button is held."""
    frames = []
    drawn(page)
    with holding(page, "Breakdown cost") as move:
        for pixels in (*range(0, 109, 9), *range(90, -19, -18), -9):
            move(pixels)
            page.wait_for_timeout(_PAINTED)
            page.wait_for_function("live.drag.shown === live.drag.input.valueAsNumber")
            frame = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            frames.append(frame.resize(_ANIMATED_SIZE, Image.Resampling.LANCZOS))
    palette = frames[len(frames) // 2].quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(
        ROOT / "docs" / "slider.gif", save_all=True, append_images=rest, duration=260, loop=0
    )


if __name__ == "__main__":
    with serving() as server, chromium() as browser:
        page = new_page(browser)
        page.goto(f"{server.url}/?{urlencode(to_query(FAN))}")
        _animate(page)
        page.goto(f"{server.url}/?{urlencode(to_query(FAN))}")
        drawn(page)
        click(page, "button", "Describe your machine")
        for label, unit in (("Time unit", "week"), ("Wear unit", "mm"), ("Currency", "€")):
            choose(page, label, unit)
        for option in ("Somewhat", "It stops"):
            click(page, "radio", option)
        answers = {"Reading at failure": 1.5, "Mean wear rate": 0.02, "Inspection cost": 150}
        for label, value in (
            answers | {"Planned change cost": 2500, "Breakdown cost": 25000}
        ).items():
            enter(page, label, value)
        _take(page, "describe")
        click(page, "button", "Find the best policy")
        go_to(page, "Schedule")
        click(page, "button", "Find the best schedule")
        _take(page, "schedule")
        go_to(page, "Wear data")
        page.set_viewport_size({"width": 1366, "height": 1250})
        upload(page, "belt_log.csv", (ROOT / "tests/data/logs/belt_log.csv").read_bytes())
        _take(page, "wear-data")
