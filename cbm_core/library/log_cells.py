"""A log's cells in a form that two files of it can be compared in, however each was written."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.model.arrays import Integers
from cbm_core.readings.columns.cells import Column, decimal_mark, marks_in
from cbm_core.readings.columns.dates import AmbiguousError, read_dates, were_swapped
from cbm_core.readings.columns.labels import Labels, written_once
from cbm_core.readings.columns.table import Table
from cbm_core.readings.result import Layout, Readings


def _measured(table: Table, layout: Layout) -> list[Column]:
    """Not a name or a date that happens to be spelt as a number."""
    return [
        column
        for column in table.columns
        if column.name in layout.value
        or (
            column.holds_numbers
            and not column.holds_dates
            and not column.holds_durations
            and column.name not in layout.unit
        )
    ]


def proven_mark(table: Table, layout: Layout) -> str | None:
    marks = marks_in(
        [c for c in _measured(table, layout) if c.name in (*layout.value, layout.time)]
    )
    return min(marks) if len(marks) == 1 else None


def cells_of(table: Table, layout: Layout, mark: str | None) -> pd.DataFrame:
    """Numbers as numbers, and the rest as text. What is written once for a block is in each row."""
    cells, measured = {}, _measured(table, layout)
    for column in table.columns:
        texts = np.array(column.spellings.of(column.codes), object)
        texts[column.missing] = ""
        if column in measured:
            is_used = column.name in (*layout.value, layout.time)
            numbers = column.numbers(
                mark or (decimal_mark(column, set(), table.delimiter) if is_used else ".")
            )
            texts[np.isfinite(numbers)] = numbers[np.isfinite(numbers)].tolist()
        if column.name in layout.unit:
            labels = Labels.of(column)
            texts = np.array([*labels.names, ""], object)[labels.codes]
        elif column.name == layout.time and (above := written_once(column.missing)) is not None:
            texts = texts[above]
        cells[column.name] = pd.Series(texts, dtype=object)
    return pd.DataFrame(cells)


def as_text(cell: object, mark: str = ".") -> str:
    return f"{cell:.15g}".replace(".", mark) if isinstance(cell, float) else str(cell)


def spelt_as_held(names: "pd.Series[Any]", held: "pd.Series[Any]") -> "pd.Series[Any]":
    """Crane-01 is Crane 1, if no other name held is so alike, and the file lacks that one."""
    given = {name.casefold() for name in names.unique()}
    alike: dict[str, list[str]] = {}
    for name in held.unique():
        alike.setdefault(_essence(name), []).append(name)
    known = {name.casefold() for name in held.unique()}
    respelt = {
        name: twins[0]
        for name in names.unique()
        if name.casefold() not in known
        and len(twins := alike.get(_essence(name), [])) == 1
        and twins[0].casefold() not in given
    }
    return names.map(lambda name: respelt.get(name, name)).astype(object)


def _essence(name: str) -> str:
    """Without its case, its leading zeros, and whatever parts its words and numbers."""
    parted = re.sub(r"(?<=[^\W_])[-_./ ]+(?=[^\W_])|(?<=[^\W\d_])(?=\d)", " ", name.casefold())
    return re.sub(r"(?<!\d)0+(?=\d)", "", parted)


def row_keys(
    old: pd.DataFrame, new: pd.DataFrame, readings: Readings, choices: Mapping[str, Any]
) -> tuple[Integers, Integers]:
    """For the old rows and then the new: a number for each unit's meter, and for each visit."""
    cells, layout = pd.concat([old, new], ignore_index=True), readings.layout
    naming = dict.fromkeys([*layout.unit, *layout.meter[:1], choices.get("filter")])
    who = [cells[name].astype(str).str.casefold() for name in naming if name in cells]
    if not (who or layout.time):
        raise InputError("The log does not name its units, so rows cannot be matched to them.")
    when = [cells[name].astype(str) for name in (layout.time, layout.dates) if name]
    if when and (readings.calendar or layout.dates):
        when[-1] = _moments(when[-1], len(old), choices.get("day_first"))
    meters = cells.groupby(who).ngroup() if who else np.zeros(len(cells))
    return np.asarray(meters, np.intp), np.asarray(cells.groupby([*who, *when]).ngroup(), np.intp)


def _moments(times: "pd.Series[str]", held: int, day_first: bool | None) -> "pd.Series[str]":
    """Another file may spell a date in another way, or leave off its time of day."""
    places, distinct = pd.factorize(times)
    texts = pd.Series(distinct, dtype=str)
    try:
        dates = read_dates(texts, day_first, "One of the dates", were_swapped(texts))[places]
    except AmbiguousError:
        raise InputError(
            "No date in this file shows whether the day or the month comes first. Write them with "
            "the year first, as in 2025-04-03."
        ) from None
    days = dates.astype("datetime64[D]")
    has_clock = (dates != days) & ~np.isnat(dates)
    if not (has_clock[:held].any() and has_clock[held:].any()):
        dates = days
    return pd.Series(np.where(np.isnat(dates), times, dates.astype(str)), times.index, dtype=str)
