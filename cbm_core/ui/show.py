"""Putting sentences, charts, tables and progress on the page. Text given here is never markup."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Literal

import pandas as pd
import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.errors import InputError, Note, for_screen
from cbm_core.progress import Progress
from cbm_core.report.drawing.chart import AnyChart, Chart
from cbm_core.report.drawing.plotly_figure import CONFIG, plotly_figure
from cbm_core.report.drawing.small_figure import legend_of, small_figure
from cbm_core.report.drawing.table_text import html_table
from cbm_core.report.exports.plain import csv_file, file_name
from cbm_core.report.meeting.content import footnote_for
from cbm_core.ui import language, state
from cbm_core.ui.internals import browser, handover

_TALLER_ALONE = 80  # Pixels, for a chart of the full width.

MOST_ROWS_SHOWN = 200
_DOWNLOAD, _COPY = ":material/download:", ":material/content_copy:"
_MARKDOWN = re.compile(r"[\\`*_\[\]<>~|#&]|:(?=\S)|^[-+]|(?<=^\d)[.)](?= )|(?<=^\d\d)[.)](?= )")
# Streamlit turns these into emoji, arrows or links even when escaped; an unseen joiner stops it.
_REPLACED = re.compile(r":(?=\S)|-(?=-|\\>)|<(?=-)|[<>~](?==)|www(?=\.)|@", re.IGNORECASE)


def literal(text: str) -> str:
    """Markdown that shows exactly this text."""
    escaped = _REPLACED.sub("\\g<0>\u2060", _MARKDOWN.sub(r"\\\g<0>", text.strip()))
    # It takes two to make a formula, and a screen reader would read out a label's backslash.
    return escaped.replace("$", r"\$") if escaped.count("$") > 1 else escaped


def heading(text: str, size: Literal[1, 2, 3] = 1) -> None:
    (st.title, st.header, st.subheader)[size - 1](literal(text), anchor=False)


def sentence(text: str) -> None:
    if text:
        st.markdown(literal(text))


def lines(texts: Iterable[str]) -> None:
    """Sentences, one under another."""
    if joined := "  \n".join(literal(text) for text in texts if text):
        st.markdown(joined)


def aside(text: str) -> None:
    if text:
        st.caption(literal(text))


def error(text: str) -> None:
    st.error(literal(for_screen(text)), icon=":material/error:")


def warning(text: str) -> None:
    st.warning(literal(for_screen(text)), icon=":material/warning:")


def info(text: str) -> None:
    st.info(literal(text), icon=":material/info:")


def notes(found: Iterable[Note]) -> None:
    if text := " ".join(note.message for note in found):
        info(text)


def caveats(found: Sequence[Note]) -> None:
    if found:
        points = "\n".join(f"- {literal(for_screen(note.message))}" for note in found)
        st.warning(points if found[1:] else points[2:], icon=":material/warning:")


def download(label: str, build: Callable[[], bytes | str], name: str, key: str) -> None:
    """A button for a file that is quick to build. It is built when clicked, outside any run."""
    shelf = state.tab().shelf
    team = shelf.owner if shelf.is_shared else None

    def build_if_still_shared() -> bytes | str:
        if team and shelf.store.identify(shelf.browser)[1] != team:
            raise InputError("This browser no longer shares those machines.")
        return build()

    st.download_button(
        label, build_if_still_shared, name, key=key, on_click="ignore", icon=_DOWNLOAD
    )


def csv(label: str, build: Callable[[], pd.DataFrame], name: str, key: str) -> None:
    marks = language.marks()
    download(label, lambda: csv_file(build(), marks), name, key)


def export(
    label: str, build: Callable[[], bytes], name: str, primary: bool = True, tip: str | None = None
) -> None:
    """The same for a file that may be slow, or that must have what others have just done.

    It is built in the page's own run. Streamlit gives up on a deferred download after 180 s.
    """
    if st.button(label, type="primary" if primary else "secondary", icon=_DOWNLOAD, help=tip):
        try:
            handover.save(build(), name)
        except InputError as problem:
            error(str(problem))


def _image(drawn: AnyChart, kind: Literal["png", "svg"], footnote: str) -> bytes:
    # Matplotlib is slow to load, and rarely needed.
    from cbm_core.report.exports.image import image

    return image(drawn, kind, footnote)


def chart(
    drawn: AnyChart, source: Advice | str, key: str, height: int = 340, small: bool = False
) -> None:
    """A chart under its title, with a menu to download it. The source goes on the downloads."""
    about = source.case.name if isinstance(source, Advice) else source
    footnote = footnote_for(source) if isinstance(source, Advice) else source
    name = partial(file_name, about, drawn.title)
    with st.container(key=key, gap=None):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap=None):
            st.markdown(f"**{literal(drawn.title)}**", width="stretch")
            copy_key = f"copy_small_{key}" if small else f"copy_{key}"
            if st.session_state.get(copy_key):
                handover.copy(_image(drawn, "png", footnote))
            st.button("Copy", key=copy_key, type="tertiary", icon=_COPY)
            menu = st.popover("Save", type="tertiary", key=f"{key}.save", on_change="rerun")
        if menu.open:
            with menu:
                for kind in ("png", "svg"):
                    build = partial(_image, drawn, kind, footnote)
                    download(f"{kind.upper()} image", build, name(extension=kind), f"{key}.{kind}")
                csv("CSV data", drawn.data, name(extension="csv"), f"{key}.csv")
        look = browser.look()
        if small:
            st.html(small_figure(drawn, height * look.zoom, look.dark))
        else:
            figure = plotly_figure(drawn, height, look)
            st.plotly_chart(figure, theme=None, config=CONFIG, key=f"{key}.plot", alt=drawn.title)


def small_charts(drawn: Mapping[str, Chart], source: Advice, height: int) -> None:
    """Lines side by side, by their keys, over one legend."""
    with st.container(horizontal=True, wrap=False):
        for key, one in drawn.items():
            chart(one, source, key, height, small=True)
    st.html(legend_of(list(drawn.values()), browser.look().dark))


def charts(drawn: Sequence[AnyChart], source: Advice | str, key: str, height: int = 300) -> None:
    """Two to a row; an odd one out takes the full width."""
    for start in range(0, len(drawn), 2):
        pair = drawn[start : start + 2]
        for place, column in enumerate(st.columns(len(pair), gap="medium"), start):
            with column:
                chart(
                    drawn[place],
                    source,
                    f"{key}_{place}",
                    height if pair[1:] else height + _TALLER_ALONE,
                )


def table(data: pd.DataFrame, digits: int = 4, key: str = "", most: int = MOST_ROWS_SHOWN) -> None:
    markup = html_table(data.head(most), digits)
    st.html(f'<div class="table {key}" tabindex="0">{markup}</div>')
    if len(data) > most:
        aside(f"The first {most} of {len(data):,} rows are shown.")


@contextmanager
def progress(doing: str) -> Iterator[Progress]:
    """A bar that appears only if the work turns out to be slow."""
    slot, next_update = st.empty(), time.monotonic() + 0.3

    def report(share: float) -> None:
        nonlocal next_update
        if time.monotonic() > next_update:
            slot.progress(share, doing)
            next_update = time.monotonic() + 0.1

    try:
        yield report
    finally:
        slot.empty()
