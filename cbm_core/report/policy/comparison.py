"""Several cases side by side, each under its own advice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import TODAY
from cbm_core.inputs.numbers import percent
from cbm_core.inputs.units import singular
from cbm_core.report.drawing.chart import BarChart
from cbm_core.report.measures import itemised, label, measures_of, value_of
from cbm_core.report.policy.cost_charts import stacked_costs
from cbm_core.report.policy.sentences import RIVALS, THE_ADVICE, headline, lower_first
from cbm_core.report.wording import fleet_money, fleet_span, rate_unit, yearly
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
            {advice.case.name: itemised(advice.outcome, advice.case) for advice in group},
            group[0].case,
        )
        for group in groups.values()
    ]


def winner(charts: Sequence[BarChart]) -> str:
    if len(charts) != 1 or len(charts[0].categories) < 2:
        return ""
    totals = charts[0].totals()
    if np.sort(totals)[1] <= totals.min() * (1 + 1e-9):
        return "No one of these costs least."
    return f"Of these, for one unit, {charts[0].categories[int(totals.argmin())]} costs least."


def advice_table(compared: Sequence[Compared]) -> pd.DataFrame:
    first = compared[0][1]
    rows = [
        {"Machine": case.name, THE_ADVICE: "No policy is feasible."}
        if advice is None
        else {
            "Machine": case.name,
            THE_ADVICE: headline(advice),
            "Cost": yearly(case, advice.outcome.cost_rate),
            "Against the first": difference(advice, first) if first and advice is not first else "",
            RIVALS[TODAY]: yearly(case, advice.today.cost_rate) if advice.today else "",
        }
        for case, advice in compared
    ]
    table = pd.DataFrame(rows).fillna("")
    return table[[name for name in table if (table[name] != "").any()]]


def difference(advice: Advice, other: Advice) -> str:
    """Of the cost for all units. Nothing, if the two are not in one currency and period."""
    case = advice.case
    (span, period), (other_span, other_period) = fleet_span(case), fleet_span(other.case)
    if (case.units.currency, period) != (other.case.units.currency, other_period):
        return ""
    before = other_span * other.outcome.cost_rate
    extra = span * advice.outcome.cost_rate - before
    if abs(extra) <= 1e-9 * before or not before:
        return "the same" if not extra or before else ""
    side = "more" if extra > 0 else "less"
    return (
        f"{fleet_money(case, abs(extra) / span)} {side} {period} ({percent(abs(extra) / before)})"
    )


def against_baseline(advice: Advice, baseline: Advice) -> str:
    cost = difference(advice, baseline)
    moved = headline(advice) != headline(baseline)
    said = (
        f"Its advice was: {lower_first(headline(baseline))}" if moved else "The advice is the same."
    )
    return f"Against the baseline, this costs {cost}. {said}" if cost else ""


def compared_results(compared: Sequence[Compared]) -> pd.DataFrame:
    """Where the cases' units differ, each unit gets a row of its own."""
    cases, chosen = [case for case, _ in compared], [a.chosen if a else None for _, a in compared]
    rows: list[list[object]] = []
    for measure in measures_of(cases, chosen):
        labels = [label(measure, case) for case in cases]
        for title in dict.fromkeys(labels):
            cells = zip(chosen, cases, labels, strict=True)
            values = (value_of(s if own == title else None, measure, c) for s, c, own in cells)
            rows.append([title, *values])
    return pd.DataFrame(rows, columns=["Result, for one unit", *(case.name for case in cases)])
