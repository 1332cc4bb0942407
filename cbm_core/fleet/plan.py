"""What to do with each unit, and when, given its readings and a policy."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.fleet.places import OwnIntervals, Places
from cbm_core.inputs.numbers import significant
from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.model.policy import FixedAge, Inspect, Policy, RunToFailure
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Pace, Wear
from cbm_core.readings.result import Readings

REPAIR, CHANGE, SOONER, READ = "Repair", "Change the part", "Inspect early", "Inspect"
LEAVE = "None: run it until it fails"
LIFE_SHARES = {"life_low": 0.05, "life": 0.5, "life_high": 0.95}
HIGH_RISK = 0.25  # A unit more likely than this to fail is not left for its whole interval.
STALE = 3  # A reading this many intervals old says little of the part that is in now.
_LAST_DAY = 36_500  # No date is given further ahead.
_AS_NEW = 0.02  # A first reading within this share of the way to failure is a new part's.


@dataclass(frozen=True)
class Today:
    """Where the plan stands. The last three are for a log with no dates."""

    as_of: date
    usage: float | None = None  # Running time in a day.
    counter: float | None = None  # What it now reads, if all units share one.
    last_read: date | None = None  # Otherwise, when each was last read.


@dataclass(frozen=True, eq=False)
class Plan:
    """`jobs` has a row for each unit, most urgent first. Lives count from its last reading."""

    jobs: pd.DataFrame
    policy: Policy
    own: OwnIntervals | None  # If fast units are inspected more often than slow ones.
    as_of: date
    usage: float | None  # None if there are no dates.
    log_has_dates: bool


def usual_date(readings: Readings, advice: Advice) -> date:
    """Today, unless the log stopped so long ago that every unit would be out of date."""
    if (calendar := readings.calendar) is None:
        return date.today()
    ran = pd.Timedelta(days=readings.points["time"].max() / calendar.usage)
    last, policy = (calendar.start + ran).round("s").date(), advice.policy
    longest = policy.intervals[-1] if isinstance(policy, Inspect) else advice.outcome.run_length
    is_recent = 0 <= (date.today() - last).days <= max(longest / calendar.usage, 30)
    return date.today() if is_recent else last


def usual_usage(case: Case) -> float | None:
    """The running time in a day. A machine that builds stock stands idle while it is used."""
    year = case.units.in_a_year
    return year and significant(year / 365.25 * case.scenario.running_share, 6)


def _ages(readings: Readings, latest: pd.DataFrame, scenario: Scenario) -> tuple[Floats, Flags]:
    """Each part's age at its last reading, and whether the log shows when it was fitted.

    A part that was changed between two readings is dated back from its first by the wear that it
    had by then, but never to before the old part's last.
    """
    points, wear = readings.points, scenario.wear
    since_last = points.groupby("unit", observed=True)["time"].diff()
    firsts = (
        points.assign(gap=since_last).drop_duplicates("run").set_index("run").loc[latest["run"]]
    )
    worn, gap = firsts["wear"].to_numpy(float).clip(min=0), firsts["gap"].to_numpy(float)
    age_at_first = np.fmin(wear.time(wear.level(worn)), gap)
    is_known = np.isfinite(gap) | (wear.level(worn) <= _AS_NEW * scenario.steadiness)
    return latest["time"].to_numpy(float) - firsts["time"].to_numpy(float) + age_at_first, is_known


def _paces(readings: Readings, latest: pd.DataFrame, wear: Wear, noise: float, prior: Pace) -> Pace:
    """From the readings of the part that is in each unit now."""
    firsts = readings.points.drop_duplicates("run").set_index("run").loc[latest["run"]]
    start, end = (part["wear"].to_numpy(float) for part in (firsts, latest))
    error = sum((noise / wear.factor(worn)) ** 2 for worn in (start, end))
    time = latest["time"].to_numpy() - firsts["time"].to_numpy()
    gained = wear.straightened(end) - wear.straightened(start)
    return wear.pace_given(gained, time, np.asarray(error), prior)


def _clock(readings: Readings, time: Floats, today: Today) -> tuple[float | None, Floats]:
    """The running time in a day, and since each reading."""
    if calendar := readings.calendar:
        days = (pd.Timestamp(today.as_of) - calendar.start) / pd.Timedelta(days=1)
        return calendar.usage, days * calendar.usage - time
    if today.counter is not None:
        return today.usage, today.counter - time
    days = (today.as_of - (today.last_read or today.as_of)).days
    return today.usage, np.full(len(time), days * (today.usage or 0.0))


class _NextJobs(NamedTuple):
    """For each sound unit. Waits count from its last reading."""

    job: NDArray[np.str_]
    wait: Floats  # Infinite where there is no job.
    trusted_for: Floats  # After this long, the reading may be of a part that has gone.


def intervals_at(
    policy: Inspect, own: OwnIntervals | None, classes: Integers, worn: Floats
) -> Floats:
    if own is None:
        return policy.interval_at(worn)
    return np.asarray(np.choose(classes, [one.interval_at(worn) for one in own.policies]))


def _by_reading(
    threshold: float,
    scenario: Scenario,
    worn: Floats,
    interval: Floats,
    pace: Pace,
    soonest: Floats,
) -> _NextJobs:
    failure = scenario.failure_threshold
    # A threshold of 0 means a change at each interval, and a part that reads new has just had one.
    called = (worn >= threshold - 1e-12 * failure) & (worn > 0)
    risky = scenario.wear.chance_of_reaching(failure, interval, worn, pace) > HIGH_RISK
    return _NextJobs(
        np.select([called, risky], [CHANGE, SOONER], READ),
        np.select([called, risky], [scenario.lead_time, np.minimum(soonest, interval)], interval),
        STALE * interval,
    )


def _by_age(policy: FixedAge | RunToFailure, scenario: Scenario, ages: Floats) -> _NextJobs:
    life = policy.age if isinstance(policy, FixedAge) else np.inf
    to_change, required = life - ages, scenario.max_interval or np.inf
    wait = np.minimum(to_change, required)
    return _NextJobs(
        np.select([np.isinf(wait), to_change <= required], [LEAVE, CHANGE], READ),
        wait,
        np.full_like(ages, min(STALE * required, life, scenario.mean_life)),
    )


def make_plan(
    readings: Readings,
    scenario: Scenario,
    policy: Policy,
    today: Today,
    noise: float = 0.0,
    places: Places | None = None,
    own: OwnIntervals | None = None,
) -> Plan:
    latest = readings.points.drop_duplicates("unit", keep="last")
    wear, failure = scenario.wear, scenario.failure_threshold
    worn, time = latest["wear"].to_numpy(float).clip(min=0), latest["time"].to_numpy(float)
    failed = worn >= failure * (1 - 1e-12)
    names, present, following = latest["unit"].astype(str), wear.pace, wear.pace
    if places:
        present, following = (
            Pace(*table.reindex(names).to_numpy().T)
            for table in (places.present_part, places.next_part)
        )
    classes = np.asarray(own.classes.reindex(names) if own else np.zeros(len(names)), np.intp)
    start, pace = np.where(failed, 0.0, worn), _paces(readings, latest, wear, noise, present)
    lives = {
        name: wear.life_quantile(failure, share, start, pace) for name, share in LIFE_SHARES.items()
    }
    ages, age_is_known = _ages(readings, latest, scenario)
    if isinstance(policy, Inspect):
        interval = intervals_at(policy, own, classes, worn)
        ahead = _by_reading(policy.threshold, scenario, start, interval, pace, lives["life_low"])
    else:
        ahead = _by_age(policy, scenario, ages)
    wait = np.where(failed, 0.0, ahead.wait)
    usage, since = _clock(readings, time, today)
    overdue = since > wait + 1e-9 * ahead.trusted_for
    # With no job ahead, the risk is that of having failed by now.
    exposed = np.maximum(since, np.where(np.isinf(wait), 0, wait)).clip(min=0)
    risk = np.where(failed, 1.0, wear.chance_of_reaching(failure, exposed, start, pace))
    stale = since > np.maximum(ahead.trusted_for, np.where(np.isinf(wait), 0, wait))

    def dates(ahead: Floats) -> pd.DatetimeIndex:
        days = np.floor(ahead / usage + 1e-6) if usage else ahead * np.nan
        return pd.Timestamp(today.as_of) + pd.to_timedelta(
            np.where(np.abs(days) < _LAST_DAY, days, np.nan), "D"
        )

    jobs = pd.DataFrame(
        {
            "unit": names.to_numpy(),
            "job": np.where(failed, REPAIR, ahead.job),
            "overdue": overdue,
            "stale": stale,
            "due": time + wait,
            "due_on": dates(wait - since),
            "time": time,
            "read_on": dates(-since),
            "since": since,
            "reading": latest["reading"].to_numpy(),
            "worn": worn,
            "age": ages,
            "age_is_known": age_is_known,
            "risk": risk,
            "pace_centre": pace.centre,
            "pace_width": pace.width,
            "next_centre": following.centre,
            "next_width": following.width,
            "class": classes,
            "wait": wait,
            **{
                name: np.where(failed, 0.0, np.where(stale, np.nan, life))
                for name, life in lives.items()
            },
        }
    )
    order = np.lexsort((-risk, np.where(overdue, 0, wait - since), ~overdue))
    ordered = jobs.iloc[order].reset_index(drop=True)
    return Plan(ordered, policy, own, today.as_of, usage, readings.calendar is not None)
