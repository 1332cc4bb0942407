"""Where the readings come from: a file, pasted text or a sample."""

import streamlit as st

from cbm_core.fitting.samples import SAMPLES, TEMPLATE
from cbm_core.library.dataset import Dataset
from cbm_core.readings.opening import grid
from cbm_core.ui import machines, show
from cbm_core.ui.uploads import uploader
from cbm_core.ui.wear_data import adding, evidence
from cbm_core.ui.widgets import row


def _uploaded(name: str, content: bytes) -> None:
    machines.take_readings(Dataset(name, content))


def _pasted() -> None:
    machines.take_readings(
        Dataset("Pasted readings", st.session_state["pasted"].encode(errors="replace"))
    )


def _sampled(name: str) -> None:
    machines.take_readings(Dataset(name, SAMPLES[name].csv))


def ask_for_readings() -> None:
    upload, paste, sample = st.tabs(["Upload a file", "Paste", "Try a sample"])
    with upload:
        uploader(
            "A text file or a workbook with a time and a wear reading for each inspection",
            "readings_file",
            _uploaded,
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
            on_click=machines.put_readings_away,
            type="tertiary",
            icon=":material/swap_horiz:",
        )
