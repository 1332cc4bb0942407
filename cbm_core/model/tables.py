"""Tables and sums that both cost models use, in natural units (see `wear`).

No cost enters here, so a result serves every set of prices.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.quadrature import RisingCurves, WearMesh, graded, sum_rule
from cbm_core.model.scenario import Scenario
from cbm_core.model.starts import NEW, Start
from cbm_core.model.wear import Pace, Wear, gamma, passage

VERY_STEADY = 1000
_THRIFTY_PANELS = 2.5  # How many times wider the panels of sums and integrals then are.
# The widest panel that the rule for sums follows: in ages so far, and in scatters of the age.
_SUM_GROWTH, _SUM_SCATTERS = 1.8, 2.6
_MOST_CELLS, _LEAST_ROWS = 1_000_000, 96  # Of an array of intervals by nodes, to bound the memory.


class Faults(NamedTuple):
    """A scenario's fields for faults and imperfect inspection, with times as ages."""

    wear: Wear  # For its scale and curve, as readings and failures go by the wear itself.
    failure: float
    onset: float
    sudden_rate: float
    failure_width: float
    gauge_error: float
    miss_chance: float
    counts_defects: bool

    @classmethod
    def of(cls, scenario: Scenario) -> "Faults":
        wear = scenario.wear
        return cls(
            wear.at_unit_shape,
            scenario.failure_threshold,
            float(wear.age(scenario.onset_time)),
            float(wear.time(scenario.sudden_rate)),
            scenario.failure_width,
            scenario.gauge_error,
            scenario.miss_chance,
            bool(scenario.worn_defect_share),
        )


@dataclass(frozen=True)
class NaturalMachine:
    """The part of a scenario that run statistics depend on. Levels count from the run's start."""

    failure_level: float
    quality_level: float | None
    model: str
    stops: bool = False
    lead: float = 0.0
    pace: Pace = Pace(0.0, 0.0)  # noqa: RUF009 - it is immutable.
    holds_stock: bool = True
    faults: Faults | None = None
    start_level: float = 0.0  # Counted from new.
    ramp: Wear | None = None  # Rising scrap goes by the wear itself, so it needs the curve.

    def scrap_weights(self, levels: Floats, onset: Floats | float) -> Floats:
        """How far the scrap at each level has risen, from 0 at `onset` to 1 at failure."""
        assert self.ramp
        worn, first, last = (
            self.ramp.wear_at(self.start_level + level)
            for level in (levels, onset, self.failure_level)
        )
        return np.where(
            worn >= last, 1.0, ((worn - first) / np.maximum(last - first, 1e-30 * last)).clip(0, 1)
        )

    def defects_start(self, thresholds: Floats) -> Floats:
        """At the quality threshold; or without one, at each maintenance threshold."""
        if self.quality_level is None:
            return np.minimum(thresholds, self.failure_level)
        return np.array([self.quality_level])

    @property
    def mean_age(self) -> float:
        """At failure, for a pace of 1."""
        return passage.mean_age_at(self.failure_level)

    @property
    def is_thrifty(self) -> bool:
        """Whether the solver lets a cost's fourth digit go, as it would take seconds to find.

        Very steady wear needs hundreds of paces, and with a lead time no two intervals share any.
        """
        return bool(self.lead and self.pace.width and self.failure_level > VERY_STEADY)

    @property
    def has_other_times(self) -> bool:
        """Whether anything but the interval goes by the clock, and so not by a part's pace."""
        return bool(self.lead or (self.faults and (self.faults.onset or self.faults.sudden_rate)))

    @classmethod
    def of(cls, scenario: Scenario, start: Start = NEW) -> "NaturalMachine":
        process, quality = scenario.wear, scenario.quality_threshold
        start_level = float(process.level(start.wear))
        return cls(
            scenario.steadiness - start_level,
            None if quality is None else float(process.level(quality)) - start_level,
            scenario.model,
            scenario.failure_stops,
            float(process.age(scenario.lead_time)),
            process.pace.faster(start.speed),
            scenario.holds_stock,
            Faults.of(scenario) if scenario.has_faults else None,
            start_level,
            process.at_unit_shape if scenario.defects_rise and scenario.worn_defect_share else None,
        )


class RunStatistics(NamedTuple):
    """Expectations over one run, each as [interval, threshold]."""

    inspections: Floats  # Those that are paid for.
    failure_probability: Floats
    run_age: Floats
    worn_age: Floats
    failed_age: Floats
    run_age_squared: Floats  # Only the cost of stock needs it, so it may be 0 with no stock.

    def clipped(self) -> "RunStatistics":
        """Without what rounding has put out of range."""
        found = RunStatistics(*(values.clip(min=0) for values in self))
        return found._replace(failure_probability=found.failure_probability.clip(max=1))


PACE_POWERS = (0, 0, 1, 1, 1, 2)  # A faster part's times are shorter, by these powers of its pace.


class Barrier:
    """A level to be crossed (failure or quality), with its mesh and tables."""

    def __init__(self, level: float, heavy_use: bool, coarseness: float) -> None:
        self.level = level
        self.mesh = WearMesh(level, coarseness)
        self.from_new = passage.Passage(np.array([level]), heavy_use, coarseness)
        self.from_nodes = [
            (band, passage.Passage(self.mesh.margin[band], heavy_use, coarseness))
            for band in passage.bands(self.mesh.margin, heavy_use)
        ]

    @property
    def margins(self) -> Floats:
        """From each node."""
        return self.mesh.margin

    def within_reach(
        self, weights: Floats, starts: Floats, ends: Floats
    ) -> tuple[Integers, Integers]:
        """The later intervals that can cross the barrier, and the nodes they can start from."""
        near = np.flatnonzero((starts > 0) & (ends > gamma.earliest_age(self.level)))
        edges = np.searchsorted(self.mesh.wear[: len(weights)], gamma.likely_levels(starts[near]))
        opened, closed = (np.bincount(edge, minlength=len(weights) + 1) for edge in edges)
        return near, np.flatnonzero(np.cumsum(opened - closed))


_barrier_at = lru_cache(maxsize=6)(Barrier)


class Ramp(Barrier):
    """Rising scrap, as a barrier that is crossed by degrees: from `onset` to the failure."""

    def __init__(self, machine: NaturalMachine, onset: float, mesh: WearMesh) -> None:
        self.level, self.mesh, top = max(onset, 0.0), mesh, machine.failure_level
        weights = machine.scrap_weights(np.linspace(0, top, passage.CLIMB_POINTS), onset)
        self.from_new = passage.Climb(weights, top, np.zeros(1))
        self.from_nodes = [(slice(0, len(mesh.wear)), passage.Climb(weights, top, mesh.wear))]

    @property
    def margins(self) -> Floats:
        return (self.level - self.mesh.wear).clip(min=0)


ramp_at = lru_cache(maxsize=4)(Ramp)


@dataclass(frozen=True, eq=False)
class Sums:
    """Sums over the inspections of a run, for each interval. A term is one inspection's."""

    intervals: Floats
    owner: Integers  # The interval that each term belongs to.
    before: Floats  # How many inspections come before it.
    weight: Floats
    skipped: Floats  # No run ends in the first intervals, so they are counted without a sum.

    @cached_property
    def starts(self) -> Floats:
        return self.before * self.intervals[self.owner]

    def total(self, terms: Floats, among: Integers | None = None) -> Floats:
        return np.asarray((self._adder_of_all if among is None else self._adder(among)) @ terms)

    @cached_property
    def _adder_of_all(self) -> csr_array:
        return self._adder(np.arange(len(self.owner)))

    def _adder(self, among: Integers) -> csr_array:
        shape = (len(self.intervals), len(among))
        firsts = np.searchsorted(self.owner[among], np.arange(shape[0] + 1))
        return csr_array((self.weight[among], np.arange(len(among)), firsts), shape=shape)

    def counts(self, running: Floats) -> tuple[Floats, Floats]:
        """E[N] and E[N²], from the chance that the run is still going at each term."""
        skipped = self.skipped[:, None]
        squares = self.total((2 * self.before + 1)[:, None] * running)
        return skipped + self.total(running), skipped**2 + squares


class Thresholds:
    """Tables for a set of maintenance thresholds, ready to be combined with any intervals."""

    def __init__(self, machine: NaturalMachine, levels: Floats) -> None:
        self.defects_start = machine.defects_start(levels)
        levels = levels.clip(min=0)  # A repair may leave the part past the threshold.
        self.machine, self.levels = machine, levels
        self._positive = levels > 0
        self._coarseness = _THRIFTY_PANELS if machine.is_thrifty else 1.0
        self.failure = self.barrier(machine.failure_level)
        self._lowest = float(levels[self._positive].min(initial=machine.failure_level))
        highest = machine.failure_level if machine.model == "paper" else levels.max()
        self.ages = passage.age_grid(self._lowest, max(self._lowest, highest), self._coarseness)
        self.table = gamma.chance_above(self.ages[:, None], np.maximum(levels, self._lowest))
        self.table[:, ~self._positive] = 1
        self._crossing = RisingCurves(self.ages, self.table)
        self.failure_weights = self.failure.mesh.weights_up_to(levels)
        self.most_rows = max(_MOST_CELLS // len(self.failure_weights), _LEAST_ROWS)

    def barrier(self, level: float) -> Barrier:
        return _barrier_at(level, bool(self.machine.pace.width), self._coarseness)

    def sums(self, intervals: Floats, lead: float = 0.0, ends: Floats | float = np.inf) -> Sums:
        # A crossing within a lead time of an interval counts, though no run could end in it.
        barrier = max(self.machine.quality_level or self.failure.level, self.levels.min())
        if self.machine.ramp:  # It counts from every level on its way.
            barrier = max(float(self.defects_start.min()), 0.0)
        soonest = max(float(gamma.earliest_age(barrier)) - lead, 0.0)
        start = min(float(gamma.earliest_age(self.levels.min())), soonest)
        stop = float(gamma.latest_age(self.levels.max()))
        skipped = np.maximum(np.ceil(start / intervals) - 1, 0)
        edges = graded(
            start,
            stop,
            passage.age_scale(self._lowest),
            _SUM_GROWTH,
            _SUM_SCATTERS * self._coarseness,
        )
        return Sums(intervals, *sum_rule(intervals, skipped, edges, ends), skipped)

    def reached(self, ages: Floats) -> Floats:
        reached = self._crossing(ages)
        reached[ages == 0] = 0  # Even a threshold of 0 is not acted on until the first inspection.
        return reached

    def time_reached(self, ages: Floats) -> Floats:
        time = self._crossing.integral(ages)
        time[:, ~self._positive] = ages[:, None]
        return time
