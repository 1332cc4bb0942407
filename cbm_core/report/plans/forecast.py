"""One unit's readings, and where its wear is heading."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.fleet.jobs import BROKEN
from cbm_core.fleet.plan import Plan
from cbm_core.inputs.units import plural
from cbm_core.model.arrays import Floats
from cbm_core.readings.result import Readings
from cbm_core.report.drawing.chart import BLUE, GREEN, INK, RED, Axis, Chart, Series, joined

_MOST_POINTS, _STEPS = 400, 40
_MOST_DAYS = 70_000  # From the plan's date. Further off, a date could not be written.


def forecast_chart(plan: Plan, place: int, readings: Readings, case: Case) -> Chart:
    """`place` is the unit's row in the plan. It is drawn in dates wherever the plan has them."""
    job, units, scenario, sign = (
        plan.jobs.iloc[place],
        case.units,
        case.scenario,
        readings.gauge.sign,
    )
    own = readings.points[readings.points["unit"] == job["point"]][-_MOST_POINTS:]
    if (restarts := np.flatnonzero(np.diff(own["time"]) < 0)).size:  # Earlier parts' clocks.
        own = own[restarts[-1] + 1 :]
    now, runs = job["time"] + job["since"], [run for _, run in own.groupby("run")]
    due = max(job["wait"] - job["since"], 0.0)
    life = np.nan_to_num(job["life"]) - job["since"]
    end = 1.15 * max(due if np.isfinite(due) else 0, min(life, 4 * plan.horizon), plan.horizon / 2)
    ahead = np.linspace(-job["since"], end, _STEPS)
    wear = scenario.wear.at_pace(job["pace_centre"], job["pace_width"])

    def reading_at(share: float) -> Floats:
        gained = wear.straightened(wear.wear_quantile(ahead - ahead[0], share))
        worn = wear.bent(wear.straightened(job["worn"]) + gained)
        return np.asarray(job["expected"] + sign * (worn - job["worn"]))

    across = (min(own["time"].min() - now, 0.0) - 0.02 * end, end)
    shown = [*own["reading"], job["limit"]]
    room = 0.1 * (max(shown) - min(shown)) or 1.0
    up = (min(shown) - room, max(shown) + room)
    times, values = (joined([run[name].to_numpy() for run in runs]) for name in ("time", "reading"))
    series = [
        Series("Readings", times - now, values, INK, marker="circle"),
        Series("Limit", across, [job["limit"]] * 2, RED, "dash"),
    ]
    if job["job"] != BROKEN and not job["has_no_fault"]:
        series += [
            Series("90 % band", ahead, reading_at(0.95), BLUE, low=reading_at(0.05)),
            Series("Forecast", ahead, reading_at(0.5), BLUE),
        ]
    if np.isfinite(due):
        day = "" if pd.isna(job["due_on"]) else f" {job['due_on']:%Y-%m-%d}"
        name = "Overdue" if job["overdue"] else f"Due{day}"
        series.append(Series(name, [due] * 2, up, GREEN, "dot"))
    time = Axis(f"Running time from now ({plural(units.time)})", extent=across)
    if plan.usage and max(map(abs, across)) / job["usage"] < _MOST_DAYS:
        today = (plan.as_of - date(1970, 1, 1)).days
        series = [replace(one, x=today + np.asarray(one.x) / job["usage"]) for one in series]
        first, last = (today + end / job["usage"] for end in across)
        time = Axis("Date", extent=(first, last), is_dated=True)
    gauge = Axis(units.fill("Gauge reading ({wear})"), extent=up)
    return Chart(f"{job['point']}: readings and forecast", time, gauge, series)
