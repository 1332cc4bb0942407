"""How far the policy could be out, given how well the wear is known."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cbm_core.cases.case import Case
from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.studies.solving import Progress, keeping, optimum, reporting, solve


@dataclass(frozen=True, eq=False)
class Certainty:
    """One entry for each plausible wear process that has a feasible policy."""

    intervals: Floats
    thresholds: Floats
    cost_rates: Floats
    extra_costs: Floats  # Of using the fitted policy, were that process the true one.
    unsolved: int


def certainty(case: Case, plausible: Sequence[Wear], progress: Progress | None = None) -> Certainty:
    fitted, rows = optimum(case), []
    for wear in reporting(plausible, progress):
        with suppress(InputError):
            scenario = replace(case.scenario, **wear.fields)
            best = solve(scenario, case.policy.held)
            extra = max(keeping(fitted, scenario).cost_rate - best.cost_rate, 0.0)
            rows.append((best.interval, best.threshold, best.cost_rate, extra))
    if len(rows) < len(plausible) / 2:
        raise InputError("The fit is too uncertain to give ranges for the policy. Add readings.")
    intervals, thresholds, cost_rates, extra_costs = np.array(rows).T
    return Certainty(intervals, thresholds, cost_rates, extra_costs, len(plausible) - len(rows))
