"""Asking for the best schedule, editing a table, and adopting it."""

import pandas as pd
import streamlit as st

from cbm_core.advice.schedules import Appraisal, ScheduleQuestion, best_round_schedule
from cbm_core.cases.case import Case
from cbm_core.cases.values import check_reading
from cbm_core.errors import InputError
from cbm_core.inputs.numbers import number
from cbm_core.inputs.parameters import MAX_STEPS
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import Inspect
from cbm_core.ui import show, state
from cbm_core.ui.widgets import choice, row, stored

ROUTE_HELP = "The period of your inspection route, or of your shutdowns. All advice keeps to it."


def ask_for_the_route(case: Case) -> None:
    stored(
        st.number_input,
        *(case.units.fill("Only multiples of ({time})"), state.session().inputs, "multiple_of"),
        clearable=True,
        placeholder="any interval",
        width=220,
        help=ROUTE_HELP,
    )


def best_if_asked(case: Case) -> Inspect | None:
    """It is worked out on a click, and thereafter only to hold an adopted one against it."""
    choices = state.session().choices
    with row():
        rows = choice(
            st.number_input,
            "Most rows",
            "rows",
            5,
            format="%d",
            min_value=1,
            max_value=MAX_STEPS,
            width=110,
        )
        ask_for_the_route(case)
        question = ScheduleQuestion.of(case, rows, case.multiple_of)
        answered = choices.get("asked") == question
        if st.button(
            "Find the best schedule", type="secondary" if answered or case.schedule else "primary"
        ):
            choices["asked"], answered = question, True
            choices.pop("table", None)
            choices["wants_best"] = True
    if not (answered or case.schedule):
        return None
    with show.progress("Searching for the best table…") as report:
        return best_round_schedule(question, report)


def table_in_hand(case: Case, best: Inspect | None) -> Inspect | None:
    """What the editor starts from: the user's last table, the best one, or the adopted one."""
    choices = state.session().choices
    if choices.pop("wants_best", False) and best:
        _take_up(best)
    elif "table" not in choices and case.schedule:
        _take_up(case.schedule)
    elif "table" in choices and _editor_key() not in st.session_state:
        choices["table"] = choices.get("edited", choices["table"])  # Back from another page.
    if "table" in choices and best is None:
        show.aside("The inputs have changed since this table was found. Find the best one again.")
    found: Inspect | None = choices.get("table")
    return found


def _take_up(schedule: Inspect) -> None:
    st.session_state["tables"] = st.session_state.get("tables", 0) + 1
    state.session().choices.update(table=schedule, edited=schedule)


def _editor_key() -> str:
    return f"editor.{st.session_state.get('tables', 0)}"


def edited(case: Case, start: Inspect) -> Inspect:
    """The table as edited. While it is invalid, the last valid one."""
    gauge, choices, key = case.gauge, state.session().choices, _editor_key()
    titles = [
        case.units.fill(text)
        for text in ("From a reading of ({wear})", "Inspect again in ({time})")
    ]
    table = st.data_editor(
        pd.DataFrame(
            [(gauge.shown(worn), interval) for worn, interval in start.steps],
            columns=["from", "interval"],
        ),
        column_config={
            name: st.column_config.NumberColumn(title)
            for name, title in zip(("from", "interval"), titles, strict=True)
        },
        num_rows="dynamic",
        hide_index=True,
        width=480,
        key=key,
        alt="The schedule's rows",
    ).dropna()
    label = show.literal(case.units.fill("Plan the change at a reading of ({wear})"))
    threshold = st.number_input(
        label,
        value=gauge.shown(start.threshold),
        format="%g",
        width=280,
        key=f"{key}.threshold",
    )
    try:
        steps = sorted(
            (gauge.typed(reading), interval) for reading, interval in table.to_numpy(float).tolist()
        )
        failure = max(case.scenario.failure_threshold, start.threshold)
        check_reading("The reading for the change", gauge.typed(threshold), gauge, failure)
        if not steps or steps[0][0]:
            new = number(gauge.new_reading, 8)
            raise InputError(f"The table must start with a row for a new part, which reads {new}.")
        schedule = Inspect(tuple(steps), gauge.typed(threshold))
        outcome_of(case.scenario.exactly_modelled, schedule)
        choices["edited"] = schedule
    except InputError as problem:
        show.error(f"{problem} The last valid table is shown.")
    found: Inspect = choices["edited"]
    return found


def adoption(case: Case, schedule: Inspect, found: Appraisal) -> None:
    inputs = state.session().inputs
    with st.container(horizontal=True, vertical_alignment="center"):
        if schedule == case.schedule:
            st.markdown(":material/check_circle: **Adopted**")
        elif found.acts_on_readings:
            other = found.unscheduled
            saves = other is None or found.strategy.cost_rate < other.cost_rate
            st.button(
                "Adopt this schedule",
                type="primary" if saves else "secondary",
                disabled=not found.strategy.feasible,
                on_click=inputs.update,
                kwargs={"schedule": schedule, "model": "exact"},
            )
        if case.schedule:
            if schedule != case.schedule:
                st.button("Show the adopted one", on_click=_take_up, args=(case.schedule,))
            st.button(
                "Drop the adopted one",
                type="tertiary",
                on_click=inputs.update,
                kwargs={"schedule": None},
            )
