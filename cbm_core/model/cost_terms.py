"""Every cost, declared once for the solver, the simulation, the budget and the replay."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cbm_core.model.arrays import Floats
from cbm_core.model.scenario import Scenario

Amount = Floats | float


@dataclass(frozen=True, eq=False)
class Totals:
    """What happens over a run, or over any stretch of time. Each cost is linear in these."""

    inspections: Amount = 0.0
    changes: Amount = 0.0
    failures: Amount = 0.0
    setups: Amount = 0.0
    worn_time: Amount = 0.0  # From when defects start, until the failure. Rising scrap weights it.
    failed_time: Amount = 0.0
    stock: Amount = 0.0  # Items, times the time that they are held.
    repairs: Amount = 0.0


class CostTerm(NamedTuple):
    name: str  # Of its field in an outcome.
    label: str
    of: Callable[[Scenario, Totals], Amount]


def _defects(scenario: Scenario, totals: Totals) -> Amount:
    return scenario.production_rate * (
        scenario.worn_defect_cost * scenario.worn_defect_share * totals.worn_time
        + scenario.failed_defect_cost * scenario.failed_defect_share * totals.failed_time
    )


MAINTENANCE_TERMS = (
    CostTerm("inspection_cost", "Inspections", lambda s, t: s.inspection_cost * t.inspections),
    CostTerm("preventive_cost", "Planned changes", lambda s, t: s.preventive_cost * t.changes),
    CostTerm("corrective_cost", "Breakdowns", lambda s, t: s.corrective_cost * t.failures),
    CostTerm("repair_cost", "Repairs", lambda s, t: s.repair_cost * t.repairs),
)
COST_TERMS = (
    *MAINTENANCE_TERMS,
    CostTerm("downtime_cost", "Downtime", lambda s, t: s.downtime_cost * t.failed_time),
    CostTerm("quality_cost", "Scrap", _defects),
    CostTerm("holding_cost", "Stock", lambda s, t: s.holding_cost * t.stock),
    CostTerm("setup_cost", "Set-up", lambda s, t: s.setup_cost * t.setups),
)


def itemised_costs(scenario: Scenario, totals: Totals) -> dict[str, Amount]:
    """Each term, and the sum of those of maintenance."""
    costs = {term.name: term.of(scenario, totals) for term in COST_TERMS}
    return costs | {"maintenance_cost": sum(costs[term.name] for term in MAINTENANCE_TERMS)}


def sum_of(costs: Mapping[str, Amount]) -> Floats:
    return np.asarray(sum(costs[term.name] for term in COST_TERMS))


def total_cost(scenario: Scenario, totals: Totals) -> Floats:
    return sum_of(itemised_costs(scenario, totals))


def stock_held(scenario: Scenario, run_length_squared: Floats) -> Floats:
    """The area under one tooth of the stock's sawtooth."""
    production, demand = scenario.production_rate, scenario.demand_rate
    return production * (production - demand) / (2 * demand) * run_length_squared
