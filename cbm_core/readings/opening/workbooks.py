"""Reading the sheets of a workbook: xlsx, xlsb, xls or ods."""

import io
import struct
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any
from xml.parsers.expat import ExpatError

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cbm_core.errors import InputError, Note, quoted, suggestion
from cbm_core.inputs.numbers import counted, some_of
from cbm_core.readings.columns.cells import looks_like_a_value
from cbm_core.readings.columns.headers import matching_keys
from cbm_core.readings.columns.weights import CLOSE_SHEET
from cbm_core.readings.opening.grid import Grid, Judge, Sheet, check_size, encoded
from cbm_core.readings.opening.workbook_sizes import Package

_Rows = list[list[Any]]
_ROWS_JUDGED, _MOST_JUDGED = 200, 20
_ROWS_TO_THE_HEADER = 6  # From a line of a title block, at the most.
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, struct.error, ExpatError, SyntaxError)
_DAMAGE_TOO = (EOFError, RuntimeError, ValueError, LookupError, OSError, OverflowError)


def workbook_grid(content: bytes, sheet: str | Sequence[str] | None, judge: Judge) -> Grid:
    try:
        return _Book(content).grid([sheet] if isinstance(sheet, str | int) else sheet, judge)
    except InputError:
        raise
    except BaseException as error:
        # Calamine reports some damage as a panic, which has no class that can be imported.
        if isinstance(error, _DAMAGE + _DAMAGE_TOO) or type(error).__name__ == "PanicException":
            raise InputError("The file is damaged, or is not a workbook. Save it again.") from None
        raise


class _Book:
    def __init__(self, content: bytes) -> None:
        self._package = Package(content)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(self._package.content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self._names = tuple(s.name for s in sheets)
        self._visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        self._unsaved: dict[str, int] = {}

    def grid(self, wanted: Sequence[str] | None, judge: Judge) -> Grid:
        doubts = list[Note]()
        for name in wanted or ():
            if name not in self._names:
                hint = suggestion(str(name), self._names)
                raise InputError(f"There is no sheet {quoted(name)}.{hint}")
        if not wanted:
            wanted, doubts = self._chosen(judge)
        sheets, cells = [], 0
        for name in wanted:
            sheets.append(rows := self._rows(name))
            cells += len(rows)
            check_size(cells, len(rows[0]) if rows else 1)
        if unsaved := sum(self._unsaved[name] for name in wanted):
            message = (
                f"{counted(unsaved, 'formula')} with no saved value could only be read as blank. "
                "Open the workbook in a spreadsheet program and save it again."
            )
            doubts.append(Note("unsaved_formulas", message))
        found = _grid_of(dict(zip(wanted, sheets, strict=True)))
        return replace(found, sheet_names=self._names, doubts=(*doubts,))

    def _rows(self, name: str, most: int | None = None) -> _Rows:
        if name not in self._unsaved:
            self._unsaved[name] = self._package.checked(name)
        sheet = self._book.get_sheet_by_name(name)
        rows: _Rows = sheet.to_python(skip_empty_area=False, nrows=most)
        # A cell merged downwards holds for each row. Headings merged across are the table's job.
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            if top < len(rows) and left < len(rows[top]):
                for row in rows[top + 1 : bottom + 1]:
                    row[left] = rows[top][left] if _is_data(row) else row[left]
        return rows

    def _chosen(self, judge: Judge) -> tuple[list[str], list[Note]]:
        """The visible sheet that reads best, with any others that have the same headings."""
        names, tops = self._visible or list(self._names), {}
        for name in names if names[1:] else ():
            with suppress(InputError):
                tops[name] = self._rows(name, _ROWS_JUDGED)
        sizes = {name: min(sum(map(_is_data, rows)), 12) for name, rows in tops.items()}
        if not any(sizes.values()):
            # With nothing better, a sheet that was too large is the one to be refused.
            return [next((name for name in names if name not in tops), names[0])], []
        headings = {name: _headings(rows) for name, rows in tops.items() if sizes[name]}
        key = matching_keys(list(headings.values()))
        headings = {name: [key[text] for text in row] for name, row in headings.items()}
        kinds = {tuple(row) or name: name for name, row in reversed(headings.items())}
        firsts = [name for name in headings if name in kinds.values()][:_MOST_JUDGED]
        scores = {
            name: judge(_grid_of({name: tops[name]})) if firsts[1:] else 0.0 for name in firsts
        }
        best = max(scores, key=lambda name: (scores[name], sizes[name]))
        alike = [n for n, row in headings.items() if n == best or (row and row == headings[best])]
        if others := [n for n in firsts if n != best and scores[n] > scores[best] - CLOSE_SHEET]:
            rows = [headings[name] for name in others if headings[name]]
            unread = [name for name, row in headings.items() if name in others or row in rows]
            message = f"There may be readings on {some_of([quoted(n) for n in unread])} too."
        elif alike[1:]:
            message = f"{len(alike)} sheets have the same headings, so all were read together."
        else:
            return alike, []
        return alike, [Note("other_sheets", f"{message} Choose the sheets to read.")]


def _grid_of(sheets: Mapping[str, _Rows]) -> Grid:
    by_column = [list(zip(*rows, strict=True)) for rows in sheets.values()]
    spellings, codes = encoded([[_texts(column) for column in one] for one in by_column])
    typed = (
        np.array([[type(cell) in (float, int) for cell in column] for column in one], bool).T
        for one in by_column
    )
    return Grid(spellings, tuple(map(Sheet, sheets, codes, typed)))


def _is_data(row: list[Any]) -> bool:
    return any(cell != "" and (type(cell) is not str or looks_like_a_value(cell)) for cell in row)


def _headings(rows: _Rows) -> list[str]:
    """The widest row above the numbers."""
    filled = [[cell for cell in row if cell != ""] for row in rows]
    is_header = [len(row) > 1 and not _is_data(row) for row in filled]

    def starts_the_data(place: int) -> bool:
        """A label and a figure, with a header soon after, are part of a title."""
        is_a_title = len(filled[place]) == 2 and any(is_header[place : place + _ROWS_TO_THE_HEADER])
        return _is_data(filled[place]) and len(filled[place]) > 1 and not is_a_title

    first = next(filter(starts_the_data, range(len(rows))), 0)
    texts = [[str(cell).strip() for cell in row] for row in filled[:first]]
    return max(reversed(texts), key=len, default=[])


def _texts(column: Sequence[Any]) -> pa.Array:
    def text(cell: Any) -> str:
        if type(cell) is timedelta:
            minutes, seconds = divmod(round(abs(cell.total_seconds())), 60)
            return f"{'-' if cell.days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        return repr(cell).removesuffix(".0") if type(cell) is float else str(cell)

    return pa.array(map(text, column), pa.large_string())
