"""How fast each part and each place wears, and how much of that the readings leave unknown.

A run's log pace is the fleet's mean, plus its unit's own, plus the part's own, each normal. This
nested random-effects model is linearised by penalised quasi-likelihood (Breslow and Clayton, 1993),
and its two variances get a posterior on a grid (Gelman and others, 2013, chapter 5).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.model.wear import Pace, Wear

# The prior on the width of the log paces is lognormal, so parts are never taken to be alike. Real
# fleets of lasers, cracks, cells and belts lie between a quarter of its median and three times it.
_PRIOR_MEDIAN, _PRIOR_LOG_WIDTH = 0.2, 0.7
_WIDTHS = np.geomspace(0.005, 3, 120)
_UNIT_SHARES = np.linspace(0, 0.9, 10)  # Of the variance. Each is as likely as another.
_ROUNDS = 4
_MOST_RUNS = 600  # So many settle the variances, and the mean then comes from all.


@dataclass(frozen=True, eq=False)
class RunTotals:
    """For each run that has a gain, in the natural units of a wear process."""

    runs: Integers  # As the readings number them.
    units: Integers  # From 0, with none skipped.
    levels: Floats  # The straightened wear gained.
    ages: Floats  # What a pace of 1 would have gained.
    gauge_variances: Floats

    @classmethod
    def of(cls, points: pd.DataFrame, wear: Wear, noise: float) -> "RunTotals":
        runs, worn, times = (points[name].to_numpy() for name in ("run", "wear", "time"))
        firsts = np.flatnonzero(np.diff(runs, prepend=-1))
        lasts = np.append(firsts[1:], len(runs)) - 1
        ends = np.array([firsts, lasts])[:, times[lasts] > times[firsts]]
        return cls(
            runs=runs[ends[0]],
            units=pd.factorize(points["unit"].iloc[ends[0]])[0],
            levels=np.diff(wear.level(worn[ends]), axis=0)[0],
            ages=wear.age(np.diff(times[ends], axis=0)[0]),
            gauge_variances=((noise / wear.scale / wear.factor(worn[ends])) ** 2).sum(axis=0),
        )

    def linearised(self, near: Floats) -> tuple[Floats, Floats]:
        """What each run says of its log pace, and the variance of that, at these log paces."""
        expected = self.ages * np.exp(near)
        return near + self.levels / expected - 1, (expected + self.gauge_variances) / expected**2


class _ByUnit(NamedTuple):
    """Each unit's weighted mean of its runs. Earlier axes are those of the variances given."""

    weights: Floats  # Of each run.
    totals: Floats  # Of those weights.
    means: Floats


def _by_unit(said: Floats, variances: Floats, units: Integers) -> _ByUnit:
    order = np.argsort(units, kind="stable")
    starts, weights = np.flatnonzero(np.diff(units[order], prepend=-1)), 1 / variances
    totals, sums = (np.add.reduceat(x[..., order], starts, -1) for x in (weights, weights * said))
    return _ByUnit(weights, totals, sums / totals)


@dataclass(frozen=True, eq=False)
class Paces:
    """The posterior. Its first five arrays have an entry for each point of the grid."""

    chances: Floats
    unit_variances: Floats
    part_variances: Floats
    means: Floats  # Of the log pace, over units.
    mean_variances: Floats
    totals: RunTotals
    said: Floats
    said_variances: Floats

    @property
    def unit_variance(self) -> float:
        return float(self.chances @ self.unit_variances)

    @property
    def part_variance(self) -> float:
        return float(self.chances @ self.part_variances)

    @property
    def mean(self) -> float:
        return float(self.chances @ self.means)

    def of_units(self, leaving_out: Flags | None = None) -> Pace:
        """The log pace of a further part in each unit, given the unit's other runs."""
        variances = self.said_variances + self.part_variance
        weights = 1 / variances if leaving_out is None else ~leaving_out / variances
        units, prior = self.totals.units, self.unit_variance
        shrinkage = prior / (1 + prior * np.bincount(units, weights))
        centres = self.mean + shrinkage * np.bincount(units, weights * (self.said - self.mean))
        doubt = float(self.chances @ self.mean_variances)
        return Pace(centres, np.sqrt(shrinkage + self.part_variance + doubt))


def paces_of(totals: RunTotals) -> Paces:
    # Each run starts from its own pace, drawn a little towards 1 if it gained next to nothing.
    slack = 1 + np.sqrt(totals.gauge_variances)
    near = np.log((totals.levels.clip(min=0) + slack) / (totals.ages + slack))
    for _ in range(_ROUNDS):
        paces = _posterior(totals, *totals.linearised(near))
        others = paces.of_units()
        own = np.asarray(others.centre)[totals.units]
        belief = paces.part_variance / (paces.part_variance + paces.said_variances)
        near = near + np.clip(own + belief * (paces.said - own) - near, -1, 1)
    return paces


def _posterior(totals: RunTotals, said: Floats, variances: Floats) -> Paces:
    units = totals.units
    # With one part a unit, or one unit, nothing tells the place from the part.
    is_nested = 1 < units.max() + 1 < len(units)
    whole, share = np.meshgrid(_WIDTHS**2, _UNIT_SHARES if is_nested else [0.0])
    of_unit, of_part = (share * whole).ravel(), ((1 - share) * whole).ravel()
    sample = units % math.ceil(len(units) / _MOST_RUNS) == 0
    deviance, means, mean_variances = _restricted_deviance(
        said[sample], variances[sample], pd.factorize(units[sample])[0], of_unit, of_part
    )
    prior = (np.log(whole.ravel() / _PRIOR_MEDIAN**2) / 2 / _PRIOR_LOG_WIDTH) ** 2
    chances = softmax(-(deviance + prior) / 2)
    if not sample.all():
        likeliest = [int(chances.argmax())]
        _, mean, variance = _restricted_deviance(
            said, variances, units, of_unit[likeliest], of_part[likeliest]
        )
        means, mean_variances = mean + 0 * chances, variance + 0 * chances
    return Paces(chances, of_unit, of_part, means, mean_variances, totals, said, variances)


def _restricted_deviance(
    said: Floats, variances: Floats, units: Integers, of_unit: Floats, of_part: Floats
) -> tuple[Floats, Floats, Floats]:
    """With the mean integrated out under a flat prior; and that mean, with its variance."""
    runs = _by_unit(said, variances + of_part[:, None], units)
    within = (runs.weights * (said - runs.means[:, units]) ** 2 - np.log(runs.weights)).sum(axis=1)
    weights = 1 / (1 / runs.totals + of_unit[:, None])
    precision = weights.sum(axis=1)
    means = (weights * runs.means).sum(axis=1) / precision
    between = weights * (runs.means - means[:, None]) ** 2 + np.log(runs.totals / weights)
    return within + between.sum(axis=1) + np.log(precision), means, 1 / precision
