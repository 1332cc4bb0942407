"""A plant of 200 machines and 20,000 units: python -m benchmarks.plant"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.browser import chromium, drawn, new_page, serving
from benchmarks.redraw import press, visit
from benchmarks.targets import report, seconds
from cbm_core.cases.examples import PUMP
from cbm_core.cases.importing import machine_of
from cbm_core.library.dataset import Dataset
from cbm_core.library.sharing import hashed
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store
from cbm_core.ui.cookies import OWNER

MACHINES, UNITS_EACH, TOKEN = 200, 100, "a" * 64


def _log(seed: int) -> bytes:
    wear = np.random.default_rng(seed).gamma(1.8, 0.25, (UNITS_EACH, 4)).cumsum(axis=1).round(4)
    days = pd.date_range("2025-01-01", periods=4, freq="30D")
    table = pd.DataFrame(wear, columns=days).rename_axis(index="Unit", columns="Date")
    return table.stack().to_frame("Wear").to_csv().encode()  # type: ignore[operator]


def _fill(folder: Path) -> None:
    shelf = Shelf(Store(folder), hashed(TOKEN))
    for count in range(MACHINES):
        dataset = Dataset("log.csv", _log(count), {"model": "steady"})
        shelf.files[dataset.identity] = dataset.content
        scenario = replace(PUMP.scenario, inspection_cost=100 + count)
        case = replace(PUMP, name=f"Pumps {count}", scenario=scenario, unit_count=UNITS_EACH)
        shelf.save([replace(machine_of(case), log=dataset.log(in_use=True))])


def measure() -> Iterator[bool]:
    floor_command = (sys.executable, "-m", "streamlit", "run", "benchmarks/floor_app.py")
    with TemporaryDirectory() as folder, serving(floor_command) as least, chromium() as browser:
        _fill(Path(folder))
        with serving(data=Path(folder)) as ours:
            page, floor_page = new_page(browser), new_page(browser)
            floor_page.goto(least.url)
            page.context.add_cookies([{"name": OWNER, "value": TOKEN, "url": ours.url}])
            page.goto(ours.url)
            drawn(page)
            drawn(floor_page)
            rounds = [(press(page), press(floor_page)) for _ in range(12)][3:]
            slider, floor = map(median, zip(*rounds, strict=True))
            yield report(
                "a slider, with each move saved", slider / floor, f"{slider:.0f} ms", most=4.5
            )
            page.bring_to_front()
            first = seconds(lambda: visit(page, "Plant"))
            later = median((visit(page, "Optimise"), visit(page, "Plant"))[1] for _ in range(3))
            detail = f"{later:.0f} ms; {first:.0f} s at first, with progress"
            yield report("the plant, once solved", later / floor, detail, most=10)
            (second := page.context.new_page()).goto(page.url.replace("/plant", "/"))
            drawn(second)
            waited = visit(second, "Plant")
            yield report("the plant in a second tab", waited / floor, f"{waited:.0f} ms", most=10)


if __name__ == "__main__":
    sys.exit(not all([*measure()]))
