"""The solver, the simulation and the reader: python -m benchmarks.library"""

import io
import itertools
import multiprocessing
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.quadrature import cost_by_quad
from benchmarks.targets import medians, report, seconds
from cbm_core import (
    PAPER_EXAMPLE,
    Scenario,
    advise_line,
    cost_surface,
    fit_lives,
    fit_wear,
    optimize,
    optimize_schedule,
    read_lives,
    read_readings,
    simulate,
)
from cbm_core.cases.examples import FAN, PRESS
from cbm_core.model.wear import Wear

INTERVALS, THRESHOLDS = np.linspace(0.0125, 1, 80), np.linspace(0.1875, 15, 80)
_BOTH: dict[str, Any] = {"defects_rise": True, "quality_threshold": 5, "repairs": 3}
_BOTH |= {"repair_cost": 40, "repair_wear": 2, "repair_speed": 1.1}
_nudges = itertools.count(1)


def solve_uncached(scenario: Scenario) -> None:
    fresh = _fresh(scenario)
    cost_surface(fresh, INTERVALS, THRESHOLDS)
    optimize(fresh)


def solver() -> Iterator[bool]:
    for example in (PAPER_EXAMPLE, replace(PAPER_EXAMPLE, model="exact")):
        steady = replace(example, wear_scale=15 / 1000, wear_shape=1800)
        ours, ours_steady = medians(
            partial(solve_uncached, example), partial(solve_uncached, steady)
        )
        # One point in every other row, so that the slow short intervals get their due weight.
        rows = range(1, 80, 2)
        sample = [(INTERVALS[row], THRESHOLDS[row * 37 % 80]) for row in rows]
        by_quad = 6400 * np.mean([seconds(partial(cost_by_quad, example, *p)) for p in sample])
        detail = f"{ours * 1e3:.0f} ms against {by_quad:.0f} s"
        yield report(f"{example.model}: times faster than quad", by_quad / ours, detail, least=1500)
        detail = f"{ours_steady * 1e3:.0f} ms"
        yield report(
            f"{example.model}: Xf/η = 1,000 over the example", ours_steady / ours, detail, most=5
        )
    yield report("peak memory, MB", peak_megabytes(), "the whole process", most=300)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _plant(steadiness: float, lead_time: float = 0.0) -> Scenario:
    curve = ((0.0, 1.0), (1.5, 5.0))
    return Scenario(
        wear_scale=float(Wear(1, 1, curve).straightened(1.5)) / steadiness,
        wear_shape=steadiness / 75,
        failure_threshold=1.5,
        inspection_cost=150,
        preventive_cost=2500,
        corrective_cost=25000,
        failure_stops=True,
        lead_time=lead_time,
        wear_curve=curve,
        part_spread=0.2,
    )


def _fresh(scenario: Scenario) -> Scenario:
    """No cache has seen this wear scale."""
    return replace(scenario, wear_scale=scenario.wear_scale * (1 + 1e-9 * next(_nudges)))


def as_on_the_page(scenario: Scenario) -> None:
    best, top = optimize(fresh := _fresh(scenario)), scenario.failure_threshold
    cost_surface(fresh, best.interval * np.geomspace(0.2, 4, 60), np.linspace(0, top, 60))


def _schedule(scenario: Scenario) -> None:
    optimize_schedule(_fresh(scenario))


def plants() -> Iterator[bool]:
    example = replace(PAPER_EXAMPLE, model="exact")
    cases = {
        "G(Xf)/η = 50": (_plant(50), 4),
        "G(Xf)/η = 3,000": (_plant(3000), 15),
        "G(Xf)/η = 50, with a lead time": (_plant(50, 4), 12),
        "the example with rising scrap and repairs": (replace(example, **_BOTH), 4),
        "the press, which has both, stops and stock": (PRESS.scenario, 4),
    }
    for name, (scenario, most) in cases.items():
        ours, floor = medians(partial(as_on_the_page, scenario), partial(as_on_the_page, example))
        yield report(f"{name}, over the example", ours / floor, f"{ours * 1e3:.0f} ms", most=most)
    scenarios = {"the example": example, "the fan": FAN.scenario} | {
        n: s for n, (s, _) in cases.items()
    }
    for name, scenario in scenarios.items():
        ours, floor = medians(
            partial(_schedule, scenario), partial(as_on_the_page, scenario), repeats=3
        )
        yield report(
            f"schedule over fixed interval, {name}", ours / floor, f"{ours * 1e3:.0f} ms", most=30
        )
    yield report("peak memory, MB", peak_megabytes(), "the whole process", most=400)


def faults() -> Iterator[bool]:
    example = replace(PAPER_EXAMPLE, model="exact")
    every = replace(
        _plant(50),
        onset_time=150,
        sudden_rate=1e-3,
        failure_variation=0.15,
        gauge_error=0.05,
        miss_chance=0.1,
    )
    cases = {
        "all five fields": (replace(every, part_spread=0), 8),
        "all five fields and a spread": (every, 25),
        "a spread and a lead time at G(Xf)/η = 6,000": (_plant(6000, 4), 20),
        "a spread and a lead time at G(Xf)/η = 40,000": (_plant(40_000, 4), 20),
    }
    for name, (scenario, most) in cases.items():
        ours, floor = medians(
            partial(as_on_the_page, scenario), partial(as_on_the_page, example), repeats=3
        )
        yield report(f"{name}, over the example", ours / floor, f"{ours * 1e3:.0f} ms", most=most)
    yield report("peak memory, MB", peak_megabytes(), "the whole process", most=450)


def _line(count: int) -> list[Scenario]:
    random = np.random.default_rng(count)
    drawn = zip(
        random.uniform(10, 40, count),
        random.uniform(25, 90, count),
        random.uniform(800, 3000, count),
        strict=True,
    )
    return [
        Scenario(
            wear_scale=10 / level,
            wear_shape=level / life,
            failure_threshold=10,
            inspection_cost=20,
            preventive_cost=cost,
            corrective_cost=10 * cost,
            failure_stops=True,
        )
        for level, life, cost in drawn
    ]


def lines() -> Iterator[bool]:
    example = replace(PAPER_EXAMPLE, model="exact")
    for count, most in ((5, 60), (20, 600)):
        for period in (None, 26):
            work = partial(advise_line, _line(count), 8000, None, period)
            ours, floor = medians(work, partial(as_on_the_page, example), repeats=3)
            yield report(
                f"{count} parts, shutdown every {period}, over the example",
                ours / floor,
                f"{ours:.1f} s",
                most=most,
            )
    yield report("peak memory, MB", peak_megabytes(), "the whole process", most=500)


def fitting() -> Iterator[bool]:
    noisy = read_readings(_readings_file(100_000, 0.2))
    for kind, readings in (("noisy", noisy), ("rising", read_readings(_readings_file(100_000, 0)))):
        ours, floor = medians(partial(fit_wear, readings, "auto"), partial(fit_wear, noisy))
        yield report(
            f"automatic fit of 100,000 {kind} rows over steady",
            ours / floor,
            f"{ours * 1e3:.0f} ms",
            most=10,
        )


def _start_server(tuned: bool) -> None:
    from cbm_core.ui.internals.server import (
        reuse_freed_memory,  # It loads Streamlit, which takes memory.
    )

    threadpool_limits(1)
    if tuned:
        reuse_freed_memory()


def _solve_in_a_new_thread() -> None:
    with ThreadPoolExecutor(1) as pool:
        pool.submit(as_on_the_page, PAPER_EXAMPLE).result()


def allocator() -> Iterator[bool]:
    """Whether the server's settings for malloc earn their place. They last for a process."""
    start = partial(ProcessPoolExecutor, 1, multiprocessing.get_context("spawn"), _start_server)
    with start((False,)) as plain, start((True,)) as tuned:
        before, after = medians(
            lambda: plain.submit(_solve_in_a_new_thread).result(),
            lambda: tuned.submit(_solve_in_a_new_thread).result(),
            repeats=25,
        )
    detail = f"{after * 1e3:.0f} ms"
    yield report("a solve without mallopt over one with it", before / after, detail, least=1.05)


def simulation() -> Iterator[bool]:
    ours, floor = medians(
        lambda: simulate(PAPER_EXAMPLE, 0.22, 9.13, cycles=10**6, seed=0),
        lambda: np.random.default_rng(0).gamma(1.8 * 0.22, 15, 10**6),
    )
    yield report(
        "a million cycles over a million variates", ours / floor, f"{ours * 1e3:.0f} ms", most=10
    )


def _readings_file(rows: int, noise: float) -> bytes:
    random, units = np.random.default_rng(0), rows // 50
    wear = random.gamma(5, 0.1, (units, 50)).cumsum(axis=1).ravel() + random.normal(0, noise, rows)
    unit, hours = np.divmod(np.arange(rows), 50)
    return (
        pd.DataFrame({"unit": unit, "hours": hours * 10, "wear": wear.round(4)})
        .to_csv(index=False)
        .encode()
    )


def reading() -> Iterator[bool]:
    for kind, noise in (("rising", 0.0), ("noisy", 0.2)):
        small, large = _readings_file(100_000, noise), _readings_file(500_000, noise)
        ours, floor, ours_large = medians(
            partial(_fit, small), partial(_read_csv, small), partial(_fit, large)
        )
        yield report(
            f"100,000 {kind} rows over read_csv", ours / floor, f"{ours * 1e3:.0f} ms", most=20
        )
        yield report(f"500,000 {kind} rows over 100,000", ours_large / ours, "linear is 5", most=6)


def _wide_file(rows: int) -> bytes:
    wear = np.random.default_rng(0).gamma(5, 0.1, (rows, 1999)).cumsum(axis=0).round(4)
    table = pd.DataFrame(wear, pd.Index(np.arange(rows) * 10, name="hours"))
    return table.add_prefix("Unit ").to_csv().encode()


def dated_file(units: int) -> bytes:
    """Newest first, with a noisy gauge and a replacement in each unit."""
    random, count = np.random.default_rng(0), 25 * units
    wear = random.gamma(5, 0.1, (units, 25)).cumsum(axis=1).ravel() % 8
    days = random.integers(20, 60, (units, 25)).cumsum(axis=1).ravel()
    log = {
        "Asset": np.repeat([f"CV-{number}" for number in range(units)], 25),
        "Date": pd.Timestamp("2021-01-01") + pd.to_timedelta(days, "D"),
        "Thickness": (14 - wear + random.normal(0, 0.2, count)).round(1),
        "Remark": random.choice(["", "ok", "edge cut"], count),
    }
    return pd.DataFrame(log).sort_values("Date", ascending=False).to_csv(index=False).encode()


def layouts() -> Iterator[bool]:
    files = {
        "2,000 columns of 50 rows": (_wide_file(50), 30),
        "2,000 columns of 500 rows": (_wide_file(500), 30),
        "a dated log of 2,000 units": (dated_file(2_000), 30),
        "a dated log of 20,000 units": (dated_file(20_000), 30),
    }
    for name, (content, most) in files.items():
        ours, floor = medians(partial(_fit, content), partial(_read_csv, content), repeats=3)
        yield report(f"{name} over read_csv", ours / floor, f"{ours * 1e3:.0f} ms", most=most)


def _orders_file(count: int) -> bytes:
    random = np.random.default_rng(0)
    kinds = random.choice(["Inspection", "Planned change", "Breakdown"], count, p=[0.6, 0.3, 0.1])
    days = pd.to_timedelta(random.integers(0, 3650, count), "D")
    orders = {
        "Order": 400_000 + np.arange(count),
        "Equipment": [f"P-{number}" for number in random.integers(0, count // 25, count)],
        "Finished": pd.Timestamp("2016-01-01") + days,
        "Order type": kinds,
        "Description": np.where(kinds == "Inspection", "Walk-round", "Replaced the seal"),
        "Status": random.choice(["Closed", "Cancelled"], count, p=[0.96, 0.04]),
        "Actual cost": random.gamma(4, 300, count).round(2),
    }
    return pd.DataFrame(orders).to_csv(index=False).encode()


def work_orders() -> Iterator[bool]:
    content = _orders_file(40_000)
    ours, floor = medians(lambda: fit_lives(read_lives(content)), partial(_read_csv, content))
    yield report("40,000 orders over read_csv", ours / floor, f"{ours * 1e3:.0f} ms", most=30)


def _fit(content: bytes) -> None:
    fit_wear(read_readings(content))


def _read_csv(content: bytes) -> None:
    pd.read_csv(io.BytesIO(content))


if __name__ == "__main__":
    threadpool_limits(1)  # As in the server.
    parts = (
        solver,
        plants,
        faults,
        lines,
        simulation,
        fitting,
        reading,
        layouts,
        work_orders,
        allocator,
    )
    met = [verdict for part in parts for verdict in part()]
    sys.exit(not all(met))
