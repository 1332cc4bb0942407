"""What one machine may cost over a horizon, in many simulated futures."""

from dataclasses import dataclass

import numpy as np

from cbm_core.errors import InputError
from cbm_core.inputs.parameters import checked_number
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.cost_terms import Totals, total_cost
from cbm_core.model.policy import Policy
from cbm_core.model.scenario import Scenario
from cbm_core.model.starts import repairs_after_a_job
from cbm_core.simulation.sampling import Runs, Sampler

FUTURES = 2_000
MAX_HORIZON_CYCLES = 500


@dataclass(frozen=True, eq=False)
class Budget:
    """Totals over a horizon that starts with a new machine, one for each simulated future."""

    costs: Floats
    failures: Floats


def simulate_budget(scenario: Scenario, policy: Policy, horizon: float, seed: int) -> Budget:
    sampler = Sampler.of(scenario, policy, seed)
    stretch = scenario.production_rate / scenario.demand_rate
    longest = MAX_HORIZON_CYCLES * sampler.runs(FUTURES).length.mean() * stretch
    if not 0 < checked_number(horizon, "The budget horizon") <= longest:
        raise InputError(
            f"The budget horizon is {MAX_HORIZON_CYCLES * horizon / longest:.3g} cycles long. "
            f"Enter one above 0 and up to {MAX_HORIZON_CYCLES} cycles."
        )
    costs, failures, left = np.zeros(FUTURES), np.zeros(FUTURES), np.full(FUTURES, float(horizon))
    repairs = np.zeros(FUTURES, int)
    while (left > 0).any():
        for had in range(len(scenario.starts)):
            if not (going := np.flatnonzero((left > 0) & (repairs.clip(max=1) == had))).size:
                continue
            runs, time = sampler.after_repairs(had).runs(len(going), looks=6), left[going]
            repairs[going] = repairs_after_a_job(repairs[going], runs.failed > 0, scenario.repairs)
            totals = _totals_until(scenario, runs, time, repairs[going] > 0)
            costs[going] += total_cost(scenario, totals)
            failures[going] += totals.failures
            left[going] -= runs.length * stretch
    return Budget(costs, failures)


def _totals_until(scenario: Scenario, runs: Runs, time: Floats, is_repaired: Flags) -> Totals:
    unrun = np.maximum(runs.length - time, 0)  # What the horizon cuts off the last run.
    ended, failed_time = unrun == 0, np.maximum(runs.failed_time - unrun, 0)
    return Totals(
        inspections=np.where(ended, runs.inspections, runs.inspections_by(time)),
        changes=(1 - runs.failed - is_repaired) * ended,
        repairs=1.0 * is_repaired * ended,
        failures=runs.failed * ended,
        setups=1.0,
        worn_time=np.maximum(runs.defective_time - unrun, 0) - failed_time,
        failed_time=failed_time,
        stock=_stock_until(scenario, runs.length, time),
    )


def _stock_until(scenario: Scenario, run_length: Floats, time: Floats) -> Floats:
    """The area under one tooth of the stock's sawtooth, up to a time."""
    surplus, demand = scenario.production_rate - scenario.demand_rate, scenario.demand_rate
    peak = surplus * run_length
    draining = np.clip(time - run_length, 0, peak / demand)
    filling = surplus * np.minimum(time, run_length) ** 2 / 2
    return np.asarray(filling + (peak - demand * draining / 2) * draining)
