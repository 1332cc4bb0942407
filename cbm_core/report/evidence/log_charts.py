"""One unit's readings as they were logged, among the others'."""

import numpy as np

from cbm_core.inputs.units import Units, plural
from cbm_core.readings.result import Readings
from cbm_core.report.drawing.chart import (
    BLUE,
    GREEN,
    MASKED,
    RED,
    Axis,
    Chart,
    Series,
    joined,
    spread_over,
)


def log_chart(readings: Readings, unit: str, units: Units) -> Chart:
    points, aside = readings.points, readings.set_aside.dropna(subset=["time", "reading"])
    own = points[points["unit"] == unit]
    own, others = (part.iloc[spread_over(len(part), 1500)] for part in (own, points))
    runs = [run for _, run in own.groupby("run")]
    renewed = readings.replacements[readings.replacements["unit"] == unit]
    extents = []
    for name in ("time", "reading"):
        low, high = points[name].min(), points[name].max()
        extents.append((low - (0.12 * (high - low) or 1), high + (0.12 * (high - low) or 1)))
    # A cell far off the scale is drawn at its edge, where it can still be seen.
    x, y = (
        np.clip(
            aside[name].to_numpy(float)[:500], 0.96 * low + 0.04 * high, 0.04 * low + 0.96 * high
        )
        for name, (low, high) in zip(("time", "reading"), extents, strict=True)
    )
    series = [
        Series(
            "All units",
            others["time"].to_numpy(),
            others["reading"].to_numpy(),
            MASKED,
            None,
            "circle",
            faint=True,
        ),
        Series(
            unit,
            joined([run["time"].to_numpy() for run in runs]),
            joined([run["reading"].to_numpy() for run in runs]),
            BLUE,
            marker="circle",
        ),
        Series(
            "New part",
            renewed["time"].to_numpy(),
            renewed["after"].to_numpy(),
            GREEN,
            None,
            "diamond",
        ),
        Series("Set aside, in any unit", x, y, RED, None, "x"),
    ]
    since = f" since {readings.calendar.start:%Y-%m-%d}" if readings.calendar else ""
    return Chart(
        "Readings as logged",
        Axis(f"Running time{since} ({plural(units.time)})", extent=extents[0]),
        Axis(units.fill("Gauge reading ({wear})"), extent=extents[1]),
        [one for one in series if len(one.x)],
    )
