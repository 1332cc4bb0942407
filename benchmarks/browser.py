"""A server on loopback and a real Chromium, for the benchmarks and the browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from playwright.sync_api import Browser, BrowserContext, Locator, Page, sync_playwright
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from cbm_core.ui import FILES_PAGE, PAGES

ROOT = Path(__file__).parents[1]
APP = (sys.executable, "-m", "streamlit", "run", "app.py")
PATIENCE = 120_000  # Milliseconds, for a machine that is busy.
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--disable-gpu",  # Where there is none, its stand-in is slower than drawing directly.
    # Chromium's own toolbar is a web page, which each new window would spend seconds loading.
    "--disable-features=InitialWebUI,WebUIReloadButton,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIToolbar",
]
IDLE = """() => document.querySelector('[data-test-script-state="notRunning"]')
    && document.querySelector('[data-testid="stMain"] :is(h1, [data-testid="stAlert"])')
    && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
    && [...document.querySelectorAll('[data-testid="stPlotlyChart"]')]
        .every(chart => chart.querySelector('.main-svg'))"""

# Counts the runs that have finished, and those that the page has had time to show. The page's own
# state will not do: a quick run may never appear in it.
_COUNT_RUNS = f"""window.finished = window.shown = 0
const endsARun = bytes => {{
  for (let at = 0; at < bytes.length; at += 2 + bytes[at + 1] * (bytes[at] % 8 == 2))
    if (bytes[at] == {8 * ForwardMsg.SCRIPT_FINISHED_FIELD_NUMBER})
      return bytes[at + 1] != {ForwardMsg.FINISHED_EARLY_FOR_RERUN}
}}
WebSocket = class extends WebSocket {{
  constructor(...given) {{
    super(...given)
    window.line = this
    this.addEventListener('message', ({{ data }}) => {{
      if (data.byteLength > 127 || !endsARun(new Uint8Array(data))) return
      const count = ++window.finished
      requestAnimationFrame(() => requestIdleCallback(() => window.shown = count))
    }})
  }}
}}"""


def chromium_path() -> str | None:
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*options: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium_path(), args=[*_OFFLINE, *options]
        )


@dataclass(frozen=True)
class Server:
    url: str
    pid: int


@contextmanager
def serving(
    command: Sequence[str] = APP, folder: Path = ROOT, data: Path | None = None, port: int = 0
) -> Iterator[Server]:
    """It keeps its machines in `data`, or else in a folder that goes with it."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    options = [f"--server.port={port}", "--server.headless=true"]
    scratch = TemporaryDirectory(ignore_cleanup_errors=True)
    settings = os.environ | {"CBM_DATA": str(data or scratch.name)}
    process = subprocess.Popen(
        [*command, *options], cwd=folder, env=settings, stdout=subprocess.DEVNULL
    )
    try:
        while not _listening(port):
            if process.poll() is not None:
                raise RuntimeError("The server stopped before it started to listen.")
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}", process.pid)
    finally:
        process.kill()
        process.wait()
        scratch.cleanup()


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def new_context(browser: Browser) -> BrowserContext:
    """One that shares nothing with any other, as another user's would."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.add_init_script(_COUNT_RUNS)
    context.set_default_timeout(PATIENCE)
    return context


def new_page(browser: Browser) -> Page:
    return new_context(browser).new_page()


def drawn(page: Page) -> None:
    """Wait until the script has finished and every chart is on the page."""
    page.wait_for_function(IDLE)


@contextmanager
def redrawing(page: Page) -> Iterator[None]:
    """Wait for the run that the action inside starts, and then for the page."""
    drawn(page)
    before = page.evaluate("window.finished")
    yield
    page.wait_for_function(f"before => window.shown > before && ({IDLE})()", arg=before)


def click(
    page: Page, role: Literal["tab", "button", "radio"], name: str, exact: bool = False
) -> None:
    with redrawing(page):
        page.get_by_role(role, name=name, exact=exact).first.click()


def nav_link(page: Page, title: str) -> Locator:
    """The link to a page in the bar, or to a view, with whatever holds that link opened."""
    bar = page.get_by_test_id("stHeader").get_by_test_id("stTopNavLink").filter(visible=True)
    if title in PAGES:
        return bar.filter(has=page.get_by_text(title, exact=True))
    if title == FILES_PAGE[1]:
        click(page, "button", "Export")
        return page.get_by_role("link", name=title)
    view = page.locator(".st-key-views").get_by_role("link", name=title)
    if not view.count():
        go_to(page, next(name for name, views in PAGES.items() if title in views.values()))
    return view


def go_to(page: Page, title: str) -> None:
    link = nav_link(page, title)
    with redrawing(page):
        link.click()


def enter(page: Page, label: str, value: object) -> None:
    with redrawing(page):
        page.get_by_role("textbox", name=label).first.fill(str(value))
        page.keyboard.press("Enter")


def choose(page: Page, label: str, option: str) -> None:
    with redrawing(page):
        page.get_by_role("combobox", name=label).first.click()
        page.locator(":focus").fill(option)
        page.get_by_role("option", name=option).first.click()


def upload(page: Page, name: str, content: bytes) -> None:
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    )
    page.get_by_text("Use another file").first.wait_for()
    drawn(page)


@contextmanager
def holding(page: Page, label: str) -> Iterator[Callable[[float], None]]:
    """With the button down on a slider. It yields a function that moves it so many pixels on."""
    slider = page.get_by_test_id("stSlider").filter(has_text=label).first
    box = slider.get_by_role("slider").locator("xpath=../..").bounding_box()
    assert box is not None
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    yield lambda pixels: page.mouse.move(x + pixels, y)
    page.mouse.up()
