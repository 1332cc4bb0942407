"""How the file is read: what was found, what is in doubt, and a picture of a dozen units."""

from contextlib import suppress
from typing import Any

import streamlit as st

from cbm_core.errors import InputError, Note
from cbm_core.library.dataset import Dataset
from cbm_core.readings.columns.choosing import find_roles
from cbm_core.readings.columns.dates import AmbiguousError
from cbm_core.readings.columns.table import Table
from cbm_core.readings.last_check import idle_units
from cbm_core.readings.reader import filtered, layout_of
from cbm_core.readings.result import Layout, Readings
from cbm_core.report.evidence import reading_account as account
from cbm_core.report.evidence.unit_sketches import unit_sketches
from cbm_core.ui import show
from cbm_core.ui.internals import browser
from cbm_core.ui.state import LogChoices
from cbm_core.ui.wear_data import controls
from cbm_core.ui.widgets import row

_ASKED_BY = {"thousands_point": "decimal", "read_once": "from_new"} | {
    name: name for name in controls.QUESTIONS
}


def read(dataset: Dataset, settled: bool) -> Readings | None:
    """Read the file as the user's choices say, and show those choices. None if it cannot be."""
    chosen, table, readings, asked = LogChoices(), None, None, []
    try:
        with st.spinner("Reading the file…"):
            table = dataset.table()
            readings = dataset.readings()
        show.sentence(account.found(readings))
    except InputError as problem:
        asked = [problem.option] if isinstance(problem, AmbiguousError) else []
        (show.warning if asked else show.error)(str(problem))
        controls.questions(asked, chosen)
    for doubt in readings.doubts if readings else ():
        show.warning(doubt.message)
        if (question := _ASKED_BY.get(doubt.code)) and question not in asked:
            controls.questions([question], chosen, are_doubts=True)
            asked.append(question)
        elif readings:
            _settle(doubt, dataset, readings)
            asked.append(doubt.code)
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
            controls.sheets(dataset, chosen)
            if table:
                controls.columns(table, layout, chosen, not (readings and readings.calendar))
            with st.popover("More", icon=":material/tune:"):
                if table:
                    controls.row_filter(table, chosen)
                controls.gauge(readings, chosen)
                controls.questions(
                    [name for name in controls.QUESTIONS if name not in asked], chosen
                )
                with row():
                    controls.left_out(readings, chosen)
                    for name in controls.OF_EACH_UNIT:
                        if table and name not in asked:
                            controls.of_each_unit(name, table, layout, chosen)
                controls.text_file(chosen)
        if (readings and readings.calendar) or "running_percent" in chosen:
            controls.calendar(chosen)
        if readings:
            st.html(unit_sketches(readings, browser.look().dark))
        if readings and not dataset.confirmed:
            show.aside(
                "Check the columns and the changes of part. “Use this fit” confirms them: they are "
                "then kept as they are, and later files are read by the same columns."
            )
    return readings


def _settle(doubt: Note, dataset: Dataset, readings: Readings) -> None:
    chosen, confirmed = LogChoices(), _as_guessed(doubt, dataset, readings)
    with row():
        if doubt.code in controls.OF_EACH_UNIT:
            controls.of_each_unit(doubt.code, dataset.table(), readings.layout, chosen)
        if doubt.code == "spares":
            idle = {"leave_out": [*chosen.get("leave_out", ()), *idle_units(readings)]}
            st.button("Leave them out", on_click=chosen.update, args=(idle,))
        st.button(
            "They were in use" if doubt.code == "spares" else "That is right",
            key=doubt.code,
            on_click=chosen.revise,
            args=(lambda _: confirmed,),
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
        kept = {"filter": layout.meter[0], "keep": [layout.meter[1]]}
        found |= {"two_meters": kept, "two_measures": kept}
    return found.get(doubt.code, {"accept": [*dataset.choices.get("accept", ()), doubt.code]})


def _layout_so_far(dataset: Dataset, table: Table | None) -> Layout:
    if table is None:
        return Layout((), None, ())
    with suppress(InputError):
        choices = dataset.arguments()
        return layout_of(find_roles(filtered(table, choices.where or {}), choices))
    return Layout((), table.names[0], ())
