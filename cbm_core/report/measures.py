"""The name, unit and colour of each result, and tables of results."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from cbm_core.inputs.units import Units
from cbm_core.model.costs import Outcome
from cbm_core.model.scenario import Scenario
from cbm_core.report.chart import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY

LABELS = {
    "interval": "Inspection interval τ ({time})",
    "threshold": "Maintenance threshold Xp ({wear})",
    "cost_rate": "Cost rate ({currency} per {time})",
    "failure_probability": "Runs ending in failure (%)",
    "run_length": "Run length ({time})",
    "inspections": "Inspections (per cycle)",
    "cycle_length": "Cycle length ({time})",
    "lot_size": "Lot size (items)",
    "maintenance_cost": "Maintenance ({currency} per cycle)",
    "downtime_cost": "Downtime ({currency} per cycle)",
    "quality_cost": "Defects ({currency} per cycle)",
    "holding_cost": "Stock ({currency} per cycle)",
    "setup_cost": "Set-up ({currency} per cycle)",
}
_SHORT_LABELS = {"interval": "Interval τ ({time})", "threshold": "Threshold Xp ({wear})"}
COMPONENTS = {
    "inspection_cost": ("Inspections", SKY),
    "preventive_cost": ("Planned changes", BLUE),
    "corrective_cost": ("Breakdowns", RED),
    "downtime_cost": ("Downtime", ORANGE),
    "quality_cost": ("Defects", PINK),
    "holding_cost": ("Stock", GREEN),
    "setup_cost": ("Set-up", GREY),
}
_ONLY_WITH_ITEMS = {"cycle_length", "lot_size", "quality_cost", "holding_cost", "setup_cost"}
POLICY = ("interval", "threshold", "cost_rate", "failure_probability")


def measures_of(scenarios: Iterable[Scenario]) -> list[str]:
    """The results that mean something for these machines."""
    makes_items = any(scenario.makes_items for scenario in scenarios)
    return [name for name in LABELS if makes_items or name not in _ONLY_WITH_ITEMS]


def components_of(outcomes: Iterable[Outcome | None]) -> dict[str, tuple[str, str]]:
    """The three parts of maintenance, and whichever other costs arise."""
    used = {name for o in outcomes if o for name in COMPONENTS if getattr(o, name)}
    return {n: look for place, (n, look) in enumerate(COMPONENTS.items()) if place < 3 or n in used}


def label(measure: str, units: Units) -> str:
    return units.fill(LABELS[measure])


def short_label(measure: str, units: Units) -> str:
    return units.fill(_SHORT_LABELS.get(measure, LABELS[measure]))


def reading(outcome: Outcome | None, measure: str) -> float:
    """A result in the unit of its label; NaN where there is no outcome."""
    if outcome is None:
        return np.nan
    return float(getattr(outcome, measure)) * (100 if measure == "failure_probability" else 1)


def outcome_columns(
    outcomes: Sequence[Outcome | None], measures: Sequence[str], units: Units
) -> dict[str, list[float]]:
    return {short_label(name, units): [reading(o, name) for o in outcomes] for name in measures}


def results_table(
    outcomes: Mapping[str, Outcome], scenario: Scenario, units: Units
) -> pd.DataFrame:
    """Every result, with a column for each policy."""
    measures = measures_of([scenario])
    columns = {name: [reading(o, measure) for measure in measures] for name, o in outcomes.items()}
    return pd.DataFrame({"Result": [label(measure, units) for measure in measures], **columns})


def saving_share(before: float, after: float) -> float:
    return 1 - after / before if before else 0.0
