"""Whether the fitted wear, under the practice that the log shows, gives what the log shows.

Each unit is simulated through its own inspection dates. After a reading, its part is changed with
the chance that the log has for a reading so worn. If the model holds, the log is one more draw.
This is a posterior predictive check (Gelman, Meng and Stern, 1996).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression
from scipy.stats import norm, poisson

from cbm_core.errors import Note
from cbm_core.fleet.places import Places
from cbm_core.inputs.numbers import listed
from cbm_core.inputs.units import Units
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.outlook import shows_no_fault
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Pace
from cbm_core.readings.result import Readings
from cbm_core.simulation.stepping import Parts

LEAST_CHANGES = 5  # With fewer, the log shows no practice.
_REPEATS, _MOST_UNITS, _MOST_READINGS = 60, 150, 300
# A disagreement must be beyond chance, in standard deviations, and large enough to matter.
_BEYOND_CHANCE, _LEAST_RATIO = 3.0, 1.25
_JUST_PAST = 1 + 1e-9  # So that rounding leaves a failed part past its limit.


class Comparison(NamedTuple):
    logged: float
    expected: float
    disagrees: bool

    @classmethod
    def of(cls, logged: float, simulated: Floats, least_error: float) -> "Comparison":
        expected = float(np.mean(simulated))
        is_far = abs(logged - expected) > _BEYOND_CHANCE * max(
            float(np.std(simulated)), least_error
        )
        return cls(
            logged,
            expected,
            is_far and max(logged, expected) > _LEAST_RATIO * min(logged, expected),
        )


@dataclass(frozen=True)
class LogCheck:
    changes: Comparison
    life: Comparison  # The running time for each part that was changed.
    past_the_limit: Comparison  # Parts that were found so, or that are known to have failed.
    running_time: float  # Of all the units checked.
    breakdowns: int = 0  # Those that are on record.

    @property
    def disagrees(self) -> bool:
        return self.changes.disagrees or self.life.disagrees or self.past_the_limit.disagrees


class _Log(NamedTuple):
    """As [reading, unit], with NaN where a unit has no more."""

    worn: Floats
    gaps: Floats  # The running time before each reading.
    is_new_part: Flags
    units: list[str]


def _with_failures_read(points: pd.DataFrame, limits: "pd.Series[float]") -> pd.DataFrame:
    """A breakdown on record stands as a last reading of the old part, at its limit."""
    follows = points["unit"] == points["unit"].shift()
    if (
        "follows_a_failure" not in points
        or not (failed := points["follows_a_failure"] & follows).any()
    ):
        return points
    before = points.shift()[failed]
    ends = points[failed].assign(run=before["run"].astype(int))
    ends["time"] = np.maximum(ends["time"], before["time"])
    ends["wear"] = np.maximum(
        before["wear"], _JUST_PAST * limits[ends["unit"].astype(str)].to_numpy()
    )
    return pd.concat([ends, points]).sort_index(kind="stable", ignore_index=True)


def _as_columns(points: pd.DataFrame) -> _Log:
    codes, names = pd.factorize(points["unit"])
    stride, place = math.ceil(len(names) / _MOST_UNITS), points.groupby(codes).cumcount().to_numpy()
    kept = (codes % stride == 0) & (place < _MOST_READINGS)
    time = points["time"].to_numpy(float)
    gaps = np.diff(time, prepend=0)
    gaps = np.where(gaps < 0, time, gaps)  # A counter that started again with the new part.
    columns = np.full((3, place[kept].max() + 1, codes.max() // stride + 1), np.nan)
    values = (points["wear"].to_numpy(float), gaps, np.diff(points["run"], prepend=-1) != 0)
    columns[:, place[kept], codes[kept] // stride] = [value[kept] for value in values]
    is_new_part = columns[2] == 1
    is_new_part[0] = False
    return _Log(columns[0], columns[1], is_new_part, [str(name) for name in names[::stride]])


def check_against_log(
    readings: Readings,
    scenario: Scenario,
    noise: float,
    places: Places | None,
    extra: "pd.Series[float]",
) -> LogCheck | None:
    points = _with_failures_read(readings.points, scenario.failure_threshold + extra)
    log, breakdowns = _as_columns(points), len(points) - len(readings.points)
    # Parts are changed by their margin to the limit, so all are lined up on the case's own.
    spare, failure = np.asarray(extra[log.units], float), scenario.failure_threshold
    if log.is_new_part.sum() < LEAST_CHANGES:
        return None
    logged = _counts((log.worn - spare)[:, None], log.is_new_part[:, None], log.gaps, failure)
    simulated = _counts(*_simulated(log, scenario, noise, places, spare), log.gaps, failure)
    # A count is never surer than Poisson's, as the model's own figures are estimates too.
    errors = (math.sqrt(max(logged[0].item(), 1)), 0.0, math.sqrt(max(logged[2].item(), 1)))
    found = (
        Comparison.of(a.item(), b, c) for a, b, c in zip(logged, simulated, errors, strict=True)
    )
    changes, life, past_the_limit = found
    running_time = float(np.nansum(log.gaps[1:]))
    if breakdowns:  # They are no matter of a gauge's error, so even a few can be too many.
        count = past_the_limit.logged
        expected = past_the_limit.expected + scenario.sudden_rate * running_time
        is_unlikely = poisson.sf(count - 1, max(expected, 1 / _REPEATS)) < norm.sf(_BEYOND_CHANCE)
        past_the_limit = Comparison(
            count, expected, bool(is_unlikely) and count > _LEAST_RATIO * expected
        )
    return LogCheck(changes, life, past_the_limit, running_time, breakdowns)


def _counts(
    worn: Floats, is_new_part: Flags, gaps: Floats, failure: float
) -> tuple[Floats, Floats, Floats]:
    """Changes, their mean life, and parts found past the limit, from [reading, repeat, unit]."""
    changes = is_new_part.sum(axis=(0, 2)).astype(float)
    elapsed = np.nancumsum(gaps[1:], axis=0)[:, None]
    last_change = np.where(is_new_part[1:], elapsed, 0).max(axis=0).sum(axis=1)
    past = worn >= failure
    newly_past = past[1:] & (is_new_part[1:] | ~past[:-1])
    return changes, last_change / np.maximum(changes, 1), newly_past.sum(axis=(0, 2)).astype(float)


def _simulated(
    log: _Log, scenario: Scenario, noise: float, places: Places | None, spare: Floats
) -> tuple[Floats, Flags]:
    """The readings, and which are of a new part, as [reading, repeat, unit]."""
    random, wear = np.random.default_rng(0), scenario.wear
    wears, chances = _chance_of_a_change(log._replace(worn=log.worn - spare))
    # How much of the gap before its first reading a new part has run, as its wear then shows.
    first_gaps = wear.rate * np.maximum(log.gaps[log.is_new_part], 1e-300)
    shown = np.median(wear.straightened(log.worn[log.is_new_part]) / first_gaps)
    # A sound part's wear shows nothing, and a repaired one's is not all its own.
    share = 1.0 if scenario.onset_time or scenario.repairs else float(np.clip(shown, 0, 1))
    first, spare = np.tile(log.worn[0], _REPEATS), np.tile(spare, _REPEATS)
    paces = Pace(*np.tile(places.next_part.loc[log.units].T, _REPEATS)) if places else None
    as_logged = replace(scenario, gauge_error=noise, miss_chance=0.0)
    parts = Parts(as_logged, random, len(first), paces=paces, can_fail=False)
    parts.fit(parts.every)
    parts.set_wear(parts.every, first.clip(min=0))
    parts.onset *= shows_no_fault(scenario, first)
    read, is_new_part = [first], [np.zeros(len(first), bool)]
    for gaps in np.tile(log.gaps[1:], _REPEATS):
        chance = np.interp(read[-1] - spare, wears, chances)
        changed = (random.random(len(gaps)) < chance) & np.isfinite(gaps)
        parts.renew(
            np.flatnonzero(changed), (read[-1] - spare >= scenario.failure_threshold)[changed]
        )
        parts.advance(parts.every, np.nan_to_num(gaps) * np.where(changed, share, 1))
        read.append(parts.read(parts.every) + 0 * gaps)
        is_new_part.append(changed)
    shape = (len(read), _REPEATS, len(log.units))
    return np.reshape(np.array(read) - spare, shape), np.reshape(is_new_part, shape)


def _chance_of_a_change(log: _Log) -> tuple[Floats, Floats]:
    """After a reading of each wear. It is only taken to rise with the wear."""
    followed = np.isfinite(log.worn[1:])
    wears, place, counts = np.unique(
        log.worn[:-1][followed], return_inverse=True, return_counts=True
    )
    shares = np.bincount(place, log.is_new_part[1:][followed]) / counts
    return wears, np.asarray(isotonic_regression(shares, weights=counts).x, float)


def disagreement(check: LogCheck | None, units: Units) -> Iterator[Note]:
    if check is None or not check.disagrees:
        return
    changes, life, past = check.changes, check.life, check.past_the_limit
    facts = []
    if changes.disagrees:
        facts.append(f"{changes.expected:,.0f} changes where the log has {changes.logged:,.0f}")
    if life.disagrees:
        lives = (units.duration(time, 2) for time in (life.expected, life.logged))
        facts.append("a change every {} where the log has one every {}".format(*lives))
    if past.disagrees:
        facts.append(
            f"{past.expected:,.0f} parts to fail or pass the limit where the log has "
            f"{past.logged:,.0f}"
        )
    causes = "replacements that were missed or wrongly found, worn-out readings that were set aside"
    if past.disagrees and not (changes.disagrees or life.disagrees):
        causes = "a wrong reading at failure, wear that changes pace near the limit"
    yield Note(
        "disagrees_with_log",
        f"The model does not reproduce the log. Under the log's own practice it expects "
        f"{listed(facts)}. Likely causes: {causes}, or unlike kinds of unit in one log. Check "
        "these on Wear data before you act on the advice.",
    )
