"""What runs on every page: the navigation, the sidebar, and then the page itself."""

from pathlib import Path

import streamlit as st

from cbm_core.cases.machine import Machine
from cbm_core.errors import InputError
from cbm_core.progress import stopped_by
from cbm_core.ui import navigation, notices, show, sidebar, state, team
from cbm_core.ui.internals import browser, styling

_START_A_MACHINE = ("describe", "wear_data")
_NEED_NO_SLIDERS = (*_START_A_MACHINE, "plant", "save_and_export", "results")
_NEED_NO_CASE = (*_START_A_MACHINE, "plant", "save_and_export", "paper_experiments")


def _arrive(session: state.Session, name: str) -> None:
    """The form starts blank on an example, and a new machine that is left blank is dropped."""
    tab, is_reload = session.tab, session.page is None and "machine" in st.query_params
    if session.page is not None:
        session.messages = []
    session.page = name
    if name == "describe" and tab.machine.is_an_example and not is_reload:
        tab.open(Machine())
    elif name not in _START_A_MACHINE and tab.machine.is_blank and not tab.is_on_the_shelf:
        tab.go_back()


st.set_page_config(
    page_icon=Path(__file__).with_name("icon.svg"), layout="wide", initial_sidebar_state=320
)
page, name = navigation.present_page()
styling.apply()
session = state.begin()
browser.watch(session.tab)
if session.invitation:
    team.offer(session.invitation)
    st.stop()
if name != session.page:
    _arrive(session, name)
state.write_the_address()
sidebar.draw(with_sliders=name not in _NEED_NO_SLIDERS)
# Each stands in a place of its own, so that the page's elements keep theirs.
with st.container(key="top", gap="xsmall"):
    navigation.draw(name)
told = notices.draw(session, with_problems=name != "describe")
try:
    if name not in _NEED_NO_CASE and not session.tab.machine.is_described:
        notices.remind()
    else:
        # Streamlit stops a run whose tab has closed or moved on, once it touches its state.
        with stopped_by(lambda: "session" in st.session_state):
            page.run()
except InputError as error:
    if str(error) != told:
        show.error(str(error))
