"""Parts that differ: each wears at a lognormal pace of its own, all its life."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cbm_core.model.arrays import Floats
from cbm_core.model.wear.gamma import chance_above


class Pace(NamedTuple):
    """What is known of how fast a part wears: the mean and standard deviation of its logarithm."""

    centre: Floats | float
    width: Floats | float

    @classmethod
    def of_spread(cls, spread: float) -> "Pace":
        """Lognormal, with mean 1."""
        variance = math.log1p(spread**2)
        return cls(-variance / 2, variance**0.5)

    def faster(self, factor: float) -> "Pace":
        return Pace(self.centre + math.log(factor), self.width)

    def nodes(self, level: float, most: int = 401) -> tuple[Floats, Floats]:
        """Paces, on a last axis, and their weights, to average over lives that end at a level."""
        widest = float(np.max(self.width))
        spacing = max(pace_spacing(widest, level) / widest, 10 / most) if widest else np.inf
        scores = np.arange(-(5 // spacing), 5 // spacing + 1) * min(spacing, 5)
        weights = np.exp(-(scores**2) / 2)
        logs = np.asarray(self.centre)[..., None] + np.multiply.outer(self.width, scores)
        return np.exp(logs), weights / weights.sum()


def pace_spacing(width: float, level: float) -> float:
    """A spacing in log pace that resolves both its own spread and the scatter of a life."""
    return float(1.1 / np.sqrt(width**-2 + level + 10))


def chance_at_pace(ages: Floats, margins: Floats, centre: ArrayLike, width: ArrayLike) -> Floats:
    """That the wear gains each margin within each age, on average over the paces."""
    pace = Pace(np.asarray(centre, float), np.asarray(width, float))
    paces, weights = pace.nodes(float(np.max(margins)))
    return chance_above(np.asarray(ages)[..., None] * paces, margins[..., None]) @ weights
