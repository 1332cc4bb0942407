"""Reading CSV and TSV files, whatever their encoding and separator."""

import codecs
import csv
import io
import re
from collections import Counter

import charset_normalizer
import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from cbm_core.data import vocabulary
from cbm_core.data.grid import Grid, check_size
from cbm_core.errors import InputError

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030", "cp932", "big5", "cp949", "cp1253"]


def text_grid(content: bytes) -> Grid:
    return _delimited(_decoded(content))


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
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise InputError("The file is damaged or cut short. Save it again as CSV.") from None
        lenient = content[:100_000].decode(errors="replace")
        if len(lenient) - len(lenient.encode("ascii", "ignore")) > 3 * lenient.count("\ufffd"):
            row = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"Row {row} holds a damaged character. Retype it.") from None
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
    check_size(lines := text.count("\n") + 1, 1)
    try:
        delimiter, width = _delimiter(text[:200_000])
        check_size(lines, width)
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
    check_size(len(lines), width)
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
