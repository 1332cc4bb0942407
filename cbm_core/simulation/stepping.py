"""Parts in service, each with its own luck, followed from one wait to the next.

It is the one stepping simulator: for runs with faults, the workload, the check against a log, and
lines. Wear is straightened, and times are running time.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.model.scenario import Scenario
from cbm_core.model.starts import repairs_after_a_job
from cbm_core.model.wear import Pace

# The instant of reaching a wear is found to this many binary places of its span, or of a life if
# that is shorter. An interval can be a million lives.
_HALVINGS = 14
_RAMP_STEPS = 4  # Any number is unbiased. More get the scatter of the scrap right too.


def scrap_steps(
    scenario: Scenario, onset: float, random: np.random.Generator, count: int
) -> Floats:
    """The wears at which scrap starts, as [step, part]. A ramp is the mean of steps along it."""
    if not scenario.defects_rise:
        return np.full((1, count), onset)
    shares = (np.arange(_RAMP_STEPS)[:, None] + random.random(count)) / _RAMP_STEPS
    return onset + shares * (scenario.failure_threshold - onset)


@dataclass(eq=False)
class Parts:
    """A place for each part. `fit` puts one there, and must come first."""

    scenario: Scenario
    random: np.random.Generator
    count: int
    defects_from: float | None = None  # The wear from which scrap is timed, if it is.
    paces: Pace | None = None  # Of the parts that go into each place, if not the scenario's.
    extra: Floats | float = 0.0  # How much more a part can wear in each place.
    can_fail: bool = True

    def __post_init__(self) -> None:
        self.wear, count = self.scenario.wear, self.count
        self.now, self.fitted, self.worn, self.pace, self.onset = np.zeros((5, count))
        self.limit, self.fails_at = np.full((2, count), np.inf)
        self.repairs = np.zeros(count, int)  # How many the part has had.
        steps = 0 if self.defects_from is None else _RAMP_STEPS if self.scenario.defects_rise else 1
        self._defect_steps, self.defects_at = np.zeros((2, steps, count))

    @property
    def every(self) -> Integers:
        return np.arange(self.count)

    def fit(self, which: Integers) -> None:
        """Start a run in these places, from new or after a repair, as `repairs` says."""
        scenario, random, count, now = self.scenario, self.random, len(which), self.now[which]
        worn, speed = np.array(scenario.starts)[self.repairs[which].clip(max=1)].T
        pace = (np.broadcast_to(part, self.count)[which] for part in self.paces or self.wear.pace)
        self.pace[which], self.fitted[which] = speed * random.lognormal(*pace), now
        self.onset[which] = now + random.exponential(scenario.onset_time, count)
        if self.defects_from is not None:
            steps = scrap_steps(scenario, self.defects_from, random, count)
            self._defect_steps[:, which] = self.wear.straightened(steps)
        self.set_wear(which, worn)

    def set_wear(self, which: Integers, worn: Floats) -> None:
        """These parts are sound at this wear, as the gauge counts it.

        Draw when they will not be.
        """
        scenario, random = self.scenario, self.random
        self.worn[which] = self.wear.straightened(worn)
        makes_scrap = self._defect_steps[:, which] <= self.worn[which]
        self.defects_at[:, which] = np.where(makes_scrap, self.now[which], np.inf)
        if not self.can_fail:
            return
        limit = scenario.failure_threshold + np.broadcast_to(self.extra, self.count)[which]
        if width := scenario.failure_width:
            beyond = ndtr(np.log(limit / worn.clip(min=1e-200)) / width)
            limit = limit * np.exp(-width * ndtri(beyond * (1 - random.random(len(which)))))
        self.limit[which] = np.maximum(
            self.wear.straightened(limit), np.nextafter(self.worn[which], np.inf)
        )
        calm = (
            random.exponential(1 / scenario.sudden_rate, len(which))
            if scenario.sudden_rate
            else np.inf
        )
        self.fails_at[which] = self.now[which] + calm

    def renew(self, which: Integers, failed: Flags) -> Flags:
        """Do the job that is due on each part, and say which of the jobs were repairs."""
        self.repairs[which] = repairs_after_a_job(
            self.repairs[which], failed, self.scenario.repairs
        )
        self.fit(which)
        return self.repairs[which] > 0

    def read(self, which: Integers) -> Floats:
        scenario, count = self.scenario, len(which)
        read = self.wear.bent(self.worn[which]) + self.random.normal(0, scenario.gauge_error, count)
        return np.where(self.random.random(count) >= scenario.miss_chance, read.clip(min=0), 0)

    def time_worn(self, which: Integers) -> Floats:
        """For how long in its run each part has made scrap, before any failure."""
        times = (np.minimum(self.now, self.fails_at)[which] - self.defects_at[:, which]).clip(min=0)
        return np.asarray(times.sum(axis=0) / max(len(times), 1))

    def chance_of_failing(self, which: Integers, wait: float) -> Floats:
        """Within this time, for sound parts, given all their luck but the wear still to come."""
        wearing = (self.now[which] + wait - self.onset[which]).clip(0, wait) * self.pace[which]
        plain = replace(self.wear, curve=(), spread=0.0)
        by_wear = plain.chance_of_reaching(self.limit[which], wearing, self.worn[which])
        return np.asarray(1 - (1 - by_wear) * math.exp(-self.scenario.sudden_rate * wait))

    def advance(self, which: Integers, wait: Floats) -> None:
        """Let them run, and note when each fails or starts to make scrap. No failure stops it."""
        until = self.now[which] + wait
        start, before = np.clip(self.onset[which], self.now[which], until), self.worn[which]
        after = before + self.wear.draw(self.random, (until - start) * self.pace[which], len(which))
        targets = (self.limit, *self._defect_steps)
        for times, target in zip((self.fails_at, *self.defects_at), targets, strict=True):
            if (crosses := (before < target[which]) & (after >= target[which])).any():
                parts, span = which[crosses], (until - start)[crosses]
                share = self._share_until(
                    target[parts], before[crosses], after[crosses], span * self.pace[parts]
                )
                times[parts] = np.minimum(times[parts], start[crosses] + share * span)
        self.now[which], self.worn[which] = until, after

    def _share_until(self, target: Floats, low: Floats, high: Floats, span: Floats) -> Floats:
        lives = max(float(span.max()) / self.scenario.mean_life, 1.0)
        share, halvings = np.zeros(len(target)), _HALVINGS + math.ceil(math.log2(lives))
        for half in 0.5 ** np.arange(1, halvings + 1):
            middle = self.wear.draw_between(self.random, low, high, half * span, half * span)
            is_short = middle < target
            share += half * is_short
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return share + 0.5 ** (halvings + 1)
