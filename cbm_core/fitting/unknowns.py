"""What a fit has to find, by name, and the kinds of model that it chooses among."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import exprel

from cbm_core.inputs.parameters import PARAMETERS, Pairs
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear

MOST_SPREAD = PARAMETERS["part_spread"].most
MOST_LOG_FACTOR = 6.0  # No stretch of a curve is over 400 times as fast as its start, or as slow.
BEND = 1.5  # The prior on a curve: a log factor is normal about its neighbour's, with this width.


@dataclass(frozen=True)
class Unknowns:
    """Each may take any value, so that a search needs no constraints."""

    log_rate: float
    log_scale: float
    spread: float = 0.0  # Its sign is ignored, like that of the noise.
    noise: float = 0.0  # The gauge's error, in typical gains.
    # An angle. Its squared sine is the share of that error that grows with wear.
    growth: float = 0.0
    slopes: tuple[
        float, ...
    ] = ()  # The change in the curve's log factor from each knot to the next.

    def packed(self, names: Sequence[str]) -> Floats:
        """For an optimiser."""
        return np.hstack([getattr(self, name) for name in names])

    def moved(self, names: Sequence[str], moves: Floats) -> "Unknowns":
        """By moves that are in the order of `packed`. The slopes come last, and take the rest."""
        values = (self.packed(names) + moves).tolist()
        changes: dict[str, Any] = dict(zip(names, values, strict=False))
        if "slopes" in names:
            changes["slopes"] = tuple(values[len(names) - 1 :])
        return replace(self, **changes)


@dataclass(frozen=True)
class Form:
    """A kind of model: where its curve has knots, if it has one, and whether parts differ."""

    knots: tuple[float, ...] = ()
    spread: bool = False

    def curve(self, slopes: Sequence[float]) -> Pairs:
        if not self.knots:
            return ()
        logs = np.cumsum([0, *slopes]).clip(-MOST_LOG_FACTOR, MOST_LOG_FACTOR)
        # Scaled so that the rate is the mean over the wear that was seen.
        slowness = np.exp(-logs[:-1]) * exprel(-np.diff(logs))
        factors = np.exp(logs) * np.average(slowness, weights=np.diff(self.knots))
        return tuple(zip(self.knots, factors.tolist(), strict=True))

    def straight_wear(self, unknowns: Unknowns) -> Wear:
        """The process that the straightened gains follow."""
        scale, shape = (
            math.exp(unknowns.log_scale),
            math.exp(unknowns.log_rate - unknowns.log_scale),
        )
        return Wear(
            scale, shape, (), min(abs(unknowns.spread), MOST_SPREAD) if self.spread else 0.0
        )

    def wear(self, unknowns: Unknowns) -> Wear:
        return replace(self.straight_wear(unknowns), curve=self.curve(unknowns.slopes))
