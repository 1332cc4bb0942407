"""Widgets whose values live in a store of ours, so that they outlast pages and can be set."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import streamlit as st

from cbm_core.errors import InputError
from cbm_core.inputs.numbers import plainly
from cbm_core.readings.typed import Typed, typed_number
from cbm_core.ui import language, state
from cbm_core.ui.internals import browser
from cbm_core.ui.show import literal

_DEFAULT_ARGUMENT = {"multiselect": "default", "segmented_control": "default", "pills": "default"}
_UNIT_IN_A_LABEL = re.compile(r"\(([^()\d]+)\)$")


class Values(Protocol):
    def get(self, name: str, default: Any, /) -> Any: ...
    def update(self, changes: Mapping[str, Any], /) -> None: ...


@dataclass
class _Showing:
    """What one widget key last held."""

    value: Any
    generation: int = 0
    edited: bool = False


def zoomed(width: Any) -> Any:
    """A width in pixels must grow with the text, as that does on a large screen."""
    return round(width * browser.look().zoom) if isinstance(width, int) else width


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
    if widget is number_box:
        return number_box(label, name, value, on_edit, clearable, **options)
    if "width" in options:
        options["width"] = zoomed(options["width"])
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
    if widget(literal(label), key=key, on_change=edited, **options) != value:
        edited()  # A newer edit cut the callback short.
        st.rerun()
    return value


def read_number(text: str, label: str = "") -> Typed:
    unit = _UNIT_IN_A_LABEL.search(label)
    return typed_number(text, language.marks().decimal, unit[1] if unit else "")


def number_text(value: float | None) -> str:
    """For a box, so that it is read back as it is meant."""
    return "" if value is None else plainly(value).replace(".", language.marks().decimal)


def number_box(
    label: str,
    name: str,
    value: float | None,
    on_edit: Callable[[Any], object],
    clearable: bool = False,
    among: range | None = None,
    bare: bool = False,
    **options: Any,
) -> float | None:
    """A box of text, as Streamlit's own drops a typed comma: 1,6 would arrive as 16.

    `among` makes it a count. A `bare` one leaves `remark_on` to its caller.
    """
    remarks = state.session().choices.setdefault("remarks", {})

    def typed(text: str) -> None:
        try:
            new, remark = read_number(text, label)
            if new is None and not clearable:
                raise InputError("This needs a number.")
            if among and new is not None and not (new.is_integer() and int(new) in among):
                raise InputError(f"Enter a whole number from {among[0]:,} to {among[-1]:,}.")
        except InputError as problem:
            remarks[name] = (value, f"{problem} Nothing was changed.")
            return
        remarks[name] = (new, remark)
        on_edit(int(new) if among and new is not None else new)

    text = number_text(value)
    if bare:
        controlled(st.text_input, label, name, text, typed, autocomplete="off", **options)
        return value
    with st.container(gap="xxsmall", width=zoomed(options.pop("width", "stretch"))):
        controlled(st.text_input, label, name, text, typed, autocomplete="off", **options)
        remark_on(name, value)
    return value


def remark_on(name: str, value: float | None) -> None:
    """How the number in a box was taken, for as long as it is there."""
    held, remark = state.session().choices.get("remarks", {}).get(name, (None, ""))
    if remark and held == value:
        st.markdown(f":small[:orange[:material/info: {literal(remark)}]]")


def stored(
    widget: Callable[..., Any],
    label: str,
    store: Values,
    name: str,
    default: Any = None,
    **options: Any,
) -> Any:
    """A widget for store[name]. Until the user edits it, it follows `default`."""
    value = store.get(name, default)
    if "options" in options and value is not None:
        wanted = value if isinstance(value, list) else [value]
        if not all(item in options["options"] for item in wanted):
            value = default
    return controlled(widget, label, name, value, lambda new: store.update({name: new}), **options)


def choice(widget: Callable[..., Any], label: str, name: str, default: Any, **options: Any) -> Any:
    """A page's own setting."""
    return stored(widget, label, state.session().choices, name, default, **options)


def row(**options: Any) -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom", **options)
