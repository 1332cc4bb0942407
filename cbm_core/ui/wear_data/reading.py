"""How the file is read: what was worked out, and the controls that overrule it."""

import math
from contextlib import suppress
from dataclasses import fields
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.data.cells import AmbiguousError
from cbm_core.data.choices import Choices, Meaning
from cbm_core.data.files import read_grid
from cbm_core.data.grouping import Labels
from cbm_core.data.reader import locate, readings_in
from cbm_core.data.readings import HOURS_IN, Layout, Readings
from cbm_core.data.table import Table, find_table
from cbm_core.errors import InputError
from cbm_core.report.exports.plain import csv_file
from cbm_core.report.reading_account import account, left_out_table, replacements_table
from cbm_core.ui import show
from cbm_core.ui.wear_data.source import Dataset
from cbm_core.ui.widgets import controlled, row, stored

_ACROSS = "(across the top)"
_MOST_FILTER_VALUES = 500
_QUESTIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "decimal": ("Decimal mark", {".": "Point: 1,250 is 1250", ",": "Comma: 1,250 is 1.25"}),
    "day_first": (
        "Date order",
        {True: "Day first: 03/04 is 3 April", False: "Month first: 03/04 is 4 March"},
    ),
}


def read(dataset: Dataset) -> Readings | None:
    """Read the file as the user's choices say, and show those choices. None if it cannot be."""
    chosen, table = dataset.choices, _table(dataset)
    chosen.setdefault("date_unit", "day")
    readings, question = None, None
    summary = st.container()
    try:
        settings = _settings(chosen)
        readings = dataset.remembered(
            "readings", (table, settings), lambda: readings_in(table, *settings)
        )
        with summary:
            show.sentence(account(readings))
    except InputError as problem:
        question = problem.option if isinstance(problem, AmbiguousError) else None
        with summary:
            (show.warning if question else show.error)(str(problem))
    for name, (label, answers) in _QUESTIONS.items():
        if name == question or name in chosen:
            stored(
                st.segmented_control,
                label,
                chosen,
                name,
                options=list(answers),
                format_func=answers.get,
            )
    chosen["troubled"] = chosen.get("troubled") or (readings is None and not question)
    with st.expander("Columns, gauge and rows left out", expanded=bool(chosen["troubled"])):
        _column_controls(
            table, readings.layout if readings else _layout_so_far(table, chosen), chosen
        )
        _filter_controls(table, chosen)
        _gauge_controls(readings, chosen)
        if readings:
            _lists(readings)
    if (readings and readings.calendar) or "running_percent" in chosen:
        _calendar_controls(chosen)
    return readings


def _table(dataset: Dataset) -> Table:
    sheet = dataset.choices.get("sheet")
    with st.spinner("Reading the file…"):
        grid = dataset.remembered("grid", sheet, lambda: read_grid(dataset.content, sheet))

    def switch(name: str) -> None:
        dataset.choices = {"sheet": name}

    if len(grid.sheets) > 1:
        controlled(
            st.selectbox, "Sheet", "sheet", grid.sheet, switch, options=grid.sheets, width=300
        )
    return dataset.remembered("table", sheet, lambda: find_table(grid))


def _settings(chosen: dict[str, Any]) -> tuple[Choices, Meaning]:
    given = dict(chosen)
    if given.get("time") == _ACROSS:
        given |= {"time": None, "across": True}
    if (column := given.get("filter")) and (kept := given.get(f"keep.{column}")):
        given["where"] = {column: kept}
    given["running_share"] = (given.get("running_percent", 100) or 0) / 100
    if not given.get("replaced", True):
        given["replacement_drop"] = math.inf
    choices, meaning = (
        {f.name: given[f.name] for f in fields(kind) if f.name in given}
        for kind in (Choices, Meaning)
    )
    return Choices(**choices), Meaning(**meaning)


def _layout_so_far(table: Table, chosen: dict[str, Any]) -> Layout:
    with suppress(InputError):
        time, values = locate(table, _settings(chosen)[0])
        return Layout((), time.name if time else None, tuple(column.name for column in values))
    return Layout((), table.names[0], ())


def _column_controls(table: Table, layout: Layout, chosen: dict[str, Any]) -> None:
    names = table.names
    with row():
        stored(
            st.multiselect,
            "Unit",
            *(chosen, "unit", list(layout.unit)),
            options=names,
            placeholder="None: one unit, or one a column",
            help="The column that names each machine or part. Choose two if it takes both.",
        )
        stored(
            st.selectbox, "Time", chosen, "time", layout.time or _ACROSS, options=[*names, _ACROSS]
        )
    with row():
        stored(
            st.multiselect,
            "Wear",
            *(chosen, "value", list(layout.value)),
            options=names,
            wrap=True,
            help="The readings. Choose several columns if each is a unit, or each is a time.",
        )


def _filter_controls(table: Table, chosen: dict[str, Any]) -> None:
    with row():
        column = stored(
            st.selectbox,
            "Filter by",
            chosen,
            "filter",
            options=table.names,
            clearable=True,
            placeholder="No filter",
        )
        if column:
            values = Labels.of(table.column(column)).names[:_MOST_FILTER_VALUES]
            stored(
                st.multiselect,
                "Keep only",
                chosen,
                f"keep.{column}",
                [],
                options=values,
                placeholder="Everything",
            )


def _gauge_controls(readings: Readings | None, chosen: dict[str, Any]) -> None:
    ask = partial(stored, store=chosen)
    falls, new = (readings.gauge.falls, readings.gauge.new_reading) if readings else (None, None)
    directions = {False: "Rises", True: "Falls"}
    with row():
        ask(
            st.segmented_control,
            "With wear the reading",
            name="falls",
            default=falls,
            options=list(directions),
            format_func=directions.get,
            required=True,
        )
        ask(st.number_input, "A new part reads", name="new_reading", default=new, width=200)
        ask(
            st.number_input,
            "Least drop that is a replacement",
            name="replacement_drop",
            clearable=True,
            placeholder="worked out",
            disabled=not chosen.get("replaced", True),
            width=250,
            help="A reading that goes back towards new by this much starts a new run.",
        )
    with row(gap="medium"):
        ask(st.toggle, "Parts may have been replaced", name="replaced", default=True)
        ask(
            st.toggle,
            "Every unit was new at time 0",
            name="from_new",
            default=False,
            help="Counts the wear up to each unit's first reading too. With dates, time 0 is the "
            "earliest date in the file.",
        )


def _calendar_controls(chosen: dict[str, Any]) -> None:
    with row():
        stored(
            st.selectbox,
            "Count time in",
            chosen,
            "date_unit",
            options=list(HOURS_IN),
            format_func="{}s".format,
            width=150,
        )
        stored(
            st.number_input,
            "Share of the time running (%)",
            chosen,
            "running_percent",
            100.0,
            width=220,
        )
        show.aside(
            "The times are dates. Calendar time, times this share, is taken as running time."
        )


def _lists(readings: Readings) -> None:
    if len(readings.replacements):
        show.heading("Replacements found", 3)
        show.table(replacements_table(readings), digits=6)
    if len(readings.left_out):
        show.heading("Left out", 3)
        show.table(listed := left_out_table(readings))
        show.download("Rows left out", lambda: csv_file(listed), "rows-left-out.csv", "left_out")
