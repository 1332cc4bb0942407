"""What the doubt in the fitted wear means: for the cost, the saving and the best policy."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import Strategy, cheapest, optimum_near
from cbm_core.errors import InputError
from cbm_core.fitting.fit import WearFit
from cbm_core.model.arrays import Floats
from cbm_core.model.evaluation import rough_outcome
from cbm_core.model.policy import FixedAge
from cbm_core.model.wear import Wear
from cbm_core.progress import Progress, reporting

TRUTHS = 24  # Spread evenly over the posterior, so that few give a fair range.
RANGE = (0.05, 0.95)


@dataclass(frozen=True, eq=False)
class Certainty:
    """One entry for each wear process that may be the true one, and has a feasible policy."""

    optima: Sequence[Strategy]
    cost_rates: Floats  # Of the advice.
    # What knowing the truth would save: the expected value of perfect information (Raiffa and
    # Schlaifer, 1961) is their mean. With a schedule adopted, it is for a fixed interval.
    extra_costs: Floats
    savings: Floats | None  # Of the advice, on today's practice.
    unsolved: int


def certainty_of(advice: Advice, fit: WearFit, progress: Progress | None = None) -> Certainty:
    return certainty(advice, fit.truths(TRUTHS), progress, fit.faults_seen)


def _onset_factors(faults_seen: int, count: int) -> Floats:
    """How far off the mean time to a fault may be: its rate is gamma, on Jeffreys's prior."""
    if not faults_seen:
        return np.ones(count)
    shares = (np.random.default_rng(0).permutation(count) + 0.5) / count
    return np.asarray(faults_seen / gammaincinv(faults_seen, shares))


def certainty(
    advice: Advice, truths: Sequence[Wear], progress: Progress | None = None, faults_seen: int = 0
) -> Certainty:
    held, unscheduled = advice.case.today.held, cheapest(advice.contenders) or advice.chosen
    optima, rows = [], []
    onsets = advice.case.scenario.onset_time * _onset_factors(faults_seen, len(truths))
    for wear, onset in zip(reporting(truths, progress), onsets.tolist(), strict=True):
        with suppress(InputError):
            scenario = replace(advice.case.scenario, **wear.fields, onset_time=onset)
            policies = (advice.policy, unscheduled.policy, (advice.today or advice.chosen).policy)
            costs = [rough_outcome(scenario, policy).cost_rate for policy in policies]
            if best := optimum_near(scenario, advice.best_fixed_interval, held):
                optima.append(best)
                rows.append(costs)
    if len(optima) < len(truths) / 2:
        raise InputError("The fit is too uncertain to give ranges for the policy. Add readings.")
    advised, fixed, today = np.array(rows).T
    extra = (fixed - [best.cost_rate for best in optima]).clip(min=0)
    savings = today - advised if advice.today else None
    return Certainty(optima, advised, extra, savings, len(truths) - len(optima))


def an_age_might_do(advice: Advice, ranges: Certainty, likeliest: Wear) -> bool:
    """Whether a fixed age is best for the likeliest wear, or for any that may be the true one."""
    bold, case = None, advice.case
    with suppress(InputError):
        scenario = replace(case.scenario, **likeliest.fields)
        bold = optimum_near(scenario, advice.best_fixed_interval, case.today.held)
    return any(best and isinstance(best.policy, FixedAge) for best in (bold, *ranges.optima))
