"""The top of the sidebar: the user's machines, the bin, Undo and Redo, and the baseline."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from cbm_core.cases.examples import EXAMPLES
from cbm_core.cases.importing import machine_of
from cbm_core.cases.machine import Machine
from cbm_core.errors import quoted
from cbm_core.inputs.units import MAX_NAME_LENGTH, checked_text
from cbm_core.library.schema import DAYS_KEPT
from cbm_core.library.tab import Tab
from cbm_core.ui import page_file, show, state
from cbm_core.ui.widgets import controlled, row


def draw() -> None:
    tab = state.tab()
    mine = sorted(tab.shelf.machines.values(), key=lambda machine: machine.name.casefold())
    titles = {machine.id: machine.title for machine in mine} | {name: name for name in EXAMPLES}
    key, name = tab.kept.id, tab.kept.name
    with row(wrap=False, gap="xsmall"):
        controlled(
            st.selectbox,
            "Machine",
            f"machine.{hash(tuple(titles.items()))}",
            key if key in titles else name if name in EXAMPLES else None,
            lambda chosen: state.act(_open, tab, chosen),
            options=list(titles),
            format_func=titles.get,
            placeholder="A new machine" if tab.kept.is_blank else name,
            label_visibility="collapsed",
        )
        # It closes with its machine, so that a second click cannot fall on the next one's Delete.
        menu = st.popover("Manage", key=f"manage.{key}", on_change="rerun")
    if menu.open:
        with menu:
            _manage(tab)
    _describe_button(tab)
    with row(wrap=False, gap="xsmall", horizontal_alignment="distribute", key="steps"):
        _steps(tab)


def _open(tab: Tab, chosen: str) -> None:
    """One of the user's own by its id, or an example by its name."""
    tab.open(machine_of(EXAMPLES[chosen]) if chosen in EXAMPLES else tab.latest(chosen))


def _describe_button(tab: Tab) -> None:
    can_edit = tab.is_on_the_shelf or not (tab.machine.is_an_example or tab.machine.is_blank)
    with row(wrap=False, gap="xsmall"):
        edit = can_edit and st.button("Edit", icon=":material/edit:")
        label = "New machine" if can_edit else "Describe your machine"
        new = st.button(label, icon=":material/add:", width="stretch")
    if new:
        state.act(tab.open, Machine())
    if edit or new:
        state.session().page = "describe"  # The form then opens as asked, even on an example.
        st.switch_page(page_file("describe"))


def name_box(label: str, **options: Any) -> None:
    edit = state.editing()

    def rename(text: str) -> None:
        edit(lambda one: replace(one, name=checked_text(text.strip(), "The name", MAX_NAME_LENGTH)))

    name = state.tab().kept.name
    controlled(st.text_input, label, "name", name, rename, max_chars=MAX_NAME_LENGTH, **options)


def _button(
    label: str, icon: str, action: Callable[..., None], *given: Any, **options: Any
) -> None:
    st.button(
        label, icon=f":material/{icon}:", on_click=state.act, args=(action, *given), **options
    )


def _manage(tab: Tab) -> None:
    key = tab.kept.id
    name_box("Rename")
    with row():
        _button("Duplicate", "content_copy", tab.duplicate, key, key=f"duplicate.{key}")
        is_kept = tab.is_on_the_shelf
        _button("Delete", "delete", tab.delete, key, key=f"delete.{key}", disabled=not is_kept)
    if deleted := tab.shelf.bin:
        show.aside(f"The bin keeps a machine for {DAYS_KEPT} days.")
        for one in deleted:
            label = show.literal(f"Bring back {quoted(one.title)}")
            _button(label, "restore", tab.bring_back, one.id, key=f"back.{one.id}", type="tertiary")
        if st.checkbox("Remove these for good", key=f"empty.{hash(tuple(m.id for m in deleted))}"):
            _button("Empty the bin", "delete_forever", tab.shelf.remove, False)


def _steps(tab: Tab) -> None:
    if tab.what_if is not None:
        _button("Back to the baseline", "undo", tab.end_what_if, False, type="tertiary")
        _button("Keep this", "check", tab.end_what_if, True, type="tertiary")
        return
    for label, back in (("Undo", True), ("Redo", False)):
        _button(
            label, label.lower(), tab.step, back, type="tertiary", disabled=not tab.can_step(back)
        )
    if tab.machine.is_described:
        _button("Set baseline", "flag", tab.begin_what_if, type="tertiary")
