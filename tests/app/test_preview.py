"""The route that previews a slider's value."""

import asyncio
import json
import threading
from contextlib import suppress

import pytest
from dashboard import Dashboard
from mangling import mangled
from scenarios import STEP_PRESS as PRESS
from starlette.applications import Starlette

from cbm_core import InputError
from cbm_core.advice.choice import advice_for
from cbm_core.cases.importing import machine_of
from cbm_core.inputs.documents import parsed
from cbm_core.model import runs
from cbm_core.report.drawing.plotly_figure import Look
from cbm_core.studies.landscape import landscape
from cbm_core.ui.live import route
from cbm_core.ui.live.preview import Scene, preview

ADVICE = advice_for(PRESS)
VIEW = landscape(ADVICE).view
SCENE = Scene(machine_of(PRESS), None, VIEW, ADVICE.policy, "cost_rate", None, Look()).as_json()


def request(dial="corrective_cost", value=20_000, rough=False):
    return json.dumps({"scene": SCENE, "dial": dial, "value": value, "rough": rough}).encode()


async def post(body, origin="http://here:1", path="/_preview", tab="a"):
    headers = [(b"host", b"here:1"), *([(b"origin", origin.encode())] if origin else [])]
    scope = {"type": "http", "method": "POST", "path": path, "headers": headers}
    sent = []

    async def receive():
        return {"type": "http.request", "body": body}

    async def send(message):
        sent.append(message)

    await Starlette(routes=route.ROUTES)(
        scope | {"query_string": f"tab={tab}".encode()}, receive, send
    )
    return sent[0]["status"]


@pytest.mark.parametrize(
    ("given", "status"),
    [
        ({}, 200),
        ({"origin": "http://elsewhere:1"}, 403),
        ({"origin": "http://here:2"}, 403),
        ({"origin": None}, 403),
        ({"path": "/other/_preview"}, 404),
        ({"body": b" " * (route.MOST_BYTES + 1)}, 413),
        ({"body": b"[]"}, 400),
        ({"body": request(dial="currency")}, 400),
        ({"body": request(value="1")}, 400),
    ],
    ids=lambda value: str(value)[:30],
)
def test_it_takes_only_a_bounded_request_from_its_own_pages(given, status):
    assert asyncio.run(post(**{"body": request()} | given)) == status


def test_a_tab_has_one_solve_in_flight(monkeypatch):
    started, may_end = threading.Semaphore(0), threading.Event()
    monkeypatch.setattr(
        route, "preview", lambda _: started.release() or (may_end.wait(60) and "{}")
    )

    async def three():
        first = asyncio.create_task(post(request()))
        await asyncio.to_thread(started.acquire)
        second, other = await post(request()), asyncio.create_task(post(request(), tab="b"))
        await asyncio.to_thread(started.acquire)
        may_end.set()
        return [await first, second, await other, await post(request())]

    assert asyncio.run(three()) == [200, 429, 200, 200]


@pytest.mark.parametrize(
    ("dial", "label", "value"),
    [
        ("preventive_cost", "Planned change cost", 9000),
        ("life", "Usual life", 60),
        ("failure_threshold", "Reading at failure", 0.6),
    ],
)
def test_a_preview_is_what_the_page_then_shows_even_where_the_view_has_to_move(dial, label, value):
    found, page = (
        json.loads(preview(parsed(request(dial, value)))),
        Dashboard(PRESS).type(label, value),
    )
    (shown, *_), figure = page.figures, found["figure"]
    assert (found["headline"], found["summary"] in page._summary) == (page.headline, True)
    assert [figure["layout"][axis] for axis in ("xaxis", "yaxis")] == [
        shown["layout"][axis] for axis in ("xaxis", "yaxis")
    ]
    for part in ("zmin", "zmax"):
        assert figure["data"][0][part] == shown["data"][0][part]
    assert figure["data"][0]["z"]["bdata"] == shown["data"][0]["z"]["bdata"]


def test_a_price_does_not_solve_the_heatmap_again(monkeypatch):
    preview(parsed(request(value=21_000)))
    solve, sizes = runs._solved, []
    monkeypatch.setattr(
        runs, "_solved", lambda m, x, y: sizes.append(len(x) * len(y)) or solve(m, x, y)
    )
    preview(parsed(request("inspection_cost", 52.5)))
    assert 0 < max(sizes) < 200


def test_a_rough_preview_is_close_and_a_value_with_no_advice_says_why():
    rough = json.loads(preview(parsed(request(rough=True))))
    assert (rough["rough"], rough["figure"]["data"][0]["z"]["shape"]) == (True, "20,20")
    assert "change at 0.12 mm" in rough["headline"]
    refused = json.loads(preview(parsed(request("demand_rate", 5000))))
    assert "Enter no more than the production rate" in refused["summary"]
    assert "figure" not in refused


@pytest.mark.slow
def test_mangled_requests_raise_only_input_error():
    for trial in range(300):
        with suppress(InputError):
            assert "headline" in json.loads(preview(parsed(mangled(request(), trial))))


def test_a_solve_that_outlasts_the_patience_is_given_up_for_a_rough_one(monkeypatch):
    monkeypatch.setattr("cbm_core.ui.live.preview._PATIENCE", -1)
    assert json.loads(preview(parsed(request("life", 171.3))))["rough"]
