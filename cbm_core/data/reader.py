"""`read_readings`: from a file and the user's choices to `Readings`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.arrays import Integers
from cbm_core.data import columns
from cbm_core.data.cells import Column
from cbm_core.data.choices import Choices, Meaning, Names
from cbm_core.data.files import Source, read_grid
from cbm_core.data.grouping import Labels, guess_units
from cbm_core.data.readings import Layout, Readings
from cbm_core.data.sorting import sort_into_runs
from cbm_core.data.stacking import stacked
from cbm_core.data.table import Table, find_table
from cbm_core.errors import InputError, quoted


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
    time, values = locate(table, choices)
    stack, calendar = stacked(table, time, values, choices)
    rows, has_reading = values[0].rows, np.isfinite(stack.values)
    usable = has_reading & np.isfinite(stack.times)
    if not usable.any():
        raise InputError(f"No row has both a time and a reading in {quoted(values[0].name)}.")

    spare = [column for column in table.columns if column is not time and column not in values]
    labels = [Labels.of(column) for column in _columns(table, choices.unit)]
    if choices.unit is None:
        labels = guess_units(stack.take(usable), spare)
    unit, value = tuple(one.column.name for one in labels), tuple(c.name for c in values)
    unused = tuple(column.name for column in spare if column.name not in unit)
    layout = Layout(unit, time.name if time else None, value, unused)
    if not time and not labels:
        labels = [Labels(values[0], np.arange(len(rows)), [f"Row {row}" for row in rows], False)]
    kept = np.all([usable, *(one.codes[stack.places] >= 0 for one in labels)], axis=0)
    if not kept.any():
        raise InputError(f"No reading has a unit in {quoted(unit[0])}. Choose another column.")
    found = sort_into_runs(stack.take(kept), labels, rows, layout, calendar, meaning)

    dropped = np.flatnonzero(~kept)
    reasons = np.select(
        [usable[dropped], has_reading[dropped]], ["No unit", "No time"], "No reading"
    )
    left_out = [
        _listed(rows[stack.places[dropped]], np.array(value)[dropped // len(rows)], reasons),
        *(
            _listed(numbers, "", reason)
            for reason, numbers in table.skipped.items()
            if len(numbers)
        ),
        found.left_out,
    ]
    remarks = [
        f"Blank cells in {quoted(one.column.name)} take the name above them."
        for one in labels
        if one.filled_down
    ]
    everything = pd.concat(left_out).sort_values("row", kind="stable", ignore_index=True)
    return replace(found, left_out=everything, remarks=(*remarks, *found.remarks))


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


def _listed(rows: Integers, column: object, reason: object) -> pd.DataFrame:
    return pd.DataFrame({"row": rows, "column": column, "reason": reason})
