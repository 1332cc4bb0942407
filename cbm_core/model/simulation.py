"""Monte Carlo answers: the long-run cost rate, the spread of a budget, and a stretch of history."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cbm_core.errors import InputError
from cbm_core.inputs.parameters import Pairs, checked_count, checked_number
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import defect_cost, holding_factor, upkeep_cost
from cbm_core.model.sampling import Runs, Sampler
from cbm_core.model.scenario import Scenario

MAX_CYCLES = 100_000_000
CHUNK = 32_768
FUTURES = 2_000
MAX_HORIZON_CYCLES = 500
MAX_INSPECTIONS_DRAWN = 60
_PATH_POINTS = 150


@dataclass(frozen=True)
class Simulation:
    """Averages over the simulated cycles. The costs are per cycle."""

    cycles: int
    cost_rate: float
    standard_error: float
    quality_cost: float
    holding_cost: float
    maintenance_cost: float
    run_length: float
    cycle_length: float
    failure_probability: float
    downtime_cost: float = 0.0


def simulate(
    scenario: Scenario,
    interval: float | Pairs,
    threshold: float,
    *,
    cycles: int = 100_000,
    seed: int = 0,
    progress: Callable[[float], object] | None = None,
) -> Simulation:
    """Run the machine at an interval, or by a schedule's steps. The cost model plays no part."""
    cycles = checked_count(cycles, "The number of cycles", 2, MAX_CYCLES)
    sampler = Sampler.of(scenario, interval, threshold, seed)
    sums, products, pilot = np.zeros(6), np.zeros(3), None
    for done in range(0, cycles, CHUNK):
        runs = sampler.runs(min(CHUNK, cycles - done))
        length, downtime = runs.length, scenario.downtime_cost * runs.failed_time
        quality = defect_cost(scenario, runs.defective_time - runs.failed_time, runs.failed_time)
        holding = holding_factor(scenario) * length**2
        upkeep = upkeep_cost(scenario, runs.inspections, runs.failed)
        cost = quality + holding + upkeep + scenario.setup_cost + downtime
        # Squares are taken about a first estimate, or a steady machine's would cancel to noise.
        pilot = cost.sum() / length.sum() if pilot is None else pilot
        excess = cost - pilot * length
        sums += [
            values.sum() for values in (quality, holding, upkeep, length, runs.failed, downtime)
        ]
        products += [(excess**2).sum(), (excess * length).sum(), (length**2).sum()]
        if progress:
            progress(done / cycles)
    mean_quality, mean_holding, mean_upkeep, run, failures, mean_downtime = (sums / cycles).tolist()
    cycle_cost = mean_quality + mean_holding + mean_upkeep + scenario.setup_cost + mean_downtime
    cycle = run * scenario.production_rate / scenario.demand_rate
    shift = cycle_cost / run - (pilot or 0.0)
    variance = max(float(products @ [1, -2 * shift, shift**2]), 0.0) / (cycles - 1)
    error = (variance / cycles) ** 0.5 / cycle
    costs = (mean_quality, mean_holding, mean_upkeep)
    return Simulation(
        cycles, cycle_cost / cycle, error, *costs, run, cycle, failures, mean_downtime
    )


@dataclass(frozen=True, eq=False)
class Budget:
    """Totals over a horizon that starts with a new machine, one for each simulated future."""

    costs: Floats
    failures: Floats


def simulate_budget(
    scenario: Scenario, interval: float | Pairs, threshold: float, horizon: float, seed: int
) -> Budget:
    sampler = Sampler.of(scenario, interval, threshold, seed)
    stretch = scenario.production_rate / scenario.demand_rate
    longest = MAX_HORIZON_CYCLES * sampler.runs(FUTURES).length.mean() * stretch
    if not 0 < checked_number(horizon, "The budget horizon") <= longest:
        raise InputError(
            f"The budget horizon is {horizon:g}. Enter a value above 0 and up to about "
            f"{longest:.2g}, which is {MAX_HORIZON_CYCLES} cycles."
        )
    costs, failures, left = np.zeros(FUTURES), np.zeros(FUTURES), np.full(FUTURES, float(horizon))
    while (going := np.flatnonzero(left > 0)).size:
        runs, time = sampler.runs(len(going), looks=6), left[going]
        length = runs.length
        unrun = np.maximum(length - time, 0)  # What the horizon cuts off the last run.
        failed_time = np.maximum(runs.failed_time - unrun, 0)
        worn_time = np.maximum(runs.defective_time - unrun, 0) - failed_time
        upkeep = upkeep_cost(scenario, runs.inspections, runs.failed)
        cost = np.where(unrun > 0, scenario.inspection_cost * runs.inspections_by(time), upkeep)
        cost += scenario.setup_cost + defect_cost(scenario, worn_time, failed_time)
        cost += scenario.downtime_cost * failed_time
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
    failed: bool
    end: float


def simulate_history(
    scenario: Scenario, interval: float | Pairs, threshold: float, cycles: int, seed: int
) -> list[CyclePath]:
    sampler = Sampler.of(scenario, interval, threshold, seed)
    typical, paths, start = float(sampler.runs(200).length.mean()), [], 0.0
    for pace in sampler.wear.draw_paces(sampler.random, cycles):
        times, worn, run = _one_path(sampler, pace, typical)
        length, paid = run.length.item(), run.inspections.item()
        shown = np.unique(np.linspace(1, paid, int(min(paid, MAX_INSPECTIONS_DRAWN))).round())
        counts = np.cumsum([0, *(leg.inspections.item() for leg in run.legs)])
        spans = np.cumsum([0, *(leg.inspections.item() * leg.interval for leg in run.legs)])
        inspected = np.interp(shown, counts, spans)
        drawn = np.unique([*times[times < length], *inspected, length])
        end = start + length * scenario.production_rate / scenario.demand_rate
        wear = sampler.wear.bent(np.interp(drawn, times, worn))
        paths.append(CyclePath(start + drawn, wear, start + inspected, run.failed.item() > 0, end))
        start = end
    return paths


def _one_path(sampler: Sampler, pace: float, typical: float) -> tuple[Floats, Floats, Runs]:
    """One part's straightened wear, drawn at many instants until its run is over."""
    times, worn = np.zeros(1), np.zeros(1)
    targets = sampler.wear.straightened(sampler.milestones)
    while True:
        gap = max(typical, times[-1]) / _PATH_POINTS
        gains = sampler.wear.draw(sampler.random, gap * pace, _PATH_POINTS)
        times = np.append(times, times[-1] + gap * np.arange(1, _PATH_POINTS + 1))
        worn = np.append(worn, worn[-1] + gains.cumsum())
        # What is not reached yet counts as reached later than all that is drawn.
        when = np.where(targets > 0, np.interp(targets, worn, times, right=2 * times[-1]), 0)
        run = sampler.run_through(dict(zip(sampler.milestones, when[:, None], strict=True)))
        if run.length.item() <= times[-1]:
            return times, worn, run
