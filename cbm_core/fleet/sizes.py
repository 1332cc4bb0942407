"""What the advice costs on each size of unit, when all are changed at one margin from the limit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import Inspect

_MOST_SIZES = 8  # Each takes a solve, and a row on the page.
_SAME = 0.02  # Allowances within this share of each other are one size.


def cost_by_size(advice: Advice, extra: "pd.Series[float]") -> pd.DataFrame | None:
    """A row for each size: its allowance, count and cost rate. None if the units are alike."""
    scenario = advice.case.scenario
    allowances = (scenario.failure_threshold + extra).clip(lower=_SAME * scenario.failure_threshold)
    if allowances.max() <= (1 + _SAME) * allowances.min():
        return None
    is_few = allowances.nunique() <= _MOST_SIZES
    sizes = allowances if is_few else pd.cut(np.log(allowances), _MOST_SIZES, labels=False)
    table = allowances.groupby(np.asarray(sizes)).agg(allowance="mean", count="size")
    costs = [_cost_rate(advice, allowance) for allowance in table["allowance"]]
    return pd.DataFrame(table).assign(cost_rate=costs).reset_index(drop=True)


def _cost_rate(advice: Advice, allowance: float) -> float:
    scenario, policy = advice.case.scenario, advice.policy
    extra = allowance - scenario.failure_threshold

    def moved(worn: float) -> float:
        return min(max(worn + extra, 0.0), allowance)

    quality = None if scenario.quality_threshold is None else moved(scenario.quality_threshold)
    sized = replace(scenario, failure_threshold=allowance, quality_threshold=quality)
    if isinstance(policy, Inspect):
        threshold = moved(policy.threshold)
        steps = {moved(start) if start else 0.0: interval for start, interval in policy.steps}
        policy = Inspect(tuple(s for s in steps.items() if s[0] < threshold or not s[0]), threshold)
    return outcome_of(sized, policy).cost_rate
