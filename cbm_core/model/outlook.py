"""The chance that parts fail, given their last readings: with faults, or without."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.optimize import elementwise

from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.model.scenario import Scenario
from cbm_core.model.unwatched import age_surface
from cbm_core.model.wear import Pace

_CLEAR_OF_ERROR = 2.5  # A reading within this many gauge errors of new shows no fault.
_ONSETS = (np.arange(12) + 0.5) / 12  # The instants at which a fault may start, as quantiles.


def _normal_nodes(width: float, count: int) -> tuple[Floats, Floats]:
    scores, weights = hermegauss(count if width else 1)
    return width * scores, weights / weights.sum()


def shows_no_fault(scenario: Scenario, worn: Floats) -> Flags:
    return np.asarray(bool(scenario.onset_time) & (worn <= _CLEAR_OF_ERROR * scenario.gauge_error))


@dataclass(frozen=True, eq=False)
class Outlook:
    """For parts that had not failed when they were read, each with its own limit and pace."""

    scenario: Scenario
    failure: Floats
    worn: Floats
    pace: Pace
    error: float = 0.0  # Of that wear.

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
        wears[shows_no_fault(self.scenario, self.worn)] = 0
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

        def worn_out(wearing: Floats, rows: Flags) -> Floats:
            pace = Pace(centre[rows], width[rows])
            chances = scenario.wear.chance_of_reaching(
                limits[rows], wearing[:, None], wears[rows], pace
            )
            return np.asarray((chances * weights[rows]).sum(axis=1))

        waits = shows_no_fault(scenario, self.worn[parts])
        chance = np.zeros(len(parts))
        if not waits.all():
            chance[~waits] = worn_out(time[~waits], ~waits)
        if waits.any():
            starts = -np.expm1(-time[waits] / onset)
            wearing = (
                (time[waits] + onset * np.log1p(-share * starts)).clip(min=0) for share in _ONSETS
            )
            chance[waits] = starts * np.mean([worn_out(span, waits) for span in wearing], axis=0)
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
