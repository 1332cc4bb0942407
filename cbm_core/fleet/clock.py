"""Where a plan stands in time, and how running time becomes dates."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import significant
from cbm_core.inputs.units import DAYS_A_YEAR
from cbm_core.model.arrays import Floats
from cbm_core.model.policy import Inspect
from cbm_core.readings.result import Readings

_LAST_DAY = 36_500  # No date is given further ahead.
_LEAST_ROUND = 14  # The days that it may take to read a whole fleet.
_LATE_ROUND = 120  # Days. A round that is no later has been missed, and the log is still in use.
_BUSY = 1.3  # Times its mean use: more than use varies from month to month.
_MOST_UNITS = 0.75  # The log ends soon after this share of the units had their last reading.


@dataclass(frozen=True)
class Today:
    """Where the plan stands. The last three are for a log whose time is a counter."""

    as_of: date
    usage: float | None = None  # Running time in a day.
    counter: float | None = None  # What it now reads, if all units share one.
    last_read: date | None = None  # Otherwise, when each was last read.


def end_of_an_old_log(readings: Readings, advice: Advice) -> date | None:
    """None unless the log stopped so long ago that every unit is out of date."""
    if calendar := readings.calendar:
        times = readings.points.drop_duplicates("unit", keep="last")["time"]
        start, days, usage = calendar.start, times / calendar.usage, calendar.usage
    elif (visits := readings.visits) is not None:
        start, usage = visits["read_on"].min(), visits["usage"].mean()
        days = (visits["read_on"] - start).dt.days
    else:
        return None
    policy = advice.policy
    longest = policy.intervals[-1] if isinstance(policy, Inspect) else advice.outcome.run_length
    # A few late rows must not make every other unit overdue.
    a_round = max(longest / usage / 2, _LEAST_ROUND)
    end = days[days <= days.quantile(_MOST_UNITS, "higher") + a_round].max()
    last: date = (start + pd.Timedelta(days=end)).round("s").date()
    is_recent = 0 <= (date.today() - last).days <= longest / usage + _LATE_ROUND
    return None if is_recent else last


def usual_usage(case: Case) -> float | None:
    """The running time in a day. A machine that builds stock stands idle while it is used."""
    year = case.year
    return year and significant(year / DAYS_A_YEAR * case.scenario.running_share, 6)


def are_busy(visits: pd.DataFrame) -> "pd.Series[bool]":
    """Units in their season. One that has been quiet may start again, so it keeps its mean use."""
    return visits["usage_lately"] > _BUSY * visits["usage"]


def is_one_counter(readings: Readings, counter: float | None) -> bool:
    """Whether it can be one that all units share: no unit was last read beyond it."""
    lasts = readings.points.drop_duplicates("unit", keep="last")["time"]
    return counter is not None and counter >= lasts.max()


def usage_and_time_since(
    readings: Readings, latest: pd.DataFrame, today: Today
) -> tuple[Floats, Floats]:
    """For each unit: its running time in a day, or NaN, and that since its latest reading."""
    time, as_of = latest["time"].to_numpy(float), pd.Timestamp(today.as_of)
    if calendar := readings.calendar:
        days = (as_of - calendar.start) / pd.Timedelta(days=1)
        return np.full(len(time), calendar.usage), days * calendar.usage - time
    usage = np.full(len(time), today.usage or np.nan)
    days_since = np.full(len(time), (today.as_of - (today.last_read or today.as_of)).days)
    if readings.visits is None:  # A job that was recorded has a date, though the log has none.
        own_days = (as_of - readings.days[latest.index]).dt.days
        days_since = np.where(own_days.notna(), own_days, days_since)
    else:
        own = readings.visits.reindex(latest["unit"].astype(str))
        usage = usage if today.usage else np.where(are_busy(own), own["usage_lately"], own["usage"])
        days_since = (as_of - own["read_on"]).dt.days.to_numpy()
    if today.counter is not None and is_one_counter(readings, today.counter):
        return usage, today.counter - time
    return usage, np.nan_to_num(days_since * usage)


def dates_at(ahead: Floats, as_of: date, usage: Floats) -> pd.DatetimeIndex:
    """After so much more running time. There are none without a usage."""
    days = np.floor(ahead / usage + 1e-6)
    return pd.Timestamp(as_of) + pd.to_timedelta(
        np.where(np.abs(days) < _LAST_DAY, days, np.nan), "D"
    )
