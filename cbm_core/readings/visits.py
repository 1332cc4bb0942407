"""Where the time is a counter, what a column of dates beside it adds."""

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cleaning.runs import Runs
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.dates import days_since_1970

_COLUMNS_TRIED = 40
_LAST_DAY = 65_000  # Since 1970. A mistyped counter must not overflow a date.
_RECENT_GAPS = 2  # One alone is too erratic, and more would reach back past a season's start.
_IN_STEP = 0.8  # The share of a counter's rises over which the date must move on too.


def days_beside(columns: Sequence[Column], day_first: bool | None) -> tuple[str, Floats | None]:
    """The first column of dates that leaves no doubt of day and month, as days since 1970."""
    for column in columns[:_COLUMNS_TRIED]:
        if column.holds_dates and not words.PLANNED.search(words.plain(column.name)):
            places, texts = column.distinct
            with suppress(InputError):
                return column.name, days_since_1970(texts, day_first)[places]
    return "", None


def last_visits(lives: Runs, days: Floats) -> pd.DataFrame | None:
    """By unit: its running time in a day, overall and lately, and its last date."""
    points, merged = lives.points[lives.points["row"] > 0], lives.merged
    read = points[["unit", "time"]].assign(day=days[points["place"]])
    dated = read.dropna()
    steps = dated.groupby("unit", observed=True)[["time", "day"]].diff()
    steps = steps.assign(unit=dated["unit"])[steps["time"] > 0]
    if not len(steps) or (steps["day"] > 0).mean() < _IN_STEP:
        return None
    steps = steps[steps["day"] >= 0]
    usage = _usage(steps).fillna(steps["time"].sum() / steps["day"].sum())
    lately = _usage(steps.groupby("unit", observed=True).tail(_RECENT_GAPS)).fillna(usage)
    last, last_dated = (part.groupby("unit", observed=False).last() for part in (read, dated))
    # A reading with no date of its own is dated by its counter.
    day = last_dated["day"] + (last["time"] - last_dated["time"]).clip(0) / usage
    found = pd.DataFrame({"usage": usage, "usage_lately": lately, "day": day})
    found = found.set_axis(found.index.astype(str))
    # A parked unit is read again and again at one count, and those readings were merged.
    again = pd.Series(days[merged["place"]]).groupby(merged["unit"].astype(str).to_numpy()).max()
    day = found.pop("day").clip(lower=again.reindex(found.index)).fillna(dated["day"].max())
    return found.assign(read_on=pd.to_datetime(day.clip(upper=_LAST_DAY) // 1, unit="D"))


def _usage(steps: pd.DataFrame) -> "pd.Series[float]":
    totals = steps.groupby("unit", observed=False).sum()
    return totals["time"] / totals["day"].where(totals["day"] > 0)
