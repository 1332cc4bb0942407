"""Proposals with several times: across the top, in pairs, or previous and current."""

import re
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np
import pyarrow as pa

from cbm_core.readings import vocabulary as words
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.candidates import Candidate, Grouping, groupings
from cbm_core.readings.columns.cells import Column, Spellings, looks_like_a_value
from cbm_core.readings.columns.judge import Proposal, judged_as_stacked
from cbm_core.readings.columns.labels import Labels, combined
from cbm_core.readings.columns.one_time import with_one_time
from cbm_core.readings.columns.roles import MAX_UNIT_COLUMNS, Roles

_MOST_JUDGED = 12  # Columns.
_CLOSE_READINGS = 0.3  # Their difference over their sum.
_Pair = tuple[Candidate, Candidate]


def time_in_heading(name: str) -> str | None:
    """The time that heads a column: 250, 250 h, Week 3, t=250 or a date."""
    last = re.sub(r" \(\d+\)$", "", name.split(" · ")[-1])
    if looks_like_a_value(last):
        return last
    number = re.fullmatch(r"(\D*?)(\d[\d.,]*)(\D*)", last)
    if number and words.says_running_time(words.plain(f"{number[1]} {number[3]}").strip("=_ ")):
        return number[2]
    return None


def across(spare: list[Column], units: Grouping | None, values: list[Column]) -> Iterator[Proposal]:
    """Each row is a unit, with the times along the top."""
    values = values or [column for column in spare if time_in_heading(column.name)]
    if len(values) < 2:
        return
    timed = set(values)
    if units is None:
        units = _naming_rows([column for column in spare if column not in timed])
    judged, rows = values[:: len(values) // (5 * _MOST_JUDGED) + 1], len(values[0].rows)
    times = np.tile(Candidate(heading_times(judged)).values, rows)
    readings = np.column_stack([column.numbers() for column in judged]).ravel()
    key, roles = np.repeat(np.arange(rows), len(judged)), Roles(units, None, (*values,))
    is_dated = not units and any(column.holds_dates for column in spare if column not in timed)
    clues = {"times_in_headings": True, "rows_are_dates": is_dated}
    yield judged_as_stacked(roles, key, times, readings, clues, {})


def heading_times(values: Sequence[Column]) -> Column:
    texts = pa.array([time_in_heading(c.name) or c.name for c in values], pa.large_string())
    row = np.full(len(values), max(values[0].rows[0] - 1, 1))
    typed = np.full(len(values), values[0].typed.any())
    return Column("the header", Spellings(texts), np.arange(len(values)), row, typed)


def in_pairs(numeric: list[Candidate], units: Grouping | None) -> Iterator[Proposal]:
    """Each unit has a column of times of its own, beside its readings."""
    for times, values in ((numeric[::2], numeric[1::2]), (numeric[1::2], numeric[::2])):
        if len(times) != len(values) or len(times) < 2 or any(v.is_a_clock for v in values):
            continue
        if not all(time.is_a_clock or words.says_time(time.name) for time in times):
            continue
        if any(words.PLANNED.search(time.name) for time in times):
            continue
        if len({time.column.holds_dates for time in times}) > 1:
            continue  # A date and a counter are two clocks of one unit.
        own_times, readings = (tuple(one.column for one in part) for part in (times, values))
        roles = Roles(units or (), own_times[0], readings, own_times=own_times)
        times, values = times[:_MOST_JUDGED], values[:_MOST_JUDGED]
        yield judged_as_stacked(
            roles,
            np.repeat(np.arange(len(times)), len(times[0].values)),
            np.concatenate([one.values for one in times]),
            np.concatenate([one.values for one in values]),
            time={**times[0].as_time, "own_times": True},
            wear=values[0].as_wear,
        )


def _naming_rows(columns: Sequence[Column]) -> tuple[Labels, ...]:
    """Where each row is a unit: the first columns that between them tell the rows apart."""
    units, count = list[Labels](), 1
    for labels in (Labels.of(column) for column in columns[:8] if not column.holds_dates):
        key = combined([one.codes for one in (*units, labels)], len(labels.codes))
        if (
            key.max() + 1 > count
            and len(units) < MAX_UNIT_COLUMNS
            and (labels.codes < 0).mean() < 0.3
        ):
            units, count = [*units, labels], key.max() + 1
        if count > 0.9 * len(key):
            return tuple(units)
    return ()


def previous_and_current(
    numeric: list[Candidate], spare: list[Column], units: Grouping | None
) -> Iterator[Proposal]:
    """Two times in each row, one always the earlier, each with a reading of its own."""
    numeric = numeric[:_MOST_JUDGED]
    clocks = [c for c in numeric if c.column.holds_dates or words.says_running_time(c.name)]
    others = [c for c in numeric if c not in clocks and not behaviour.counts_rows(c.values)]
    found = [
        (gap, times, values)
        for times in permutations(clocks, 2)
        for values in permutations(others, 2)
        if not words.PLANNED.search(times[1].name)
        and _belong_together(times, values, numeric)
        and (gap := _gap(times, values)) < 1
    ]
    if not found:
        return
    _, (t0, t1), (v0, v1) = min(found, key=lambda item: item[0])
    if units is None:
        rest = [c for c in spare if c not in (t0.column, t1.column, v0.column, v1.column)]
        # Rows that carry on from one another are one unit's; otherwise each is its own.
        units = () if np.isin(t0.values, t1.values).mean() > 0.3 else _naming_rows(rest)
        units = units or next(with_one_time([t1], [v1], groupings(rest))).roles.units
    yield judged_as_stacked(
        Roles(units, t1.column, (v1.column,), (t0.column, v0.column)),
        np.repeat(np.arange(len(t0.values)), 2),
        np.column_stack([t0.values, t1.values]).ravel(),
        np.column_stack([v0.values, v1.values]).ravel(),
        time={**t1.as_time, "earlier_pair": True},
        wear=v1.as_wear,
    )


def _belong_together(times: _Pair, values: _Pair, numeric: list[Candidate]) -> bool:
    """Each reading stands beside its date, or shares a word with it that the other pair lacks."""
    t0, t1, v0, v1 = ({w[:4] for w in re.findall(r"\w+", c.name)} for c in (*times, *values))
    first, second = (
        numeric.index(v) - numeric.index(t) for t, v in zip(times, values, strict=True)
    )
    dated = [time.column.holds_dates for time in times]
    beside = first == second in (1, -1) and (dated[0] or bool(t0 & t1))
    return dated[0] == dated[1] and (beside or bool((t0 - t1) & (v0 - v1) or (t1 - t0) & (v1 - v0)))


def _gap(times: _Pair, values: _Pair) -> float:
    """How far apart the two readings are for their size; infinite if they are no such pair."""
    elapsed, change = (second.values - first.values for first, second in (times, values))
    known = np.isfinite(elapsed + change)
    if not known.any() or (elapsed[known] > 0).mean() <= 0.9 or not np.ptp(values[1].values[known]):
        return np.inf
    size = sum(np.abs(one.values[known]).mean() for one in values)
    one_way = abs(np.sign(change[known]).mean()) > 0.4
    gap = float(np.abs(change[known]).mean() / size)
    earlier, later = (one.values[known] for one in values)
    # Two readings of one part are close, or those of other parts fill the range between them.
    overlap = earlier.min() < later.max() and later.min() < earlier.max()
    return gap if one_way and (gap < _CLOSE_READINGS or overlap) else np.inf
