"""The plan's jobs as a table to search and sort, with a chart of the unit that is chosen."""

import numpy as np
import pandas as pd
import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.errors import quoted
from cbm_core.fleet.jobs import REPAIR
from cbm_core.fleet.plan import Plan
from cbm_core.inputs.numbers import significant
from cbm_core.readings.result import Readings
from cbm_core.report import plan_account as account
from cbm_core.report.charts.forecast import forecast_chart
from cbm_core.ui import show, state
from cbm_core.ui.widgets import choice

_ROWS_IN_VIEW, _ROW_HEIGHT = 10, 35


def draw(plan: Plan, readings: Readings, advice: Advice, wanted: str) -> None:
    table, jobs = account.job_table(plan, advice.case.units), plan.jobs
    words = table.select_dtypes(exclude=["number", "datetime"])
    found = np.any([words[name].str.contains(wanted, case=False, regex=False) for name in words], 0)
    apart = jobs["stale"] & (jobs["job"] != REPAIR)
    if not found.any():
        show.info(f"No unit or job matches {quoted(wanted)}.")
        return
    _table(table[found & ~apart], "jobs")
    show.aside(f"{account.job_note(plan)} Choose a row to draw it, or a heading to sort by it.")
    chosen = np.flatnonzero(found & (jobs["unit"] == state.session().choices.get("plan_unit")))
    place = int(chosen[0] if chosen.size else found.argmax())
    show.chart(forecast_chart(plan, place, readings, advice.case), advice, "forecast", 340)
    if (found & apart).any():
        show.heading("Not read for a long time", 3)
        _table(table[found & apart].dropna(axis="columns", how="all"), "stale_jobs")


def ask_what_to_find() -> str:
    wanted = choice(
        st.text_input, "Search", "plan_search", "", placeholder="A unit or a job", width=220
    )
    return str(wanted).strip()


def _table(rows: pd.DataFrame, key: str) -> None:
    def choose() -> None:
        for row, _ in st.session_state[key].selection.cells:
            state.session().choices["plan_unit"] = rows["Unit"].iloc[row]

    if rows.empty:
        return
    formats = {
        str(name): st.column_config.DateColumn(format="YYYY-MM-DD")
        for name in rows.select_dtypes("datetime")
    }
    widths = {
        name: st.column_config.TextColumn(
            width=min(20 + 7 * int(rows[name].str.len().max() or 4), 260)
        )
        for name in ("Unit", "Job", "Status")
    }
    lives = list(rows.columns[-3:]) if "to" in rows else []
    lives += [name for name in rows.columns if name.startswith("Age then")]
    st.dataframe(
        rows.assign(
            **{name: rows[name].map(lambda life: significant(life, 3), "ignore") for name in lives}
        ),
        key=key,
        hide_index=True,
        height=_ROW_HEIGHT * (min(len(rows), _ROWS_IN_VIEW) + 1) + 3,
        column_config={**widths, **formats},
        placeholder="",
        on_select=choose,
        selection_mode="single-cell",
    )
