"""Lines on the Plant page: grouping machines, their rules, and the next shutdown."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import streamlit as st

from cbm_core.cases.events import FIRST_DAY, LAST_DAY
from cbm_core.cases.machine import Machine, new_id
from cbm_core.cases.membership import Terms
from cbm_core.errors import InputError
from cbm_core.fleet.grouped import Grouped, check_parts
from cbm_core.fleet.plant import Summary
from cbm_core.inputs.units import MAX_NAME_LENGTH
from cbm_core.report.plans import line_account as account
from cbm_core.ui import plant, show, state
from cbm_core.ui.widgets import number_text, read_number, row, zoomed

_NUMBERS = {
    "stop_cost": (
        "Cost of a stop",
        "However many parts are changed. Their own costs leave it out.",
        None,
    ),
    "shutdown_weeks": ("A shutdown every (weeks)", "Changes at a shutdown stop nothing.", "none"),
    "round_weeks": (
        "A round every (weeks)",
        "All the parts are read on one round.",
        "choose for me",
    ),
}


def draw(machines: Sequence[Summary]) -> None:
    lines = plant.members_of_lines()
    taken = {one.id for members in lines.values() for one in members}
    free = [one for one in machines if one.key not in taken]
    for key, members in lines.items():
        parts = [one for one in machines if one.key in {member.id for member in members}]
        with st.container(border=True, key=f"line_{key}", gap="small"):
            if parts and (line := parts[0].line):
                _rules(line, machines)
            elif terms := members[0].line:
                show.heading(terms.name, 3)
                show.error(parts[0].line_problem if parts else "None of its machines is described.")
            with st.expander("Change this line"):
                _form(members[0].line, [*parts, *free], members)
                st.button(
                    "Break up the line",
                    key=f"break.{key}",
                    on_click=state.act,
                    args=(_regroup, key, None, []),
                )
    if len(free) > 1:
        with st.expander(
            "Group machines into a line that stops as one", key=f"grouping.{len(lines)}"
        ):
            _form(None, free, [])


def _rules(line: Grouped, machines: Sequence[Summary]) -> None:
    show.heading(account.headline(line), 3)
    show.lines(account.figures(line))
    show.table(account.rules_table(line))
    show.notes(line.notes)
    if line.has_better_rules:
        show.info(account.better_rules(line))
    if line.adopted is None or line.has_better_rules:
        label = "Adopt the new rules" if line.adopted else "Adopt these rules"
        tip = "They become each part's advice, and give the list for the next shutdown."
        st.button(label, f"adopt.{line.terms.id}", tip, state.act, (_adopt, line), type="primary")
    if shutdown := account.next_shutdown(line, machines):
        show.heading(shutdown[0], 3)
        show.table(shutdown[1], key="shutdown")


def _commit(keys: Sequence[str], change: Callable[[Machine], Machine]) -> None:
    """One of them is opened, so that Undo takes it back."""
    tab = state.tab()
    if keys and tab.kept.id not in keys:
        tab.open(tab.latest(keys[0]))
    tab.commit(lambda: [change(tab.latest(key)) for key in keys])


def _adopt(line: Grouped) -> None:
    rules = line.to_adopt()

    def following(machine: Machine) -> Machine:
        if not machine.line or machine.line.id != line.terms.id:
            raise InputError("The line was changed in another tab, so its rules were not adopted.")
        return replace(machine, line=line.terms, line_rule=rules[machine.id], adopted=None)

    _commit(list(rules), following)


def _regroup(line: str, terms: Terms | None, keys: Sequence[str]) -> None:
    """Adopted rules lapse with other parts, or another rhythm."""
    were = [one.id for one in plant.members_of_lines().get(line, [])]

    def placed(machine: Machine) -> Machine:
        if terms is None or machine.id not in keys:
            return machine.without_its_line()
        rhythms = {one and (one.shutdown_weeks, one.round_weeks) for one in (terms, machine.line)}
        stays = len(rhythms) == 1 and {*were} == {*keys}
        return replace(machine, line=terms, line_rule=machine.line_rule if stays else None)

    _commit(list(dict.fromkeys([*keys, *were])), placed)


def _form(terms: Terms | None, offered: Sequence[Summary], members: Sequence[Machine]) -> None:
    ids = {one.id for one in members}
    key = f"line.{hash((terms, *ids))}.{len(plant.members_of_lines())}"
    by_name = {one.case.name: one for one in sorted(offered, key=lambda one: one.case.name)}
    with st.form(key, border=False, enter_to_submit=False):
        held = [name for name, one in by_name.items() if one.key in ids]
        st.multiselect("Its machines", list(by_name), held, key=f"{key}.parts")
        with row():
            name = terms.name if terms else f"Line {len(plant.members_of_lines()) + 1}"
            st.text_input(
                "The line's name", name, MAX_NAME_LENGTH, f"{key}.name", width=zoomed(150)
            )
            for field, (label, tip, blank) in _NUMBERS.items():
                text = number_text(getattr(terms, field, None))
                st.text_input(
                    label,
                    text,
                    key=f"{key}.{field}",
                    help=tip,
                    placeholder=blank,
                    width=zoomed(190),
                    autocomplete="off",
                )
            day = terms.next_shutdown(date.today()) if terms else None
            st.date_input(
                "Next shutdown",
                day,
                FIRST_DAY,
                LAST_DAY,
                f"{key}.day",
                format="YYYY-MM-DD",
                width=zoomed(130),
            )
        label = "Keep these changes" if terms else "Find the line's rules"
        st.form_submit_button(
            label, on_click=_submit, args=(key, terms.id if terms else "", by_name), type="primary"
        )
    if problem := st.session_state.pop(f"{key}.problem", ""):
        show.error(problem)


def _submit(key: str, line: str, offered: dict[str, Summary]) -> None:
    typed = st.session_state
    try:
        numbers = {}
        for field, (label, *_) in _NUMBERS.items():
            numbers[field], doubt = read_number(typed[f"{key}.{field}"], label)
            if doubt:
                state.tab().told.append(doubt)
        parts, day = [offered[name] for name in typed[f"{key}.parts"]], typed[f"{key}.day"]
        check_parts({one.key: one.case for one in parts})
        if (stop_cost := numbers["stop_cost"]) is None:
            raise InputError("Enter the cost of a stop.")
        if (day is None) != (numbers["shutdown_weeks"] is None) and not (line and day):
            raise InputError(
                "For shutdowns, give both the weeks between them and the next one's date."
            )
        terms = Terms(
            line or new_id(),
            typed[f"{key}.name"].strip(),
            stop_cost,
            numbers["shutdown_weeks"],
            day.isoformat() if day else "",
            numbers["round_weeks"],
        )
    except InputError as problem:
        typed[f"{key}.problem"] = str(problem)
    else:
        state.act(_regroup, terms.id, terms, [one.key for one in parts])
