"""Gains as a curve straightens them, and what that does to their deviance."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cbm_core.fitting.unknowns import BEND, Form
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Gains


def straightened_near(path: Floats, wear: Wear, gains: Gains) -> tuple[Floats, Floats]:
    """The readings straightened along the curve's tangent at `path`, and the factors there."""
    factors = wear.factor(path)
    return wear.straightened(path) + (gains.ends - path) / factors, factors


class Straightened(NamedTuple):
    gains: Floats
    stretch: Floats  # What the variance of each reading is multiplied by.
    deviance: float  # The Jacobian of the change of variable, and the prior on the slopes.


def straightener(
    form: Form, gains: Gains, path: Floats
) -> Callable[[tuple[float, ...]], Straightened]:
    @lru_cache(maxsize=1)  # Most steps of a search leave the slopes as they were.
    def straightened(slopes: tuple[float, ...]) -> Straightened:
        (before, after), factors = straightened_near(path, Wear(1, 1, form.curve(slopes)), gains)
        prior = sum((slope / BEND) ** 2 for slope in slopes)
        return Straightened(
            after - before, factors**-2, 2 * float(np.log(factors[1]).sum()) + prior
        )

    return straightened
