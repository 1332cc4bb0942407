"""Timing, and reporting a figure against its target."""

import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*works: Callable[[], object], repeats: int = 9) -> list[float]:
    """The works take turns, so that a busy spell on the machine slows them alike."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats + 1)][1:]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def report(
    what: str, figure: float, detail: str, *, most: float = float("inf"), least: float = 0
) -> bool:
    met = least <= figure <= most
    target = f"at least {least:,g}" if least else f"at most {most:,g}"
    print(f"{'ok  ' if met else 'MISS'} {what}: {figure:,.2f} ({target}; {detail})", flush=True)
    return met
