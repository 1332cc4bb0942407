"""The seven experiments of Khatab, Diallo, Aghezzaf and Venkatadri (2019), printed and recomputed.

paper_tables.csv holds the figures of the paper's Tables 1-8.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.evaluation import cost_surface
from cbm_core.model.scenario import PAPER_EXAMPLE, Scenario
from cbm_core.paper.as_printed import printed_surface
from cbm_core.paper.incremental import incremental_search
from cbm_core.search.optimiser import optimize

FIGURES = ["quality_cost", "holding_cost", "maintenance_cost", "run_length", "cycle_length"]
FIGURES += ["cost_rate", "lot_size"]


@dataclass(frozen=True)
class Row:
    """A row of the paper's tables: what was given, and the policy printed for it."""

    given: str
    value: float
    interval: float
    threshold: float

    @property
    def scenario(self) -> Scenario:
        change: dict[str, Any] = {self.given: self.value} if self.given in PARAMETERS else {}
        return replace(PAPER_EXAMPLE, **change)


@cache
def _printed() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("paper_tables.csv"))


def printed_figures(experiment: int) -> pd.DataFrame:
    return _printed()[_printed()["experiment"] == experiment].reset_index(drop=True)


def rows_of(table: pd.DataFrame) -> list[Row]:
    inputs = table[["given", "value", "interval", "threshold"]].fillna({"given": "", "value": 0})
    return [Row(*row) for row in inputs.to_numpy().tolist()]


@cache
def recomputed(row: Row) -> Outcome:
    return printed_surface(row.scenario, [row.interval], [row.threshold]).at(0, 0)


def reproduce_tables() -> pd.DataFrame:
    """The 37 rows of the paper's Tables 1-8, recomputed "as printed" at their printed policies."""
    inputs = _printed().drop(columns=FIGURES)
    outcomes = [recomputed(row) for row in rows_of(inputs)]
    return inputs.assign(**{name: [getattr(o, name) for o in outcomes] for name in FIGURES})


@cache
def row_optimum(row: Row, method: str) -> Outcome:
    """The row's optimum under a cost model, or for "printed" by Algorithm 1 on that objective."""
    if method == "printed":
        return incremental_search(row.scenario, printed_surface)
    return optimize(
        _under(row.scenario, method),
        interval=row.value if row.given == "interval" else None,
        threshold=row.value if row.given == "threshold" else None,
    )


@cache
def row_surface(row: Row, method: str) -> Surface:
    """Costs over whatever the row leaves free, on a grid through its printed policy."""
    intervals: Floats = np.union1d(np.geomspace(0.04, 2, 60), [row.interval])
    thresholds: Floats = np.union1d(np.linspace(0.25, 15, 60), [row.threshold])
    if row.given == "interval":
        intervals = np.array([row.interval])
    elif row.given == "threshold":
        intervals, thresholds = np.arange(10, 151) / 100, np.array([row.threshold])
    objective = printed_surface if method == "printed" else cost_surface
    return objective(_under(row.scenario, method), intervals, thresholds)


@dataclass(frozen=True, eq=False)
class Recomputation:
    """One experiment's results, with an entry for each of its rows."""

    experiment: int
    printed: pd.DataFrame
    rows: Sequence[Row]
    recomputed: Sequence[Outcome]
    optima: Mapping[str, Sequence[Outcome]]  # By method.
    surfaces: Mapping[str, Sequence[Surface]]  # For the first three, which sweep no parameter.


def recompute(experiment: int, methods: Sequence[str]) -> Recomputation:
    printed = printed_figures(experiment)
    rows = rows_of(printed)
    searched = ["printed", *methods] if experiment == 3 else methods
    drawn = {1: ["printed", *methods], 2: ["printed", *methods], 3: ["printed"]}.get(experiment, [])
    return Recomputation(
        experiment,
        printed,
        rows,
        [recomputed(row) for row in rows],
        {method: [row_optimum(row, method) for row in rows] for method in searched},
        {method: [row_surface(row, method) for row in rows] for method in drawn},
    )


def _under(scenario: Scenario, method: str) -> Scenario:
    return replace(scenario, model="exact") if method == "exact" else scenario
