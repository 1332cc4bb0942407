"""The global search: scan every policy at the wear's own resolution, then polish each valley."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from numpy.polynomial import chebyshev
from scipy.special import expit, logit

from cbm_core.arrays import Floats
from cbm_core.model import wear
from cbm_core.model.costs import Outcome, Surface, cost_surface, price, shortest_run
from cbm_core.model.quadrature import graded
from cbm_core.model.runs import Machine, RunStatistics, run_statistics
from cbm_core.scenario import Scenario

SEARCH_RANGE = (1e-6, 1e6)  # Intervals, in mean lives.
LOGIT_RANGE = (-40.0, 28.0)  # Thresholds strictly between 0 and X_f, as logit(X_p/X_f).
TIE = 1e-7  # Cost rates this close, relatively, count as equal.
INFEASIBLE = 1e4  # Above the log of any cost rate.
MAX_VALLEYS = 8
BOX_NODES, BOX_SAMPLES = 9, 97
ROUGH = 3e-5  # A box whose interpolation may be out by this share of the cost is too wide.


def scan(
    scenario: Scenario, interval: float | None = None, threshold: float | None = None
) -> Surface:
    """Outcomes over the whole search range, on a grid fine enough to touch every valley."""
    machine = Machine.of(scenario)
    steps, shares = _scan_steps(machine.failure_level), _scan_shares(machine.failure_level)
    intervals, thresholds = steps / scenario.wear_shape, shares * scenario.failure_threshold
    if interval is None and threshold is None:
        return price(scenario, intervals, thresholds, _scan_statistics(machine))
    return cost_surface(
        scenario,
        intervals if interval is None else [interval],
        thresholds if threshold is None else [threshold],
    )


@cached(LRUCache(48_000_000, getsizeof=lambda runs: 5 * runs[0].nbytes + 200_000), lock=Lock())
def _scan_statistics(machine: Machine) -> RunStatistics:
    level = machine.failure_level
    return run_statistics(machine, _scan_steps(level), _scan_shares(level) * level)


def _scan_steps(level: float) -> Floats:
    """Steps over the search range, closest where runs of k and k + 1 inspections compete."""
    life, scatter = wear.mean_age_at(level), level**0.5
    steps = [life * SEARCH_RANGE[0]]
    while (step := steps[-1]) < life * SEARCH_RANGE[1]:
        spacing = 0.25 if life / 2000 < step < life * 20 else 0.8
        if step < life + 5 * scatter:
            # Once a step exceeds the scatter of the run, a valley lies near each run length/k.
            # Those too close to tell apart here are reached by hopping.
            between_valleys = max(2 / step, step / life, 0.15 if step < scatter else 0.07)
            spacing = min(spacing, between_valleys / 3.5, 1.2 / scatter if step > scatter else 1)
        steps.append(step * np.exp(spacing))
    steps[-1] = life * SEARCH_RANGE[1]
    return np.array(steps)


def _scan_shares(level: float) -> Floats:
    """Thresholds as shares of X_f: both ends, crowded near them, and about √x apart between."""
    low = np.concatenate([expit([LOGIT_RANGE[0], -24, -15, -10, -7]), np.geomspace(0.004, 0.07, 5)])
    top = min(0.07, 2 / level**0.5)
    high = np.geomspace(top, 0.002 / max(level, 1), 8 + int(2 * np.log1p(level)))
    shares = np.concatenate([low, np.linspace(0.11, 0.89, 16), 1 - high])
    if level > 100:
        steady = graded(0, level, 1, growth=1.2, spread=1.2)[1:] / level
        middle = steady[steady < 1 - top - 0.5 / level**0.5]
        middle = np.append(middle, (middle[-1] + 1 - top) / 2)
        shares = np.concatenate([low[low < middle[0] / 2], middle, 1 - high])
    return np.concatenate([[0.0], shares, [1.0]])


def best_policy(scenario: Scenario, grid: Surface) -> Outcome:
    """The cheapest feasible policy near the scanned grid, or else the least infeasible."""
    merit = _merit(*_logs(scenario, grid))
    floor, leader = np.inf, None
    for box, handicap, hope in _valleys(scenario, grid, merit):
        if hope < floor:
            box.descend(rival=floor)
            if box.merit + handicap < floor:
                floor, leader = box.merit + handicap, box
    assert leader is not None
    return _best_neighbour(leader).settle()


def _best_neighbour(box: "_Box") -> "_Box":
    """Hop to the valleys with one inspection more or fewer in a run, while that gains."""
    if not box.time.radius:
        return box
    for change in (1, -1):
        while (neighbour := box.hop(change)) is not None:
            neighbour.descend(rival=box.merit)
            if neighbour.merit > box.merit - 1e-6:
                break
            box = neighbour
    return box


def _logs(scenario: Scenario, grid: Surface) -> tuple[Floats, Floats, Floats]:
    """The log cost rate, and by how much (in logs) each limit is broken; all smooth."""
    allowed, shortest = scenario.max_failure_probability, shortest_run(scenario)
    slack = np.full_like(grid.cost_rate, -1.0)
    risk = slack
    if allowed is not None and allowed < 1:
        risk = np.log((grid.failure_probability + allowed / 100) / (1.01 * allowed))
    stock = np.log(shortest / grid.run_length) if shortest else slack
    return np.log(grid.cost_rate + 1e-280), risk, stock


def _merit(log_cost: Floats, risk: Floats, stock: Floats, margin: float = 0.0) -> Floats:
    breach = np.maximum(risk, stock) + margin
    return np.where(breach > 0, INFEASIBLE + breach, log_cost)


@dataclass
class _Axis:
    """One side of a search box. A radius of 0 holds the value."""

    centre: float
    radius: float
    bounds: tuple[float, float]

    def span(self, unit_points: Floats) -> Floats:
        if not self.radius:
            return np.array([self.centre])
        low = max(self.centre - self.radius, self.bounds[0])
        high = min(self.centre + self.radius, self.bounds[1])
        return low + (high - low) * unit_points

    def move_to(self, index: int) -> bool:
        """Centre on a sample. True if it is at a side of the box that could lie further out."""
        self.centre = float(self.span(np.linspace(0, 1, BOX_SAMPLES))[index])
        at_side = self.radius > 0 and not 4 < index < BOX_SAMPLES - 5
        return at_side and self.bounds[0] + 1e-9 < self.centre < self.bounds[1] - 1e-9


@dataclass
class _Box:
    """A local search in (log τ, logit X_p/X_f) that solves a few policies and interpolates."""

    scenario: Scenario
    interval: float
    threshold: float
    time: _Axis
    level: _Axis
    merit: float
    grain: float = np.inf  # How much the cost changes from the best sample to the next.

    def descend(self, rival: float) -> None:
        """Follow the valley until its floor is inside the box, or it cannot beat the rival."""
        for _ in range(60):
            before = self.merit
            at_side, rough = self._step()
            gain = before - self.merit
            if rough:
                continue
            if not at_side or gain < 1e-9 or self.merit - 12 * gain > rival:
                return

    def hop(self, change: int) -> "_Box | None":
        threshold = self._thresholds(np.array([self.level.centre]))[0]
        limit = threshold / self.scenario.wear_scale
        step = np.exp(self.time.centre) * self.scenario.wear_shape
        inspections = limit / step
        if inspections + change < 0.5 or inspections < 0.5 or step < limit**0.5:
            return None
        centre = self.time.centre + np.log(inspections / (inspections + change))
        time = _Axis(centre, min(self.time.radius, 0.5 / inspections), self.time.bounds)
        return replace(self, time=time, level=replace(self.level), merit=np.inf)

    def settle(self) -> Outcome:
        for _ in range(7):
            self.time.radius /= 7
            self.level.radius /= 7
            self.descend(rival=np.inf)
            if self.grain < 3e-6 and self.merit < INFEASIBLE:
                outcome = self._solve(np.array([self.time.centre]), np.array([self.level.centre]))
                if outcome.feasible.all():
                    return outcome.at(0, 0)
        return self._solve(np.array([self.time.centre]), np.array([self.level.centre])).at(0, 0)

    def _step(self) -> tuple[bool, bool]:
        """Move to the best point in the box. Says if that was at a side, and if it was too wide."""
        rule, axes = _box_rule(), (self.time, self.level)
        solved = _logs(self.scenario, self._solve(*(axis.span(rule.nodes) for axis in axes)))
        # A limit needs less accuracy than the cost, and none where it is not in play.
        watched = np.stack([solved[0], *(x / 100 for x in solved[1:] if x.min() < 0 < x.max())])
        errors = [
            np.abs(np.tensordot(rule.tail, watched, (1, side + 1))).max() if axis.radius else 0.0
            for side, axis in enumerate(axes)
        ]
        left, right = (
            (rule.straight if error > ROUGH else rule.smooth) if axis.radius else np.eye(1)
            for axis, error in zip(axes, errors, strict=True)
        )
        log_cost, risk, stock = (left @ logs @ right.T for logs in solved)
        merit = _merit(log_cost, risk, stock, margin=1e-9 * (log_cost.size > 1))
        # Where the cost is flat, stay put and do not chase rounding errors.
        away = [np.abs(np.linspace(-1, 1, size)) * 1e-11 for size in merit.shape]
        best = np.unravel_index(np.argmin(merit + np.add.outer(*away)), merit.shape)
        self.merit = float(merit[best])
        self.grain = float(np.ptp(log_cost[tuple(slice(max(i - 1, 0), i + 2) for i in best)]))
        any_side = any_rough = False
        for axis, index, error in zip(axes, best, errors, strict=True):
            at_side, rough = axis.move_to(int(index)), error > ROUGH and axis.radius > 1e-6
            if rough:
                axis.radius /= 2.5
            elif at_side and error < ROUGH / 100:
                axis.radius *= 1.6
            any_side, any_rough = any_side or at_side, any_rough or rough
        return any_side, any_rough

    def _solve(self, log_times: Floats, logits: Floats) -> Surface:
        intervals = np.exp(log_times) if self.time.radius else np.array([self.interval])
        return cost_surface(self.scenario, intervals, self._thresholds(logits))

    def _thresholds(self, logits: Floats) -> Floats:
        if self.level.radius:
            return self.scenario.failure_threshold * expit(logits)
        return np.array([self.threshold])


class _BoxRule(NamedTuple):
    nodes: Floats
    smooth: Floats  # From values at the nodes to samples of the polynomial through them.
    straight: Floats  # The same by straight lines, which cannot overshoot.
    tail: Floats  # From those values to the last two Chebyshev coefficients.


@cache
def _box_rule() -> _BoxRule:
    nodes, samples = chebyshev.chebpts2(BOX_NODES), np.linspace(-1, 1, BOX_SAMPLES)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, BOX_NODES - 1))
    smooth = chebyshev.chebvander(samples, BOX_NODES - 1) @ to_series
    straight = np.column_stack([np.interp(samples, nodes, unit) for unit in np.eye(BOX_NODES)])
    return _BoxRule((nodes + 1) / 2, smooth, straight, to_series[-2:].astype(float))


def _valleys(
    scenario: Scenario, grid: Surface, merit: Floats
) -> Iterator[tuple[_Box, float, float]]:
    """A box on each local minimum, best first, with a handicap and the best it can hope for.

    The handicap settles ties for the plainer policy: no preventive maintenance, then overhaul at
    every inspection, then an end of the range, which must be reported as such.
    """
    rows, columns = merit.shape
    log_times = np.log(grid.intervals)
    logits = logit(grid.thresholds / scenario.failure_threshold)
    starts = {(row, column) for column in (0, columns - 1) for row in _dips(merit[:, column])}
    if columns > 1 and rows == 1:
        starts |= {(0, column + 1) for column in _dips(merit[0, 1:-1])}
    elif columns > 1:
        cheapest = merit[:, 1:-1].argmin(axis=1) + 1
        for row in _dips(merit[np.arange(rows), cheapest]):
            starts |= {(row, column + 1) for column in _dips(merit[row, 1:-1])[:2]}

    for rank, (row, column) in enumerate(sorted(starts, key=lambda cell: (merit[cell], cell))):
        inside = 0 < column < columns - 1
        if inside and rank >= MAX_VALLEYS:
            continue
        time = _Axis(log_times[row], _gap(log_times, row), (log_times[0], log_times[-1]))
        level = _Axis(logits[column], _gap(logits[1:-1], column - 1) if inside else 0, LOGIT_RANGE)
        handicap = TIE * (2 if inside else column == 0)
        around = merit[max(row - 1, 0) : row + 2, max(column - inside, 0) : column + inside + 1]
        # A floor lies no further below a cell than its walls rise above it.
        depth = min(around.max() - merit[row, column], 2 * max(time.radius, level.radius))
        interval, threshold = float(grid.intervals[row]), float(grid.thresholds[column])
        box = _Box(scenario, interval, threshold, time, level, float(merit[row, column]))
        yield box, handicap, box.merit + handicap - depth


def _dips(merit: Floats) -> list[int]:
    """The local minima of a line, best first; one for each flat stretch."""
    padded = np.concatenate([[np.inf], np.round(merit, 9), [np.inf]])
    dips = np.flatnonzero((padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:]))
    return [int(dip) for dip in dips[np.argsort(merit[dips], kind="stable")][:MAX_VALLEYS]]


def _gap(points: Floats, index: int) -> float:
    """The distance from a point to the further of its neighbours."""
    return float(np.diff(points[max(index - 1, 0) : index + 2]).max(initial=0.0))
