"""The objective that the paper's tables appear to come from. It explains them; never decide by it.

docs/paper-tables.md describes its four departures from the paper's equations.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cbm_core.model.arrays import Floats
from cbm_core.model.cost_terms import Totals, total_cost
from cbm_core.model.costs import Surface, price
from cbm_core.model.paper import PaperModel
from cbm_core.model.scenario import Scenario
from cbm_core.model.tables import NaturalMachine, RunStatistics
from cbm_core.model.wear import gamma

EXTRA_CYCLE_COST = 2.0
# The cut appears to be 0.01. Printed thresholds are rounded, and this keeps them on its right side.
LAST_TERM = 0.00998


def printed_surface(scenario: Scenario, intervals: ArrayLike, thresholds: ArrayLike) -> Surface:
    times, levels = np.asarray(intervals, float), np.asarray(thresholds, float)
    process = scenario.wear
    tables = PaperModel(NaturalMachine(scenario.steadiness, None, "paper"), process.level(levels))
    sums = np.array([_cut_sums(scenario, tables, interval) for interval in times])
    run_length, upkeep, quality, fails = sums.transpose(1, 0, 2)
    age = process.age(run_length)
    runs = RunStatistics(run_length / times[:, None], fails, age, 0 * age, 0 * age, age**2)
    surface = price(scenario, times, levels, runs)
    cycle_cost = quality + surface.holding_cost + upkeep + EXTRA_CYCLE_COST
    return replace(
        surface,
        quality_cost=quality,
        maintenance_cost=upkeep,
        cost_rate=(cycle_cost + scenario.setup_cost) / surface.cycle_length,
    )


def _cut_sums(scenario: Scenario, tables: PaperModel, interval: float) -> list[Floats]:
    process = scenario.wear
    age = process.age([interval])
    before = np.arange(int(gamma.latest_age(scenario.steadiness) / age[0]) + 2)
    terms = tables.terms(age, np.zeros_like(before), before * age)
    inspections, first = before[:, None] + 1, before[:, None] == 0
    endings = Totals(changes=terms.ends - terms.fails, failures=terms.fails)
    upkeep = np.where(first, interval, scenario.inspection_cost * inspections) * terms.ends
    upkeep += total_cost(scenario, endings)
    worn = terms.worn_age * np.where(first, terms.ends, terms.fails)
    worn += terms.worn_age_before_failure * terms.fails
    quality = process.time(
        total_cost(scenario, Totals(worn_time=worn, failed_time=terms.failed_age * terms.fails))
    )
    run_length = interval * inspections * terms.ends
    return [_cut(run_length), _cut(upkeep), _cut(quality), terms.fails.sum(axis=0).clip(0, 1)]


def _cut(terms: Floats) -> Floats:
    """Column sums that stop at, and include, the first small term after the largest."""
    small = (terms < LAST_TERM) & (np.arange(len(terms))[:, None] > terms.argmax(axis=0))
    return np.asarray(np.where(small.cumsum(axis=0) - small == 0, terms, 0).sum(axis=0))
