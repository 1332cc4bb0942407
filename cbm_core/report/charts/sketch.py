"""A thumbnail of how wear grows from new to failure."""

import numpy as np

from cbm_core.inputs.parameters import Pairs
from cbm_core.model.wear import Wear
from cbm_core.report.chart import BLUE, GREY, RED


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
