import os

import pytest

from benchmarks.browser import chromium, chromium_path, drawn, new_context, serving


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        reason = "no Chromium was found on PATH or in the CHROMIUM setting"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    with serving() as running:
        yield running


@pytest.fixture(scope="session")
def context(browser):
    """Shared for its cache. Each tab is still a user of its own."""
    return new_context(browser)


@pytest.fixture
def visit(context, server):
    """Open an address as a new user. No visit may raise an error or contact another host."""
    pages, faults = [], []

    def watch(request):
        if not request.url.startswith((server.url, "data:", "blob:", "file:")):
            faults.append(request.url)

    def open_page(address="/", width=1366, height=768, dark=False):
        pages.append(page := context.new_page())
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(color_scheme="dark" if dark else "light", reduced_motion="reduce")
        page.on("request", watch)
        page.on("pageerror", faults.append)
        page.goto(server.url + address if address.startswith("/") else address)
        if not address.startswith("file:"):
            drawn(page)
        return page

    yield open_page
    for page in pages:
        faults += page.get_by_test_id("stException").all_inner_texts()
        page.close()
    assert not faults
