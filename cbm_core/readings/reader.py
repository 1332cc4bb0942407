"""`read_readings`: a file passes down a line of stages, and no stage goes back to an earlier one.

1. files      cells                       4. stacking   a time and a reading for each
2. table      headings and rows           5. ordering   in order, with bad cells set aside
3. choosing   the job of each column      6. runs       each part's life, and its wear from new
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, Note, quoted
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cells import Column
from cbm_core.readings.choices import Cells, Choices, Names
from cbm_core.readings.choosing import find_roles
from cbm_core.readings.files import Source, read_grid
from cbm_core.readings.labels import Labels
from cbm_core.readings.ordering import cleaned
from cbm_core.readings.result import Layout, Readings
from cbm_core.readings.roles import Roles
from cbm_core.readings.runs import Lives, into_runs
from cbm_core.readings.stacking import stacked
from cbm_core.readings.table import Table, find_table

_LISTED = ["row", "column", "reason"]


def read_readings(
    source: Source,
    *,
    unit: Names | None = None,
    time: str | int | None = None,
    value: Names | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    across: bool | None = None,
    where: Mapping[str, object] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    year_month: bool | None = None,
    date_unit: str = "day",
    running_share: float = 1.0,
    time_multiplier: float = 1.0,
    falls: bool | None = None,
    new_reading: float | None = None,
    replacement_drop: float | None = None,
    from_new: bool | None = None,
    put_back: Cells = (),
    set_aside: Cells = (),
    replaced_at: Cells = (),
    not_replaced_at: Cells = (),
) -> Readings:
    """Read a text file or a workbook of wear readings. What is left as None is worked out.

    Read the result's `doubts` before trusting it. docs/python-api.md describes each argument.
    """
    given = {name: item for name, item in locals().items() if name in Choices.__annotations__}
    choices = Choices(**given)
    return readings_in(find_table(read_grid(source, sheet, encoding)), choices)


def readings_in(table: Table, choices: Choices) -> Readings:
    with table.explaining_errors():
        table = filtered(table, choices.where or {})
        roles = find_roles(table, choices)
        stack = stacked(table, roles, choices)
    clean = cleaned(stack, choices)
    runs = into_runs(clean, choices, dated=stack.calendar is not None)

    used = set(roles.columns)
    unused = [column for column in table.columns if column not in used]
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
    doubts = (*table.doubts, *roles.doubts, *stack.doubts, *_read_once(runs, choices))
    readings = Readings(
        runs.points,
        left_out.sort_values("row", kind="stable", ignore_index=True),
        runs.replacements,
        layout_of(roles, unused),
        runs.gauge,
        stack.calendar,
        tuple(_remarks(roles, runs, choices)),
        set_aside.sort_values("row", kind="stable", ignore_index=True),
        doubts,
        stack.time_unit,
    )
    readings = replace(readings, failure_reading=_failure_reading(unused, runs, roles))
    return readings.with_times_multiplied(choices.time_multiplier)


def layout_of(roles: Roles, unused: Sequence[Column] = ()) -> Layout:
    def names(columns: Sequence[Column]) -> tuple[str, ...]:
        return tuple(column.name for column in columns)

    units, time = (
        names([one.column for one in roles.units]),
        roles.time.name if roles.time else None,
    )
    return Layout(
        units, time, names(roles.values), names(unused), names(roles.earlier or ()), roles.meter
    )


def filtered(table: Table, where: Mapping[str, object]) -> Table:
    if not where:
        return table
    keep = np.ones(len(table.columns[0].rows), bool)
    for name, wanted in where.items():
        labels = Labels.of(table.column(name))
        listed = wanted if isinstance(wanted, list | tuple | set) else [wanted]
        keys = {" ".join(str(item).lower().split()) for item in listed}
        keep &= np.isin(
            labels.codes, [n for n, text in enumerate(labels.names) if text.lower() in keys]
        )
    if not keep.any():
        raise InputError("No row passes the filter. Choose other values to keep.")
    return table.keeping(keep, "Filtered out")


def _remarks(roles: Roles, runs: Lives, choices: Choices) -> Iterator[str]:
    for one in roles.units:
        if one.filled_down:
            yield f"Blank cells in {quoted(one.column.name)} take the name above them."
    if choices.from_new:
        yield f"A new part's reading is added at time 0 for {runs.origins_added:,} of the runs."


def _read_once(runs: Lives, choices: Choices) -> Iterator[Note]:
    counts = np.bincount(runs.points["unit"].cat.codes)
    if choices.from_new is None and (once := int((counts == 1).sum())) > max(len(counts) / 2, 1):
        yield Note(
            "read_once",
            f"{once:,} of {len(counts):,} units were read only once, so they add nothing to the "
            "fit. Say whether every unit was new at time 0.",
        )


def _failure_reading(unused: list[Column], runs: Lives, roles: Roles) -> tuple[str, float] | None:
    """A column that holds one value, or a few, at the worn end of the readings."""
    wear, found = runs.points["wear"].to_numpy(), []
    for column in (column for column in unused[:40] if column.holds_numbers):
        numbers = (column if roles.wanted is None else column.take(roles.wanted)).numbers()
        values, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
        named = bool(words.FAILURE.search(words.plain(column.name)))
        if not 0 < len(values) <= (8 if named else 1):
            continue
        reading = float(values[counts.argmax()])
        reach = runs.gauge.wear(reading)
        if np.quantile(wear, 0.8) <= reach <= (100 if named else 5) * wear.max() and (
            reading or named
        ):
            found.append((not named, reach, column.name, reading))
    return min(found)[2:] if found else None
