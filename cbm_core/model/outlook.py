"""The chance that parts fail, given their last readings: with faults, or without."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.optimize import elementwise
from scipy.special import expit
from scipy.stats import norm

from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.model.scenario import Scenario
from cbm_core.model.unwatched import age_surface
from cbm_core.model.wear import Pace

_CLEAR_OF_ERROR = 2.5  # A reading within this many gauge errors of new shows no fault.
_NO_DOUBT = 1e-6  # A chance this near to 0 or 1 is not worth a second calculation.
_ONSETS = (np.arange(12) + 0.5) / 12  # The instants at which a fault may start, as quantiles.


def _normal_nodes(width: float, count: int) -> tuple[Floats, Floats]:
    scores, weights = hermegauss(count if width else 1)
    return width * scores, weights / weights.sum()


def shows_no_fault(scenario: Scenario, worn: Floats) -> Flags:
    return np.asarray(bool(scenario.onset_time) & (worn <= _CLEAR_OF_ERROR * scenario.gauge_error))


def chance_of_a_fault(scenario: Scenario, read: Floats) -> Floats:
    """That one has started, by Bayes' rule on a single reading.

    A part spends the onset time at no wear, and 1 / rate in each unit of wear after that.
    """
    if not (scenario.onset_time and (error := scenario.gauge_error)):
        return np.asarray(~shows_no_fault(scenario, read), float)
    rate = scenario.wear.rate * float(scenario.wear.factor(0.0))
    with_one = norm.logcdf(read / error) - np.log(rate)
    with_none = norm.logpdf(read, scale=error) + np.log(scenario.onset_time)
    return np.asarray(expit(with_one - with_none))


@dataclass(frozen=True, eq=False)
class Outlook:
    """For parts that had not failed when they were read, each with its own limit and pace."""

    scenario: Scenario
    failure: Floats
    worn: Floats
    pace: Pace
    error: float = 0.0  # Of that wear.
    faulty: Floats | None = None  # The chance that a fault has started, if the wear leaves a doubt.

    def chance_within(self, time: Floats) -> Floats:
        scenario, time = self.scenario, np.broadcast_to(time, self.worn.shape)
        if not scenario.has_faults:
            return scenario.wear.chance_of_reaching(self.failure, time, self.worn, self.pace)
        return self._chance(time, np.arange(len(time)))

    def life_quantile(self, share: float) -> Floats:
        scenario = self.scenario
        if not scenario.has_faults:
            return scenario.wear.life_quantile(self.failure, share, self.worn, self.pace)
        usual = np.log(scenario.whole_life)

        def beyond(log: Floats, *parts: Floats) -> Floats:
            return self._chance(np.exp(log), parts[0].astype(int)) - share

        found = elementwise.find_root(
            beyond,
            (np.full(len(self.worn), usual - 25), np.full(len(self.worn), usual + 12)),
            args=(np.arange(len(self.worn), dtype=float),),
            tolerances={"xatol": 2e-3},
        )
        return np.asarray(np.exp(np.nan_to_num(found.x, nan=usual - 25)))

    @cached_property
    def _doubts(self) -> tuple[Floats, Floats, Floats]:
        """Each part's possible limits and true wears, with their weights, as [part, node]."""
        (logs, by_log), (errors, by_error) = (
            _normal_nodes(self.scenario.failure_width, 9),
            _normal_nodes(self.error, 3),
        )
        limits = np.repeat(self.failure[:, None] * np.exp(logs), len(errors), axis=1)
        wears = np.tile(self.worn[:, None] + errors, len(logs)).clip(min=0)
        weights = np.outer(by_log, by_error).ravel() * np.maximum(wears < limits, 1e-12)
        return (
            limits,
            np.minimum(wears, limits * (1 - 1e-9)),
            weights / weights.sum(axis=1, keepdims=True),
        )

    def _chance(self, time: Floats, parts: Integers) -> Floats:
        scenario, onset = self.scenario, self.scenario.onset_time
        limits, wears, weights = (part[parts] for part in self._doubts)
        centre, width = (np.broadcast_to(one, self.worn.shape)[parts, None] for one in self.pace)

        def worn_out(wearing: Floats, rows: Flags, worn: Floats) -> Floats:
            pace = Pace(centre[rows], width[rows])
            chances = scenario.wear.chance_of_reaching(limits[rows], wearing[:, None], worn, pace)
            return np.asarray((chances * weights[rows]).sum(axis=1))

        faulty = ~shows_no_fault(scenario, self.worn) if self.faulty is None else self.faulty
        faulty = faulty[parts]
        chance, wears_now, waits = np.zeros(len(parts)), faulty > _NO_DOUBT, faulty < 1 - _NO_DOUBT
        if wears_now.any():
            chance[wears_now] = worn_out(time[wears_now], wears_now, wears[wears_now])
            chance *= faulty
        if waits.any():
            starts = -np.expm1(-time[waits] / onset)
            wearing = (
                (time[waits] + onset * np.log1p(-share * starts)).clip(min=0) for share in _ONSETS
            )
            later = np.mean([worn_out(span, waits, 0 * wears[waits]) for span in wearing], axis=0)
            chance[waits] += (1 - faulty[waits]) * starts * later
        sudden = -np.expm1(-scenario.sudden_rate * time)
        return np.asarray(chance + (1 - chance) * sudden)


def ages_by_which(scenario: Scenario, shares: Floats) -> Floats:
    """These shares of new parts have failed, if they are left to run."""
    wear, failure = scenario.wear, scenario.failure_threshold
    if not scenario.has_faults:
        return wear.life_quantile(failure, shares)
    ages = scenario.whole_life * np.geomspace(1e-7, 300, 200)
    failed = age_surface(replace(scenario, max_interval=None), ages).failure_probability[:, 0]
    return np.asarray(np.exp(np.interp(shares, np.maximum.accumulate(failed), np.log(ages))))
