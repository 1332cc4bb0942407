"""The plan's jobs as a table to search and sort, with a chart of the unit that is chosen."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.errors import quoted
from cbm_core.fleet.plan import Plan
from cbm_core.fleet.planning import Planned
from cbm_core.report.plans import plan_account as account
from cbm_core.report.plans.forecast import forecast_chart
from cbm_core.ui import show, state
from cbm_core.ui.jobs import recording
from cbm_core.ui.widgets import choice

_ROWS_IN_VIEW, _ROW_HEIGHT = 8, 35


def draw(plan: Plan, advice: Advice, wanted: str) -> None:
    table = account.job_table(plan, advice.case.units)
    if len(table := matching(table, wanted)):
        choose_from(table, [(state.tab().kept.id, unit) for unit in table["Unit"]])


def forecast(planned: Planned, advice: Advice, wanted: str) -> None:
    """Of the unit that was chosen first, or else of the most urgent."""
    if planned.readings is None:
        return
    plan, chosen = planned.plan, [unit for _, unit in recording.chosen()]
    units = plan.jobs["unit"]
    is_wanted = (
        units.isin(chosen[:1]) if chosen else units.str.contains(wanted, case=False, regex=False)
    )
    show.chart(
        forecast_chart(plan, int(is_wanted.argmax()), planned.readings, advice.case),
        advice,
        "forecast",
        340,
    )


def ask_what_to_find() -> str:
    wanted = choice(
        st.text_input, "Search", "plan_search", "", placeholder="A unit or a job", width=170
    )
    return str(wanted).strip()


def matching(table: pd.DataFrame, wanted: str) -> pd.DataFrame:
    words = table.select_dtypes(exclude=["number", "datetime"])
    found = np.any(
        [words[name].str.contains(wanted, case=False, regex=False, na=False) for name in words], 0
    )
    if not found.any():
        show.info(f"No unit or job matches {quoted(wanted)}.")
    return table[found]


def choose_from(rows: pd.DataFrame, units: Sequence[recording.Unit]) -> None:
    """Rows that are ticked, or else a cell that is clicked, choose the jobs to record."""
    # A selection is held by row number, so it must not outlast a change of the rows.
    key = f"jobs.{recording.generation()}.{hash(tuple(units))}"

    def choose() -> None:
        selection = st.session_state[key].selection
        recording.choose(
            [units[row] for row in selection.rows or [row for row, _ in selection.cells]]
        )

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
    with st.container(key="jobs"):
        st.dataframe(
            rows,
            key=key,
            hide_index=True,
            height=_ROW_HEIGHT * (min(len(rows), _ROWS_IN_VIEW) + 1) + 3,
            column_config={**widths, **formats},
            placeholder="",
            on_select=choose,
            selection_mode=["multi-row", "single-cell"],
        )
