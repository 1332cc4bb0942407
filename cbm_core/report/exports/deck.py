"""The meeting pack as a PowerPoint deck."""

import copy
import io
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.shapes.placeholder import ChartPlaceholder, PicturePlaceholder, TablePlaceholder
from pptx.util import Inches, Pt

from cbm_core.progress import Progress, reporting
from cbm_core.report.drawing.chart import BLUE, INK, AnyChart
from cbm_core.report.drawing.table_text import cell_text
from cbm_core.report.exports.image import image
from cbm_core.report.exports.slide_chart import add_chart, can_be_native, rgb
from cbm_core.report.exports.slide_master import (
    BESIDE_TEXT,
    CONTENT,
    FINDING_CONTENT,
    FOOTER,
    INNER,
    NUMBER,
    TEXT,
    TITLE,
    empty_deck,
    text_size,
)
from cbm_core.report.exports.text_fitting import SMALLEST, fitted, row_height
from cbm_core.report.meeting.content import Report
from cbm_core.report.meeting.section import Section

_ROWS_A_SLIDE, _LETTERS_A_SLIDE = 11, 1_100
_CELL_MARGIN = 0.06  # Inches, beyond those of any text box.


def deck(report: Report, progress: Progress | None = None) -> bytes:
    presentation = empty_deck()
    properties = presentation.core_properties
    properties.title, properties.comments = report.title, report.provenance
    properties.author = properties.last_modified_by = ""
    properties.created = properties.modified = datetime.now(UTC)  # The template's are of 2013.
    _slide(presentation, "Title Slide", report.title, [report.subtitle, report.dated])
    sections = reporting(report.sections, progress)
    for before, section in zip([None, *report.sections], sections, strict=False):
        if section.in_appendix and before and not before.in_appendix:
            _slide(
                presentation, "Title Slide", "Appendix", ["The readings, the checks and the inputs"]
            )
        _section(presentation, section)
    for slide in list(presentation.slides)[1:]:
        _footer(slide, f"{report.title} · {report.provenance}")
    slide.notes_slide.notes_text_frame.text = f"{report.link_advice} {report.link_query}"
    presentation.save(file := io.BytesIO())
    return file.getvalue()


def _section(presentation: Any, section: Section) -> None:
    for title, chart in zip(_titles(section, len(section.charts)), section.charts, strict=True):
        _chart(_slide(presentation, "Finding", title, section.sentences), chart)
    if (table := section.table) is not None and section.is_narrow:
        _table_beside_text(presentation, section, table)
    elif table is not None:
        rows, letters = _texts(table if section.exact else table[:_ROWS_A_SLIDE], section.exact)
        widths = [INNER * width / sum(letters) for width in letters]
        size = int(np.clip(1550 / sum(letters), SMALLEST, 18 if len(rows) < 8 else 13))
        pages = _pages(rows, widths, size)[: None if section.exact else 1]
        shown = sum(len(page) - 1 for page in pages)
        sentences = list(section.sentences)
        if shown < len(table):
            sentences.insert(
                0, f"The first {shown} of {len(table):,} rows. The workbook has them all."
            )
        for title, page in zip(_titles(section, len(pages)), pages, strict=True):
            slide = _slide(
                presentation,
                "Finding",
                title,
                sentences,
            )
            _table(
                slide.placeholders[CONTENT],
                page,
                widths,
                size,
                [kind.kind in "fiu" for kind in table.dtypes],
            )
    elif not section.charts:
        on = np.cumsum([len(text) + 80 for text in section.sentences]) // _LETTERS_A_SLIDE
        for title, page in zip(_titles(section, len(set(on))), np.unique(on), strict=True):
            texts = list(compress(section.sentences, on == page))
            _slide(presentation, "Title and Content", title, texts)


def _table_beside_text(presentation: Any, section: Section, table: pd.DataFrame) -> None:
    """For a narrow table with much to say, warnings among it, all of which must be seen."""
    slide = _slide(presentation, "Table and Text", section.finding, section.sentences)
    rows, _ = _texts(table, exact=True)
    letters = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
    room = BESIDE_TEXT.width if section.sentences else INNER
    widths = [room * width / sum(letters) for width in letters]

    def fits(size: int) -> bool:
        return sum(_height_of_row(row, widths, size) for row in rows) <= BESIDE_TEXT.height

    size = next(filter(fits, range(18, SMALLEST, -1)), SMALLEST)
    _table(slide.placeholders[CONTENT], rows, widths, size, [False, *[True] * (len(widths) - 1)])


def _height_of_row(row: list[str], widths: list[float], size: int) -> float:
    return max(row_height(row, [width - _CELL_MARGIN for width in widths], size), size / 36)


def _pages(rows: list[list[str]], widths: list[float], size: int) -> list[list[list[str]]]:
    """As many rows on each as it has room for, under the headings."""
    pages = [rows[:1]]
    for row in rows[1:]:
        needed = sum(_height_of_row(one, widths, size) for one in (*pages[-1], row))
        if needed > FINDING_CONTENT.height and pages[-1][1:]:
            pages.append(rows[:1])
        pages[-1].append(row)
    return pages


def _titles(section: Section, count: int) -> list[str]:
    if count == 1:
        return [section.finding]
    return [f"{section.finding} ({n + 1}\u00a0of\u00a0{count})" for n in range(count)]


def _slide(presentation: Any, layout: str, title: str, lines: Sequence[str]) -> Any:
    slide = presentation.slides.add_slide(presentation.slide_layouts.get_by_name(layout))
    for index, texts in ((TITLE, [title]), (TEXT, lines)):
        box, usual = slide.placeholders[index], text_size(layout, index)
        kept, size = fitted(texts, box.width.inches, box.height.inches, usual)
        _write(box, kept, size if size < usual else None)
    return slide


def _write(shape: Any, lines: Sequence[str], size: int | None = None) -> None:
    if not lines:
        shape.element.getparent().remove(shape.element)
    frame = shape.text_frame
    for place, line in enumerate(lines):
        run = (frame.add_paragraph() if place else frame.paragraphs[0]).add_run()
        run.text, run.font.size = line, size and Pt(size)


def _footer(slide: Any, text: str) -> None:
    """A new slide does not bring these two along from its layout."""
    for shape in slide.slide_layout.placeholders:
        if shape.placeholder_format.idx in (FOOTER, NUMBER):
            element = copy.deepcopy(shape.element)
            element.nvSpPr.cNvPr.set("id", str(100 + shape.placeholder_format.idx))
            slide.shapes.element.append(element)
    _write(slide.placeholders[FOOTER], [text], 10)
    slide.placeholders[FOOTER].text_frame.paragraphs[0].runs[0].font.name = "+mn-lt"


def _as(kind: Any, placeholder: Any) -> Any:
    """A placeholder for any content, as one for this kind."""
    return kind(placeholder.element, placeholder._parent)


def _chart(slide: Any, chart: AnyChart) -> None:
    place = slide.placeholders[CONTENT]
    if can_be_native(chart):
        add_chart(_as(ChartPlaceholder, place), chart)
        return
    drawn = image(replace(chart, title=""), "png", inches=(INNER, FINDING_CONTENT.height))
    picture = _as(PicturePlaceholder, place).insert_picture(io.BytesIO(drawn))
    picture.left, picture.top, picture.width, picture.height = FINDING_CONTENT.emu
    picture.element.nvPicPr.cNvPr.set("descr", chart.title)


def _cell(
    cell: Any, text: str, size: int, colour: str, fill: str, bold: bool = False, right: bool = False
) -> None:
    cell.text, cell.vertical_anchor = text, MSO_ANCHOR.MIDDLE
    paragraph = cell.text_frame.paragraphs[0]
    paragraph.alignment = PP_ALIGN.RIGHT if right else PP_ALIGN.LEFT
    for font in (paragraph.font, *(run.font for run in paragraph.runs)):
        font.size, font.bold, font.color.rgb = Pt(size), bold, rgb(colour)
    cell.fill.solid()
    cell.fill.fore_color.rgb = rgb(fill)


def _grid(placeholder: Any, rows: list[list[str]], widths: Sequence[float], height: float) -> Any:
    grid = _as(TablePlaceholder, placeholder).insert_table(len(rows), len(widths)).table
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Inches(width)
    for row in grid.rows:
        row.height = Inches(height)
    return grid


def _texts(table: pd.DataFrame, exact: bool) -> tuple[list[list[str]], list[float]]:
    """The headings and rows as they are written, and the room that each column needs."""
    body = [[cell_text(cell, 6 if exact else 4) for cell in row] for row in table.to_numpy(object)]
    rows = [
        list(table.columns),
        *([t if len(t) < 110 else f"{t[:108]}…" for t in row] for row in body),
    ]
    return rows, [_width(name, cells) for name, *cells in zip(*rows, strict=True)]


def _width(heading: str, cells: list[str]) -> float:
    """In letters. A heading and two long cells may wrap, rather than shrink all the text."""
    lengths = sorted(map(len, cells))
    longest_word = max(map(len, heading.split()), default=0)
    wrapped = max(0.55 * lengths[-1], min(lengths[-1], 30))
    return max(0.7 * len(heading), 1.3 * longest_word, wrapped, *lengths[:-2]) + 3


def _table(
    placeholder: Any, rows: list[list[str]], widths: list[float], size: int, numeric: list[bool]
) -> None:
    grid = _grid(placeholder, rows, widths, 0)
    for drawn, row in zip(grid.rows, rows, strict=True):
        drawn.height = Inches(_height_of_row(row, widths, size))
    for place, row in enumerate(rows):
        colours = (INK, ("#F3F5F8", "#FFFFFF")[place % 2]) if place else ("#FFFFFF", BLUE)
        for column, (text, right) in enumerate(zip(row, numeric, strict=True)):
            _cell(cell := grid.cell(place, column), text, size, *colours, not place, right)
            if right:  # Clear of any text that starts in the next column.
                cell.margin_left, cell.margin_right = 0, Inches(0.25)
