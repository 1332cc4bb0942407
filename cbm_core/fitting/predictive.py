"""The wear to decide with: that of the next part, given all that the readings leave unknown.

The likeliest values are the wrong ones to decide with. Four parts often show no clear spread, and
the optimiser would then go to the edge of a cliff that is not where it thinks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import chdtrc, ndtr, ndtri

from cbm_core.fitting.paces import Paces, RunTotals, paces_of
from cbm_core.model.wear import Wear

# The next part's log pace has heavier tails than a normal. The one normal that stands in for it
# has the same point at this share, since failures come from the fastest parts.
_MATCHED_SHARE = 0.995
_MOST_SCALE_ERROR = 1.0  # In log η. Beyond this the readings say nothing of it.
_BY_CHANCE = 0.1  # The level of the test for a drifting pace. A false alarm costs little.
# The truths' values of η lie on a ladder, so that they share the solver's slowest tables.
_SCALE_STEP, _MOST_STEPS = 1.25, 5
_STRETCHES, _LEAST_GAINS_A_STRETCH = 3, 2


@dataclass(frozen=True, eq=False)
class NextPart:
    wear: Wear
    fitted: Wear  # The process against whose rate the paces are measured.
    paces: Paces

    @property
    def parts(self) -> int:
        return len(self.paces.said)

    def truths(self, plausible: Sequence[Wear], likeliest: Wear) -> list[Wear]:
        """Fleets that could have given the readings, spread evenly over the posterior.

        Each takes its curve, and how far its η is off the likeliest, from a plausible process.
        """
        paces, count = self.paces, len(plausible)
        shares = (np.arange(count) + 0.5) / count
        variances = paces.unit_variances + paces.part_variances
        order = np.argsort(variances, kind="stable")
        points = order[np.searchsorted(paces.chances[order].cumsum(), shares)]
        scores = np.random.default_rng(1).permutation(ndtri(shares))
        centres = (paces.means + paces.unit_variances)[points]
        centres += scores * np.sqrt(paces.mean_variances[points])
        found = []
        for wear, centre, variance in zip(plausible, centres, variances[points], strict=True):
            steps = round(math.log(wear.scale / likeliest.scale, _SCALE_STEP))
            scale = self.fitted.scale * _SCALE_STEP ** min(max(steps, -_MOST_STEPS), _MOST_STEPS)
            base = Wear(scale, self.fitted.rate / scale, wear.curve)
            found.append(base.at_pace(centre, math.sqrt(variance)))
        return sorted(found, key=lambda wear: wear.scale)


def next_part(points: pd.DataFrame, fitted: Wear, noise: float, scale_error: float) -> NextPart:
    """`scale_error` is the standard error of log η."""
    scale = fitted.scale * math.exp(min(scale_error, _MOST_SCALE_ERROR) ** 2 / 2)
    scale = max(scale, _scale_over_a_life(points, fitted, noise))
    base = Wear(scale, fitted.rate / scale, fitted.curve)
    paces = paces_of(RunTotals.of(points, base, noise))
    # A fast unit uses more parts, so the next part is likelier to go into one.
    centres = paces.means + paces.unit_variances
    widths = np.sqrt(paces.unit_variances + paces.part_variances + paces.mean_variances)
    centre = float(paces.chances @ centres)

    def share_below(reach: float) -> float:
        return float(paces.chances @ ndtr((centre + reach - centres) / widths)) - _MATCHED_SHARE

    furthest = float(np.max(centres - centre + 3 * widths))
    width = float(brentq(share_below, 0, furthest, xtol=1e-6) / ndtri(_MATCHED_SHARE))
    return NextPart(base.at_pace(centre, width), base, paces)


def _scale_over_a_life(points: pd.DataFrame, wear: Wear, noise: float) -> float:
    """η as the thirds of each run show it, less the gauge's error; or 0, if chance explains it.

    A part whose pace drifts is steady from one reading to the next, and erratic over its life. It
    is the second that decides whether a good early reading can be trusted.
    """
    runs, worn, times = (points[name].to_numpy() for name in ("run", "wear", "time"))
    firsts = np.flatnonzero(np.diff(runs, prepend=-1))
    counts = np.diff(firsts, append=len(runs)) - 1
    long = counts >= _STRETCHES * _LEAST_GAINS_A_STRETCH
    if not long.any():
        return 0.0
    shares = np.linspace(0, 1, _STRETCHES + 1)
    edges = firsts[long, None] + np.round(counts[long, None] * shares).astype(int)
    spans, gains = np.diff(times[edges]), np.diff(wear.straightened(worn[edges]))
    lives = spans.sum(axis=1, keepdims=True)
    rates = gains.sum(axis=1, keepdims=True) / lives
    squares = ((gains - rates * spans) ** 2 / spans).sum()
    # The gauge's share of that sum: each reading's variance, times the square of its weight.
    beside = np.pad(1 / spans, ((0, 0), (1, 1)))
    weights = beside[:, 1:] + beside[:, :-1] - np.isin(shares, (0, 1)) / lives
    of_gauge = (weights * (noise / wear.factor(worn[edges])) ** 2).sum()
    of_unit_scale = (_STRETCHES - 1) * max(float(rates.sum()), 1e-3 * wear.rate)
    expected, freedom = wear.scale * of_unit_scale + of_gauge, (_STRETCHES - 1) * len(spans)
    if chdtrc(freedom, freedom * squares / expected) > _BY_CHANCE:
        return 0.0
    return float(squares - of_gauge) / of_unit_scale
