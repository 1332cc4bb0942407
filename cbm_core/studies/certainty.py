"""How far the advice could be out, given how well the wear is known."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import Strategy, optimum
from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.wear import Wear
from cbm_core.progress import Progress, reporting

PLAUSIBLE_PROCESSES = 40


@dataclass(frozen=True, eq=False)
class Certainty:
    """One entry for each plausible wear process that has a feasible policy."""

    optima: Sequence[Strategy]
    cost_rates: Floats  # Of the advice, were that process the true one.
    unsolved: int

    @property
    def extra_costs(self) -> Floats:
        return (self.cost_rates - [best.cost_rate for best in self.optima]).clip(min=0)


def certainty(
    advice: Advice, plausible: Sequence[Wear], progress: Progress | None = None
) -> Certainty:
    optima, costs = [], []
    for wear in reporting(plausible, progress):
        with suppress(InputError):
            scenario = replace(advice.case.scenario, **wear.fields)
            kept = outcome_of(scenario, advice.policy)
            optima.append(optimum(scenario, advice.case.today.held))
            costs.append(kept.cost_rate)
    if len(optima) < len(plausible) / 2:
        raise InputError("The fit is too uncertain to give ranges for the policy. Add readings.")
    return Certainty(optima, np.array(costs), len(plausible) - len(optima))
