"""What a policy costs, or a grid of them: the checks on it, and the solver that suits it."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cbm_core.errors import InputError
from cbm_core.inputs.parameters import PARAMETERS, Pairs, checked_number, checked_steps
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, ScheduleOutcome, Surface, price
from cbm_core.model.policy import FixedAge, Inspect, Policy, RunToFailure
from cbm_core.model.runs import run_statistics
from cbm_core.model.scenario import Scenario
from cbm_core.model.schedule_costs import ScheduleCosts
from cbm_core.model.tables import NaturalMachine
from cbm_core.model.unwatched import age_surface, run_to_failure

INTERVAL = "Inspection interval τ (interval)"
THRESHOLD = "Maintenance threshold Xp (threshold)"
INTERVAL_RANGE = (1e-9, 1e9)  # In mean lives.
MAX_POLICIES = 1_000_000


@lru_cache(maxsize=2048)
def outcome_of(scenario: Scenario, policy: Policy) -> Outcome:
    """Any policy, also one that was made for a machine with another failure threshold."""
    if isinstance(policy, RunToFailure):
        return run_to_failure(scenario)
    if isinstance(policy, FixedAge):
        return age_surface(scenario, checked_intervals(scenario, policy.age)).at(0, 0)
    policy = policy.within(scenario.failure_threshold)
    if policy.is_schedule:
        return evaluate_schedule(scenario.exactly_modelled, policy.steps, policy.threshold)
    return evaluate(scenario, policy.interval, policy.threshold)


def rough_outcome(scenario: Scenario, policy: Policy) -> Outcome:
    """For many machines at once: a schedule is costed on the coarse lattice, to about 0.5 %."""
    if isinstance(policy, Inspect) and policy.is_schedule:
        return ScheduleCosts(scenario, fine=False).outcome(
            policy.within(scenario.failure_threshold)
        )
    return outcome_of(scenario, policy)


def evaluate(scenario: Scenario, interval: float, threshold: float) -> Outcome:
    """The outcome of a policy. One that breaks a limit is still costed, with `feasible` false."""
    interval, threshold = checked_number(interval, INTERVAL), checked_number(threshold, THRESHOLD)
    return cost_surface(scenario, [interval], [threshold]).at(0, 0)


def cost_surface(scenario: Scenario, intervals: ArrayLike, thresholds: ArrayLike) -> Surface:
    """The outcomes of every pairing of an interval with a threshold."""
    times, levels = checked_intervals(scenario, intervals), checked_thresholds(scenario, thresholds)
    if times.size * levels.size > MAX_POLICIES:
        raise InputError(
            f"The grid has {times.size * levels.size:,} policies and the limit is "
            f"{MAX_POLICIES:,}. Give fewer intervals or thresholds."
        )
    wear = scenario.wear
    machines = (NaturalMachine.of(scenario, start) for start in scenario.starts)
    kinds = (run_statistics(machine, wear.age(times), wear.level(levels)) for machine in machines)
    return price(scenario, times, levels, *kinds)


def evaluate_schedule(scenario: Scenario, steps: Pairs, threshold: float) -> ScheduleOutcome:
    """The outcome of a table of (from wear, interval), with maintenance at the threshold."""
    given = checked_steps(steps)
    policy = checked_policy(scenario, given, threshold)
    if not policy.is_schedule:
        return ScheduleOutcome.of(evaluate(scenario, policy.interval, policy.threshold), given)
    check_exact(scenario)
    return ScheduleOutcome.of(ScheduleCosts(scenario, fine=True).outcome(policy), given)


def check_exact(scenario: Scenario) -> None:
    if scenario.model != "exact":
        raise InputError("Schedules are not part of the paper's equations. Use the exact model.")


def checked_intervals(scenario: Scenario, intervals: ArrayLike, subject: str = INTERVAL) -> Floats:
    times = _checked_list(intervals, subject)
    least, most = (scenario.mean_life * lives for lives in INTERVAL_RANGE)
    if (outside := times[(times < least) | (times > most)]).size:
        raise InputError(
            f"{subject} is {outside[0]:g}. Enter a value from {least:.2g} to {most:.2g}, which "
            "is a billionth of the mean life to a billion lives."
        )
    return times


def checked_thresholds(scenario: Scenario, thresholds: ArrayLike) -> Floats:
    levels = _checked_list(thresholds, THRESHOLD)
    if (outside := levels[(levels < 0) | (levels > scenario.failure_threshold)]).size:
        raise InputError(
            f"{THRESHOLD} is {outside[0]:g}. Enter a value from 0 to the "
            f"{PARAMETERS['failure_threshold'].subject}, {scenario.failure_threshold:g}."
        )
    return levels


def checked_policy(scenario: Scenario, interval: object, threshold: object) -> Inspect:
    """A fixed interval or a schedule's steps, with a threshold, as a policy."""
    top = checked_thresholds(scenario, checked_number(threshold, THRESHOLD)).item()
    if np.iterable(interval):
        steps = checked_steps(interval)
    else:
        steps = ((0.0, checked_number(interval, INTERVAL)),)
    checked_intervals(scenario, [every for _, every in steps])
    return Inspect(steps, top).within(scenario.failure_threshold)


def _checked_list(values: ArrayLike, subject: str) -> Floats:
    try:
        array = np.atleast_1d(values)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "iuf":
        raise InputError(f"{subject} must be given as a flat list of one or more numbers.")
    if not np.isfinite(array).all():
        raise InputError(f"{subject} is not a finite number. Enter an ordinary number.")
    return array.astype(float)
