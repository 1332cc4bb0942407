from urllib.parse import urlencode

import streamlit as st

from cbm_core.cases.files import save
from cbm_core.cases.links import to_query
from cbm_core.report.exports.plain import file_name
from cbm_core.ui import advising, saved_files, show, state
from cbm_core.ui.widgets import row

answer = st.container()
show.heading("Save, share and export")
meeting = st.container(border=True)
left, right = st.columns(2, gap="medium")
with right, st.container(border=True):
    show.heading("Open a saved file", 3)
    saved_files.opener()

case = state.case()
with left, st.container(border=True, height="stretch"):
    show.heading("Save to a file", 3)
    show.sentence("A work file holds every machine, with its readings.")
    with row():
        work, alone = (file_name(case.name, kind, extension="json") for kind in ("work", ""))
        show.download("All my work", saved_files.all_my_work(), work, "work")
        show.download("This scenario only", lambda: save(case), alone, "json")

with st.container(border=True):
    show.heading("Share a link", 3)
    show.sentence("Any page's address carries the scenario with its warnings, but no readings.")
    home = (st.context.url or "").removesuffix("save_and_export")
    st.code(f"{home}?{urlencode(to_query(case))}", language=None)

saved_files.forgetting()

with answer:
    advice = advising.stated()
with meeting:
    show.heading("Take it into a meeting", 3)
    saved_files.report_buttons(advice)
