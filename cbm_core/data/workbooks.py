"""Reading a sheet of an xlsx workbook."""

import io
import re
import zipfile
import zlib
from itertools import product
from typing import IO

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from cbm_core.data.grid import MAX_UNPACKED_MEGABYTES, Grid, check_size
from cbm_core.errors import InputError, quoted, suggestion

_CHUNK = 2**22
_FILLED_CELL = re.compile(rb"""c [^>]*?\br=["']([A-Za-z]+)(\d{1,9})["'][^>/]*>""")


def workbook_grid(content: bytes, sheet: str | None) -> Grid:
    try:
        _check_workbook(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = tuple(book.sheet_names)
        if sheet is not None and sheet not in names:
            raise InputError(f"There is no sheet {quoted(sheet)}.{suggestion(str(sheet), names)}")
        sheet = sheet or max(names, key=lambda name: _numbers_on(book, name))
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise InputError(
            "The file is damaged, or is not an .xlsx workbook. Save it again."
        ) from None
    if not rows:
        return Grid(pd.DataFrame(), sheets=names, sheet=sheet)
    columns = list(zip(*rows, strict=True))
    typed = np.array([[type(cell) in (float, int) for cell in column] for column in columns]).T
    texts = [
        [repr(cell).removesuffix(".0") if type(cell) is float else str(cell) for cell in column]
        for column in columns
    ]
    return Grid(pd.DataFrame(dict(enumerate(texts)), dtype=str), "", typed, names, sheet)


def _numbers_on(book: CalamineWorkbook, name: str) -> int:
    """Enough to tell a sheet of readings from a cover sheet; among equals the first wins."""
    if len(book.sheet_names) == 1:
        return 0
    rows = book.get_sheet_by_name(name).to_python(nrows=60)
    return min(sum(any(type(cell) in (float, int) for cell in row) for row in rows), 12)


def _check_workbook(content: bytes) -> None:
    """A sheet is unpacked into a full rectangle, so one far-off cell could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"The workbook unpacks to over the limit of {MAX_UNPACKED_MEGABYTES} MB. Split it."
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise zipfile.BadZipFile
        sheets = [part for part in archive.infolist() if "sheet" in part.filename.lower()]
        # A glance at the end of each chunk refuses a long sheet at once. Then all is checked.
        for window, part in product((20_000, _CHUNK), sheets):
            with archive.open(part) as file:
                _check_sheet(file, window)


def _check_sheet(file: IO[bytes], window: int) -> None:
    rows, columns, tail = 0, 1, b""
    while chunk := file.read(_CHUNK):
        if places := _FILLED_CELL.findall(tail + chunk[-window:]):
            letters, digits = map(set, zip(*places, strict=True))
            rows = max(rows, *map(int, digits))
            columns = max(columns, *map(_column_number, letters))
            check_size(rows, columns)
        tail = chunk[-200:] if window == _CHUNK else b""


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters.upper()[::-1][:4]))
