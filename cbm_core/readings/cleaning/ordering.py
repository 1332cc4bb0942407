"""The readings in order of unit and time, with the bad cells set aside."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.readings.choices import Choices, among
from cbm_core.readings.cleaning import bad_cells
from cbm_core.readings.cleaning.change_records import say_renewed
from cbm_core.readings.cleaning.trace import Trace, falls_with_wear
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.labels import by_key
from cbm_core.readings.columns.stacking import Stack

BY_HAND = "Set aside by hand"
_CLEARLY_TIDIER = 0.12  # In the share of readings that are out of order.
_OVERSHOOT = 0.5  # Of the range of the readings: how far beyond it a worn-out part may read.
_GAPS_WHEN_YOUNG = 3  # A new counter has run no more usual gaps than this when it is first read.
_LEAST_ON_A_COUNTER = 3  # Fewer readings may be mistyped times.


@dataclass(frozen=True, eq=False)
class Clean:
    cells: pd.DataFrame  # As in the stack, with each one's track.
    set_aside: pd.DataFrame
    falls: bool
    new_counters: int


def cleaned(
    stack: Stack, choices: Choices, remarks: Sequence[Column], days: Floats | None
) -> Clean:
    """`days` are each row's, where dates stand beside a counter."""
    year = stack.calendar.year if stack.calendar else None
    aside = [stack.cells[:0].assign(reason="")]

    def without(cells: pd.DataFrame, reasons: np.ndarray) -> pd.DataFrame:
        if not (bad := reasons != "").any() or bad.all():
            return cells
        aside.append(cells[bad].assign(reason=reasons[bad]))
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
    if days is not None and (by_date := _tracks_by_date(cells, days)) is not None:
        cells = applying(bad_cells.FILE_ORDER_RULES, by_date, False)
    else:
        cells = applying(bad_cells.FILE_ORDER_RULES, cells, False)
        cells = cells.assign(track=_tracks(cells))
    track = cells["track"].to_numpy()
    moves = np.diff(cells["time"])[np.diff(track) == 0]
    if (moves < 0).any() or (np.diff(track) < 0).any():
        # A log that is newest first only needs turning round.
        turned = len(moves) and (moves < 0).all() and (np.diff(track) >= 0).all()
        by_time = (
            np.arange(len(track))[::-1]
            if turned
            else np.argsort(cells["time"].to_numpy(), kind="stable")
        )
        cells = cells.iloc[by_time[by_key(track[by_time])]]
    if choices.increments:
        cells = cells.assign(reading=cells.groupby("track")["reading"].cumsum())
    falls = _falls(cells) if choices.falls is None else bool(choices.falls)
    cells, counters = applying(bad_cells.RULES, cells, falls), 0
    if not stack.calendar:
        cells, counters = _with_counters_joined(cells, falls)
    return Clean(cells, pd.concat(aside), falls, counters)


def _vouched_for(
    trace: Trace, reasons: np.ndarray, places: Integers, remarks: Sequence[Column]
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
    is_said, was_said = (say_renewed(remarks, places[rows]) for rows in (doubted, doubted - 1))
    is_first, is_last = trace.gain_in[doubted] < 0, trace.gain_out[doubted] < 0
    return np.asarray(doubted[(is_first & (is_said | was_said)) | (is_last & is_said)])


def _with_counters_joined(cells: pd.DataFrame, falls: bool) -> tuple[pd.DataFrame, int]:
    """Where the time starts again but the wear carries on, only the counter is new."""
    trace, unit = trace_of(cells, falls), cells["unit"].cat.codes.to_numpy()
    if not (joined := trace.first & (np.diff(unit, prepend=-1) == 0)).any():
        return cells, 0
    before, level = np.roll(trace.level, 1), trace.level
    worn, gained = before - np.roll(trace.new, 1), level - before
    started_earlier = trace.time < np.roll(trace.time, 1)
    joined &= started_earlier & (gained >= -np.minimum(trace.tolerance, worn / 4))
    joined &= (worn > 2 * trace.tolerance + trace.usual_gain) & (
        gained <= 3 * trace.usual_gain + trace.tolerance
    )
    # Lives that follow each other in one unit's name start alike. These must be the exception.
    if (
        joined.sum()
        and (level[joined] - level[trace.first & ~joined].mean() > worn[joined] / 2).all()
    ):
        track = (trace.first & ~joined).cumsum()
        offsets = pd.Series(np.where(joined, np.roll(trace.time, 1), 0)).groupby(track).cumsum()
        return cells.assign(track=track, time=trace.time + offsets.to_numpy()), int(joined.sum())
    return cells, 0


def _sorted(cells: pd.DataFrame, order: Integers) -> pd.DataFrame:
    return cells if (np.diff(order) > 0).all() else cells.iloc[order]


def trace_of(cells: pd.DataFrame, falls: bool) -> Trace:
    return Trace(
        cells["track"].to_numpy(), cells["time"].to_numpy(), cells["reading"].to_numpy(), falls
    )


def _tracks_by_date(cells: pd.DataFrame, days: Floats) -> pd.DataFrame | None:
    """In order of date, with a new track wherever the counter starts again. None if none does."""
    day = pd.Series(days[cells["place"]]).groupby(cells["track"].to_numpy()).ffill().to_numpy()
    if np.isnan(day).any():
        return None
    moves = np.diff(day)[np.diff(cells["track"]) == 0]
    in_file = np.arange(len(day)) * (-1 if np.sign(moves).sum() < 0 else 1)
    order = np.lexsort((in_file, day, cells["track"]))
    cells = cells.iloc[order]
    by_unit, time = cells.groupby("track")["time"], cells["time"]
    earlier, last, following = (by_unit.shift(places) for places in (2, 1, -1))
    if (time > last).sum() <= 2 * (time < last).sum():
        return None  # These dates are not those of the readings.
    # One mistyped count or date also makes a drop, but the counter does not stay down after it.
    young = _GAPS_WHEN_YOUNG * (time - last)[time > last].median()
    stays_down = (following < last) | ((time < young) & (following.isna() | (last < young)))
    restarts = (time < last) & ~((earlier <= time) & (time > young)) & stays_down
    # A lone reading at either end may only be misdated, unless the file has it there too.
    restarts &= (earlier.notna() & following.notna()) | (np.diff(in_file[order], prepend=0) > 0)
    if not restarts.any():
        return None
    return cells.assign(track=(restarts | last.isna()).cumsum())


def _tracks(cells: pd.DataFrame) -> Integers:
    """A unit's readings part where its time starts again, as after a replacement."""
    unit, times = cells["track"].to_numpy(), cells["time"].to_numpy()
    if (lives := behaviour.split_at_restarts(unit, times)) is None:
        return unit
    values = cells["reading"].to_numpy()
    affected = np.isin(unit, unit[1:][(np.diff(lives) != 0) & (np.diff(unit) == 0)])

    def disorder(key: Integers) -> float:
        order = np.lexsort((times[affected], key[affected]))
        within: Flags = np.diff(key[affected][order]) == 0
        moves, tied = (
            np.diff(values[affected][order])[within],
            np.diff(times[affected][order])[within] == 0,
        )
        if within.sum() < max(len(order) / 5, 1):
            return np.inf
        up, down = (moves[~tied] > 0).sum(), (moves[~tied] < 0).sum()
        return float((tied & (moves != 0)).mean() + min(up, down) / max(up + down, 1))

    # Rows that are merely out of order make sense once sorted; two lives together do not.
    apart, together = disorder(lives), disorder(unit)
    # After a new counter the wear is in order as the file has it, and not once it is sorted.
    moves = np.sign(np.diff(values[affected])[np.diff(unit[affected]) == 0])
    is_new_counter = abs(moves.sum()) == abs(moves).sum() and together > 0
    is_new_counter &= np.bincount(lives)[lives[affected]].min() >= _LEAST_ON_A_COUNTER
    if not (apart < together - _CLEARLY_TIDIER or is_new_counter):
        return unit
    steps = np.diff(times)[np.diff(lives) == 0]
    if (steps < 0).sum() <= (steps > 0).sum():
        return lives
    # The log is newest first, so each unit's parts are too.
    own = pd.Series(lives).groupby(unit)
    return np.asarray(own.transform("min") + own.transform("max") - lives)


def _falls(cells: pd.DataFrame) -> bool:
    trace = trace_of(cells, False)
    later = ~trace.first & (np.diff(trace.time, prepend=0) > 0)
    if later.any():
        return falls_with_wear(trace.gain_in[later], int(trace.first.sum()))
    # With every unit read once, the older ones are the more worn.
    return bool((trace.time - trace.time.mean()) @ (trace.reading - trace.reading.mean()) < 0)
