"""The heatmap's view, which holds still from one edit to the next."""

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import INSPECT
from cbm_core.search.optimiser import has_no_optimum
from cbm_core.studies.landscape import Landscape, landscape
from cbm_core.ui import state
from cbm_core.ui.live.board import MEASURES
from cbm_core.ui.widgets import choice


def held_still(advice: Advice) -> Landscape:
    """It is fitted afresh when the axes come to mean something else, or have more to show."""
    choices, case = state.session().choices, advice.case
    basis = (case.units.time, case.gauge, case.today)
    was_for, view, was_an_end = choices.get("view", (None, None, False))
    is_an_end = has_no_optimum(advice.contenders[INSPECT].outcome)
    # A view that has followed the optimum to the end of its range is no place to come back from.
    is_kept = was_for == basis and (is_an_end or not was_an_end)
    if not is_kept:
        choices["fitted_to"] = case.scenario
    around = landscape(advice, view if is_kept else None)
    choices["view"] = (basis, around.view, is_an_end)
    return around


def controls(advice: Advice) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        choice(
            st.segmented_control,
            *("The heatmap shows", "heatmap_measure", "cost_rate"),
            options=list(MEASURES),
            format_func=MEASURES.get,
            required=True,
            label_visibility="collapsed",
        )
        if state.session().choices["fitted_to"] != advice.case.scenario:
            tip = "The axes and colours hold still as you move a slider. This fits them afresh."
            forget = state.session().choices.pop
            st.button("Refit", type="tertiary", help=tip, on_click=forget, args=("view", None))
