"""The name, unit and colour of each result, and tables of results."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cbm_core.model.costs import Outcome
from cbm_core.report.chart import BLUE, GREEN, RED, SKY
from cbm_core.units import Units

LABELS = {
    "interval": "Inspection interval τ ({time})",
    "threshold": "Maintenance threshold Xp ({wear})",
    "cost_rate": "Cost rate ({currency} per {time})",
    "failure_probability": "Runs ending in failure (%)",
    "run_length": "Run length ({time})",
    "cycle_length": "Cycle length ({time})",
    "lot_size": "Lot size (items)",
    "maintenance_cost": "Maintenance ({currency} per cycle)",
    "quality_cost": "Defects ({currency} per cycle)",
    "holding_cost": "Stock ({currency} per cycle)",
    "setup_cost": "Set-up ({currency} per cycle)",
}
_SHORT_LABELS = {"interval": "Interval τ ({time})", "threshold": "Threshold Xp ({wear})"}
COMPONENTS = {
    "maintenance_cost": ("Maintenance", BLUE),
    "quality_cost": ("Defects", RED),
    "holding_cost": ("Stock", SKY),
    "setup_cost": ("Set-up", GREEN),
}
POLICY = ("interval", "threshold", "cost_rate", "failure_probability")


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


def results_table(outcomes: Mapping[str, Outcome], units: Units) -> pd.DataFrame:
    """Every result, with a column for each policy."""
    columns = {name: [reading(o, measure) for measure in LABELS] for name, o in outcomes.items()}
    return pd.DataFrame({"Result": [label(measure, units) for measure in LABELS], **columns})


def saving_share(before: float, after: float) -> float:
    return 1 - after / before if before else 0.0
