"""What runs on every page: the navigation, the sidebar, and then the page itself."""

from pathlib import Path

import streamlit as st

from cbm_core.cases.case import TRACKED
from cbm_core.errors import InputError, quoted
from cbm_core.inputs.numbers import listed
from cbm_core.model.scenario import beyond_the_paper
from cbm_core.progress import stopped_by
from cbm_core.ui import PAGES, browser, keeping, page_file, questions, show, sidebar, state

_NEED_NO_CASE = ("describe", "wear_data", "paper_experiments", "plant")


def _explain(problem: str) -> None:
    inputs = state.session().inputs
    beyond = [name for name in beyond_the_paper(inputs) if name != "quality_threshold"]
    if inputs["model"] != "paper" or not beyond:
        show.error(problem)
        return
    show.warning(
        f"The paper's equations do not cover {listed([quoted(TRACKED[n]) for n in beyond])}. "
        "The exact model does, and it is the same machine in every other way."
    )
    st.button(
        "Use the exact model", type="primary", on_click=inputs.update, kwargs={"model": "exact"}
    )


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
session = keeping.begin()
browser.watch()
problems = state.begin_run()
waiting = session.waiting
# Until the user's own machine is described, the sidebar could only show some other one.
describing = waiting or page.url_path == "describe"
_mark_the_place(page.title, has_sidebar=not describing)
with st.container(key="problems"):
    for problem in () if describing else problems:
        _explain(problem)
    if not_kept := session.store_problem or session.shelf.problem:
        show.warning(not_kept)
    while session.told:
        show.info(session.told.pop(0))
if not describing:
    sidebar.draw()
try:
    if waiting and page.url_path not in _NEED_NO_CASE:
        questions.remind()
    else:
        # Streamlit stops a run whose tab has closed or moved on, once it touches its state.
        with stopped_by(lambda: "session" in st.session_state):
            page.run()
except InputError as error:
    if str(error) not in problems:
        show.error(str(error))
finally:
    keeping.keep(session)
