"""Small pictures of what is being typed: how wear grows, and how scrap does."""

import numpy as np

from cbm_core.inputs.parameters import Pairs
from cbm_core.inputs.units import Units
from cbm_core.model.gauge import Gauge
from cbm_core.model.wear import Wear
from cbm_core.report.drawing.chart import BLUE, GREY, RED, Axis, Chart, Series
from cbm_core.report.measures import COMPONENTS


def curve_sketch(curve: Pairs, failure: float = 1.0) -> str:
    """An SVG image: time runs to the right, and the dashed line is failure."""
    times = np.linspace(0, 1, 40)
    heights = 54 - 48 * Wear(1, 1, curve).part_way(times, failure) / failure
    points = " ".join(f"{4 + 112 * x:.1f},{y:.1f}" for x, y in zip(times, heights, strict=True))
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" width="120" height="58" fill="none">'
        f'<path d="M4 2V54H118" stroke="{GREY}"/>'
        f'<path d="M4 6H118" stroke="{RED}" stroke-dasharray="4 3"/>'
        f'<polyline points="{points}" stroke="{BLUE}" stroke-width="2.5"/></svg>'
    )


def scrap_chart(
    start: float, failure: float, share: float, rises: bool, gauge: Gauge, units: Units
) -> Chart:
    readings = gauge.reading(np.array([0, start, start, failure]))
    shares = 100 * share * np.array([0, 0, not rises, 1])
    return Chart(
        "Scrap against wear",
        Axis(units.fill("Reading ({wear})"), extent=(readings.min(), readings.max())),
        Axis("Scrap (%)", extent=(0, 110 * (share or 0.01))),
        [Series("Scrap share", readings, shares, COMPONENTS["quality_cost"][1])],
    )
