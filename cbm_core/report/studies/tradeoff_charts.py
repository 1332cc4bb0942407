"""Cost against risk, and the advice beside its rivals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import TODAY, Strategy
from cbm_core.model.policy import FixedAge, Inspect
from cbm_core.report.drawing.chart import BLUE, INK, PINK, Axis, BarChart, Chart, Series, point
from cbm_core.report.measures import itemised, label, policy_columns
from cbm_core.report.policy.cost_charts import stacked_costs
from cbm_core.report.policy.sentences import (
    RIVALS,
    THE_ADVICE,
    objection,
    with_objection,
    with_rivals,
)
from cbm_core.report.wording import rate_span
from cbm_core.search.optimiser import has_no_optimum
from cbm_core.studies.tradeoffs import LEAST_RISK_DRAWN, Frontier


def frontier_chart(advice: Advice, frontier: Frontier) -> Chart:
    case, span = advice.case, rate_span(advice.case)

    def place(strategy: Strategy) -> tuple[float, float]:
        """A risk too small for the axis is drawn at its end."""
        risk = max(strategy.outcome.failure_probability, LEAST_RISK_DRAWN)
        return 100 * risk, span * strategy.cost_rate

    name = "Cheapest with no schedule" if advice.is_adopted else "Cheapest policy at each risk"
    series = [Series(name, 100 * frontier.risks, span * frontier.costs, BLUE)]
    series.append(point(THE_ADVICE, *place(advice.chosen), INK, "star"))
    if advice.today:
        risk, cost = place(advice.today)
        if least := frontier.cost_at(risk / 100):
            gap = Series("Today's extra cost", [risk] * 2, [span * least, cost], PINK, "dot")
            series.insert(1, replace(gap, faint=True, in_legend=False))
        series.append(point(RIVALS[TODAY], risk, cost, PINK, "diamond"))
    series = [one for one in series if len(one.x)]
    risks, costs = (np.concatenate([getattr(one, name) for one in series]) for name in "xy")
    low, high = float(costs.min()), float(costs.max())
    wide = low > 0 and high > 4 * low
    return Chart(
        "Cost against risk",
        Axis(label("failure_probability", case), True, (risks.min() / 1.3, risks.max() * 1.3)),
        Axis(label("cost_rate", case), log=wide, extent=(low / 1.2, high * 1.2) if wide else None),
        series,
    )


def rivals_chart(advice: Advice) -> BarChart:
    named = {
        with_objection(name, one): itemised(one.outcome, advice.case)
        for name, one in with_rivals(advice).items()
    }
    return stacked_costs("The advice beside the alternatives", named, advice.case)


def rivals_table(advice: Advice) -> pd.DataFrame:
    case, named = advice.case, with_rivals(advice)
    strategies, least = list(named.values()), advice.outcome.cost_rate
    table: dict[str, Sequence[object]] = {
        "Strategy": list(named),
        **policy_columns(strategies, case),
        # A rival that is not allowed is no measure of what the advice saves.
        "Extra cost (%)": [
            round(100 * (one.cost_rate / least - 1), 2) + 0.0 if one.feasible and least else None
            for one in strategies
        ],
    }
    remarks = [remark(one) for one in strategies]
    found = pd.DataFrame(table | ({"Remark": remarks} if any(remarks) else {}))
    return found.astype({"Extra cost (%)": float})


def remark(strategy: Strategy) -> str:
    policy = strategy.policy
    if not strategy.feasible:
        return objection(strategy).capitalize()
    if has_no_optimum(strategy.outcome):
        return f"No best {'age' if isinstance(policy, FixedAge) else 'interval'}"
    return "By the schedule" if isinstance(policy, Inspect) and policy.is_schedule else ""
