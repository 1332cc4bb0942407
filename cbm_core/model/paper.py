"""Run statistics by the paper's equations."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.quadrature import RisingCurves
from cbm_core.model.tables import RunStatistics, Thresholds
from cbm_core.model.wear import gamma


class PaperTerms(NamedTuple):
    """The terms of the paper's sums for one interval of a run, each as [term, threshold]."""

    ends: Floats  # P(E_k^p) + P(E_k^c)
    fails: Floats  # P(E_k^c)
    worn_age: Floats  # ξ_k
    worn_age_before_failure: Floats  # The last integral of Proposition 4.
    failed_age: Floats  # ζ_k


class PaperModel(Thresholds):
    def statistics(self, intervals: Floats, paces: Floats) -> RunStatistics:
        sums = self.sums(intervals)
        running = 1 - self.reached(sums.starts)
        inspections = sums.skipped[:, None] + sums.total(running)
        terms = self.terms(intervals, sums.owner, sums.starts, running)
        fails = sums.total(terms.fails)
        fails[:, self.levels >= self.failure.level] = 1
        worn = sums.total(
            terms.worn_age * (terms.ends - terms.fails)
            + terms.worn_age_before_failure * terms.fails
        )
        failed = sums.total(terms.failed_age * terms.fails)
        run = intervals[:, None] * inspections
        # Equation (11) of the paper squares the mean.
        return RunStatistics(inspections, fails, run, worn, failed, run**2)

    def terms(
        self, intervals: Floats, owner: Integers, ages: Floats, running: Floats | None = None
    ) -> PaperTerms:
        """Terms for the intervals that start at `ages` and last `intervals[owner]`."""
        running = 1 - self.reached(ages) if running is None else running
        interval, ends_at = intervals[owner][:, None], ages + intervals[owner]
        reached = 1 - running
        worn = self.time_reached(ends_at) - self.time_reached(ages) - interval * reached

        failure, both = self._failure_curves
        failed_time = failure.integral(ends_at) - failure.integral(ages)
        both_time = both.integral(ends_at) - both.integral(ages)
        worn_first = failure(ends_at) * worn - both_time + reached * failed_time

        from_new = gamma.chance_above(intervals[:, None], self.failure.level)
        fails = from_new[owner] * running
        near, nodes = self.failure.within_reach(self.failure_weights, ages, ends_at)
        if near.size:
            mesh = self.failure.mesh
            extra = gamma.chance_above(intervals[:, None], mesh.margin[nodes]) - from_new
            visits = gamma.density(ages[near], mesh.wear[nodes]) * extra[owner[near]]
            fails[near] += visits @ self.failure_weights[nodes]
        ends = self.reached(ends_at) - reached
        return PaperTerms(ends, fails, worn, worn_first, failed_time - interval * failure(ages))

    @cached_property
    def _failure_curves(self) -> tuple[RisingCurves, RisingCurves]:
        """The chance of having failed, and its product with that of reaching each threshold."""
        start = np.searchsorted(self.ages, gamma.earliest_age(self.failure.level), "right") - 1
        ages = self.ages[start:]
        failed = gamma.chance_above(ages[:, None], self.failure.level)
        return RisingCurves(ages, failed), RisingCurves(ages, failed * self.table[start:])
