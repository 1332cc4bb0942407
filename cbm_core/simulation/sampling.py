"""Random runs of the machine itself: no time step, and none of the solver's integrals.

Wear here is straightened (see `wear`), so the curve only moves the thresholds.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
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
from cbm_core.model.starts import NEW, Start
from cbm_core.model.unwatched import check_stops, required_before
from cbm_core.model.wear import Wear
from cbm_core.simulation.stepped_runs import Stepped, step_to_the_end
from cbm_core.simulation.stepping import Parts, scrap_steps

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

    def totals(self, scenario: Scenario, ends_in_a_repair: bool = False) -> Totals:
        planned, none = 1 - self.failed, np.zeros_like(self.failed)
        return Totals(
            inspections=self.inspections,
            changes=none if ends_in_a_repair else planned,
            repairs=planned if ends_in_a_repair else none,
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
    scenario: Scenario,
    policy: Policy,
    reached: Mapping[float, Floats],
    defects_at: Floats | float = np.inf,
) -> Runs:
    """What a policy does to parts that reach each wear that matters at these times.

    `defects_at` is when their scrap starts, as [step, part].
    """
    failure = reached[scenario.failure_threshold]
    if isinstance(policy, Inspect):
        length, inspections, legs = _inspected(scenario, policy, reached)
    else:
        length, inspections, legs = _unwatched(scenario, policy, failure)
    return _ended(scenario, length, failure, defects_at, inspections, legs)


def _ended(
    scenario: Scenario,
    ends: Floats,
    failure: Floats,
    defects_at: Floats | float,
    inspections: Floats,
    legs: list[Leg],
) -> Runs:
    """Runs that would last until `ends`, if no failure stopped them."""
    length = np.minimum(ends, failure) if scenario.failure_stops else ends
    defective = np.maximum(length - np.minimum(np.atleast_2d(defects_at), failure), 0).mean(axis=0)
    failed, failed_time = (failure <= ends).astype(float), np.maximum(length - failure, 0)
    return Runs(length, inspections, failed, defective, failed_time, legs)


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
        # A run is always given its first interval.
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
    start: Start = NEW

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

    def after_repairs(self, count: int) -> "Sampler":
        """For the runs of parts that have had so many."""
        return replace(self, start=self.scenario.starts[min(count, 1)])

    def runs(self, count: int, looks: int = 1) -> Runs:
        scenario, policy = self.scenario, self.policy
        if scenario.has_faults:
            return self.stepped(count)[0]
        like_parts_run_on = not (scenario.failure_stops or scenario.lead_time or self.wear.spread)
        is_plain = like_parts_run_on and self.start == NEW and not scenario.defects_rise
        if is_plain and isinstance(policy, Inspect) and len(policy.steps) == 1:
            return self._runs_between_inspections(policy, count, looks)
        return self.run_through(self._times_of_reaching(self.milestones(count)))

    def stepped(self, count: int) -> tuple[Runs, Stepped]:
        scenario, policy = self.scenario, self.policy
        parts = Parts(scenario, self.random, count, self.quality_threshold)
        parts.repairs[:] = scenario.starts.index(self.start)
        parts.fit(parts.every)
        steps = step_to_the_end(parts, policy)
        runs = _ended(scenario, parts.now, parts.fails_at, parts.defects_at, steps.inspections, [])
        gap = policy.interval if isinstance(policy, Inspect) else scenario.max_interval
        if isinstance(policy, Inspect) and policy.is_schedule:  # Taken as evenly spread in the run.
            runs.legs.append(
                Leg(0.0, runs.length / np.maximum(runs.inspections, 1), runs.inspections)
            )
        elif gap:
            runs.legs.append(Leg(0.0, gap, runs.inspections))
        return runs, steps

    def milestones(self, count: int) -> Floats:
        """Straightened wears, as [milestone, part]: the policy's in order, and then the scrap's."""
        own = np.array(sorted(milestones_of(self.scenario, self.policy)))[:, None].repeat(count, 1)
        scrap = scrap_steps(self.scenario, self.quality_threshold, self.random, count)
        return self.wear.straightened(np.vstack([own, scrap]))

    def _times_of_reaching(self, targets: Floats) -> Floats:
        count, order = targets.shape[1], targets.argsort(axis=0, kind="stable")
        tick = self.wear.rough_time_to(float(targets.max())) / _TICKS_IN_A_LIFE
        paces = self.start.speed * self.wear.draw_paces(self.random, count)
        ticks, early, times = np.zeros(count), self.random.random(count), np.empty_like(targets)
        worn, parts = np.full(count, self.wear.straightened(self.start.wear)), np.arange(count)
        for rows in order:
            target = targets[rows, parts]
            if (going := np.flatnonzero(worn < target)).size:
                crossing = self._until(target[going], worn[going], tick)
                ticks[going] += crossing.looks
                worn[going] = crossing.after
            times[rows, parts] = np.maximum(ticks - early, 0) * tick / paces
        return times

    def run_through(self, times: Floats) -> Runs:
        """For parts that reach their `milestones` at these times."""
        policy, own = self.policy, sorted(milestones_of(self.scenario, self.policy))
        if isinstance(policy, Inspect):
            policy = policy.onward_from(self.start.wear)
        return run_through(
            self.scenario, policy, dict(zip(own, times, strict=False)), times[len(own) :]
        )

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

    def _until(self, target: Floats | float, start: Floats, gap: float) -> Crossing:
        """Look at parts with this wear after each gap, until each is found at the target."""
        # Long runs are crossed in strides of many gaps, and the last stride is then halved.
        furthest = float(np.max(target))
        roughly = self.wear.rough_time_to(furthest) / gap
        stride = 2 ** int(np.log2(roughly / 2)) if roughly > 12 and furthest > 0 else 1
        count, before, after = (np.empty(len(start)) for _ in range(3))
        going, wear, looks = np.arange(len(start)), start, 0
        while going.size:
            reading = wear + self.wear.draw(self.random, stride * gap, len(wear))
            looks += stride
            count[going], before[going], after[going] = looks, wear, reading
            below = np.flatnonzero(
                reading < (np.take(target, going) if np.ndim(target) else target)
            )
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
