"""The name, unit and colour of each result, and tables of results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import TypeVar

import numpy as np
import pandas as pd

from cbm_core.advice.strategies import Strategy
from cbm_core.cases.case import Case
from cbm_core.model.arrays import Floats
from cbm_core.model.cost_terms import COST_TERMS, MAINTENANCE_TERMS
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.no_gauge import SHARE_OF_LIFE
from cbm_core.model.policy import Inspect
from cbm_core.report.drawing.chart import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, VIOLET
from cbm_core.report.wording import rate_span, rate_unit
from cbm_core.search.optimiser import has_no_optimum

LABELS = {
    "interval": "Inspection interval τ ({time})",
    "threshold": "Maintenance threshold Xp ({wear})",
    "age": "Age at change ({time})",
    "cost_rate": "Cost rate ({rate})",
    "failure_probability": "Lives ending in failure (%)",
    "run_length": "Time in service ({time})",
    "inspections": "Inspections (per cycle)",
    "cycle_length": "Cycle length ({time})",
    "lot_size": "Lot size (items)",
    "maintenance_cost": "Maintenance ({currency} per cycle)",
    "downtime_cost": "Downtime ({currency} per cycle)",
    "quality_cost": "Scrap ({currency} per cycle)",
    "holding_cost": "Stock ({currency} per cycle)",
    "setup_cost": "Set-up ({currency} per cycle)",
}
_SHORT_LABELS = {"interval": "Interval τ ({time})", "threshold": "Threshold Xp ({wear})"}
_AS_A_READING = "Reading at change ({wear})"
# A term keeps its colour everywhere. They are in the order of the terms, and then come round again.
_COLOURS = cycle((SKY, BLUE, RED, VIOLET, ORANGE, PINK, GREEN, GREY))
COMPONENTS = {term.name: (term.label, next(_COLOURS)) for term in COST_TERMS}
_ONLY_WITH_ITEMS = {"cycle_length", "lot_size", "quality_cost", "holding_cost", "setup_cost"}
_Result = TypeVar("_Result", Outcome, Surface)
DECISIONS = ("interval", "threshold", "age")
_DECIMALS_OF_A_CHANCE = 7  # In per cent. Anything less is the solver's rounding.


def measures_of(cases: Sequence[Case], strategies: Sequence[Strategy | None]) -> list[str]:
    """The results that mean something for these machines under these policies."""
    left_out = {*DECISIONS}
    if not any(case.scenario.makes_items for case in cases):
        left_out |= _ONLY_WITH_ITEMS
    if not any(case.hours.stopped or case.scenario.downtime_cost for case in cases):
        left_out.add("downtime_cost")
    if any(case.units.is_counter for case in cases):
        left_out.add("cycle_length")  # No counter measures its idle time.
    return [*decisions_of(strategies), *(name for name in LABELS if name not in left_out)]


def decisions_of(strategies: Sequence[Strategy | None]) -> list[str]:
    return [
        name for name in DECISIONS if any(_decision(one, name) is not None for one in strategies)
    ]


def _decision(strategy: Strategy | None, name: str) -> float | None:
    """An end of the range searched is no decision, and a schedule has no one interval."""
    if strategy is None or (name != "threshold" and has_no_optimum(strategy.outcome)):
        return None
    policy = strategy.policy
    if name == "interval" and isinstance(policy, Inspect) and policy.is_schedule:
        return None
    found: float | None = getattr(policy, name, None)
    return found


def itemised(result: _Result, case: Case) -> _Result:
    """With the production that is lost in each job taken out of its cost, and shown as downtime."""
    lost = {}
    for name in case.hours.stopped:
        if whole := getattr(case.scenario, name):
            lost[name] = getattr(result, name) * min(case.hours.lost(name) / whole, 1.0)
    if not lost:
        return result
    moved = {name: getattr(result, name) - cost for name, cost in lost.items()}
    moved["downtime_cost"] = result.downtime_cost + sum(lost.values())
    moved["maintenance_cost"] = result.maintenance_cost - sum(lost.values())
    return replace(result, **moved)


def component_rate(outcome: Outcome, component: str, case: Case) -> float:
    """Per the period that `per_span` names. The outcome may be another machine's."""
    counted = outcome.run_length if case.units.is_counter else outcome.cycle_length
    return outcome.cost_of(component) / counted * rate_span(case) * case.counted_share


def components_of(outcomes: Iterable[Outcome]) -> dict[str, tuple[str, str]]:
    """Inspections, planned changes and breakdowns, and whichever other costs arise."""
    used = {name for outcome in outcomes for name in COMPONENTS if outcome.cost_of(name)}
    used |= {term.name for term in MAINTENANCE_TERMS} - {"repair_cost"}
    return {name: look for name, look in COMPONENTS.items() if name in used}


def filled(template: str, case: Case) -> str:
    """As `Units.fill`, and with {rate} for the unit of a cost rate."""
    return rate_unit(case).join(map(case.units.fill, template.split("{rate}")))


def label(measure: str, case: Case, short: bool = False) -> str:
    if measure == "threshold" and case.units.wear == SHARE_OF_LIFE:
        return "Life used at change (%)"
    if measure == "threshold" and case.has_readings:
        return filled(_AS_A_READING, case)
    return filled((LABELS | _SHORT_LABELS if short else LABELS)[measure], case)


def in_label_units(measure: str, amounts: Floats, case: Case) -> Floats:
    if measure == "threshold":
        return case.gauge.reading(amounts)
    return amounts * {"failure_probability": 100, "cost_rate": rate_span(case)}.get(measure, 1)


def value_of(strategy: Strategy | None, measure: str, case: Case) -> float:
    """A result in the unit of its label; NaN leaves a gap where there is none."""
    if measure in DECISIONS:
        found = _decision(strategy, measure)
    elif measure in COMPONENTS:
        found = itemised(strategy.outcome, case).cost_of(measure) if strategy else None
    else:
        found = getattr(itemised(strategy.outcome, case), measure) if strategy else None
    if found is None:
        return np.nan
    if measure == "threshold":
        return case.gauge.shown(found)
    if measure == "cost_rate" and strategy and case.units.is_counter:
        # A sweep of the demand changes how much of the calendar the counter runs for.
        outcome = strategy.outcome
        found *= case.counted_share * outcome.cycle_length / outcome.run_length
    return in_label_units(measure, np.array([found]), case).item()


def policy_columns(strategies: Sequence[Strategy | None], case: Case) -> dict[str, list[float]]:
    measures = (*decisions_of(strategies), "cost_rate", "failure_probability")
    columns = {name: [value_of(one, name, case) for one in strategies] for name in measures}
    chances = columns["failure_probability"]
    columns["failure_probability"] = [round(share, _DECIMALS_OF_A_CHANCE) for share in chances]
    return {label(name, case, short=True): values for name, values in columns.items()}


def results_table(strategies: Mapping[str, Strategy], case: Case) -> pd.DataFrame:
    """Every result for one unit, with a column for each policy."""
    measures = measures_of([case], list(strategies.values()))
    columns = {name: [value_of(one, m, case) for m in measures] for name, one in strategies.items()}
    return pd.DataFrame({"Result, for one unit": [label(m, case) for m in measures], **columns})


def saving_share(before: float, after: float) -> float:
    return 1 - after / before if before else 0.0
