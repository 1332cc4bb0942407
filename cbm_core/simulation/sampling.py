"""Random runs of the machine itself: no time step, and none of the solver's integrals.

Wear here is straightened (see `wear`), so the curve only moves the thresholds.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cbm_core.inputs.parameters import checked_count
from cbm_core.model.arrays import Floats
from cbm_core.model.cost_terms import Totals, stock_held
from cbm_core.model.policy import (
    FixedAge,
    Inspect,
    Policy,
    RunToFailure,
    as_it_acts,
    change_threshold,
)
from cbm_core.model.scenario import Scenario
from cbm_core.model.unwatched import check_stops, required_before
from cbm_core.model.wear import Wear
from cbm_core.simulation.stepping import Parts

_TICKS_IN_A_LIFE = 2**15  # How finely the instant of reaching a wear is found.


class Crossing(NamedTuple):
    """The look that first finds a wear reached, with the wear at the look before and at its own."""

    looks: Floats
    before: Floats
    after: Floats


class Leg(NamedTuple):
    """A stretch of a run that is inspected at one interval."""

    start: Floats | float
    interval: Floats | float
    inspections: Floats


class Runs(NamedTuple):
    length: Floats
    inspections: Floats  # Those that are paid for.
    failed: Floats  # 1 or 0.
    defective_time: Floats  # Worn or failed; like the next, it is the end of the run.
    failed_time: Floats
    legs: list[Leg]

    def totals(self, scenario: Scenario) -> Totals:
        return Totals(
            inspections=self.inspections,
            changes=1 - self.failed,
            failures=self.failed,
            setups=np.ones_like(self.length),
            worn_time=self.defective_time - self.failed_time,
            failed_time=self.failed_time,
            stock=stock_held(scenario, self.length**2),
        )

    def inspections_by(self, time: Floats) -> Floats:
        done = (np.clip((time - start) // every, 0, most) for start, every, most in self.legs)
        return np.asarray(np.minimum(sum(done), self.inspections))


def run_through(
    scenario: Scenario, policy: Policy, reached: Mapping[float, Floats], defects_from: float
) -> Runs:
    """What a policy does to parts that reach each wear that matters at these times."""
    failure = reached[scenario.failure_threshold]
    if isinstance(policy, Inspect):
        length, inspections, legs = _inspected(scenario, policy, reached)
    else:
        length, inspections, legs = _unwatched(scenario, policy, failure)
    failed = failure <= length
    if scenario.failure_stops:
        length = np.minimum(length, failure)
    starts = (reached[defects_from], failure)
    defective, failed_time = (np.maximum(length - start, 0) for start in starts)
    return Runs(length, inspections, failed.astype(float), defective, failed_time, legs)


def _unwatched(
    scenario: Scenario, policy: FixedAge | RunToFailure, failure: Floats
) -> tuple[Floats, Floats, list[Leg]]:
    end = np.full_like(failure, policy.age) if isinstance(policy, FixedAge) else failure
    if not (longest := scenario.max_interval):
        return end, np.zeros_like(failure), []
    found_at = np.ceil(failure / longest)
    paid = np.minimum(required_before(end, longest), found_at - scenario.failure_stops).clip(0)
    return np.minimum(end, found_at * longest), paid, [Leg(0.0, longest, paid)]


def _inspected(
    scenario: Scenario, policy: Inspect, reached: Mapping[float, Floats]
) -> tuple[Floats, Floats, list[Leg]]:
    """When each run would end if no failure stopped it, its paid inspections, and its legs."""
    failure, steps = reached[scenario.failure_threshold], policy.steps
    now, legs = np.zeros_like(failure), list[Leg]()
    for (_, interval), end in zip(steps, policy.ends, strict=True):
        # A new part is always given its first interval.
        due = np.maximum(np.ceil((reached[end] - now) / interval), 0 if legs else 1)
        legs.append(Leg(now, interval, due))
        now = now + due * interval
    found_failed = failure <= now
    length = np.where(found_failed, now, now + scenario.lead_time)
    inspections = np.asarray(sum(leg.inspections for leg in legs))
    return length, inspections - (found_failed & scenario.failure_stops), legs


def milestones_of(scenario: Scenario, policy: Policy) -> set[float]:
    """The wears at which the policy or the machine does something new."""
    steps = policy.steps if isinstance(policy, Inspect) else ()
    return {
        change_threshold(policy, scenario.failure_threshold),
        scenario.failure_threshold,
        *dict(steps),
    }


@dataclass(frozen=True)
class Sampler:
    scenario: Scenario
    policy: Policy
    wear: Wear
    random: np.random.Generator

    @classmethod
    def of(cls, scenario: Scenario, policy: Policy, seed: int) -> "Sampler":
        if isinstance(policy, RunToFailure):
            check_stops(scenario)
        random = np.random.default_rng(checked_count(seed, "The seed", 0, 2**53))
        return cls(scenario, as_it_acts(policy, scenario.failure_threshold), scenario.wear, random)

    @property
    def quality_threshold(self) -> float:
        given, failure = self.scenario.quality_threshold, self.scenario.failure_threshold
        return change_threshold(self.policy, failure) if given is None else given

    @property
    def milestones(self) -> list[float]:
        """The wears at which something changes, in order."""
        return sorted({self.quality_threshold, *milestones_of(self.scenario, self.policy)})

    def runs(self, count: int, looks: int = 1) -> Runs:
        scenario, policy = self.scenario, self.policy
        if scenario.has_faults:
            return self.stepped(Parts(scenario, policy, self.random, count))
        like_parts_run_on = not (scenario.failure_stops or scenario.lead_time or self.wear.spread)
        if like_parts_run_on and isinstance(policy, Inspect) and len(policy.steps) == 1:
            return self._runs_between_inspections(policy, count, looks)
        return self.run_through(self._milestone_times(count))

    def stepped(self, parts: Parts) -> Runs:
        ends = parts.run()
        length = np.minimum(ends, parts.fails_at) if self.scenario.failure_stops else ends
        defective, failed_time = (
            np.maximum(length - start, 0)
            for start in (np.minimum(parts.defects_at, parts.fails_at), parts.fails_at)
        )
        policy = self.policy
        gap = policy.interval if isinstance(policy, Inspect) else self.scenario.max_interval
        legs = [Leg(0.0, gap, parts.inspections)] if gap else []
        if isinstance(policy, Inspect) and policy.is_schedule:  # Taken as evenly spread in the run.
            legs = [Leg(0.0, length / np.maximum(parts.inspections, 1), parts.inspections)]
        failed = (parts.fails_at <= ends).astype(float)
        return Runs(length, parts.inspections, failed, defective, failed_time, legs)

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
        return run_through(self.scenario, self.policy, reached, self.quality_threshold)

    def _runs_between_inspections(self, policy: Inspect, count: int, looks: int) -> Runs:
        """Several times quicker, for runs that can only end at an inspection.

        One look inside an interval is unbiased; more get the spread right too.
        """
        interval = policy.interval
        quality, threshold, failure = self.wear.straightened(
            [self.quality_threshold, policy.threshold, self.scenario.failure_threshold]
        ).tolist()
        first = self._until(min(quality, threshold), np.zeros(count), interval)
        defective, failed_time = self._times_above((quality, failure), first, interval, looks)
        inspections, final = first.looks, first.after
        if (going := np.flatnonzero(final < threshold)).size:
            last = self._until(threshold, final[going], interval)
            inspections[going] += last.looks
            defective[going] += last.looks * interval
            failed_time[going] = self._times_above((failure,), last, interval, looks)[0]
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

    def _times_above(
        self, targets: tuple[float, ...], span: Crossing, interval: float, looks: int
    ) -> list[Floats]:
        """Time at or above each target in one interval, from the wear at random instants of it."""
        gap, wear = interval / looks, span.before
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
