"""Adopting the advice, and correcting the jobs that are on record."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from cbm_core.advice.choice import Advice, advice_for
from cbm_core.cases.machine import Machine
from cbm_core.cases.resolving import case_of
from cbm_core.errors import InputError
from cbm_core.fleet.plant import Summary
from cbm_core.report.plans import record_account
from cbm_core.report.policy.sentences import headline
from cbm_core.ui import show, state
from cbm_core.ui.jobs import recording
from cbm_core.ui.widgets import choice

_MOST_OFFERED = 500


def promised(machine: Machine) -> Machine:
    """With its advice as it now stands, from today."""
    sources, advice, planned = state.session().sources(machine), advice_for(case_of(machine)), None
    with suppress(InputError):
        planned = sources.planned(advice)
    return replace(machine, promise=sources.promise(advice, headline(advice), planned))


def offer(advice: Advice) -> None:
    """A button, unless this very advice has been adopted."""
    tab = state.tab()
    if advice.case.line:
        show.aside("Its line's rules are adopted on Plant.")
        return
    if (promise := tab.kept.promise) and promise.advice == headline(advice):
        return
    st.button(
        "Adopt the new advice" if promise else "Adopt this advice",
        type="primary",
        icon=":material/check:",
        help=(
            "It records today's date and what the advice promises. Results then holds what "
            "happens against that."
        ),
        disabled=tab.what_if is not None,
        on_click=state.editing(),
        args=(promised,),
    )


def correcting(machine: Summary) -> None:
    events = state.tab().kept.events
    offered = {
        record_account.event_text(e, machine.case.units): e for e in events[::-1][:_MOST_OFFERED]
    }
    name = f"corrected.{recording.generation()}"
    label = choice(
        st.selectbox,
        "Correct a job",
        name,
        None,
        options=list(offered),
        clearable=True,
        placeholder="Choose one",
        width=520,
    )
    if event := offered.get(label):
        recording.form([(machine.key, event.unit)], {machine.key: machine}, event)
        removal = recording.Pending({machine.key: []}, [], (event.key,))
        st.button("Remove this job", on_click=state.act, args=(recording.record, removal))
    recording.ask_and_tell()
