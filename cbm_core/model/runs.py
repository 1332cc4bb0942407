"""What happens in one production run, on average, for a grid of policies.

Everything is in natural units (see `wear`): a `step` is an inspection interval and a `limit` a
maintenance threshold. No cost enters here, so a result serves every set of prices.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cbm_core.arrays import Floats, Integers
from cbm_core.model import wear
from cbm_core.model.quadrature import RisingCurves, WearMesh, graded, sum_rule
from cbm_core.scenario import Scenario

BLOCK = 96  # Policies are solved in blocks this wide, to bound the memory.


@dataclass(frozen=True)
class Machine:
    """The part of a scenario that run statistics depend on."""

    failure_level: float
    quality_level: float | None
    model: str

    @classmethod
    def of(cls, scenario: Scenario) -> "Machine":
        quality = scenario.quality_threshold
        level = None if quality is None else quality / scenario.wear_scale
        return cls(scenario.steadiness, level, scenario.model)


class RunStatistics(NamedTuple):
    """Expectations over one run, each as [step, limit]."""

    inspections: Floats
    inspections_squared: Floats
    failure_probability: Floats
    worn_age: Floats
    failed_age: Floats


class PaperTerms(NamedTuple):
    """The terms of the paper's sums for one interval of a run, each as [interval, limit]."""

    ends: Floats  # P(E_k^p) + P(E_k^c)
    fails: Floats  # P(E_k^c)
    worn_age: Floats  # ξ_k
    worn_age_before_failure: Floats  # The last integral of Proposition 4.
    failed_age: Floats  # ζ_k


class _Barrier:
    """A level to be crossed (failure or quality), with its mesh and tables."""

    def __init__(self, level: float) -> None:
        self.level = level
        self.mesh = WearMesh(level)
        # The margin of a new machine comes first.
        self.margins = np.concatenate([[level], self.mesh.margin])

    @cached_property
    def time_above(self) -> wear.TimeAbove:
        return wear.TimeAbove(self.margins)


_barrier = lru_cache(maxsize=16)(_Barrier)


class Limits:
    """Tables for a set of maintenance limits, ready to be combined with any steps."""

    def __init__(self, machine: Machine, limits: Floats) -> None:
        self._machine, self._limits = machine, limits
        self._positive = limits > 0
        self._failure = _barrier(machine.failure_level)
        self._lowest = float(limits[self._positive].min(initial=machine.failure_level))
        highest = machine.failure_level if machine.model == "paper" else limits.max()
        self._ages = wear.age_grid(self._lowest, max(self._lowest, highest))
        self._table = wear.chance_above(self._ages[:, None], np.maximum(limits, self._lowest))
        self._table[:, ~self._positive] = 1
        self._crossing = RisingCurves(self._ages, self._table)
        self._failure_weights = self._failure.mesh.weights_up_to(limits)

    def statistics(self, steps: Floats) -> RunStatistics:
        # No run ends in the intervals before `skipped`, so they are counted without a sum.
        start = float(wear.earliest_age(self._limits.min()))
        stop = float(wear.latest_age(self._limits.max()))
        skipped = np.maximum(np.ceil(start / steps) - 1, 0)
        edges = graded(start, stop, wear.age_scale(self._lowest), growth=1.8, spread=2.6)
        owner, before, weight = sum_rule(steps, skipped, edges)
        ages = before * steps[owner]
        total = _Totals(owner, weight, len(steps))
        running = 1 - self._reached(ages)
        inspections = skipped[:, None] + total(running)
        squared = skipped[:, None] ** 2 + total((2 * before + 1)[:, None] * running)
        if self._machine.model == "paper":
            terms = self.paper_terms(steps, owner, ages, running)
            fails = total(terms.fails)
            worn = total(
                terms.worn_age * (terms.ends - terms.fails)
                + terms.worn_age_before_failure * terms.fails
            )
            failed = total(terms.failed_age * terms.fails)
            # Equation (11) of the paper squares the mean.
            squared = inspections**2
        else:
            fails, worn, failed = self._exact(steps, ages, total, inspections)
        fails[:, self._limits >= self._failure.level] = 1
        return RunStatistics(
            inspections, squared, fails.clip(0, 1), worn.clip(0, None), failed.clip(0, None)
        )

    def paper_terms(
        self, steps: Floats, owner: Integers, ages: Floats, running: Floats | None = None
    ) -> PaperTerms:
        """Terms for the intervals that start at `ages` and last `steps[owner]`."""
        running = 1 - self._reached(ages) if running is None else running
        step, ends_at = steps[owner][:, None], ages + steps[owner]
        reached = 1 - running
        worn = self._time_reached(ends_at) - self._time_reached(ages) - step * reached

        failure, both = self._failure_curves
        failed_time = failure.integral(ends_at) - failure.integral(ages)
        both_time = both.integral(ends_at) - both.integral(ages)
        worn_first = failure(ends_at) * worn - both_time + reached * failed_time

        fails = wear.chance_above(steps, self._failure.level)[owner][:, None] * running
        near, nodes = self._near(self._failure, self._failure_weights, ages, ends_at)
        if near.size:
            visits = wear.density(ages[near], self._failure.mesh.wear[nodes])
            visits *= self._extra_failure_chance(steps, nodes)[owner[near]]
            fails[near] += visits @ self._failure_weights[nodes]
        ends = self._reached(ends_at) - reached
        return PaperTerms(ends, fails, worn, worn_first, failed_time - step * failure(ages))

    @cached_property
    def _failure_curves(self) -> tuple[RisingCurves, RisingCurves]:
        """The chance of having failed, and its product with that of having reached each limit."""
        start = np.searchsorted(self._ages, wear.earliest_age(self._failure.level), "right") - 1
        ages = self._ages[start:]
        failed = wear.chance_above(ages[:, None], self._failure.level)
        return RisingCurves(ages, failed), RisingCurves(ages, failed * self._table[start:])

    def _exact(
        self, steps: Floats, ages: Floats, total: "_Totals", inspections: Floats
    ) -> tuple[Floats, Floats, Floats]:
        def time_above(barrier: _Barrier, weights: Floats) -> tuple[Floats, Floats, slice]:
            near, nodes = self._near(barrier, weights, ages, ages + steps[total.owner])
            visits = total(wear.density(ages[near], barrier.mesh.wear[nodes]), near)
            from_new = barrier.time_above(steps, slice(0, 1))
            extra = barrier.time_above(steps, slice(nodes.start + 1, nodes.stop + 1)) - from_new
            return from_new * inspections + (visits * extra) @ weights[nodes], visits, nodes

        failed, visits, nodes = time_above(self._failure, self._failure_weights)
        fails = wear.chance_above(steps[:, None], self._failure.level) * inspections
        fails += (visits * self._extra_failure_chance(steps, nodes)) @ self._failure_weights[nodes]

        run_age, quality = steps[:, None] * inspections, self._machine.quality_level
        if quality is None:
            end = self._ages[-1:]
            return fails, run_age - (end - self._time_reached(end)) - failed, failed
        worn = run_age - wear.mean_age_at(quality)
        if (below := self._limits < quality).any():
            barrier = _barrier(max(quality, 1e-250))
            weights = barrier.mesh.weights_up_to(np.minimum(self._limits, quality))
            worn[:, below] = time_above(barrier, weights)[0][:, below]
        return fails, worn - failed, failed

    def _extra_failure_chance(self, steps: Floats, nodes: slice) -> Floats:
        # Taking out a new machine's chance removes the singularity of the density at no wear.
        chance = wear.chance_above(steps[:, None], self._failure.mesh.margin[nodes])
        return chance - wear.chance_above(steps[:, None], self._failure.level)

    @staticmethod
    def _near(
        barrier: _Barrier, weights: Floats, ages: Floats, ends_at: Floats
    ) -> tuple[Integers, slice]:
        """The later intervals that can cross the barrier, and the nodes they can start from."""
        near = np.flatnonzero((ages > 0) & (ends_at > wear.earliest_age(barrier.level)))
        if not near.size:
            return near, slice(0, 0)
        first = np.searchsorted(barrier.mesh.wear, wear.lowest_level(ages[near].min()))
        return near, slice(min(int(first), len(weights)), len(weights))

    def _reached(self, ages: Floats) -> Floats:
        reached = self._crossing(ages)
        reached[ages == 0] = 0  # Even a limit of 0 is not acted on until the first inspection.
        return reached

    def _time_reached(self, ages: Floats) -> Floats:
        time = self._crossing.integral(ages)
        time[:, ~self._positive] = ages[:, None]
        return time


@dataclass
class _Totals:
    """Adds up weighted terms [interval, …] for each step."""

    owner: Integers
    weight: Floats
    steps: int

    def __call__(self, terms: Floats, among: Integers | slice = slice(None)) -> Floats:
        starts = np.searchsorted(self.owner[among], np.arange(self.steps + 1))
        adder = csr_array(
            (self.weight[among], np.arange(len(terms)), starts), shape=(self.steps, len(terms))
        )
        return np.asarray(adder @ terms)


def run_statistics(machine: Machine, steps: Floats, limits: Floats) -> RunStatistics:
    result = np.empty((len(RunStatistics._fields), len(steps), len(limits)))
    for columns in _blocks(limits):
        tables = Limits(machine, limits[columns])
        for rows in _blocks(steps):
            result[:, rows[:, None], columns] = tables.statistics(steps[rows])
    return RunStatistics(*result)


def _blocks(values: Floats) -> list[Integers]:
    return np.array_split(np.argsort(values), -(-len(values) // BLOCK))
