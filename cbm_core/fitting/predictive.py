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
from scipy.stats import qmc, rankdata

from cbm_core.fitting.paces import Paces, RunTotals, paces_of
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear

# The next part's log pace has heavier tails than a normal. The one normal that stands in for it
# has the same point at this share. Further out, the field trial's promises are too gloomy.
_MATCHED_SHARE = 0.98
_MOST_SCALE_ERROR = 1.0  # In log η. Beyond this the readings say nothing of it.
_BY_CHANCE = 0.05  # The level of the test for a drifting pace.
# The truths' values of η lie on a ladder, so that they share the solver's slowest tables.
_SCALE_STEP, _MOST_STEPS = 1.25, 5
_EARLY_SHARE, _LEAST_GAINS = 2 / 3, 6  # Of a run, for that test.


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
        of_variance, scores = even_normals(count, 2, seed=1).T
        variances = paces.unit_variances + paces.part_variances
        order = np.argsort(variances, kind="stable")
        points = order[np.searchsorted(paces.chances[order].cumsum(), ndtr(of_variance))]
        centres = (paces.means + paces.unit_variances)[points]
        centres += scores * np.sqrt(paces.mean_variances[points])
        found = []
        for wear, centre, variance in zip(plausible, centres, variances[points], strict=True):
            steps = round(math.log(wear.scale / likeliest.scale, _SCALE_STEP))
            scale = self.fitted.scale * _SCALE_STEP ** min(max(steps, -_MOST_STEPS), _MOST_STEPS)
            base = Wear(scale, self.fitted.rate / scale, wear.curve)
            found.append(base.at_pace(centre, math.sqrt(variance)))
        return sorted(found, key=lambda wear: wear.scale)


def even_normals(count: int, size: int, seed: int = 0) -> Floats:
    """Few points that stand for independent normals, as [point, variable].

    They are Halton's, moved so that each variable takes evenly spaced quantiles.
    """
    ranks = rankdata(qmc.Halton(size, rng=seed).random(count), axis=0)
    return np.asarray(ndtri((ranks - 0.5) / count))


def next_part(points: pd.DataFrame, fitted: Wear, noise: float, scale_error: float) -> NextPart:
    """`scale_error` is the standard error of log η."""
    scale = max(_mean_scale(fitted.scale, scale_error), _scale_over_a_life(points, fitted, noise))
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


def _mean_scale(likeliest: float, log_error: float) -> float:
    """The mean of η, if its logarithm is normal with this standard error."""
    return likeliest * math.exp(min(log_error, _MOST_SCALE_ERROR) ** 2 / 2)


def _scale_over_a_life(points: pd.DataFrame, wear: Wear, noise: float) -> float:
    """η from how badly each run's early rate foretells its late one; or 0, if chance explains it.

    A part whose pace drifts is steady from one reading to the next, and erratic over its life. It
    is the second that decides whether a good early reading can be trusted.
    """
    runs, worn, times = (points[name].to_numpy() for name in ("run", "wear", "time"))
    firsts = np.flatnonzero(np.diff(runs, prepend=-1))
    counts = np.diff(firsts, append=len(runs)) - 1
    long = counts >= _LEAST_GAINS
    freedom = int(long.sum()) - bool(wear.curve)  # A curve takes up the runs' common change.
    if freedom < 1:
        return 0.0
    edges = firsts[long, None] + np.round(counts[long, None] * [0, _EARLY_SHARE, 1]).astype(int)
    spans, gains = np.diff(times[edges]), np.diff(wear.straightened(worn[edges]))
    changes = np.diff(gains / spans)[:, 0]
    # The variance of a change is η times the first of these, plus the second.
    rates = np.maximum(gains.sum(axis=1) / spans.sum(axis=1), wear.rate / 100)
    of_unit_scale = rates * (1 / spans).sum(axis=1)
    beside = np.pad(1 / spans, ((0, 0), (1, 1)))
    errors = (beside[:, 1:] + beside[:, :-1]) * noise / wear.factor(worn[edges])
    of_gauge = (errors**2).sum(axis=1)
    variances = wear.scale * of_unit_scale + of_gauge
    statistic = float((changes**2 / variances).sum())
    if chdtrc(freedom, statistic) > _BY_CHANCE:
        return 0.0
    # By the method of moments: the η at which that statistic would be as expected.
    wear_share = float((wear.scale * of_unit_scale / variances).mean())
    likeliest = wear.scale * (1 + (statistic / freedom - 1) / wear_share)
    return _mean_scale(likeliest, math.sqrt(2 / freedom))
