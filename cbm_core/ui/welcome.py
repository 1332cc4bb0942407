"""One line for a first visit, on the paper's example."""

import streamlit as st

from cbm_core.cases.examples import PAPER, PRESS
from cbm_core.cases.importing import machine_of
from cbm_core.ui import page_file, state


def offer() -> None:
    """It stays while the example's sliders are tried, or the page would jump at the first."""
    tab = state.tab()
    if not (tab.machine.is_an_example and tab.described.units == PAPER.units):
        return
    with st.container(horizontal=True, vertical_alignment="center", key="welcome", gap="small"):
        st.caption("This is the worked example of Khatab et al. (2019).", width="content")
        opening = (tab.open, machine_of(PRESS))
        st.button("Try a press in real units", type="tertiary", on_click=state.act, args=opening)
        if st.button("Start on your own machine", type="tertiary"):
            st.switch_page(page_file("describe"))
