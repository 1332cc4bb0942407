"""Random runs of the machine itself: no time step, and none of the solver's integrals.

Wear here is straightened (see `wear`), so the curve only moves the thresholds.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cbm_core.inputs.parameters import Pairs, checked_count
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import checked_policy
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Wear

_TICKS_IN_A_LIFE = 2**15  # How finely the instant of reaching a wear is found.


class Crossing(NamedTuple):
    """The look that first finds a wear reached, with the wear at the look before and at its own."""

    looks: Floats
    before: Floats
    after: Floats


class Leg(NamedTuple):
    """A stretch of a run that is inspected at one interval."""

    start: Floats | float
    interval: float
    inspections: Floats


class Runs(NamedTuple):
    length: Floats
    inspections: Floats  # Those that are paid for.
    failed: Floats  # 1 or 0.
    defective_time: Floats  # Worn or failed; like the next, it is the end of the run.
    failed_time: Floats
    legs: list[Leg]

    def inspections_by(self, time: Floats) -> Floats:
        done = (np.clip((time - start) // every, 0, most) for start, every, most in self.legs)
        return np.asarray(np.minimum(sum(done), self.inspections))


def run_through(
    scenario: Scenario,
    steps: Pairs,
    threshold: float,
    reached: dict[float, Floats],
    defects_from: float,
) -> Runs:
    """What a policy does to parts that reach each wear that matters at these times."""
    failure = reached[scenario.failure_threshold]
    now, legs = np.zeros_like(failure), list[Leg]()
    ends = [*(start for start, _ in steps[1:]), threshold]
    for (_, interval), end in zip(steps, ends, strict=True):
        # A new part is always given its first interval.
        due = np.maximum(np.ceil((reached[end] - now) / interval), 0 if legs else 1)
        legs.append(Leg(now, interval, due))
        now = now + due * interval
    found_failed = failure <= now
    length = np.where(found_failed, now, now + scenario.lead_time)
    failed, inspections = failure <= length, np.asarray(sum(leg.inspections for leg in legs))
    if scenario.failure_stops:
        length, inspections = np.minimum(length, failure), inspections - found_failed
    starts = (reached[defects_from], failure)
    defective, failed_time = (np.maximum(length - start, 0) for start in starts)
    return Runs(length, inspections, failed.astype(float), defective, failed_time, legs)


@dataclass(frozen=True)
class Sampler:
    scenario: Scenario
    steps: Pairs
    threshold: float
    wear: Wear
    random: np.random.Generator

    @classmethod
    def of(
        cls, scenario: Scenario, interval: float | Pairs, threshold: float, seed: int
    ) -> "Sampler":
        steps, threshold = checked_policy(scenario, interval, threshold)
        random = np.random.default_rng(checked_count(seed, "The seed", 0, 2**53))
        return cls(scenario, steps, threshold, Wear.of(scenario), random)

    @property
    def quality_threshold(self) -> float:
        given = self.scenario.quality_threshold
        return self.threshold if given is None else given

    @property
    def milestones(self) -> list[float]:
        """The wears at which something changes, in order."""
        ends = (self.quality_threshold, self.threshold, self.scenario.failure_threshold)
        return sorted({*ends, *(start for start, _ in self.steps)})

    def runs(self, count: int, looks: int = 1) -> Runs:
        scenario = self.scenario
        if scenario.failure_stops or scenario.lead_time or self.wear.spread or self.steps[1:]:
            return self.run_through(self._milestone_times(count))
        return self._runs_between_inspections(count, looks)

    def _milestone_times(self, count: int) -> dict[float, Floats]:
        life = self.wear.rough_time_to(float(self.wear.straightened(self.milestones[-1])))
        tick, paces = life / _TICKS_IN_A_LIFE, self.wear.draw_paces(self.random, count)
        ticks, worn, early = np.zeros(count), np.zeros(count), self.random.random(count)
        times = {}
        for milestone in self.milestones:
            target = float(self.wear.straightened(milestone))
            if (going := np.flatnonzero(worn < target)).size:
                crossing = self._until(target, worn[going], tick)
                ticks[going] += crossing.looks
                worn[going] = crossing.after
            times[milestone] = np.maximum(ticks - early, 0) * tick / paces
        return times

    def run_through(self, reached: dict[float, Floats]) -> Runs:
        return run_through(
            self.scenario, self.steps, self.threshold, reached, self.quality_threshold
        )

    def _runs_between_inspections(self, count: int, looks: int) -> Runs:
        """Several times quicker, for runs that can only end at an inspection.

        One look inside an interval is unbiased; more get the spread right too.
        """
        interval = self.steps[0][1]
        quality, threshold, failure = self.wear.straightened(
            [self.quality_threshold, self.threshold, self.scenario.failure_threshold]
        ).tolist()
        first = self._until(min(quality, threshold), np.zeros(count), interval)
        defective, failed_time = self._times_above((quality, failure), first, looks)
        inspections, final = first.looks, first.after
        if (going := np.flatnonzero(final < threshold)).size:
            last = self._until(threshold, final[going], interval)
            inspections[going] += last.looks
            defective[going] += last.looks * interval
            failed_time[going] = self._times_above((failure,), last, looks)[0]
            final[going] = last.after
        failed, legs = (final >= failure).astype(float), [Leg(0.0, interval, inspections)]
        return Runs(inspections * interval, inspections, failed, defective, failed_time, legs)

    def _until(self, target: float, start: Floats, gap: float) -> Crossing:
        """Look at parts with this wear after each gap, until each is found at the target."""
        # Long runs are crossed in strides of many gaps, and the last stride is then halved.
        roughly = self.wear.rough_time_to(target) / gap
        stride = 2 ** int(np.log2(roughly / 2)) if roughly > 12 and target > 0 else 1
        count, before, after = (np.empty(len(start)) for _ in range(3))
        going, wear, looks = np.arange(len(start)), start, 0
        while going.size:
            reading = wear + self.wear.draw(self.random, stride * gap, len(wear))
            looks += stride
            count[going], before[going], after[going] = looks, wear, reading
            below = np.flatnonzero(reading < target)
            going, wear = going[below], reading[below]
        while stride := stride // 2:
            middle = self.wear.draw_between(self.random, before, after, stride * gap, stride * gap)
            reached = middle >= target
            count -= stride * reached
            before, after = np.where(reached, before, middle), np.where(reached, middle, after)
        return Crossing(count, before, after)

    def _times_above(self, targets: tuple[float, ...], span: Crossing, looks: int) -> list[Floats]:
        """Time at or above each target in one interval, from the wear at random instants of it."""
        gap, wear = self.steps[0][1] / looks, span.before
        offset = self.random.random(len(wear)) * gap
        times = [np.zeros(len(wear)) for _ in targets]
        for look in range(looks):
            left = (looks - look) * gap - offset
            wear = self.wear.draw_between(
                self.random, wear, span.after, gap if look else offset, left
            )
            for time, target in zip(times, targets, strict=True):
                time += gap * (wear >= target)
        return times
