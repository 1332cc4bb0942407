"""Outcomes: prices put on the statistics of a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from cbm_core.errors import Note
from cbm_core.inputs.parameters import Pairs
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.cost_terms import Totals, itemised_costs, stock_held, sum_of
from cbm_core.model.scenario import Scenario
from cbm_core.model.starts import share_of_repaired_runs
from cbm_core.model.tables import RunStatistics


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
    # With `repair_cost`, these are the parts of the maintenance cost.
    inspection_cost: float = 0.0
    preventive_cost: float = 0.0
    corrective_cost: float = 0.0
    scrap_share: float = 0.0  # Of the items made.
    # The terms of the cost that have no field above, by name.
    other_costs: tuple[tuple[str, float], ...] = field(default=(), repr=False)
    repair_cost: float = 0.0
    repairs: float = 0.0  # The share of runs that end in a repair.

    def cost_of(self, term: str) -> float:
        return float(getattr(self, term) if term in _FIELDS else dict(self.other_costs)[term])


_FIELDS = {item.name for item in fields(Outcome)}


@dataclass(frozen=True)
class ScheduleOutcome(Outcome):
    """`interval` is that of a new part."""

    steps: Pairs = ()

    @classmethod
    def of(cls, outcome: Outcome, steps: Pairs) -> "ScheduleOutcome":
        results: dict[str, Any] = {
            item.name: getattr(outcome, item.name) for item in fields(Outcome)
        }
        results.update(interval=steps[0][1], steps=steps)
        return cls(**results)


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
    scrap_share: Floats
    repair_cost: Floats
    repairs: Floats
    other_costs: tuple[tuple[str, Floats], ...] = ()

    def cost_of(self, term: str) -> Floats:
        return np.asarray(getattr(self, term) if term in _FIELDS else dict(self.other_costs)[term])

    def at(self, row: int, column: int) -> Outcome:
        cell = {f.name: getattr(self, f.name)[row, column].item() for f in fields(self)[2:-1]}
        cell["other_costs"] = tuple((n, cost[row, column].item()) for n, cost in self.other_costs)
        return Outcome(float(self.intervals[row]), float(self.thresholds[column]), **cell)


def mean_run(kinds: Sequence[RunStatistics], most_repairs: int) -> tuple[RunStatistics, Floats]:
    """Over new parts and repaired ones, and the share of the runs that end in a repair."""
    first, later = kinds[0], kinds[-1]
    if len(kinds) == 1:
        return first, np.zeros_like(first.run_age)
    share = share_of_repaired_runs(
        first.failure_probability, later.failure_probability, most_repairs
    )
    return RunStatistics(
        *((1 - share) * np.array(first) + share * np.array(later))
    ).clipped(), share


def price(
    scenario: Scenario, intervals: Floats, thresholds: Floats, *kinds: RunStatistics
) -> Surface:
    """`kinds` has the statistics of a run from each of the scenario's starts."""
    runs, repairs = mean_run(kinds, scenario.repairs)
    time, fails = scenario.wear.time, runs.failure_probability
    run_length = time(runs.run_age)
    cycle_length = run_length * scenario.production_rate / scenario.demand_rate
    totals = Totals(
        inspections=runs.inspections,
        changes=(1 - fails - repairs).clip(min=0),
        repairs=repairs,
        failures=fails,
        setups=np.ones_like(fails),
        worn_time=time(runs.worn_age),
        failed_time=time(runs.failed_age),
        stock=stock_held(scenario, time(time(runs.run_age_squared))),
    )
    costs = itemised_costs(scenario, totals)
    scrap_time = scenario.worn_defect_share * totals.worn_time
    scrap_time += scenario.failed_defect_share * totals.failed_time
    feasible = (
        (run_length >= scenario.shortest_run)
        & (fails <= (scenario.max_failure_probability or 1.0))
        & (intervals[:, None] <= (scenario.max_interval or np.inf))
    )
    return Surface(
        intervals=intervals,
        thresholds=thresholds,
        cost_rate=sum_of(costs) / cycle_length,
        run_length=run_length,
        cycle_length=cycle_length,
        lot_size=scenario.production_rate * run_length,
        failure_probability=fails,
        feasible=feasible,
        inspections=runs.inspections,
        repairs=repairs,
        scrap_share=scrap_time / run_length,
        **{name: np.asarray(cost) for name, cost in costs.items() if name in _FIELDS},
        other_costs=tuple((n, np.asarray(cost)) for n, cost in costs.items() if n not in _FIELDS),
    )
