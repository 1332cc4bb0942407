"""What runs on every page: the navigation, the sidebar, and then the page itself."""

from pathlib import Path

import streamlit as st

from cbm_core.errors import InputError
from cbm_core.ui import APP_FOLDER, screen, show, sidebar, state

# A file's name is its page's address, which links depend on.
PAGES = {
    "optimise": "Optimise",
    "trade_offs": "Trade-offs",
    "sensitivity": "Sensitivity",
    "simulation": "Simulation",
    "wear_data": "Wear data",
    "compare": "Compare",
    "paper_experiments": "Paper experiments",
    "save_and_export": "Save and export",
}

st.set_page_config(
    page_icon=Path(__file__).with_name("icon.svg"), layout="wide", initial_sidebar_state=320
)
page = st.navigation(
    [st.Page(APP_FOLDER / "pages" / f"{name}.py", title=title) for name, title in PAGES.items()],
    position="top",
)
st.html(Path(__file__).with_name("style.css"))
screen.watch()
problems = state.begin_run()
with st.container(key="problems"):
    for problem in problems:
        show.error(problem)
# A sidebar that is already on screen can wait for the home page's answer, but not for slow pages.
answer_first = not page.url_path and "showing" in st.session_state
if not answer_first:
    sidebar.draw()
try:
    page.run()
except InputError as error:
    if str(error) not in problems:
        show.error(str(error))
if answer_first:
    sidebar.draw()
