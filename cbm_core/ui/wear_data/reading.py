"""How the file is read: what was found, what is in doubt, and a control for every guess."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.errors import InputError, Note
from cbm_core.inputs.units import HOURS_IN
from cbm_core.readings.choosing import find_roles
from cbm_core.readings.dates import AmbiguousError
from cbm_core.readings.encodings import CODE_PAGES
from cbm_core.readings.labels import Labels
from cbm_core.readings.reader import filtered, layout_of
from cbm_core.readings.result import Layout, Readings
from cbm_core.readings.roles import MAX_UNIT_COLUMNS
from cbm_core.readings.table import Table
from cbm_core.report import reading_account as account
from cbm_core.ui import show
from cbm_core.ui.wear_data.dataset import ACROSS, Dataset
from cbm_core.ui.widgets import controlled, row, stored

_MOST_FILTER_VALUES = 500
_QUESTIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "decimal": ("Decimal mark", {".": "Point: 1.250 is 1¼", ",": "Comma: 1.250 is 1250"}),
    "day_first": (
        "Date order",
        {True: "Day first: 03/04 is 3 April", False: "Month first: 03/04 is 4 March"},
    ),
    "year_month": ("A time such as 202407", {True: "Is July 2024", False: "Is a counter"}),
    "from_new": ("Every unit was new at time 0", {True: "Yes", False: "No"}),
}
_ASKED_BY = {"thousands_point": "decimal", "year_month": "year_month", "read_once": "from_new"}


def read(dataset: Dataset, settled: bool) -> Readings | None:
    """Read the file as the user's choices say, and show those choices. None if it cannot be."""
    chosen, table, readings, asked = dataset.choices, None, None, []
    try:
        with st.spinner("Reading the file…"):
            table = dataset.table()
            readings = dataset.readings()
        show.sentence(account.found(readings))
    except InputError as problem:
        asked = [problem.option] if isinstance(problem, AmbiguousError) else []
        (show.warning if asked else show.error)(str(problem))
        _questions(asked, chosen)
    for doubt in readings.doubts if readings else ():
        show.warning(doubt.message)
        if (question := _ASKED_BY.get(doubt.code)) and question not in asked:
            _questions([question], chosen)
            asked.append(question)
        elif readings and (confirmed := _as_guessed(doubt, dataset, readings)):
            st.button("That is right", key=doubt.code, on_click=chosen.update, args=(confirmed,))
    with st.expander("The table, and how it was read", expanded=not (settled and readings)):
        layout = readings.layout if readings else _layout_so_far(dataset, table)
        if table:
            show.table(account.preview(table, layout), key="preview")
        else:
            with suppress(InputError):
                show.table(account.raw_preview(dataset.grid()), key="preview")
        if readings:
            show.aside(account.details(readings))
        with row():
            _sheets(dataset)
            if table:
                _columns(table, layout, chosen, not (readings and readings.calendar))
            with st.popover("More", icon=":material/tune:"):
                if table:
                    _filter(table, chosen)
                _gauge(readings, chosen)
                _questions([name for name in _QUESTIONS if name not in asked], chosen)
                _encoding(chosen)
        if (readings and readings.calendar) or "running_percent" in chosen:
            _calendar(chosen)
    return readings


def _questions(names: Sequence[str], chosen: dict[str, Any]) -> None:
    for name in names:
        label, answers = _QUESTIONS[name]
        stored(
            st.segmented_control,
            label,
            chosen,
            name,
            options=list(answers),
            format_func=answers.get,
        )


def _as_guessed(doubt: Note, dataset: Dataset, readings: Readings) -> dict[str, Any]:
    """The choices that confirm what the reader did."""
    layout = readings.layout
    found: dict[str, dict[str, Any]] = {
        "unit_column": {"unit": list(layout.unit)},
        "time_column": {"time": layout.time},
        "value_column": {"value": list(layout.value)},
        "other_sheets": {"sheet": [sheet.name for sheet in dataset.grid().sheets]},
    }
    if layout.meter:
        found["two_meters"] = {"filter": layout.meter[0], "keep": [layout.meter[1]]}
    return found.get(doubt.code, {})


def _layout_so_far(dataset: Dataset, table: Table | None) -> Layout:
    if table is None:
        return Layout((), None, ())
    with suppress(InputError):
        choices = dataset.arguments()
        return layout_of(find_roles(filtered(table, choices.where or {}), choices))
    return Layout((), table.names[0], ())


def _sheets(dataset: Dataset) -> None:
    def switch(names: list[str]) -> None:
        dataset.choices = {"sheet": names} if names else {}

    with suppress(InputError):
        if len((grid := dataset.grid()).sheet_names) > 1:
            read = [sheet.name for sheet in grid.sheets]
            controlled(st.multiselect, "Sheets", "sheet", read, switch, options=grid.sheet_names)
            return
    if dataset.choices.get("sheet"):
        st.button("Choose the sheets again", on_click=switch, args=([],))


def _columns(table: Table, layout: Layout, chosen: dict[str, Any], counts_time: bool) -> None:
    stored(
        st.multiselect,
        "Unit",
        *(chosen, "unit", list(layout.unit)),
        options=table.names,
        max_selections=MAX_UNIT_COLUMNS,
        placeholder="None: one unit, or one a column",
        help="The column that names each machine or part. Choose up to three if it takes them all.",
    )
    times = [*table.names, ACROSS]
    stored(st.selectbox, "Time", chosen, "time", layout.time or ACROSS, options=times, width=210)
    if counts_time or chosen.get("time_multiplier"):
        stored(
            st.number_input,
            "Multiplied by",
            *(chosen, "time_multiplier"),
            clearable=True,
            placeholder="1",
            width=120,
            help="If the column counts in thousands of hours, enter 1000, and work in hours.",
        )
    stored(
        st.multiselect,
        "Wear",
        *(chosen, "value", list(layout.value)),
        options=table.names,
        width=250,
        help="The readings. Choose several columns if each is a unit, or each is a time.",
    )


def _filter(table: Table, chosen: dict[str, Any]) -> None:
    with row():
        column = controlled(
            st.selectbox,
            "Filter by",
            "filter",
            chosen.get("filter") if chosen.get("filter") in table.names else None,
            lambda name: chosen.update(filter=name, keep=[]),
            options=table.names,
            clearable=True,
            placeholder="No filter",
            width=220,
        )
        if column:
            values = Labels.of(table.column(column)).names[:_MOST_FILTER_VALUES]
            stored(
                st.multiselect,
                "Keep only",
                chosen,
                "keep",
                [],
                options=values,
                placeholder="Everything",
                width=260,
            )


def _gauge(readings: Readings | None, chosen: dict[str, Any]) -> None:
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
    with row():
        ask(st.toggle, "Parts may have been replaced", name="replaced", default=True)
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


def _encoding(chosen: dict[str, Any]) -> None:
    stored(
        st.selectbox,
        "Alphabet, if the names look garbled",
        *(chosen, "encoding"),
        options=list(CODE_PAGES),
        format_func=CODE_PAGES.get,
        clearable=True,
        placeholder="worked out",
        width=260,
    )


def _calendar(chosen: dict[str, Any]) -> None:
    with row():
        units, spelt = list(HOURS_IN), "{}s".format
        stored(
            st.selectbox,
            "Count time in",
            chosen,
            "date_unit",
            "day",
            options=units,
            format_func=spelt,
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
