"""The rows of a workbook's long tables, put into the file once XlsxWriter has made all the rest.

XlsxWriter would take several times as long over them, and keep 2 kB for each. The markup is that of
ECMA-376, part 1, section 18.3.1.
"""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd

from cbm_core.progress import Progress, part_of, reporting

_ROWS_AT_ONCE, _LONGEST_TEXT = 10_000, 32_767
_DAY_0 = pd.Timestamp("1899-12-30")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


class LongTable(NamedTuple):
    rows: pd.DataFrame  # Those to go straight under the headings.
    formats: Sequence[Any]  # XlsxWriter's, for each column.


def with_rows(book: bytes, tables: Mapping[int, LongTable], progress: Progress | None) -> bytes:
    """`tables` are by their sheet's place, from 0."""
    if not tables:
        return book
    wanted = {f"xl/worksheets/sheet{place + 1}.xml": table for place, table in tables.items()}
    file = io.BytesIO()
    with (
        ZipFile(io.BytesIO(book)) as bare,
        ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as full,
    ):
        for name in bare.namelist():
            if name not in wanted:
                full.writestr(name, bare.read(name))
        for done, (name, (rows, formats)) in enumerate(wanted.items()):
            headings, end, rest = bare.read(name).partition(b"</row>")
            starts = range(0, len(rows), _ROWS_AT_ONCE)
            with full.open(name, "w") as sheet:
                sheet.write(headings + end)
                for start in reporting(starts, part_of(progress, done, len(wanted))):
                    some = rows.iloc[start : start + _ROWS_AT_ONCE]
                    sheet.write(_markup(some, formats, first=start + 2).encode())
                sheet.write(rest)
    return file.getvalue()


def _markup(rows: pd.DataFrame, formats: Sequence[Any], first: int) -> str:
    columns = []
    for (_, column), look in zip(rows.items(), formats, strict=True):
        if column.dtype.kind == "M":
            column = (column - _DAY_0) / pd.Timedelta(days=1)
        codes, values = pd.factorize(column, use_na_sentinel=False)
        cells = [_cell(value, look.xf_index) for value in values.tolist()]
        columns.append(np.array(cells, object)[codes])
    lines = enumerate(zip(*columns, strict=True), start=first)
    return "".join(f'<row r="{number}">{"".join(cells)}</row>' for number, cells in lines)


def _cell(value: object, style: int) -> str:
    if isinstance(value, int | float | np.number) and math.isfinite(value):
        return f'<c s="{style}"><v>{value:.16G}</v></c>'
    if isinstance(value, str | pd.Timestamp):
        text = escape(_LIKE_AN_ESCAPE.sub("_x005F_", str(value)[:_LONGEST_TEXT]))
        return f'<c s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    return "<c/>"
