"""Which failures inspection can catch, how many alarms are false, and what a sensor is worth."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cbm_core.advice.choice import Advice
from cbm_core.advice.schedules import at_half_the_pf_interval
from cbm_core.errors import InputError
from cbm_core.model.costs import Outcome
from cbm_core.model.policy import FixedAge, Inspect, Policy
from cbm_core.model.scenario import Scenario
from cbm_core.model.schedule_costs import ScheduleCosts
from cbm_core.model.unwatched import NEVER
from cbm_core.search.optimiser import optimize

_CONTINUOUS = 1e-5  # An interval, in lives, that is as good as no interval at all.


@dataclass(frozen=True)
class Causes:
    """Each as a share of all runs."""

    with_warning: float  # Failures that an inspection could have caught.
    sudden: float
    false_alarms: float
    half_pf: Outcome | None  # Inspecting at half the P-F interval, at its best threshold.


def causes_of(advice: Advice) -> Causes | None:
    scenario = advice.case.scenario
    return (
        _causes(scenario, advice.policy) if scenario.has_faults and scenario.can_inspect else None
    )


@lru_cache(maxsize=32)
def _causes(scenario: Scenario, policy: Policy) -> Causes:
    wear = scenario.wear
    if isinstance(policy, Inspect):
        intervals, ends = [every for _, every in policy.steps], wear.level(policy.ends)
        costs = ScheduleCosts(scenario, fine=False)
    else:
        never = NEVER * scenario.whole_life
        intervals, ends = [policy.age if isinstance(policy, FixedAge) else never], np.zeros(1)
        costs = ScheduleCosts(replace(scenario, lead_time=0.0), fine=False)
    runs, false_alarms = costs.runs(intervals, ends)
    failed = runs.failure_probability.item()
    sudden = min(scenario.sudden_rate * wear.time(runs.run_age - runs.failed_age).item(), failed)
    return Causes(failed - sudden, sudden, false_alarms, at_half_the_pf_interval(scenario))


@lru_cache(maxsize=32)
def with_a_sensor(scenario: Scenario) -> Outcome | None:
    """Free and exact inspections without a pause. The lead time and the cost model stay."""
    watched = replace(
        scenario,
        inspection_cost=0.0,
        gauge_error=0.0,
        miss_chance=0.0,
        max_interval=None,
    )
    with suppress(InputError):
        return optimize(watched, interval=_CONTINUOUS * scenario.mean_life)
    return None


def sensor_saving(advice: Advice, sensor: Outcome) -> float:
    """As a cost rate."""
    return advice.outcome.cost_rate - sensor.cost_rate
