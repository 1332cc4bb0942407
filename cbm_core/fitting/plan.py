"""What to do with each unit, and when, given its readings and a policy."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from cbm_core.cases.case import Schedule
from cbm_core.inputs.units import HOURS_IN
from cbm_core.model.arrays import Floats
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Pace, Wear
from cbm_core.readings.result import Readings

REPAIR, CHANGE, SOONER, INSPECT = JOBS = ("Repair", "Change the part", "Inspect early", "Inspect")
LIFE_SHARES = {"life_low": 0.05, "life": 0.5, "life_high": 0.95}
HIGH_RISK = 0.25  # A unit more likely than this to fail is not left for its whole interval.
STALE = 3  # A reading this many intervals old says little of the part that is in now.
_LAST_DAY = 36_500  # No date is given further ahead.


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
    as_of: date
    usage: float | None  # None if there are no dates.
    log_has_dates: bool


def usual_date(readings: Readings, policy: Schedule) -> date:
    """Today, unless the log stopped so long ago that every unit would be out of date."""
    if (calendar := readings.calendar) is None:
        return date.today()
    per_day = 24 / HOURS_IN[calendar.unit] * calendar.running_share
    last = (
        (calendar.start + pd.Timedelta(days=readings.points["time"].max() / per_day))
        .round("s")
        .date()
    )
    recent = (
        0
        <= (date.today() - last).days * per_day
        <= max(max(dict(policy.steps).values()), 30 * per_day)
    )
    return date.today() if recent else last


def interval_at(policy: Schedule, worn: Floats) -> Floats:
    starts, intervals = np.array(policy.steps).T
    # A reading exactly at a step must not slip under it by a rounding error.
    return np.asarray(intervals[np.searchsorted(starts * (1 - 1e-12), worn, "right") - 1])


def _paces(readings: Readings, latest: pd.DataFrame, wear: Wear, noise: float) -> Pace:
    """From the readings of the part that is in each unit now."""
    firsts = readings.points.drop_duplicates("run").set_index("run").loc[latest["run"]]
    start, end = (part["wear"].to_numpy(float) for part in (firsts, latest))
    error = sum((noise / wear.factor(worn)) ** 2 for worn in (start, end))
    time = latest["time"].to_numpy() - firsts["time"].to_numpy()
    found = wear.pace_given(
        wear.straightened(end) - wear.straightened(start), time, np.asarray(error)
    )
    return Pace(*(part + 0 * time for part in found))


def _clock(readings: Readings, time: Floats, today: Today) -> tuple[float | None, Floats]:
    """The running time in a day, and since each reading."""
    if calendar := readings.calendar:
        usage = 24 / HOURS_IN[calendar.unit] * calendar.running_share
        return usage, (pd.Timestamp(today.as_of) - calendar.start) / pd.Timedelta(
            days=1
        ) * usage - time
    if today.counter is not None:
        return today.usage, today.counter - time
    days = (today.as_of - (today.last_read or today.as_of)).days
    return today.usage, np.full(len(time), days * (today.usage or 0.0))


def make_plan(
    readings: Readings, scenario: Scenario, policy: Schedule, today: Today, noise: float = 0.0
) -> Plan:
    latest = readings.points.drop_duplicates("unit", keep="last")
    wear, failure = Wear.of(scenario), scenario.failure_threshold
    worn, time = latest["wear"].to_numpy(float).clip(min=0), latest["time"].to_numpy(float)
    failed, called = (worn >= level - 1e-12 * failure for level in (failure, policy.threshold))
    # A threshold of 0 means a change at each interval, and a part that reads new has just had one.
    called &= worn > 0
    start, pace = np.where(failed, 0.0, worn), _paces(readings, latest, wear, noise)
    lives = {
        name: wear.life_quantile(failure, share, start, pace) for name, share in LIFE_SHARES.items()
    }
    interval = interval_at(policy, worn)
    risky = wear.chance_of_reaching(failure, interval, start, pace) > HIGH_RISK
    job = np.select([failed, called, risky], [0, 1, 2], 3)
    wait = np.choose(
        job, [0.0, scenario.lead_time, np.minimum(lives["life_low"], interval), interval]
    )
    usage, since = _clock(readings, time, today)
    overdue = since > wait + 1e-9 * interval
    risk = np.where(
        failed, 1.0, wear.chance_of_reaching(failure, np.maximum(since, wait), start, pace)
    )
    stale = since > np.maximum(STALE * interval, wait)

    def dates(ahead: Floats) -> pd.DatetimeIndex:
        days = np.floor(ahead / usage + 1e-6) if usage else ahead * np.nan
        return pd.Timestamp(today.as_of) + pd.to_timedelta(
            np.where(np.abs(days) < _LAST_DAY, days, np.nan), "D"
        )

    jobs = pd.DataFrame(
        {
            "unit": latest["unit"].astype(str).to_numpy(),
            "job": np.array(JOBS)[job],
            "overdue": overdue,
            "stale": stale,
            "due": time + wait,
            "due_on": dates(wait - since),
            "time": time,
            "read_on": dates(-since),
            "since": since,
            "reading": latest["reading"].to_numpy(),
            "worn": worn,
            "risk": risk,
            "pace_centre": pace.centre,
            "pace_width": pace.width,
            **{
                name: np.where(failed, 0.0, np.where(stale, np.nan, life))
                for name, life in lives.items()
            },
        }
    )
    order = np.lexsort((-risk, np.where(overdue, 0, wait - since), ~overdue))
    return Plan(
        jobs.iloc[order].reset_index(drop=True), today.as_of, usage, readings.calendar is not None
    )
