"""Tables whose rows hold more than one time: times across the top, or previous and current."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from cbm_core.errors import InputError
from cbm_core.readings import evidence, guessing
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cells import Column, looks_like_a_value
from cbm_core.readings.guessing import Candidate
from cbm_core.readings.labels import Labels, combined
from cbm_core.readings.roles import MAX_UNIT_COLUMNS, Roles
from cbm_core.readings.table import Table

_Pair = tuple[Candidate, Candidate]


def time_in_heading(name: str) -> str | None:
    """The time that heads a column: 250, 250 h, Week 3, t=250 or a date."""
    last = re.sub(r" \(\d+\)$", "", name.split(" · ")[-1])
    if looks_like_a_value(last):
        return last
    number = re.fullmatch(r"(\D*?)(\d[\d.,]*)(\D*)", last)
    if number and words.RUNNING_TIME.search(words.plain(f"{number[1]} {number[3]}")):
        return number[2]
    return None


def runs_across(table: Table) -> bool:
    """Whether each row is a unit, with the times along the top."""
    timed = [place for place, name in enumerate(table.names) if time_in_heading(name)]
    if len(timed) < max(2, len(table.columns) / 3):
        return False
    others = sorted({*range(len(table.columns))} - {*timed})
    numeric = [n for n in others if table.columns[n].holds_numbers or table.columns[n].holds_dates]
    if any(timed[0] < place < timed[-1] for place in numeric):
        return False
    if not numeric:
        return True
    edge = Candidate(table.columns[numeric[0]])
    if edge.column.holds_dates or words.time_weight(edge.name) > 0.3:
        return False
    # Only numbers on both edges: the edge that counts 1, 2, 3 holds the units.
    return bool(numeric[0] or words.UNIT.search(edge.name)) or evidence.counts_rows(edge.values)


def across(spare: list[Column], units: tuple[Labels, ...] | None, values: list[Column]) -> Roles:
    values = values or [column for column in spare if time_in_heading(column.name)]
    if len(values) < 2:
        raise InputError("The headings are not times. Choose the column that holds the times.")
    timed = set(values)
    return Roles(
        _naming_rows([c for c in spare if c not in timed]) if units is None else units,
        None,
        (*values,),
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
    numeric: list[Candidate], spare: list[Column], units: tuple[Labels, ...] | None
) -> Roles | None:
    """Two times in each row, one always the earlier, each with a reading of its own."""
    numeric = numeric[:12]
    times = [c for c in numeric if c.column.holds_dates or words.time_weight(c.name) > 0.5]
    others = [c for c in numeric if c not in times and not evidence.counts_rows(c.values)]
    found = [
        (gap, (t0, t1), (v0, v1))
        for t0, t1 in permutations(times, 2)
        for v0, v1 in permutations(others, 2)
        if _belong_together((t0, t1), (v0, v1), numeric) and (gap := _gap((t0, t1), (v0, v1))) < 1
    ]
    if not found:
        return None
    _, (t0, t1), (v0, v1) = min(found, key=lambda item: item[0])
    if units is None:
        rest = [c for c in spare if c not in (t0.column, t1.column, v0.column, v1.column)]
        # Rows that carry on from one another are one unit's; otherwise each is its own.
        units = () if np.isin(t0.values, t1.values).mean() > 0.3 else _naming_rows(rest)
        units = units or guessing.ranked([t1], [v1], guessing.groupings(rest))[0].units
    return Roles(units, t1.column, (v1.column,), (t0.column, v0.column))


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
    later, change = (second.values - first.values for first, second in (times, values))
    known = np.isfinite(later + change)
    if not known.any() or (later[known] > 0).mean() <= 0.9 or not np.ptp(values[1].values[known]):
        return np.inf
    size = sum(np.abs(one.values[known]).mean() for one in values)
    one_way = abs(np.sign(change[known]).mean()) > 0.4
    return float(np.abs(change[known]).mean() / size) if one_way else np.inf
