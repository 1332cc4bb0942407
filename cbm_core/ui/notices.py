"""What stands above every page: a what-if, a bad input, and what has happened meanwhile."""

import streamlit as st

from cbm_core.cases.case import TRACKED
from cbm_core.cases.resolving import Problems
from cbm_core.errors import quoted
from cbm_core.inputs.numbers import listed
from cbm_core.library.differences import differences, in_words
from cbm_core.library.tab import Tab
from cbm_core.model.scenario import beyond_the_paper
from cbm_core.ui import page_file, show, state


def draw(session: state.Session, with_problems: bool) -> str:
    """It gives the machine's problem if it has shown that, so that the page need not."""
    tab = session.tab
    session.messages += tab.told
    tab.told.clear()
    result, problem = tab.described.result, ""
    with st.container(key="problems", gap="xsmall"):
        if session.link_problem:
            show.error(session.link_problem)
        if with_problems and isinstance(result, Problems) and tab.machine.is_described:
            explain(problem := result.message)
        if not_kept := session.store_problem or tab.shelf.problem:
            show.warning(not_kept)
        for message in dict.fromkeys(session.messages):
            show.info(message)
        if tab.what_if is not None:
            _mark_the_what_if(tab)
    return problem


def _mark_the_what_if(tab: Tab) -> None:
    changed = differences(tab.kept, tab.machine)
    what = f"{in_words(changed)}. It is not saved unless you keep it" if changed else ""
    if tab.shows_an_old_link:
        what += (
            ". These values are from the link that you opened. For the machine as it is now, press "
            "“Back to the baseline”"
        )
    with st.container(key="what_if"):
        st.markdown(
            f"**What-if on {show.literal(quoted(tab.kept.name))}:** "
            + show.literal(f"{what or 'change an input to see what it would do'}.")
        )


def explain(problem: str) -> None:
    fields = state.tab().described.fields
    if fields["model"] != "paper" or not (beyond := beyond_the_paper(fields)):
        show.error(problem)
        return
    show.warning(
        f"The paper's equations do not cover {listed([quoted(TRACKED[n]) for n in beyond])}. "
        "The exact model does, and it is the same machine in every other way."
    )
    st.button(
        "Use the exact model", type="primary", on_click=state.answering("model"), args=(None,)
    )


def remind() -> None:
    machine = state.tab().machine
    show.heading("A few questions are still open")
    show.sentence(f"There is no advice for {quoted(machine.name)} until they are answered.")
    waits = (machine.log or machine.orders) and not (machine.is_fitted or machine.is_from_its_lives)
    if waits and st.button("Fit its readings" if machine.log else "Fit its lives", type="primary"):
        st.switch_page(page_file("wear_data"))
    if not waits and st.button("Answer them", type="primary"):
        st.switch_page(page_file("describe"))
