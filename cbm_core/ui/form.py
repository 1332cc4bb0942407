"""The fields of Describe your machine, each with its own message beside it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import streamlit as st

from cbm_core.cases.describing import Description
from cbm_core.inputs.numbers import number
from cbm_core.library.drafts import Draft
from cbm_core.ui import show
from cbm_core.ui.widgets import stored

WIDTH = 210


class Questionnaire:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.answers = draft, draft.answers
        self.described = Description(draft.answers)

    @contextmanager
    def section(self, title: str) -> Iterator[None]:
        with st.container(border=True, gap="small"):
            st.markdown(f"**{title}**")
            yield

    @contextmanager
    def folded(
        self, title: str, fields: Mapping[str, str], also: Sequence[str] = ()
    ) -> Iterator[None]:
        """A section that starts closed, and then shows what it holds. Each field has its words."""
        described = self.described
        given = [(words, self.answers.get(name)) for name, words in fields.items()]
        holds = [
            words.replace("#", value if isinstance(value, str) else number(value, 8), 1)
            for words, value in given
            if words and value not in (None, "") and (value or "reading" in words)
        ]
        if {*fields} & {*described.problems, *described.missing}:
            self.draft.unfolded.add(title)  # It must not shut on the user once that is mended.
        with st.container(gap="xxsmall", key=f"folded.{next(iter(fields))}"):
            with st.expander(title, title in self.draft.unfolded):
                yield
            if holds or also:
                show.aside(f"Holds: {'; '.join([*holds, *also])}.")

    def field(
        self, widget: Callable[..., Any], label: str, name: str, default: Any = None, **options: Any
    ) -> Any:
        width = options.pop("width", WIDTH)
        with st.container(gap="xxsmall", width=width):
            value = stored(widget, label, self.answers, name, default, "describe.", **options)
            self.message(name)
        return value

    def message(self, name: str) -> None:
        unanswered = self.draft.tried and name in self.described.missing
        if message := self.described.problems.get(name, "Please answer this." * unanswered):
            st.markdown(f":red[:material/error: {show.literal(message)}]")

    def number(self, label: str, name: str, **options: Any) -> float | None:
        found: float | None = self.field(st.number_input, label, name, clearable=True, **options)
        return found

    def pick(
        self, label: str, name: str, among: Mapping[Any, str], default: Any = None, **options: Any
    ) -> Any:
        return self.field(
            st.segmented_control,
            *(label, name, default),
            options=list(among),
            format_func=among.get,
            required=True,
            wrap=True,
            width="content",
            **options,
        )

    def name_from(self, label: str, name: str, usual: list[str], **options: Any) -> str | None:
        """One of the usual names, or one that is typed."""
        own = self.answers.get(name)
        found: str | None = self.field(
            st.selectbox,
            label,
            name,
            options=[*usual, own] if own and own not in usual else usual,
            accept_new_options=True,
            placeholder="Choose or type",
            width=150,
            **options,
        )
        return found


def line() -> Any:
    """Fields side by side, level at the top so that a message moves no neighbour."""
    return st.container(horizontal=True, vertical_alignment="top")
