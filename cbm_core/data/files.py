"""A CSV, TSV or xlsx file as a grid of text cells, numbered as a spreadsheet shows them."""

import codecs
import csv
import io
import os
import re
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import charset_normalizer
import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv
from python_calamine import CalamineError, CalamineWorkbook

from cbm_core.arrays import Flags
from cbm_core.data import vocabulary
from cbm_core.errors import InputError, quoted, suggestion

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]
MAX_MEGABYTES = 25
MAX_UNPACKED_MEGABYTES = 200
MAX_ROWS = 600_000
MAX_COLUMNS = 2_000
MAX_CELLS = 13_000_000
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030", "cp932", "big5", "cp949", "cp1253"]
_FILLED_CELL = re.compile(rb"""c [^>]*?\br=["']([A-Za-z]+)(\d{1,9})["'][^>/]*>""")


@dataclass(frozen=True, eq=False)
class Grid:
    cells: pd.DataFrame
    delimiter: str = ""
    typed: Flags | None = None  # In a workbook, the cells that hold a number and not text.
    sheets: tuple[str, ...] = ()
    sheet: str | None = None


def read_grid(source: Source, sheet: str | None = None) -> Grid:
    content = _content(source)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old .xls workbook, or one with a password. Save it as .xlsx.")
    return _delimited(_decoded(content))


def _content(source: Source) -> bytes:
    most = MAX_MEGABYTES * 2**20
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                content: bytes | str = file.read(most + 1)
        else:
            content = source if isinstance(source, bytes) else source.read(most + 1)
    except (OSError, ValueError, AttributeError) as error:
        reason = getattr(error, "strerror", None) or "it is not a path or a readable file"
        raise InputError(f"{quoted(source)} cannot be read: {reason}.") from None
    if len(content) > most:
        raise InputError(f"The file is over the size limit of {MAX_MEGABYTES} MB. Split it.")
    return content.encode(errors="replace") if isinstance(content, str) else content


def _check_size(rows: int, columns: int) -> None:
    limits = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS)}
    for things, (count, most) in (limits | {"cells": (rows * columns, MAX_CELLS)}).items():
        if count > most:
            raise InputError(f"The file is over the limit of {most:,} {things}. Split it.")


def _decoded(content: bytes) -> str:
    head = content[:400]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError("The file is damaged or cut short. Save it again as CSV.") from None
        content = content.removeprefix(codecs.BOM_UTF8)
        text = content.decode(_code_page(content), errors="replace")
    if "\0" in text:
        raise InputError("The file is not text or an .xlsx workbook. Save it as CSV or .xlsx.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n")


def _code_page(content: bytes) -> str:
    """A header is little to go on, so a code page that spells known column names wins."""
    lines = [line for line in content[:100_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:50])[:4000]
    known = [vocabulary.known_words(sample.decode(page, "replace")) for page in _CODE_PAGES]
    if max(known) > min(known):
        return _CODE_PAGES[known.index(max(known))]
    if not re.search(rb"[\x80-\xff]{3}", sample):  # Western text has few accents in a row.
        return "cp1252"
    match = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "cp1252"


def _delimited(text: str) -> Grid:
    if not text.strip():
        raise InputError("The file is empty.")
    _check_size(lines := text.count("\n") + 1, 1)
    try:
        delimiter, width = _delimiter(text[:200_000])
        _check_size(lines, width)
        try:
            cells = _even_rows(text, delimiter, width)
        except pa.ArrowInvalid:
            cells = _ragged_rows(text, delimiter, width)
    except (csv.Error, pd.errors.ParserError) as error:
        row = re.search(r"(?:row|line) (\d+)", str(error))
        where = f" near row {row[1]}" if row else ""
        raise InputError(f"A quotation mark{where} is never closed. Remove it.") from None
    if len(cells) < lines:
        _check_quotes(cells, delimiter)
    return Grid(cells, delimiter)


def _even_rows(text: str, delimiter: str, width: int) -> pd.DataFrame:
    """Several times faster than pandas, but only for rows of one length with tidy quotes."""
    if text.count('"') % 2 or f'{delimiter} "' in text:
        raise pa.ArrowInvalid
    names = [str(place) for place in range(width)]
    table = arrow_csv.read_csv(
        io.BytesIO(text.encode() + b"\n"),
        arrow_csv.ReadOptions(column_names=names, use_threads=False),
        arrow_csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    return pd.DataFrame(table.to_pandas())


def _ragged_rows(text: str, delimiter: str, width: int) -> pd.DataFrame:
    lines = text.split("\n")
    width = max(width, 1 + max(line.count(delimiter) for line in lines))
    _check_size(len(lines), width)
    return pd.read_csv(
        io.StringIO(delimiter * (width - 1) + "\n" + text),  # The first line sets the width.
        sep=delimiter,
        dtype=str,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )


def _delimiter(head: str) -> tuple[str, int]:
    # The comma comes last, since it may also be the decimal mark.
    for delimiter in "\t;|,":
        rows = csv.reader(head.split("\n", 300)[:300], delimiter=delimiter, skipinitialspace=True)
        widths = Counter(len(row) for row in rows if "".join(row).strip())
        if widths.total() - widths[1] > (0 if delimiter == "," else widths.total() / 2):
            return delimiter, max(widths)
    raise InputError("Only one column was found. Separate columns with commas, semicolons or tabs.")


def _check_quotes(cells: pd.DataFrame, delimiter: str) -> None:
    """Two stray quotation marks turn the rows between them into one cell."""
    mark = re.escape(delimiter) if delimiter == "|" else delimiter
    row_inside = rf"\n(?:[^\n]*{mark})?[-\d./]+{mark}[^\n]*\d|\n[^\n]*{mark}[\d.]+{mark}"
    for _, column in cells.items():
        if (rows := np.flatnonzero(column.str.contains(row_inside))).size:
            raise InputError(
                f"A quotation mark in row {rows[0] + 1} swallows the rows after it. Remove it."
            )


def _workbook(content: bytes, sheet: str | None) -> Grid:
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
        for part in archive.infolist():
            rows, columns, tail = 0, 1, b""
            with archive.open(part) as file:
                while "sheet" in part.filename.lower() and (chunk := file.read(2**22)):
                    if places := _FILLED_CELL.findall(tail + chunk):
                        letters, digits = map(set, zip(*places, strict=True))
                        rows = max(rows, *map(int, digits))
                        columns = max(columns, *map(_column_number, letters))
                        _check_size(rows, columns)
                    tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters.upper()[::-1][:4]))
