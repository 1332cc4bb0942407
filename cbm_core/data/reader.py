"""`read_readings`: from a file and the user's choices to `Readings`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cbm_core.arrays import Flags, Floats, Integers
from cbm_core.data import cells, columns
from cbm_core.data.cells import Column
from cbm_core.data.files import MAX_ROWS, Source, read_grid
from cbm_core.data.grouping import Labels, Stack, guess_units
from cbm_core.data.readings import HOURS_IN, Calendar, Layout, Readings
from cbm_core.data.sorting import Meaning, sort_into_runs
from cbm_core.data.table import Table, find_table
from cbm_core.errors import InputError, quoted
from cbm_core.parameters import checked_number

Names = str | int | Sequence[str | int]
MAX_READINGS = 2 * MAX_ROWS


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_readings` that say where the readings are and how they are spelt."""

    unit: Names | None = None
    time: str | int | None = None
    value: Names | None = None
    across: bool | None = None
    where: Mapping[str, object] | None = None
    decimal: str | None = None
    day_first: bool | None = None
    date_unit: str = "day"
    running_share: float = 1.0

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'The decimal mark is {quoted(self.decimal)}. Use "." or ",".')
        if self.date_unit not in HOURS_IN:
            raise InputError(f"The date_unit must be one of {', '.join(HOURS_IN)}.")
        if not 1e-6 <= checked_number(self.running_share, "The running share") <= 1:
            raise InputError("The share of the time that the machine ran must be above 0, up to 1.")


def read_readings(
    source: Source,
    *,
    unit: Names | None = None,
    time: str | int | None = None,
    value: Names | None = None,
    sheet: str | None = None,
    across: bool | None = None,
    where: Mapping[str, object] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    date_unit: str = "day",
    running_share: float = 1.0,
    falls: bool | None = None,
    new_reading: float | None = None,
    replacement_drop: float | None = None,
    from_new: bool = False,
) -> Readings:
    """Read a CSV, TSV or xlsx file of wear readings. What is left as None is worked out.

    docs/python-api.md describes each argument.
    """
    choices = Choices(
        unit, time, value, across, where, decimal, day_first, date_unit, running_share
    )
    meaning = Meaning(falls, new_reading, replacement_drop, from_new)
    return readings_in(find_table(read_grid(source, sheet)), choices, meaning)


def readings_in(table: Table, choices: Choices, meaning: Meaning) -> Readings:
    table = _filtered(table, choices.where or {})
    named = _columns(table, choices.unit)
    time, values = locate(table, choices)
    if len(values) * len(values[0].rows) > MAX_READINGS:
        raise InputError(f"The file is over the limit of {MAX_READINGS:,} readings. Split it.")
    clock = time or _heading_times(values)
    marks = [clock, *values]
    readings = np.concatenate([_numbers(column, marks, table, choices) for column in values])
    count = len(values[0].rows)
    places, series = (
        np.tile(np.arange(count), len(values)),
        np.repeat(np.arange(len(values)), count),
    )
    has_reading = np.isfinite(readings)
    needed = np.bincount(places if time else series, has_reading) > 0
    times, calendar = _times(_with_time_of_day(clock, table), needed, marks, table, choices)
    times = times[places if time else series]
    usable = has_reading & np.isfinite(times)
    if not usable.any():
        raise InputError(f"No row has both a time and a reading in {quoted(values[0].name)}.")

    stack = Stack(places, series * bool(time), times, readings)
    spare = [column for column in table.columns if column is not time and column not in values]
    labels = [Labels.of(column) for column in named]
    if choices.unit is None:
        labels = guess_units(stack.take(usable), spare)
    layout = Layout(
        tuple(label.column.name for label in labels),
        time.name if time else None,
        tuple(column.name for column in values),
    )
    rows = values[0].rows
    if not time and not labels:
        labels = [Labels(values[0], np.arange(count), [f"Row {row}" for row in rows], False)]
    unnamed = np.any([label.codes[places] < 0 for label in labels] or [~usable], axis=0)
    names = np.array(layout.value, object)
    left_out = [_listed(numbers, "", reason) for reason, numbers in table.skipped.items()]
    left_out += [
        _listed(rows[places[which]], names[series[which]], reason)
        for reason, which in (
            ("No reading", ~has_reading),
            ("No time", has_reading & ~usable),
            ("No unit", usable & unnamed),
        )
    ]
    if not (usable & ~unnamed).any():
        raise InputError(
            f"No reading has a unit in {quoted(layout.unit[0])}. Choose another column."
        )
    kept = stack.take(usable & ~unnamed)
    found = sort_into_runs(kept, labels, rows, layout, calendar, meaning)
    remarks = [
        f"Blank cells in {quoted(label.column.name)} take the name above them."
        for label in labels
        if label.filled_down
    ]
    everything = pd.concat([*left_out, found.left_out]).sort_values("row", kind="stable")
    return replace(
        found, left_out=everything.reset_index(drop=True), remarks=(*remarks, *found.remarks)
    )


def locate(table: Table, choices: Choices) -> tuple[Column | None, list[Column]]:
    """The column of times (None if they run across the top), and the columns of wear."""
    named, values = _columns(table, choices.unit), _columns(table, choices.value)
    across = choices.across
    if across is None:
        across = choices.time is None and columns.runs_across(table)
    if across:
        values = values or [c for c in columns.columns_across(table) if c not in named]
        if len(values) < 2:
            raise InputError("The headings are not times. Choose the column that holds the times.")
        time = None
    else:
        given = choices.time
        time = columns.guess_time(table, named + values) if given is None else table.column(given)
        values = values or columns.guess_values(table, time, named)
    chosen = [*named, *values, *([time] if time else [])]
    if twice := [column.name for column in chosen if chosen.count(column) > 1]:
        raise InputError(f"The column {quoted(twice[0])} is chosen twice. Give each one job.")
    return time, values


def _columns(table: Table, names: Names | None) -> list[Column]:
    listed = [names] if isinstance(names, str | int) else names or []
    return [table.column(name) for name in listed]


def _filtered(table: Table, where: Mapping[str, object]) -> Table:
    if not where:
        return table
    keep = np.ones(len(table.columns[0].rows), bool)
    for name, wanted in where.items():
        labels = Labels.of(table.column(name))
        listed = wanted if isinstance(wanted, list | tuple | set) else [wanted]
        keys = {" ".join(str(item).lower().split()) for item in listed}
        keep &= np.isin(
            labels.codes, [n for n, text in enumerate(labels.names) if text.lower() in keys]
        )
    if not keep.any():
        raise InputError("No row passes the filter. Choose other values to keep.")
    skipped = table.skipped | {"Filtered out": table.columns[0].rows[~keep]}
    return Table(tuple(column.take(keep) for column in table.columns), table.delimiter, skipped)


def _listed(rows: Integers, column: object, reason: str) -> pd.DataFrame:
    return pd.DataFrame({"row": rows, "column": column, "reason": reason})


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
