"""Stage 3: the job of each column, with a doubt wherever another reading of the table is close."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cbm_core.errors import InputError, quoted
from cbm_core.readings import guessing
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cells import Column
from cbm_core.readings.choices import Choices, Names
from cbm_core.readings.doubts import each_read_once, one_meter, runners_up
from cbm_core.readings.guessing import Candidate
from cbm_core.readings.labels import Labels
from cbm_core.readings.layouts import across, previous_and_current, runs_across
from cbm_core.readings.roles import MAX_UNIT_COLUMNS, Roles
from cbm_core.readings.table import Table


def find_roles(table: Table, choices: Choices) -> Roles:
    named, values = _columns(table, choices.unit), _columns(table, choices.value)
    times = _columns(table, choices.time)
    chosen = [*named, *values, *times]
    if twice := [column.name for column in chosen if chosen.count(column) > 1][:1]:
        raise InputError(f"The column {quoted(twice[0])} is chosen twice. Give each one job.")
    if len(named) > MAX_UNIT_COLUMNS:
        raise InputError(f"A unit can take up to {MAX_UNIT_COLUMNS} columns. Choose fewer.")
    units = None if choices.unit is None else tuple(map(Labels.of, named))
    taken = set(chosen)
    spare = [column for column in table.columns if column not in taken]
    if choices.across or (choices.across is None and not times and runs_across(table)):
        return across(spare, units, values)
    for column in times:
        if not (column.holds_dates or column.holds_numbers):
            raise InputError(f"{quoted(column.name)} holds no times. Choose numbers or dates.")
    clocks = _times_of_day(table)
    spare = [column for column in spare if column not in clocks.values()]
    numeric = [Candidate(c) for c in spare if c.holds_numbers or c.holds_dates]
    time_options = [Candidate(column) for column in times] or numeric
    value_options = [Candidate(c) for c in values] or [
        c for c in numeric if not c.column.holds_dates
    ]
    if not time_options:
        raise InputError("No column of times was found. It must hold numbers or dates.")
    options = {units: 0.0} if units is not None else guessing.groupings(spare)
    if not times and not values and (paired := previous_and_current(numeric, spare, units)):
        return paired
    guesses = guessing.ranked(time_options, value_options, options) if value_options else []
    if not guesses:
        raise InputError("No column of wear readings was found beside the times. Choose one.")
    best = guesses[0]
    if not times:
        _refuse_twin_times(best.time, time_options)
    used = {best.time.column, *(one.column for one in best.units)}
    found = guessing.siblings(best, [c for c in value_options if c.column not in used])
    values = values or [candidate.column for candidate in found]
    months = best.time.is_year_and_month and choices.year_month is not False
    roles = Roles(
        best.units, best.time.column, tuple(values), None, clocks.get(best.time.column), months
    )
    if units is None and not best.units and len(values) == 1:
        roles = each_read_once(roles, best, spare, choices)
    roles = replace(roles, doubts=(*roles.doubts, *runners_up(guesses, roles, choices)))
    return roles if choices.where is not None or values[1:] else one_meter(roles, best, spare)


def _columns(table: Table, names: Names | None) -> list[Column]:
    return [
        table.column(name) for name in ([names] if isinstance(names, str | int) else names or [])
    ]


def _times_of_day(table: Table) -> dict[Column, Column]:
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


def _refuse_twin_times(time: Candidate, options: Sequence[Candidate]) -> None:
    twins = [c for c in options[:60] if c.family == time.family and words.time_weight(c.name) > 0.3]
    if twins[1:] and not np.array_equal(twins[0].values, twins[1].values, equal_nan=True):
        raise InputError(
            f"{quoted(twins[0].column.name)} and {quoted(twins[1].column.name)} both hold times. "
            "Choose one, or stack the units in three columns: unit, time and wear."
        )
