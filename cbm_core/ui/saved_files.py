"""Saving and opening files, and the buttons that export the meeting pack."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.cases.describing import answers_for
from cbm_core.cases.files import Saved, open_saved, save
from cbm_core.cases.values import flatten
from cbm_core.errors import InputError, quoted
from cbm_core.inputs.documents import MAX_WORK_MEGABYTES
from cbm_core.report.content import build_report
from cbm_core.report.exports.plain import file_name
from cbm_core.studies.findings import Findings, findings_for
from cbm_core.ui import pins, planning, show, state
from cbm_core.ui.uploads import uploader
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.wear_data.dataset import Dataset
from cbm_core.ui.wear_data.saving import packed, unpacked

_REPORTS = {
    "pptx": ("PowerPoint deck", "A finding on each slide. Line and bar charts stay editable."),
    "xlsx": ("Excel workbook", "The same story as numbers, with every reading and every job."),
    "html": ("HTML report", "One file with live charts. It opens offline and prints cleanly."),
}


def work_file(case: Case) -> Callable[[], str]:
    """A download is built outside the session, so this takes what it needs now."""
    pinned, dataset = list(state.session().pinned), state.session().dataset
    dataset = dataset and replace(dataset, choices=dict(dataset.choices))
    in_use = evidence.in_use() is not None
    return lambda: save(Saved(case, pinned, dataset and packed(dataset, in_use)))


def _open(name: str, content: bytes) -> None:
    current = state.session()
    try:
        opened = open_saved(content)
        dataset = None if opened.readings is None else unpacked(opened.readings, opened.case)
        pins.add(opened.pinned)  # The last thing that can fail.
    except InputError as problem:
        st.session_state["opened"] = (show.error, f"{problem} Nothing was changed.")
        return
    told = [f"{len(opened.pinned)} pinned: see the Compare page."] * bool(opened.pinned)
    if case := opened.case:
        if dataset and dataset.saved_fit and opened.version < 3:
            case = _with_units_counted(case, dataset)
        state.load(flatten(case))
        told.insert(
            0, f"Opened {quoted(case.name)}{f', with {quoted(dataset.name)}' if dataset else ''}."
        )
        current.dataset = dataset or current.dataset
        if dataset and dataset.saved_fit:
            answers = answers_for(case)
            current.draft = state.Draft(
                answers, dataset.identity, dict(current.inputs), dict(answers)
            )
    st.session_state["opened"] = (show.info, " ".join(told))


def _with_units_counted(case: Case, dataset: Dataset) -> Case:
    """Earlier files do not say how many units there are, but their readings do."""
    with suppress(InputError):
        origins = {**case.origins, "unit_count": "fitted"}
        return replace(case, unit_count=dataset.readings().unit_count, origins=origins)
    return case


def opener() -> None:
    label = "A work file, a scenario, or a set of pinned ones"
    uploader(label, "saved_file", _open, type="json", max_upload_size=MAX_WORK_MEGABYTES)
    if outcome := st.session_state.pop("opened", None):
        tell, message = outcome
        tell(message)


def _export(extension: str, find: Callable[[], Findings]) -> bytes:
    # These libraries are slow to load, and only needed after a click.
    from cbm_core.report.exports.deck import deck
    from cbm_core.report.exports.web_page import web_page
    from cbm_core.report.exports.workbook import workbook

    return {"pptx": deck, "xlsx": workbook, "html": web_page}[extension](build_report(find()))


def report_buttons(advice: Advice) -> None:
    case, found, planned = advice.case, evidence.in_use(), None
    with suppress(InputError):  # With no policy to follow, there is no plan to show.
        planned = planning.current(advice, found) if found else None
    find = partial(findings_for, case, list(state.session().pinned), found, planned)
    for column, (extension, (label, about)) in zip(st.columns(3), _REPORTS.items(), strict=True):
        with column:
            name = file_name(case.name, "report", extension=extension)
            show.download(label, partial(_export, extension, find), name, extension, primary=True)
            show.aside(about)
