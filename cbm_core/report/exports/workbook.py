"""The report as an Excel workbook. Text goes in by write_string, so =1+1 is never a formula."""

import io
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from cbm_core.report.chart import BLUE, GREY
from cbm_core.report.content import Report, Section
from cbm_core.report.exports.image import image
from cbm_core.report.exports.plain import writable

ROWS_A_SHEET = 1_048_575  # Under its headings.
_WIDEST = 60  # Letters in a column. Longer text wraps.
_MOST_FORMATTED = 5_000
_ROWS_A_CHART = 29


def workbook(report: Report) -> bytes:
    """The story is on the first sheet, and each table on one of its own."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        style = _styles(book)
        cover, pictures = book.add_worksheet("Summary"), book.add_worksheet("Charts")
        cover.set_column(0, 0, 26)
        cover.set_column(1, 1, 2 * _WIDEST, style(text_wrap=True))
        cover.write_string(0, 1, report.title, style(bold=True, size=16))
        cover.write_string(1, 1, f"{report.subtitle} · {report.dated}")
        cover.write_string(2, 1, report.provenance, style(color=GREY))
        row = 4
        for section in report.sections:
            tables = _tables_of(section)
            for place, table in enumerate(tables):
                _add_table(
                    book, style, section.topic + f" {place + 1}" * bool(place), table, section.exact
                )
            if tables:
                cover.write_url(row, 0, f"internal:'{section.topic}'!A1", string=section.topic)
            for text in (section.finding, *section.sentences):
                cover.write_string(
                    row, 1, text, style(text_wrap=True, bold=text is section.finding)
                )
                row += 1
            row += 1
        cover.write_string(row, 1, report.link_advice, style(color=GREY))
        cover.write_string(row + 1, 1, report.link_query, style())
        charts = (chart for one in report.sections if not one.in_appendix for chart in one.charts)
        for place, chart in enumerate(charts):
            drawn = {"image_data": io.BytesIO(image(chart, "png")), "description": chart.title}
            pictures.insert_image(
                place * _ROWS_A_CHART, 0, "chart.png", drawn | {"x_scale": 0.8, "y_scale": 0.8}
            )
    return file.getvalue()


def _tables_of(section: Section) -> list[pd.DataFrame]:
    shown = [] if section.table is None or section.is_excerpt else [section.table]
    return [*shown, *section.data] or [chart.data() for chart in section.charts]


def plain_sheet(table: pd.DataFrame, name: str) -> bytes:
    """One table, with its headings in the first row, ready to sort, filter, print or import."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        _add_table(book, _styles(book), name, writable(table))
    return file.getvalue()


def _styles(book: Any) -> Callable[..., Any]:
    return cache(lambda **look: book.add_format({"align": "left", "valign": "top", **look}))


def _add_table(
    book: Any, style: Callable[..., Any], name: str, table: pd.DataFrame, exact: bool = False
) -> None:
    """Rows that a sheet cannot hold carry on in the next."""
    header = style(bold=True, color="white", bg_color=BLUE, text_wrap=True)
    for start in range(0, len(table) or 1, ROWS_A_SHEET):
        sheet = book.add_worksheet(name + f" part {start // ROWS_A_SHEET + 1}" * bool(start))
        rows = table.iloc[start : start + ROWS_A_SHEET]
        for place, (heading, column) in enumerate(rows.items()):
            sheet.write_string(0, place, str(heading), header)
            letters = _write_column(sheet, place, column, style, exact)
            width = min(max(letters, 0.6 * len(str(heading)), 10) + 3, _WIDEST)
            sheet.set_column(place, place, width, style(text_wrap=letters > _WIDEST - 3))
        sheet.set_row(0, 32)
        sheet.autofilter(0, 0, len(rows), len(rows.columns) - 1)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)


def _write_column(
    sheet: Any, place: int, column: "pd.Series[Any]", style: Callable[..., Any], exact: bool
) -> int:
    """It gives the length of the longest text."""
    longest, dated = 0, style(num_format="yyyy-mm-dd")
    # A long column is readings or times, which are short as they are, and much quicker so.
    plain = exact or len(column) > _MOST_FORMATTED
    for row, cell in enumerate(column.tolist(), start=1):
        if isinstance(cell, str):
            sheet.write_string(row, place, cell)
            longest = max(longest, len(cell))
        elif isinstance(cell, int | float | np.number) and math.isfinite(cell):
            whole = plain or isinstance(cell, int)
            sheet.write_number(
                row, place, cell, None if whole else style(num_format=_few_digits(abs(float(cell))))
            )
        elif isinstance(cell, pd.Timestamp):
            sheet.write_datetime(row, place, cell, dated)
    return longest


def _few_digits(size: float) -> str:
    """A cell shows about four digits, and keeps them all."""
    if size and not 1e-4 <= size < 1e12:
        return "0.000E+00"
    decimals = max(3 - math.floor(math.log10(size)), 0) if size else 0
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"
