"""A log's cells in a form that two files of it can be compared in, however each was written."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.model.arrays import Integers
from cbm_core.readings.columns.cells import Column, decimal_mark, marks_in
from cbm_core.readings.columns.dates import read_dates, were_swapped
from cbm_core.readings.columns.labels import Labels, written_once
from cbm_core.readings.columns.table import Table
from cbm_core.readings.result import Layout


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


def row_keys(cells: pd.DataFrame, layout: Layout, choices: Mapping[str, Any]) -> Integers:
    """The same number for rows that are of one unit, one meter and one time."""
    naming = dict.fromkeys([*layout.unit, *layout.meter[:1], choices.get("filter")])
    parts = [cells[name].astype(str).str.casefold() for name in naming if name in cells]
    if layout.time:
        parts.append(_moments(cells[layout.time].astype(str), choices.get("day_first")))
    if not parts:
        raise InputError("The log does not name its units, so rows cannot be matched to them.")
    return np.asarray(cells.groupby(parts).ngroup(), np.intp)


def _moments(times: "pd.Series[str]", day_first: bool | None) -> "pd.Series[str]":
    """A date may be spelt in another way in another file."""
    places, distinct = pd.factorize(times)
    texts = pd.Series(distinct, dtype=str)
    if pd.to_numeric(texts, errors="coerce").notna().mean() > 0.5:
        return times
    dates = read_dates(texts, day_first, "The dates", were_swapped(texts))
    return pd.Series(
        np.where(np.isnat(dates), texts, dates.astype(str))[places], times.index, dtype=str
    )
