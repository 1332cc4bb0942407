"""The plan as a calendar file."""

import uuid
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

from icalendar import Calendar, Event

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.errors import InputError
from cbm_core.fleet.jobs import BROKEN
from cbm_core.fleet.plan import Plan
from cbm_core.inputs.numbers import percent
from cbm_core.library.calendars import Dated
from cbm_core.model.policy import FixedAge
from cbm_core.progress import Progress, part_of, reporting
from cbm_core.report.plans.plan_account import (
    NO_AGE,
    RENEWED,
    STALE,
    advice_followed,
    at_the_shutdown,
    doubt_on_last,
)

_NAMESPACE = uuid.UUID("6f1d0c52-7b0e-4f43-9d55-2c6a3f8e1b74")
_FIRST_SEQUENCE = datetime(2020, 1, 1, tzinfo=UTC)  # Seconds from here fit its 31 bits until 2088.


def dated_jobs(plans: Sequence[tuple[str, Plan, Advice]]) -> Dated:
    return {
        _key(machine, advice): {job["unit"]: _day(job, plan) for job in _jobs(plan)}
        for machine, plan, advice in plans
    }


def calendar_file(
    plans: Sequence[tuple[str, Plan, Advice]],
    progress: Progress | None = None,
    gone: Dated | None = None,
) -> bytes:
    """An all-day event for each job, and a cancellation for each that has `gone` since an export.

    Each plan comes with its machine's lasting id.
    """
    calendar = Calendar()
    calendar.add("prodid", "-//cbm-dashboard//Inspection plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", "Maintenance plan")
    calendar.add("x-wr-caldesc", " ".join(_about(plan, advice) for _, plan, advice in plans))
    for place, (machine, plan, advice) in enumerate(plans):
        about = _about(plan, advice)
        where = f"{advice.case.name}: " if len(plans) > 1 or advice.case.is_what_if else ""
        for job in reporting(_jobs(plan), part_of(progress, place, len(plans))):
            title = f"{job['job']} (overdue)" if job["overdue"] else job["job"]
            event = _event(_key(machine, advice), job["unit"], _day(job, plan), f"{title}: {where}")
            event.add("description", f"{about} {_facts(job, plan, advice.case)}")
            calendar.add_component(event)
    for key, days in (gone or {}).items():
        for unit, day in days.items():
            calendar.add_component(event := _event(key, unit, day, "Cancelled: "))
            event.add("status", "CANCELLED")
    if not calendar.subcomponents:  # RFC 5545, section 3.6, asks for at least one.
        raise InputError("No job has a date, so there is nothing to put in a calendar.")
    return bytes(calendar.to_ical())


def _key(machine: str, advice: Advice) -> str:
    """A what-if's events must not replace those of the real plan."""
    return f"{machine} what-if" if advice.case.is_what_if else machine


def _jobs(plan: Plan) -> list[Any]:
    return plan.jobs.dropna(subset="due_on").to_dict("records")


def _day(job: Any, plan: Plan) -> date:
    """An overdue job is put on the plan's own date."""
    due: date = job["due_on"].date()
    return max(due, plan.as_of)


def _about(plan: Plan, advice: Advice) -> str:
    return f"{advice.case.name}. {advice_followed(plan, advice)}"


def _event(key: str, unit: str, day: date, title: str) -> Event:
    now, event = datetime.now(UTC), Event()
    # By RFC 5545, an event with the same UID and a higher SEQUENCE is a revision.
    event.add("uid", str(uuid.uuid5(_NAMESPACE, f"{key}|{unit}")))
    event.add("sequence", int((now - _FIRST_SEQUENCE).total_seconds()))
    event.add("dtstamp", now)
    event.add("dtstart", day)
    event.add("dtend", day + timedelta(days=1))
    event.add("summary", title + "".join(one if one.isprintable() else " " for one in unit))
    event.add("transp", "TRANSPARENT")
    event.add("x-microsoft-cdo-busystatus", "FREE")  # The same, for Outlook.
    return event


def _facts(job: Any, plan: Plan, case: Case) -> str:
    risk = f"Chance of failure by then: {percent(job['risk'])}."
    if job["job"] == BROKEN:
        risk = "It is past its limit."
    if shutdown := at_the_shutdown(plan, case.units):
        risk += f" {shutdown}."
    if not plan.has_readings:
        return risk
    last = RENEWED if job["is_renewed"] else f"Last reading: {case.units.worn(job['reading'], 6)}"
    facts = [f"{last}.", risk]
    if job["doubted"]:
        facts.append(f"{doubt_on_last(job)}.")
    if job["stale"]:
        facts.append(f"{STALE}.")
    if isinstance(plan.policy, FixedAge) and not job["age_is_known"]:
        facts.append(f"{NO_AGE}.")
    return " ".join(facts)
