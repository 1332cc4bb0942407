"""The long-run cost rate, by Monte Carlo."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cbm_core.errors import InputError
from cbm_core.inputs.parameters import Pairs, checked_count
from cbm_core.model.arrays import Floats
from cbm_core.model.cost_terms import itemised_costs, sum_of
from cbm_core.model.evaluation import checked_policy
from cbm_core.model.policy import Policy
from cbm_core.model.scenario import Scenario
from cbm_core.simulation.sampling import Sampler

MAX_CYCLES = 100_000_000
CHUNK = 32_768
_REPORTED = ("quality_cost", "holding_cost", "maintenance_cost", "downtime_cost")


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
    interval: float | Pairs | Policy,
    threshold: float | None = None,
    *,
    cycles: int = 100_000,
    seed: int = 0,
    progress: Callable[[float], object] | None = None,
) -> Simulation:
    """Run the machine by an interval or a schedule's steps and a threshold, or by a policy."""
    cycles = checked_count(cycles, "The number of cycles", 2, MAX_CYCLES)
    if not isinstance(policy := interval, Policy):
        policy = checked_policy(scenario, interval, threshold)
    elif threshold is not None:
        raise InputError("A policy holds its own threshold. Give one or the other.")
    sampler, ratio = Sampler.of(scenario, policy, seed), _Ratio()
    sums, run_count = dict.fromkeys((*_REPORTED, "failure_probability"), 0.0), 0
    for done in range(0, cycles, CHUNK):
        # Only whole parts' lives are independent, so a cycle is a part with all its repairs.
        spent, lasted = np.zeros((2, min(CHUNK, cycles - done)))
        going = np.arange(len(spent))
        for repairs in range(scenario.repairs + 1):
            runs = sampler.after_repairs(repairs).runs(len(going))
            costs = itemised_costs(scenario, runs.totals(scenario, repairs < scenario.repairs))
            spent[going] += sum_of(costs)
            lasted[going] += runs.length
            found, run_count = costs | {"failure_probability": runs.failed}, run_count + len(going)
            for name in sums:
                sums[name] += float(np.sum(found[name]))
            if repairs == scenario.repairs or not (going := going[runs.failed == 0]).size:
                break
        ratio.add(spent, lasted)
        if progress:
            progress(done / cycles)
    run_length, share = ratio.time / run_count, scenario.running_share
    return Simulation(
        cycles=cycles,
        cost_rate=share * ratio.cost / ratio.time,
        standard_error=share * ratio.standard_error(cycles),
        run_length=run_length,
        cycle_length=run_length / share,
        **{name: total / run_count for name, total in sums.items()},
    )


class _Ratio:
    """Total cost over total time, and its error by the delta method for regenerative cycles."""

    def __init__(self) -> None:
        self.cost = self.time = self._pilot = 0.0
        self._products = np.zeros(3)

    def add(self, costs: Floats, lengths: Floats) -> None:
        # Squares are taken about a first estimate, or a steady machine's would cancel to noise.
        if not self.time:
            self._pilot = float(costs.sum() / lengths.sum())
        excess = costs - self._pilot * lengths
        self._products += [(excess**2).sum(), (excess * lengths).sum(), (lengths**2).sum()]
        self.cost += float(costs.sum())
        self.time += float(lengths.sum())

    def standard_error(self, cycles: int) -> float:
        shift = self.cost / self.time - self._pilot
        variance = max(float(self._products @ [1, -2 * shift, shift**2]), 0.0) / (cycles - 1)
        return math.sqrt(variance * cycles) / self.time
