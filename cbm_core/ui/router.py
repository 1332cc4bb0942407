"""What runs on every page: the navigation, the sidebar, and then the page itself."""

from pathlib import Path

import streamlit as st

from cbm_core.cases.machine import Machine
from cbm_core.errors import InputError
from cbm_core.progress import stopped_by
from cbm_core.ui import PAGES, browser, notices, page_file, show, sidebar, state

_START_A_MACHINE = ("describe", "wear_data")
_NEED_NO_CASE = (*_START_A_MACHINE, "paper_experiments", "plant", "save_and_export")


def _mark_the_place(title: str, has_sidebar: bool) -> None:
    """Streamlit marks the current page only inside its menu, and leaves an emptied sidebar open."""
    place = next(n for n, pages in enumerate(PAGES.values(), start=1) if title in pages.values())
    menu = f'[data-testid="stTopNav"] > :nth-child({place}) [data-testid="stTopNavSection"]'
    rules = [
        f"{menu} {{ background: light-dark(#EAF4FA, #17283A); }}",
        f'{menu} p::after {{ content: ": {title}"; font-weight: 700; }}',
    ]
    if not has_sidebar:
        rules.append('[data-testid="stSidebar"] { display: none; }')
    st.html(f"<style>{' '.join(rules)}</style>")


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
page = st.navigation(
    {
        task: [
            st.Page(page_file(n), title=title, default=n == "optimise")
            for n, title in pages.items()
        ]
        for task, pages in PAGES.items()
    },
    position="top",
)
st.html(Path(__file__).with_name("style.css"))
session = state.begin()
browser.watch(session.tab)
if page.url_path != session.page:
    _arrive(session, page.url_path)
state.write_the_address()
is_the_form = page.url_path == "describe"
_mark_the_place(page.title, has_sidebar=not is_the_form)
told = notices.draw(session, with_problems=not is_the_form)
if not is_the_form:
    sidebar.draw()
try:
    if page.url_path not in _NEED_NO_CASE and not session.tab.machine.is_described:
        notices.remind()
    else:
        # Streamlit stops a run whose tab has closed or moved on, once it touches its state.
        with stopped_by(lambda: "session" in st.session_state):
            page.run()
except InputError as error:
    if str(error) != told:
        show.error(str(error))
