"""Recording that jobs were done, on one machine or on several, in one step."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import streamlit as st

from cbm_core.cases.events import (
    CHANGED,
    FAILED,
    FIRST_DAY,
    LAST_DAY,
    MAX_TEXT,
    READ,
    REPAIRED,
    Event,
)
from cbm_core.errors import InputError
from cbm_core.fleet.plant import Summary, due_day
from cbm_core.fleet.questioning import checked
from cbm_core.library.upkeep import with_jobs_recorded
from cbm_core.report.plans import record_account
from cbm_core.report.plans.plan_account import point_name
from cbm_core.ui import show, state
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import controlled, number_text, read_number, row, zoomed

Unit = tuple[str, str]  # Its machine's id, and its own name.
_MOST_OFFERED = 2_000
_MOST_BOXES = 12  # For more readings than these, the planner's sheet is quicker.
_BUTTONS = {
    READ: ("Read", "It was inspected, and the part stayed in."),
    REPAIRED: ("Repaired", "The same part was repaired, by plan."),
    CHANGED: ("Changed", "It has a new part, by plan."),
    FAILED: ("Failed", "It broke down, and has a new part."),
}


class Pending(NamedTuple):
    """Jobs that wait for the user's word."""

    events: dict[str, list[Event]]  # By machine.
    questions: list[str]
    in_place_of: tuple[str, ...] = ()


def chosen() -> list[Unit]:
    return list(state.session().choices.get("chosen_jobs", ()))


def choose(units: Sequence[Unit]) -> None:
    choices = state.session().choices
    choices["chosen_jobs"] = list(units)
    for name in ("questioned", "recorded"):
        choices.pop(name, None)


def generation() -> int:
    """It moves on when jobs are recorded, which clears the form and the ticks."""
    return int(st.session_state.get("recordings", 0))


def panel(machines: Sequence[Summary]) -> None:
    known = {one.key: one for one in machines}
    with st.container(border=True, key="recording", gap="xsmall"):
        if units := _ask_which(known):
            form(units, known)
        ask_and_tell()


def _ask_which(known: dict[str, Summary]) -> list[Unit]:
    """A machine that has no log takes any name for a further unit."""
    first, *others = known.values()
    units = [
        (key, str(unit)) for key, one in known.items() if one.plan for unit in one.plan.jobs["unit"]
    ]
    units += [(key, one.case.name) for key, one in known.items() if one.case.line and not one.plan]
    takes_names = not others and first.key == state.tab().kept.id and not evidence.is_taken()
    if takes_names and not units and "chosen_jobs" not in state.session().choices:
        choose([(first.key, state.tab().kept.name if first.case.unit_count == 1 else "Unit 1")])
    is_known = {*units}
    held = [unit for unit in chosen() if unit in is_known or (takes_names and unit[0] in known)]
    offered = {
        f"{known[key].case.name}: {name}" if others and name != known[key].case.name else name: (
            key,
            name,
        )
        for key, name in (*units[:_MOST_OFFERED], *held)
    }

    def edit(labels: list[str]) -> None:
        choose(
            [offered.get(label) or (first.key, label.strip()) for label in labels if label.strip()]
        )

    controlled(
        st.multiselect,
        *(
            "Record a job on",
            "chosen_jobs",
            [label for label, unit in offered.items() if unit in held],
            edit,
        ),
        options=list(offered),
        accept_new_options=takes_names,
        placeholder="Choose a unit, or type the name of another"
        if takes_names
        else "Tick rows above, or choose units here",
    )
    return held


def _points_of(unit: Unit, machine: Summary, all_of_them: bool) -> list[str]:
    """Or only the worst. A unit that is read at one place has one, with no name."""
    if not machine.case.scenario.can_inspect:
        return []
    if machine.planned is None or machine.planned.readings is None:
        return [""]
    jobs, points = machine.planned.plan.jobs, machine.planned.readings.units
    names = [*jobs["point"][jobs["unit"] == unit[1]], *points["unit"][points["asset"] == unit[1]]]
    named = [name for name in dict.fromkeys(names) if name != unit[1]]
    return (sorted(named) if all_of_them else named[:1]) or [""]


class _Box(NamedTuple):
    label: str
    field: str  # Of the event.
    place: str = ""
    width: int = 130
    hint: str = "optional"


def _places_read(
    units: Sequence[Unit], known: dict[str, Summary], was: Event | None
) -> list[tuple[Unit, str]]:
    if was:
        return [(units[0], was.point)] if known[units[0][0]].case.scenario.can_inspect else []
    if len(units) > _MOST_BOXES:
        return []
    places = [
        (unit, point)
        for unit in units
        for point in _points_of(unit, known[unit[0]], len(units) == 1)
    ]
    return places[:_MOST_BOXES]


def _boxes(
    units: Sequence[Unit],
    places: Sequence[tuple[Unit, str]],
    known: dict[str, Summary],
    was: Event | None,
) -> Iterator[_Box]:
    """For the numbers that these units can be asked for."""
    for unit, point in places:
        names = [unit[1] if units[1:] else "", point and point_name(point, unit[1])]
        where, gauge = " ".join(filter(None, names)), known[unit[0]].case.units.fill("({wear})")
        yield _Box(f"{where or 'Reading'} as found {gauge}", "reading", f"{unit}{point}", 150)
    first = known[units[0][0]]
    if len(units) == 1 and first.case.scenario.can_inspect:
        readings = first.planned.readings if first.planned else None
        if not (readings.calendar if readings else first.case.year):
            yield _Box(first.case.units.fill("Counter ({time})"), "counter", hint="")
        is_new_unit = readings is None or units[0][1] not in {*readings.units["asset"]}
        if is_new_unit or (was and was.age):
            yield _Box(first.case.units.fill("The part's age ({time})"), "age", width=170)
    currencies = {known[machine].case.units.currency for machine, _ in units}
    if len(currencies) == 1:
        yield _Box(f"Cost{' of each' if units[1:] else ''} ({currencies.pop()})", "cost")


def form(units: Sequence[Unit], known: dict[str, Summary], was: Event | None = None) -> None:
    """`was` is a recorded job that is being corrected."""
    key, places = f"record.{generation()}.{hash(was)}", _places_read(units, known, was)
    has_a_gauge = any(known[machine].case.scenario.can_inspect for machine, _ in units)
    has_repairs = all(known[machine].case.scenario.repairs for machine, _ in units)
    with st.form(key, border=False, enter_to_submit=False), row():
        day = date.fromisoformat(was.day) if was else date.today()
        dates: dict[str, Any] = {"format": "YYYY-MM-DD", "width": zoomed(125)}
        st.date_input("Done on", day, FIRST_DAY, LAST_DAY, key=f"{key}.day", **dates)
        for box in _boxes(units, places, known, was):
            st.text_input(
                show.literal(box.label),
                number_text(getattr(was, box.field)) if was else "",
                key=f"{key}.{box.field}{box.place}",
                width=zoomed(box.width),
                autocomplete="off",
                placeholder=box.hint,
            )
        note: dict[str, Any] = {"width": zoomed(170), "placeholder": "optional"}
        st.text_input("Note", was.note if was else "", MAX_TEXT, key=f"{key}.note", **note)
        with row(width="content", gap="xsmall"):
            for kind, (label, tip) in _BUTTONS.items():
                if not {READ: has_a_gauge, REPAIRED: has_repairs}.get(kind, True):
                    continue
                given = (_submit, key, kind, units, places, known, was)
                is_marked = was is None or was.kind == kind
                st.form_submit_button(
                    label, tip, state.act, given, type="primary" if is_marked else "secondary"
                )


def _submit(
    key: str,
    kind: str,
    units: Sequence[Unit],
    places: Sequence[tuple[Unit, str]],
    known: dict[str, Summary],
    was: Event | None,
) -> None:
    remarks: list[str] = []

    def typed(name: str) -> float | None:
        value, remark = read_number(st.session_state.get(f"{key}.{name}", ""))
        remarks.extend(filter(None, [remark]))
        return value

    try:
        if (day := st.session_state.get(f"{key}.day")) is None:
            raise InputError("Enter the day on which it was done.")
        shared = {name: typed(name) for name in ("counter", "age", "cost")}
        note, events = " ".join(st.session_state[f"{key}.note"].split()), dict[str, list[Event]]()
        for unit in units:
            read = {
                point: typed(f"reading{unit}{point}") for place, point in places if place == unit
            }
            (point, reading), *more = [one for one in read.items() if one[1] is not None] or [
                ("", None)
            ]
            due = was.due if was else due_day(known[unit[0]].plan, unit[1])
            event = Event(
                unit[1], kind, day.isoformat(), reading, point, **shared, note=note, due=due
            )
            others = [
                replace(event, kind=READ, point=p, reading=r, cost=None, note="") for p, r in more
            ]
            events.setdefault(unit[0], []).extend([event, *others])
        pending = questioned(events, known, (was.key,) if was else ())
    except InputError as problem:
        state.session().choices["questioned"] = f"{problem} Nothing was recorded."
        return
    if pending.questions or remarks:
        state.session().choices["questioned"] = pending._replace(
            questions=[*dict.fromkeys(remarks), *pending.questions]
        )
    else:
        record(pending)


def questioned(
    events: dict[str, list[Event]], known: dict[str, Summary], in_place_of: tuple[str, ...] = ()
) -> Pending:
    found = Pending({}, [], in_place_of)
    for key, own in events.items():
        planned = known[key].planned
        held = [event for event in state.tab().latest(key).events if event.key not in in_place_of]
        found.events[key], questions = checked(
            own, known[key].case, planned.readings if planned else None, date.today(), held
        )
        found.questions.extend(questions)
    return found


def record(pending: Pending) -> None:
    tab, events = state.tab(), [event for own in pending.events.values() for event in own]
    steps = tab.steps
    tab.commit(
        lambda: [
            with_jobs_recorded(tab.latest(key), own, pending.in_place_of)
            for key, own in pending.events.items()
        ]
    )
    choose([])
    st.session_state["recordings"] = generation() + 1
    if tab.steps == steps:
        tab.told.append("That was on record already, so nothing has changed.")
    last = tab.steps.next_for(next(iter(pending.events)), back=True)
    is_ours = any(change.fact.startswith("events/") for change in last)
    state.session().choices["recorded"] = (
        record_account.jobs_text(events),
        last if is_ours else (),
    )


def ask_and_tell() -> None:
    choices, tab = state.session().choices, state.tab()
    if isinstance(pending := choices.get("questioned"), str):
        show.error(pending)
    elif pending:
        show.warning(" ".join(pending.questions))
        with row():
            st.button("Record it all the same", on_click=state.act, args=(record, pending))
            st.button("Cancel", key="unquestioned", on_click=choices.pop, args=("questioned", None))
    text, edit = choices.get("recorded", ("", ()))
    if edit and tab.steps.next_for(machine := edit[0].machine, back=True) is edit:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":green[:material/check_circle:] {show.literal(text)}")

            def take_back() -> None:
                if choices.pop("recorded", None):  # A second click must not undo an earlier edit.
                    tab.step(True, machine)

            st.button("Take it back", type="tertiary", on_click=state.act, args=(take_back,))
