"""Taking a fit, and going on to the questions that readings cannot answer."""

import streamlit as st

from cbm_core.advice.choice import advice_for
from cbm_core.cases.resolving import Description
from cbm_core.errors import InputError, quoted
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.parts import has_own_limits
from cbm_core.inputs.numbers import number
from cbm_core.inputs.units import Units
from cbm_core.library.dataset import Dataset
from cbm_core.library.refitting import fit_of, with_fit
from cbm_core.report.policy.sentences import headline
from cbm_core.ui import page_file, show, state
from cbm_core.ui.wear_data import adding, evidence
from cbm_core.ui.widgets import number_box, row, stored


def offer(dataset: Dataset, found: Evidence) -> tuple[Units, float | None]:
    """The button, or the policy once there is one. It gives the units and the wear at failure."""
    described = state.tab().described
    is_the_same_way_up = described.gauge.falls == found.parts.gauge.falls
    if not (evidence.is_taken() and is_the_same_way_up):
        return _ask(dataset, found)
    with st.container(gap="xsmall"):
        if described.machine.is_described:
            _policy()
        label = (
            "Change the costs" if described.machine.is_described else "Answer the open questions"
        )
        st.page_link(page_file("describe"), label=label, icon=":material/edit:")
    if described.wear != fit_of(dataset).wear and not adding.has_news():
        show.info(
            "The advice rests on the wear as you took or set it. The fit below is of the readings "
            "as they are now."
        )
        take = evidence.taking(dataset)
        st.button("Take the new fit", type="primary", on_click=take, args=(None,))
    return described.units, described.failure


def _ask(dataset: Dataset, found: Evidence) -> tuple[Units, float | None]:
    machine, chosen = state.tab().machine, state.LogChoices()
    fitted = Description(with_fit(machine, dataset))
    limit, problem = fitted.answers.get("failure_reading"), fitted.wrong.get("failure_reading")
    with row():
        if not has_own_limits(found.readings):
            label = "Reading at failure"
            stored(number_box, label, chosen, "failure_reading", limit, clearable=True, width=280)
        # Not a callback: that would miss a value typed just before the click.
        if st.button("Use this fit", type="primary", key="use_fit") and not problem:
            evidence.taking(dataset)(None)
            is_done = machine.is_fitted and state.tab().machine.is_described
            st.rerun() if is_done else st.switch_page(page_file("describe"))
        if (given := found.readings.failure_reading) and limit is None:
            label = show.literal(f"Take {number(given[1], 6)} from {quoted(given[0])}")
            st.button(label, on_click=chosen.update, args=({"failure_reading": given[1]},))
    if problem:
        show.error(problem)
    return fitted.units, fitted.failure


def _policy() -> None:
    try:
        show.heading(headline(advice_for(state.case())), 3)
    except InputError as problem:
        show.error(str(problem))
