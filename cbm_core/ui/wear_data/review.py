"""The readings as they were logged, where a cell can be put back and a replacement marked."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from cbm_core.inputs.numbers import number
from cbm_core.inputs.units import Units
from cbm_core.readings.result import Readings
from cbm_core.report.evidence import reading_account as account
from cbm_core.report.evidence.log_charts import log_chart
from cbm_core.ui import show, state
from cbm_core.ui.state import LogChoices
from cbm_core.ui.widgets import choice, controlled, row

_MOST_OFFERED = 2_000
_Cell = tuple[int, str]


def draw(readings: Readings, units: Units, source: str) -> None:
    aside = readings.set_aside.dropna(subset=["unit", "time", "reading"])
    names = [*aside["unit"], *readings.points["unit"].cat.categories[:_MOST_OFFERED]]
    names = list(dict.fromkeys(names))
    left, right = st.columns([7, 4], gap="medium")
    with right:
        unit = choice(st.selectbox, "Look at unit", "looked_at", names[0], options=names)
        state.session().choices["looked_at"] = unit  # It stays in view when its cell is put back.
        _edit(LogChoices(), readings, unit)
    with left:
        show.chart(log_chart(readings, unit, units), source, "log", 330)
    if len(readings.set_aside):
        show.table(account.set_aside_table(readings), digits=6)
    with row():
        for label, table in (
            ("Rows left out", account.left_out_table),
            ("Replacements", account.replacements_table),
        ):
            name = f"{label.lower().replace(' ', '-')}.csv"
            show.csv(label, partial(table, readings), name, label)


def _edit(chosen: LogChoices, readings: Readings, unit: str) -> None:
    points, aside, renewed = (
        table[(table["unit"] == unit) & (table["row"] > 0)].dropna(subset="time")
        for table in (
            readings.points,
            readings.set_aside.dropna(subset="reading"),
            readings.replacements,
        )
    )
    every = pd.concat([aside, points[:_MOST_OFFERED]]).sort_values("time")
    times = account.moments(every["time"], readings)
    texts = (
        f"Row {r}: {number(v, 6)} at {t}"
        for r, v, t in zip(every["row"], every["reading"], times, strict=True)
    )
    offered = dict(zip(texts, _cells(every), strict=True))

    def ask(label: str, table: pd.DataFrame, marks: str, unmarks: str, tip: str) -> None:
        marked = {*_cells(table)}
        now = [text for text, cell in offered.items() if cell in marked]
        edit = _editing(chosen, offered, now, marks, unmarks)
        controlled(
            st.multiselect,
            label,
            marks,
            now,
            edit,
            options=list(offered),
            placeholder="None",
            help=tip,
            wrap=True,
        )

    ask(
        "Set aside",
        aside,
        "set_aside",
        "put_back",
        "Remove a reading from this box to put it back.",
    )
    ask(
        "First reading of a new part",
        renewed,
        "replaced_at",
        "not_replaced_at",
        "Each is a replacement.",
    )


def _cells(table: pd.DataFrame) -> list[_Cell]:
    return list(zip(table["row"].tolist(), table["column"].tolist(), strict=True))


def _editing(
    chosen: LogChoices, offered: dict[str, _Cell], now: list[str], marks: str, unmarks: str
) -> Callable[[list[str]], None]:
    def edit(new: list[str]) -> None:
        added, removed = (
            {offered[t] for t in {*a} - {*b} if t in offered} for a, b in ((new, now), (now, new))
        )
        lists = ((marks, added, removed), (unmarks, removed, added))
        chosen.revise(
            lambda held: {
                name: sorted(({tuple(cell) for cell in held.get(name, ())} | more) - fewer)
                for name, more, fewer in lists
            }
        )

    return edit
