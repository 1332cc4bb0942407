"""Random runs with faults and imperfect inspection, followed from one inspection to the next."""

import math
from dataclasses import dataclass, field

import numpy as np

from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.policy import FixedAge, Inspect, Policy, change_threshold
from cbm_core.model.scenario import Scenario
from cbm_core.progress import checkpoint

MOST_INSPECTIONS = 5_000  # In a mean run.
# The instant of reaching a wear is found to this many binary places of its span, or of a life if
# that is shorter. An interval can be a million lives.
_HALVINGS = 14


@dataclass(eq=False)
class Parts:
    """New parts, each with its own luck. Wear is straightened, and times are running time."""

    scenario: Scenario
    policy: Policy
    random: np.random.Generator
    count: int
    trail: list[tuple[float, float]] = field(default_factory=list)  # A lone part's times and wear.

    def __post_init__(self) -> None:
        scenario, random, count, wear = self.scenario, self.random, self.count, self.scenario.wear
        self.pace, self.onset = (
            wear.draw_paces(random, count),
            random.exponential(scenario.onset_time, count),
        )
        limit = scenario.failure_threshold * random.lognormal(0, scenario.failure_width, count)
        quality = scenario.quality_threshold
        if quality is None:
            quality = change_threshold(self.policy, scenario.failure_threshold)
        self._targets = wear.straightened(np.array([limit, np.full(count, quality)]))
        self.now, self.worn, self.inspections = np.zeros((3, count))
        never = np.full(count, np.inf)
        self.fails_at = (
            random.exponential(1 / scenario.sudden_rate, count)
            if scenario.sudden_rate
            else never.copy()
        )
        self.defects_at = never if quality else np.zeros(count)

    def run(self) -> Floats:
        """When each run would end if no failure stopped it."""
        scenario, policy = self.scenario, self.policy
        life = scenario.whole_life
        gap = policy.intervals[0] if isinstance(policy, Inspect) else scenario.max_interval or life
        end = policy.age if isinstance(policy, FixedAge) else np.inf
        if min(life, end) / gap > MOST_INSPECTIONS:
            raise InputError(
                f"With faults, a run of over {MOST_INSPECTIONS:,} inspections cannot be simulated. "
                "Lengthen the interval."
            )
        going = np.arange(self.count)
        wait = np.full(self.count, policy.interval if isinstance(policy, Inspect) else gap)
        while going.size:
            checkpoint()
            is_last = self.now[going] + wait >= end * (1 - 1e-12)
            self._advance(going, np.minimum(wait, end - self.now[going]))
            failed = self.fails_at[going] <= self.now[going]
            if isinstance(policy, Inspect):
                reading = self._read(going)
                is_last = ~failed & (reading >= policy.threshold)
                self._advance(going[is_last], np.full(is_last.sum(), scenario.lead_time))
                self.inspections[going] += ~(failed & scenario.failure_stops)
                wait = policy.interval_at(reading)
            elif scenario.max_interval:
                self.inspections[going] += ~is_last & ~(failed & scenario.failure_stops)
            # A hidden failure that no inspection is made for waits for the change.
            is_found = failed & (
                isinstance(policy, Inspect) or scenario.failure_stops or bool(scenario.max_interval)
            )
            going, wait = (part[~(is_found | is_last)] for part in (going, wait))
        return self.now

    def _read(self, which: Integers) -> Floats:
        scenario, count = self.scenario, len(which)
        read = scenario.wear.bent(self.worn[which]) + self.random.normal(
            0, scenario.gauge_error, count
        )
        return np.asarray(read.clip(min=0) * (self.random.random(count) >= scenario.miss_chance))

    def _advance(self, which: Integers, wait: Floats) -> None:
        wear, until = self.scenario.wear, self.now[which] + wait
        start, before = np.clip(self.onset[which], self.now[which], until), self.worn[which]
        after = before + wear.draw(self.random, (until - start) * self.pace[which], len(which))
        for times, target in zip((self.fails_at, self.defects_at), self._targets, strict=True):
            if (crosses := (before < target[which]) & (after >= target[which])).any():
                parts, span = which[crosses], (until - start)[crosses]
                share = self._share_until(
                    target[parts], before[crosses], after[crosses], span * self.pace[parts]
                )
                times[parts] = np.minimum(times[parts], start[crosses] + share * span)
        self.now[which], self.worn[which] = until, after
        if self.count == 1 and which.size:
            self.trail += [(start[0], before[0]), (until[0], after[0])]

    def _share_until(self, target: Floats, low: Floats, high: Floats, span: Floats) -> Floats:
        lives = max(float(span.max()) / self.scenario.mean_life, 1.0)
        share, halvings = np.zeros(len(target)), _HALVINGS + math.ceil(math.log2(lives))
        for half in 0.5 ** np.arange(1, halvings + 1):
            middle = self.scenario.wear.draw_between(
                self.random, low, high, half * span, half * span
            )
            is_short = middle < target
            share += half * is_short
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return share + 0.5 ** (halvings + 1)
