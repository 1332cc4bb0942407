"""The report as an Excel workbook."""

import io
import math
from numbers import Real

import xlsxwriter

from cbm_core.report.chart import BLUE, GREY
from cbm_core.report.content import Report


def workbook(report: Report) -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        title = book.add_format({"bold": True, "font_size": 14})
        quiet = book.add_format({"font_color": GREY})
        header = book.add_format(
            {
                "bold": True,
                "font_color": "white",
                "bg_color": BLUE,
                "text_wrap": True,
                "valign": "top",
            }
        )
        for section in sorted(report.sections, key=lambda section: not section.exact):
            sheet = book.add_worksheet(section.sheet)
            # Only write_string is used for text: write would take =1+1 for a formula.
            sheet.write_string(0, 0, f"{section.title}: {report.title}", title)
            sheet.write_string(1, 0, report.provenance, quiet)
            for row, sentence in enumerate(section.sentences, start=2):
                sheet.write_string(row, 0, sentence)
            given = [table for table in (section.raw_data, section.table) if table is not None]
            table, top = given[0] if given else section.charts[0].data(), len(section.sentences) + 3
            for column, name in enumerate(table.columns):
                sheet.write_string(top, column, name, header)
            for row, cells in enumerate(table.to_numpy(), start=top + 1):
                for column, cell in enumerate(cells):
                    if isinstance(cell, str):
                        sheet.write_string(row, column, cell)
                    elif isinstance(cell, Real) and math.isfinite(cell):
                        sheet.write_number(row, column, cell)
            if section.exact:
                row = top + len(table) + 2
                sheet.write_string(
                    row, 0, "To reopen it, add this to the dashboard's address:", quiet
                )
                sheet.write_string(row + 1, 0, report.link_query)
            sheet.set_column(0, 0, 42)
            sheet.set_column(1, len(table.columns), 24)
            sheet.freeze_panes(top + 1, 0)
    return file.getvalue()
