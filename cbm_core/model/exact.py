"""Run statistics of the exact model, at a pace of 1. docs/model.md derives them.

They follow the wear until one lead time after the inspection that reaches the threshold (the
"span"), and then take off whatever a failure cuts short.
"""

from functools import cached_property

import numpy as np

from cbm_core.model.arrays import Floats
from cbm_core.model.tables import Barrier, RunStatistics, Thresholds
from cbm_core.model.wear import gamma, passage


class ExactModel(Thresholds):
    def statistics(self, intervals: Floats, paces: Floats) -> RunStatistics:
        leads = self.machine.lead * paces
        # By this age all has failed, so any longer wait only adds time to a hidden failure.
        certain = float(gamma.latest_age(self.failure.level))
        if self.machine.stops:
            intervals = np.minimum(intervals, certain)
        runs = _Runs(self, intervals, np.minimum(leads, certain))
        visits = _Visits(runs, self.failure, self.failure_weights)
        interval, lead, count = intervals[:, None], runs.leads[:, None], runs.count
        found_failed = visits.in_intervals(0)
        fails = visits.in_span(0) if lead.any() else found_failed
        for chance in (found_failed, fails):
            chance[:, self.levels >= self.failure.level] = 1
        span, failed = interval * count + lead, visits.in_span(1)
        worn = self._time_worn(runs, span) - failed
        squared = interval**2 * runs.count_squared
        if self.machine.stops:
            if self.machine.holds_stock:
                squared += 2 * interval * lead * count + lead**2 - 2 * visits.moment_in_span()
            return RunStatistics(
                count - found_failed, fails, span - failed, worn, 0 * failed, squared
            )
        waits = leads[:, None] * (1 - found_failed).clip(0, 1)
        if lead.any():
            failed += waits - lead
            if self.machine.holds_stock:
                cut = visits.in_intervals(0, by_age=True) + interval * found_failed
                spared = (interval * count - cut).clip(0, None) * (waits > 0)
                squared += leads[:, None] * (2 * spared + waits)
        return RunStatistics(count, fails, interval * count + waits, worn, failed, squared)

    def _time_worn(self, runs: "_Runs", span: Floats) -> Floats:
        """The time in the span from when defects start."""
        quality = self.machine.quality_level
        if quality is None:
            end = self.ages[-1:]
            return span - (end - self.time_reached(end))
        worn = span - passage.mean_age_at(quality)
        if (below := self.levels < quality).any():
            barrier = self.barrier(max(quality, 1e-250))
            weights = barrier.mesh.weights_up_to(np.minimum(self.levels, quality))
            worn[:, below] = _Visits(runs, barrier, weights).in_span(1)[:, below]
        return worn


class _Runs:
    """The inspections of a run, for rows of an interval and a lead. Rows may share an interval."""

    def __init__(self, tables: Thresholds, intervals: Floats, leads: Floats) -> None:
        self.intervals, self.leads = intervals, leads
        distinct, self.which = np.unique(intervals, return_inverse=True)
        self.sums = tables.sums(distinct, float(leads.max()))
        counts = self.sums.counts(1 - tables.reached(self.sums.starts))
        self.count, self.count_squared = (values[self.which] for values in counts)


class _Visits:
    """The wear from which a run's intervals start, and what follows from there at a barrier.

    `integrals` is 0 for the chance of crossing it, and 1 for the time spent above it.
    """

    def __init__(self, runs: _Runs, barrier: Barrier, weights: Floats) -> None:
        self._runs, self._passage, sums = runs, barrier.passage, runs.sums
        ends = sums.starts + sums.intervals[sums.owner] + runs.leads.max()
        self._near, nodes = barrier.within_reach(weights, sums.starts, ends)
        self._weights, self._margins = weights[nodes], np.append(0, nodes + 1)
        self._densities = gamma.density(sums.starts[self._near], barrier.mesh.wear[nodes])
        self._visits = sums.total(self._densities, self._near)[runs.which]

    @cached_property
    def _visits_by_age(self) -> Floats:
        sums = self._runs.sums
        aged = self._densities * sums.starts[self._near, None]
        return sums.total(aged, self._near)[self._runs.which]

    def _after(self, ages: Floats, integrals: int) -> Floats:
        """From new, and then from each node."""
        return self._passage(ages, self._margins, integrals)

    def _summed(self, values: Floats, by_age: bool = False) -> Floats:
        runs, visits = self._runs, self._visits_by_age if by_age else self._visits
        mass = runs.count
        if by_age:
            mass = runs.intervals[:, None] * (runs.count_squared - runs.count) / 2
        # Taking out a new machine's value removes the singularity of the density at no wear.
        from_new = values[:, :1]
        return from_new * mass + (visits * (values[:, 1:] - from_new)) @ self._weights

    def in_intervals(self, integrals: int, by_age: bool = False) -> Floats:
        distinct = self._after(self._runs.sums.intervals, integrals)
        return self._summed(distinct[self._runs.which], by_age)

    def _lead_and_span(self, integrals: int) -> tuple[Floats, Floats]:
        runs = self._runs
        leads, which = np.unique(runs.leads, return_inverse=True)
        ends = runs.intervals + runs.leads
        return self._after(leads, integrals)[which], self._after(ends, integrals)

    def in_span(self, integrals: int) -> Floats:
        if not self._runs.leads.any():
            return self.in_intervals(integrals)
        lead, span = self._lead_and_span(integrals)
        return self._summed(span - lead) + lead[:, :1]

    def moment_in_span(self) -> Floats:
        """The integral of age over the time spent above the barrier."""
        intervals, leads = self._runs.intervals[:, None], self._runs.leads[:, None]
        (lead, span), (lead_area, span_area) = self._lead_and_span(1), self._lead_and_span(2)
        early, late = leads * lead - lead_area, (intervals + leads) * span - span_area
        return self._summed(span - lead, by_age=True) + self._summed(late - early) + early[:, :1]
