"""Saving and opening files, and the buttons that export the meeting pack."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.errors import InputError, quoted
from cbm_core.inputs.documents import MAX_WORK_MEGABYTES
from cbm_core.inputs.numbers import counted
from cbm_core.library.store import HOURS_IN_MEMORY
from cbm_core.library.work_files import open_work, work_file
from cbm_core.report.content import build_report
from cbm_core.report.exports.plain import file_name
from cbm_core.studies.findings import Findings, findings_for
from cbm_core.ui import comparing, machines, plant, show, state
from cbm_core.ui.uploads import uploader
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import choice, row

_REPORTS = {
    "pptx": ("PowerPoint deck", "A finding on each slide. Line and bar charts stay editable."),
    "xlsx": ("Excel workbook", "The same story as numbers, with every reading and every job."),
    "html": ("HTML report", "One file with live charts. It opens offline and prints cleanly."),
}


def all_my_work() -> Callable[[], str]:
    """A download is built outside the session, so this takes what it needs now."""
    current = state.session()
    return partial(work_file, machines.every_machine(current), current.shelf.content)


def _open(name: str, content: bytes) -> None:
    try:
        work = open_work(content)
    except InputError as problem:
        st.session_state["opened"] = (show.error, f"{problem} Nothing was changed.")
        return
    added, first = machines.add_all(work), work.machines[0][1]
    readings = f", with {quoted(first.log.name)}" if first.log else ""
    told = (
        f"Opened {quoted(first.title)}{readings}. {counted(added, 'machine')} added to your list."
    )
    st.session_state["opened"] = (show.info, told)


def forgetting() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("Forget everything"):
            count = counted(len(state.session().shelf.machines), "machine")
            show.sentence(f"This removes your {count}, readings and all. It cannot be undone.")
            if st.button("Yes, forget it all", type="primary"):
                machines.forget_everything()
                st.rerun()
        is_on_disk = state.session().shelf.store.is_on_disk
        where = (
            "on the server's disk"
            if is_on_disk
            else f"in the server's memory for {HOURS_IN_MEMORY} hours"
        )
        show.aside(f"Your machines are kept {where}, for this browser only.")


def opener() -> None:
    label = "A work file or a scenario, from any release"
    uploader(label, "saved_file", _open, type="json", max_upload_size=MAX_WORK_MEGABYTES)
    if outcome := st.session_state.pop("opened", None):
        tell, message = outcome
        tell(message)


def _export(extension: str, find: Callable[..., Findings]) -> bytes:
    # These libraries are slow to load, and only needed after a click.
    from cbm_core.report.exports.deck import deck
    from cbm_core.report.exports.web_page import web_page
    from cbm_core.report.exports.workbook import workbook

    with show.progress("Working out the findings…") as progress:
        report = build_report(find(progress=progress))
    with show.progress("Writing the file…") as progress:
        return {"pptx": deck, "xlsx": workbook, "html": web_page}[extension](report, progress)


def report_buttons(advice: Advice) -> None:
    case, found, planned = advice.case, evidence.in_use(), None
    with suppress(InputError):  # With no policy to follow, there is no plan to show.
        planned = state.dataset().planned(advice) if found else None
    has_plant = len(state.session().shelf.machines) > 1
    with_plant = has_plant and choice(st.checkbox, "Open with the whole plant", "with_plant", False)
    rows = plant.summaries() if with_plant else ()
    find = partial(findings_for, case, comparing.for_export(), found, planned, rows)
    for column, (extension, (label, about)) in zip(st.columns(3), _REPORTS.items(), strict=True):
        with column:
            name = file_name(case.name, "report", extension=extension)
            button = row()
            show.aside(about)
            with button:
                show.export(label, partial(_export, extension, find), name)
