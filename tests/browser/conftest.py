import os

import pytest

from benchmarks.browser import chromium, chromium_path, drawn, new_page, serving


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


@pytest.fixture
def visit(browser, server):
    """Open an address as a new user. No visit may raise an error or contact another host."""
    pages, faults = [], []

    def watch(request):
        if not request.url.startswith((server.url, "data:", "blob:", "file:")):
            faults.append(request.url)

    def open_page(address="/", **size):
        pages.append(page := new_page(browser, **size))
        page.on("request", watch)
        page.on("pageerror", faults.append)
        page.goto(server.url + address if address.startswith("/") else address)
        if not address.startswith("file:"):
            drawn(page)
        return page

    yield open_page
    for page in pages:
        faults += page.get_by_test_id("stException").all_inner_texts()
        page.context.close()
    assert not faults
