"""The report as an Excel workbook. Text goes in by write_string, so =1+1 is never a formula."""

import io
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from cbm_core.inputs.numbers import decimals_for
from cbm_core.progress import Progress
from cbm_core.report.drawing.chart import BLUE, GREY
from cbm_core.report.exports.image import image
from cbm_core.report.exports.long_tables import LongTable, with_rows
from cbm_core.report.exports.plain import writable
from cbm_core.report.meeting.content import Report
from cbm_core.report.meeting.section import Section

ROWS_A_SHEET = 1_048_575  # Under its headings.
_WIDEST = 60  # Letters in a column. Longer text wraps.
_LONG = 5_000  # Rows. A longer table is readings or jobs, whose numbers are short as they are.
_ROWS_A_CHART = 29
_CHARTS_PRINTED_AT = 75  # Per cent. It fits A4 or Letter, even where a font widens the cells.
_DATED: dict[str, object] = {"num_format": "yyyy-mm-dd"}


def workbook(report: Report, progress: Progress | None = None) -> bytes:
    """The story is on the first sheet, and each table on one of its own."""
    book = _Book()
    style, cover, pictures = (
        book.style,
        book.add_sheet("Summary"),
        book.add_sheet("Charts", _CHARTS_PRINTED_AT),
    )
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
            book.add_table(name, table, section.exact)
        if section.table_sheet and section.table is not None:
            book.add_table(section.table_sheet, section.table)
        if tables:
            link = style(color=BLUE, underline=True)
            cover.write_url(row, 0, f"internal:'{section.topic}'!A1", link, section.topic)
        for text in (section.finding, *section.sentences):
            cover.write_string(row, 1, text, style(text_wrap=True, bold=text is section.finding))
            row += 1
        row += 1
    cover.write_string(row, 1, report.link_advice, style(color=GREY))
    cover.write_string(row + 1, 1, report.link_query, style(text_wrap=True, color=GREY))
    charts = [chart for one in report.sections if not one.in_appendix for chart in one.charts]
    for place, chart in enumerate(charts):
        drawn = {"image_data": io.BytesIO(image(chart, "png")), "description": chart.title}
        scaled = {"x_scale": 0.8, "y_scale": 0.8}
        pictures.insert_image(place * _ROWS_A_CHART, 0, "chart.png", drawn | scaled)
    pictures.set_h_pagebreaks([_ROWS_A_CHART * place for place in range(1, len(charts))])
    return book.finished(progress)


def _tables_of(section: Section) -> list[pd.DataFrame]:
    is_elsewhere = section.is_excerpt or section.table_sheet
    shown = [] if section.table is None or is_elsewhere else [section.table]
    return [*shown, *section.data] or [chart.data() for chart in section.charts]


def plain_sheet(
    table: pd.DataFrame,
    name: str,
    progress: Progress | None = None,
    options: Mapping[str, Sequence[str]] | None = None,
) -> bytes:
    """One table, ready to sort, filter, print or import. `options` are columns' drop-down lists."""
    book = _Book()
    book.add_table(name, writable(table))
    for heading, words in (options or {}).items():
        book.offer(name, list(table.columns).index(heading), len(table), words)
    return book.finished(progress)


class _Book:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._long_tables: dict[int, LongTable] = {}
        self.style = cache(lambda **look: book.add_format({"valign": "top", **look}))

    def add_sheet(self, name: str, scale: int | None = None) -> Any:
        """With no scale it prints one page wide, and Excel then ignores any page breaks."""
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_margins(*[0.4] * 4)
        if scale:
            sheet.set_print_scale(scale)
        else:
            sheet.fit_to_pages(1, 0)
        return sheet

    def add_table(self, name: str, table: pd.DataFrame, exact: bool = False) -> None:
        """Rows that a sheet cannot hold carry on in the next."""
        for part, start in enumerate(range(0, len(table) or 1, ROWS_A_SHEET), start=1):
            sheet = self.add_sheet(f"{name} part {part}" if start else name)
            rows = table.iloc[start : start + ROWS_A_SHEET]
            formats, first = self._lay_out(sheet, rows), 0
            if len(rows) > _LONG:  # The last row is written here, so that the sheet knows its size.
                first = len(rows) - 1
                self._long_tables[sheet.index] = LongTable(rows.iloc[:first], formats)
            for place, (_, column) in enumerate(rows.iloc[first:].items()):
                for row, cell in enumerate(column.tolist(), start=first + 1):
                    self._write(sheet, row, place, cell, in_full=exact or bool(first))

    def offer(self, sheet: str, column: int, rows: int, words: Sequence[str]) -> None:
        rule = {"validate": "list", "source": list(words), "show_error": False}
        self._book.get_worksheet_by_name(sheet).data_validation(1, column, rows, column, rule)

    def finished(self, progress: Progress | None) -> bytes:
        self._book.close()
        return with_rows(self._file.getvalue(), self._long_tables, progress)

    def _lay_out(self, sheet: Any, rows: pd.DataFrame) -> list[Any]:
        """The headings and the widths. It gives each column's format."""
        header, formats = self.style(bold=True, color="white", bg_color=BLUE, text_wrap=True), []
        for place, (heading, column) in enumerate(rows.items()):
            letters = max((len(c) for c in column.unique() if isinstance(c, str)), default=0)
            width = min(max(letters, 0.6 * len(str(heading)), 10) + 3, _WIDEST)
            look = _DATED if column.dtype.kind == "M" else {"text_wrap": letters > _WIDEST - 3}
            formats.append(self.style(align="left", **look))
            sheet.set_column(place, place, width, formats[-1])
            sheet.write_string(0, place, str(heading), header)
        sheet.set_row(0, 32)
        sheet.autofilter(0, 0, len(rows), len(rows.columns) - 1)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        return formats

    def _write(self, sheet: Any, row: int, place: int, cell: object, in_full: bool) -> None:
        if isinstance(cell, str):
            sheet.write_string(row, place, cell)
        elif isinstance(cell, pd.Timestamp):
            sheet.write_datetime(row, place, cell, self.style(align="left", **_DATED))
        elif isinstance(cell, int | float | np.number) and math.isfinite(cell):
            look = None
            if not (in_full or isinstance(cell, int)):
                look = self.style(align="left", num_format=_few_digits(abs(float(cell))))
            sheet.write_number(row, place, cell, look)


def _few_digits(size: float) -> str:
    """A cell shows about four digits, and keeps them all."""
    if size and not 1e-4 <= size < 1e12:
        return "0.000E+00"
    decimals = decimals_for(size, 4)
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"
