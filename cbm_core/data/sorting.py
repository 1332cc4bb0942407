"""Putting readings in order: repeats merged, runs split at replacements, wear counted from new."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cbm_core.arrays import Integers
from cbm_core.cases.case import Gauge
from cbm_core.data import wear_out
from cbm_core.data.choices import Meaning
from cbm_core.data.grouping import Labels, Stack, combined
from cbm_core.data.readings import Calendar, Layout, Readings
from cbm_core.errors import InputError, quoted

_MOST_CLASHES = 0.15  # More readings than this at a time already read means units are mixed up.


def sort_into_runs(
    stack: Stack,
    labels: Sequence[Labels],
    rows: Integers,
    layout: Layout,
    calendar: Calendar | None,
    meaning: Meaning,
) -> Readings:
    unit = stack.key(labels)
    life = combined([unit, stack.lives(unit)], len(unit))
    order = stack.order(life + unit * (life.max() + 1))
    names = _unit_names(stack, unit, labels, layout)
    unit, life, row = unit[order], life[order], rows[stack.places[order]]
    time, reading = stack.times[order], stack.values[order]

    same_life, same_time = np.diff(life) == 0, np.diff(time) == 0
    falls = meaning.falls
    if falls is None:
        falls = wear_out.falls_with_wear(np.diff(reading)[same_life & ~same_time])
    level = -reading if falls else reading
    replaced = wear_out.replacements(level, same_life, meaning.replacement_drop)
    repeated = same_life & same_time & ~replaced
    clashes = repeated & (np.diff(reading) != 0)
    if clashes.sum() > max(_MOST_CLASHES * len(time), 1):
        place = clashes.argmax()
        raise InputError(
            f"Rows {row[place]} and {row[place + 1]} give different readings for one unit at one "
            f"time in column {quoted(layout.time or 'the header')}, as do {clashes.sum() - 1:,} "
            "more. Choose the column or two that tell the units apart, or filter the rows."
        )
    first = np.append(True, ~repeated)
    starts = np.append(True, ~same_life | replaced)
    reasons = np.where(clashes, "Averaged with a reading at the same time", "Repeats a reading")
    left_out = pd.DataFrame({"row": row[1:][repeated], "column": "", "reason": reasons[repeated]})
    renewed = np.flatnonzero(starts[1:] & (np.diff(unit) == 0)) + 1
    replacements = pd.DataFrame(
        {
            "unit": names[unit[renewed]],
            "row": row[renewed],
            "time": time[renewed],
            "before": reading[renewed - 1],
            "after": reading[renewed],
        }
    )
    if clashes.any():
        group = first.cumsum() - 1
        mean = np.bincount(group, reading) / np.bincount(group)
        reading = np.where(np.isin(group, group[1:][clashes]), mean[group], reading)
    points = pd.DataFrame(
        {
            "unit": pd.Categorical(names)[unit],
            "run": starts.cumsum() - 1,
            "time": time,
            "reading": reading,
            "row": row,
        }
    )
    # After a replacement on a clock that runs on, nobody knows when the new part went in.
    clocked = np.append(True, ~same_life)[starts]
    points = points[first].reset_index(drop=True)
    gauge = Gauge(_new_reading(points, clocked & (calendar is None), falls, meaning), bool(falls))
    remarks = []
    if meaning.from_new:
        points, added = _with_origins(points, clocked, gauge)
        remarks.append(f"A new part's reading is added at time 0 for {added:,} of the runs.")
    points["wear"] = gauge.sign * (points["reading"] - gauge.new_reading)
    return Readings(points, left_out, replacements, layout, gauge, calendar, tuple(remarks))


def _unit_names(
    stack: Stack, unit: Integers, labels: Sequence[Labels], layout: Layout
) -> np.ndarray:
    firsts = np.unique(unit, return_index=True)[1]
    parts = [np.array(one.names, object)[one.codes[stack.places[firsts]]] for one in labels]
    if layout.time and (len(layout.value) > 1 or not labels):
        parts.append(np.array(layout.value, object)[stack.series[firsts]])
    return np.array([" / ".join(name) for name in zip(*parts, strict=True)], object)


def _new_reading(points: pd.DataFrame, aged: np.ndarray, falls: bool, meaning: Meaning) -> float:
    if meaning.new_reading is not None:
        return meaning.new_reading
    changes = np.diff(points["run"]) != 0
    firsts, lasts = points[np.append(True, changes)], points[np.append(changes, True)]
    gain, elapsed = (lasts[name].sum() - firsts[name].sum() for name in ("reading", "time"))
    return wear_out.reading_when_new(
        firsts["reading"].to_numpy(float),
        np.where(aged, firsts["time"], np.nan),
        gain / elapsed if elapsed else 0.0,
        float(np.ptp(points["reading"])),
        falls,
    )


def _with_origins(
    points: pd.DataFrame, clocked: np.ndarray, gauge: Gauge
) -> tuple[pd.DataFrame, int]:
    firsts = points.drop_duplicates("run")
    if (early := firsts[firsts["time"] < 0]).size:
        raise InputError(
            f"Row {early['row'].iloc[0]} has a time before 0, so the units were not all new at 0."
        )
    origins = firsts[clocked & (firsts["time"] > 0)].assign(
        time=0.0, reading=gauge.new_reading, row=0
    )
    joined = pd.concat([origins, points]).sort_values("run", kind="stable")
    return joined.reset_index(drop=True), len(origins)
