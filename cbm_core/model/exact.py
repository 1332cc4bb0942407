"""Run statistics of the exact model, at a pace of 1. docs/model.md derives them.

They follow the wear until one lead time after the inspection that reaches the threshold (the
"span"), and then take off whatever a failure cuts short.
"""

import numpy as np

from cbm_core.model.arrays import Floats
from cbm_core.model.interval_starts import Inspections, Visits
from cbm_core.model.tables import RunStatistics, Thresholds, ramp_at
from cbm_core.model.wear import gamma, passage


class ExactModel(Thresholds):
    def statistics(self, intervals: Floats, paces: Floats) -> RunStatistics:
        leads = self.machine.lead * paces
        # By this age all has failed, so any longer wait only adds time to a hidden failure.
        certain = float(gamma.latest_age(self.failure.level))
        if self.machine.stops:
            intervals = np.minimum(intervals, certain)
        runs = Inspections(self, intervals, np.minimum(leads, certain))
        visits = Visits(runs, self.failure, self.failure_weights)
        interval, lead, count = intervals[:, None], runs.leads[:, None], runs.count[runs.which]
        found_failed = visits.in_intervals(0)
        fails = visits.in_span(0) if lead.any() else found_failed
        for chance in (found_failed, fails):
            chance[:, self.levels >= self.failure.level] = 1
        span, failed = interval * count + lead, visits.in_span(1)
        worn = self._time_worn(runs, span) - failed
        squared = interval**2 * runs.count_squared[runs.which]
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
                spared = np.where(waits > 0, (interval * count - cut).clip(0, None), 0)
                squared += leads[:, None] * (2 * spared + waits)
        return RunStatistics(count, fails, interval * count + waits, worn, failed, squared)

    def _time_worn(self, runs: Inspections, span: Floats) -> Floats:
        """The time in the span from when defects start."""
        if self.machine.ramp:
            return self._time_on_the_ramp(runs)
        quality = self.machine.quality_level
        if quality is None:
            end = self.ages[-1:]
            return span - (end - self.time_reached(end))
        worn = span - passage.mean_age_at(max(quality, 0.0))
        if (below := self.levels < quality).any():
            barrier = self.barrier(max(quality, 1e-250))
            weights = barrier.mesh.weights_up_to(np.minimum(self.levels, quality))
            worn[:, below] = Visits(runs, barrier, weights).in_span(1)[:, below]
        return worn

    def _time_on_the_ramp(self, runs: Inspections) -> Floats:
        """The same, weighted by how far the scrap has risen. It may start at each threshold."""
        onsets = np.broadcast_to(self.defects_start, self.levels.shape)
        worn = np.empty((len(runs.intervals), len(onsets)))
        for onset in np.unique(onsets):
            ramp, is_its = ramp_at(self.machine, float(onset), self.failure.mesh), onsets == onset
            worn[:, is_its] = Visits(runs, ramp, self.failure_weights).in_span(1)[:, is_its]
        return worn
