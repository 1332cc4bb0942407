"""The best table: the best of all schedules for a typical part, cut to a few rows and tuned."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from cbm_core.errors import InputError
from cbm_core.inputs.parameters import MAX_STEPS, checked_count, checked_number
from cbm_core.model.costs import Outcome, cost_surface, mean_life, shortest_run
from cbm_core.model.optimiser import optimize
from cbm_core.model.scenario import Scenario
from cbm_core.model.schedule import Lattice, ScheduleOutcome, Table, check_exact, evaluate_schedule
from cbm_core.model.schedule_sweep import Sweep

_GRAIN = 0.01  # Intervals are tuned on a scale this fine, so that their tables can be reused.


def optimize_schedule(
    scenario: Scenario,
    rows: int = 5,
    multiple_of: float | None = None,
    *,
    progress: Callable[[float], object] | None = None,
) -> ScheduleOutcome:
    """A feasible table of at most `rows` steps, never dearer than the best fixed interval.

    With `multiple_of`, every interval is a multiple of that period, and so is the fixed one.
    """
    rows = checked_count(rows, "The number of rows (rows)", 1, MAX_STEPS)
    check_exact(scenario)
    fixed = _best_fixed(scenario, multiple_of)
    best = ScheduleOutcome.of(fixed, ((0.0, fixed.interval),))
    if rows == 1 or not fixed.cost_rate or fixed.interval < 1e-4 * mean_life(scenario):
        return best
    search = _Search(scenario, multiple_of, progress or (lambda share: None))
    table = search.tuned(min(search.starts(fixed, rows), key=search.merit))
    for _ in range(3):
        found = evaluate_schedule(scenario, *search.tidied(table))
        if found.feasible:
            return found if found.cost_rate < best.cost_rate * (1 - 1e-4) else best
        # The search's coarse lattice was a little out at a limit.
        search.margin += max(breach(scenario, found), 0.002) + 0.002
        table = search.tuned(table)
    return best


def breach(scenario: Scenario, outcome: Outcome) -> float:
    """By what share the limit on risk or on duration is broken; negative if neither is."""
    risk = outcome.failure_probability / (scenario.max_failure_probability or np.inf)
    risk = 0 if scenario.max_failure_probability == 1 else risk
    return float(np.log(max(risk, shortest_run(scenario) / outcome.run_length, 1e-9)))


def _best_fixed(scenario: Scenario, period: float | None) -> Outcome:
    if period is None:
        return optimize(scenario)
    subject, life = "The route or shutdown period (multiple_of)", mean_life(scenario)
    if not 1e-6 * life <= (period := checked_number(period, subject)) <= 1e6 * life:
        raise InputError(
            f"{subject} is {period:g}. Enter a value from {1e-6 * life:.2g} to {1e6 * life:.2g}."
        )
    if not (most := int(min(scenario.max_interval or np.inf, 1e6 * life) / period * (1 + 1e-12))):
        raise InputError(f"{subject} is above the longest interval allowed. Change one of them.")
    near = optimize(scenario).interval / period + np.array([0, 1])
    counts = np.unique(
        np.clip([*np.geomspace(1, 3 * life / period + 1, 60).round(), *near // 1], 1, most)
    )
    intervals = np.minimum(counts * period, scenario.max_interval or np.inf)
    grid = cost_surface(scenario, intervals, np.linspace(0, scenario.failure_threshold, 40))
    costs = np.where(grid.feasible, grid.cost_rate, np.inf).min(axis=1)
    found = []
    for interval in {
        *intervals[costs.argsort(kind="stable")[:2]],
        *intervals[np.isin(counts, near // 1)],
    }:
        with suppress(InputError):
            found.append(optimize(scenario, interval=float(interval)))
    if not found:
        raise InputError(
            f"No feasible policy: no multiple of {period:g} meets the limits. Shorten the period."
        )
    return min(found, key=lambda outcome: outcome.cost_rate)


class _Search:
    def __init__(
        self, scenario: Scenario, period: float | None, progress: Callable[[float], object]
    ) -> None:
        self.scenario, self.period, self.progress = scenario, period, progress
        self.lattice, self.life, self.margin = (
            Lattice(scenario, fine=False),
            mean_life(scenario),
            0.002,
        )
        self._costs: dict[Table, Outcome] = {}

    def allowed(self, interval: float) -> float:
        """The nearest interval that may be used."""
        longest = self.scenario.max_interval or 1e6 * self.life
        if self.period:
            count = min(
                max(round(interval / self.period), 1), int(longest / self.period * (1 + 1e-12))
            )
            return float(min(count * self.period, longest))
        grains = round(np.log(max(interval / self.life, 1e-5)) / _GRAIN)
        return float(min(self.life * np.exp(grains * _GRAIN), longest))

    def merit(self, table: Table) -> float:
        if table not in self._costs:
            self._costs[table] = self.lattice.outcome(*table)
        outcome = self._costs[table]
        over = max(breach(self.scenario, outcome) + self.margin, 0)
        return float(np.log(outcome.cost_rate + 1e-280) + 2 * over + 0.02 * (over > 0))

    def wear_at(self, share: float) -> float:
        return float(self.lattice.wear.part_way(share, self.scenario.failure_threshold))

    def share_of(self, worn: float) -> float:
        return float(self.lattice.wear.level(worn)) / self.scenario.steadiness

    def starts(self, fixed: Outcome, rows: int) -> Iterator[Table]:
        """The fixed policy; a table that tapers to it; and the best for parts of several paces."""
        top, every = max(self.share_of(fixed.threshold), 0.3), min(fixed.interval, self.life)
        for taper in (0, 0.5, 1):
            steps = tuple(
                (
                    self.wear_at(top * row / rows),
                    self.allowed(every * np.exp(taper * (0.6 - 1.3 * row / rows))),
                )
                for row in range(rows)
            )
            yield steps, self.wear_at(top)
        sweep = Sweep(
            self.lattice,
            np.unique([self.allowed(t) for t in self.life * np.geomspace(0.004, 1.3, 90)]),
        )
        width, limited = (
            float(self.lattice.machine.pace.width),
            (self.scenario.max_failure_probability or 1) < 1,
        )
        for pace in np.unique(np.exp(width * np.array([0, 0.8, 1.6]))):
            for fear in (1, 3, 10, 30, 300, 3000) if limited else (1,):
                table = sweep.best_table(fixed.cost_rate, rows, float(pace), fear)
                yield table
                if self.lattice.outcome(*table).feasible:
                    break

    def tuned(self, table: Table) -> Table:
        """Move one number at a time, by ever smaller amounts, while that gains."""
        sizes = (0.24, 0.12, 0.05, 0.02)
        for done, size in enumerate(sizes):
            self.progress((done + 1) / (len(sizes) + 1))
            for _ in range(4):
                before = self.merit(table)
                for place in range(2 * len(table[0]) + 2):
                    for sign in (1, -1):
                        start = table
                        while (moved := self._moved(table, place, sign * size)) and self.merit(
                            moved
                        ) < self.merit(table) - 1e-6:
                            table = moved
                        if table is not start:
                            break
                if self.merit(table) > before - 1e-4:
                    break
        return table

    def _moved(self, table: Table, place: int, size: float) -> Table | None:
        """Each step's interval and then its end; last, all the intervals, and all the ends."""
        intervals = [interval for _, interval in table[0]]
        edges = [*(start for start, _ in table[0]), table[1]]
        row, is_edge = divmod(place, 2)
        for one in range(len(intervals)) if row == len(intervals) else [row]:
            if is_edge:
                edges[one + 1] = self.wear_at(
                    min(max(self.share_of(edges[one + 1]) + size / 5, 0), 1)
                )
            else:
                change = max(intervals[one] * abs(np.expm1(size)), self.period or 0)
                intervals[one] = self.allowed(intervals[one] + np.sign(size) * change)
        return (
            (tuple(zip(edges, intervals, strict=False)), edges[-1])
            if (np.diff(edges) > 0).all()
            else None
        )

    def tidied(self, table: Table) -> Table:
        """Without steps that make next to no difference."""
        least = self.merit(table)
        for row in reversed(range(1, len(table[0]))):
            steps = table[0]
            later = (*steps[: row - 1], (steps[row - 1][0], steps[row][1]), *steps[row + 1 :])
            fewer = min(
                ((steps[:row] + steps[row + 1 :], table[1]), (later, table[1])), key=self.merit
            )
            table = fewer if self.merit(fewer) < least + 1e-4 else table
        return table
