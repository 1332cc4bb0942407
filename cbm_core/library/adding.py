"""Next month's readings: more rows merged into the log that is held, with its choices intact."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.numbers import listed
from cbm_core.inputs.parameters import checked_number
from cbm_core.library.dataset import ACROSS, Dataset
from cbm_core.library.log_cells import as_text, cells_of, proven_mark, row_keys, spelt_as_held
from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.readings.choices import CELL_LISTS
from cbm_core.readings.columns.layouts import time_in_heading
from cbm_core.readings.columns.table import Table
from cbm_core.readings.result import Layout, Readings

_FIRST_ROW = 2  # Under the headings.
_OF_THE_OLD_FILE = ("sheet", "encoding", "separator")
_ALIKE_BY_CHANCE = 3  # Rows. So many parts may be fitted in a month, and all read alike at 0.


@dataclass(frozen=True, eq=False)
class Merged:
    content: bytes
    mark: str | None  # The decimal mark, where it has to be said.
    rows: dict[tuple[int, str], int]  # The new row of each old one, by its row and its sheet.
    added: int  # Readings.
    changes: list[str]  # Each reading that differs from the one held, in words.
    fresh: pd.DataFrame  # The rows that were not held, by their new numbers.

    def choices_for(self, choices: Mapping[str, Any]) -> dict[str, Any]:
        sheets = {sheet for _, sheet in self.rows}
        found = {name: value for name, value in choices.items() if name not in _OF_THE_OLD_FILE}
        for name in (name for name in CELL_LISTS if choices.get(name)):
            found[name] = [
                [self.rows[row, sheet], column]
                for row, column in choices[name]
                for sheet in sheets
                if column.startswith(sheet) and (row, sheet) in self.rows
            ]
        return found | {"decimal": self.mark}


def with_file(held: Dataset, content: bytes) -> Merged:
    """The whole log again, or only its new rows."""
    table, layout = held.table(), held.readings().layout
    incoming = Dataset("", content)
    with suppress(InputError):  # The same sheets and alphabet, if they suit this file too.
        as_before = Dataset("", content, {n: held.choices.get(n) for n in _OF_THE_OLD_FILE})
        if as_before.table().names == table.names:
            incoming = as_before
    _check_headings(table, incoming.table(), layout)
    is_alike = held.choices.get("decimal") or incoming.table().delimiter == table.delimiter
    own_mark = proven_mark(incoming.table(), layout) or (_mark_of(held) if is_alike else None)
    return _merged(held, cells_of(incoming.table(), layout, own_mark))


def with_reading(
    held: Dataset, unit: str, when: date | float, reading: float, day: date | None = None
) -> Merged:
    """One that was typed. Its row takes what all the unit's rows share, such as its size.

    `day` goes with a counter, where the log has dates beside it.
    """
    readings, table = held.readings(), held.table()
    layout, own = readings.layout, readings.points[readings.points["unit"] == unit]
    if layout.time is None or layout.earlier or layout.own_times:
        raise InputError(
            "This log has no single column of times. Add the reading to your file, and add that."
        )
    cells = cells_of(table, layout, _mark_of(held))
    sheet, prefixes = table.sheet_of_rows
    heading = str(own["column"].iloc[-1])
    column = next(name for name in layout.value for p in prefixes if heading == p + name)
    on_sheet = sheet == prefixes.index(heading.removesuffix(column))
    rows = cells[np.isin(table.columns[0].rows, own["row"]) & on_sheet]
    row = rows.tail(1).astype(object)
    varying = [name for name in cells if rows[name].nunique() > 1 and name not in layout.unit]
    for name in (*varying, *layout.value):
        row[name] = pd.Series("", row.index, dtype=object)
    row[column] = checked_number(reading, "The reading")
    row[layout.time] = (
        when.isoformat() if isinstance(when, date) else when / readings.time_multiplier
    )
    if day and layout.dates:
        row[layout.dates] = day.isoformat()
    return _merged(held, row.reset_index(drop=True))


def _mark_of(held: Dataset) -> str | None:
    return held.choices.get("decimal") or proven_mark(held.table(), held.readings().layout)


def _check_headings(held: Table, incoming: Table, layout: Layout) -> None:
    def others(first: Table, second: Table) -> list[str]:
        blank = {*second.blank} - {*layout.unit, layout.time}
        names = [name for name in first.names if name not in second.names and name not in blank]
        return [name for name in names if layout.time or not time_in_heading(name)]

    missing, unknown = others(held, incoming), others(incoming, held)
    if len(layout.value) > 1 and not layout.unit and not missing:
        return  # A further column is a further unit.
    if missing or unknown:
        found = [
            f"{verb} {listed([quoted(name) for name in names[:5]])}"
            for verb, names in (("lacks", missing), ("also has", unknown))
            if names
        ]
        raise InputError(f"This file has other headings: it {' and '.join(found)}.")


def _merged(held: Dataset, new: pd.DataFrame) -> Merged:
    table, readings = held.table(), held.readings()
    layout, mark = readings.layout, _mark_of(held)
    old = cells_of(table, layout, mark)
    # A blank column stays, for the month that has something to put in it.
    names = list(dict.fromkeys([*old, *table.blank, *new]))
    old, new = (part.reindex(columns=names).astype(object).fillna("") for part in (old, new))
    further = [name for name in names if name not in table.names and len(layout.value) > 1]
    values = [name for name in names if name in layout.value or name in further]
    for name in layout.unit:
        new[name] = spelt_as_held(new[name].astype(str), old[name].astype(str))
    meters, visits = row_keys(old, new, readings, held.choices)
    is_past = _of_past_parts(old, meters[: len(old)], readings)
    match = _matches(visits, old[values], new[values], is_past)
    is_held, places = match >= 0, match[match >= 0]
    before, given = old.iloc[places].reset_index(drop=True), new[is_held].reset_index(drop=True)
    named = [name for name in (*layout.unit, layout.time) if name]
    after = given.where(given != "", before).assign(**before[named])
    added = (new[~is_held][values] != "").sum().sum() + ((before == "") & (after != ""))[
        values
    ].sum().sum()
    changes = [
        f"{', '.join(map(as_text, before.loc[row, named]))}: "
        f"{as_text(before.loc[row, values[place]])} is now {as_text(after.loc[row, values[place]])}"
        for row, place in np.argwhere(((before != after) & (before != ""))[values])
    ]
    old.iloc[places] = after.to_numpy()
    order = _order(len(old), match, _is_newest_first(readings))
    every = pd.concat([old, new[~is_held]], ignore_index=True).iloc[order]
    sheet, prefixes = table.sheet_of_rows
    was = zip(table.columns[0].rows.tolist(), (prefixes[n] for n in sheet), strict=True)
    rows = dict(zip(was, (np.argsort(order) + _FIRST_ROW).tolist(), strict=False))
    return Merged(
        _written(every, mark or "."),
        mark if mark == "," else held.choices.get("decimal"),
        rows,
        int(added),
        changes,
        every.set_axis(np.arange(len(every)) + _FIRST_ROW)[order >= len(old)],
    )


def _of_past_parts(old: pd.DataFrame, meters: Integers, readings: Readings) -> Flags:
    """With a counter and no dates: the rows at whose counts a later part may be read as well."""
    time = readings.layout.time
    if readings.calendar or readings.layout.dates or not time:
        return np.zeros(len(old), bool)
    latest_first = slice(None, None, 1 if _is_newest_first(readings) else -1)
    counts = pd.to_numeric(old[time], errors="coerce")[latest_first]
    following = counts.groupby(meters[latest_first]).shift()
    is_past = (counts == 0) & following.notna()
    if (_within_units(readings, "time") < 0).any():
        is_past |= (following < counts).groupby(meters[latest_first]).cummax()
    return is_past.sort_index().to_numpy()


def _matches(visits: Integers, old: pd.DataFrame, new: pd.DataFrame, is_past: Flags) -> Integers:
    """Each new row's place among the old, or -1. Rows that are the same are paired first."""
    cells = pd.concat([old, new], ignore_index=True).astype(str)
    alike = cells.groupby([visits, *(cells[name] for name in cells)]).ngroup().to_numpy()
    repeated = np.isin(alike[len(old) :], alike[: len(old)]).sum()
    # A few of a new part's rows are the same as a past part's by chance, but not most of a file's.
    goes_back = (repeated > max(len(new) / 2, _ALIKE_BY_CHANCE), repeated > len(old) / 2)
    match = np.full(len(new), -1)
    for key, reaches_the_past in zip((alike, visits), goes_back, strict=True):
        free_old = np.setdiff1d(np.flatnonzero(~is_past | reaches_the_past), match)
        free_new = np.flatnonzero(match < 0)
        held, given = (
            pd.MultiIndex.from_arrays([part, pd.Series(part).groupby(part).cumcount()])
            for part in (key[free_old], key[len(old) + free_new])
        )
        found = held.get_indexer(given)
        match[free_new[found >= 0]] = free_old[found[found >= 0]]
    return match


def _order(held: int, match: Integers, newest_first: bool) -> Integers:
    """The whole log keeps its own order. New rows go at the end where the newest are."""
    fresh = held + np.arange((match < 0).sum())
    if (match >= 0).sum() == held:
        order = match.copy()
        order[match < 0] = fresh
        return order
    return np.concatenate([fresh, np.arange(held)][:: 1 if newest_first else -1])


def _within_units(readings: Readings, name: str) -> Floats:
    points = readings.points[readings.points["row"] > 0]
    return np.asarray(np.diff(points[name])[np.diff(points["unit"].cat.codes) == 0], float)


def _is_newest_first(readings: Readings) -> bool:
    return bool(np.sign(_within_units(readings, "row")).sum() < 0)


def _written(cells: pd.DataFrame, mark: str) -> bytes:
    texts = cells.map(as_text, mark=mark)
    return texts.to_csv(sep="," if mark == "." else ";", index=False).encode()


def after_adding(held: Dataset, merged: Merged) -> Dataset:
    """If more rows would tip a guess at the columns, those of the log held are named."""
    layout = held.readings().layout
    found = Dataset(held.name, merged.content, merged.choices_for(held.choices), held.taken_fit)
    with suppress(InputError):
        now = found.readings().layout
        if (now.unit, now.time, now.value[0]) == (layout.unit, layout.time, layout.value[0]):
            return found
    found.choices = {
        **found.choices,
        "unit": list(layout.unit),
        "time": layout.time or ACROSS,
        "value": list(layout.value),
    }
    found.readings()
    return found
