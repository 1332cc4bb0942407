"""The meeting pack: a deck, a workbook and a report, from a menu that is on every page."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from cbm_core.advice.choice import advice_for
from cbm_core.errors import InputError
from cbm_core.report.exports.plain import file_name
from cbm_core.report.meeting.content import build_report
from cbm_core.studies.findings import Findings, findings_for
from cbm_core.ui import FILES_PAGE, comparing, page_file, plant, show, state
from cbm_core.ui.jobs import planning
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import choice, row

_REPORTS = {
    "pptx": ("PowerPoint deck", "A finding on each slide. Line and bar charts stay editable."),
    "xlsx": ("Excel workbook", "The same story as numbers, with every reading and every job."),
    "html": ("HTML report", "One file with live charts. It opens offline and prints cleanly."),
}


def menu() -> None:
    opened = st.popover("Export", icon=":material/ios_share:", key="export", on_change="rerun")
    if not opened.open:
        return
    with opened:
        try:
            buttons()
        except InputError as problem:
            show.warning(f"There is no advice to export. {problem}")
        label = "Save and export: work files and sharing"
        st.page_link(page_file(FILES_PAGE[0]), label=label, icon=":material/folder:")


def buttons() -> None:
    case = state.case()
    has_plant = len(state.tab().shelf.machines) > 1
    with_plant = has_plant and choice(st.checkbox, "Add the whole plant", "with_plant", False)
    others = comparing.ask_for_export()

    def find(progress: Callable[[float], object]) -> Findings:
        found, planned = evidence.in_use(), None
        with suppress(InputError):  # With no policy to follow, there is no plan to show.
            planned = planning.current(advice_for(case))
        rows = plant.summaries() if with_plant else ()
        findings, sources = (
            findings_for(case, others, found, planned, rows, progress),
            state.session().sources(),
        )
        lives, data = None, sources.lives
        with suppress(InputError):
            lives = (data.lives(), data.fit()) if data and data.log.in_use else None
        return replace(
            findings,
            record=sources.record(findings.advice, planned),
            events=sources.machine.events,
            lives=lives,
        )

    for extension, (label, about) in _REPORTS.items():
        with st.container(gap=None):
            with row():
                name = file_name(case.name, "report", extension=extension)
                show.export(label, partial(_export, extension, find), name)
            show.aside(about)


def _export(extension: str, find: Callable[..., Findings]) -> bytes:
    # These libraries are slow to load, and only needed after a click.
    from cbm_core.report.exports.deck import deck
    from cbm_core.report.exports.web_page import web_page
    from cbm_core.report.exports.workbook import workbook

    with show.progress("Working out the findings…") as progress:
        report = build_report(find(progress), state.tab().linked)
    with show.progress("Writing the file…") as progress:
        return {"pptx": deck, "xlsx": workbook, "html": web_page}[extension](report, progress)
