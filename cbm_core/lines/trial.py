"""A quick cost for many sets of rules at once, on one set of simulated lives, for the search.

It jumps from one stop to the next. A failure is priced by its chance at each round, which takes the
noise of rare, dear events out of the comparison. Levels are places on each part's grid.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbm_core.lines.line import Line, price_of_a_round
from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.cost_terms import Totals, total_cost
from cbm_core.model.scenario import Scenario
from cbm_core.model.starts import repairs_after_a_job
from cbm_core.progress import checkpoint
from cbm_core.simulation.stepping import Parts

_LIVES, _FEWEST_LIVES, _MOST_CELLS = 768, 48, 150_000  # Of one part; a cell is a life at a round.
_TAIL = 5  # After this many mean lives, a part is taken to be changed.
_STOPS, _MOST_STOPS, _RUNS = 36, 300, 5  # A copy is followed for stops enough for so many runs.
_MARGIN, _PENALTY = 0.85, 5.0  # The share of a failure limit aimed at, and the cost of passing it.


class _Lives(NamedTuple):
    """As [life, round]. Those of repaired parts follow those of new ones."""

    reached: NDArray[np.int16]  # How many of the grid's levels the reading has reached.
    failure: NDArray[np.float32]  # The chances of failure, summed so far.
    scrap: NDArray[np.float32]  # What scrap and downtime have cost so far.
    calls: Integers  # As [life, level]: the round that ends it, if that level is the threshold.
    stopped_at: Integers  # For each life: the round after a failure that stops the line, or -1.


def _drawn(part: Scenario, grid: Floats, line: Line, random: np.random.Generator) -> _Lives:
    interval, kinds = line.interval, len(part.starts)
    rounds = int(_TAIL * part.whole_life / min(part.repair_speed, 1) / interval) + 2
    lives = int(np.clip(_TAIL * _MOST_CELLS / 2 / rounds, _FEWEST_LIVES, _LIVES))
    parts = Parts(
        part, random, kinds * lives, part.quality_threshold if part.worn_defect_share else None
    )
    parts.repairs[lives:] = 1
    parts.fit(going := parts.every)
    reached = np.full((parts.count, rounds + 1), len(grid), np.int16)
    failure, scrap = np.zeros((2, parts.count, rounds + 1), np.float32)
    for number in range(1, rounds):
        checkpoint()
        failure[going, number] = parts.chance_of_failing(going, interval)
        parts.advance(going, np.full(len(going), interval))
        late = (parts.now - parts.fails_at)[going].clip(min=0)
        wasted = Totals(
            worn_time=parts.time_worn(going),
            failed_time=np.zeros_like(late) if part.failure_stops else late,
        )
        # The next part runs for the rest of the interval. It is charged as if left to fail.
        rest = late * (part.corrective_cost + line.stop_cost) / part.whole_life
        scrap[going, number] = total_cost(part, wasted) + (rest if part.failure_stops else 0.0)
        if not (going := going[late == 0]).size:
            break
        read = parts.read(going) if part.can_inspect else parts.now[going] * (1 + 1e-9)
        reached[going, number] = grid.searchsorted(read, "right")
    reached, last = reached[:, : number + 2], np.ceil(parts.fails_at / interval)
    reached[:, 0] = 0
    calls = np.array(
        [
            row.searchsorted(np.arange(len(grid)), "right")
            for row in np.maximum.accumulate(reached, axis=1)
        ]
    )
    stopped_at = np.where((last <= number) & part.failure_stops, last, -1).astype(np.intp)
    so_far = (
        failure[:, : number + 2].cumsum(axis=1),
        np.maximum.accumulate(scrap[:, : number + 2], axis=1),
    )
    return _Lives(reached, *so_far, calls, stopped_at)


class Trial:
    def __init__(self, line: Line, grids: Sequence[Floats]) -> None:
        self.line, random, parts = line, np.random.default_rng(0), line.parts
        self._pools = pools = [
            _drawn(part, grid, line, random) for part, grid in zip(parts, grids, strict=True)
        ]
        # The parts' tables are joined, so that one step serves them all.
        self._reached, self._failure, self._scrap, self._calls, self._stopped_at = (
            np.concatenate([table.ravel() for table in tables])
            for tables in zip(*pools, strict=True)
        )
        self._cells, self._levels = (
            _starts_of_rows([getattr(pool, name).shape for pool in pools])
            for name in ("reached", "calls")
        )
        rows = np.array([len(pool.calls) for pool in pools])
        self._first_row, self._lives = (
            rows.cumsum() - rows,
            rows // [len(part.starts) for part in parts],
        )

        def each(name: str) -> Floats:
            return np.array([getattr(part, name) or 0 for part in parts])

        self._most_repairs, self._allowed = (
            each("repairs"),
            _MARGIN * each("max_failure_probability"),
        )
        self._change, self._repair = (
            each(job) + each("setup_cost") for job in ("preventive_cost", "repair_cost")
        )
        self._breakdown = (
            each("corrective_cost") + each("setup_cost") + line.stop_cost * each("failure_stops")
        )
        self._looks = sum(map(price_of_a_round, parts))

    def own_best(self, stop_share: float) -> Integers:
        """Each part's best level if it were alone, and paid this share of a stop for each job."""
        best = []
        for place, pool in enumerate(self._pools):
            failure, scrap = (
                np.take_along_axis(table, pool.calls, 1).mean(axis=0)
                for table in (pool.failure, pool.scrap)
            )
            job = np.average(
                [self._change[place], self._repair[place]], weights=[1, self._most_repairs[place]]
            )
            cost = (
                job
                + stop_share * self.line.stop_cost
                + failure * (self._breakdown[place] - job)
                + scrap
            )
            best.append(
                (cost / pool.calls.mean(axis=0) * _penalty(failure, self._allowed[place])).argmin()
            )
        return np.array(best)

    def mean_rounds(self, thresholds: Integers) -> Floats:
        """In a run of each part, if nothing else ended it."""
        return np.array(
            [
                pool.calls[:, level].mean()
                for pool, level in zip(self._pools, thresholds, strict=True)
            ]
        )

    def costs(self, rules: Integers, copies: int) -> Floats:
        """`rules` is [set, rule, part]. The arrays below are [part, set, copy]."""
        checkpoint()
        threshold, with_others, at_shutdown = rules.transpose(1, 2, 0)[..., None]
        first_row, lives, most, change, repair, breakdown = (
            values[:, None, None]
            for values in (
                self._first_row,
                self._lives,
                self._most_repairs,
                self._change,
                self._repair,
                self._breakdown,
            )
        )
        shape, period = (len(lives), len(rules), copies), self.line.rounds_a_shutdown
        # Each copy takes its own walk through the lives, the same for every set of rules.
        drawn, stride = np.random.default_rng(0).integers(1, 10**6, (2, len(lives), 1, copies))
        began, had, runs = np.zeros((3, *shape), np.intp)
        (spent, failures), (now, stops) = np.zeros((2, *shape)), np.zeros((2, *shape[1:]), np.intp)
        has_repairs = most.any()
        for step in range(_MOST_STOPS):
            row = first_row + (drawn + stride * runs + runs**2) % lives
            row = row + np.where(had > 0, lives, 0) if has_repairs else row
            due = began + self._calls.take(self._levels.take(row) + threshold)
            now = (
                np.minimum(due.min(axis=0), (now // period + 1) * period)
                if period
                else due.min(axis=0)
            )
            is_shutdown = now % period == 0 if period else np.zeros_like(now, bool)
            age, is_due = now - began, due == now
            cell, broke = self._cells.take(row) + age, self._stopped_at.take(row) == age
            is_stop = (is_due & ~broke).any(axis=0) & ~is_shutdown
            level = np.where(is_shutdown, at_shutdown, with_others)
            done = is_due | ((self._reached.take(cell) > level) & (is_stop | is_shutdown))
            price, failure = (
                np.where(had < most, repair, change) if has_repairs else change,
                self._failure.take(cell),
            )
            cost = failure * (breakdown - price) + self._scrap.take(cell)
            if step >= _STOPS and (step == _MOST_STOPS - 1 or runs.mean(axis=(1, 2)).min() > _RUNS):
                break
            spent += done * (cost + price)
            failures += done * failure
            stops += is_stop
            began, runs = np.where(done, now, began), runs + done
            if has_repairs:
                had = np.where(done, repairs_after_a_job(had, broke, most), had)
        # The runs that are under way pay for as much of their job as they have used.
        used = np.minimum(
            age * runs.mean(axis=2, keepdims=True) / began.mean(axis=2, keepdims=True).clip(1), 1
        )
        total = (spent + cost + price * np.maximum(used, done)).sum(
            axis=(0, 2)
        ) + self.line.stop_cost * (stops + is_stop).sum(axis=1)
        shares = failures.sum(axis=2) / runs.sum(axis=2).clip(1)
        penalty = _penalty(shares, self._allowed[:, None]).prod(axis=0)
        return np.asarray((total / now.sum(axis=1) + self._looks) / self.line.interval * penalty)


def _starts_of_rows(shapes: Sequence[tuple[int, int]]) -> Integers:
    widths = np.concatenate([np.full(rows, width) for rows, width in shapes])
    return np.asarray(widths.cumsum() - widths)


def _penalty(failure_share: Floats, allowed: Floats) -> Floats:
    """An `allowed` of 0 is no limit."""
    over = failure_share / np.where(allowed > 0, allowed, np.inf)
    return np.asarray(1 + _PENALTY * np.log(over.clip(min=1)))
