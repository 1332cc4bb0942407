"""The report as an Excel workbook. Text goes in by write_string, so =1+1 is never a formula."""

import io
import math
from collections.abc import Callable
from functools import cache
from numbers import Integral, Real
from typing import Any

import pandas as pd
import xlsxwriter

from cbm_core.report.chart import BLUE, GREY
from cbm_core.report.content import Report


def workbook(report: Report) -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        style = cache(lambda **look: book.add_format({"align": "left", "valign": "top", **look}))
        for section in sorted(report.sections, key=lambda section: not section.exact):
            sheet = book.add_worksheet(section.sheet)
            sheet.set_row(0, 22)
            sheet.write_string(0, 0, f"{section.title}: {report.title}", style(bold=True, size=14))
            sheet.write_string(1, 0, report.provenance, style(color=GREY))
            for row, sentence in enumerate(section.sentences, start=2):
                sheet.write_string(row, 0, sentence)
            given = [t for t in (section.raw_data, section.table) if t is not None]
            row = _write_table(
                sheet,
                given[0] if given else section.charts[0].data(),
                len(section.sentences) + 3,
                style,
                section.exact,
            )
            if section.exact:
                sheet.write_string(row + 1, 0, report.link_advice, style(color=GREY))
                sheet.write_string(row + 2, 0, report.link_query)
    return file.getvalue()


def plain_sheet(table: pd.DataFrame, name: str) -> bytes:
    """One table, with its headings in the first row, ready to sort, filter or import."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet(name)
        _write_table(sheet, table, 0, _styles(book))
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(table.columns), 20)
    return file.getvalue()


def _styles(book: Any) -> Callable[..., Any]:
    return cache(lambda **look: book.add_format({"align": "left", "valign": "top", **look}))


def _write_table(
    sheet: Any, table: pd.DataFrame, top: int, style: Callable[..., Any], exact: bool = False
) -> int:
    """Returns the row after the table."""
    header = style(bold=True, color="white", bg_color=BLUE, text_wrap=True)
    for column, name in enumerate(table.columns):
        sheet.write_string(top, column, name, header)
    for row, cells in enumerate(table.to_numpy(object), start=top + 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, column, cell)
            elif isinstance(cell, pd.Timestamp):
                sheet.write_datetime(row, column, cell, style(num_format="yyyy-mm-dd"))
            elif isinstance(cell, Real) and math.isfinite(cell):
                whole = exact or isinstance(cell, Integral)
                digits = "General" if whole else _few_digits(abs(float(cell)))
                sheet.write_number(row, column, cell, style(num_format=digits))
    return top + len(table) + 1


def _few_digits(size: float) -> str:
    """A cell shows about four digits, and keeps them all."""
    if size and not 1e-4 <= size < 1e12:
        return "0.000E+00"
    decimals = max(3 - math.floor(math.log10(size)), 0) if size else 0
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"
