"""The last stage of the search: following one valley of the cost down to its floor.

It is a trust-region search. A box of policies is solved at Chebyshev nodes and interpolated, and
then moves, grows or shrinks. A policy's merit is its log cost, or `INFEASIBLE` plus its breach.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import expit

from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.evaluation import cost_surface
from cbm_core.model.scenario import Scenario

INFEASIBLE = 1e4  # Above the log of any cost rate.
BOX_NODES, BOX_SAMPLES = 9, 97
ROUGH = 3e-5  # A box whose interpolation may be out by this share of the cost is too wide.
_MOST_MOVES, _MOST_ZOOMS = 60, 7
_ZOOM, _NARROWING, _WIDENING = 7, 2.5, 1.6  # Of the radius: at a floor, if rough, and if smooth.
_SAMPLES_AT_A_SIDE = 5
_SETTLED_GRAIN = 3e-6  # Neighbouring samples this close in cost leave nothing to find.
_MOVES_OF_HOPE = 12  # A valley is left if this many gains like the last would not beat the rival.
_ERRORS_OF_HOPE = 10  # Or if its floor would not, were the interpolation this many errors out.


def log_measures(scenario: Scenario, grid: Surface) -> tuple[Floats, Floats, Floats]:
    """The log cost rate, and by how much (in logs) each limit is broken; all smooth."""
    allowed, shortest = scenario.max_failure_probability, scenario.shortest_run
    slack = np.full_like(grid.cost_rate, -1.0)
    risk = slack
    if allowed is not None and allowed < 1:
        risk = np.log((grid.failure_probability + allowed / 100) / (1.01 * allowed))
    stock = np.log(shortest / grid.run_length) if shortest else slack
    return np.log(grid.cost_rate + 1e-280), risk, stock


def merit_of(log_cost: Floats, breach: Floats) -> Floats:
    return np.where(breach > 0, INFEASIBLE + breach, log_cost)


def merit_on(scenario: Scenario, grid: Surface) -> Floats:
    """Of policies that were solved, so that it is known exactly which are feasible."""
    log_cost, risk, stock = log_measures(scenario, grid)
    return merit_of(log_cost, np.where(grid.feasible, 0, np.maximum(risk, stock).clip(1e-9)))


def _merit_up_to_limits(log_cost: Floats, breach: Floats) -> Floats:
    """A sample next to a limit is credited with the cost at the limit itself.

    Otherwise a valley that runs along a limit looks like a row of pits, and one traps the search.
    """
    merit = merit_of(log_cost, breach)
    if breach.min() > 0 or breach.max() <= 0:
        return merit
    for turn in range(4):
        cost, over, credited = (np.rot90(grid, turn) for grid in (log_cost, breach, merit))
        rows, columns = np.nonzero((over[:-1] <= 0) & (over[1:] > 0))
        here, beyond = (rows, columns), (rows + 1, columns)
        at_limit = cost[here] + (cost[beyond] - cost[here]) * over[here] / (
            over[here] - over[beyond]
        )
        credited[here] = np.minimum(credited[here], at_limit)
    return merit


@dataclass
class Side:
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
        at_side = min(index, BOX_SAMPLES - 1 - index) < _SAMPLES_AT_A_SIDE
        has_room = self.bounds[0] + 1e-9 < self.centre < self.bounds[1] - 1e-9
        return self.radius > 0 and at_side and has_room


@dataclass
class Box:
    """A local search in (log τ, logit X_p/X_f) that solves a few policies and interpolates."""

    scenario: Scenario
    interval: float
    threshold: float
    time: Side
    level: Side
    merit: float
    grain: float = np.inf  # How much the cost changes from the best sample to the next.
    hope: float = -np.inf  # The least log cost that the box could hold, whatever the limits.

    def descend(self, rival: float) -> None:
        """Follow the valley until its floor is inside the box, or it cannot beat the rival."""
        for _ in range(_MOST_MOVES):
            before = self.merit
            at_side, rough = self._move()
            gain = before - self.merit
            if rough and not at_side and self.hope > rival:
                return
            if rough:
                continue
            if not at_side and self._may_hide_a_feasible_band():
                self._shrink()
                continue
            goal = max(rival, INFEASIBLE) if self.merit > INFEASIBLE else rival
            is_hopeless = gain < 1e-9 or self.merit - _MOVES_OF_HOPE * gain > goal
            if not at_side or is_hopeless:
                return

    def _may_hide_a_feasible_band(self) -> bool:
        """Between two limits, it can be narrower than the samples are apart."""
        breach, reach = self.merit - INFEASIBLE, self.time.radius / 4
        is_nearly_feasible, can_shrink = 0 < breach < reach, reach > 1e-5
        return is_nearly_feasible and can_shrink

    def hop(self, change: int) -> "Box | None":
        """The box on the valley whose runs have this many inspections more, if there is one."""
        threshold = self._thresholds(np.array([self.level.centre]))[0]
        wear = self.scenario.wear
        level, age = float(wear.level(threshold)), float(wear.age(np.exp(self.time.centre)))
        inspections = level / age
        # Valleys are apart only while an interval exceeds the scatter of the run.
        is_blurred = age < level**0.5 or wear.spread * inspections > 1
        if is_blurred or min(inspections, inspections + change) < 0.5:
            return None
        centre = self.time.centre + np.log(inspections / (inspections + change))
        if centre > self.time.bounds[1]:
            return None
        time = Side(centre, min(self.time.radius, 0.5 / inspections), self.time.bounds)
        return replace(self, time=time, level=replace(self.level), merit=np.inf)

    def settle(self) -> Outcome:
        for _ in range(_MOST_ZOOMS):
            self._shrink()
            self.descend(rival=np.inf)
            if self.grain < _SETTLED_GRAIN and self.merit < INFEASIBLE:
                outcome = self._solve(np.array([self.time.centre]), np.array([self.level.centre]))
                if outcome.feasible.all():
                    return outcome.at(0, 0)
        return self._solve(np.array([self.time.centre]), np.array([self.level.centre])).at(0, 0)

    def _shrink(self) -> None:
        self.time.radius /= _ZOOM
        self.level.radius /= _ZOOM

    def _move(self) -> tuple[bool, bool]:
        """Move to the best point in the box. Says if that was at a side, and if it was too wide."""
        rule, axes = _box_rule(), (self.time, self.level)
        solved = log_measures(self.scenario, self._solve(*(axis.span(rule.nodes) for axis in axes)))
        errors = self._interpolation_errors(*solved)
        left, right = (
            rule.sampler(error) if axis.radius else np.eye(1)
            for axis, error in zip(axes, errors, strict=True)
        )
        log_cost, risk, stock = (left @ logs @ right.T for logs in solved)
        # An interpolated policy keeps a hair inside the limits, so that the solved one meets them.
        hair = 1e-9 if log_cost.size > 1 else 0.0
        merit = _merit_up_to_limits(log_cost, np.maximum(risk, stock) + hair)
        # Where the cost is flat, stay put and do not chase rounding errors.
        away = [np.abs(np.linspace(-1, 1, size)) * 1e-11 for size in merit.shape]
        best = np.unravel_index(np.argmin(merit + np.add.outer(*away)), merit.shape)
        self.merit = float(merit[best])
        self.hope = float(log_cost.min()) - _ERRORS_OF_HOPE * max(errors)
        self.grain = float(np.ptp(log_cost[tuple(slice(max(i - 1, 0), i + 2) for i in best)]))
        any_side = any_rough = False
        for axis, index, error in zip(axes, best, errors, strict=True):
            at_side, rough = axis.move_to(int(index)), error > ROUGH and axis.radius > 1e-6
            if rough:
                axis.radius /= _NARROWING
            elif at_side and error < ROUGH / 100:
                axis.radius *= _WIDENING
            any_side, any_rough = any_side or at_side, any_rough or rough
        return any_side, any_rough

    def _interpolation_errors(self, log_cost: Floats, *breaches: Floats) -> list[float]:
        """Along each side. A limit needs less accuracy than the cost, and none if out of play."""
        in_play = [breach / 100 for breach in breaches if breach.min() < 0 < breach.max()]
        watched, tail = np.stack([log_cost, *in_play]), _box_rule().tail
        return [
            float(np.abs(np.tensordot(tail, watched, (1, axis))).max()) if side.radius else 0.0
            for axis, side in enumerate((self.time, self.level), start=1)
        ]

    def _solve(self, log_times: Floats, logits: Floats) -> Surface:
        intervals = np.exp(log_times) if self.time.radius else np.array([self.interval])
        if longest := self.scenario.max_interval:  # The side of the box must not round past it.
            intervals = np.where(np.abs(intervals / longest - 1) < 1e-12, longest, intervals)
        return cost_surface(self.scenario, intervals, self._thresholds(logits))

    def _thresholds(self, logits: Floats) -> Floats:
        if self.level.radius:
            return self.scenario.wear.part_way(expit(logits), self.scenario.failure_threshold)
        return np.array([self.threshold])


class _BoxRule(NamedTuple):
    nodes: Floats
    smooth: Floats  # From values at the nodes to samples of the polynomial through them.
    straight: Floats  # The same by straight lines, which cannot overshoot.
    tail: Floats  # From those values to the last two Chebyshev coefficients.

    def sampler(self, error: float) -> Floats:
        return self.straight if error > ROUGH else self.smooth


@cache
def _box_rule() -> _BoxRule:
    nodes, samples = chebyshev.chebpts2(BOX_NODES), np.linspace(-1, 1, BOX_SAMPLES)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, BOX_NODES - 1))
    smooth = chebyshev.chebvander(samples, BOX_NODES - 1) @ to_series
    straight = np.column_stack([np.interp(samples, nodes, unit) for unit in np.eye(BOX_NODES)])
    return _BoxRule((nodes + 1) / 2, smooth, straight, to_series[-2:].astype(float))
