"""Where a curve's knots go, and what each must earn. Prices are in deviance."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cbm_core.fitting.estimate import Estimate
from cbm_core.fitting.unknowns import Form
from cbm_core.readings.result import Gains

MOST_KNOTS = 6
# Tuned on the simulated fleets, so that about 1 steady fleet in 40 is given a curve.
PRICE_OF_A_SLOPE = 3.5
_AKAIKE = 2.0  # Once there is a curve, a further knot has only to improve its predictions.
_LEAST_BEND = 1.25  # A rate that changes by less is not worth a more complex model.
_GAINS_A_KNOT = 4


def knots_for(gains: Gains, count: int) -> tuple[float, ...]:
    """Half way between even spacing and where the readings lie."""
    worn, shares = gains.ends.clip(min=0), np.linspace(0, 1, count)
    low, high = np.quantile(worn, [0, 0.99])
    return tuple(((np.quantile(worn, 0.99 * shares) + low + (high - low) * shares) / 2).tolist())


def most_knots(gains: Gains) -> int:
    return min(MOST_KNOTS, len(gains.gains) // _GAINS_A_KNOT + 1)


def forms_with(counts: Iterable[int], plain: Estimate, gains: Gains) -> list[Form]:
    return [replace(plain.form, knots=knots_for(gains, count)) for count in counts]


def price_of_a_curve(gains: Gains) -> float:
    """It grows with the sample as Schwarz's criterion does, at half the rate."""
    return math.log(len(gains.gains)) / 2


class Contest(NamedTuple):
    best: Estimate
    is_earned: bool  # It is clearly better than steady wear, or was insisted on.
    is_favoured: bool  # It is better at all.


def contest(steady: Estimate, curves: Sequence[Estimate], entry: float, insist: bool) -> Contest:
    """Among curves whose deviances are on the scale of the steady estimate's."""

    def saving(curve: Estimate, price: float) -> float:
        return steady.deviance - curve.deviance - price * (len(curve.form.knots) - 1)

    bent = [curve for curve in curves if insist or _bend(curve) >= _LEAST_BEND]
    if not bent:
        return Contest(steady, insist, False)
    best = max(bent, key=lambda curve: saving(curve, _AKAIKE))
    is_earned = insist or any(saving(curve, PRICE_OF_A_SLOPE) > entry for curve in bent)
    return Contest(best, is_earned, saving(best, _AKAIKE) > 0)


def _bend(estimate: Estimate) -> float:
    factors = [factor for _, factor in estimate.wear.curve]
    return max(factors) / min(factors)
