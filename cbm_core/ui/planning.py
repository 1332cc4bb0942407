"""The plan's date and usage, and the plan that follows from them."""

from datetime import date
from typing import Any

import pandas as pd
import streamlit as st

from cbm_core.cases.case import Case
from cbm_core.errors import InputError, Note
from cbm_core.fitting.plan import Plan, Today, make_plan, usual_date
from cbm_core.fitting.workload import workload
from cbm_core.report.story import Evidence, Planned, policy_in_force
from cbm_core.ui import state
from cbm_core.ui.widgets import controlled, stored

_DATES: dict[str, Any] = {
    "min_value": date(1970, 1, 1),
    "max_value": date(2150, 1, 1),
    "width": 170,
}


def _today(case: Case, evidence: Evidence) -> Today:
    chosen, usual = state.dataset().choices, usual_date(evidence.readings, policy_in_force(case)[0])
    as_of = date.fromisoformat(chosen.get("as_of") or usual.isoformat())
    last_read = date.fromisoformat(chosen.get("last_read") or as_of.isoformat())
    usage = chosen.get("usage", case.units.in_a_year and case.units.in_a_year / 365.25)
    return Today(as_of, usage, chosen.get("counter"), last_read)


def ask(case: Case, evidence: Evidence) -> None:
    chosen, today = state.dataset().choices, _today(case, evidence)

    def ask_date(label: str, name: str, value: date | None) -> None:
        def edit(new: date | None) -> None:
            chosen[name] = new and new.isoformat()

        controlled(st.date_input, label, name, value, edit, format="YYYY-MM-DD", **_DATES)

    ask_date("As of", "as_of", today.as_of)
    if evidence.readings.calendar:
        return
    box: dict[str, Any] = {"clearable": True, "placeholder": "optional", "width": 220}
    tip = "The log has no dates. With this, counter readings become dates."
    stored(
        st.number_input,
        case.units.fill("Use in a day ({time})"),
        chosen,
        "usage",
        today.usage,
        help=tip,
        **box,
    )
    tip = "Only if the log's times are one clock for all units."
    stored(
        st.number_input,
        case.units.fill("The counter now reads ({time})"),
        chosen,
        "counter",
        help=tip,
        **box,
    )
    if today.usage and today.counter is None:
        ask_date("Or: all were last read on", "last_read", today.last_read)


def current(case: Case, evidence: Evidence) -> Planned:
    (policy, basis), today = policy_in_force(case), _today(case, evidence)
    if today.usage is not None and not 1e-9 < today.usage < 1e15:
        raise InputError(
            f"The use in a day is {today.usage:g}. Enter a value above 0, or clear it."
        )

    def work() -> Planned:
        plan = make_plan(evidence.readings, case.scenario, policy, today, evidence.fit.gauge_noise)
        notes, months = list(_notes(plan)), None
        try:
            months = workload(plan, case.scenario, policy)
        except InputError as error:
            notes.append(Note("no_forecast", str(error)))
        return Planned(plan, basis, months, tuple(notes))

    return state.dataset().remembered("plan", (evidence.readings, case, today), work)


def _notes(plan: Plan) -> list[Note]:
    found = {}
    if stale := int(plan.jobs["stale"].sum()):
        found["stale_units"] = (
            f"{stale:,} of the units have not been read for a long time. Their parts may have "
            "been changed since: read them first."
        )
    if plan.usage and (plan.jobs["read_on"] > pd.Timestamp(plan.as_of)).any():
        found["later_readings"] = (
            "Some readings are later than the plan's date. They are used all the same."
        )
    return [Note(code, message) for code, message in found.items()]


# These libraries are slow to load, and only needed after a click.
def sheet(table: pd.DataFrame) -> bytes:
    from cbm_core.report.exports.workbook import plain_sheet

    return plain_sheet(table, "Plan")


def calendar(plan: Plan, case: Case) -> bytes:
    from cbm_core.report.exports.calendar import calendar_file

    return calendar_file(plan, case)
