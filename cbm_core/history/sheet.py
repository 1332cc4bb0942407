"""The planner's sheet, filled in and brought back, as events."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cbm_core.cases.events import CHANGED, FAILED, READ, REPAIRED, Event
from cbm_core.errors import InputError, quoted, refusing_cleanly
from cbm_core.model.arrays import Floats
from cbm_core.readings.columns.cells import (
    Column,
    Spellings,
    decimal_mark,
    marks_in,
    without_currency,
)
from cbm_core.readings.columns.dates import AmbiguousError, read_dates
from cbm_core.readings.columns.headers import heading_key
from cbm_core.readings.opening.files import read_grid
from cbm_core.readings.opening.grid import Grid

MACHINE, UNIT, POINT, DUE = "Machine", "Unit", "Worst point", "Due"
DONE, DAY = "Done: read, changed, repaired or failed", "Done on"
NUMBERS = {"reading": "Reading as found", "counter": "Counter then", "cost": "Cost of the job"}
NOTE = "Note"
TO_FILL_IN = (DONE, DAY, *NUMBERS.values(), NOTE)
_KINDS = {READ: READ, "inspected": READ, CHANGED: CHANGED, "replaced": CHANGED}
_KINDS |= {FAILED: FAILED, "breakdown": FAILED, "repair": REPAIRED, "replace": CHANGED}
_MOST_MEGABYTES = 8  # A larger file is a log, and need not be opened twice.
_TITLE_ROWS = 12  # That someone may have put above the headings.


class Row(NamedTuple):
    number: int
    machine: str  # Its name. Empty if the sheet has no such column.
    event: Event  # Its point is named as on the sheet.


class Sheet(NamedTuple):
    rows: list[Row]
    only_a_note: list[int]  # The numbers of rows that have a note, and no job.


def _headings_row(grid: Grid) -> int | None:
    for place, codes in enumerate(grid.sheets[0].codes[:_TITLE_ROWS]):
        if {heading_key(UNIT), heading_key(DONE)} <= {
            *map(heading_key, grid.spellings.take(codes).to_pylist())
        }:
            return place
    return None


@refusing_cleanly("The planner's sheet could not be read. Save it again as CSV or .xlsx.")
def jobs_on_a_sheet(content: bytes) -> Sheet | None:
    """None if the file is no planner's sheet."""
    if len(content) > _MOST_MEGABYTES * 2**20:
        return None
    try:
        grid = read_grid(content, lambda one: float(_headings_row(one) is not None))
    except InputError:
        return None
    if (top := _headings_row(grid)) is None:
        return None
    sheet, spellings = grid.sheets[0], Spellings(grid.spellings)
    rows, body = np.arange(top + 1, len(sheet.codes)) + 1, np.s_[top + 1 :]
    held = {
        heading_key(name): Column(
            name, spellings, sheet.codes[body, place], rows, sheet.typed[body, place]
        )
        for place, name in enumerate(spellings.of(sheet.codes[top]))
    }

    def column(name: str) -> Column:
        return held.get(heading_key(name)) or Column(name, spellings, 0 * rows, rows, rows < 0)

    names = (MACHINE, UNIT, POINT, *TO_FILL_IN)
    cells = pd.DataFrame({name: spellings.of(column(name).codes) for name in names}, rows)
    held[heading_key(NUMBERS["cost"])] = without_currency(column(NUMBERS["cost"]))
    marks = marks_in(list(held.values()))
    for field, name in NUMBERS.items():
        cells[field] = _numbers(column(name), marks, grid.delimiter)
    cells["day"], cells["due"] = _days(column(DAY), column(DUE))
    is_filled = (cells[list(TO_FILL_IN[:-1])] != "").any(axis=1)
    if not is_filled.any():
        raise InputError(
            f"No job is filled in on this planner's sheet. Fill in {quoted(DONE)} and "
            f"{quoted(DAY)}."
        )
    filled = [
        _row(int(number), row)
        for number, row in zip(rows[is_filled], cells[is_filled].to_dict("records"), strict=True)
    ]
    return Sheet(filled, rows[~is_filled & (cells[NOTE] != "")].tolist())


def _numbers(column: Column, marks: set[str], delimiter: str) -> Floats:
    try:
        found = column.numbers(decimal_mark(column, marks, delimiter))
    except AmbiguousError:
        raise InputError(
            f"{column.cite(column.doubtful)}, whose mark could be a decimal mark or group "
            "thousands. Write it without."
        ) from None
    if (bad := np.isnan(found) & ~column.missing).any():
        raise InputError(f"{column.cite(bad)}, which is not a number.")
    return found


def _days(done: Column, due: Column) -> list[list[str]]:
    """A spreadsheet writes both columns in one way, so either may show which comes first."""
    texts = pd.Series(done.spellings.of(np.append(done.codes, due.codes)), dtype=str)
    try:
        days = pd.Series(read_dates(texts, None, "The sheet has dates")).dt.strftime("%Y-%m-%d")
    except AmbiguousError:
        days, other = (
            pd.Series(read_dates(texts, way, "")).dt.strftime("%Y-%m-%d") for way in (True, False)
        )
        if not days.equals(other):
            raise InputError(
                f"No date in {quoted(DAY)} shows whether the day or the month comes first. "
                "Write them with the year first, as in 2025-04-03."
            ) from None
    if (bad := days[: len(done.codes)].isna().to_numpy() & ~done.missing).any():
        raise InputError(f"{done.cite(bad)}, which is not a date.")
    return [part.tolist() for part in np.split(days.fillna("").to_numpy(object), 2)]


def _row(number: int, cells: dict[Any, Any]) -> Row:
    figures = {field: None if np.isnan(cells[field]) else cells[field] for field in NUMBERS}
    said = cells[DONE].casefold() or (READ if figures["reading"] is not None else "")
    machine, unit, point = (_unguarded(cells[name]) for name in (MACHINE, UNIT, POINT))
    try:
        if not cells["day"]:
            raise InputError(f"It has no date in {quoted(DAY)}.")
        note = " ".join(cells[NOTE].split())
        kind = _KINDS.get(said, said)
        event = Event(unit, kind, cells["day"], point=point, note=note, due=cells["due"], **figures)
    except InputError as problem:
        raise InputError(f"Row {number}: {problem}") from None
    return Row(number, machine, event)


def _unguarded(name: str) -> str:
    """Our CSV puts an apostrophe before a name that a spreadsheet would take for a formula."""
    return re.sub(r"^'(?=[-=+@＝＋－＠])", "", name)
