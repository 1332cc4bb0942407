"""An account of how a file was read, so that a misreading cannot go unseen."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbm_core.errors import quoted
from cbm_core.inputs.numbers import counted, number
from cbm_core.readings.columns.table import Table
from cbm_core.readings.opening.grid import Grid
from cbm_core.readings.result import Layout, Readings
from cbm_core.report.drawing.table_text import cell_text

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 3, 16


def found(readings: Readings) -> str:
    points, assets = readings.points, readings.units["asset"].nunique()
    units = counted(readings.unit_count, "unit")
    if assets < readings.unit_count:
        units = f"{counted(readings.unit_count, 'point')} on {counted(assets, 'unit')}"
    return (
        f"Found {counted(int((points['row'] > 0).sum()), 'reading')} of "
        f"{units}, with "
        f"{counted(len(readings.replacements), 'replacement')} and "
        f"{counted(len(readings.set_aside), 'cell')} set aside."
    )


def details(readings: Readings) -> str:
    layout, gauge, points = readings.layout, readings.gauge, readings.points
    sentences = [
        f"The reading {'falls' if gauge.falls else 'rises'} with wear, from "
        f"{number(gauge.new_reading, 6)} when new.",
        *readings.remarks,
    ]
    if len(readings.wearing_points) < len(points):
        sentences.append(
            f"Of the readings, {(points['reading'] == 0).sum():,} are of parts worn through to 0. "
            "The time that they then stayed in does not count in the fit."
        )
    if len(layout.value) > 1:
        sentences.append(f"{len(layout.value):,} columns hold wear.")
    if len(once := points["unit"].drop_duplicates(keep=False)):
        sentences.append(
            f"{counted(len(once), 'unit')} read only once, such as {quoted(once.iloc[0])}, "
            "cannot add to the fit."
        )
    reasons = readings.left_out["reason"].str.replace(":.*", "", regex=True).value_counts()
    left_out = "; ".join(f"{count:,} × {str(reason).lower()}" for reason, count in reasons.items())
    return " ".join([*sentences, f"Left out: {left_out or 'nothing'}."])


def preview(table: Table, layout: Layout) -> pd.DataFrame:
    """The first rows, under a row that gives each column's role."""
    roles = {layout.record: "CHANGES", layout.dates: "DATE"} | dict.fromkeys(layout.unit, "UNIT")
    roles |= dict.fromkeys(layout.value, "WEAR")
    roles |= dict(zip(layout.earlier, ("EARLIER TIME", "EARLIER WEAR"), strict=False))
    roles |= dict(zip(layout.sizes, ("WHEN NEW", "LIMIT"), strict=False))
    roles |= dict.fromkeys(layout.own_times, "TIME")
    roles |= {layout.time or "": "TIME"} | dict.fromkeys(layout.meter[:1], "METER")
    return preview_of(table, roles)


def preview_of(table: Table, roles: Mapping[str, str]) -> pd.DataFrame:
    shown = sorted(table.columns, key=lambda column: column.name not in roles)[:_PREVIEW_COLUMNS]
    cells = {
        column.name: [
            roles.get(column.name, "not used"),
            *_shortened(column.spellings.of(column.codes[:_PREVIEW_ROWS])),
        ]
        for column in table.columns
        if column in shown
    }
    return pd.DataFrame(cells)


def raw_preview(grid: Grid) -> pd.DataFrame:
    """For a file in which no table was found."""
    codes = grid.sheets[0].codes[: 2 * _PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    columns = (_shortened(grid.spellings.take(column).to_pylist()) for column in codes.T)
    return pd.DataFrame({f"Column {place}": cells for place, cells in enumerate(columns, start=1)})


def _shortened(texts: list[str]) -> list[str]:
    return [text if len(text) < 24 else f"{text[:22]}…" for text in texts]


def moments(times: "pd.Series[float]", readings: Readings) -> list[str]:
    if readings.calendar:
        return readings.calendar.dates(np.asarray(times, np.float64))
    return [cell_text(time, 6) for time in times]


def set_aside_table(readings: Readings) -> pd.DataFrame:
    aside = readings.set_aside
    shown = aside.assign(time=moments(aside["time"], readings), unit=aside["unit"].astype(object))
    return shown[["row", "column", "unit", "time", "reading", "reason"]].rename(
        columns=str.capitalize
    )


def readings_table(readings: Readings) -> pd.DataFrame:
    points = readings.points[["unit", "run", "time", "reading", "wear", "row"]]
    timed = points.assign(run=points["run"] + 1)
    if readings.calendar:
        timed = timed.assign(time=moments(points["time"], readings))
    return timed.rename(columns=str.capitalize)


def left_out_table(readings: Readings) -> pd.DataFrame:
    return readings.left_out.rename(columns=str.capitalize)


def replacements_table(readings: Readings) -> pd.DataFrame:
    names = {"before": "Reading before", "after": "Reading after"}
    timed = readings.replacements.assign(time=moments(readings.replacements["time"], readings))
    return timed.rename(columns=names).rename(columns=str.capitalize)
