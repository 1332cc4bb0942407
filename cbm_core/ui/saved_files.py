"""Opening saved scenarios, and the buttons that export the report."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from cbm_core.cases.case import Case
from cbm_core.cases.files import open_saved
from cbm_core.cases.links import flatten
from cbm_core.errors import InputError, quoted
from cbm_core.report.content import build_report
from cbm_core.report.exports.plain import file_name
from cbm_core.ui import pins, show, state

_REPORTS = {
    "pptx": (
        "PowerPoint deck",
        "The recommendation, heatmap, breakdown, trade-offs, tornado and assumptions. "
        "Line and bar charts stay editable.",
    ),
    "xlsx": (
        "Excel workbook",
        "The inputs, results, cost surface, sensitivity and pinned scenarios, as numbers.",
    ),
    "html": ("HTML report", "One file with live charts. It opens offline and prints cleanly."),
}


def _open() -> None:
    if (file := st.session_state["scenario_file"]) is None:
        return
    try:
        opened = open_saved(file.getvalue())
        pins.add(opened.pinned)
        told = [f"{len(opened.pinned)} pinned: see the Compare page."] * bool(opened.pinned)
        if opened.case:
            state.load(flatten(opened.case))
            told.insert(0, f"Opened {quoted(opened.case.name)}.")
        st.session_state["opened"] = (show.info, " ".join(told))
    except InputError as problem:
        st.session_state["opened"] = (show.error, f"{problem} Nothing was changed.")


def opener() -> None:
    st.file_uploader(
        "A scenario, or a set of pinned ones",
        "json",
        key="scenario_file",
        on_change=_open,
        max_upload_size=1,
    )
    if outcome := st.session_state.pop("opened", None):
        tell, message = outcome
        tell(message)


def _export(extension: str, case: Case, pinned: Sequence[Case]) -> bytes:
    # These libraries are slow to load, and only needed after a click.
    from cbm_core.report.exports.deck import deck
    from cbm_core.report.exports.web_page import web_page
    from cbm_core.report.exports.workbook import workbook

    write = {"pptx": deck, "xlsx": workbook, "html": web_page}[extension]
    return write(build_report(case, pinned))


def report_buttons(case: Case, pinned: Sequence[Case]) -> None:
    for column, (extension, (label, about)) in zip(st.columns(3), _REPORTS.items(), strict=True):
        with column:
            name = file_name(case.name, "report", extension=extension)
            show.download(
                label, partial(_export, extension, case, pinned), name, extension, primary=True
            )
            show.aside(about)
