"""The plan's date and usage, and the plan that follows from them."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import pandas as pd
import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.fleet.clock import Today, usual_usage
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.plan import Plan
from cbm_core.fleet.planning import one_reading, plan_for_one
from cbm_core.model.policy import Inspect
from cbm_core.report.charts.forecast import forecast_chart
from cbm_core.report.plan_account import one_job
from cbm_core.ui import page_file, show, state
from cbm_core.ui.scheduling import ask_for_the_route
from cbm_core.ui.widgets import choice, controlled, number_box, row, stored

_DATES: dict[str, Any] = {
    "min_value": date(1970, 1, 1),
    "max_value": date(2150, 1, 1),
    "width": 170,
}


def ask(advice: Advice, evidence: Evidence) -> None:
    case, chosen, today = advice.case, state.LogChoices(), state.dataset().today(advice)

    def ask_date(label: str, name: str, value: date | None) -> None:
        def edit(new: date | None) -> None:
            chosen.update({name: new and new.isoformat()})

        controlled(st.date_input, label, name, value, edit, format="YYYY-MM-DD", **_DATES)

    ask_date("As of", "as_of", today.as_of)
    if evidence.places and isinstance(advice.policy, Inspect):
        ask_for_the_route()
        tip = "A unit's earlier parts show how fast it wears. Off, all follow one interval."
        stored(st.toggle, "Inspect fast units more often", chosen, "by_pace", True, help=tip)
    if evidence.readings.calendar:
        return
    is_dated = evidence.readings.visits is not None
    box: dict[str, Any] = {"clearable": True, "width": 220}
    tip = "With this, counter readings become dates."
    stored(
        number_box,
        case.units.fill("Use in a day ({time})"),
        chosen,
        "usage",
        today.usage,
        help=tip,
        placeholder="each unit's own" if is_dated else "optional",
        **box,
    )
    if is_dated and today.counter is None:
        return
    tip = "Only if the log's times are one clock for all units."
    stored(
        number_box,
        case.units.fill("The counter now reads ({time})"),
        chosen,
        "counter",
        help=tip,
        placeholder="optional",
        **box,
    )
    if today.usage and today.counter is None:
        ask_date("Or: all were last read on", "last_read", today.last_read)


def for_one_reading(advice: Advice) -> None:
    """With no log, the user types a reading."""
    case, answer = advice.case, st.container()
    box: dict[str, Any] = {"clearable": True, "width": 220}
    label = (
        "Margin to its limit ({wear})" if case.gauge.from_limit else "Its latest reading ({wear})"
    )
    with row():
        reading = choice(number_box, case.units.fill(label), "one_reading", None, **box)
        read_on = choice(
            st.date_input, "Read on", "one_read_on", date.today(), format="YYYY-MM-DD", **_DATES
        )
        label = case.units.fill("The part's age then ({time})")
        age = choice(number_box, label, "one_age", None, placeholder="optional", **box)
    with answer:
        if reading is None:
            show.heading("Enter a unit's reading to get its next job")
        else:
            today = Today(date.today(), usual_usage(case), last_read=read_on)
            readings = one_reading(case, reading, age)
            plan = plan_for_one(advice, readings, today)
            job, risk = one_job(plan, case.units)
            show.heading(job)
            show.sentence(risk)
    if reading is not None:
        show.chart(forecast_chart(plan, 0, readings, case), advice, "forecast", 340)
    label = "For a whole fleet, fit its readings on Wear data"
    if dataset := state.session().dataset:
        label = f"For the whole fleet, press “Use this fit” for {show.literal(dataset.name)}"
    st.page_link(page_file("wear_data"), label=label, icon=":material/upload:")


# These libraries are slow to load, and only needed after a click.
def sheet(table: pd.DataFrame) -> bytes:
    from cbm_core.report.exports.workbook import plain_sheet

    with show.progress("Writing the sheet…") as progress:
        return plain_sheet(table, "Plan", progress)


def calendar(plans: Sequence[tuple[str, Plan, Advice]]) -> bytes:
    from cbm_core.report.exports.calendar import calendar_file

    with show.progress("Writing the calendar…") as progress:
        return calendar_file(plans, progress)
