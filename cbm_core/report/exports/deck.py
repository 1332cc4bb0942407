"""The report as a PowerPoint deck."""

import io
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from pptx import Presentation
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Inches, Pt

from cbm_core.report.chart import BLUE, GREY, INK, Chart
from cbm_core.report.content import Report, Section
from cbm_core.report.exports.image import image
from cbm_core.report.exports.slide_chart import Box, add_chart, rgb
from cbm_core.report.table_text import cell_text

WIDTH, HEIGHT, MARGIN = 13.333, 7.5, 0.6
INNER = WIDTH - 2 * MARGIN
_TITLE_ONLY = 5


def deck(report: Report) -> bytes:
    presentation = Presentation()
    presentation.slide_width, presentation.slide_height = Inches(WIDTH), Inches(HEIGHT)
    properties = presentation.core_properties
    properties.title, properties.comments = report.title, report.provenance
    properties.author = properties.last_modified_by = ""
    for section in report.sections:
        if section.figures:
            _recommendation(_slide(presentation, report, section.title), section)
        elif section.exact and section.table is not None:
            slide = _slide(presentation, report, section.title, section.sentences)
            _two_tables(slide, section.table)
            slide.notes_slide.notes_text_frame.text = f"{report.link_advice} {report.link_query}"
        for chart in section.charts:
            slide = _slide(presentation, report, section.title, section.sentences)
            top = 2.45 if len(section.sentences) > 1 else 1.8
            box = Box(MARGIN, top, INNER, 6.9 - top)
            if isinstance(chart, Chart) and chart.heat:
                picture = image(replace(chart, title=""), "png", inches=(box.width, box.height))
                slide.shapes.add_picture(io.BytesIO(picture), *box.emu)
            else:
                add_chart(slide, chart, box)
    presentation.save(file := io.BytesIO())
    return file.getvalue()


def _slide(presentation: Any, report: Report, title: str, sentences: Sequence[str] = ()) -> Any:
    slide = presentation.slides.add_slide(presentation.slide_layouts[_TITLE_ONLY])
    heading = slide.shapes.title
    heading.left, heading.top, heading.width, heading.height = Box(MARGIN, 0.3, INNER, 0.7).emu
    _write(heading.text_frame, [title], 28, BLUE, bold=True)
    if sentences:
        _text(slide, Box(MARGIN, 1.0, INNER, 0.75), sentences[:1], 18, INK)
    if sentences[1:]:
        _text(slide, Box(MARGIN, 1.75, INNER, 0.65), sentences[1:], 14, GREY)
    _text(
        slide, Box(MARGIN, 6.98, INNER, 0.35), [f"{report.title} · {report.provenance}"], 10, GREY
    )
    return slide


def _text(
    slide: Any, box: Box, lines: Sequence[str], size: int, colour: str, bold: bool = False
) -> None:
    _write(slide.shapes.add_textbox(*box.emu).text_frame, lines, size, colour, bold)


def _write(frame: Any, lines: Sequence[str], size: int, colour: str, bold: bool = False) -> None:
    frame.word_wrap = True
    for place, line in enumerate(lines):
        paragraph = frame.add_paragraph() if place else frame.paragraphs[0]
        paragraph.alignment, paragraph.space_before = PP_ALIGN.LEFT, Pt(size / 2 if place else 0)
        run = paragraph.add_run()
        run.text = line
        run.font.size, run.font.bold, run.font.color.rgb = Pt(size), bold, rgb(colour)


def _recommendation(slide: Any, section: Section) -> None:
    message, *remarks = section.sentences
    _text(
        slide, Box(MARGIN, 1.2, INNER, 1.7), [message], 28 if len(message) < 140 else 22, INK, True
    )
    width = INNER / len(section.figures)
    size = 26 if max(map(len, section.figures.values())) < 13 else 20
    for place, (name, value) in enumerate(section.figures.items()):
        _text(
            slide,
            Box(MARGIN + place * width, 3.0, width, 0.4),
            [name],
            15 if len(name) < 24 else 12,
            GREY,
        )
        _text(slide, Box(MARGIN + place * width, 3.4, width, 0.95), [value], size, BLUE, True)
    if remarks:
        _text(slide, Box(MARGIN, 4.45, INNER, 2.45), remarks, 18 if len(remarks) < 4 else 13, INK)


def _two_tables(slide: Any, table: pd.DataFrame) -> None:
    rows = [[cell_text(cell, exact=True) for cell in row] for row in table.to_numpy()]
    half, width = math.ceil(len(rows) / 2), INNER / 2 - 0.15
    size = 12 if max(len(row[1] + row[2]) for row in rows) < 30 else 9
    for side, part in enumerate((rows[:half], rows[half:])):
        box = Box(MARGIN + side * (width + 0.3), 1.8, width, 0.38 * (len(part) + 1))
        grid = slide.shapes.add_table(len(part) + 1, 4, *box.emu).table
        for column, share in zip(grid.columns, (0.34, 0.18, 0.24, 0.24), strict=True):
            column.width = Inches(width * share)
        for place, row in enumerate([list(table.columns), *part]):
            for column, text in enumerate(row):
                cell = grid.cell(place, column)
                cell.vertical_anchor = MSO_ANCHOR.MIDDLE
                _write(cell.text_frame, [text], size, INK if place else "#FFFFFF", not place)
                cell.fill.solid()
                cell.fill.fore_color.rgb = rgb(("#F3F5F8", "#FFFFFF")[place % 2] if place else BLUE)
