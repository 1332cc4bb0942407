"""Columns in which the log itself records a change: a serial number, a fitting date, an event."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Integers
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cleaning.trace import Trace
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.stacking import NO_READING, NOT_A_NUMBER

_COLUMNS_TRIED, _MOST_REMARKS = 40, 200
_AGREEMENT = 0.6  # The share of a column's changes, and of the drops, that must fall together.
_AT_A_DROP = 0.8  # The share of the remarks that must come with one.
_LEAST_EVENTS = 2  # Once, a remark may stand before a change by chance.


class Record(NamedTuple):
    column: str
    starts: Flags  # The readings that are a new part's first.
    is_complete: bool  # It names the part in every row, so it also says where there was no change.


def record_of_changes(
    trace: Trace, places: Integers, columns: Sequence[Column], dropped: Flags
) -> Record | None:
    """`places` are the readings' rows in the columns, and `dropped` the changes that they show."""
    for column in columns[:_COLUMNS_TRIED]:
        is_named = bool(words.PART.search(words.plain(column.name)))
        if not (is_named or dropped.any() or not column.holds_numbers):
            continue
        if found := _names_the_part(trace, column, places, dropped, is_named) or _tells_the_event(
            trace, column, places
        ):
            return found
    return None


def _names_the_part(
    trace: Trace, column: Column, places: Integers, dropped: Flags, is_named: bool
) -> Record | None:
    if column.missing.mean() > 0.1:
        return None
    codes = pd.Series(np.where(column.missing, np.nan, column.codes)[places]).ffill().to_numpy()
    changes = ~trace.first & (np.abs(np.diff(codes, prepend=0)) > 0)
    if not 0 < changes.sum() < len(changes) / 2:
        return None
    together = (changes & dropped).sum()
    agrees = together >= max(_AGREEMENT * max(changes.sum(), dropped.sum()), 2)
    renews = np.mean(trace.gain_in[changes] < 0) > 0.5
    if not (agrees or (is_named and renews)):
        return None
    return Record(column.name, changes if is_named else changes & (trace.gain_in < 0), is_named)


def say(kind: re.Pattern[str], columns: Sequence[Column], places: Integers) -> Flags:
    """Whether each of these rows has a remark such as "belt changed"."""
    found = np.zeros(len(places), bool)
    for column, remarks in _remarks_in(columns):
        says = [bool(kind.search(remark)) for remark in remarks]
        found |= np.isin(column.distinct[0][places], np.flatnonzero(says))
    return found


def changed_after(
    columns: Sequence[Column], places: Integers, first: Flags, starts: Flags
) -> tuple[str, Flags]:
    """The readings that a column says were a part's last, as it was changed there and then.

    A worn part must never pass for new. So the remark must say that the work is done, and those
    very words must have been followed by a new part where the log goes on.
    """
    goes_on, is_renewed = ~np.roll(first, -1), np.roll(starts, -1)
    for column, remarks in _remarks_in(columns):
        done = [bool(words.DONE.search(one) and not words.NOT_YET.search(one)) for one in remarks]
        if not any(done):
            continue
        # Remarks that differ only in their case or spacing are the same words.
        first_alike = np.array([*map(remarks.index, remarks), len(remarks)])
        spelt = first_alike[np.minimum(column.distinct[0][places], len(remarks))]
        tried, borne_out = (
            np.bincount(spelt[rows], minlength=len(done))[: len(done)]
            for rows in (goes_on, goes_on & is_renewed)
        )
        trusted = done & (borne_out >= np.maximum(_AT_A_DROP * tried, _LEAST_EVENTS))
        if trusted.any():
            return column.name, np.isin(spelt, np.flatnonzero(trusted)) & is_renewed & ~starts
    return "", np.zeros_like(starts)


def remarks_on_work(columns: Sequence[Column], rows: int) -> np.ndarray:
    """For each row: its first remark that speaks of a change or a failure, or an empty text."""
    found = np.full(rows, "", object)
    for column, remarks in _remarks_in(columns):
        for place, remark in enumerate(remarks):
            if any(kind.search(remark) for kind in (words.RENEWAL, words.DONE, words.FAILED)):
                found[(column.distinct[0] == place) & (found == "")] = remark
    return found


def jobs_among(unread: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """Rows with a unit and a time but no reading, which say that the part was changed or failed."""
    rows = unread[unread["reason"].str.startswith((NO_READING, NOT_A_NUMBER))].dropna(
        subset=["unit", "time"]
    )
    if rows.empty:
        return rows.assign(failed=False)
    # The words may stand in place of the reading, where the reason quotes them.
    said = rows["reason"].str.partition(":")[2].str.casefold()
    if columns:
        said += " " + remarks_on_work(columns, len(columns[0].rows))[rows["place"]]
    is_done, failed, is_not_yet = (
        said.map({text: bool(kind.search(text)) for text in said.unique()}).astype(bool)
        for kind in (words.DONE, words.FAILED, words.NOT_YET)
    )
    return rows.assign(failed=failed)[(is_done | failed) & ~is_not_yet]


def breakdowns_among(cells: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """Units' latest readings that are marked as breakdowns. For earlier ones, the wear tells."""
    if not (is_said := say(words.BROKE_DOWN, columns, cells["place"].to_numpy())).any():
        return cells[:0].assign(failed=True)
    is_latest = cells["time"] == cells.groupby("unit", observed=True)["time"].transform("max")
    is_denied = say(words.NOT_YET, columns, cells["place"].to_numpy())
    return cells[is_said & is_latest & ~is_denied].assign(failed=True, reading=np.nan)


def _remarks_in(columns: Sequence[Column]) -> Iterator[tuple[Column, list[str]]]:
    for column in columns[:_COLUMNS_TRIED]:
        if not (column.holds_numbers or column.holds_dates):
            yield column, [words.plain(text) for text in column.distinct[1][:_MOST_REMARKS]]


def _tells_the_event(trace: Trace, column: Column, places: Integers) -> Record | None:
    if not (marked := say(words.RENEWAL, [column], places)).any():
        return None
    # The remark stands at the new part's first reading, or at the old part's last.
    options = [one & ~trace.first for one in (marked, np.roll(marked, 1))]
    shares = [float(np.mean(trace.gain_in[one] < 0)) if one.any() else 0.0 for one in options]
    if max(shares) < _AT_A_DROP:
        return None
    starts = options[int(np.argmax(shares))]
    return Record(column.name, starts & (trace.gain_in < 0), False)
