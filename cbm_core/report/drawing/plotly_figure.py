"""Charts as Plotly figures."""

import html
import json
import math
from base64 import b64encode
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from cbm_core.inputs.numbers import number
from cbm_core.model.arrays import Floats
from cbm_core.report.drawing.chart import (
    GREY,
    GRID,
    IN_THE_DARK,
    INK,
    MASKED,
    AnyChart,
    Axis,
    BarChart,
    Chart,
    Heat,
    Series,
)

CONFIG = {"displayModeBar": False}
_FONT = {"family": '"Source Sans", system-ui, sans-serif', "size": 13, "color": INK}
_LEGEND = {
    "orientation": "h",
    "x": 0,
    "y": 1.01,
    "yanchor": "bottom",
    "traceorder": "normal",
    "font": {"size": 12},
}
_SIZES = {"size", "width", "height", "thickness", "l", "r", "t", "b"}
_CLEAR = "rgba(0,0,0,0)"
_Json = dict[str, Any]


class Look(NamedTuple):
    """The screen that a chart is for. Exports keep to the default."""

    zoom: float = 1.0
    dark: bool = False
    narrow: bool = False


def plotly_figure(chart: AnyChart, height: int, look: Look | None = None) -> go.Figure:
    # Validation would take longer than solving the scenario; a test runs it instead.
    return go.Figure(figure_parts(chart, height, look or Look()), _validate=False)


def figure_parts(chart: AnyChart, height: int, look: Look) -> _Json:
    traces, layout = _bars(chart) if isinstance(chart, BarChart) else _lines(chart, look)
    if isinstance(chart, Chart):
        colour_bars = [trace["colorbar"] for trace in traces if "colorbar" in trace]
        for upright in (part["title"] for part in (layout["yaxis"], *colour_bars)):
            # With long unit names a title would be taller than its chart.
            fits = 2.1 * (height - 50) / len(html.unescape(upright["text"]))
            upright["font"] = {"size": min(max(fits, 8), 14)}
    elif look.narrow:  # The bars' names leave too little width for a title on one line.
        title = layout["xaxis"]["title"]
        title["text"] = title["text"].replace(" (", "<br>(", 1)
    common = {
        "template": {},
        "height": height,
        "font": _FONT,
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "margin": {"l": 54, "r": 12, "t": 8, "b": 42},
        "legend": _LEGEND,
        "hoverlabel": {"bgcolor": "white", "font": _FONT},
        "hovermode": "closest",
    }
    figure: _Json = {"data": traces, "layout": common | layout}
    if look.dark:
        # Marks on a heatmap lie on its own light colours, so they and their legend stay light.
        on_heat = isinstance(chart, Chart) and chart.heat
        figure = {
            "data": traces if on_heat else _darkened(traces),
            "layout": _darkened(figure["layout"]),
        }
        if on_heat:
            figure["layout"]["legend"] |= {"bgcolor": "#DDE2E8", "font": {"size": 12, "color": INK}}
    parts: _Json = _enlarged(figure, look.zoom) if look.zoom != 1 else figure
    return parts


def as_json(content: object) -> str:
    """With any figure's parts in it, and their arrays packed as Plotly reads them fastest."""

    def packed(array: Floats) -> _Json:
        numbers = np.ascontiguousarray(array, "<f4" if array.dtype == np.float32 else "<f8")
        shape = ",".join(map(str, numbers.shape))
        return {
            "dtype": f"f{numbers.itemsize}",
            "shape": shape,
            "bdata": b64encode(numbers.tobytes()).decode(),
        }

    return json.dumps(content, default=packed)


def _darkened(part: Any) -> Any:
    if isinstance(part, list):
        return [_darkened(item) for item in part]
    if not isinstance(part, dict):
        return part
    return {
        key: IN_THE_DARK.get(value, value) if key.endswith("color") else _darkened(value)
        for key, value in part.items()
    }


def _enlarged(part: Any, zoom: float) -> Any:
    if isinstance(part, list):
        return [_enlarged(item, zoom) for item in part]
    if not isinstance(part, dict):
        return part
    return {
        key: value * zoom if key in _SIZES else _enlarged(value, zoom)
        for key, value in part.items()
    }


def _text(plain: str) -> str:
    """Plotly would read tags, $…$ and %{…} as markup."""
    return html.escape(plain, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def _tick_format(extent: tuple[float, float] | None) -> _Json:
    """Plain numbers, as `number` writes them."""
    size = max(map(abs, extent or (1,)))
    return {"exponentformat": "none" if 1e-7 < size < 1e15 else "e", "separatethousands": True}


def _axis(axis: Axis) -> _Json:
    style: _Json = {
        "title": {"text": _text(axis.title), "standoff": 6, "font": {"size": 14}},
        "gridcolor": GRID,
        "linecolor": GREY,
        "zeroline": False,
        "automargin": True,
        **_tick_format(axis.extent),
        "range": axis.extent,
    }
    if axis.is_dated and axis.extent:
        return style | {"type": "date", "range": axis.shown(axis.extent)}
    if axis.log and axis.extent:
        style |= {"type": "log", "range": [math.log10(end) for end in axis.extent]}
    if ticks := axis.ticks():
        style |= {
            "tickvals": ticks,
            "ticktext": [_text(axis.tick_text(tick)) for tick in ticks],
            "tickangle": 0,
        }
    return style


def _hover(chart: Chart) -> str:
    x, y = ("customdata[0]", "customdata[1]") if chart.heat else "xy"

    def spelt(axis: Axis) -> str:
        return "|%Y-%m-%d" if axis.is_dated else f":,.{axis.digits}~r"

    return "<br>".join(
        f"{_text(axis.title)}: %{{{value}{spelt(axis)}}}"
        for axis, value in ((chart.x, x), (chart.y, y))
        if not axis.marks
    )


def _lines(chart: Chart, look: Look) -> tuple[list[_Json], _Json]:
    traces = [_series(series, _hover(chart)) for series in chart.series]
    for trace in traces if chart.x.is_dated else ():
        trace["x"] = chart.x.shown(trace["x"])
    named = sum(series.in_legend for series in chart.series)
    layout: _Json = {"xaxis": _axis(chart.x), "yaxis": _axis(chart.y), "showlegend": named > 1}
    if chart.heat:
        traces.insert(0, _heat(chart.heat, _hover(chart)))
        # A click should pick the cell under the pointer, not a marker some way off.
        layout |= {"plot_bgcolor": MASKED, "hoverdistance": 2}
        # Finding its own margins would make Plotly draw the heatmap several times over.
        left, right = (
            7 * len(number(top, 3)) for top in (max(chart.y.extent or (0,)), chart.heat.extent[1])
        )
        margin = {
            "l": 48 + left,
            "r": 64 + right,
            # Two rows always, so that the plot holds still as entries come and go.
            "t": 11 + 19 * (named if look.narrow else 2),
            "b": 46,
        }
        if look.narrow:  # An entry on each line, above a plot that keeps its height.
            layout["legend"] = _LEGEND | {"orientation": "v"}
            layout["height"] = 340 + margin["t"]
        else:
            layout["legend"] = _LEGEND | {"x": -0.15}
        layout["margin"] = margin | {"autoexpand": False}
        for name in ("xaxis", "yaxis"):
            layout[name] |= {
                "showgrid": False,
                "ticks": "outside",
                "fixedrange": True,
                "automargin": False,
            }
        _even_out(traces, layout["xaxis"])
    return traces, layout


def _even_out(traces: list[_Json], across: _Json) -> None:
    """Plotly paints even cells on linear axes as one small picture, and any others one by one.

    So a log axis becomes a linear one of logarithms, and the true places go in `customdata`.
    """
    heat, *marks = traces
    heat["customdata"] = np.stack(np.meshgrid(heat["x"], heat["y"]), axis=-1).astype(np.float32)
    for mark in marks:
        mark["customdata"] = np.column_stack([mark["x"], mark["y"]])
    if across.pop("type", None) == "log":
        across["tickvals"] = np.log10(across.get("tickvals", [])).tolist()
        for trace in traces:
            trace["x"] = np.log10(trace["x"])
    for name in "xy":
        heat[name] = np.linspace(heat[name][0], heat[name][-1], len(heat[name]))


def _series(series: Series, hover: str) -> _Json:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    trace = {"type": "scatter", "name": _text(series.name), "showlegend": series.in_legend}
    if series.low is not None:
        outline = {"x": np.append(x, x[::-1]), "y": np.append(y, np.asarray(series.low)[::-1])}
        fill = {"fill": "toself", "fillcolor": series.colour, "opacity": 0.2, "hoverinfo": "skip"}
        return trace | outline | fill | {"mode": "none"}
    modes = [mode for mode, style in (("lines", series.line), ("markers", series.marker)) if style]
    edge = {"color": "white", "width": 0 if series.faint else 1.2}
    width = 1.2 if series.faint else 2.4
    return trace | {
        "x": x,
        "y": y,
        "mode": "+".join(modes),
        "line": {"color": series.colour, "dash": series.line or "solid", "width": width},
        "marker": {
            "color": series.colour,
            "symbol": series.marker or "circle",
            "size": series.marker_size,
            "line": edge,
        },
        "cliponaxis": len(x) > 1,
        "hovertemplate": f"<b>{_text(series.name)}</b><br>{hover}<extra></extra>",
    }


def _heat(heat: Heat, hover: str) -> _Json:
    return {
        "type": "heatmap",
        "x": heat.x,
        "y": heat.y,
        "z": np.ascontiguousarray(heat.values.T),
        "zmin": heat.extent[0],
        "zmax": heat.extent[1],
        "colorscale": heat.colours,
        "colorbar": {
            "title": {"text": _text(heat.title), "side": "right", "font": {"size": 14}},
            "thickness": 12,
            "outlinewidth": 0,
            **_tick_format(heat.extent),
            "ypad": 0,
        },
        "hoverongaps": False,
        "hovertemplate": f"{hover}<br><b>{_text(heat.title)}: %{{z:,.4~r}}</b><extra></extra>",
    }


def _bars(chart: BarChart) -> tuple[list[_Json], _Json]:
    places = list(range(len(chart.categories)))
    traces: list[_Json] = [
        {
            "type": "bar",
            "orientation": "h",
            "name": _text(bars.name),
            "x": np.asarray(bars.values, float),
            "y": places,
            "marker": {"color": bars.colour},
            "hovertemplate": f"{_text(bars.name)}: %{{x:,.4~r}}<extra></extra>",
        }
        for bars in chart.series
    ]
    labels = [
        {
            "x": total,
            "y": place,
            "text": _text(label),
            "xanchor": "left",
            "xshift": 3,
            "showarrow": False,
        }
        for place, total, label in zip(places, chart.totals(), chart.labels, strict=False)
    ]
    return traces, {
        "barmode": "relative" if chart.stacked else "group",
        "bargap": 0.3,
        "showlegend": chart.legend,
        "annotations": labels,
        "xaxis": _axis(chart.x) | {"zeroline": True, "zerolinecolor": GREY, "fixedrange": True},
        "yaxis": {
            "tickvals": places,
            "ticktext": [_text(category) for category in chart.categories],
            "range": [len(places) - 0.5, -0.5],
            "ticklabelstandoff": 6,
            "automargin": True,
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        },
    }
