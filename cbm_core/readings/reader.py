"""`read_readings`: a file passes down a line of stages, and no stage goes back to an earlier one.

1. opening      cells, from the sheet and separator that the judge likes best
2. columns      the table, the job of each column, and the readings as one stack
3. cleaning     in order, with bad cells set aside, and split into each part's life
4. units        each unit's size, limit and asset
5. last_check   doubts on the result
6. jobs_done    the changes that the log tells of in rows of their own
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, Note, quoted, refusing_cleanly
from cbm_core.inputs.numbers import counted, some_of
from cbm_core.model.arrays import Floats
from cbm_core.readings import vocabulary as words
from cbm_core.readings.choices import Cells, Choices, Names
from cbm_core.readings.cleaning.change_records import breakdowns_among, jobs_among
from cbm_core.readings.cleaning.ordering import Clean, cleaned
from cbm_core.readings.cleaning.runs import Runs, into_runs
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.choosing import (
    columns_named,
    proposals,
    roles_by,
    score_of_grid,
)
from cbm_core.readings.columns.dates import AmbiguousError
from cbm_core.readings.columns.judge import Proposal
from cbm_core.readings.columns.labels import Labels, label_key
from cbm_core.readings.columns.roles import Roles
from cbm_core.readings.columns.stacking import Stack, stacked
from cbm_core.readings.columns.table import Table, find_table
from cbm_core.readings.jobs_done import Job, with_jobs
from cbm_core.readings.kinds import READINGS, kind_in, kind_of, why_not_readings
from cbm_core.readings.last_check import doubts_on
from cbm_core.readings.opening.files import Source, read_grid
from cbm_core.readings.opening.grid import Grid
from cbm_core.readings.result import Layout, Readings
from cbm_core.readings.units import Sizes, assets_of, on_a_stated_size, sizes_of
from cbm_core.readings.visits import days_beside, last_visits

_COLUMNS_TRIED, _MOST_TRIED = 40, 5
_LEFT_OUT = "A unit left out"
_NO_SENSE = "The readings make no sense under these columns. Choose the unit, time and wear."
_LISTED = ["row", "column", "reason"]


class NoRowPassesError(InputError):
    """The filter leaves nothing."""


def read_readings(
    source: Source,
    *,
    unit: Names | None = None,
    time: str | int | None = None,
    value: Names | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    across: bool | None = None,
    where: Mapping[str, object] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    year_month: bool | None = None,
    serial_dates: bool | None = None,
    swapped_dates: bool | None = None,
    date_unit: str = "day",
    running_share: float = 1.0,
    time_multiplier: float = 1.0,
    falls: bool | None = None,
    new_reading: float | None = None,
    replacement_drop: float | None = None,
    from_new: bool | None = None,
    increments: bool | None = None,
    take_turns: bool | None = None,
    asset: Names | None = None,
    new_column: str | None = None,
    limit_column: str | None = None,
    leave_out: Sequence[str] = (),
    accept: Sequence[str] = (),
    put_back: Cells = (),
    set_aside: Cells = (),
    replaced_at: Cells = (),
    not_replaced_at: Cells = (),
) -> Readings:
    """Read wear readings from a file or a DataFrame. What is left as None is worked out.

    Read the result's `doubts` before trusting it. docs/python-api.md describes each argument.
    """
    given = {name: item for name, item in locals().items() if name in Choices.__annotations__}
    choices = Choices(**given)
    grid = grid_of(source, choices, sheet, encoding, separator)
    try:
        return readings_in(table_in(grid), choices)
    except InputError:
        if value is None and (kind := kind_in(grid)) != READINGS:
            raise InputError(why_not_readings(kind)) from None
        raise


@refusing_cleanly("The file could not be opened. Save it again as CSV or .xlsx.")
def grid_of(
    source: Source,
    choices: Choices,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Grid:
    return read_grid(source, partial(score_of_grid, choices=choices), sheet, encoding, separator)


@refusing_cleanly("No table could be made out. Save the readings as three plain columns.")
def table_in(grid: Grid, least: int = 2) -> Table:
    return find_table(grid, least)


@dataclass(frozen=True, eq=False)
class Mapped:
    """A table's cells, once each column has its job. None of them has been judged yet."""

    table: Table
    roles: Roles
    stack: Stack
    jobs: pd.DataFrame
    unused: list[Column]
    dates: str  # The column that dates a counter's readings.
    days: Floats | None  # Each row's, from that column.

    @property
    def dated_column(self) -> Column | None:
        return self.table.column(self.dates) if self.dates else self.roles.time

    def days_of(self, places: "pd.Series[int]") -> pd.DatetimeIndex:
        days = np.full(len(places), np.nan) if self.days is None else self.days[places]
        return pd.to_datetime(days, unit="D").round("ms")


def readings_in(table: Table, choices: Choices) -> Readings:
    readings = proposed(table, choices)[1]
    return with_jobs(readings, jobs_in(readings))


def jobs_in(readings: Readings) -> list[Job]:
    rows = () if readings.jobs is None else readings.jobs.to_numpy()
    return [Job(unit, day, time, renews=True, failed=failed) for unit, day, time, failed in rows]


@refusing_cleanly(_NO_SENSE)
def proposed(table: Table, choices: Choices) -> tuple[Mapped, Readings]:
    """The likeliest reading of the table. If no wear can be fitted to that, the next that can."""
    with table.explaining_errors():
        table = filtered(without_cancelled(table), choices.where or {})
        ranked, first = proposals(table, choices), list[tuple[Mapped, Readings] | InputError]()
        if not choices.value and (kind := kind_of(table, ranked[0])) != READINGS:
            table = replace(
                table, doubts=(*table.doubts, Note("other_kind", why_not_readings(kind)))
            )
        for place, proposal in enumerate(ranked[:_MOST_TRIED]):
            if place and not proposal.is_a_fallback_for(ranked[0]):
                continue
            try:
                mapped = mapped_by(table, roles_by(ranked[place:], table, choices), choices)
                readings = interpreted(mapped, choices)
            except InputError as problem:
                if isinstance(problem, AmbiguousError) and not place:
                    raise
                first.append(problem)
                continue
            if not readings.steps().fault or not (place or len(readings.steps().gains)):
                return mapped, _as_second_best(readings, ranked[0], choices) if place else readings
            first.append((mapped, readings))
        if isinstance(first[0], InputError):
            raise first[0]
        return first[0]


def _as_second_best(readings: Readings, best: Proposal, choices: Choices) -> Readings:
    if "second_best" in choices.accept:
        return readings
    layout, tried = readings.layout, layout_of(best.roles)
    was, now = (
        f"{quoted(one.value[0])} against {quoted(one.time or 'the headings')}"
        for one in (tried, layout)
    )
    message = f"No wear could be fitted to {was}, so {now} was read. Check the columns."
    return replace(readings, doubts=(Note("second_best", message), *readings.doubts))


def mapped_by(table: Table, roles: Roles, choices: Choices, is_later: bool = False) -> Mapped:
    """A later file of a log may hold only jobs."""
    stack = _without_units(stacked(table, roles, choices, is_later), choices.leave_out)
    used = set(roles.columns)
    unused = [column for column in table.columns if column not in used]
    # In a row for several units, nothing says which of them a remark is about.
    remarks = unused if roles.units and roles.time else []
    jobs = jobs_among(stack.unread, remarks)
    stack = replace(stack, unread=stack.unread[~stack.unread.index.isin(jobs.index)])
    jobs = pd.concat([jobs, breakdowns_among(stack.cells, remarks)])
    dates, days = days_beside(() if stack.calendar else unused, choices.day_first)
    return Mapped(table, roles, stack, jobs, unused, dates, days)


@refusing_cleanly(_NO_SENSE)
def interpreted(mapped: Mapped, choices: Choices) -> Readings:
    table, roles, stack = mapped.table, mapped.roles, mapped.stack
    unused, dates, days = mapped.unused, mapped.dates, mapped.days
    clean = cleaned(stack, choices, unused, days)
    runs = into_runs(
        clean, choices, stack.calendar is not None, [roles.part] if roles.part else unused
    )
    sizes = sizes_of(runs, table, unused, choices)
    runs = on_a_stated_size(runs, sizes)
    asset = None if choices.asset is None else columns_named(table, choices.asset)
    assets, on_assets = assets_of(runs.points, roles, asset, choices.unit is not None)
    points, units = _with_units(runs, sizes, assets)

    bad = [clean.set_aside, stack.unread[stack.unread["bad"]]]
    set_aside = pd.concat([part[["unit", "time", "reading", *_LISTED]] for part in bad])
    skipped = [
        pd.DataFrame({"row": rows, "column": "", "reason": why})
        for why, rows in table.skipped.items()
        if len(rows)
    ]
    parts = [stack.unread, *skipped, clean.set_aside, runs.merged.assign(column="")]
    left_out = pd.concat(
        [part[_LISTED].astype({"column": str}) for part in parts if len(part) or part is parts[0]]
    )
    limits = units["failure_reading"].dropna().unique()
    size_columns = (sizes.new_column, sizes.limit_column)
    visits = None if days is None else last_visits(runs, days)
    dates = "" if visits is None else dates
    jobs = mapped.jobs
    if visits is not None:
        points["day"] = mapped.days_of(runs.points["place"])
    on = (
        stack.calendar.moments(jobs["time"].to_numpy(float))
        if stack.calendar
        else mapped.days_of(jobs["place"])
    )
    readings = Readings(
        points,
        left_out.sort_values("row", kind="stable", ignore_index=True),
        runs.replacements,
        replace(layout_of(roles, unused), sizes=size_columns, record=runs.record, dates=dates),
        runs.gauge,
        stack.calendar,
        (*_remarks(roles, stack, clean, runs, choices), *_remarks_on_units(units, sizes)),
        set_aside.sort_values("row", kind="stable", ignore_index=True),
        (
            *table.doubts,
            *roles.doubts,
            *stack.doubts,
            *sizes.doubts,
            *on_assets,
            *_empty_sheets(table, stack),
        ),
        stack.time_unit,
        (sizes.limit_column, float(limits[0])) if len(limits) == 1 else None,
        units=units,
        visits=visits,
        jobs=jobs.assign(day=on)[["unit", "day", "time", "failed"]] if len(jobs) else None,
    )
    doubts = {note.code: note for note in (*doubts_on(readings, choices), *readings.doubts)}
    open_doubts = tuple(
        note for code, note in reversed(doubts.items()) if code not in choices.accept
    )
    return replace(readings, doubts=open_doubts).with_times_multiplied(choices.time_multiplier)


def _without_units(stack: Stack, names: Sequence[str]) -> Stack:
    if not names:
        return stack
    if unknown := [name for name in names if name not in stack.cells["unit"].cat.categories]:
        raise InputError(f"There is no unit {quoted(unknown[0])} to leave out.")
    if (out := stack.cells["unit"].isin(names)).all():
        raise InputError("Every unit is left out. Keep at least one.")
    unread = pd.concat([stack.unread, stack.cells[out].assign(reason=_LEFT_OUT, bad=False)])
    return replace(stack, cells=stack.cells[~out], unread=unread)


def _empty_sheets(table: Table, stack: Stack) -> Iterator[Note]:
    sheets, prefixes = table.sheet_of_rows
    if not prefixes[1:]:
        return
    unread = stack.unread["place"][stack.unread["reason"] != _LEFT_OUT]
    if empty := {*np.unique(sheets[unread])} - {*np.unique(sheets[stack.cells["place"]])}:
        names = some_of([quoted(prefixes[place].removesuffix(": ")) for place in sorted(empty)])
        message = f"No reading was found on {names}. Check that the headings are like the others'."
        yield Note("empty_sheet", message)


def _with_units(
    runs: Runs, sizes: Sizes, assets: list[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The points, with wear counted from each unit's own new reading, and the table of units."""
    points, gauge = runs.points.drop(columns="place"), runs.gauge
    names = points["unit"].cat.categories.astype(str)
    new = np.where(np.isnan(sizes.new_readings), gauge.new_reading, sizes.new_readings)
    points["wear"] -= gauge.wear(new)[points["unit"].cat.codes]
    units = {"unit": names, "asset": assets or names, "new_reading": new}
    return points, pd.DataFrame(units | {"failure_reading": sizes.limits})


def layout_of(roles: Roles, unused: Sequence[Column] = ()) -> Layout:
    def names(columns: Sequence[Column]) -> tuple[str, ...]:
        return tuple(column.name for column in columns)

    units, time = (
        names([one.column for one in roles.units]),
        roles.time.name if roles.time else None,
    )
    return Layout(
        units,
        time,
        names(roles.values),
        names(unused),
        names(roles.earlier or ()),
        roles.meter,
        own_times=names(roles.own_times),
    )


def without_cancelled(table: Table) -> Table:
    """A job that was called off may still carry the reading that it would have left."""
    is_cancelled = np.zeros(len(table.columns[0].rows), bool)
    for column in table.columns[:_COLUMNS_TRIED]:
        if not (column.holds_numbers or column.holds_dates):
            places, texts = column.distinct
            is_cancelled |= texts.str.fullmatch(words.CANCELLED).to_numpy(bool)[places]
    return table.keeping(~is_cancelled, "Cancelled") if 0 < is_cancelled.mean() < 1 / 2 else table


def filtered(table: Table, where: Mapping[str, object]) -> Table:
    if not where:
        return table
    keep = np.ones(len(table.columns[0].rows), bool)
    for name, wanted in where.items():
        labels = Labels.of(table.column(name))
        listed = wanted if isinstance(wanted, list | tuple | set) else [wanted]
        keys = {*map(label_key, listed)}
        keep &= np.isin(
            labels.codes, [n for n, text in enumerate(labels.names) if text.lower() in keys]
        )
    if not keep.any():
        raise NoRowPassesError("No row passes the filter. Choose other values to keep.")
    return table.keeping(keep, "Filtered out")


def _remarks(
    roles: Roles, stack: Stack, clean: Clean, runs: Runs, choices: Choices
) -> Iterator[str]:
    for one in roles.units:
        if one.filled_down:
            yield f"Blank cells in {quoted(one.column.name)} take the name above them."
    if choices.from_new:
        yield f"A new part's reading is added at time 0 for {runs.origins_added:,} of the runs."
    if stack.calendar and stack.calendar.were_swapped:
        yield "A spreadsheet had swapped day and month in some dates. They are put back."
    if clean.runs_in:
        yield "Most parts run in at first, so their readings until they settle count as their best."
    if clean.new_counters:
        counters = counted(clean.new_counters, "new counter")
        yield f"The wear carries on through {counters}, so the times are added up."
    if runs.record:
        yield f"Changes of part are also taken from {quoted(runs.record)}."


def _remarks_on_units(units: pd.DataFrame, sizes: Sizes) -> Iterator[str]:
    if units["new_reading"].nunique() > 1:
        source = quoted(sizes.new_column) if sizes.new_column else "its own parts"
        yield f"Each unit has its own reading when new, from {source}."
    if units["failure_reading"].nunique() > 1:
        yield f"Each unit has its own limit, from {quoted(sizes.limit_column)}."
