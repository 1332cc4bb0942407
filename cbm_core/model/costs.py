"""Prices on run statistics: the cost of one policy, or of a grid of them."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from cbm_core.errors import InputError, Note
from cbm_core.inputs.parameters import PARAMETERS, Pairs, checked_number, checked_steps
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.runs import run_statistics
from cbm_core.model.scenario import Scenario
from cbm_core.model.tables import Machine, RunStatistics
from cbm_core.model.wear import Wear

INTERVAL = "Inspection interval τ (interval)"
THRESHOLD = "Maintenance threshold Xp (threshold)"
INTERVAL_RANGE = (1e-9, 1e9)  # In mean lives.
MAX_POLICIES = 1_000_000


@dataclass(frozen=True)
class Outcome:
    """A policy and what it leads to. The costs are per cycle."""

    interval: float
    threshold: float
    cost_rate: float
    quality_cost: float
    holding_cost: float
    maintenance_cost: float
    setup_cost: float
    run_length: float
    cycle_length: float
    lot_size: float
    failure_probability: float
    feasible: bool
    notes: tuple[Note, ...] = ()
    downtime_cost: float = 0.0
    inspections: float = 0.0  # Those paid for in a cycle.
    # The three parts of the maintenance cost.
    inspection_cost: float = 0.0
    preventive_cost: float = 0.0
    corrective_cost: float = 0.0


@dataclass(frozen=True, eq=False)
class Surface:
    """The fields of `Outcome` as arrays: [i, j] is for intervals[i] and thresholds[j]."""

    intervals: Floats
    thresholds: Floats
    cost_rate: Floats
    quality_cost: Floats
    holding_cost: Floats
    maintenance_cost: Floats
    setup_cost: Floats
    run_length: Floats
    cycle_length: Floats
    lot_size: Floats
    failure_probability: Floats
    feasible: Flags
    downtime_cost: Floats
    inspections: Floats
    inspection_cost: Floats
    preventive_cost: Floats
    corrective_cost: Floats

    def at(self, row: int, column: int) -> Outcome:
        cell = {f.name: getattr(self, f.name)[row, column].item() for f in fields(self)[2:]}
        return Outcome(float(self.intervals[row]), float(self.thresholds[column]), **cell)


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
    wear = Wear.of(scenario)
    statistics = run_statistics(Machine.of(scenario), wear.age(times), wear.level(levels))
    return price(scenario, times, levels, statistics)


def price(
    scenario: Scenario, intervals: Floats, thresholds: Floats, runs: RunStatistics
) -> Surface:
    time, fails = Wear.of(scenario).time, runs.failure_probability
    run_length, failed_time = time(runs.run_age), time(runs.failed_age)
    cycle_length = run_length * scenario.production_rate / scenario.demand_rate
    quality = defect_cost(scenario, time(runs.worn_age), failed_time)
    holding = holding_factor(scenario) * time(time(runs.run_age_squared))
    maintenance = upkeep_cost(scenario, runs.inspections, fails)
    downtime = scenario.downtime_cost * failed_time
    feasible = (run_length >= shortest_run(scenario)) & (
        fails <= (scenario.max_failure_probability or 1.0)
    )
    return Surface(
        intervals=intervals,
        thresholds=thresholds,
        cost_rate=(quality + holding + maintenance + scenario.setup_cost + downtime) / cycle_length,
        quality_cost=quality,
        holding_cost=holding,
        maintenance_cost=maintenance,
        setup_cost=np.full_like(run_length, scenario.setup_cost),
        run_length=run_length,
        cycle_length=cycle_length,
        lot_size=scenario.production_rate * run_length,
        failure_probability=fails,
        feasible=feasible & (intervals[:, None] <= (scenario.max_interval or np.inf)),
        downtime_cost=downtime,
        inspections=runs.inspections,
        inspection_cost=scenario.inspection_cost * runs.inspections,
        preventive_cost=scenario.preventive_cost * (1 - fails),
        corrective_cost=scenario.corrective_cost * fails,
    )


def defect_cost(scenario: Scenario, worn_time: Floats, failed_time: Floats) -> Floats:
    return scenario.production_rate * (
        scenario.worn_defect_cost * scenario.worn_defect_share * worn_time
        + scenario.failed_defect_cost * scenario.failed_defect_share * failed_time
    )


def upkeep_cost(scenario: Scenario, inspections: Floats, failed: Floats) -> Floats:
    return (
        scenario.inspection_cost * inspections
        + scenario.preventive_cost * (1 - failed)
        + scenario.corrective_cost * failed
    )


def holding_factor(scenario: Scenario) -> float:
    """A cycle's holding cost is this times the square of its run length."""
    production, demand = scenario.production_rate, scenario.demand_rate
    return scenario.holding_cost * production * (production - demand) / (2 * demand)


def shortest_run(scenario: Scenario) -> float:
    """The mean run length whose stock just lasts through the maintenance."""
    if scenario.maintenance_duration == 0:
        return 0.0
    surplus = (scenario.production_rate - scenario.demand_rate) / scenario.demand_rate
    return scenario.maintenance_duration / surplus if surplus else np.inf


def mean_life(scenario: Scenario) -> float:
    """The mean running time from new to failure."""
    return Wear.of(scenario).mean_life(scenario.failure_threshold)


def checked_intervals(scenario: Scenario, intervals: ArrayLike) -> Floats:
    times = _checked_list(intervals, INTERVAL)
    least, most = (mean_life(scenario) * lives for lives in INTERVAL_RANGE)
    if (outside := times[(times < least) | (times > most)]).size:
        raise InputError(
            f"{INTERVAL} is {outside[0]:g}. Enter a value from {least:.2g} to {most:.2g}, which "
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


def checked_policy(scenario: Scenario, interval: object, threshold: object) -> tuple[Pairs, float]:
    """A fixed interval or a schedule's steps, as the steps that come before the threshold."""
    top = checked_thresholds(scenario, checked_number(threshold, THRESHOLD)).item()
    if np.iterable(interval):
        steps = checked_steps(interval)
    else:
        steps = ((0.0, checked_number(interval, INTERVAL)),)
    checked_intervals(scenario, [every for _, every in steps])
    return (steps[0], *(step for step in steps[1:] if step[0] < top)), top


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
