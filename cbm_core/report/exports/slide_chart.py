"""Line and bar charts as native, editable PowerPoint charts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from pptx.chart.data import CategoryChartData, XyChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import (
    XL_CHART_TYPE,
    XL_LEGEND_POSITION,
    XL_MARKER_STYLE,
    XL_TICK_LABEL_POSITION,
)
from pptx.enum.dml import MSO_LINE
from pptx.oxml.xmlchemy import OxmlElement
from pptx.util import Pt

from cbm_core.report.drawing.chart import GRID, INK, AnyChart, Axis, BarChart, Chart

_LEAST_LOG_SPAN = 30
_TYPE_SIZE, _LEAST_TYPE_SIZE = 13, 9  # In points.
_NAMES_AT_FULL_SIZE = 12  # So many bars' names fit down a slide's chart.
_MARKERS = {"star": XL_MARKER_STYLE.SQUARE, "diamond": XL_MARKER_STYLE.DIAMOND}


def rgb(colour: str) -> Any:
    return RGBColor.from_string(colour[1:])


def can_be_native(chart: AnyChart) -> bool:
    """PowerPoint has no heatmap, and no band."""
    if isinstance(chart, BarChart):
        return True
    return not chart.heat and all(s.low is None and np.isfinite(s.y).all() for s in chart.series)


def add_chart(place: Any, chart: AnyChart) -> None:
    drawn = _bars(place, chart) if isinstance(chart, BarChart) else _lines(place, chart)
    drawn.font.size, drawn.font.color.rgb = Pt(_TYPE_SIZE), rgb(INK)
    drawn.has_title = True
    _title(drawn.chart_title.text_frame, chart.title, bold=True)
    drawn.has_legend = not isinstance(chart, BarChart) or chart.legend
    if drawn.has_legend:
        drawn.legend.position, drawn.legend.include_in_layout = XL_LEGEND_POSITION.RIGHT, False


def _title(frame: Any, text: str, bold: bool = False) -> None:
    frame.text = text
    font = frame.paragraphs[0].runs[0].font
    font.size, font.bold = Pt(14), bold


def _style(drawn: Any, axis: Axis) -> None:
    _title(drawn.axis_title.text_frame, axis.title)
    drawn.has_major_gridlines = True
    drawn.major_gridlines.format.line.color.rgb = rgb(GRID)


def _scale(drawn: Any, low: float, high: float) -> None:
    """Left to itself, an axis starts where it likes and may crowd its numbers together."""
    first, second, *_ = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
    drawn.minimum_scale, drawn.major_unit = float(first), float(second - first)


def _bars(place: Any, chart: BarChart) -> Any:
    data: Any = CategoryChartData()
    names = list(chart.categories)
    for row, label in enumerate(chart.labels):
        names[row] += f": {label}"
    # python-pptx would write a name that starts with = into the chart's workbook as a formula.
    data.categories = [f" {name}" for name in names]
    for bars in chart.series:
        data.add_series(bars.name, [None if math.isnan(v) else float(v) for v in bars.values])
    kind = XL_CHART_TYPE.BAR_STACKED if chart.stacked else XL_CHART_TYPE.BAR_CLUSTERED
    drawn = place.insert_chart(kind, data).chart
    drawn.plots[0].gap_width = 45
    for series, bars in zip(drawn.series, chart.series, strict=True):
        series.invert_if_negative = False
        series.format.fill.solid()
        series.format.fill.fore_color.rgb = rgb(bars.colour)
    drawn.category_axis.reverse_order = True
    if len(names) > _NAMES_AT_FULL_SIZE:  # Crowded names would be left out, every other one.
        size = max(_TYPE_SIZE * _NAMES_AT_FULL_SIZE // len(names), _LEAST_TYPE_SIZE)
        drawn.category_axis.tick_labels.font.size = Pt(size)
    drawn.category_axis.tick_label_position = XL_TICK_LABEL_POSITION.LOW
    drawn.value_axis.tick_label_position = XL_TICK_LABEL_POSITION.HIGH
    if chart.x.extent:
        _scale(drawn.value_axis, *chart.x.extent)
    _style(drawn.value_axis, chart.x)
    return drawn


def _lines(place: Any, chart: Chart) -> Any:
    data: Any = XyChartData()
    for line in chart.series:
        points = data.add_series(line.name)
        for x, y in zip(line.x, line.y, strict=True):
            points.add_data_point(float(x), float(y))
    drawn = place.insert_chart(XL_CHART_TYPE.XY_SCATTER_LINES, data).chart
    for series, line in zip(drawn.series, chart.series, strict=True):
        if line.line:
            series.format.line.color.rgb = rgb(line.colour)
            if line.line != "solid":
                series.format.line.dash_style = MSO_LINE.DASH
        else:
            series.format.line.fill.background()
        series.marker.style = _MARKERS.get(line.marker or "", XL_MARKER_STYLE.CIRCLE)
        if not line.marker:
            series.marker.style = XL_MARKER_STYLE.NONE
        series.marker.size = 7 if line.line else 13
        series.marker.format.fill.solid()
        series.marker.format.fill.fore_color.rgb = rgb(line.colour)
    heights = [float(y) for line in chart.series for y in line.y]
    # PowerPoint marks a log axis only at powers of ten, so a short one could not be read.
    if chart.y.log and max(heights) < _LEAST_LOG_SPAN * min(heights):
        chart = replace(chart, y=replace(chart.y, log=False))
    if not chart.y.log and max(heights) > 1.001 * min(heights):
        _scale(drawn.value_axis, min(heights), max(heights))
    across = [float(x) for line in chart.series for x in line.x]
    axes = ((drawn.category_axis, chart.x, across), (drawn.value_axis, chart.y, heights))
    for drawn_axis, axis, values in axes:
        drawn_axis.tick_label_position = XL_TICK_LABEL_POSITION.LOW
        if axis.log and axis.extent:
            # Its marks are the minimum times powers of ten. A hair under one adds no decade.
            drawn_axis.minimum_scale = 10.0 ** math.floor(math.log10(min(values)) + 1e-3)
            drawn_axis.maximum_scale = float(axis.extent[1])
            drawn_axis.format.line.fill.background()
            drawn_axis._element.scaling.insert(0, base := OxmlElement("c:logBase"))
            base.set("val", "10")
    _style(drawn.category_axis, chart.x)
    _style(drawn.value_axis, chart.y)
    return drawn
