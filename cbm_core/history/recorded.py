"""The jobs that the user recorded, as part of a machine's readings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.cases.events import FAILED, READ, REPAIRED, Event
from cbm_core.model.gauge import Gauge
from cbm_core.readings.jobs_done import Job, with_jobs
from cbm_core.readings.reader import jobs_in
from cbm_core.readings.result import Calendar, Layout, Readings


def with_recorded(
    logged: Readings, events: Sequence[Event], ordered: pd.DataFrame | None = None
) -> Readings:
    """Each applies to every point of its asset, but its reading only to the one that was read.

    `ordered` are the jobs in the machine's work orders. Only a dated log can place them.
    """
    changes = []
    if ordered is not None and (logged.calendar or logged.visits is not None):
        changes = (
            ordered[ordered["kind"] != READ]
            .dropna(subset="day")[["unit", "day", "kind"]]
            .to_numpy()
            .tolist()
        )
    wanted = {*(event.unit for event in events), *(unit for unit, *_ in changes)}
    points = logged.units[logged.units["asset"].isin(wanted)].groupby("asset")["unit"].agg(list)
    jobs = jobs_in(logged) + [
        Job(name, day, np.nan, renews=True, failed=kind == FAILED, source="orders")
        for unit, day, kind in changes
        for name in points.get(unit, ())
    ]
    for event in events:
        names = points.get(event.unit, [event.unit])
        read = event.point if event.point in names else names[0]
        counter, reading, age = (
            np.nan if v is None else v for v in (event.counter, event.reading, event.age)
        )
        job = Job(
            "",
            pd.Timestamp(event.day),
            counter,
            np.nan,
            event.renews,
            event.kind == FAILED,
            age,
            "typed",
            (event.wear_left or 0.0) if event.kind == REPAIRED else None,
        )
        jobs += [
            job._replace(unit=name, reading=reading if name == read else np.nan) for name in names
        ]
    return with_jobs(logged, jobs)


def without_a_log(
    events: Sequence[Event], gauge: Gauge, usage: float | None, failure: float
) -> Readings | None:
    """None until some unit has a reading or a new part. `usage` is the running time in a day."""
    if not any(event.renews or event.reading is not None for event in events):
        return None
    kinds = {
        "unit": object,
        "run": int,
        "time": float,
        "reading": float,
        "row": int,
        "column": object,
    }
    none = pd.DataFrame(columns=[*kinds, "changed_after", "reason"]).astype(kinds)
    units = pd.DataFrame(columns=["unit", "asset", "new_reading", "failure_reading"])
    units = units.astype({"new_reading": float, "failure_reading": float})
    calendar = Calendar(pd.Timestamp(events[0].day), "day", usage) if usage else None
    empty = Readings(none, none, none, Layout((), None, ()), gauge, calendar, (), none, (), None)
    return with_recorded(
        replace(empty, units=units, failure_reading=("", gauge.reading(failure))), events
    )
