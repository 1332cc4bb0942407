"""The planner's sheet: going out with the plan, and coming back with what was done."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.cases.events import KINDS, Event
from cbm_core.errors import InputError, quoted
from cbm_core.fleet.plan import Plan
from cbm_core.history.sheet import DONE, MACHINE, Sheet, jobs_on_a_sheet
from cbm_core.inputs.numbers import counted, some_of
from cbm_core.library.calendars import gone_since
from cbm_core.report.exports.plain import csv_file
from cbm_core.report.plans import record_account
from cbm_core.report.plans.plan_account import point_name
from cbm_core.ui import language, plant, show, state
from cbm_core.ui.internals import uploads
from cbm_core.ui.jobs import recording
from cbm_core.ui.widgets import row


def button() -> None:
    label = "The planner's sheet, with what was done filled in"
    uploads.menu("Add a filled sheet", label, lambda _, content: take(content, or_refuse=True))


def take(content: bytes, or_refuse: bool = False) -> bool:
    """It gives whether the file was a planner's sheet."""
    choices = state.session().choices
    try:
        if (sheet := jobs_on_a_sheet(content)) is None:
            if not or_refuse:
                return False
            raise InputError(
                "This is no planner's sheet. A machine's log is added on its own Plan."
            )
        choices["sheet"] = sheet
    except InputError as problem:
        choices["sheet"] = f"{problem} Nothing was recorded."
    return True


def _pending(sheet: Sheet) -> recording.Pending:
    """A machine may have been renamed since. Its jobs are then offered to the open one."""
    tab, rows = state.tab(), sheet.rows
    keys = {one.name: key for key, one in tab.shelf.machines.items()} | {"": tab.kept.id}
    unknown = sorted({row.machine for row in rows} - {*keys})
    keys |= dict.fromkeys(unknown, tab.kept.id)
    known = {one.key: one for one in plant.summaries({keys[row.machine] for row in rows})}
    points = {
        (key, asset, point_name(point, asset)): point
        for key, one in known.items()
        if one.planned and one.planned.readings
        for point, asset in one.planned.readings.units[["unit", "asset"]].to_numpy()
    }
    assets = {
        (key, unit) for key, one in known.items() if one.plan for unit in one.plan.jobs["unit"]
    }
    events = dict[str, list[Event]]()
    for number, machine, event in rows:
        key = keys[machine]
        if machine in unknown and (unknown[1:] or (key, event.unit) not in assets):
            raise InputError(
                f"Row {number}: no machine is called {quoted(machine)}. If it was renamed, put "
                f"its new name in the sheet's column {quoted(MACHINE)}."
            )
        if (key, event.unit) not in assets:
            whose = quoted(machine or tab.kept.name)
            raise InputError(f"Row {number}: {whose} has no unit {quoted(event.unit)} in its plan.")
        if event.point and (key, event.unit, event.point) not in points:
            raise InputError(
                f"Row {number}: {quoted(event.unit)} has no point {quoted(event.point)}."
            )
        point = (
            points[key, event.unit, event.point]
            if event.point and event.reading is not None
            else ""
        )
        events.setdefault(key, []).append(replace(event, point=point))
    pending = recording.questioned(events, known)
    remarks = [
        f"No machine is called {quoted(name)} now, so its jobs would go to {quoted(tab.kept.name)}."
        for name in unknown
    ]
    if noted := [str(number) for number in sheet.only_a_note]:
        remarks.append(f"A note with no job is not recorded: see row {some_of(noted)}.")
    return pending._replace(questions=[*remarks, *pending.questions])


def ask_before_recording() -> None:
    choices = state.session().choices
    if (sheet := choices.get("sheet")) is None:
        return
    cancel = partial(choices.pop, "sheet", None)

    def record(pending: recording.Pending) -> None:
        if cancel():
            recording.record(pending)

    with st.container(border=True, key="arriving_sheet"):
        try:
            if isinstance(sheet, str):
                raise InputError(sheet)
            pending = _pending(sheet)
        except InputError as problem:
            show.error(str(problem))
            st.button("Close", key="close_sheet", on_click=cancel)
            return
        show.heading(f"The sheet has {counted(len(sheet.rows), 'job')} filled in", 3)
        for key, events in pending.events.items():
            show.sentence(f"For {quoted(state.tab().latest(key).name)}:")
            show.table(record_account.events_table(events[::-1]), digits=6)
        if pending.questions:
            show.warning(" ".join(pending.questions[:10]))
        with row():
            st.button("Record them", type="primary", on_click=state.act, args=(record, pending))
            st.button("Cancel", key="cancel_sheet", on_click=cancel)


def exports(
    jobs: Callable[[], pd.DataFrame],
    plans: Sequence[tuple[str, Plan, Advice]],
    name: str,
    is_the_whole_plant: bool = False,
) -> None:
    """`name` lacks only its extension."""
    show.export("Planner's sheet", lambda: _sheet(jobs()), f"{name}xlsx", primary=False)
    show.export("CSV", lambda: csv_file(jobs(), language.marks()), f"{name}csv", primary=False)
    if any(plan.usage for _, plan, _ in plans):
        tip = "Import it into a calendar of its own, which you can empty before the next import."
        calendar = partial(_calendar, plans, is_the_whole_plant)
        show.export("Calendar", calendar, f"{name}ics", primary=False, tip=tip)


# These libraries are slow to load, and only needed after a click.
def _sheet(table: pd.DataFrame) -> bytes:
    from cbm_core.report.exports.workbook import plain_sheet

    with show.progress("Writing the sheet…") as progress:
        return plain_sheet(table, "Plan", progress, {DONE: KINDS})


def _calendar(plans: Sequence[tuple[str, Plan, Advice]], is_the_whole_plant: bool) -> bytes:
    from cbm_core.report.exports.calendar import calendar_file, dated_jobs

    with show.progress("Writing the calendar…") as progress:
        gone = gone_since(state.tab().shelf, dated_jobs(plans), is_the_whole_plant)
        return calendar_file(plans, progress, gone)
