"""The wear from which a run's intervals start, and what follows from there at a barrier.

`integrals` is 0 for the chance of being past the barrier, 1 for the time spent there, and 2 for
the integral of that time. Results are [row, threshold].
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.tables import Barrier, Thresholds
from cbm_core.model.wear import gamma
from cbm_core.model.wear.passage import Passage

_NODES_AT_ONCE = 192  # Few of a run's inspections can find the wear in so short a stretch.


class Inspections:
    """Those of a run, for rows of an interval and a lead. Rows may share an interval."""

    def __init__(self, tables: Thresholds, intervals: Floats, leads: Floats) -> None:
        self.intervals, self.leads = intervals, leads
        self.distinct, self.which = np.unique(intervals, return_inverse=True)
        self.settled = gamma.settled_level(self.distinct)
        self.sums = tables.sums(self.distinct, float(leads.max()), gamma.latest_age(self.settled))
        summed = self.sums.counts(1 - tables.reached(self.sums.starts))
        known = gamma.settled_counts(self.distinct[:, None], tables.levels)
        is_settled = tables.levels > self.settled[:, None]
        self.count, self.count_squared = np.where(is_settled, known, summed)  # By interval.


class _Band(NamedTuple):
    """The starts at some of the nodes of one passage."""

    passage: Passage
    nodes: Integers
    density: Floats  # As [interval, node].
    weights: Floats  # As [node, threshold].

    def add_to(self, total: Floats, ages: Floats, integrals: int, intervals: Integers) -> None:
        last_age = self.passage.last_age
        late = ages > last_age
        if (unsure := (ages > self.passage.first_age) & ~late).any():
            values = self.passage(ages[unsure], integrals, self.nodes)
            total[unsure] += (values * self.density[intervals[unsure]]) @ self.weights
        if late.any():
            # The passage is then a polynomial in age, so one sum serves all of an interval's rows.
            beyond = ages[late, None] - last_age
            for power in range(integrals + 1):
                coefficients = self.passage.at_last_age(integrals - power)[self.nodes]
                sums = (coefficients * self.density) @ self.weights
                total[late] += beyond**power / math.factorial(power) * sums[intervals[late]]


class _Starts:
    """Where a run's intervals start: a density at a barrier's nodes, and the rest of the mass."""

    def __init__(
        self, barrier: Barrier, nodes: Integers, density: Floats, weights: Floats, mass: Floats
    ) -> None:
        self._from_new, self._bands = barrier.from_new, []
        for band, passage in barrier.from_nodes:
            among = slice(*nodes.searchsorted([band.start, band.stop]))
            if among.stop > among.start:
                self._bands.append(
                    _Band(passage, nodes[among] - band.start, density[:, among], weights[among])
                )
        # The density is singular at no wear, so what the nodes miss of it is counted as new.
        self._mass_when_new = mass - density @ weights

    def after(self, ages: Floats, integrals: int, intervals: Integers) -> Floats:
        """The total over each interval's starts, this long after them."""
        total = self._from_new(ages, integrals) * self._mass_when_new[intervals]
        for band in self._bands:
            band.add_to(total, ages, integrals, intervals)
        return total


class Visits:
    """What follows from a run's starts, within each interval or until the end of the span."""

    def __init__(self, runs: Inspections, barrier: Barrier, weights: Floats) -> None:
        self._runs, self._barrier, sums = runs, barrier, runs.sums
        longest = runs.distinct + runs.leads.max()
        wear, margin = barrier.mesh.wear[: len(weights)], barrier.margins[: len(weights)]
        ends = sums.starts + longest[sums.owner]
        self._near, seen = barrier.within_reach(weights, sums.starts, ends)
        nodes = np.union1d(seen, np.flatnonzero(wear > runs.settled.min()))
        self._nodes = nodes[gamma.earliest_age(margin[nodes]) < longest.max()]
        self._weights, self._wear = weights[self._nodes], wear[self._nodes]
        self._starts = self._starts_of(runs.count, by_age=False)

    @cached_property
    def _starts_by_age(self) -> _Starts:
        """With each start weighted by its age."""
        runs = self._runs
        mass = runs.distinct[:, None] * (runs.count_squared - runs.count) / 2
        return self._starts_of(mass, by_age=True)

    def _starts_of(self, mass: Floats, by_age: bool) -> _Starts:
        runs, wear = self._runs, self._wear
        weight = gamma.mean_age_when_seen_at(wear) if by_age else np.ones_like(wear)
        density = weight / runs.distinct[:, None]  # Where it has settled.
        for first in range(0, wear.searchsorted(runs.settled.max()), _NODES_AT_ONCE):
            among = slice(first, first + _NODES_AT_ONCE)
            unsettled = wear[among] <= runs.settled[:, None]
            np.copyto(density[:, among], self._summed_density(wear[among], by_age), where=unsettled)
        return _Starts(self._barrier, self._nodes, density, self._weights, mass)

    def _summed_density(self, wear: Floats, by_age: bool) -> Floats:
        sums = self._runs.sums
        least, most = gamma.likely_levels(sums.starts[self._near])
        terms = self._near[(least <= wear[-1]) & (most >= wear[0])]
        ages = sums.starts[terms]
        density = gamma.density(ages, wear)
        return sums.total(density * ages[:, None] if by_age else density, terms)

    def in_intervals(self, integrals: int, by_age: bool = False) -> Floats:
        runs, starts = self._runs, self._starts_by_age if by_age else self._starts
        return starts.after(runs.distinct, integrals, np.arange(len(runs.distinct)))[runs.which]

    def _to_span_end(self, integrals: int) -> Floats:
        runs = self._runs
        return self._starts.after(runs.intervals + runs.leads, integrals, runs.which)

    def _to_lead_end(self, integrals: int) -> Floats:
        """From the inspections that call for nothing: all starts but the first."""
        leads = self._runs.leads
        from_all = self._starts.after(leads, integrals, self._runs.which)
        return from_all - self._barrier.from_new(leads, integrals)

    def in_span(self, integrals: int) -> Floats:
        if not self._runs.leads.any():
            return self.in_intervals(integrals)
        return self._to_span_end(integrals) - self._to_lead_end(integrals)

    def moment_in_span(self) -> Floats:
        """The integral of age over the time spent above the barrier."""
        leads, which = self._runs.leads, self._runs.which
        ends, aged = self._runs.intervals + leads, self._starts_by_age
        late = ends[:, None] * self._to_span_end(1) - self._to_span_end(2)
        early = leads[:, None] * self._to_lead_end(1) - self._to_lead_end(2)
        return aged.after(ends, 1, which) - aged.after(leads, 1, which) + late - early
