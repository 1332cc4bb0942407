"""A dozen units as they were read, as small pictures in which a misreading is plain to see."""

import base64
import html

import numpy as np
import pandas as pd

from cbm_core.inputs.numbers import number
from cbm_core.model.arrays import Floats
from cbm_core.readings.result import Readings
from cbm_core.report.drawing.chart import BLUE, GREEN, IN_THE_DARK, RED, spread_over

MOST_UNITS, _MOST_POINTS = 12, 150
_WIDTH, _HEIGHT, _EDGE = 200, 70, 6


def units_to_draw(readings: Readings) -> list[str]:
    """The oddest by each of several measures, and then others from across the file."""
    points = readings.points
    unit, names = points["unit"].cat.codes.to_numpy(), points["unit"].cat.categories.astype(str)
    within = np.diff(points["run"], prepend=-1) == 0
    gains, gaps = (
        np.where(within, np.diff(points[name], prepend=0), 0) for name in ("wear", "time")
    )
    rate = np.bincount(unit, gains) / np.maximum(np.bincount(unit, gaps), 1e-300)
    aside = readings.set_aside["unit"].astype(str).value_counts().reindex(names, fill_value=0)
    measures = (
        rate,
        -rate,
        aside.to_numpy(),
        np.bincount(unit, ~within) / np.bincount(unit),
        pd.Series(gains).groupby(unit).max().to_numpy(),
        pd.Series(-gains).groupby(unit).max().to_numpy(),
    )
    oddest = [int(np.argmax(measure)) for measure in measures]
    chosen = dict.fromkeys([*oddest, *spread_over(len(names), MOST_UNITS)])
    return [names[place] for place in list(chosen)[:MOST_UNITS]]


def unit_sketches(readings: Readings, dark: bool) -> str:
    names = units_to_draw(readings)
    points = readings.points[readings.points["unit"].isin(names)]
    aside = readings.set_aside.dropna(subset=["time", "reading"])
    scale = (points["reading"].min(), points["reading"].max())
    figures = ""
    for name in names:
        source = _sketch(points[points["unit"] == name], aside[aside["unit"] == name], scale, dark)
        caption = f"<figcaption>{html.escape(name)}</figcaption>"
        figures += f'<figure><img alt="" src="{source}">{caption}</figure>'
    which = (
        "Each unit" if len(names) == readings.unit_count else "The oddest units, and some others,"
    )
    key = (
        f"{which} as read, from {number(scale[0])} to {number(scale[1])}. "
        f'<b style="color:{GREEN}">◆</b> a new part, <b style="color:{RED}">✕</b> set aside.'
    )
    return f'<div class="sketches">{figures}<p>{key}</p></div>'


def _sketch(own: pd.DataFrame, aside: pd.DataFrame, scale: tuple[float, float], dark: bool) -> str:
    is_first = np.diff(own["run"], prepend=-1) != 0
    # Where the counter starts again with each part, the parts are laid end to end.
    time = (
        own["time"].iloc[0] + np.diff(own["time"], prepend=own["time"].iloc[0]).clip(min=0).cumsum()
    )

    def placed(times: Floats, values: Floats) -> list[str]:
        """A cell far off the scale is drawn at its edge."""
        x = np.interp(times, (time[0], time[-1]), (_EDGE, _WIDTH - _EDGE))
        y = np.interp(values, scale, (_HEIGHT - _EDGE, _EDGE))
        return [f"M{a:.1f} {b:.1f}" for a, b in zip(x, y, strict=True)]

    drawn = np.union1d(spread_over(len(own), _MOST_POINTS), np.flatnonzero(is_first)[:_MOST_POINTS])
    places, starts = placed(time[drawn], own["reading"].to_numpy()[drawn]), is_first[drawn]
    line = "".join(at if start else f"L{at[1:]}" for at, start in zip(places, starts, strict=True))
    renewed = [at for at, start in zip(places[1:], starts[1:], strict=True) if start]
    bad = placed(*aside[["time", "reading"]][:_MOST_POINTS].to_numpy(float).T)
    blue = IN_THE_DARK[BLUE] if dark else BLUE
    paths = (
        f'<path d="{line}" stroke="{blue}" stroke-width="1.3"/>'
        f'<path d="{"h0".join([*places, ""])}" stroke="{blue}" stroke-width="3.4"/>'
        f'<path d="{"m0-4l4 4-4 4-4-4z".join([*renewed, ""])}" fill="{GREEN}"/>'
        f'<path d="{"m-3-3l6 6m0-6l-6 6".join([*bad, ""])}" stroke="{RED}" stroke-width="2"/>'
    )
    drawing = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" fill="none" '
        f'stroke-linecap="round">{paths}</svg>'
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing.encode()).decode()}"
