"""Saving and opening files, and the buttons that export the meeting pack."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.errors import InputError, quoted
from cbm_core.inputs.documents import MAX_WORK_MEGABYTES
from cbm_core.inputs.numbers import counted
from cbm_core.library.differences import Difference, differences
from cbm_core.library.store import HOURS_IN_MEMORY
from cbm_core.library.work_files import Work, arrivals, open_work, work_file
from cbm_core.report.content import build_report
from cbm_core.report.exports.plain import file_name
from cbm_core.studies.findings import Findings, findings_for
from cbm_core.ui import comparing, plant, show, state
from cbm_core.ui.uploads import uploader
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import choice, row

_REPORTS = {
    "pptx": ("PowerPoint deck", "A finding on each slide. Line and bar charts stay editable."),
    "xlsx": ("Excel workbook", "The same story as numbers, with every reading and every job."),
    "html": ("HTML report", "One file with live charts. It opens offline and prints cleanly."),
}


def all_my_work() -> Callable[[], str]:
    """As it is kept, with the open machine first. A download is built outside the session."""
    tab = state.tab()
    others = [one for key, one in tab.shelf.machines.items() if key != tab.kept.id]
    return partial(work_file, [tab.kept, *others], tab.shelf.content)


def _open(name: str, content: bytes) -> None:
    st.session_state.pop("arriving", None)
    try:
        work = open_work(content)
    except InputError as problem:
        st.session_state["opened"] = (show.error, f"{problem} Nothing was changed.")
        return
    if _updates(work):
        st.session_state["arriving"] = work
    else:
        state.act(_take_in, work)


def _updates(work: Work) -> dict[str, list[Difference]]:
    """By the name of each machine of the user's that the file would change."""
    found = (one for one in arrivals(work, state.tab().shelf) if one.held != one.machine)
    return {one.held.name: differences(one.held, one.machine) for one in found if one.held}


def _take_in(work: Work, shown: Mapping[str, list[Difference]] | None = None) -> None:
    tab = state.tab()
    tab.shelf.refresh()
    if (updates := _updates(work)) != (shown or {}):
        st.session_state["arriving"] = work
        raise InputError("Your machines have changed meanwhile. Look at the differences again.")
    st.session_state.pop("arriving", None)
    before = {*tab.shelf.held}
    tab.take_in(work)
    added, first = len(tab.shelf.machines.keys() - before), tab.kept
    readings = f", with {quoted(first.log.name)}" if first.log else ""
    done = f"{counted(added, 'machine')} added to your list, and {len(updates)} updated."
    told = done if added or updates else "Your list already had all that it holds."
    st.session_state["opened"] = (show.info, f"Opened {quoted(first.title)}{readings}. {told}")


def _ask_before_updating(work: Work) -> None:
    updates = _updates(work)
    show.warning(f"This file would change {counted(len(updates), 'machine')} of yours.")
    rows = [(name, *one) for name, found in updates.items() for one in found]
    show.table(pd.DataFrame(rows, columns=["Machine", "What", "Yours", "In the file"]))
    with row():
        take = (_take_in, work, updates)
        st.button("Update them", type="primary", on_click=state.act, args=take)
        st.button("Cancel", on_click=st.session_state.pop, args=("arriving", None))


def _forget() -> None:
    state.tab().forget_everything()
    state.session().worked_out.clear()
    st.session_state.pop("arriving", None)


def forgetting() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("Forget everything"):
            count = counted(len(state.tab().shelf.machines), "machine")
            show.sentence(
                f"This removes your {count}, their readings and the bin. It cannot be undone."
            )
            if st.button("Yes, forget it all", type="primary"):
                state.act(_forget)
                st.rerun()
        is_on_disk = state.tab().shelf.store.folder is not None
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
    if work := st.session_state.get("arriving"):
        _ask_before_updating(work)


def _export(extension: str, find: Callable[..., Findings]) -> bytes:
    # These libraries are slow to load, and only needed after a click.
    from cbm_core.report.exports.deck import deck
    from cbm_core.report.exports.web_page import web_page
    from cbm_core.report.exports.workbook import workbook

    with show.progress("Working out the findings…") as progress:
        report = build_report(find(progress=progress), state.tab().linked)
    with show.progress("Writing the file…") as progress:
        return {"pptx": deck, "xlsx": workbook, "html": web_page}[extension](report, progress)


def report_buttons(advice: Advice) -> None:
    case, found, planned = advice.case, evidence.in_use(), None
    with suppress(InputError):  # With no policy to follow, there is no plan to show.
        planned = state.dataset().planned(advice) if found else None
    has_plant = len(state.tab().shelf.machines) > 1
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
