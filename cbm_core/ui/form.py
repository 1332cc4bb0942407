"""The layout of Describe your machine: sections, and fields with their own messages."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import streamlit as st

from cbm_core.cases.answers import NUMBERS, TEXTS
from cbm_core.cases.dials import about, as_seen
from cbm_core.inputs.numbers import number
from cbm_core.report.policy.sentences import lower_first
from cbm_core.ui import fields, show, state
from cbm_core.ui.widgets import controlled, zoomed

WIDTH = 210


class Form:
    def __init__(self) -> None:
        self.described, self._view = state.tab().described, state.session().choices
        self.answers, self.units = self.described.answers, self.described.units
        self.asked: set[str] = set()

    @contextmanager
    def section(self, title: str) -> Iterator[None]:
        with st.container(border=True, gap="small"):
            st.markdown(f"**{title}**")
            yield

    @contextmanager
    def folded(self, title: str, names: Sequence[str], also: Sequence[str] = ()) -> Iterator[None]:
        """A section that starts closed, and then shows what these numbers of it are."""
        unfolded = self._view.setdefault("unfolded", set())
        if {*names} & {*self.described.wrong, *self.described.missing}:
            unfolded.add(title)  # It must not shut on the user once that is mended.
        with st.container(gap="xxsmall", key=f"folded.{title}"):
            with st.expander(title, title in unfolded):
                yield
            if holds := [*filter(None, map(self._held, names)), *also]:
                show.aside(f"Holds: {'; '.join(holds)}.")

    def _held(self, name: str) -> str:
        declared, value = about(name, self.described), self._value(name)
        if value is None or not (value or "reading" in name):
            return ""
        unit = "" if declared.unit.startswith("0 to") else self.units.fill(declared.unit)
        return f"{lower_first(declared.label)} {number(value, 8)} {unit}".strip()

    def _value(self, name: str) -> float | None:
        """A rate or a share that only follows another stays blank, so that it goes on following."""
        follows = name not in self.answers and NUMBERS[name].group in ("Rates and stock", "Quality")
        return None if follows else as_seen(name, self.described)

    def message(self, name: str) -> None:
        self.asked.add(name)
        is_open = self._view.get("asked_for_advice") and name in self.described.missing
        if message := self.described.wrong.get(name, "Please answer this." if is_open else ""):
            st.markdown(f":red[:material/error: {show.literal(message)}]")

    def number(self, name: str, width: int = WIDTH, **options: Any) -> None:
        with st.container(gap="xxsmall", width=width):
            value = self._value(name)
            fields.number(name, value=value, **options)
            self.message(name)

    def pick(
        self, name: str, value: Any, label: str, among: Mapping[Any, str] | None = None, **more: Any
    ) -> Any:
        with st.container(gap="xxsmall", width="content"):
            fields.pick(name, value, label, among, wrap=True, **more)
            self.message(name)
        return value

    def name_from(self, name: str, usual: list[str], width: int = 150, **options: Any) -> None:
        """One of the usual names, or one that is typed."""
        own = self.answers.get(name)
        with st.container(gap="xxsmall", width=zoomed(width)):
            controlled(
                st.selectbox,
                *(TEXTS[name], name, own, state.answering(name)),
                options=[*usual, own] if own and own not in usual else usual,
                accept_new_options=True,
                placeholder="Choose or type",
                **options,
            )
            self.message(name)


def line() -> Any:
    """Fields side by side, level at the top so that a message moves no neighbour."""
    return st.container(horizontal=True, vertical_alignment="top")
