import os

import pytest

from benchmarks.browser import APP, chromium, chromium_path, drawn, new_context, serving


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        reason = "no Chromium was found on PATH or in the CHROMIUM setting"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    # A test's page is gone before the slowest compiler, or a collection of its garbage, pays off.
    with chromium("--js-flags=--no-turbofan --min-semi-space-size=64") as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    # A dropped connection then ends its session at once, as a long one would.
    with serving((*APP, "--server.disconnectedSessionTTL=0")) as running:
        yield running


@pytest.fixture(scope="session")
def context(browser):
    """Shared for its cache. Its cookies are cleared, so each test is a new user."""
    return new_context(browser)


@pytest.fixture(scope="session")
def warm_tab(context):
    """A tab that has compiled the app's scripts loads them again in a third of the time."""
    return context.new_page()


@pytest.fixture
def visit(context, warm_tab, server):
    """Open an address. No visit may raise an error or contact another host."""
    pages, faults = [], []

    def watch(request):
        by_name = server.url.replace("127.0.0.1", "localhost")
        if not request.url.startswith((server.url, by_name, "data:", "blob:", "file:")):
            faults.append(request.url)

    def note(error):
        faults.append(error)

    def open_page(address="/", width=1366, height=768, dark=False):
        pages.append(page := context.new_page() if pages else warm_tab)
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(color_scheme="dark" if dark else "light", reduced_motion="reduce")
        page.on("request", watch)
        page.on("pageerror", note)
        page.goto(server.url + address if address.startswith("/") else address)
        if not address.startswith("file:"):
            drawn(page)
        return page

    yield open_page
    for page in pages:
        faults += page.get_by_test_id("stException").all_inner_texts()
        page.remove_listener("request", watch)
        page.remove_listener("pageerror", note)
        forget_the_user(page, server) if page is warm_tab else page.close()
    assert not faults


def forget_the_user(page, server):
    page.goto(f"{server.url}/_stcore/health")
    page.context.clear_cookies()
    page.evaluate("sessionStorage.clear(); localStorage.clear()")
    page.context.new_cdp_session(page).send("Page.resetNavigationHistory")
