"""The job of each column: every layout proposes, the judge ranks, and a close rival is a doubt."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, quoted
from cbm_core.model.arrays import Floats
from cbm_core.readings import vocabulary as words
from cbm_core.readings.choices import Choices, Names
from cbm_core.readings.columns.candidates import Candidate, groupings
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.dates import is_part_of
from cbm_core.readings.columns.doubts import each_read_once, other_layout, runners_up
from cbm_core.readings.columns.judge import Proposal
from cbm_core.readings.columns.labels import Labels, combined
from cbm_core.readings.columns.layouts import across, in_pairs, previous_and_current
from cbm_core.readings.columns.meters import one_meter
from cbm_core.readings.columns.one_time import with_one_time
from cbm_core.readings.columns.roles import MAX_UNIT_COLUMNS, Roles
from cbm_core.readings.columns.siblings import siblings
from cbm_core.readings.columns.table import Table, find_table
from cbm_core.readings.columns.weights import score_of
from cbm_core.readings.opening.grid import Grid

_ROWS_OF_A_LOG = 60  # A sheet with this many is as likely to be the log as any longer one.
_TRIED_AS_PARTS, _ROWS_COMPARED = 40, 1_500
_MOST_SECTIONS, _MOST_ROWS_REFINED = 50, 100_000
# A column of sections makes at most so many times the units, and each must end so many clashes.
_MOST_GROWTH, _CLASHES_FOR_A_UNIT = 1.5, 2


def proposals(table: Table, choices: Choices) -> list[Proposal]:
    """Every way to read the table that the choices allow, the likeliest first."""
    named, values, times = (
        columns_named(table, c) for c in (choices.unit, choices.value, choices.time)
    )
    _check_chosen(named, values, times)
    units = None if choices.unit is None else tuple(map(Labels.of, named))
    spare = _spare(table, {*named, *values, *times})
    found = [] if times or choices.across is False else list(across(spare, units, values))
    if choices.across:
        if not found:
            raise InputError("The headings are not times. Choose the column that holds the times.")
        return found
    numeric = [Candidate(c) for c in spare if c.holds_numbers or c.holds_dates]
    if repeats := _parts_of_dates(numeric):
        spare = [column for column in spare if column not in repeats]
        numeric = [one for one in numeric if one.column not in repeats]
    if not (times or numeric or found):
        raise InputError("No column of times was found. It must hold numbers or dates.")
    if not times:
        in_order = [
            Candidate(c) for c in table.columns if c in {*values, *(n.column for n in numeric)}
        ]
        found += [
            one
            for one in in_pairs(in_order if values else numeric, units)
            if not values or {*values} == {*one.roles.values}
        ]
    if not (times or values):
        found += previous_and_current(numeric, spare, units)
    found += with_one_time(
        [Candidate(column) for column in times] or numeric,
        [Candidate(column) for column in values]
        or [c for c in numeric if not c.column.holds_dates],
        groupings(spare) if units is None else {units: 0.0},
    )
    if not found:
        raise InputError("No column of wear readings was found beside the times. Choose one.")
    return sorted(found, key=lambda proposal: -proposal.score)


def score_of_grid(grid: Grid, choices: Choices) -> float:
    """For the contest among sheets, or among separators."""
    try:
        table = find_table(grid)
        best = proposals(table, choices)[0]
    except InputError:
        return -math.inf
    titles = " ".join([*(sheet.name for sheet in grid.sheets), best.roles.values[0].name])
    clues = {
        "many_rows": min(math.log(len(table.columns[0].rows), _ROWS_OF_A_LOG), 1),
        "several_units": bool(best.roles.units),
        "headed_digest": bool(words.DIGEST.search(words.plain(titles))),
    }
    return best.score + score_of(clues)


def find_roles(table: Table, choices: Choices) -> Roles:
    return roles_by(proposals(table, choices), table, choices)


def roles_by(ranked: list[Proposal], table: Table, choices: Choices) -> Roles:
    best, time, roles = ranked[0], ranked[0].time, ranked[0].roles
    if time is None or best.value is None:
        return replace(roles, doubts=tuple(other_layout(ranked, choices)))
    values = columns_named(table, choices.value)
    spare = _spare(table, {time.column, *values, *(one.column for one in roles.units)})
    if not values:
        others = [Candidate(c) for c in spare if c.holds_numbers and not c.holds_dates]
        others = [best.value if c.column is best.value.column else c for c in others]
        values = [one.column for one in siblings(best.value, time.times, roles.units, others)]
    roles = replace(
        roles,
        values=tuple(values),
        time_of_day=times_of_day(table).get(time.column),
        year_and_month=time.is_year_and_month and choices.year_month is not False,
    )
    if choices.unit is None and len(values) == 1:
        find_units = with_parts_in_their_places if roles.units else each_read_once
        roles = find_units(roles, best, [c for c in spare if c not in values], choices)
        roles = with_finer_units(roles, time.times, best.value.values, spare)
    doubts = (*roles.doubts, *runners_up(ranked, roles, choices), *other_layout(ranked, choices))
    roles = replace(roles, doubts=doubts)
    if choices.where is not None or values[1:]:
        return roles
    return one_meter(roles, time, best.value, _spare(table, {time.column, *values}))


def _check_chosen(units: list[Column], values: list[Column], times: list[Column]) -> None:
    chosen = [*units, *values, *times]
    if twice := [column.name for column in chosen if chosen.count(column) > 1][:1]:
        raise InputError(f"The column {quoted(twice[0])} is chosen twice. Give each one job.")
    if len(units) > MAX_UNIT_COLUMNS:
        raise InputError(f"A unit can take up to {MAX_UNIT_COLUMNS} columns. Choose fewer.")
    for column in times:
        if not (column.holds_dates or column.holds_numbers):
            raise InputError(f"{quoted(column.name)} holds no times. Choose numbers or dates.")


def _parts_of_dates(numeric: list[Candidate]) -> set[Column]:
    """A week's number beside the date is no running time, however it is headed."""
    first = numeric[:_TRIED_AS_PARTS]
    dates = [one for one in first if one.column.holds_dates][:2]
    return {
        one.column
        for one in first
        if not one.is_a_clock and words.says_time(one.name)
        for date in dates
        if is_part_of(date.values[:_ROWS_COMPARED], one.values[:_ROWS_COMPARED])
    }


def _spare(table: Table, taken: set[Column]) -> list[Column]:
    taken = taken | {*times_of_day(table).values()}
    return [column for column in table.columns if column not in taken]


def with_parts_in_their_places(
    roles: Roles, best: Proposal, spare: list[Column], choices: Choices
) -> Roles:
    """A serial number orders the readings best, but the unit is the place that holds it."""
    serials = [one for one in roles.units if words.PART.search(words.plain(one.column.name))]
    if not serials or best.time is None:
        return roles
    rest = tuple(one for one in roles.units if one is not serials[0])
    parts = combined([one.codes for one in roles.units], len(best.time.times))
    for places in [rest] if rest else groupings(spare):
        key = combined([one.codes for one in places], len(parts))
        order = np.lexsort((best.time.times, key))
        turns = int((np.diff(parts[order]) != 0).sum()) + 1
        if places and key.max() < parts.max() and turns == parts.max() + 1:
            return replace(roles, units=places, part=serials[0].column)
    return roles


def with_finer_units(roles: Roles, times: Floats, values: Floats, spare: list[Column]) -> Roles:
    """Where a few units have sections, a column tells their readings apart and splits no others."""

    def counts(units: Sequence[Labels]) -> tuple[int, int]:
        key = combined([one.codes for one in units], len(times))
        rows = pd.DataFrame({"key": key, "time": times, "value": values})
        shared = rows[rows.duplicated(["key", "time"], keep=False)].dropna().drop_duplicates()
        return int(key.max()) + 1, int(shared.duplicated(["key", "time"]).sum())

    others = [c for c in spare[:_TRIED_AS_PARTS] if c not in roles.columns and not c.holds_dates]
    others = [c for c in others if len(c.distinct[1]) <= _MOST_SECTIONS and not c.missing.any()]
    others = [c for c in others if not words.PASS.search(words.plain(c.name))]
    while others and 0 < len(roles.units) < MAX_UNIT_COLUMNS and len(times) <= _MOST_ROWS_REFINED:
        units, clashes = counts(roles.units)
        if clashes < _CLASHES_FOR_A_UNIT:
            break
        finer = {column: counts([*roles.units, Labels.of(column)]) for column in others}
        helps = {
            column: clashes - left
            for column, (count, left) in finer.items()
            if units < count <= _MOST_GROWTH * units
            and clashes - left >= _CLASHES_FOR_A_UNIT * (count - units)
        }
        if not helps:
            break
        others.remove(column := max(helps, key=helps.__getitem__))
        roles = replace(roles, units=(*roles.units, Labels.of(column)))
    return roles


def columns_named(table: Table, names: Names | None) -> list[Column]:
    return [
        table.column(name) for name in ([names] if isinstance(names, str | int) else names or [])
    ]


def times_of_day(table: Table) -> dict[Column, Column]:
    """A clock time next to a date belongs to it."""
    return {
        date: clock
        for date, clock in zip(table.columns[:60], table.columns[1:], strict=False)
        if date.holds_dates
        and all(
            re.fullmatch(r"([01]?\d|2[0-3]):\d\d(:\d\d)?( ?[AaPp][Mm])?", text)
            for text in clock.spellings.of(clock.sample)
        )
    }
