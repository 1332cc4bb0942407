"""A control for every guess that the reader makes."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.errors import InputError
from cbm_core.inputs.units import HOURS_IN
from cbm_core.library.dataset import ACROSS, Dataset
from cbm_core.readings.columns.labels import Labels
from cbm_core.readings.columns.roles import MAX_UNIT_COLUMNS
from cbm_core.readings.columns.table import Table
from cbm_core.readings.opening.encodings import CODE_PAGES
from cbm_core.readings.opening.text_files import SEPARATORS
from cbm_core.readings.result import Layout, Readings
from cbm_core.ui import show
from cbm_core.ui.state import LogChoices
from cbm_core.ui.widgets import Values, controlled, number_box, row, stored

_MOST_FILTER_VALUES = 500
QUESTIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "decimal": ("Decimal mark", {".": "Point: 1.250 is 1¼", ",": "Comma: 1.250 is 1250"}),
    "day_first": (
        "Date order",
        {True: "Day first: 03/04 is 3 April", False: "Month first: 03/04 is 4 March"},
    ),
    "year_month": ("A time such as 202407", {True: "Is July 2024", False: "Is a counter"}),
    "from_new": ("Every unit was new at time 0", {True: "Yes", False: "No"}),
    "serial_dates": (
        "A time such as 45292",
        {True: "Is a spreadsheet's date", False: "Is a counter"},
    ),
    "swapped_dates": (
        "A spreadsheet swapped days and months",
        {True: "Yes: put them back", False: "No"},
    ),
    "increments": ("Each row holds", {False: "The total wear", True: "The wear since the last"}),
    "take_turns": ("Parts take turns on one counter", {True: "Yes", False: "No"}),
}


SIZES = {"new_column": "Each unit's reading when new", "limit_column": "Each unit's limit"}
OF_EACH_UNIT = (*SIZES, "asset")
_SUGGESTED_BY_THEIR_DOUBTS = ("increments", "take_turns")


def questions(names: Sequence[str], chosen: Values, are_doubts: bool = False) -> None:
    for name in names:
        label, answers = QUESTIONS[name]
        if are_doubts and name in _SUGGESTED_BY_THEIR_DOUBTS:
            answers = answers | {True: f"{answers[True]} (suggested)"}
        stored(
            st.segmented_control,
            label,
            chosen,
            name,
            options=list(answers),
            format_func=answers.get,
        )


def sheets(dataset: Dataset, chosen: LogChoices) -> None:
    def switch(names: list[str]) -> None:
        chosen.update(dict.fromkeys(chosen) | {"sheet": names or None})

    with suppress(InputError):
        if len((grid := dataset.grid()).sheet_names) > 1:
            read = [sheet.name for sheet in grid.sheets]
            controlled(st.multiselect, "Sheets", "sheet", read, switch, options=grid.sheet_names)
            return
    if dataset.choices.get("sheet"):
        st.button("Choose the sheets again", on_click=switch, args=([],))


def columns(table: Table, layout: Layout, chosen: LogChoices, counts_time: bool) -> None:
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
            number_box,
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


def row_filter(table: Table, chosen: LogChoices) -> None:
    with row():
        column = controlled(
            st.selectbox,
            "Filter by",
            "filter",
            chosen.get("filter") if chosen.get("filter") in table.names else None,
            lambda name: chosen.update({"filter": name, "keep": []}),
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


def gauge(readings: Readings | None, chosen: LogChoices) -> None:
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
        ask(number_box, "Reading when new", name="new_reading", default=new, width=200)
    with row():
        ask(st.toggle, "Parts may have been replaced", name="replaced", default=True)
        ask(
            number_box,
            "Least drop that is a replacement",
            name="replacement_drop",
            clearable=True,
            placeholder="worked out",
            disabled=not chosen.get("replaced", True),
            width=250,
            help="A reading that goes back towards new by this much is a new part.",
        )


def left_out(readings: Readings | None, chosen: LogChoices) -> None:
    names = [*readings.units["unit"][:_MOST_FILTER_VALUES]] if readings else []
    stored(
        st.multiselect,
        "Leave out these units",
        *(chosen, "leave_out", []),
        options=list(dict.fromkeys([*chosen.get("leave_out", ()), *names])),
        placeholder="None",
        width=240,
    )


def of_each_unit(name: str, table: Table, layout: Layout, chosen: LogChoices) -> None:
    """The column that gives each unit's asset, size or limit. The reader's own is suggested."""
    if name == "asset":
        tip = "Its measuring points get one job. Choose the unit's own columns for none."
        label = "Asset that is changed as a whole"
        stored(
            st.multiselect,
            label,
            chosen,
            name,
            [],
            options=table.names,
            placeholder="worked out",
            width=240,
            help=tip,
        )
        return
    found = dict(zip(SIZES, layout.sizes, strict=False)).get(name, "")
    numeric = [column.name for column in table.columns if column.holds_numbers]
    stored(
        st.selectbox,
        SIZES[name],
        chosen,
        name,
        found,
        options=["", *numeric],
        format_func=lambda one: one or "No column",
        width=210,
    )


def text_file(chosen: LogChoices) -> None:
    choices = {
        "separator": ("Columns are parted by", SEPARATORS),
        "encoding": ("Alphabet, if the names look garbled", CODE_PAGES),
    }
    with row():
        for name, (label, options) in choices.items():
            stored(
                st.selectbox,
                *(label, chosen, name),
                options=list(options),
                format_func=options.get,
                clearable=True,
                placeholder="worked out",
                width=240,
            )


def calendar(chosen: LogChoices) -> None:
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
            number_box,
            "Share of the time running (%)",
            chosen,
            "running_percent",
            100.0,
            width=220,
        )
        show.aside(
            "The times are dates. Calendar time, times this share, is taken as running time."
        )
