from urllib.parse import urlencode

import streamlit as st

from cbm_core.cases.files import Saved, save
from cbm_core.cases.links import to_query
from cbm_core.report.exports.plain import file_name
from cbm_core.ui import practice, saved_files, show, state
from cbm_core.ui.widgets import row

show.heading("Save, share and export")
left, right = st.columns(2, gap="medium")
with right, st.container(border=True):
    show.heading("Open a saved file", 3)
    saved_files.opener()

case, pinned = state.case(), list(state.session().pinned)
with left, st.container(border=True, height="stretch"):
    show.heading("Save to a file", 3)
    show.sentence("A small, readable file with every input, the units and your policy.")
    with row():
        show.download(
            "This scenario",
            lambda: save(Saved(case)),
            file_name(case.name, extension="json"),
            "json",
        )
        if pinned:
            show.download(
                "All pinned", lambda: save(Saved(pinned=pinned)), "pinned-scenarios.json", "pinned"
            )

with st.container(border=True):
    show.heading("Share a link", 3)
    show.sentence("The address of any page carries the whole scenario, so a bookmark keeps it too.")
    home = (st.context.url or "").removesuffix("save_and_export")
    st.code(f"{home}?{urlencode(to_query(case))}", language=None)

with st.container(border=True):
    show.heading("Take it into a meeting", 3)
    practice.decision(case)
    saved_files.report_buttons(case, pinned)
