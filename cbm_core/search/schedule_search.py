"""The best schedule: a few first tables, of which the best is tuned one number at a time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from cbm_core.errors import InputError
from cbm_core.inputs.parameters import MAX_STEPS, SMALLEST, checked_count, checked_number
from cbm_core.model.costs import Outcome, ScheduleOutcome
from cbm_core.model.evaluation import check_exact, cost_surface, evaluate_schedule
from cbm_core.model.policy import Inspect
from cbm_core.model.scenario import Scenario
from cbm_core.model.schedule_costs import ScheduleCosts
from cbm_core.search.optimiser import optimize
from cbm_core.search.scan import SEARCH_RANGE
from cbm_core.search.schedule_sweep import Sweep

_LEAST_GAIN = 1e-4  # The share of the cost that a further row, or a further round, must save.
_LEAST_INTERVAL = 1e-4  # In mean lives. Closer inspections leave a schedule nothing to save.
_GRAIN = 0.01  # Intervals are tuned on a scale this fine, so that their tables can be reused.
_MARGIN = 0.002  # The coarse lattice may be out by this share at a limit.
_MOVE_SIZES, _ROUNDS_A_SIZE = (0.24, 0.12, 0.05, 0.02), 4
_TAPERS = (0, 0.5, 1)
_FASTER_PACES = (0, 0.8, 1.6)  # In standard deviations.
# A fear multiplies a failure's cost, to meet a limit on its chance. Each trial halves its range.
_MOST_FEAR, _FEARS_TRIED = 10_000.0, 6


def optimize_schedule(
    scenario: Scenario,
    rows: int = 5,
    multiple_of: float | None = None,
    *,
    threshold: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> ScheduleOutcome:
    """A feasible table of at most `rows` steps, never dearer than the best fixed interval.

    With `multiple_of`, every interval is a multiple of that period, and so is the fixed one. A
    given threshold is held fixed.
    """
    rows = checked_count(rows, "The number of rows (rows)", 1, MAX_STEPS)
    check_exact(scenario)
    fixed = best_multiple(scenario, multiple_of, threshold)
    best = ScheduleOutcome.of(fixed, ((0.0, fixed.interval),))
    is_constant = fixed.interval < _LEAST_INTERVAL * scenario.mean_life
    if rows == 1 or threshold == 0 or not fixed.cost_rate or is_constant:
        return best
    search = _Search(scenario, multiple_of, threshold, progress or (lambda share: None))
    table = min(search.first_tables(fixed, rows), key=search.merit)
    for _ in range(3):
        table = search.tuned(table)
        tidy = search.tidied(table)
        found = evaluate_schedule(scenario, tidy.steps, tidy.threshold)
        if found.feasible:
            return found if found.cost_rate < best.cost_rate * (1 - _LEAST_GAIN) else best
        search.margin += max(breach(scenario, found), _MARGIN) + _MARGIN
    return best


def breach(scenario: Scenario, outcome: Outcome) -> float:
    """By what share the limit on risk or on duration is broken; negative if neither is."""
    allowed = scenario.max_failure_probability or 1
    risk = outcome.failure_probability / allowed if allowed < 1 else 0
    return float(np.log(max(risk, scenario.shortest_run / outcome.run_length, 1e-9)))


def best_multiple(scenario: Scenario, period: float | None, threshold: float | None) -> Outcome:
    """The best fixed interval that is a multiple of the period, if there is one."""
    if period is None:
        return optimize(scenario, threshold=threshold)
    period, most = _checked_period(scenario, period)
    below = optimize(scenario, threshold=threshold).interval // period
    beside = np.array([below, below + 1])
    spread_out = np.geomspace(1, 3 * scenario.mean_life / period + 1, 60).round()
    counts = np.unique(np.clip([*spread_out, *beside], 1, most))
    intervals = np.minimum(counts * period, scenario.max_interval or np.inf)
    any_threshold = np.linspace(0, scenario.failure_threshold, 40)
    grid = cost_surface(scenario, intervals, any_threshold if threshold is None else [threshold])
    costs = np.where(grid.feasible, grid.cost_rate, np.inf).min(axis=1)
    cheapest, found = intervals[costs.argsort(kind="stable")[:2]], []
    for interval in {*cheapest, *intervals[np.isin(counts, beside)]}:
        with suppress(InputError):
            found.append(optimize(scenario, interval=float(interval), threshold=threshold))
    if not found:
        or_unlock = ", or unlock the threshold" if threshold is not None else ""
        raise InputError(
            f"No feasible policy: no multiple of {period:g} meets the limits. Shorten the "
            f"period{or_unlock}."
        )
    return min(found, key=lambda outcome: outcome.cost_rate)


def _checked_period(scenario: Scenario, period: object) -> tuple[float, int]:
    """The period, and the most of them that an interval may span."""
    subject = "The route or shutdown period (multiple_of)"
    least, longest = (lives * scenario.mean_life for lives in SEARCH_RANGE)
    if not least <= (period := checked_number(period, subject)) <= longest:
        raise InputError(
            f"{subject} is {period:g}. Enter a value from {least:.2g} to {longest:.2g}."
        )
    if not (most := int(min(scenario.max_interval or np.inf, longest) / period * (1 + 1e-12))):
        raise InputError(f"{subject} is above the longest interval allowed. Change one of them.")
    return period, most


class _Search:
    def __init__(
        self,
        scenario: Scenario,
        period: float | None,
        held_threshold: float | None,
        progress: Callable[[float], object],
    ) -> None:
        self.scenario, self.period, self.progress = scenario, period, progress
        self.held_threshold, self.life = held_threshold, scenario.mean_life
        self.costs, self.margin = ScheduleCosts(scenario, fine=False), _MARGIN
        self.wear = scenario.wear
        self._outcomes: dict[Inspect, Outcome] = {}

    def allowed(self, interval: float) -> float:
        """The nearest interval that may be used."""
        longest = self.scenario.max_interval or SEARCH_RANGE[1] * self.life
        if self.period:
            most = int(longest / self.period * (1 + 1e-12))
            count = min(max(round(interval / self.period), 1), most)
            return float(min(count * self.period, longest))
        grains = round(np.log(max(interval / self.life, _LEAST_INTERVAL / 10)) / _GRAIN)
        return float(min(self.life * np.exp(grains * _GRAIN), longest))

    def merit(self, table: Inspect) -> float:
        """The log cost, with a penalty for breaking a limit that slopes back towards it."""
        if table not in self._outcomes:
            self._outcomes[table] = self.costs.outcome(table)
        outcome = self._outcomes[table]
        over = breach(self.scenario, outcome) + self.margin
        penalty = 0.02 + 2 * over if over > 0 else 0.0
        return float(np.log(outcome.cost_rate + 1e-280) + penalty)

    def _wear_at(self, share: float) -> float:
        return float(self.wear.part_way(share, self.scenario.failure_threshold))

    def _share_of(self, worn: float) -> float:
        return float(self.wear.level(worn)) / self.scenario.steadiness

    def first_tables(self, fixed: Outcome, rows: int) -> Iterator[Inspect]:
        for table in (*self._tapering(fixed, rows), *self._best_for_each_pace(fixed, rows)):
            if self.held_threshold is None:
                yield table
            else:
                yield Inspect(table.steps, self.held_threshold).within(np.inf)

    def _tapering(self, fixed: Outcome, rows: int) -> Iterator[Inspect]:
        """The fixed interval in every row, and then ever longer when new and shorter when worn."""
        top, interval = max(self._share_of(fixed.threshold), 0.3), min(fixed.interval, self.life)
        for taper in _TAPERS:
            steps = [
                (
                    self._wear_at(top * way),
                    self.allowed(interval * np.exp(taper * (0.6 - 1.3 * way))),
                )
                for way in np.arange(rows) / rows
            ]
            yield Inspect(tuple(steps), self._wear_at(top))

    def _best_for_each_pace(self, fixed: Outcome, rows: int) -> Iterator[Inspect]:
        intervals = [self.allowed(time) for time in self.life * np.geomspace(0.004, 1.3, 90)]
        sweep, width = Sweep(self.scenario, np.unique(intervals)), self.wear.pace.width
        is_limited = (self.scenario.max_failure_probability or 1) < 1
        for pace in np.unique(np.exp(width * np.array(_FASTER_PACES))):
            table_for = partial(sweep.best_table, fixed.cost_rate, rows, float(pace))
            yield from self._just_safe_enough(table_for) if is_limited else [table_for(1)]

    def _just_safe_enough(self, table_for: Callable[[float], Inspect]) -> Iterator[Inspect]:
        """Tables for a fear of failure that closes in on the least that meets the limit."""
        yield (fearless := table_for(1))
        if self.costs.outcome(fearless).feasible:
            return
        low, high = 1.0, _MOST_FEAR
        for _ in range(_FEARS_TRIED):
            fear = (low * high) ** 0.5
            yield (table := table_for(fear))
            low, high = (low, fear) if self.costs.outcome(table).feasible else (fear, high)

    def tuned(self, table: Inspect) -> Inspect:
        """A pattern search: move one number at a time, by ever less, while that gains."""
        every_row = range(len(table.steps))
        groups: list[Sequence[int]] = [*([row] for row in every_row), every_row]
        for done, size in enumerate(_MOVE_SIZES, start=1):
            self.progress(done / (len(_MOVE_SIZES) + 1))
            for _ in range(_ROUNDS_A_SIZE):
                before = self.merit(table)
                for rows in groups:
                    for move in (self._with_intervals_moved, self._with_ends_moved):
                        table = self._downhill(table, partial(move, rows=rows), size)
                if self.merit(table) > before - _LEAST_GAIN:
                    break
        return table

    def _downhill(
        self, table: Inspect, move: Callable[[Inspect, float], Inspect], size: float
    ) -> Inspect:
        for step in (size, -size):
            reached = table
            while self.merit(moved := move(reached, step)) < self.merit(reached) - 1e-6:
                reached = moved
            if reached is not table:
                return reached
        return table

    def _with_intervals_moved(self, table: Inspect, size: float, rows: Sequence[int]) -> Inspect:
        steps = list(table.steps)
        for row in rows:
            start, interval = steps[row]
            change = max(interval * abs(np.expm1(size)), self.period or 0)
            steps[row] = (start, self.allowed(interval + np.sign(size) * change))
        return Inspect(tuple(steps), table.threshold)

    def _with_ends_moved(self, table: Inspect, size: float, rows: Sequence[int]) -> Inspect:
        """The table as it was, if that would put the ends out of order."""
        edges = [*(start for start, _ in table.steps), table.threshold]
        for row in rows:
            edges[row + 1] = self._wear_at(
                min(max(self._share_of(edges[row + 1]) + size / 5, 0), 1)
            )
        if self.held_threshold is not None:
            edges[-1] = self.held_threshold
        if not (np.diff(edges) > SMALLEST).all():
            return table
        intervals = (interval for _, interval in table.steps)
        return Inspect(tuple(zip(edges[:-1], intervals, strict=True)), edges[-1])

    def tidied(self, table: Inspect) -> Inspect:
        """Without steps that make next to no difference."""
        least = self.merit(table)
        for row in reversed(range(1, len(table.steps))):
            *before, (start, earlier), (_, later) = table.steps[: row + 1]
            after = table.steps[row + 1 :]
            merged = (
                Inspect((*before, (start, interval), *after), table.threshold)
                for interval in (earlier, later)
            )
            if self.merit(fewer := min(merged, key=self.merit)) < least + _LEAST_GAIN:
                table = fewer
        return table
