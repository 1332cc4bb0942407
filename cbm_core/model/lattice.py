"""What a schedule costs: the wear is followed on a lattice, one step of the table after another."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache
from scipy import fft

from cbm_core.inputs.parameters import Pairs
from cbm_core.model import fault_runs
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, price
from cbm_core.model.policy import Inspect
from cbm_core.model.scenario import Scenario
from cbm_core.model.tables import Machine, RunStatistics
from cbm_core.model.wear import gamma, passage


class Wait(NamedTuple):
    """What follows from each point during one wait, as [pace, point]; times are ages."""

    ages: Floats
    fails: Floats
    sound: Floats  # Time before failure.
    good: Floats  # Time before defects start.
    moment: Floats  # The integral of age over the time that the machine runs.
    gains: Floats
    gains_spectrum: Floats
    visits_spectrum: Floats


class _Flow(NamedTuple):
    """Runs that have passed some steps: where they stand, and their sums so far."""

    standing: Floats
    aged: Floats  # The same, weighted by the age.
    sums: Floats  # [inspections, age, fails, sound, good, squared age; pace]


@lru_cache(maxsize=3)
def _passage(level: float, spacing: float, count: int, heavy_use: bool) -> passage.Passage:
    margins = level - spacing * np.arange(count)
    return passage.Passage(margins[margins > 0], heavy_use)


class Lattice:
    """A scenario on evenly spaced levels of wear. A coarse one is for searching."""

    def __init__(self, scenario: Scenario, fine: bool) -> None:
        self.scenario, self.wear = scenario, scenario.wear
        self.machine = Machine.of(scenario)
        level, pace = self.machine.failure_level, self.machine.pace
        self.paces, self._weights = pace.nodes(level, most=241 if fine else 31)
        # With unlike parts, their spread hides the finest detail.
        sharpness = min(level**0.5, 4 / (float(pace.width) + 1e-9))
        least = (2048 if len(self.paces) < 30 else 1024) if fine else 128
        self.count = max(least, 2 ** int(np.ceil(np.log2((16 if fine else 7) * sharpness + 1))))
        self.spacing, self._heavy_use = level / (self.count - 0.5), not fine or len(self.paces) > 15
        # Damping keeps what the transform wraps round from mattering.
        self._damping = 1e-5 ** (np.arange(self.count) / self.count)
        # Not `cachedmethod`: its cycle would keep these large arrays until a full collection.
        self._waits: LRUCache[float, Wait] = LRUCache(1 if fine else 40)
        self._flows: LRUCache[Pairs, _Flow] = LRUCache(1 if fine else 40)

    def _spectrum(self, values: Floats) -> Floats:
        return np.asarray(fft.rfft(values * self._damping, 2 * self.count))

    def _values(self, spectrum: Floats) -> Floats:
        return np.asarray(fft.irfft(spectrum)[..., : self.count] / self._damping)

    def _before(self, level: float, ages: Floats, integrals: int) -> Floats:
        """From each point below the level: the chance of reaching it, or its integrals."""
        found = _passage(level, self.spacing, self.count, self._heavy_use)(
            ages, slice(0, None), integrals
        )
        if (beyond := self.count - found.shape[1]) == 0:
            return found
        return np.hstack([found, np.repeat(ages[:, None], beyond, axis=1)])  # Only for a time.

    def waits(self, ages: Floats) -> Wait:
        machine, level = self.machine, self.machine.failure_level
        # Nothing changes once all has failed, and the tables end there.
        busy = np.minimum(ages, gamma.latest_age(level))
        age, failed = busy[:, None], self._before(level, busy, 1)
        good = np.zeros(1)
        if machine.quality_level:
            good = age - self._before(machine.quality_level, busy, 1)
        moment = ages[:, None] ** 2 / 2
        if machine.stops and machine.holds_stock:
            moment = age**2 / 2 - age * failed + self._before(level, busy, 2)
        gains = gamma.lattice_gains(busy, self.spacing, self.count)
        spectrum = self._spectrum(gains)
        fails = self._before(level, busy, 0)
        return Wait(
            ages[:, None], fails, age - failed, good, moment, gains, spectrum, 1 / (1 - spectrum)
        )

    def _wait(self, time: float) -> Wait:
        if time not in self._waits:
            self._waits[time] = self.waits(self.wear.age(time) * self.paces)
        return self._waits[time]

    def _sums(self, wait: Wait, visits: Floats, aged: Floats) -> Floats:
        runs = wait.sound if self.machine.stops else wait.ages
        parts = [np.ones(1), runs, wait.fails, wait.sound, wait.good]
        sums = [(visits * part).sum(axis=1) for part in parts]
        squared = (
            2 * (aged * runs + visits * wait.moment).sum(axis=1)
            if self.machine.holds_stock
            else 0 * sums[0]
        )
        return np.array([*sums, squared])

    def _passed(self, rows: Pairs) -> _Flow:
        """`rows` are (interval, the level that it applies up to)."""
        if rows not in self._flows:
            self._flows[rows] = self._through_last(rows)
        return self._flows[rows]

    def _through_last(self, rows: Pairs) -> _Flow:
        shape = (len(self.paces), self.count)
        if not rows:
            return _Flow(
                np.broadcast_to(np.eye(1, self.count), shape), np.zeros(shape), np.zeros(1)
            )
        flow, (interval, end) = self._passed(rows[:-1]), rows[-1]
        wait = self._wait(interval)
        inside = np.clip(end / self.spacing + 0.5 - np.arange(self.count), 0, 1)
        visits = inside * self._values(self._spectrum(flow.standing) * wait.visits_spectrum)
        if len(rows) == 1:  # A new part is always given its first interval.
            visits[:, 0] = 1 if end == 0 else visits[:, 0] / inside[0]
        onward = self._spectrum(visits) * wait.gains_spectrum
        standing = flow.standing - visits + self._values(onward)
        aged = aged_visits = flow.aged
        if self.machine.holds_stock:
            arriving = self._spectrum(flow.aged) + wait.ages * self._spectrum(self._values(onward))
            aged_visits = inside * self._values(arriving * wait.visits_spectrum)
            moved = self._values(
                self._spectrum(aged_visits) * wait.gains_spectrum + wait.ages * onward
            )
            aged = flow.aged - aged_visits + moved
        return _Flow(standing, aged, flow.sums + self._sums(wait, visits, aged_visits))

    def outcome(self, policy: Inspect) -> Outcome:
        steps, threshold = policy.steps, policy.threshold
        ends, intervals = self.wear.level(policy.ends), np.array([every for _, every in steps])
        if self.machine.faults:
            runs = fault_runs.scheduled(self.machine, self.wear.age(intervals), ends).statistics
        else:
            runs = self._read_exactly(steps, ends.tolist(), threshold)
        return price(self.scenario, intervals.max(keepdims=True), np.array([threshold]), runs).at(
            0, 0
        )

    def _read_exactly(self, steps: Pairs, ends: list[float], threshold: float) -> RunStatistics:
        """Exact readings pass through the rows in order, so each row is one convolution."""
        machine = self.machine
        flow = self._passed(
            tuple((interval, end) for (_, interval), end in zip(steps, ends, strict=True))
        )
        count, run, fails, sound, good, squared = flow.sums
        paid = count - fails * machine.stops
        if machine.lead:
            more = self._sums(self._wait(self.scenario.lead_time), flow.standing, flow.aged)
            _, run, fails, sound, good, squared = flow.sums + more
        quality = ends[-1] if machine.quality_level is None else machine.quality_level
        if quality <= ends[-1] and self.scenario.worn_defect_share:
            good = np.full_like(run, passage.mean_age_at(quality))
        times = np.array([run, sound - good, run - sound, squared / self.paces]) / self.paces
        means = (np.vstack([paid, fails.clip(0, 1), times]) @ self._weights).clip(0, None)
        if threshold >= self.scenario.failure_threshold:
            means[1] = 1
        return RunStatistics(*means[:, None, None])
