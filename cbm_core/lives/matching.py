"""The wear model whose lives are most like a survival curve, so that no new solver is needed."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize

from cbm_core.inputs.numbers import significant
from cbm_core.model.arrays import Floats
from cbm_core.model.no_gauge import WHOLE_LIFE
from cbm_core.model.wear import Wear

# Matched further out, the long tail of the doubt would pass for a lack of wear-out.
_MATCHED_UP_TO = 0.4
_BINS = 40
_LEVELS = (0.3, 20_000.0)  # The steadiness is kept well inside what a scenario allows.
_NO_SUDDEN = 1e-3  # A smaller share of sudden failures changes no advice.


def matched(survives: Callable[[Floats], Floats], near: float) -> tuple[Wear, float]:
    """By likelihood: wear that fails a part at `WHOLE_LIFE`, and a rate of sudden failures."""
    end = near * math.exp(
        brentq(lambda log: survives(near * np.exp([log]))[0] - 1 + _MATCHED_UP_TO, -200, 200)
    )
    ages = np.linspace(0, 1, _BINS + 1)[1:]
    wanted = -np.diff(survives(end * ages), prepend=1, append=0)

    def wear_of(log_level: float, log_life: float) -> Wear:
        level = math.exp(log_level)
        return Wear(WHOLE_LIFE / level, level / math.exp(log_life))

    def misfit(unknowns: Floats) -> float:
        lasts = 1 - wear_of(*unknowns[:2]).chance_of_reaching(WHOLE_LIFE, ages)
        shares = -np.diff(lasts * np.exp(-unknowns[2] * ages), prepend=1, append=0)
        return float(-wanted @ np.log(shares.clip(min=1e-300)))

    bounds = [(math.log(_LEVELS[0]), math.log(_LEVELS[1])), (-3.0, 5.0), (0.0, 1.0)]
    options: Any = {"xatol": 1e-4, "fatol": 1e-9}
    tries = (
        minimize(
            misfit,
            [math.log(level), 0.1, 0.02],
            method="Nelder-Mead",
            bounds=bounds,
            options=options,
        )
        for level in (3, 30)
    )
    log_level, log_life, sudden = min(tries, key=lambda found: found.fun).x
    wear = wear_of(log_level, log_life).faster(1 / end)
    return Wear(
        significant(wear.scale, 6), significant(wear.shape, 6)
    ), sudden / end if sudden > _NO_SUDDEN else 0.0
