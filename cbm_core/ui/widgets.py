"""Widgets whose values live in a store of ours, so that they outlast pages and can be set."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from cbm_core.ui import state
from cbm_core.ui.show import literal

_DEFAULT_ARGUMENT = {"multiselect": "default", "segmented_control": "default", "pills": "default"}


@dataclass
class _Showing:
    """What one widget key last held."""

    value: Any
    generation: int = 0
    edited: bool = False


def controlled(
    widget: Callable[..., Any],
    label: str,
    name: str,
    value: Any,
    on_edit: Callable[[Any], object],
    clearable: bool = False,
    **options: Any,
) -> Any:
    """Show `value`, and call `on_edit` when the user changes it.

    When the value changes for any other reason the widget gets a new key. A browser that has not
    caught up yet still sends the old key's value, which is an edit only if it has changed.
    """
    records = st.session_state.setdefault("showing", {})
    showing = records.setdefault(name, _Showing(value))
    if showing.value != value:
        showing = records[name] = _Showing(value, showing.generation + 1)
    key = f"{name}.{showing.generation}"

    def edited() -> None:
        if (new := st.session_state[key]) != showing.value:
            on_edit(new)  # First, so that the next run repeats it if it is cut short.
            showing.value, showing.edited = new, True

    # Streamlit lets a widget be emptied only if its default is None.
    default = None if clearable else value
    if clearable:
        held = st.session_state.get(key)
        if key not in st.session_state or (not showing.edited and held in (None, value)):
            st.session_state[key], showing.edited = value, False
    if widget.__name__ == "selectbox":
        options["index"] = None if default is None else list(options["options"]).index(default)
    else:
        options[_DEFAULT_ARGUMENT.get(widget.__name__, "value")] = default
    if widget.__name__ == "number_input":
        options.setdefault("format", "%g")  # Streamlit's default shows only two decimals.
    if widget(literal(label), key=key, on_change=edited, **options) != value:
        edited()  # A newer edit cut the callback short.
        st.rerun()
    return value


def stored(
    widget: Callable[..., Any],
    label: str,
    store: dict[str, Any],
    name: str,
    default: Any = None,
    scope: str = "",
    **options: Any,
) -> Any:
    """A widget for store[name]. Until the user edits it, it follows `default`."""
    value = store.get(name, default)
    if "options" in options and value is not None:
        wanted = value if isinstance(value, list) else [value]
        if not all(item in options["options"] for item in wanted):
            value = default
    return controlled(
        widget, label, scope + name, value, lambda new: store.update({name: new}), **options
    )


def choice(widget: Callable[..., Any], label: str, name: str, default: Any, **options: Any) -> Any:
    """A page's own setting."""
    return stored(widget, label, state.session().choices, name, default, **options)


def row(**options: Any) -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom", **options)
