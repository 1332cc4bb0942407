"""Stage 5: the readings in order of unit and time, with the bad cells set aside."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Integers
from cbm_core.readings import cleaning, evidence
from cbm_core.readings.choices import Choices, among
from cbm_core.readings.labels import by_key
from cbm_core.readings.stacking import Stack
from cbm_core.readings.trace import Trace, falls_with_wear

BY_HAND = "Set aside by hand"


@dataclass(frozen=True, eq=False)
class Clean:
    cells: pd.DataFrame  # As in the stack, with each one's track.
    set_aside: pd.DataFrame
    falls: bool


def cleaned(stack: Stack, choices: Choices) -> Clean:
    year = stack.calendar.year if stack.calendar else None
    aside = [stack.cells[:0].assign(reason="")]

    def without(cells: pd.DataFrame, reasons: np.ndarray) -> pd.DataFrame:
        if not (bad := reasons != "").any() or bad.all():
            return cells
        aside.append(cells[bad].assign(reason=reasons[bad]))
        return cells.iloc[np.flatnonzero(~bad)]

    def applying(rules: dict[str, cleaning.Rule], cells: pd.DataFrame, falls: bool) -> pd.DataFrame:
        spared = among(cells, choices.put_back)
        return without(
            cells, cleaning.reasons_to_set_aside(trace_of(cells, falls), rules, year, spared)
        )

    cells = (
        without(stack.cells, np.where(among(stack.cells, choices.set_aside), BY_HAND, ""))
        if choices.set_aside
        else stack.cells
    )
    unit = pd.factorize(cells["unit"].cat.codes)[0]
    cells = _sorted(cells.assign(track=unit), by_key(unit))
    cells = applying(cleaning.FILE_ORDER_RULES, cells, False)
    track = _tracks(cells)
    cells = cells.assign(track=track)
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
    falls = _falls(cells) if choices.falls is None else bool(choices.falls)
    return Clean(applying(cleaning.RULES, cells, falls), pd.concat(aside), falls)


def _sorted(cells: pd.DataFrame, order: Integers) -> pd.DataFrame:
    return cells if (np.diff(order) > 0).all() else cells.iloc[order]


def trace_of(cells: pd.DataFrame, falls: bool) -> Trace:
    return Trace(
        cells["track"].to_numpy(), cells["time"].to_numpy(), cells["reading"].to_numpy(), falls
    )


def _tracks(cells: pd.DataFrame) -> Integers:
    """A unit's readings part where its time starts again, as after a replacement."""
    unit, times = cells["track"].to_numpy(), cells["time"].to_numpy()
    if (lives := evidence.split_at_restarts(unit, times)) is None:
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
    return lives if disorder(lives) < disorder(unit) - 0.12 else unit


def _falls(cells: pd.DataFrame) -> bool:
    trace = trace_of(cells, False)
    later = ~trace.first & (np.diff(trace.time, prepend=0) > 0)
    if later.any():
        return falls_with_wear(trace.gain_in[later])
    # With every unit read once, the older ones are the more worn.
    return bool((trace.time - trace.time.mean()) @ (trace.reading - trace.reading.mean()) < 0)
