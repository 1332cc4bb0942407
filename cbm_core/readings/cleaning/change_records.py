"""Columns in which the log itself records a change: a serial number, a fitting date, an event."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Integers
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cleaning.trace import Trace
from cbm_core.readings.columns.cells import Column

_COLUMNS_TRIED, _MOST_REMARKS = 40, 200
_AGREEMENT = 0.6  # The share of a column's changes, and of the drops, that must fall together.
_AT_A_DROP = 0.8  # The share of the remarks that must come with one.
_LEAST_EVENTS = 2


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


def say_renewed(columns: Sequence[Column], places: Integers) -> Flags:
    """Whether each of these rows has a remark such as "belt changed"."""
    return _remarked(columns, places, words.RENEWAL.search)


def changed_after(
    columns: Sequence[Column], places: Integers, first: Flags, starts: Flags
) -> Flags:
    """The readings that the log says were a part's last, as it was changed there and then.

    A worn part must never pass for new. So the remark must say that the work is done, and the same
    kind of remark must have been followed by a new part wherever the log goes on.
    """

    def is_done(remark: str) -> bool:
        return bool(words.DONE.search(remark)) and not words.NOT_YET.search(remark)

    marked = _remarked(columns, places, is_done)
    goes_on, is_renewed = ~np.roll(first, -1), np.roll(starts, -1)
    borne_out = is_renewed[marked & goes_on]
    if len(borne_out) < _LEAST_EVENTS or borne_out.mean() < _AT_A_DROP:
        return np.zeros_like(marked)
    return marked & is_renewed & ~starts


def _remarked(columns: Sequence[Column], places: Integers, says: Callable[[str], object]) -> Flags:
    found = np.zeros(len(places), bool)
    for column in columns[:_COLUMNS_TRIED]:
        if not (column.holds_numbers or column.holds_dates):
            spelt, texts = column.distinct
            wanted = [n for n, text in enumerate(texts[:_MOST_REMARKS]) if says(words.plain(text))]
            if wanted:
                found |= np.isin(spelt[places], wanted)
    return found


def _tells_the_event(trace: Trace, column: Column, places: Integers) -> Record | None:
    if not (marked := say_renewed([column], places)).any():
        return None
    # The remark stands at the new part's first reading, or at the old part's last.
    options = [one & ~trace.first for one in (marked, np.roll(marked, 1))]
    shares = [float(np.mean(trace.gain_in[one] < 0)) if one.any() else 0.0 for one in options]
    if max(shares) < _AT_A_DROP:
        return None
    starts = options[int(np.argmax(shares))]
    return Record(column.name, starts & (trace.gain_in < 0), False)
