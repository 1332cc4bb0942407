"""The plan's date and usage, and the plan that follows from them."""

from datetime import date
from typing import Any

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.fleet.clock import end_of_an_old_log
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.planning import Planned
from cbm_core.model.policy import Inspect
from cbm_core.readings.result import Readings
from cbm_core.report.wording import day_in_words
from cbm_core.ui import show, state
from cbm_core.ui.scheduling import ask_for_the_route
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import controlled, number_box, row, stored

_DATES: dict[str, Any] = {
    "min_value": date(1970, 1, 1),
    "max_value": date(2150, 1, 1),
    "width": 170,
}


def ask(advice: Advice, found: Evidence) -> None:
    case, chosen, today = advice.case, state.LogChoices(), state.dataset().today(advice)

    def ask_date(label: str, name: str, value: date | None) -> None:
        def edit(new: date | None) -> None:
            follows_today = name == "as_of" and new == date.today()
            chosen.update({name: None if follows_today else new and new.isoformat()})

        controlled(st.date_input, label, name, value, edit, format="YYYY-MM-DD", **_DATES)

    ask_date("As of", "as_of", today.as_of)
    if today.as_of != date.today():
        st.button("Back to today", on_click=chosen.update, args=({"as_of": None},))
    if found.places and isinstance(advice.policy, Inspect):
        ask_for_the_route()
        tip = "A unit's earlier parts show how fast it wears. Off, all follow one interval."
        stored(st.toggle, "Inspect fast units more often", chosen, "by_pace", True, help=tip)
    if found.readings.calendar:
        return
    is_dated = found.readings.visits is not None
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


def current(advice: Advice) -> Planned | None:
    """The open machine's."""
    session = state.session()
    if evidence.in_use():
        return state.dataset().planned(advice)
    inputs = (session.tab.machine, advice.case, date.today())
    if session.choices.get("plan", [None])[0] != inputs:
        session.choices["plan"] = (inputs, session.sources()._replace(dataset=None).planned(advice))
    found: Planned | None = session.choices["plan"][1]
    return found


def offer_the_logs_own_date(advice: Advice, readings: Readings) -> None:
    chosen = state.LogChoices()
    if "as_of" not in chosen and (end := end_of_an_old_log(readings, advice)):
        with row():
            show.aside(f"The log ends on {day_in_words(end)}, so its readings say little of today.")
            st.button(
                "Plan as of that day",
                type="tertiary",
                on_click=chosen.update,
                args=({"as_of": end.isoformat()},),
            )
