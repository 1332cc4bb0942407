"""Charts as PNG or SVG, drawn by Matplotlib so that the server needs no browser."""

import io
import re
import textwrap
import warnings
from dataclasses import replace
from functools import lru_cache, partial
from threading import Lock
from typing import Literal

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from cbm_core.inputs.numbers import number
from cbm_core.report.drawing.chart import GREY, GRID, INK, MASKED, AnyChart, BarChart, Chart
from cbm_core.report.exports.plain import writable

SLIDE_INCHES, DOTS_PER_INCH = (12.8, 7.2), 150  # 1920 × 1080
_LONGEST_NAME, _LONGEST_TITLE = 60, 72
_FONT = "DejaVu Sans"
_LINES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-.", None: "none"}
_MARKERS = {"circle": "o", "star": "*", "diamond": "D", "square": "s", "x": "X", None: "none"}
_TICKS = ticker.FuncFormatter(lambda value, _: number(value, 8))
_DRAWING = Lock()  # Matplotlib's settings are shared by every thread.
# Figures share its 8 MB of pixels. Each would keep its own until the garbage is next collected.
_CANVAS = FigureCanvasAgg()


def image(
    chart: AnyChart,
    kind: Literal["png", "svg"],
    footnote: str = "",
    inches: tuple[float, float] = SLIDE_INCHES,
) -> bytes:
    chart, footnote = _with_short_names(writable(chart)), writable(footnote)
    words = [chart.title, chart.x.title, footnote, *(series.name for series in chart.series)]
    words += chart.categories if isinstance(chart, BarChart) else [chart.y.title]
    if isinstance(chart, Chart) and chart.heat:
        words.append(chart.heat.title)
    with _DRAWING, warnings.catch_warnings(), mpl.rc_context():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        families = dict.fromkeys([_FONT, *map(_font_with, sorted(set("".join(words))))])
        mpl.rc("font", family=list(families), size=15)
        mpl.rc("text", parse_math=False, color=INK)
        mpl.rc("figure.constrained_layout", w_pad=0.16, h_pad=0.1)
        mpl.rc("svg", fonttype="none")
        figure = _blank_figure(inches)
        axes = figure.subplots()
        if isinstance(chart, BarChart):
            _draw_bars(axes, chart)
        else:
            _draw_lines(figure, axes, chart)
        _finish(figure, axes, chart, footnote)
        figure.savefig(file := io.BytesIO(), format=kind)
    return _with_common_fonts(file.getvalue()) if kind == "svg" else file.getvalue()


def _with_common_fonts(svg: bytes) -> bytes:
    """Its text is drawn by the reader's computer. PowerPoint tries only the first font named."""
    return re.sub(rb"(font-family: )([^;\"]*)", rb"\1Arial, Helvetica, \2, sans-serif", svg)


def _blank_figure(inches: tuple[float, float]) -> Figure:
    _CANVAS.figure = figure = Figure(inches, DOTS_PER_INCH, facecolor="white", layout="constrained")
    figure.set_canvas(_CANVAS)
    return figure


def _with_short_names(chart: AnyChart) -> AnyChart:
    """Longer ones would leave the plot no room."""

    def short(text: str, most: int = _LONGEST_NAME) -> str:
        return text if len(text) <= most else f"{text[: most - 1]}…"

    title, names = short(chart.title, _LONGEST_TITLE), [short(one.name) for one in chart.series]
    if isinstance(chart, BarChart):
        bars = [replace(one, name=name) for one, name in zip(chart.series, names, strict=True)]
        return replace(chart, title=title, series=bars, categories=[*map(short, chart.categories)])
    lines = [replace(one, name=name) for one, name in zip(chart.series, names, strict=True)]
    return replace(chart, title=title, series=lines)


@lru_cache(maxsize=4096)
def _font_with(letter: str) -> str:
    """An installed font that can draw the letter."""
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda f: (f.name != _FONT, f.name))
    for font in fonts:
        plain = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if plain and font_manager.get_font(font.fname).get_char_index(ord(letter)):
            return font.name
    return _FONT


def _finish(figure: Figure, axes: Axes, chart: AnyChart, footnote: str) -> None:
    if chart.title:
        figure.suptitle(chart.title, x=0.01, ha="left", size=21, weight="bold")
    if footnote:
        figure.supxlabel(footnote, x=0.01, ha="left", size=11, color=GREY)
    axes.set_xlabel(chart.x.title)
    axes.xaxis.set_major_formatter(_TICKS)
    if chart.x.is_dated:
        axes.xaxis.set_major_locator(locator := AutoDateLocator(maxticks=9))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    elif ticks := chart.x.ticks():
        axes.set_xticks(ticks)
        axes.minorticks_off()
    if chart.x.extent:
        axes.set_xlim(chart.x.extent)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    if len(names := axes.get_legend_handles_labels()[1]) > 1:
        in_a_row = sum(len(name) + 7 for name in names) < 110
        columns = len(names) if in_a_row else 100 // (max(map(len, names)) + 7)
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize=13
        )


def _draw_lines(figure: Figure, axes: Axes, chart: Chart) -> None:
    upright = partial(textwrap.fill, width=int(7.5 * figure.get_figheight()))
    if chart.x.log:
        axes.set_xscale("log")
        axes.set_xlim(chart.x.extent)  # Before a lone point can give it no width.
    if chart.y.log:
        axes.set_yscale("log")
    if heat := chart.heat:
        colours = LinearSegmentedColormap.from_list("heat", heat.colours)
        cells = axes.pcolormesh(heat.x, heat.y, heat.values.T, cmap=colours, rasterized=True)
        cells.set_clim(*heat.extent)
        axes.set_facecolor(MASKED)
        figure.colorbar(cells, label=upright(heat.title), format=_TICKS, pad=0.015)
    else:
        axes.grid(color=GRID)
    for series in chart.series:
        name = series.name if series.in_legend else None
        if series.low is not None:
            axes.fill_between(
                series.x, series.low, series.y, color=series.colour, alpha=0.2, lw=0, label=name
            )
            continue
        axes.plot(
            series.x,
            series.y,
            color=series.colour,
            linestyle=_LINES[series.line],
            linewidth=1.4 if series.faint else 2.8,
            marker=_MARKERS[series.marker],
            markersize=series.marker_size * (1.4 if series.marker == "star" else 1),
            markeredgecolor="none" if series.faint else "white",
            clip_on=len(series.x) != 1 or bool(np.isnan(series.x[0])),
            label=name,
        )
    axes.set_ylabel(upright(chart.y.title))
    axes.yaxis.set_major_formatter(_TICKS)
    if ticks := chart.y.ticks():
        axes.set_yticks(
            ticks, [chart.y.tick_text(tick) for tick in ticks] if chart.y.marks else None
        )
        axes.minorticks_off()
    if chart.y.extent:
        axes.set_ylim(chart.y.extent)


def _draw_bars(axes: Axes, chart: BarChart) -> None:
    places = np.arange(len(chart.categories))
    height = 0.7 / (1 if chart.stacked else len(chart.series))
    right, left = np.zeros((2, len(places)))
    for order, bars in enumerate(chart.series):
        values = np.nan_to_num(bars.values)
        rows = places if chart.stacked else places - 0.35 + (order + 0.5) * height
        start = np.where(values < 0, left, right) if chart.stacked else 0
        axes.barh(
            rows, values, height, start, color=bars.colour, label=bars.name if chart.legend else ""
        )
        right, left = right + values.clip(min=0), left + values.clip(max=0)
    for place, total, label in zip(places, chart.totals(), chart.labels, strict=False):
        axes.annotate(label, (total, place), (6, 0), textcoords="offset points", va="center")
    axes.set_yticks(places, [textwrap.fill(category, 48) for category in chart.categories])
    axes.invert_yaxis()
    axes.grid(axis="x", color=GRID)
