"""What differs from unit to unit: its reading when new, its limit, and its asset."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.numbers import listed
from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.gauge import Gauge
from cbm_core.readings import vocabulary as words
from cbm_core.readings.choices import Choices
from cbm_core.readings.cleaning.runs import Runs
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.labels import Labels
from cbm_core.readings.columns.roles import Roles
from cbm_core.readings.columns.table import Table

_COLUMNS_TRIED = 40
_CONSTANT = 0.9  # The share of a column's rows that must hold their unit's own value.
# New readings are each unit's own only if they differ by this share of a life's wear, and by this
# many times what one unit's parts do.
_LEAST_DIFFERENCE, _LEAST_RATIO = 0.1, 1.2
_UNKNOWN_AGE = 1.5  # In half gains: how far the first readings of identical parts may scatter.
_LEAST_CHANGES = 4
_TOGETHER = 0.7  # The share of visits, and of changes, that an asset's points must have in common.
# In a life's wear: how far from the readings a new reading or a limit may lie, named as one or not.
_NEW_IF_NAMED, _NEW_IF_NOT, _LIMIT_IF_NAMED, _LIMIT_IF_NOT = 2, 0.25, 100, 5
_IN_STEP_WITH_THE_SIZE = 0.5  # A rank correlation.
_MOST_UNITS = 0.8  # The share that a limit must lie beyond.


class Sizes(NamedTuple):
    """By unit. NaN where the file does not say."""

    new_readings: Floats
    limits: Floats
    new_column: str = ""
    limit_column: str = ""
    doubts: tuple[Note, ...] = ()


class _Column(NamedTuple):
    """One that may give each unit's size. The least is the likeliest."""

    rank: tuple[float, ...]
    name: str
    values: Floats
    is_a_guess: bool = False  # Whether only its values say so, and no heading.


def sizes_of(runs: Runs, table: Table, unused: Sequence[Column], choices: Choices) -> Sizes:
    points, gauge = runs.points, runs.gauge
    units, readings = np.asarray(points["unit"].cat.codes, np.intp), points["reading"].to_numpy()
    levels = pd.Series(gauge.wear(readings)).groupby(units)
    newest, oldest = np.asarray(levels.min(), float), np.asarray(levels.max(), float)
    span = float(np.quantile(oldest - newest, 0.9)) or 1.0
    none = _Column((0, 0), "", np.full(len(newest), np.nan))

    def chosen(name: str | None, likely: list[_Column]) -> _Column:
        if not name:
            return min(likely, key=lambda one: one.rank, default=none) if name is None else none
        column = table.column(name)
        if (values := _by_unit(column.numbers()[points["place"]], units)) is None:
            raise InputError(
                f"{quoted(name)} does not hold one number for each unit. Choose another column."
            )
        return _Column((0, 0), column.name, values)

    spare = [
        c
        for c in unused[:_COLUMNS_TRIED]
        if c.name not in (choices.new_column, choices.limit_column)
    ]
    by_unit = {
        c.name: _by_unit(c.numbers()[points["place"]], units) for c in spare if c.holds_numbers
    }
    likely_new, likely_limits = _likely_columns(by_unit, gauge, newest, oldest, span)
    new, limit = chosen(choices.new_column, likely_new), chosen(choices.limit_column, likely_limits)
    # A pump that reads higher when sound is no smaller part, unless it has a limit of its own too.
    is_one_size = runs.wait_for_a_fault and pd.Series(limit.values).nunique() < 2
    if not choices.new_column and (choices.new_reading is not None or is_one_size):
        new = none
    elif not new.name:
        new = none._replace(values=gauge.reading(_from_own_parts(points, gauge, newest, span)))
    doubts = (
        Note(
            code,
            f"{quoted(one.name)} was taken as each unit's {job}, by its values alone. Is "
            "that right?",
        )
        for code, job, one in (
            ("new_column", "reading when new", new),
            ("limit_column", "limit", limit),
        )
        if one.is_a_guess
    )
    return Sizes(new.values, limit.values, new.name, limit.name, tuple(doubts))


def _likely_columns(
    by_unit: Mapping[str, Floats | None], gauge: Gauge, newest: Floats, oldest: Floats, span: float
) -> tuple[list[_Column], list[_Column]]:
    """Those for the new reading, and those for the limit."""
    new, limit, is_of_a_thickness = [], [], False
    for heading, values in by_unit.items():
        if values is None:
            continue
        name, worn, sizes = (
            words.plain(heading),
            gauge.wear(values),
            np.unique(values[np.isfinite(values)]),
        )
        says_new, says_limit = bool(words.NOMINAL.search(name)), bool(words.FAILURE.search(name))
        is_numbering = len(sizes) > 1 and sizes[0] in (0, 1) and (np.diff(sizes) == 1).all()
        if (is_numbering or words.VISIT.search(name)) and not (says_new or says_limit):
            continue
        off_new = float(np.nanmedian(np.abs(newest - worn)))
        # With no heading to say so, it must look like sizes: a few values that units share.
        are_sizes = 1 < len(sizes) <= len(values) / 2
        is_near_new = off_new < (_NEW_IF_NAMED if says_new else _NEW_IF_NOT) * span
        if (are_sizes or says_new) and is_near_new and not says_limit:
            new.append(_Column((not says_new, off_new), heading, values, not says_new))
        elif not gauge.falls and (says_new or words.LOWER_LIMIT.search(name)):
            # A loss that rises from 0 is not in the terms of a thickness's nominal and minimum.
            is_of_a_thickness |= not gauge.new_reading
        elif _is_a_limit(worn, newest, oldest, span, says_limit) and (says_limit or values.any()):
            rank = (not says_limit, bool(words.EARLY_LIMIT.search(name)), float(np.nanmedian(worn)))
            # One figure for all is only offered, and so needs no question.
            is_a_guess = not says_limit and len(sizes) > 1
            if not is_a_guess or (are_sizes and _goes_with(worn, newest)):
                limit.append(_Column(rank, heading, values, is_a_guess))
    if is_of_a_thickness and not new:
        limit = [one for one in limit if words.UPPER_LIMIT.search(words.plain(one.name))]
    return new, limit


def _goes_with(limits: Floats, newest: Floats) -> bool:
    """A thicker part has a thicker minimum."""
    return behaviour.trend(limits, newest) > _IN_STEP_WITH_THE_SIZE


def on_a_stated_size(runs: Runs, sizes: Sizes) -> Runs:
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


def _is_a_limit(worn: Floats, newest: Floats, oldest: Floats, span: float, is_named: bool) -> bool:
    """It lies beyond most units' readings, and within reach of them."""
    known = np.isfinite(worn)
    allowance = (worn - newest)[known]
    is_ahead = (worn >= (oldest + newest) / 2)[known].mean() >= _MOST_UNITS
    is_ahead &= (allowance > 0).mean() > _MOST_UNITS
    if is_named:
        return bool(is_ahead and np.median(allowance) <= _LIMIT_IF_NAMED * span)
    is_beyond = (worn >= oldest - span / 5)[known].mean() >= _MOST_UNITS
    return bool(is_beyond and np.median(allowance) <= _LIMIT_IF_NOT * span)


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
    points: pd.DataFrame, roles: Roles, chosen: Sequence[Column] | None, are_units_given: bool
) -> tuple[list[str] | None, tuple[Note, ...]]:
    """Each unit's asset, where units are measuring points that are read and changed together."""
    firsts, labels = points.drop_duplicates("unit").sort_values("unit"), list(roles.units)
    is_named = roles.time is not None and len(roles.values) > 1
    if chosen is not None or is_named:
        groupings = [labels if chosen is None else [Labels.of(column) for column in chosen]]
    else:
        named = [one for one in labels if words.POINT.search(words.plain(one.column.name))]
        # The points have the same few names on every asset.
        finest = named[-1:] or sorted(labels, key=lambda one: len(one.names))
        is_named = bool(named)
        groupings = [[one for one in labels if one is not point] for point in finest]
    for coarser in filter(None, groupings):
        parts = (np.array([*one.names, ""], object)[one.codes[firsts["place"]]] for one in coarser)
        names = [" / ".join(name) for name in zip(*parts, strict=True)]
        if len({*names}) == len(names):
            continue
        are_read_together, changes, are_changed_together = _together(
            points, pd.factorize(np.array(names))[0]
        )
        if chosen or (is_named and are_read_together and (are_changed_together or not changes)):
            return names, ()
        point = next((one.column.name for one in labels if one not in coarser), "")
        is_a_machine = words.UNIT.search(words.plain(point)) or words.UNIT_ALONE.fullmatch(
            words.plain(point)
        )
        asset = listed([quoted(one.column.name) for one in coarser])
        if are_read_together and changes >= _LEAST_CHANGES and are_changed_together:
            message = (
                f"Each {quoted(point)} was taken as a measuring point of one {asset}, as they are "
                "changed together. Is that right?"
            )
            return names, (Note("asset", message),)
        if are_read_together and not (changes or is_named or is_a_machine or are_units_given):
            message = (
                f"Each {quoted(point)} was taken as a unit with jobs of its own. If it is a "
                f"measuring point, choose {asset} as the asset."
            )
            return None, (Note("asset", message),)
    return None, ()


def _together(points: pd.DataFrame, assets: Integers) -> tuple[bool, int, bool]:
    """Whether an asset's points are read together, their changes, and if those are together."""
    units = points["unit"].cat.codes.to_numpy()
    renewed = (np.diff(points["run"], prepend=-1) != 0) & (np.diff(units, prepend=-1) == 0)
    visits = pd.Series(renewed).groupby([assets[units], points["time"].to_numpy()])
    size = np.bincount(assets)[assets[units]]
    shared = size > 1
    read = (visits.transform("size").to_numpy() / size)[shared].mean()
    changed = (visits.transform("sum").to_numpy() / size)[shared & renewed]
    return bool(read > _TOGETHER), len(changed), bool(len(changed) and changed.mean() > _TOGETHER)
