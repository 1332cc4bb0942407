"""Units of several sizes, and assets of several points, as the one kind of part that is costed."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import hmean

from cbm_core.cases.case import Case
from cbm_core.errors import InputError, Note
from cbm_core.inputs.numbers import significant
from cbm_core.model.arrays import Floats
from cbm_core.model.gauge import Gauge
from cbm_core.readings.result import Readings

FROM_LIMIT = Note(
    "own_limits",
    "Units have limits of their own, so a reading here is the margin left to the unit's limit, "
    "and 0 is at that limit. Plan gives each unit's real readings.",
)
_MOST_CELLS = 20_000_000  # Of the table of every visit against every point of its asset.


def has_own_limits(readings: Readings) -> bool:
    return readings.units["failure_reading"].nunique() > 1


def has_assets(readings: Readings) -> bool:
    return readings.units["asset"].nunique() < len(readings.units)


def _own_allowances(readings: Readings) -> "pd.Series[float]":
    """The wear from each unit's new reading to the file's limit for it, or NaN."""
    units = readings.units.set_index("unit")
    return readings.gauge.sign * (units["failure_reading"] - units["new_reading"])


def usual_gauge(readings: Readings) -> Gauge:
    """That of a part of the mean size. Changes go as 1 / allowance, so the mean is harmonic."""
    assets, new = readings.units["asset"].to_numpy(), readings.units["new_reading"]
    if has_own_limits(readings):
        least = _own_allowances(readings).groupby(assets).min()
        return Gauge(significant(float(hmean(least[least > 0])), 3), falls=True, from_limit=True)
    if new.nunique() == 1:
        return readings.gauge
    mean = hmean(new) if readings.gauge.falls and new.min() > 0 else new.mean()
    return replace(readings.gauge, new_reading=significant(float(mean), 3))


def extra_allowances(readings: Readings, case: Case) -> "pd.Series[float]":
    """By unit: how much more it can wear before it fails than the case's part can."""
    gauge, failure = case.gauge, case.scenario.failure_threshold
    if has_own_limits(readings):
        usual = gauge.new_reading if gauge.from_limit else failure
        return (_own_allowances(readings) - usual).fillna(0.0)
    new = readings.units.set_index("unit")["new_reading"]
    return gauge.sign * (gauge.new_reading - new)


def extra_by_asset(readings: Readings, case: Case) -> "pd.Series[float]":
    return extra_allowances(readings, case).groupby(readings.units["asset"].to_numpy()).min()


def as_parts(readings: Readings) -> Readings:
    """A series for each asset, which is its worst point at each visit, on the usual gauge."""
    gauge, units, points = usual_gauge(readings), readings.units, readings.points
    if gauge == readings.gauge and not has_assets(readings):
        return readings
    new = units["new_reading"].to_numpy(float)
    if gauge.from_limit:
        new = _own_allowances(readings).fillna(gauge.new_reading).to_numpy(float)
        points = points.assign(reading=new[points["unit"].cat.codes] - points["wear"])
    if not has_assets(readings):
        return replace(readings, points=points, gauge=gauge)
    assets, names = pd.factorize(units["asset"])
    worst = _worst_points(points, assets, gauge)
    starts = np.asarray(pd.Series(gauge.wear(new)).groupby(assets).max(), float)
    worst["wear"] = gauge.wear(worst["reading"].to_numpy(float)) - starts[worst["unit"]]
    worst["unit"] = pd.Categorical.from_codes(worst["unit"], names)
    table = {"unit": names, "asset": names, "new_reading": gauge.reading(starts)}
    units = pd.DataFrame(table).assign(failure_reading=np.nan)
    return replace(readings, points=worst, gauge=gauge, units=units)


def _worst_points(points: pd.DataFrame, assets: np.ndarray, gauge: Gauge) -> pd.DataFrame:
    """A point that was not read at a visit counts with its last reading."""
    unit, time = points["unit"].cat.codes.to_numpy(), points["time"].to_numpy(float)
    follows = np.diff(unit, prepend=-1) == 0
    clock = pd.Series(follows & (np.diff(time, prepend=0) <= 0)).groupby(unit).cumsum()
    grouped = points.groupby([assets[unit], clock.to_numpy(), time])
    visit, slots = grouped.ngroup().to_numpy(), pd.Series(assets).groupby(assets).cumcount()
    if grouped.ngroups * (slots.max() + 1) > _MOST_CELLS:
        raise InputError("The assets have too many points. Choose a finer column for the asset.")
    levels: Floats = np.full((grouped.ngroups, slots.max() + 1), np.nan)
    levels[visit, slots.to_numpy()[unit]] = gauge.sign * points["reading"].to_numpy(float)
    firsts = points.iloc[np.unique(visit, return_index=True)[1]].reset_index(drop=True)
    asset = assets[firsts["unit"].cat.codes]
    renewed = np.bincount(visit, follows & (np.diff(points["run"], prepend=-1) != 0))
    run = ((2 * renewed >= np.bincount(visit)) | (np.diff(asset, prepend=-1) != 0)).cumsum() - 1
    worst = pd.DataFrame(levels).groupby(run).ffill().max(axis=1).to_numpy(float)
    return firsts.assign(unit=asset, run=run, reading=gauge.sign * worst)


def on_sizes(readings: Readings) -> list[Note]:
    if not has_own_limits(readings):
        return []
    if not (unknown := int(readings.units["failure_reading"].isna().sum())):
        return [FROM_LIMIT]
    message = (
        f"The file gives no limit for {unknown:,} of the units, so the mean allowance stands in. "
        "Add their limits before you act on their jobs."
    )
    return [FROM_LIMIT, Note("limits_missing", message)]
