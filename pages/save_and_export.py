from functools import partial
from urllib.parse import urlencode

import streamlit as st

from cbm_core.cases.case import Case
from cbm_core.cases.files import save
from cbm_core.cases.links import to_query
from cbm_core.report.exports.plain import file_name
from cbm_core.ui import advising, exporting, saved_files, show, state, team
from cbm_core.ui.widgets import row

answer = st.container()
show.heading("Save and export")
meeting = st.container()
left, right = st.columns(2, gap="medium")
with right, st.container(border=True):
    show.heading("Open a saved file", 3)
    saved_files.opener()

tab = state.tab()
with left, st.container(border=True, height="stretch"):
    show.heading("Save to a file", 3)
    show.sentence("A work file holds every machine as it is kept, with its readings.")
    with row():
        work = file_name(tab.kept.name, "work", extension="json")
        show.export("All my work", saved_files.all_my_work, work, primary=False)
        if has_a_case := isinstance(tab.described.result, Case):
            # Opening a what-if's file must not offer to overwrite the machine.
            alone = partial(save, tab.case, tab.linked if tab.what_if is None else None)
            show.download(
                "This scenario only", alone, file_name(tab.case.name, extension="json"), "json"
            )

home = (st.context.url or "").removesuffix("save_and_export")
together, link = st.columns(2, gap="medium")
with together, st.container(border=True, height="stretch"):
    team.panel(home)
saved_files.forgetting()
if not has_a_case:
    st.stop()

with link, st.container(border=True, height="stretch"):
    show.heading("Send a scenario as a link", 3)
    show.sentence("Any page's address carries the scenario, but no readings and no access.")
    st.code(f"{home}?{urlencode(to_query(tab.case, tab.linked))}", language=None)

with answer:
    advising.stated()
with meeting, st.container(border=True):
    show.heading("Take it into a meeting", 3)
    exporting.buttons()
