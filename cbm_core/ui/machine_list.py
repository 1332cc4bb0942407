"""The top of the sidebar: the user's machines, Undo and Redo, and the baseline."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.cases.case import MAX_NAME_LENGTH
from cbm_core.cases.describing import is_the_users_own
from cbm_core.cases.examples import EXAMPLES
from cbm_core.errors import InputError, quoted
from cbm_core.ui import keeping, machines, page_file, show, state
from cbm_core.ui.state import Session
from cbm_core.ui.widgets import controlled, row, stored


def draw() -> None:
    current = state.session()
    _describe_button()
    mine = sorted(current.shelf.machines.items(), key=lambda item: item[1].title.casefold())
    titles = {key: machine.title for key, machine in mine} | {name: name for name in EXAMPLES}
    name = current.inputs["name"]
    with row(wrap=False, gap="xsmall"):
        controlled(
            st.selectbox,
            "Machine",
            f"machine.{hash(tuple(titles.items()))}",
            current.key if current.key in titles else name if name in EXAMPLES else None,
            machines.open_machine,
            options=list(titles),
            format_func=titles.get,
            placeholder=name,
            help="Your own machines, and then the examples. All examples but the paper's are made "
            "up. An example that you change becomes one of your own.",
        )
        menu = st.popover("Manage", key="manage", on_change="rerun")
    if menu.open:
        with menu:
            _manage(current)
    with row(wrap=False, gap="xsmall", horizontal_alignment="distribute"):
        _steps(current)
    if current.baseline:
        show.aside("This is a what-if. It is not saved unless you keep it.")
    if current.deleted:
        label = show.literal(f"Bring back {quoted(current.deleted[1].title)}")
        st.button(label, on_click=machines.bring_back, type="tertiary", icon=":material/restore:")


def _describe_button() -> None:
    is_own = False
    with suppress(InputError):
        is_own = is_the_users_own(state.case())
    with row(wrap=False):
        label = "Edit this one" if is_own else "Describe your machine"
        wanted = st.button(label, type="primary", icon=":material/edit:", width="stretch")
        if is_own and st.button("New machine", icon=":material/add:", width="stretch"):
            state.start_new_machine()
            wanted = True
    if wanted:
        st.switch_page(page_file("describe"))


def _manage(current: Session) -> None:
    stored(st.text_input, "Rename", current.inputs, "name", max_chars=MAX_NAME_LENGTH)
    with row():
        st.button("Duplicate", icon=":material/content_copy:", on_click=machines.duplicate)
        if st.button("Delete", icon=":material/delete:", disabled=not current.key):
            try:
                machines.delete()
                st.rerun()
            except InputError as problem:
                show.error(str(problem))


def _steps(current: Session) -> None:
    def button(label: str, icon: str, action: Callable[[], None], **options: Any) -> None:
        st.button(label, on_click=action, type="tertiary", icon=f":material/{icon}:", **options)

    if current.baseline:
        button("Back to the baseline", "undo", partial(machines.end_what_if, keep_it=False))
        button("Keep this", "check", partial(machines.end_what_if, keep_it=True))
        return
    button("Undo", "undo", partial(keeping.step, back=True), disabled=not current.undo)
    button("Redo", "redo", partial(keeping.step, back=False), disabled=not current.redo)
    button("Set baseline", "flag", machines.set_baseline)
