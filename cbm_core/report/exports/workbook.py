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
from cbm_core.report.content import Report, Section


def workbook(report: Report) -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        style = _styles(book)
        cover = book.add_worksheet("Summary")
        cover.set_column(0, 0, 26)
        cover.set_row(0, 24)
        cover.write_string(0, 0, report.title, style(bold=True, size=16))
        cover.write_string(1, 0, f"{report.subtitle} · {report.dated}")
        cover.write_string(2, 0, report.provenance, style(color=GREY))
        for row, section in enumerate(report.sections, start=4):
            cover.write_url(row, 0, f"internal:'{section.topic}'!A1", string=section.topic)
            cover.write_string(row, 1, section.finding)
            sheet = book.add_worksheet(section.topic)
            end = _write_section(sheet, section, style)
            if section.exact:
                sheet.write_string(end, 0, report.link_advice, style(color=GREY))
                sheet.write_string(end + 1, 0, report.link_query)
    return file.getvalue()


def _write_section(sheet: Any, section: Section, style: Callable[..., Any]) -> int:
    sheet.set_column(0, 0, 42)
    sheet.set_column(1, 12, 24)
    sheet.set_row(0, 22)
    sheet.write_string(0, 0, section.finding, style(bold=True, size=14))
    for row, sentence in enumerate(section.sentences, start=1):
        sheet.merge_range(row, 0, row, 3, "")
        sheet.write_string(row, 0, sentence, style(text_wrap=True))
        sheet.set_row(row, 15 * (len(sentence) // 115 + 1))
    tables = [*([] if section.table is None else [section.table]), *section.data]
    row = len(section.sentences) + 2
    for table in tables or [chart.data() for chart in section.charts]:
        row = _write_table(sheet, table, row, style, section.exact) + 1
    return row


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
    sheet.set_row(top, 15 * (max(map(len, table.columns), default=0) // 20 + 1))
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
