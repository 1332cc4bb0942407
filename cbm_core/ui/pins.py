"""The pinned scenarios: adding, listing, loading, renaming and removing them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from cbm_core.cases.case import MAX_NAME_LENGTH, MAX_PINNED, Case
from cbm_core.cases.values import flatten
from cbm_core.errors import InputError, quoted
from cbm_core.ui import show, state
from cbm_core.ui.widgets import controlled, row


def add(cases: Sequence[Case]) -> None:
    """Pin all of these or none. Nothing that is pinned already is overwritten."""
    pinned = state.session().pinned
    new = [case for case in cases if case not in pinned]
    for case in new:
        _check_name_is_free(case.name)
    if (excess := len(pinned) + len(new) - MAX_PINNED) > 0:
        raise InputError(
            f"At most {MAX_PINNED} scenarios can be pinned. Remove {excess} on the Compare page."
        )
    pinned.extend(new)


def _check_name_is_free(name: str) -> None:
    if any(case.name == name for case in state.session().pinned):
        raise InputError(
            f"Another scenario is pinned as {quoted(name)}. Use a new name, or rename that one."
        )


def pin_form() -> None:
    with st.form("pin", border=False, clear_on_submit=True), row():
        default = state.session().inputs["name"]
        name = st.text_input(
            "Name for the current scenario",
            max_chars=MAX_NAME_LENGTH,
            placeholder=default,
            width=360,
            key="pin_name",
        )
        pinning = st.form_submit_button("Pin it", type="primary", icon=":material/push_pin:")
    if pinning:
        try:
            add([replace(state.case(), name=name.strip() or default)])
        except InputError as problem:
            show.error(str(problem))


def _rename(case: Case, name: str) -> None:
    pinned = state.session().pinned
    try:
        if case in pinned and name.strip() != case.name:
            _check_name_is_free(name.strip())
            pinned[pinned.index(case)] = replace(case, name=name.strip())
    except InputError as problem:
        st.session_state["rename_problem"] = str(problem)


def _remove(case: Case) -> None:
    current = state.session()
    current.pinned = [other for other in current.pinned if other != case]


def pin_list() -> None:
    for place, case in enumerate(state.session().pinned):
        with row():
            controlled(
                st.text_input,
                f"Name of pinned scenario {place + 1}",
                f"pin.{place}",
                case.name,
                partial(_rename, case),
                max_chars=MAX_NAME_LENGTH,
                label_visibility="collapsed",
                icon=":material/edit:",
                width=360,
            )
            st.button("Load", key=f"load.{place}", on_click=state.load, args=(flatten(case),))
            st.button("Remove", key=f"remove.{place}", on_click=_remove, args=(case,))
    if problem := st.session_state.pop("rename_problem", None):
        show.error(problem)
