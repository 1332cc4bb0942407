"""The chosen columns, whatever their layout, as one stack of times and readings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.arrays import Flags, Floats
from cbm_core.data import cells, columns
from cbm_core.data.cells import Column
from cbm_core.data.choices import Choices
from cbm_core.data.grid import MAX_ROWS
from cbm_core.data.grouping import Stack
from cbm_core.data.readings import HOURS_IN, Calendar
from cbm_core.data.table import Table
from cbm_core.errors import InputError

MAX_READINGS = 2 * MAX_ROWS


def stacked(
    table: Table, time: Column | None, values: Sequence[Column], choices: Choices
) -> tuple[Stack, Calendar | None]:
    """Blank cells come through as NaN. With no time column, the headings are the times."""
    count = len(values[0].rows)
    if len(values) * count > MAX_READINGS:
        raise InputError(f"The file is over the limit of {MAX_READINGS:,} readings. Split it.")
    clock = time or _heading_times(values)
    peers = [clock, *values]
    readings = np.concatenate([_numbers(column, peers, table, choices) for column in values])
    places = np.tile(np.arange(count), len(values))
    series = np.repeat(np.arange(len(values)), count)
    moments = places if time else series
    needed = np.bincount(moments, np.isfinite(readings)) > 0
    times, calendar = _times(_with_time_of_day(clock, table), needed, peers, table, choices)
    return Stack(places, series * bool(time), times[moments], readings), calendar


def _heading_times(values: Sequence[Column]) -> Column:
    text = pd.Series([columns.time_in_heading(c.name) or c.name for c in values], dtype=str)
    header_row = np.full(len(values), max(values[0].rows[0] - 1, 1))
    return Column("the header", text, header_row, np.full(len(values), values[0].typed.any()))


def _with_time_of_day(clock: Column, table: Table) -> Column:
    """A date and a time of day in neighbouring columns are one moment."""
    after = table.columns[table.columns.index(clock) + 1 :] if clock in table.columns else ()
    if not (after and clock.holds_dates) or clock.text.str.contains(":").any():
        return clock
    timed = after[0].matches(r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?[AaPp][Mm])?") & ~clock.missing
    return replace(clock, text=clock.text.mask(timed, clock.text + " " + after[0].text))


def _numbers(
    column: Column,
    peers: Sequence[Column],
    table: Table,
    choices: Choices,
    needed: Flags | None = None,
) -> Floats:
    values = column.numbers(choices.decimal or cells.decimal_mark(column, peers, table.delimiter))
    _check_read(column, np.isnan(values), needed, "a number")
    return values


def _check_read(column: Column, unread: Flags, needed: Flags | None, kind: str) -> None:
    if (bad := unread & ~column.missing & (True if needed is None else needed)).any():
        others = f" (nor are {bad.sum() - 1:,} more)" if bad.sum() > 1 else ""
        raise InputError(
            f"{column.cite(bad)}, which is not {kind}{others}. Correct it, or leave it blank."
        )


def _times(
    clock: Column, needed: Flags, peers: Sequence[Column], table: Table, choices: Choices
) -> tuple[Floats, Calendar | None]:
    if not clock.holds_dates:
        return _numbers(clock, peers, table, choices, needed), None
    moments = cells.dates(clock, choices.day_first)
    _check_read(clock, moments.isna().to_numpy(bool), needed, "a date")
    calendar = Calendar(moments[needed].min(), choices.date_unit, choices.running_share)
    hours = ((moments - calendar.start) / pd.Timedelta(hours=1)).to_numpy(float)
    return hours / HOURS_IN[calendar.unit] * calendar.running_share, calendar
