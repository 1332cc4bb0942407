"""Cost against risk, strategies side by side, and pinned scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.inputs.units import Units, singular
from cbm_core.model.costs import Outcome
from cbm_core.model.optimiser import has_no_optimum
from cbm_core.report.chart import BLUE, PINK, Axis, BarChart, Chart, Series
from cbm_core.report.charts.policy import markers, stacked_costs
from cbm_core.report.measures import (
    POLICY,
    label,
    outcome_columns,
    reading,
    saving_share,
    short_label,
)
from cbm_core.studies.solving import Solved
from cbm_core.studies.tradeoffs import FIXED_AGE, RUN_TO_FAILURE, Frontier


def _visible(outcome: Outcome) -> Outcome:
    """A risk too small for the axis is drawn at its end."""
    return replace(outcome, failure_probability=max(outcome.failure_probability, 1e-7))


def frontier_chart(frontier: Frontier, best: Outcome, own: Outcome | None, units: Units) -> Chart:
    risk, cost = "failure_probability", "cost_rate"
    best, own = _visible(best), own and _visible(own)
    series = [Series("Cheapest policy at each risk", 100 * frontier.risks, frontier.costs, BLUE)]
    if own and (least := frontier.cost_at(own.failure_probability)):
        x = [reading(own, risk)] * 2
        series.append(
            Series("Today's extra cost", x, [least, own.cost_rate], PINK, "dot", faint=True)
        )
    series = [one for one in (*series, *markers(best, own, risk, cost)) if len(one.x)]
    risks, costs = (np.concatenate([getattr(one, name) for one in series]) for name in "xy")
    low, high = float(costs.min()), float(costs.max())
    wide = high > 4 * low > 0
    return Chart(
        "Cost against risk",
        Axis(label(risk, units), log=True, extent=(risks.min() / 1.3, risks.max() * 1.3)),
        Axis(label(cost, units), log=wide, extent=(low / 1.2, high * 1.2) if wide else None),
        series,
    )


def strategy_chart(strategies: Mapping[str, Outcome], units: Units) -> BarChart:
    named = {name + " (breaks a limit)" * (not o.feasible): o for name, o in strategies.items()}
    return stacked_costs("The optimum beside simpler strategies", named, units)


def strategy_table(strategies: Mapping[str, Outcome], units: Units) -> pd.DataFrame:
    outcomes = list(strategies.values())
    least, costs = outcomes[0].cost_rate, [outcome.cost_rate for outcome in outcomes]
    shares = [round(saving_share(cost, least), 6) for cost in costs]
    table: dict[str, list[Any]] = {
        "Strategy": list(strategies),
        **outcome_columns(outcomes, POLICY, units),
        units.fill("Optimum saves ({currency} per {time})"): [
            cost - least if share else 0.0 for cost, share in zip(costs, shares, strict=True)
        ],
        "Optimum saves (%)": [100 * share for share in shares],
    }
    for place, name in enumerate(strategies):
        # A strategy that never inspects has no interval, and one with no inspections no threshold.
        unused = POLICY[:2] if name == RUN_TO_FAILURE else POLICY[1:2] * (name == FIXED_AGE)
        for measure in unused:
            table[short_label(measure, units)][place] = float("nan")
    remarks = [
        "" if name == RUN_TO_FAILURE and outcome.feasible else remark(outcome)
        for name, outcome in strategies.items()
    ]
    return pd.DataFrame(table | ({"Remark": remarks} if any(remarks) else {}))


def remark(outcome: Outcome) -> str:
    if not outcome.feasible:
        return "Breaks a limit"
    return "No best interval: end of the range" if has_no_optimum(outcome) else ""


def comparison_charts(solved: Sequence[Solved]) -> list[BarChart]:
    """One chart for each pairing of currency and time unit: others cannot share an axis."""
    groups: dict[Units, dict[str, Outcome]] = {}
    for case, best in solved:
        if best:
            units = Units(singular(case.units.time), currency=case.units.currency)
            groups.setdefault(units, {})[case.name] = best
    return [
        stacked_costs(units.fill("Costs compared, in {currency} per {time}"), group, units)
        for units, group in groups.items()
    ]
