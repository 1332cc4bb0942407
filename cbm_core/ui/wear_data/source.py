"""Where the readings come from: a file, pasted text or a sample."""

from dataclasses import replace

import streamlit as st

from cbm_core.cases.machine import Machine
from cbm_core.fitting.samples import SAMPLES, TEMPLATE
from cbm_core.library.dataset import Dataset
from cbm_core.library.refitting import name_for
from cbm_core.readings.opening import grid
from cbm_core.ui import show, state
from cbm_core.ui.uploads import uploader
from cbm_core.ui.wear_data import adding, evidence
from cbm_core.ui.widgets import row


def _take(name: str, content: bytes) -> None:
    """They are for the open machine if its form asked for them, and else for a new one."""
    tab, dataset = state.tab(), Dataset(name, content)
    tab.shelf.files[dataset.identity] = content
    machine, log = tab.machine, dataset.log()
    if machine.answers.get("wear_by") == "readings":
        state.act(tab.edit, lambda held: replace(held, log=log))
    else:
        state.act(tab.add, Machine(name=name_for(name), log=log))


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
    elif not (evidence.is_taken() or tab.kept.is_described):
        tab.edit(lambda held: replace(held.having({"wear_by": "readings"}), log=None))
        tab.told.append("The readings were taken off this machine. Undo brings them back.")
        return
    tab.open(Machine())


def ask_for_readings() -> None:
    upload, paste, sample = st.tabs(["Upload a file", "Paste", "Try a sample"])
    with upload:
        uploader(
            "A text file or a workbook with a time and a wear reading for each inspection",
            "readings_file",
            _take,
            type=["csv", "tsv", "txt", "dat", "prn", "xlsx", "xlsm", "xlsb", "xls", "ods", "html"],
            max_upload_size=grid.MAX_MEGABYTES,
        )
        show.aside(
            f"Up to {grid.MAX_MEGABYTES} MB and {grid.MAX_ROWS:,} rows; a workbook may unpack to "
            f"{grid.MAX_UNPACKED_MEGABYTES} MB. Only this browser can reach them."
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


def name_and_remove(dataset: Dataset) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/table: **{show.literal(dataset.name)}**")
        if evidence.in_use():
            adding.button()
        st.button(
            "Use other readings",
            on_click=state.act,
            args=(_put_away, state.tab().kept.id),
            type="tertiary",
            icon=":material/swap_horiz:",
        )
