"""Random production runs of the machine itself: no time step, none of the solver's integrals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cbm_core.arrays import Floats
from cbm_core.model.costs import INTERVAL, THRESHOLD, checked_intervals, checked_thresholds
from cbm_core.model.wear import Wear
from cbm_core.parameters import checked_count, checked_number
from cbm_core.scenario import Scenario


class Crossing(NamedTuple):
    """The inspection that first finds a level reached, with the reading before it and its own."""

    inspections: Floats
    before: Floats
    after: Floats


class Runs(NamedTuple):
    inspections: Floats
    failed: Floats  # 1 or 0.
    defective_time: Floats  # Worn or failed; like the next, it is the end of the run.
    failed_time: Floats


@dataclass(frozen=True)
class Sampler:
    scenario: Scenario
    interval: float
    threshold: float
    wear: Wear
    random: np.random.Generator

    @classmethod
    def of(cls, scenario: Scenario, interval: float, threshold: float, seed: int) -> "Sampler":
        interval = checked_intervals(scenario, checked_number(interval, INTERVAL)).item()
        threshold = checked_thresholds(scenario, checked_number(threshold, THRESHOLD)).item()
        random = np.random.default_rng(checked_count(seed, "The seed", 0, 2**53))
        return cls(scenario, interval, threshold, Wear.of(scenario), random)

    @property
    def quality_level(self) -> float:
        given = self.scenario.quality_threshold
        return self.threshold if given is None else given

    def runs(self, count: int, looks: int = 1) -> Runs:
        """Draw runs. One look inside an interval is unbiased; more get the spread right too."""
        quality, failure = self.quality_level, self.scenario.failure_threshold
        first = self.until(min(quality, self.threshold), np.zeros(count))
        defective, failed_time = self._times_above((quality, failure), first, looks)
        inspections, final = first.inspections, first.after
        if (going := np.flatnonzero(final < self.threshold)).size:
            last = self.until(self.threshold, final[going])
            inspections[going] += last.inspections
            defective[going] += last.inspections * self.interval
            failed_time[going] = self._times_above((failure,), last, looks)[0]
            final[going] = last.after
        return Runs(inspections, (final >= failure).astype(float), defective, failed_time)

    def until(self, level: float, start: Floats) -> Crossing:
        """Inspect machines with this wear, at least once, until each is found at the level."""
        # Long runs are crossed in strides of many intervals, and the last stride is then halved.
        roughly = (level + self.wear.scale / 4) / (self.wear.rate * self.interval)
        stride = 2 ** int(np.log2(roughly / 2)) if roughly > 12 and level > 0 else 1
        count, before, after = (np.empty(len(start)) for _ in range(3))
        going, wear, inspections = np.arange(len(start)), start, 0
        while going.size:
            reading = wear + self.wear.draw(self.random, stride * self.interval, len(wear))
            inspections += stride
            count[going], before[going], after[going] = inspections, wear, reading
            below = np.flatnonzero(reading < level)
            going, wear = going[below], reading[below]
        while stride := stride // 2:
            half = stride * self.interval
            middle = self.wear.draw_between(self.random, before, after, half, half)
            reached = middle >= level
            count -= stride * reached
            before, after = np.where(reached, before, middle), np.where(reached, middle, after)
        return Crossing(count, before, after)

    def _times_above(self, levels: tuple[float, ...], span: Crossing, looks: int) -> list[Floats]:
        """Time at or above each level in one interval, from the wear at random instants of it."""
        gap, wear = self.interval / looks, span.before
        offset = self.random.random(len(wear)) * gap
        times = [np.zeros(len(wear)) for _ in levels]
        for look in range(looks):
            left = (looks - look) * gap - offset
            wear = self.wear.draw_between(
                self.random, wear, span.after, gap if look else offset, left
            )
            for time, level in zip(times, levels, strict=True):
                time += gap * (wear >= level)
        return times
