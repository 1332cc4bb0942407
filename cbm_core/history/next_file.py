"""A later file of a log, read on its own by the mapping that was confirmed for the first."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, quoted, refusing_cleanly
from cbm_core.history.history import History, events_in
from cbm_core.inputs.numbers import listed
from cbm_core.readings.choices import Choices
from cbm_core.readings.columns.cells import Column, marks_in
from cbm_core.readings.columns.choosing import times_of_day
from cbm_core.readings.columns.dates import YEAR_AND_MONTH, AmbiguousError, day_comes_first
from cbm_core.readings.columns.labels import Labels
from cbm_core.readings.columns.layouts import time_in_heading
from cbm_core.readings.columns.roles import Roles
from cbm_core.readings.columns.table import Table
from cbm_core.readings.reader import Mapped, filtered, mapped_by, without_cancelled
from cbm_core.readings.result import Layout


@refusing_cleanly("The file could not be read as the log was. Check its columns.")
def read_like(
    history: History, table: Table, choices: Choices
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Its events, and the sizes that it gives for its units."""
    layout, is_dated = history.frame.layout, history.frame.calendar is not None
    meter = {layout.meter[0]: [layout.meter[1]]} if layout.meter else {}
    table = filtered(without_cancelled(table), {**meter, **(choices.where or {})})
    roles = _roles(table, layout, is_dated)
    marks = marks_in([column for column in (roles.time, *roles.values) if column])
    is_alike = choices.decimal or table.delimiter == history.spelling.delimiter
    mark = min(marks) if len(marks) == 1 else history.spelling.mark if is_alike else None
    own = replace(choices, decimal=mark, serial_dates=is_dated, swapped_dates=None, leave_out=())

    def read(day_first: bool | None) -> tuple[Mapped, pd.DataFrame]:
        mapped = mapped_by(table, roles, replace(own, day_first=day_first), is_later=True)
        if bool(mapped.stack.calendar) != is_dated:
            raise InputError("The log's times are a counter's, but this file has dates there.")
        return mapped, events_in(mapped, layout.record)

    try:
        beside = _column(table, layout.dates)
        if beside and beside.holds_dates and day_comes_first(beside.distinct[1], or_fail=True):
            return _as_held(history, *read(True), choices)
        return _as_held(history, *read(None), choices)
    except AmbiguousError as problem:
        if problem.option != "day_first":
            raise InputError(
                "No number in this file shows its decimal mark. Write one, such as 1.0, that does."
            ) from None
    options = {day_first: read(day_first) for day_first in (True, False)}
    return _as_held(history, *options[_order_of_days(history, options)], choices)


def _order_of_days(history: History, options: dict[bool, tuple[Mapped, pd.DataFrame]]) -> bool:
    """That by which most of the file is days that are held. Failing that, the first file's."""
    days = history.events["day"].dt.normalize()
    held = {
        day_first: events["day"].dt.normalize().isin(days).mean()
        for day_first, (_, events) in options.items()
    }
    if max(held.values()) > 1 / 2 and held[True] != held[False]:
        return bool(held[True] > held[False])
    if options[True][1]["day"].equals(options[False][1]["day"]):
        return True
    if history.spelling.day_first is None:
        raise InputError(
            "No date in this file shows whether the day or the month comes first. Write them with "
            "the year first, as in 2025-04-03."
        )
    return history.spelling.day_first


def _column(table: Table, name: str | None) -> Column | None:
    with suppress(InputError):
        return table.column(name) if name else None
    return None


def _roles(table: Table, layout: Layout, is_dated: bool) -> Roles:
    values = layout.value if layout.time else ()
    needed = [*layout.unit, *filter(None, [layout.time]), *layout.earlier]
    is_read = [name for name in values if _column(table, name)]
    if lacking := [
        name for name in (*needed, *(() if is_read else values)) if not _column(table, name)
    ]:
        raise InputError(
            f"This file lacks {listed([quoted(name) for name in lacking[:5]])}, which the log is "
            "read by."
        )
    first = table.columns[0]

    def column(name: str) -> Column:
        """Under the log's own heading. A unit or a point that was not read has a blank one."""
        blank = replace(first, codes=np.zeros_like(first.codes), typed=np.zeros_like(first.typed))
        found = _column(table, name) or blank
        return found if found.name == name else replace(found, name=name)

    units, time = (
        [column(name) for name in layout.unit],
        column(layout.time) if layout.time else None,
    )
    read = [column(name) for name in values]
    if time is None:
        if not (
            read := [one for one in table.columns if one not in units and time_in_heading(one.name)]
        ):
            raise InputError("The log has its times across the top, but this file has none there.")
    elif len(read) > 1 and not (units or layout.own_times):  # A further column is a further unit.
        known = {_column(table, name) for name in (*needed, *values, *layout.unused)}
        read += [
            one
            for one in table.columns
            if one not in known and one.holds_numbers and not one.holds_dates
        ]
    return Roles(
        tuple(map(Labels.of, units)),
        time,
        tuple(read),
        earlier=(column(layout.earlier[0]), column(layout.earlier[1])) if layout.earlier else None,
        time_of_day=times_of_day(table).get(time) if time else None,
        year_and_month=bool(
            time and is_dated and time.distinct[1].str.fullmatch(YEAR_AND_MONTH).mean() > 1 / 2
        ),
        own_times=tuple(map(column, layout.own_times)),
    )


def _as_held(
    history: History, mapped: Mapped, events: pd.DataFrame, choices: Choices
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """With the log's own names for its units, and without those that it leaves out."""
    frame, cells = history.frame, mapped.stack.cells
    held = [*history.events["unit"].unique(), *choices.leave_out]
    names = spelt_as_held(list(events["unit"].unique()), held)
    events = events.assign(unit=events["unit"].map(names).astype("str"))
    sizes = pd.DataFrame({"unit": cells["unit"].astype(str).map(names)})
    for size, heading in zip(("new_reading", "failure_reading"), frame.layout.sizes, strict=False):
        column = _column(mapped.table, heading)
        sizes[size] = column.numbers()[cells["place"]] if column else np.nan
    return events[~events["unit"].isin(choices.leave_out)], sizes.groupby("unit").last()


def spelt_as_held(names: list[str], held: list[str]) -> dict[str, str]:
    """Crane-01 is Crane 1, if no other name held is so alike, and the file lacks that one."""
    known, given = {name.casefold(): name for name in held}, {name.casefold() for name in names}
    alike: dict[str, list[str]] = {}
    for name in known.values():
        alike.setdefault(_essence(name), []).append(name)

    def respelt(name: str) -> str:
        twins = alike.get(_essence(name), [])
        return twins[0] if len(twins) == 1 and twins[0].casefold() not in given else name

    return {name: known.get(name.casefold()) or respelt(name) for name in names}


def _essence(name: str) -> str:
    """Without its case, its leading zeros, and whatever parts its words and numbers."""
    parted = re.sub(r"(?<=[^\W_])[-_./ ]+(?=[^\W_])|(?<=[^\W\d_])(?=\d)", " ", name.casefold())
    return re.sub(r"(?<!\d)0+(?=\d)", "", parted)
