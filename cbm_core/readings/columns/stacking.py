"""The chosen columns, whatever their layout, as one stack of readings in file order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.units import HOURS_IN
from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.readings.choices import Choices
from cbm_core.readings.columns.cells import Column, decimal_mark, marks_in
from cbm_core.readings.columns.dates import read_dates, were_swapped
from cbm_core.readings.columns.headers import JOINER
from cbm_core.readings.columns.labels import combined, written_once
from cbm_core.readings.columns.layouts import heading_times
from cbm_core.readings.columns.roles import Roles
from cbm_core.readings.columns.table import Table
from cbm_core.readings.opening.grid import MAX_ROWS
from cbm_core.readings.result import Calendar

NO_READING, NOT_A_NUMBER = "No reading", "Not a number"  # Reasons for a cell to be left out.

MAX_READINGS = 2 * MAX_ROWS


@dataclass(frozen=True, eq=False)
class Stack:
    """`cells` has a row for each readable cell: unit, time, reading, row, place and column."""

    cells: pd.DataFrame
    unread: pd.DataFrame  # Row, column and reason; `bad` marks text where a number should be.
    calendar: Calendar | None
    time_unit: str | None  # Where the cells themselves say.
    doubts: tuple[Note, ...]


def stacked(table: Table, roles: Roles, choices: Choices, may_be_empty: bool = False) -> Stack:
    values = (*roles.earlier[1:], *roles.values) if roles.earlier else roles.values
    count = len(values[0].rows)
    if len(values) * count > MAX_READINGS:
        raise InputError(f"The file is over the limit of {MAX_READINGS:,} readings. Split it.")
    clock = _clock(roles)
    proven = marks_in([clock, *values])
    marks = [choices.decimal or decimal_mark(column, proven, table.delimiter) for column in values]
    readings = np.concatenate([c.numbers(mark) for c, mark in zip(values, marks, strict=True)])
    series, places = np.divmod(np.arange(len(readings)), count)
    moments = places if roles.time else series
    if roles.earlier or roles.own_times:
        moments = np.arange(len(readings))
    calendar, doubts = None, list[Note]()
    is_a_counter = choices.serial_dates is False and clock.holds_numbers
    if (clock.holds_dates or roles.year_and_month or choices.serial_dates) and not is_a_counter:
        clock_times, calendar = _calendar_times(clock, roles, choices)
    else:
        clock_times = clock.numbers(choices.decimal or decimal_mark(clock, proven, table.delimiter))
        if not (choices.decimal or proven) and table.delimiter != "," and clock.doubtful.any():
            cell = clock.cite(clock.doubtful)
            message = f"{cell}. Its point was read as a decimal mark, but it may group thousands."
            doubts.append(Note("thousands_point", message))
    times = clock_times[moments]
    unit, names = _units(roles, places, series, values)
    blank = np.concatenate([column.missing for column in values])
    not_a_time = "Not a possible date" if calendar else "Not a time"
    problems = {
        "Another meter": np.zeros(len(times), bool)
        if roles.wanted is None
        else ~roles.wanted[places],
        NO_READING: blank,
        NOT_A_NUMBER: np.isnan(readings),
        "No time": clock.missing[moments],
        not_a_time: np.isnan(times),
        "No unit": unit < 0,
    }
    reason = np.select(list(problems.values()), range(len(problems)), -1)
    if (reason >= 0).all() and not (may_be_empty and np.isfinite(times).any()):
        usable = np.isfinite(readings + times).any()
        raise InputError(
            f"No reading has a unit in {quoted(roles.units[0].column.name)}. Choose another column."
            if usable and roles.units
            else f"No row has both a time and a reading in {quoted(values[0].name)}."
        )
    sheets = table.sheet_of_rows
    headings = [f"{sheet}{column.name}" for sheet in sheets[1] for column in values]
    where = {
        "row": values[0].rows[places],
        "place": places,
        "column": pd.Categorical.from_codes(
            sheets[0][places] * len(values) + series, pd.Index(headings)
        ),
    }
    named = pd.Categorical.from_codes(unit, pd.Index(names))
    cells = pd.DataFrame({"unit": named, "time": times, "reading": readings, **where})
    dropped = np.flatnonzero(reason >= 0)
    bad_reading, bad_time = map(list(problems).index, (NOT_A_NUMBER, not_a_time))
    unread = cells.iloc[dropped].assign(
        reason=np.array(list(problems), object)[reason[dropped]],
        bad=np.isin(reason[dropped], (bad_reading, bad_time)),
    )
    for kind, codes, column in (
        (bad_reading, np.concatenate([c.codes for c in values]), values[0]),
        (bad_time, clock.codes[moments], clock),
    ):
        if (some := reason[dropped] == kind).any():
            texts = column.spellings.of(codes[dropped[some]])
            unread.loc[some, "reason"] = [
                f"{list(problems)[kind]}: {quoted(text)}" for text in texts
            ]
    time_unit = calendar.unit if calendar else "hour" if clock.holds_durations else None
    return Stack(
        cells[reason < 0] if dropped.size else cells, unread, calendar, time_unit, (*doubts,)
    )


def _clock(roles: Roles) -> Column:
    """The times, in one column."""
    if roles.time is None:
        return heading_times(roles.values)
    time = roles.time
    if several := ((roles.earlier[0], time) if roles.earlier else roles.own_times):
        parts = ((getattr(c, name) for c in several) for name in ("codes", "rows", "typed"))
        codes, rows, typed = (np.concatenate(list(part)) for part in parts)
        return Column(time.name, time.spellings, codes, rows, typed)
    if (above := written_once(time.missing)) is not None:
        return replace(time, codes=time.codes[above], typed=time.typed[above])
    return time


def _calendar_times(clock: Column, roles: Roles, choices: Choices) -> tuple[Floats, Calendar]:
    places, texts = clock.distinct
    if roles.year_and_month:
        texts = texts + "01"
    swapped = were_swapped(texts) if choices.swapped_dates is None else choices.swapped_dates
    moments = read_dates(texts, choices.day_first, clock.cite(~clock.missing), swapped)[places]
    if np.isnat(moments).all():
        raise InputError(f"{clock.cite(~clock.missing)}, which is not a date. Check the column.")
    if roles.time_of_day and not texts.str.contains(":").any():
        places, texts = roles.time_of_day.distinct
        clocks = pd.to_datetime("2000-01-01 " + texts, format="mixed", errors="coerce")
        since = (clocks - pd.Timestamp(2000, 1, 1)).fillna(pd.Timedelta(0)).to_numpy()
        moments = moments + since[places]
    start = np.nanmin(moments)
    calendar = Calendar(pd.Timestamp(start), choices.date_unit, choices.running_share, swapped)
    hours = (moments - start) / np.timedelta64(1, "h")
    return hours / HOURS_IN[calendar.unit] * calendar.running_share, calendar


def _units(
    roles: Roles, places: Integers, series: Integers, values: Sequence[Column]
) -> tuple[Integers, list[str]]:
    """Each reading's unit, or -1 where its name is blank, and the units' names."""
    parts = [(one.codes[places], one.names) for one in roles.units]
    if not parts and (roles.time is None or roles.earlier):
        parts.append((places, [f"Row {row}" for row in values[0].rows]))
    elif roles.time and not roles.earlier and (values[1:] or not parts):
        parts.append((series, _names_of_columns(values, bool(roles.own_times))))
    nameless: Flags = np.any([codes < 0 for codes, _ in parts], axis=0)
    key = combined([codes for codes, _ in parts], len(places))
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(key), prepend=-1))
    texts = (np.array([*names, ""], object)[codes[firsts]] for codes, names in parts)
    # Two units whose names join to the same text are one.
    merged, names = pd.factorize(
        np.array([" / ".join(name) for name in zip(*texts, strict=True)], object)
    )
    return np.where(nameless, -1, merged[key]), list(names)


def _names_of_columns(values: Sequence[Column], in_pairs: bool) -> list[str]:
    """North, for the readings under North · Thickness beside their own times."""
    tops = [column.name.split(JOINER)[0] for column in values]
    return tops if in_pairs and len({*tops}) == len(tops) else [column.name for column in values]
