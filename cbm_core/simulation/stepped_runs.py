"""One run of each of many parts, with faults and imperfect inspection."""

from typing import NamedTuple

import numpy as np

from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.policy import FixedAge, Inspect, Policy
from cbm_core.progress import checkpoint
from cbm_core.simulation.stepping import Parts

MOST_INSPECTIONS = 5_000  # In a mean run.


class Stepped(NamedTuple):
    inspections: Floats
    trail: list[tuple[float, float]]  # The first part's times and straightened wear.


def step_to_the_end(parts: Parts, policy: Policy) -> Stepped:
    """`parts.now` is then when each run would end, if no failure stopped it."""
    scenario, life = parts.scenario, parts.scenario.whole_life
    gap = policy.intervals[0] if isinstance(policy, Inspect) else scenario.max_interval or life
    end = policy.age if isinstance(policy, FixedAge) else np.inf
    if min(life, end) / gap > MOST_INSPECTIONS:
        raise InputError(
            f"With faults, a run of over {MOST_INSPECTIONS:,} inspections cannot be simulated. "
            "Lengthen the interval."
        )
    going, found = parts.every, Stepped(np.zeros(parts.count), [(0.0, parts.worn[0])])

    def advance(which: Integers, wait: Floats) -> None:
        before, worn = parts.now[0], parts.worn[0]
        parts.advance(which, wait)
        if (now := parts.now[0]) > before:
            found.trail.extend([(np.clip(parts.onset[0], before, now), worn), (now, parts.worn[0])])

    wait = np.full(parts.count, gap)
    if isinstance(policy, Inspect):
        wait = policy.interval_at(parts.wear.bent(parts.worn))
    while going.size:
        checkpoint()
        is_last = parts.now[going] + wait >= end * (1 - 1e-12)
        advance(going, np.minimum(wait, end - parts.now[going]))
        failed = parts.fails_at[going] <= parts.now[going]
        if isinstance(policy, Inspect):
            reading = parts.read(going)
            is_last = ~failed & (reading >= policy.threshold)
            advance(going[is_last], np.full(is_last.sum(), scenario.lead_time))
            found.inspections[going] += ~(failed & scenario.failure_stops)
            wait = policy.interval_at(reading)
        elif scenario.max_interval:
            found.inspections[going] += ~is_last & ~(failed & scenario.failure_stops)
        # A hidden failure that no inspection is made for waits for the change.
        is_found = failed & (
            isinstance(policy, Inspect) or scenario.failure_stops or bool(scenario.max_interval)
        )
        going, wait = (part[~(is_found | is_last)] for part in (going, wait))
    return found
