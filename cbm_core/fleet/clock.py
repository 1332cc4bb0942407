"""Where a plan stands in time, and how running time becomes dates."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import significant
from cbm_core.model.arrays import Floats
from cbm_core.model.policy import Inspect
from cbm_core.readings.result import Readings

_LAST_DAY = 36_500  # No date is given further ahead.
_LEAST_ROUND = 14  # The days that it may take to read a whole fleet.
_MOST_UNITS = 0.75  # The log ends soon after this share of the units had their last reading.


@dataclass(frozen=True)
class Today:
    """Where the plan stands. The last three are for a log with no dates."""

    as_of: date
    usage: float | None = None  # Running time in a day.
    counter: float | None = None  # What it now reads, if all units share one.
    last_read: date | None = None  # Otherwise, when each was last read.


def usual_date(readings: Readings, advice: Advice) -> date:
    """Today, unless the log stopped so long ago that every unit would be out of date."""
    if (calendar := readings.calendar) is None:
        return date.today()
    policy, lasts = advice.policy, readings.points.drop_duplicates("unit", keep="last")["time"]
    longest = policy.intervals[-1] if isinstance(policy, Inspect) else advice.outcome.run_length
    # A few late rows must not make every other unit overdue.
    a_round = max(longest / 2, _LEAST_ROUND * calendar.usage)
    end = lasts[lasts <= lasts.quantile(_MOST_UNITS, "higher") + a_round].max()
    last = (calendar.start + pd.Timedelta(days=end / calendar.usage)).round("s").date()
    is_recent = 0 <= (date.today() - last).days <= max(longest / calendar.usage, 30)
    return date.today() if is_recent else last


def usual_usage(case: Case) -> float | None:
    """The running time in a day. A machine that builds stock stands idle while it is used."""
    year = case.units.in_a_year
    return year and significant(year / 365.25 * case.scenario.running_share, 6)


def usage_and_time_since(
    readings: Readings, time: Floats, today: Today
) -> tuple[float | None, Floats]:
    """The running time in a day, and since each reading."""
    if calendar := readings.calendar:
        days = (pd.Timestamp(today.as_of) - calendar.start) / pd.Timedelta(days=1)
        return calendar.usage, days * calendar.usage - time
    if today.counter is not None:
        return today.usage, today.counter - time
    days = (today.as_of - (today.last_read or today.as_of)).days
    return today.usage, np.full(len(time), days * (today.usage or 0.0))


def dates_at(ahead: Floats, as_of: date, usage: float | None) -> pd.DatetimeIndex:
    """After so much more running time. There are none without a usage."""
    days = np.floor(ahead / usage + 1e-6) if usage else ahead * np.nan
    return pd.Timestamp(as_of) + pd.to_timedelta(
        np.where(np.abs(days) < _LAST_DAY, days, np.nan), "D"
    )
