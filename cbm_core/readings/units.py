"""What differs from unit to unit: its reading when new, its limit, and its asset."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.gauge import Gauge
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cleaning.runs import Lives
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.labels import Labels
from cbm_core.readings.columns.roles import Roles

_COLUMNS_TRIED = 40
_CONSTANT = 0.9  # The share of a column's rows that must hold their unit's own value.
# New readings are each unit's own only if they differ by this share of a life's wear, and by this
# many times what one unit's parts do.
_LEAST_DIFFERENCE, _LEAST_RATIO = 0.1, 1.2
_UNKNOWN_AGE = 1.5  # In half gains: how far the first readings of identical parts may scatter.
_TOGETHER = 0.7  # The share of visits, and of changes, that an asset's points must have in common.
# In a life's wear: how far from the readings a new reading or a limit may lie, named as one or not.
_NEW_IF_NAMED, _NEW_IF_NOT, _LIMIT_IF_NAMED, _LIMIT_IF_NOT = 2, 0.25, 100, 5
_MOST_UNITS = 0.8  # The share that a limit must lie beyond.


class Sizes(NamedTuple):
    """By unit. NaN where the file does not say."""

    new_readings: Floats
    limits: Floats
    new_column: str = ""
    limit_column: str = ""


def sizes_of(runs: Lives, unused: Sequence[Column], own_new: bool) -> Sizes:
    points, gauge = runs.points, runs.gauge
    units, readings = np.asarray(points["unit"].cat.codes, np.intp), points["reading"].to_numpy()
    levels = pd.Series(gauge.wear(readings)).groupby(units)
    newest, oldest = np.asarray(levels.min(), float), np.asarray(levels.max(), float)
    span = float(np.quantile(oldest - newest, 0.9)) or 1.0
    new, limit, is_of_a_thickness = [], [], False
    for column in (column for column in unused[:_COLUMNS_TRIED] if column.holds_numbers):
        name = words.plain(column.name)
        if (values := _by_unit(column.numbers()[points["place"]], units)) is None:
            continue
        worn, distinct = gauge.wear(values), len(np.unique(values[np.isfinite(values)]))
        says_new, says_limit = bool(words.NOMINAL.search(name)), bool(words.FAILURE.search(name))
        off_new = float(np.nanmedian(np.abs(newest - worn)))
        # With no heading to say so, it must look like sizes: a few values that units share.
        are_sizes = 1 < distinct <= len(values) / 2
        if (
            (are_sizes or says_new)
            and off_new < (_NEW_IF_NAMED if says_new else _NEW_IF_NOT) * span
            and not says_limit
        ):
            new.append((not says_new, off_new, column.name, values))
        elif not gauge.falls and (says_new or words.LOWER_LIMIT.search(name)):
            # A loss that rises from 0 is not in the terms of a thickness's nominal and minimum.
            is_of_a_thickness |= not gauge.new_reading
        elif _is_a_limit(worn, newest, oldest, span, says_limit, distinct > 1) and (
            says_limit or values.any()
        ):
            rank = 2 * (not says_limit) + bool(words.EARLY_LIMIT.search(name))
            limit.append((rank, float(np.nanmedian(worn)), column.name, values))
    if is_of_a_thickness and not new:
        limit = [one for one in limit if words.UPPER_LIMIT.search(words.plain(one[2]))]
    unknown = np.full(len(newest), np.nan)
    *_, new_column, new_readings = min(new, key=lambda one: one[:2], default=("", unknown))
    *_, limit_column, limits = min(limit, key=lambda one: one[:2], default=("", unknown))
    # A pump that reads higher when sound is no smaller part, unless it has a limit of its own too.
    if not own_new or (runs.wait_for_a_fault and pd.Series(limits).nunique() < 2):
        return Sizes(unknown, limits, "", limit_column)
    if not new_column:
        new_readings = gauge.reading(_from_own_parts(points, gauge, newest, span))
    return Sizes(new_readings, limits, new_column, limit_column)


def on_a_stated_size(runs: Lives, sizes: Sizes) -> Lives:
    """Where a column gives one new reading for all the units, wear counts from that."""
    stated = np.unique(sizes.new_readings[np.isfinite(sizes.new_readings)])
    if not sizes.new_column or len(stated) != 1:
        return runs
    gauge, points = replace(runs.gauge, new_reading=float(stated[0])), runs.points
    # A reading that was added at time 0 has no row.
    readings = np.where(points["row"] > 0, points["reading"], gauge.new_reading)
    return replace(
        runs, gauge=gauge, points=points.assign(reading=readings, wear=gauge.wear(readings))
    )


def _by_unit(numbers: Floats, units: Integers) -> Floats | None:
    """Each unit's latest value, if the column all but holds one for each."""
    known = np.isfinite(numbers)
    own = np.full(units.max() + 1, np.nan)
    own[units[known]] = numbers[known]
    is_constant = known.any() and (numbers[known] == own[units[known]]).mean() >= _CONSTANT
    return own if is_constant else None


def _is_a_limit(
    worn: Floats, newest: Floats, oldest: Floats, span: float, is_named: bool, varies: bool
) -> bool:
    """It lies beyond most units' readings, and within reach of them."""
    known = np.isfinite(worn)
    allowance = (worn - newest)[known]
    is_ahead = (worn >= (oldest + newest) / 2)[known].mean() >= _MOST_UNITS
    is_ahead &= (allowance > 0).mean() > _MOST_UNITS
    if is_named:
        return bool(is_ahead and np.median(allowance) <= _LIMIT_IF_NAMED * span)
    is_beyond = (worn >= oldest - span / 5)[known].mean() >= _MOST_UNITS
    return bool(is_beyond and not varies and np.median(allowance) <= _LIMIT_IF_NOT * span)


def _from_own_parts(points: pd.DataFrame, gauge: Gauge, newest: Floats, span: float) -> Floats:
    """The wear at which each unit's parts start, where units clearly differ in that. Else NaN."""
    units, worn = points["unit"].cat.codes.to_numpy(), gauge.wear(points["reading"].to_numpy())
    follows, is_first = np.diff(units, prepend=-1) == 0, np.diff(points["run"], prepend=-1) != 0
    renewed, unknown = is_first & follows, np.full(len(newest), np.nan)
    if renewed.sum() < 3:
        return unknown
    gains = pd.Series(np.diff(worn, prepend=0)[~is_first]).groupby(units[~is_first]).mean()
    # On average a part has run for half an interval when it is first read.
    ran = gains.reindex(units[renewed]).fillna(0).clip(lower=0).to_numpy() / 2
    starts = pd.Series(worn[renewed] - ran).groupby(units[renewed])
    own, within = starts.mean(), math.sqrt(np.nan_to_num(starts.var().mean(), nan=(span / 10) ** 2))
    # Like parts' first readings differ at least by their ages, however few show it.
    within = max(within, _UNKNOWN_AGE * float(ran.mean()))
    if not own.std() > max(_LEAST_DIFFERENCE * span, _LEAST_RATIO * within):
        return unknown
    # A unit with no change in the log is taken to be of the usual size, or as large as it has read.
    found = own.reindex(range(len(newest))).to_numpy()
    return np.asarray(np.where(np.isnan(found), np.minimum(own.median(), newest), found))


def assets_of(
    points: pd.DataFrame, roles: Roles, chosen: Sequence[Column] | None
) -> list[str] | None:
    """Each unit's asset, where units are measuring points that are read and changed together."""
    firsts, labels = points.drop_duplicates("unit").sort_values("unit"), list(roles.units)
    are_columns = roles.time is not None and len(roles.values) > 1
    is_named = are_columns
    if chosen is not None:
        labels = [Labels.of(column) for column in chosen]
    if chosen is not None or are_columns:
        groupings = [labels]
    else:
        named = [one for one in labels if words.POINT.search(words.plain(one.column.name))]
        is_named = bool(named)
        groupings = [[one for one in labels if one is not p] for p in named[-1:] or labels[::-1]]
    for coarser in filter(None, groupings):
        parts = (np.array([*one.names, ""], object)[one.codes[firsts["place"]]] for one in coarser)
        names = [" / ".join(name) for name in zip(*parts, strict=True)]
        assets = pd.factorize(np.array(names))[0]
        if len({*names}) < len(names) and (chosen or _go_together(points, assets, is_named)):
            return names
    return None


def _go_together(points: pd.DataFrame, assets: Integers, is_named: bool) -> bool:
    units = points["unit"].cat.codes.to_numpy()
    renewed = (np.diff(points["run"], prepend=-1) != 0) & (np.diff(units, prepend=-1) == 0)
    if not (is_named or renewed.sum() >= 4):
        return False
    visits = pd.Series(renewed).groupby([assets[units], points["time"].to_numpy()])
    size = np.bincount(assets)[assets[units]]
    shared = size > 1
    read = (visits.transform("size").to_numpy() / size)[shared].mean()
    changed = (visits.transform("sum").to_numpy() / size)[shared & renewed]
    return bool(read > _TOGETHER and (changed.mean() > _TOGETHER if len(changed) else is_named))
