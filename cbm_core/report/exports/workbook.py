"""The report as an Excel workbook. Text goes in by write_string, so =1+1 is never a formula."""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from cbm_core.inputs.numbers import decimals_for
from cbm_core.progress import Progress, reporting
from cbm_core.report.chart import BLUE, GREY
from cbm_core.report.content import Report, Section
from cbm_core.report.exports.image import image
from cbm_core.report.exports.plain import writable

ROWS_A_SHEET = 1_048_575  # Under its headings.
_WIDEST = 60  # Letters in a column. Longer text wraps.
_MOST_FORMATTED = 5_000
_ROWS_A_CHART = 29
_MOST_IN_MEMORY = 20_000  # Rows. More go through a temporary folder, as each takes 2 kB here.
_NUMBERS = (int, float, np.number)
_EXCEL_DAY_0 = pd.Timestamp("1899-12-30")


def workbook(report: Report, progress: Progress | None = None) -> bytes:
    """The story is on the first sheet, and each table on one of its own."""
    rows = sum(len(table) for section in report.sections for table in section.data)
    with _book(file := io.BytesIO(), rows) as book:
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
                name = f"{section.topic} {place + 1}" if place else section.topic
                _add_table(book, style, name, table, progress, section.exact)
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


def plain_sheet(table: pd.DataFrame, name: str, progress: Progress | None = None) -> bytes:
    """One table, with its headings in the first row, ready to sort, filter, print or import."""
    with _book(file := io.BytesIO(), len(table)) as book:
        _add_table(book, _styles(book), name, writable(table), progress)
    return file.getvalue()


@contextmanager
def _book(file: io.BytesIO, rows: int) -> Iterator[Any]:
    """Each sheet must be written row by row. Work that is stopped is not packed first."""
    with ExitStack() as stack:
        options: dict[str, Any] = {"in_memory": True}
        if rows > _MOST_IN_MEMORY:
            options = {"constant_memory": True, "tmpdir": stack.enter_context(TemporaryDirectory())}
        yield (book := xlsxwriter.Workbook(file, options))
        book.close()


def _styles(book: Any) -> Callable[..., Any]:
    return cache(lambda **look: book.add_format({"align": "left", "valign": "top", **look}))


def _add_table(
    book: Any,
    style: Callable[..., Any],
    name: str,
    table: pd.DataFrame,
    progress: Progress | None,
    exact: bool = False,
) -> None:
    """Rows that a sheet cannot hold carry on in the next."""
    header = style(bold=True, color="white", bg_color=BLUE, text_wrap=True)
    for start in range(0, len(table) or 1, ROWS_A_SHEET):
        sheet = book.add_worksheet(f"{name} part {start // ROWS_A_SHEET + 1}" if start else name)
        rows = table.iloc[start : start + ROWS_A_SHEET]
        sheet.set_row(0, 32)
        for place, (heading, column) in enumerate(rows.items()):
            letters = max(
                (len(cell) for cell in column.unique() if isinstance(cell, str)), default=0
            )
            width = min(max(letters, 0.6 * len(str(heading)), 10) + 3, _WIDEST)
            sheet.set_column(place, place, width, style(text_wrap=letters > _WIDEST - 3))
            sheet.write_string(0, place, str(heading), header)
        # A long table is readings or times, which are short as they are, and much quicker so.
        in_full = exact or len(rows) > _MOST_FORMATTED
        firsts = range(0, len(rows), _MOST_FORMATTED)
        for first in reporting(firsts, progress if len(firsts) > 1 else None):
            _write_rows(
                sheet, first + 1, rows.iloc[first : first + _MOST_FORMATTED], style, in_full
            )
        sheet.autofilter(0, 0, len(rows), len(rows.columns) - 1)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)


def _write_rows(
    sheet: Any, top: int, rows: pd.DataFrame, style: Callable[..., Any], in_full: bool
) -> None:
    dated, are_dates = style(num_format="yyyy-mm-dd"), [kind.kind == "M" for kind in rows.dtypes]
    # Excel's dates are numbers of days, and a column of them is converted far quicker at once.
    columns = [
        ((column - _EXCEL_DAY_0) / pd.Timedelta(days=1) if is_date else column).tolist()
        for (_, column), is_date in zip(rows.items(), are_dates, strict=True)
    ]
    for row, cells in enumerate(zip(*columns, strict=True), start=top):
        for place, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, place, cell)
            elif isinstance(cell, _NUMBERS) and math.isfinite(cell):
                look = dated if are_dates[place] else None
                if not (look or in_full or isinstance(cell, int)):
                    look = style(num_format=_few_digits(abs(float(cell))))
                sheet.write_number(row, place, cell, look)
            elif isinstance(cell, pd.Timestamp):
                sheet.write_datetime(row, place, cell, dated)


def _few_digits(size: float) -> str:
    """A cell shows about four digits, and keeps them all."""
    if size and not 1e-4 <= size < 1e12:
        return "0.000E+00"
    decimals = decimals_for(size, 4)
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"
