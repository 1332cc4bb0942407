"""Asking for the best schedule, editing a table, and adopting it."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
import streamlit as st

from cbm_core.advice.schedules import Appraisal, ScheduleQuestion, best_round_schedule
from cbm_core.cases.case import Case
from cbm_core.cases.machine import Adopted, Machine
from cbm_core.errors import InputError
from cbm_core.inputs.numbers import number
from cbm_core.inputs.parameters import MAX_STEPS
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import Inspect
from cbm_core.ui import fields, show, state
from cbm_core.ui.jobs.promising import promised
from cbm_core.ui.widgets import choice, number_box, number_text, read_number, row


def ask_for_the_route() -> None:
    fields.number("multiple_of", placeholder="any interval", width=220)


def best_if_asked(case: Case) -> Inspect | None:
    """It is worked out on a click, and thereafter only to hold an adopted one against it."""
    choices = state.session().choices
    with row():
        rows = choice(number_box, "Most rows", "rows", 5, among=range(1, MAX_STEPS + 1), width=110)
        ask_for_the_route()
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
    # A table in hand is held as wear, so it gives way to another gauge or another adopted one.
    gauge, adopted = choices.get("table_is_for", (case.gauge, case.schedule))
    if gauge != case.gauge or case.schedule not in (None, adopted):
        choices.pop("table", None)
    choices["table_is_for"] = (case.gauge, case.schedule)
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
    # As text, since a column of numbers would drop a typed comma.
    rows = [
        (number_text(gauge.shown(worn)), number_text(interval)) for worn, interval in start.steps
    ]
    table = st.data_editor(
        pd.DataFrame(rows, columns=["from", "interval"], dtype=str),
        column_config={
            name: st.column_config.TextColumn(title, alignment="right")
            for name, title in zip(("from", "interval"), titles, strict=True)
        },
        num_rows="dynamic",
        hide_index=True,
        width=480,
        key=key,
        alt="The schedule's rows",
    ).fillna("")
    label = case.units.fill("Plan the change at a reading of ({wear})")
    threshold = choice(number_box, label, f"{key}.change", gauge.shown(start.threshold), width=280)
    try:
        steps = sorted((gauge.typed(at), every) for at, every in _numbers_in(table, rows))
        failure = max(case.scenario.failure_threshold, start.threshold)
        gauge.check("The reading for the change", gauge.typed(threshold), failure)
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


def _numbers_in(table: pd.DataFrame, given: list[tuple[str, str]]) -> Iterator[tuple[float, float]]:
    """Each whole row. Only one that the user has edited can need a remark."""
    ours = {text for cells in given for text in cells}
    for cells in table.to_numpy().tolist():
        first, second = (read_number(str(text)) for text in cells)
        if not ours.issuperset(cells):
            show.aside(f"{first.remark} {second.remark}".strip())
        if first.value is not None and second.value is not None:
            yield first.value, second.value


def adoption(case: Case, schedule: Inspect, found: Appraisal) -> None:
    adopted, edit = Adopted.of(schedule, case.gauge), state.editing()
    is_adopted = case.schedule is not None and case.schedule == adopted.on(case.gauge)

    def adopt(machine: Machine) -> Machine:
        machine = replace(machine.having({"model": None}), adopted=adopted)
        return promised(machine) if case.year and not case.is_what_if else machine

    with st.container(horizontal=True, vertical_alignment="center"):
        if is_adopted:
            st.markdown(":material/check_circle: **Adopted**")
        elif found.acts_on_readings:
            other = found.unscheduled
            saves = other is None or found.strategy.cost_rate < other.cost_rate
            st.button(
                "Adopt this schedule",
                type="primary" if saves else "secondary",
                disabled=not found.strategy.feasible,
                on_click=edit,
                args=(adopt,),
            )
        if case.schedule:
            if not is_adopted:
                st.button("Show the adopted one", on_click=_take_up, args=(case.schedule,))
            st.button(
                "Drop the adopted one",
                type="tertiary",
                on_click=edit,
                args=(lambda one: replace(one, adopted=None),),
            )
