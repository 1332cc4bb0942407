"""Several cases side by side, each under its own advice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.inputs.units import singular
from cbm_core.report.chart import BarChart
from cbm_core.report.charts.policy import stacked_costs
from cbm_core.report.measures import label, measures_of, value_of
from cbm_core.report.sentences import THE_ADVICE, headline
from cbm_core.report.wording import rate_unit, yearly
from cbm_core.studies.findings import Compared


def comparison_charts(compared: Sequence[Compared]) -> list[BarChart]:
    """One chart for each pairing of currency and time unit: others cannot share an axis."""
    groups: dict[tuple[str, str], list[Advice]] = {}
    for case, advice in compared:
        if advice:
            groups.setdefault((singular(case.units.time), case.units.currency), []).append(advice)
    return [
        stacked_costs(
            f"One unit's costs compared, in {rate_unit(group[0].case)}",
            {advice.case.name: advice.outcome for advice in group},
            group[0].case,
        )
        for group in groups.values()
    ]


def winner(charts: Sequence[BarChart]) -> str:
    if len(charts) != 1 or len(charts[0].categories) < 2:
        return ""
    totals = charts[0].totals()
    if np.sort(totals)[1] <= totals.min() * (1 + 1e-9):
        return "No one of the pinned scenarios costs least."
    return f"Of the pinned scenarios, {charts[0].categories[int(totals.argmin())]} costs least."


def advice_table(compared: Sequence[Compared]) -> pd.DataFrame:
    rows = [
        (case.name, headline(advice), yearly(case, advice.outcome.cost_rate))
        if advice
        else (case.name, "No policy is feasible.", "")
        for case, advice in compared
    ]
    return pd.DataFrame(rows, columns=["Scenario", THE_ADVICE, "Cost"])


def compared_results(compared: Sequence[Compared]) -> pd.DataFrame:
    """Where the cases' units differ, each unit gets a row of its own."""
    cases, chosen = [case for case, _ in compared], [a.chosen if a else None for _, a in compared]
    rows: list[list[object]] = []
    for measure in measures_of((case.scenario for case in cases), chosen):
        labels = [label(measure, case) for case in cases]
        for title in dict.fromkeys(labels):
            cells = zip(chosen, cases, labels, strict=True)
            values = (value_of(s if own == title else None, measure, c) for s, c, own in cells)
            rows.append([title, *values])
    return pd.DataFrame(rows, columns=["Result, for one unit", *(case.name for case in cases)])
