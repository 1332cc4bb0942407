"""A widget for any one of the open machine's answers, drawn from its declaration."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from cbm_core.cases.answers import CHOICES, NUMBERS, has_a_gauge
from cbm_core.cases.case import PRACTICES
from cbm_core.cases.dials import about, as_seen
from cbm_core.report.inputs import parameter_label
from cbm_core.ui import state
from cbm_core.ui.widgets import controlled, number_box


def label_of(name: str) -> str:
    described = state.tab().described
    return parameter_label(about(name, described), described.units)


def number(name: str, place: str = "", **options: Any) -> float | None:
    """`place` tells apart two boxes for one answer on a page."""
    options = {
        "help": NUMBERS[name].help or None,
        "value": as_seen(name, state.tab().described),
    } | options
    value, edit = options.pop("value"), state.answering(name)
    return number_box(label_of(name), place + name, value, edit, True, **options)


def pick(
    name: str, value: Any, label: str = "", among: Mapping[Any, str] | None = None, **options: Any
) -> Any:
    """An option of "" clears the answer."""
    title, declared = CHOICES[name]
    among = among or declared
    return controlled(
        st.segmented_control,
        *(label or title, name, value, options.pop("on_edit", None) or state.answering(name)),
        options=list(among),
        format_func=among.get,
        required=True,
        **options,
    )


def switch(name: str, **options: Any) -> bool:
    held = bool(state.tab().machine.answers.get(name))
    controlled(
        st.toggle, CHOICES[name][0], f"{name}.switch", held, state.answering(name), **options
    )
    return held


def practice(width: int) -> None:
    """What is done today: the kind of policy, and the numbers that this kind has."""
    answers = state.tab().machine.answers
    kinds = {
        kind: words
        for kind, words in PRACTICES.items()
        if has_a_gauge(answers) or kind != "inspect"
    }
    held = answers.get("practice", "inspect")
    kind = pick("practice", held if held in kinds else None, among=kinds, wrap=True)
    for name in {"inspect": ("interval", "threshold_reading"), "fixed_age": ("age",)}.get(kind, ()):
        number(name, place="today.", placeholder="in use today", width=width)
