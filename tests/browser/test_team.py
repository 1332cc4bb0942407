"""Two people with one list of machines, and one person with two names for the server."""

import os
import shutil
import signal

import pytest
from browsing import download, headline, machines_listed, main
from playwright.sync_api import expect
from shelves import tab_with

from benchmarks.browser import click, drawn, enter, go_to, new_context, new_page, serving
from cbm_core.library.database import FILE_NAME
from cbm_core.library.sharing import hashed
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store


def holder_of(browser, tokens):
    context = new_context(browser)
    context.add_cookies(
        [{"name": "cbm_owner", "value": token, "url": url} for url, token in tokens.items()]
    )
    return context.new_page()


def visit(page, url):
    page.goto(url)
    drawn(page)
    return page


def test_a_planner_joins_by_a_click_and_is_shut_out_at_once(browser, tmp_path):
    tab_with(store := Store(tmp_path), hashed("a" * 64), "Kiln fan")
    tab_with(store, hashed("b" * 64), "Own belt")
    with serving(data=tmp_path) as server:
        engineer = holder_of(browser, {server.url: "a" * 64})
        click(visit(engineer, f"{server.url}/save_and_export"), "button", "Invite a browser")
        link = engineer.locator("code", has_text="invitation=").inner_text()
        expect(main(engineer)).to_contain_text("works only on this computer")

        stranger = visit(new_page(browser), link)
        assert "Kiln fan" not in stranger.content()
        click(stranger, "button", "Not now")
        assert "Kiln fan" not in machines_listed(stranger)

        planner = visit(holder_of(browser, {server.url: "b" * 64}), link)
        planner.get_by_role("textbox", name="Your name").fill("*Planner*")
        click(planner, "button", "Accept")
        assert {"Kiln fan", "Own belt"} <= {*machines_listed(planner)}
        assert "invitation" not in planner.url
        expect(main(visit(stranger, link))).to_contain_text("has been used")

        go_to(planner, "Save and export")
        expect(main(visit(engineer, engineer.url))).to_contain_text("*Planner*, since")
        assert download(planner, "This scenario only", tmp_path).read_text()
        click(engineer, "button", "Remove", exact=True)
        planner.get_by_role("button", name="This scenario only").click()
        expect(main(planner)).to_contain_text("Failed to generate")
        assert "Kiln fan" not in download(planner, "All my work", tmp_path).read_text()
        expect(main(planner)).to_contain_text("This browser has been removed")
        go_to(planner, "Plant")
        assert "Kiln fan" not in machines_listed(planner)
        assert {"Kiln fan", "Own belt"} <= {*machines_listed(engineer)}


@pytest.mark.parametrize("first", ["localhost", "127.0.0.1"])
def test_localhost_and_its_number_have_the_machines_of_both(browser, tmp_path, first):
    tab_with(store := Store(tmp_path), hashed("a" * 64), "By number")
    tab_with(store, hashed("b" * 64), "By name")
    with serving(data=tmp_path) as server:
        by_name = server.url.replace("127.0.0.1", "localhost")
        page = holder_of(browser, {server.url: "a" * 64, by_name: "b" * 64})
        for url in sorted([server.url, by_name], key=lambda url: first not in url):
            assert {"By name", "By number"} <= {*machines_listed(visit(page, f"{url}/plant"))}
            assert page.url.startswith(f"{url}/plant?")

        # The way back from the other name gives nothing to a browser that did not set out.
        back = page.request.get(
            f"{by_name}/?_twin_for={'c' * 64}",
            headers={"accept": "text/html", "sec-fetch-dest": "document"},
            max_redirects=0,
        ).headers["location"]
        stranger = new_page(browser)
        stranger.goto(back)
        expect(headline(stranger)).to_be_visible(timeout=60_000)
        assert not {"By name", "By number"} & {*machines_listed(stranger)}


def test_a_server_behind_a_proxy_sends_nobody_to_localhost(browser, server):
    headers = {"accept": "text/html", "sec-fetch-dest": "document"}
    for extra, status in (({}, 307), ({"x-forwarded-proto": "https"}, 200)):
        asked = new_context(browser).request
        assert asked.get(server.url, headers=headers | extra, max_redirects=0).status == status


@pytest.mark.skipif(os.name == "nt", reason="It sends the signals of POSIX.")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_one_file_is_whole_when_the_server_has_stopped(browser, tmp_path, stop):
    with serving(data=tmp_path / "live") as server:
        page = visit(holder_of(browser, {server.url: "a" * 64}), server.url)
        enter(page, "Inspection cost", 3)
        os.kill(server.pid, stop)
        os.waitid(os.P_PID, server.pid, os.WEXITED | os.WNOWAIT)
    shutil.copy(tmp_path / "live" / FILE_NAME, tmp_path)
    (machine,) = Shelf(Store(tmp_path), hashed("a" * 64)).machines.values()
    assert machine.answers["inspection_cost"] == 3
