"""A time that starts again: with each new part, or because the counter itself is new.

A track is one unit's readings on one counter.
"""

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.readings.cleaning.trace import trace_of
from cbm_core.readings.columns import behaviour

_CLEARLY_TIDIER = 0.12  # In the share of readings that are out of order.
_GAPS_WHEN_YOUNG = 3  # A new counter has run no more usual gaps than this when it is first read.
_LEAST_ON_A_COUNTER = 3  # Fewer readings may be mistyped times.
_ODD_GAPS = 0.02  # The share of the gaps between visits, at either end, that set no example.
# A gap this many times shorter or longer than the rest is no visit's. The second figure is divided
# by the number of gaps, and added: a few of them show little of their range.
_GAP_LEEWAY, _LEEWAY_FOR_FEW = 1.3, 6
_UNEVEN_UNITS = 0.35  # Of those whose time turns back. The others' lives may dovetail by chance.
_GAINS_AT_A_SWAP = 3  # In usual gains: the most from one counter's end to the next one's start.
_ROLLS_OVER_AT = np.sort([*(10.0 ** np.arange(3, 10)), *(2.0 ** np.array([15, 16, 24, 31, 32]))])
_GAPS_AT_A_ROLL, _GAPS_ON_A_COUNTER = 2, 10  # In usual gaps between visits.
_LIVES_ON_A_MACHINE = 3  # A counter that has run as long as so many parts last is not one part's.


def _starts_again(cells: pd.DataFrame) -> Flags:
    """For readings in the order in which they were taken."""
    by_unit, time = cells.groupby("track")["time"], cells["time"]
    earlier, last, following = (by_unit.shift(places) for places in (2, 1, -1))
    # One mistyped count or date also makes a drop, but the counter does not stay down after it.
    young = _GAPS_WHEN_YOUNG * (time - last)[time > last].median()
    stays_down = (following < last) | ((time < young) & (following.isna() | (last < young)))
    return np.asarray((time < last) & ~((earlier <= time) & (time > young)) & stays_down)


def _parted_at(cells: pd.DataFrame, restarts: Flags) -> pd.DataFrame:
    return cells.assign(track=(restarts | (np.diff(cells["track"], prepend=-1) != 0)).cumsum())


def tracks_by_date(cells: pd.DataFrame, days: Floats) -> pd.DataFrame | None:
    """In order of date, with a new track wherever the counter starts again. None if none does."""
    day = np.asarray(pd.Series(days[cells["place"]]).groupby(cells["track"].to_numpy()).ffill())
    if np.isnan(day).any():
        return None
    in_file = np.arange(len(day)) * (-1 if np.sign(_moves(cells, day)).sum() < 0 else 1)
    order = np.lexsort((in_file, day, cells["track"]))
    cells = cells.iloc[order]
    moves = _moves(cells, cells["time"].to_numpy())
    if (moves > 0).sum() <= 2 * (moves < 0).sum():
        return None  # These dates are not those of the readings.
    # A lone reading at either end may only be misdated, unless the file has it there too.
    times = cells.groupby("track")["time"]
    is_inner = (times.shift(2).notna() & times.shift(-1).notna()).to_numpy()
    restarts = _starts_again(cells) & (is_inner | (np.diff(in_file[order], prepend=0) > 0))
    return _parted_at(cells, restarts) if restarts.any() else None


def tracks_by_row(cells: pd.DataFrame, is_a_counter: bool) -> pd.DataFrame:
    """With no dates to go by, the file's order tells, unless the rows are merely out of order."""
    unit, times = cells["track"].to_numpy(), cells["time"].to_numpy()
    if behaviour.split_at_restarts(unit, times) is None:
        return cells
    moves = _moves(cells, times)
    is_newest_first = (moves < 0).sum() > (moves > 0).sum()
    taken = cells.iloc[np.lexsort((-np.arange(len(unit)), unit))] if is_newest_first else cells
    if not (restarts := _starts_again(taken)).any():
        return cells
    turns = (taken.groupby("track")["time"].diff() < 0).to_numpy()
    affected = np.isin(unit, unit[turns])
    some, lives = taken[affected], _parted_at(taken, turns)["track"].to_numpy()[affected]
    if _is_tidier_apart(some, lives):
        return _parted_at(taken, turns)
    # Like parts are as tidy when two lives are sorted into one, so the counts must tell.
    if is_a_counter and restarts.sum() > turns.sum() / 2 and _is_uneven_if_sorted(taken, affected):
        return _parted_at(taken, restarts)
    return cells


def _moves(cells: pd.DataFrame, values: Floats) -> Floats:
    return np.asarray(np.diff(values)[np.diff(cells["track"]) == 0])


def _is_tidier_apart(cells: pd.DataFrame, lives: Integers) -> bool:
    """Rows that are merely out of order make sense once sorted; two unlike lives do not."""
    times, values = cells["time"].to_numpy(), cells["reading"].to_numpy()

    def disorder(key: Integers) -> float:
        order = np.lexsort((times, key))
        within = np.diff(key[order]) == 0
        moves, tied = np.diff(values[order])[within], np.diff(times[order])[within] == 0
        if within.sum() < max(len(order) / 5, 1):
            return np.inf
        up, down = (moves[~tied] > 0).sum(), (moves[~tied] < 0).sum()
        return float((tied & (moves != 0)).mean() + min(up, down) / max(up + down, 1))

    apart, together = disorder(lives), disorder(cells["track"].to_numpy())
    # After a new counter the wear is in order as the file has it, and not once it is sorted.
    moves = np.sign(_moves(cells, values))
    is_new_counter = abs(moves.sum()) == abs(moves).sum() and together > 0
    is_new_counter &= np.bincount(lives)[lives].min() >= _LEAST_ON_A_COUNTER
    return bool(apart < together - _CLEARLY_TIDIER or is_new_counter)


def _is_uneven_if_sorted(cells: pd.DataFrame, affected: Flags) -> bool:
    """A row entered late fills a hole. A second life's rows make gaps that no two visits have."""
    gaps = _moves(cells, cells["time"].to_numpy())
    least, most = np.quantile(gaps[gaps > 0], [_ODD_GAPS, 1 - _ODD_GAPS], method="nearest")
    some = cells[affected]
    by_unit = some.groupby("track")["time"]
    # Two exports may overlap. But a new part may read just as the last one did at 0.
    is_new = (some["time"] == 0) & by_unit.shift(-1).isna()
    is_repeat = some.duplicated(["track", "time", "reading"]) & ~is_new
    some = some[~is_repeat & (by_unit.diff() != 0)].sort_values(["track", "time"])
    sorted_gaps = some.groupby("track")["time"].diff()
    leeway = _GAP_LEEWAY + _LEEWAY_FOR_FEW / len(gaps)
    is_odd = (sorted_gaps < least / leeway) | (sorted_gaps > most * leeway)
    return bool(is_odd.groupby(some["track"]).any().mean() > _UNEVEN_UNITS)


def with_counters_joined(cells: pd.DataFrame, falls: bool) -> tuple[pd.DataFrame, int]:
    """Where the time starts again but the wear carries on, only the counter is new."""
    trace, unit = trace_of(cells, falls), cells["unit"].cat.codes.to_numpy()
    if not (joined := trace.first & (np.diff(unit, prepend=-1) == 0)).any():
        return cells, 0
    level, before, last_count = trace.level, np.roll(trace.level, 1), np.roll(trace.time, 1)
    worn, gained = before - np.roll(trace.new, 1), level - before
    joined &= (trace.time < last_count) & (gained >= -np.minimum(trace.tolerance, worn / 4))
    most_gained = _GAINS_AT_A_SWAP * np.maximum(trace.usual_gain, trace.own_gain)
    joined &= gained <= most_gained + trace.tolerance
    # On a part's own counter, a life that ends young is followed by one that reads much the same.
    gap = np.median(_moves(cells, trace.time)) if not trace.first.all() else np.inf
    is_the_machines = trace.usual_gain * last_count > _LIVES_ON_A_MACHINE * trace.span * gap
    is_the_machines |= trace.has_replacements
    is_well_worn = worn > 2 * trace.tolerance + trace.usual_gain
    is_well_worn &= level - level[trace.first & ~joined].mean() > worn / 2
    if not (joined := joined & (is_well_worn | is_the_machines)).any():
        return cells, 0
    track = (trace.first & ~joined).cumsum()
    # A counter that stopped just short of its largest number has only rolled over.
    full = _ROLLS_OVER_AT[np.searchsorted(_ROLLS_OVER_AT[:-1], last_count)]
    has_rolled = (full - last_count + trace.time < _GAPS_AT_A_ROLL * gap) & (
        full > _GAPS_ON_A_COUNTER * gap
    )
    has_rolled &= has_rolled[joined].mean() > 1 / 2
    offsets = (
        pd.Series(np.where(joined, np.where(has_rolled, full, last_count), 0))
        .groupby(track)
        .cumsum()
    )
    return cells.assign(track=track, time=trace.time + offsets.to_numpy()), int(joined.sum())
