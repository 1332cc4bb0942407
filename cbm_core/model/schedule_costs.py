"""What a schedule costs: its runs on the lattice, on average over the parts' paces."""

from dataclasses import replace

import numpy as np
from cachetools import LRUCache

from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, mean_run, price
from cbm_core.model.lattice import COARSE, FINE, Wait, blurred_steadiness, lattice_of
from cbm_core.model.lattice_runs import follow
from cbm_core.model.policy import Inspect
from cbm_core.model.scenario import Scenario
from cbm_core.model.starts import Start
from cbm_core.model.tables import PACE_POWERS, Faults, NaturalMachine, RunStatistics
from cbm_core.model.wear import passage
from cbm_core.progress import checkpoint

_MOST_POINTS = 30_000  # Over all the paces that are followed at once, to bound the memory.
_WAITS_KEPT = 40  # A search moves one interval at a time, so it meets the others again.


class ScheduleCosts:
    """Coarse ones are for searching. With faults all are coarse, as fixed intervals then are."""

    def __init__(self, scenario: Scenario, fine: bool) -> None:
        self.scenario = scenario
        self._kinds = [_Runs(scenario, start, fine) for start in scenario.starts]
        self.lattice = self._kinds[0].lattice  # A new part's.

    def outcome(self, policy: Inspect) -> Outcome:
        intervals, ends = (
            [every for _, every in policy.steps],
            self.scenario.wear.level(policy.ends),
        )
        kinds = (kind.of(intervals, ends)[0] for kind in self._kinds)
        longest, threshold = np.array([max(intervals)]), np.array([policy.threshold])
        return price(self.scenario, longest, threshold, *kinds).at(0, 0)

    def runs(self, intervals: list[float], ends: Floats) -> tuple[RunStatistics, float]:
        """With the chance of a false alarm: a change called while the true wear is short of it."""
        kinds, alarms = zip(*(kind.of(intervals, ends) for kind in self._kinds), strict=True)
        runs, repaired = mean_run(kinds, self.scenario.repairs)
        return runs, alarms[0] + repaired.item() * (alarms[-1] - alarms[0])


class _Runs:
    """Those from one start."""

    def __init__(self, scenario: Scenario, start: Start, fine: bool) -> None:
        self.scenario, faults = scenario, Faults.of(scenario)
        machine = replace(NaturalMachine.of(scenario, start), faults=faults)
        is_fine = fine and not scenario.has_faults
        detail = FINE if is_fine else COARSE
        self.lattice = lattice_of(machine, detail)
        level = machine.failure_level if is_fine else blurred_steadiness(machine, faults)
        self._paces, self._weights = machine.pace.nodes(level, detail.most_paces)
        self._batch = max(_MOST_POINTS // self.lattice.count, 1)
        # Not `cachedmethod`: its cycle would keep these large arrays until a full collection.
        self._waits: LRUCache[tuple[float, int], Wait] = LRUCache(1 if fine else _WAITS_KEPT)

    def of(self, intervals: list[float], ends: Floats) -> tuple[RunStatistics, float]:
        lattice, scenario, found = self.lattice, self.scenario, []
        ends = ends - lattice.machine.start_level
        short = lattice.unfailed * lattice.truly_below(ends[-1:])[:, 0]
        quality = lattice.machine.defects_start(ends[-1:]) if scenario.worn_defect_share else None
        # If every run is sure to reach that wear, the time to it is known without the lattice.
        is_sure = quality is not None and quality[0] <= ends[-1]
        is_sure &= not (scenario.has_faults or scenario.defects_rise)
        for first in range(0, len(self._paces), self._batch):
            checkpoint()
            waits = [self._wait(interval, first) for interval in intervals]
            lead = self._wait(scenario.lead_time, first) if scenario.lead_time else None
            runs, calls = follow(lattice, waits, ends[:, None], lead, None if is_sure else quality)
            if quality is not None and is_sure:
                good = passage.mean_age_at(max(float(quality[0]), 0.0))
                runs = runs._replace(worn_age=runs.run_age - runs.failed_age - good)
            found.append([*runs, short @ calls])
        each = np.concatenate(found, axis=1)[..., 0]
        means = (each[:-1] / self._paces ** np.array(PACE_POWERS)[:, None]) @ self._weights
        return RunStatistics(*means[:, None, None]).clipped(), float(each[-1] @ self._weights)

    def _wait(self, time: float, first: int) -> Wait:
        if (time, first) not in self._waits:
            paces = self._paces[first : first + self._batch]
            self._waits[time, first] = self.lattice.wait(
                self.scenario.wear.age(time) * paces, paces
            )
        return self._waits[time, first]
