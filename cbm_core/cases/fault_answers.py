"""The form's answers on faults as a scenario's fields, and back."""

import math
from typing import Any

from scipy.optimize import brentq

from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import significant
from cbm_core.model.wear import Wear

Z_90 = 1.645  # Nine in ten normal values are within this many standard deviations of the mean.


def sudden_share(rate: float, wear: Wear, failure: float, onset: float) -> float:
    """Of the failures of parts that are left to run. A life is taken to be gamma distributed."""
    life, variance = wear.mean_life(failure), wear.life_scatter(failure) ** 2
    return 1 - math.exp(-math.log1p(rate * life * variance) / variance) / (1 + rate * onset)


def sudden_rate_for(share: float, wear: Wear, failure: float, onset: float) -> float:
    usual = -math.log(wear.mean_life(failure) + onset)
    return math.exp(
        brentq(
            lambda log: sudden_share(math.exp(log), wear, failure, onset) - share,
            usual - 60,
            usual + 60,
        )
    )


def variation_for(least: float, most: float) -> float:
    """If nine parts in ten fail between these wears."""
    return math.sqrt(math.expm1((math.log(most / least) / (2 * Z_90)) ** 2))


def fault_answers(case: Case) -> dict[str, Any]:
    scenario, failure = case.scenario, case.scenario.failure_threshold
    share = sudden_share(scenario.sudden_rate, scenario.wear, failure, scenario.onset_time)
    ends = (
        case.gauge.reading(failure * math.exp(side * Z_90 * scenario.failure_width))
        for side in (-1, 1)
    )
    low, high = (
        sorted(significant(end, 8) for end in ends) if scenario.failure_variation else (None, None)
    )
    return {
        "onset_time": scenario.onset_time or None,
        "gauge_error": scenario.gauge_error or None,
        "sudden_percent": significant(100 * share, 6) or None,
        "miss_percent": significant(100 * scenario.miss_chance, 8) or None,
        "fails_from": low,
        "fails_to": high,
    }
