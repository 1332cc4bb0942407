"""The readings in order of unit and time, with the bad cells set aside."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Floats, Integers
from cbm_core.readings import vocabulary as words
from cbm_core.readings.choices import Choices, among
from cbm_core.readings.cleaning import bad_cells, counters
from cbm_core.readings.cleaning.change_records import say
from cbm_core.readings.cleaning.running_in import settled_readings
from cbm_core.readings.cleaning.trace import Trace, falls_with_wear, trace_of
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.labels import by_key
from cbm_core.readings.columns.stacking import Stack

BY_HAND = "Set aside by hand"
_FAR_APART = 3  # In usual gains. Readings that are closer may be passes over one part.
_OVERSHOOT = 0.5  # Of the range of the readings: how far beyond it a worn-out part may read.


@dataclass(frozen=True, eq=False)
class Clean:
    cells: pd.DataFrame  # As in the stack, with each one's track.
    set_aside: pd.DataFrame
    falls: bool
    new_counters: int
    runs_in: bool


def cleaned(
    stack: Stack, choices: Choices, remarks: Sequence[Column], days: Floats | None
) -> Clean:
    """`days` are each row's, where dates stand beside a counter."""
    year = stack.calendar.year if stack.calendar else None
    aside = [stack.cells[:0].assign(reason="")]

    def without(cells: pd.DataFrame, reasons: "np.ndarray | pd.Categorical[str]") -> pd.DataFrame:
        if not (bad := reasons != "").any() or bad.all():
            return cells
        aside.append(cells[bad].assign(reason=np.asarray(reasons[bad], object)))
        return cells.iloc[np.flatnonzero(~bad)]

    def applying(
        rules: dict[str, bad_cells.Rule], cells: pd.DataFrame, falls: bool
    ) -> pd.DataFrame:
        trace, spared = trace_of(cells, falls), among(cells, choices.put_back)
        reasons = bad_cells.reasons_to_set_aside(trace, rules, year, spared)
        reasons[_vouched_for(trace, reasons, cells["place"].to_numpy(), remarks)] = ""
        return without(cells, reasons)

    cells = (
        without(stack.cells, np.where(among(stack.cells, choices.set_aside), BY_HAND, ""))
        if choices.set_aside
        else stack.cells
    )
    unit = pd.factorize(cells["unit"].cat.codes)[0]
    cells = _sorted(cells.assign(track=unit), by_key(unit))
    cells = applying(bad_cells.PLACEHOLDERS, cells, False)
    if days is not None and (by_date := counters.tracks_by_date(cells, days)) is not None:
        cells = applying(bad_cells.FILE_ORDER_RULES, by_date, False)
    else:
        cells = applying(bad_cells.FILE_ORDER_RULES, cells, False)
        cells = counters.tracks_by_row(cells, is_a_counter=not stack.calendar)
    cells = _old_part_first(_in_order_of_time(cells))
    if choices.increments:
        cells = cells.assign(reading=cells.groupby("track")["reading"].cumsum())
    falls = _falls(cells) if choices.falls is None else bool(choices.falls)
    cells = applying(bad_cells.NO_READING, cells, falls)
    if (settled := settled_readings(trace_of(cells, falls))) is not None:
        cells = cells.assign(reading=settled)
    cells, swaps = applying(bad_cells.RULES, cells, falls), 0
    if not stack.calendar:
        cells, swaps = counters.with_counters_joined(cells, falls)
    return Clean(cells, pd.concat(aside), falls, swaps, settled is not None)


def _in_order_of_time(cells: pd.DataFrame) -> pd.DataFrame:
    track, times = cells["track"].to_numpy(), cells["time"].to_numpy()
    moves = np.diff(times)[np.diff(track) == 0]
    if (moves >= 0).all() and (np.diff(track) >= 0).all():
        return cells
    # In a log that is newest first, so are the readings of one visit.
    order = np.arange(len(track))[:: -1 if (moves < 0).sum() > (moves > 0).sum() else 1]
    if (moves > 0).any() or (np.diff(track) < 0).any():
        order = order[np.argsort(times[order], kind="stable")]
    return cells.iloc[order[by_key(track[order])]]


def _old_part_first(cells: pd.DataFrame) -> pd.DataFrame:
    """Of two far-apart readings at one visit, the first is that which carries on from the last."""
    within = np.diff(cells["track"]) == 0
    if not (tied := within & (np.diff(cells["time"]) == 0)).any() or not (within & ~tied).any():
        return cells
    readings = cells["reading"].to_numpy()
    moves = np.abs(np.diff(readings))
    is_pair = tied & ~np.append(False, tied[:-1]) & ~np.append(tied[1:], False)
    first = np.flatnonzero(is_pair & (moves > _FAR_APART * np.median(moves[within & ~tied])))
    by_track = cells.groupby("track")["reading"]
    before, after = (by_track.shift(places).to_numpy()[first] for places in (1, -2))

    def leaps(old: Floats, new: Floats) -> Floats:
        return np.asarray(np.nansum(np.abs([old - before, after - new]), axis=0))

    one, other = readings[first], readings[first + 1]
    swapped, order = first[leaps(other, one) < leaps(one, other)], np.arange(len(cells))
    order[swapped], order[swapped + 1] = swapped + 1, swapped
    return _sorted(cells, order)


def _vouched_for(
    trace: Trace, reasons: "pd.Categorical[str]", places: Integers, remarks: Sequence[Column]
) -> Integers:
    """Readings that their neighbours doubt, but where the log says that the part was changed.

    Each is the new part's first or the old part's last, and must be one that a part could give.
    """
    if not (is_bad := reasons != "").any() or is_bad.all():
        return np.zeros(0, np.intp)
    sound, level = trace.level[~is_bad], trace.level
    could_be = (sound.min() <= level) & (level <= sound.max() + _OVERSHOOT * np.ptp(sound))
    bad = np.flatnonzero(is_bad & could_be)
    if not (doubted := bad[np.isin(reasons[bad], bad_cells.BY_NEIGHBOURS)]).size:
        return doubted
    is_said, was_said = (
        say(words.RENEWAL, remarks, places[rows]) for rows in (doubted, doubted - 1)
    )
    is_first, is_last = trace.gain_in[doubted] < 0, trace.gain_out[doubted] < 0
    return np.asarray(doubted[(is_first & (is_said | was_said)) | (is_last & is_said)])


def _sorted(cells: pd.DataFrame, order: Integers) -> pd.DataFrame:
    return cells if (np.diff(order) > 0).all() else cells.iloc[order]


def _falls(cells: pd.DataFrame) -> bool:
    trace = trace_of(cells, False)
    later = ~trace.first & (np.diff(trace.time, prepend=0) > 0)
    if later.any():
        return falls_with_wear(trace.gain_in[later], int(trace.first.sum()))
    # With every unit read once, the older ones are the more worn.
    return bool((trace.time - trace.time.mean()) @ (trace.reading - trace.reading.mean()) < 0)
