"""Where the readings come from: a file, pasted text or a sample."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.cases.machine import Log, Machine
from cbm_core.fitting.samples import SAMPLES, TEMPLATE
from cbm_core.library.refitting import name_for
from cbm_core.library.uploads import kind_of_file, with_a_file
from cbm_core.readings.kinds import KINDS, ORDERS, READINGS
from cbm_core.readings.opening import grid
from cbm_core.ui import show, state
from cbm_core.ui.internals.uploads import uploader
from cbm_core.ui.lives import more_orders
from cbm_core.ui.wear_data import adding, evidence
from cbm_core.ui.widgets import choice, controlled, row


def _take(name: str, content: bytes) -> None:
    """It is for the open machine if its form asked for a file, and else for a new one."""
    tab, kind = state.tab(), kind_of_file(content)
    if tab.machine.answers.get("wear_by") == "readings":
        state.act(tab.edit, lambda held: with_a_file(held, name, content, kind, tab.shelf))
    else:
        state.act(
            tab.add, with_a_file(Machine(name=name_for(name)), name, content, kind, tab.shelf)
        )


def _take_as(log: Log, kind: str) -> None:
    shelf = state.tab().shelf

    def editor(machine: Machine) -> Machine:
        without = (
            replace(machine, log=None) if machine.log == log else replace(machine, orders=None)
        )
        return with_a_file(without, log.name, shelf.content(log.file), kind, shelf)

    state.editing()(editor)


def _pasted() -> None:
    _take("Pasted readings", st.session_state["pasted"].encode(errors="replace"))


def _sampled(name: str) -> None:
    _take(name, SAMPLES[name].csv)


def _put_away(key: str) -> None:
    """A machine that is described or fitted keeps them, and the next file starts another."""
    tab = state.tab()
    if key != tab.kept.id:
        return
    if not tab.kept.answers:  # There is nothing else to it.
        tab.delete(key)
    elif not (evidence.is_taken() or tab.kept.is_from_its_lives or tab.kept.is_described):
        tab.edit(lambda held: replace(held.having({"wear_by": "readings"}), log=None, orders=None))
        tab.told.append("The file was taken off this machine. Undo brings it back.")
        return
    tab.open(Machine())


def ask_for_readings() -> None:
    upload, paste, sample = st.tabs(["Upload a file", "Paste", "Try a sample"])
    with upload:
        uploader(
            "Wear readings, work orders or a table of lives, as a text file or a workbook",
            "readings_file",
            _take,
            type=["csv", "tsv", "txt", "dat", "prn", "xlsx", "xlsm", "xlsb", "xls", "ods", "html"],
            max_upload_size=grid.MAX_MEGABYTES,
        )
        show.aside(
            f"Up to {grid.MAX_MEGABYTES} MB and {grid.MAX_ROWS:,} rows; a workbook may unpack to "
            f"{grid.MAX_UNPACKED_MEGABYTES} MB. They are kept with your machines."
        )
        show.download("Template", TEMPLATE.encode, "wear-readings-template.csv", "template")
    with paste, st.form("paste", border=False):
        st.text_area(
            "Cells copied from a spreadsheet, with their headings", key="pasted", height=200
        )
        st.form_submit_button("Read these", on_click=_pasted, type="primary")
    with sample:
        show.aside("These readings are simulated. They come from no real plant.")
        with row():
            for name in SAMPLES:
                st.button(name, on_click=_sampled, args=(name,))


def shown() -> Log | None:
    """The machine's readings or its orders. If it has both, the user chooses."""
    machine = state.tab().machine
    if not (machine.log and machine.orders):
        return machine.log or machine.orders
    options = {"options": [READINGS, ORDERS], "format_func": KINDS.get, "required": True}
    kind = choice(
        st.segmented_control,
        "Show",
        "data_shown",
        READINGS,
        label_visibility="collapsed",
        **options,
    )
    return machine.log if kind == READINGS else machine.orders


def name_and_remove(log: Log) -> None:
    machine = state.tab().machine
    kind = READINGS if log is machine.log else log.choices["kind"]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/table: **{show.literal(log.name)}**")
        if not (log.in_use or (machine.log and machine.orders)):
            options: dict[str, Any] = {
                "options": list(KINDS),
                "format_func": KINDS.get,
                "required": True,
            }
            controlled(
                st.segmented_control,
                "It holds",
                "kind",
                kind,
                partial(_take_as, log),
                label_visibility="collapsed",
                **options,
            )
        elif kind == READINGS and evidence.in_use():
            adding.button()
        elif kind == ORDERS and log.in_use:
            more_orders.button()
        st.button(
            "Use another file",
            on_click=state.act,
            args=(_put_away, state.tab().kept.id),
            type="tertiary",
            icon=":material/swap_horiz:",
        )
