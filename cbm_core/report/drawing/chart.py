"""A chart described once, for the screen, images, slides and CSV alike. All its text is plain."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from cbm_core.inputs.numbers import spoken
from cbm_core.model.arrays import Floats, Integers

Values = Sequence[float] | Floats
Dash = Literal["solid", "dash", "dot", "dashdot"]
Marker = Literal["circle", "star", "diamond", "square", "x"]

_ROOM_FOR_TICKS = 46  # Letters, along the narrowest chart.
# Okabe and Ito's palette for colour-blind readers, and neutrals.
BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
RED, PINK, VIOLET = "#D55E00", "#CC79A7", "#7B5CC4"
INK, GREY, GRID, MASKED = "#17212B", "#6B7785", "#E4E8ED", "#C9CDD2"
IN_THE_DARK = {INK: "#E8ECF1", GREY: "#9AA5B1", GRID: "#2B3541", MASKED: "#4A5562", BLUE: "#3D94D6"}
IN_THE_DARK["white"] = "#11171F"
# Light is low. The stops crowd at the low end, so a valley's floor is not one flat colour.
_HEAT_COLOURS = (
    (0.0, "#FFFDE0"),
    (0.04, "#E9F4B5"),
    (0.12, "#B5E0B6"),
    (0.26, "#6EC5BE"),
    (0.46, "#3A9EC1"),
    (0.7, "#2A6AAC"),
    (1.0, "#243B80"),
)


@dataclass(frozen=True)
class Axis:
    title: str
    log: bool = False
    extent: tuple[float, float] | None = None
    whole: bool = False
    digits: int = 4  # Of a value under the pointer.
    is_dated: bool = False  # Its values are days since 1970.
    marks: Mapping[float, str] = field(default_factory=dict)  # Ticks that have names of their own.

    def tick_text(self, tick: float) -> str:
        return self.marks.get(tick) or spoken(tick)

    def shown(self, values: Values) -> Values | Sequence[str | None]:
        if not self.is_dated:
            return values
        moments = pd.to_datetime(np.asarray(values, float), unit="D").round("min")
        return [
            None if pd.isna(one) else f"{one:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
            for one in moments
        ]

    def ticks(self) -> list[float] | None:
        """Round values, few enough to read on a small chart; None leaves it to the renderer."""
        if self.marks or not self.extent:
            return list(self.marks) or None
        low, high = self.extent
        if not self.log:
            counts = self.whole and high - low < 10
            return list(np.arange(np.ceil(low), high)) if counts else None
        decades = math.log10(high / low)
        marks = ((1, (1, 2, 3, 5)), (2, (1, 2, 5)), (2.6, (1, 3)))
        leads = next((leads for most, leads in marks if decades < most), (1,))
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ticks = [float(f"{lead}e{power}") for power in powers for lead in leads]
        ticks = [tick for tick in ticks if low <= tick <= high]
        return ticks[
            :: math.ceil(sum(len(spoken(tick)) + 2 for tick in ticks) / _ROOM_FOR_TICKS) or 1
        ]


@dataclass(frozen=True, eq=False)
class Series:
    """A line, markers or both, or a band from `low` up to y. NaN leaves a gap."""

    name: str
    x: Values
    y: Values
    colour: str
    line: Dash | None = "solid"
    marker: Marker | None = None
    low: Values | None = None
    faint: bool = False
    in_legend: bool = True

    @property
    def marker_size(self) -> float:
        if self.faint:
            return 4
        return {"star": 17, "diamond": 12}.get(self.marker or "", 7 if self.line else 9)


@dataclass(frozen=True, eq=False)
class Heat:
    title: str
    x: Floats  # Both are evenly spaced along their axes, to within half a cell.
    y: Floats
    values: Floats  # [x, y]; NaN is masked.
    extent: tuple[float, float]
    floor: float = 0.0  # The share of the scale that is kept for values below the present least.

    @property
    def colours(self) -> list[tuple[float, str]]:
        stops = [(self.floor + (1 - self.floor) * at, colour) for at, colour in _HEAT_COLOURS]
        return [(0.0, "#FFFFFF"), *stops[:-1], (1.0, stops[-1][1])] if self.floor else stops


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    heat: Heat | None = None

    def data(self) -> pd.DataFrame:
        parts = []
        for series in self.series:
            part = {
                "Series": series.name,
                self.x.title: self.x.shown(series.x),
                self.y.title: series.y,
            }
            parts.append(pd.DataFrame(part | ({} if series.low is None else {"From": series.low})))
        if heat := self.heat:
            x, y = (axis.ravel() for axis in np.meshgrid(heat.x, heat.y, indexing="ij"))
            grid = {self.x.title: x, self.y.title: y, heat.title: heat.values.ravel()}
            parts.insert(0, pd.DataFrame({"Series": "Grid", **grid}))
        return pd.concat(parts, ignore_index=True).dropna(subset=self.x.title)


@dataclass(frozen=True, eq=False)
class Bars:
    name: str
    values: Values
    colour: str


@dataclass(frozen=True, eq=False)
class BarChart:
    """Horizontal bars, with the first category on top."""

    title: str
    x: Axis
    categories: Sequence[str]
    series: Sequence[Bars]
    labels: Sequence[str] = ()  # Written at the end of each category's bar.
    stacked: bool = True
    legend: bool = True

    def totals(self) -> Floats:
        return sum(
            (np.nan_to_num(bars.values) for bars in self.series), np.zeros(len(self.categories))
        )

    def data(self) -> pd.DataFrame:
        columns = {f"{bars.name}: {self.x.title}": bars.values for bars in self.series}
        return pd.DataFrame({"Category": self.categories, **columns})


AnyChart = Chart | BarChart


def point(name: str, x: float, y: float, colour: str, marker: Marker) -> Series:
    return Series(name, [x], [y], colour, line=None, marker=marker)


def spread_over(count: int, most: int) -> Integers:
    """Up to so many places, evenly spread among the count."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def joined(pieces: Sequence[Values]) -> Floats:
    """Pieces of a line as one, with gaps between them."""
    return np.concatenate([np.append(piece, np.nan) for piece in pieces] or [np.empty(0)])
