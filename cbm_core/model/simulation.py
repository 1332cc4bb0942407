"""Monte Carlo answers: the long-run cost rate, the spread of a budget, and a stretch of history."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cbm_core.arrays import Floats
from cbm_core.errors import InputError
from cbm_core.model.costs import defect_cost, holding_factor, upkeep_cost
from cbm_core.model.sampling import Sampler
from cbm_core.parameters import checked_count, checked_number
from cbm_core.scenario import Scenario

MAX_CYCLES = 100_000_000
CHUNK = 32_768
FUTURES = 2_000
MAX_HORIZON_CYCLES = 500
MAX_INSPECTIONS_DRAWN = 60


@dataclass(frozen=True)
class Simulation:
    """Averages over the simulated cycles. The three costs are per cycle."""

    cycles: int
    cost_rate: float
    standard_error: float
    quality_cost: float
    holding_cost: float
    maintenance_cost: float
    run_length: float
    cycle_length: float
    failure_probability: float


def simulate(
    scenario: Scenario,
    interval: float,
    threshold: float,
    *,
    cycles: int = 100_000,
    seed: int = 0,
    progress: Callable[[float], object] | None = None,
) -> Simulation:
    """Run the machine under a policy. It is the same machine whichever cost model is chosen."""
    cycles = checked_count(cycles, "The number of cycles", 2, MAX_CYCLES)
    sampler = Sampler.of(scenario, interval, threshold, seed)
    sums, products, pilot = np.zeros(5), np.zeros(3), None
    for done in range(0, cycles, CHUNK):
        runs = sampler.runs(min(CHUNK, cycles - done))
        length = runs.inspections * sampler.interval
        quality = defect_cost(scenario, runs.defective_time - runs.failed_time, runs.failed_time)
        holding = holding_factor(scenario) * length**2
        upkeep = upkeep_cost(scenario, runs.inspections, runs.failed)
        cost = quality + holding + upkeep + scenario.setup_cost
        # Squares are taken about a first estimate, or a steady machine's would cancel to noise.
        pilot = cost.sum() / length.sum() if pilot is None else pilot
        excess = cost - pilot * length
        sums += [values.sum() for values in (quality, holding, upkeep, length, runs.failed)]
        products += [(excess**2).sum(), (excess * length).sum(), (length**2).sum()]
        if progress:
            progress(done / cycles)
    mean_quality, mean_holding, mean_upkeep, run, failures = (sums / cycles).tolist()
    cycle_cost = mean_quality + mean_holding + mean_upkeep + scenario.setup_cost
    cycle = run * scenario.production_rate / scenario.demand_rate
    shift = cycle_cost / run - (pilot or 0.0)
    variance = max(float(products @ [1, -2 * shift, shift**2]), 0.0) / (cycles - 1)
    error = (variance / cycles) ** 0.5 / cycle
    costs = (mean_quality, mean_holding, mean_upkeep)
    return Simulation(cycles, cycle_cost / cycle, error, *costs, run, cycle, failures)


@dataclass(frozen=True, eq=False)
class Budget:
    """Totals over a horizon that starts with a new machine, one for each simulated future."""

    costs: Floats
    failures: Floats


def simulate_budget(
    scenario: Scenario, interval: float, threshold: float, horizon: float, seed: int
) -> Budget:
    sampler = Sampler.of(scenario, interval, threshold, seed)
    stretch = scenario.production_rate / scenario.demand_rate
    longest = MAX_HORIZON_CYCLES * sampler.runs(FUTURES).inspections.mean() * interval * stretch
    if not 0 < checked_number(horizon, "The budget horizon") <= longest:
        raise InputError(
            f"The budget horizon is {horizon:g}. Enter a value above 0 and up to about "
            f"{longest:.2g}, which is {MAX_HORIZON_CYCLES} cycles."
        )
    costs, failures, left = np.zeros(FUTURES), np.zeros(FUTURES), np.full(FUTURES, float(horizon))
    while (going := np.flatnonzero(left > 0)).size:
        runs, time = sampler.runs(len(going), looks=6), left[going]
        length = runs.inspections * interval
        unrun = np.maximum(length - time, 0)  # What the horizon cuts off the last run.
        failed_time = np.maximum(runs.failed_time - unrun, 0)
        worn_time = np.maximum(runs.defective_time - unrun, 0) - failed_time
        upkeep = upkeep_cost(scenario, runs.inspections, runs.failed)
        cost = np.where(unrun > 0, scenario.inspection_cost * (time // interval), upkeep)
        cost += scenario.setup_cost + defect_cost(scenario, worn_time, failed_time)
        costs[going] += cost + scenario.holding_cost * _stock_held(scenario, length, time)
        failures[going] += runs.failed * (unrun == 0)
        left[going] -= length * stretch
    return Budget(costs, failures)


def _stock_held(scenario: Scenario, run_length: Floats, time: Floats) -> Floats:
    """The area under one tooth of the stock's sawtooth, up to a time."""
    surplus, demand = scenario.production_rate - scenario.demand_rate, scenario.demand_rate
    peak = surplus * run_length
    draining = np.clip(time - run_length, 0, peak / demand)
    filling = surplus * np.minimum(time, run_length) ** 2 / 2
    return np.asarray(filling + (peak - demand * draining / 2) * draining)


@dataclass(frozen=True, eq=False)
class CyclePath:
    """One cycle in calendar time. The wear ends with the run; `end` is when the stock is gone."""

    times: Floats
    wear: Floats
    inspected: Floats  # Times, thinned if there are too many to draw.
    end: float


def simulate_history(
    scenario: Scenario, interval: float, threshold: float, cycles: int, seed: int
) -> list[CyclePath]:
    sampler = Sampler.of(scenario, interval, threshold, seed)
    paths, start = [], 0.0
    for count, before, after in zip(*sampler.until(threshold, np.zeros(cycles)), strict=True):
        looks = np.unique(np.linspace(1, count, int(min(count, MAX_INSPECTIONS_DRAWN))).round())
        steps = np.unique([*np.linspace(0, count, 100), *looks, count - 1])
        wear = np.zeros(len(steps))
        for place in range(1, len(steps)):
            # Each point is drawn between the last one and the next reading that is known.
            when, high = (count - 1, before) if steps[place] <= count - 1 else (count, after)
            since, until = steps[place] - steps[place - 1], when - steps[place]
            wear[place : place + 1] = sampler.wear.draw_between(
                sampler.random, wear[place - 1 : place], high, since * interval, until * interval
            )
        wear[-1] = after
        end = start + count * interval * scenario.production_rate / scenario.demand_rate
        paths.append(CyclePath(start + steps * interval, wear, start + looks * interval, end))
        start = end
    return paths
