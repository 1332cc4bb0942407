"""Small charts as plain HTML. A browser draws one in a tenth of the time that Plotly takes.

style.css lays them out, and shows the values under the pointer. They take bars with one series
each, or lines with both axes' ends given.
"""

import base64
import html
import math
from collections.abc import Sequence

import numpy as np

from cbm_core.inputs.numbers import number, power_of, spoken
from cbm_core.model.arrays import Floats
from cbm_core.report.drawing.chart import (
    IN_THE_DARK,
    AnyChart,
    Axis,
    BarChart,
    Chart,
    Values,
    spread_over,
)

_MOST_TIPS = 20
_ROOM_FOR_TICKS = 26  # Letters.
_DASHES = {"solid": "none", "dash": "6 4", "dot": "2 4", "dashdot": "6 3 2 3"}


def small_figure(chart: AnyChart, height: float, dark: bool) -> str:
    colours = IN_THE_DARK if dark else {}
    kind, body = (
        ("bars", _bars(chart, colours))
        if isinstance(chart, BarChart)
        else ("lines", _lines(chart, colours))
    )
    about = f'role="group" aria-label="{html.escape(chart.title)}" style="height:{height:.0f}px"'
    title = f'<div class="x">{html.escape(chart.x.title)}</div>'
    return f'<div class="drawn {kind}" {about}>{body}{title}</div>'


def legend_of(charts: Sequence[Chart], dark: bool) -> str:
    """One for the lines of several charts."""
    colours = IN_THE_DARK if dark else {}
    lines = {s.name: s for chart in charts for s in chart.series if s.line and s.x[0] != s.x[-1]}
    entries = (
        f'<span><i class="{line.line}" style="color:{colours.get(line.colour, line.colour)}"></i>'
        f"{html.escape(name)}</span>"
        for name, line in lines.items()
    )
    return f'<div class="key">{"".join(entries)}</div>'


def _shares(axis: Axis, values: Values) -> Floats:
    """How far along the axis each value lies, in per cent."""
    low, high, *places = (np.log if axis.log else np.asarray)([*(axis.extent or (0, 1)), *values])
    return np.asarray(100 * (np.array(places) - low) / (high - low or 1))


def _ticks(axis: Axis, is_level: bool) -> list[tuple[float, str]]:
    low, high = axis.extent or (0, 1)
    if not (ticks := axis.ticks()):
        power = 10.0 ** power_of((high - low) / 5 or 1)
        gap = next(lead * power for lead in (1, 2, 5, 10) if lead * power >= (high - low) / 5)
        ticks = [count * gap for count in range(math.ceil(low / gap), math.floor(high / gap) + 1)]
    if is_level:
        ticks = ticks[:: 1 + sum(len(spoken(tick)) + 1 for tick in ticks) // _ROOM_FOR_TICKS]
    return list(zip(_shares(axis, ticks), (spoken(tick, 7) for tick in ticks), strict=True))


def _tip(*values: tuple[Axis, float]) -> str:
    lines = (f"{html.escape(axis.title)}: {number(value, axis.digits)}" for axis, value in values)
    return f'<small role="tooltip">{"<br>".join(lines)}</small>'


def _hover_strips(chart: Chart) -> str:
    """An unseen strip for each point of the first line that is drawn bold."""
    line = next(series for series in chart.series if series.line == "solid" and not series.faint)
    known = np.flatnonzero(np.isfinite(line.y))
    x, y = (np.asarray(v)[known[spread_over(len(known), _MOST_TIPS)]] for v in (line.x, line.y))
    order = x.argsort()
    places = _shares(chart.x, x[order])
    edges = np.concatenate([places[:1], (places[1:] + places[:-1]) / 2, places[-1:]])
    return "".join(
        f'<q style="left:{left:.1f}%;width:{right - left:.1f}%">'
        f"{_tip((chart.x, a), (chart.y, b))}</q>"
        for left, right, a, b in zip(edges[:-1], edges[1:], x[order], y[order], strict=True)
    )


def _bars(chart: BarChart, colours: dict[str, str]) -> str:
    totals = chart.totals()
    rows = zip(totals, _shares(chart.x, totals), chart.series, chart.labels, strict=True)
    return "".join(
        f'<span>{html.escape(bars.name)}</span><div><i style="width:{share:.2f}%;'
        f'background:{colours.get(bars.colour, bars.colour)}"></i>{html.escape(label)}'
        f"{_tip((chart.x, total))}</div>"
        for total, share, bars, label in rows
    )


def _lines(chart: Chart, colours: dict[str, str]) -> str:
    paths, marks = [], []
    for series in chart.series:
        x, y = _shares(chart.x, series.x), (100 - _shares(chart.y, series.y)).clip(-1e3, 1e3)
        if not series.line:
            place = f"left:{x[0]:.2f}%;top:{y[0]:.2f}%"
            marks.append(f'<b style="{place}" title="{html.escape(series.name)}">★</b>')
            continue
        if x[0] == x[-1] and 0 <= x[0] <= 100:  # An upright mark is named where it stands.
            marks.append(f'<i style="left:{x[0]:.2f}%">{html.escape(series.name)}</i>')
        known = np.isfinite(y)
        moves = np.where(np.append(False, known[:-1]), "L", "M")[known]
        path = "".join(
            f"{move}{a:.2f} {b:.2f}" for move, a, b in zip(moves, x[known], y[known], strict=True)
        )
        width = 1.6 if series.faint else 2.6
        dash = f' stroke-dasharray="{_DASHES[series.line]}" stroke-width="{width}"'
        colour = colours.get(series.colour, series.colour)
        paths.append(
            f'<path d="{path}" stroke="{colour}"{dash} vector-effect="non-scaling-stroke"/>'
        )
    drawing = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100" preserveAspectRatio="none" '
        f'fill="none">{"".join(paths)}</svg>'
    )
    source = base64.b64encode(drawing.encode()).decode()
    across, up = _ticks(chart.x, is_level=True), _ticks(chart.y, is_level=False)
    grid = [f'<u style="left:{share:.2f}%"><s>{text}</s></u>' for share, text in across]
    grid += [f'<em style="bottom:{share:.2f}%"><s>{text}</s></em>' for share, text in up]
    room = max((len(text) for _, text in up), default=0) + 1
    plot = "".join([*grid, f'<img alt="" src="data:image/svg+xml;base64,{source}">', *marks])
    plot += _hover_strips(chart)
    title = f'<div class="y">{html.escape(chart.y.title)}</div>'
    return f'{title}<div class="plot" style="margin-left:{room}ch">{plot}</div>'
