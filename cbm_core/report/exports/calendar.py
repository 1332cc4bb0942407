"""The plan as a calendar file."""

import uuid
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from icalendar import Calendar, Event

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.fleet.jobs import BROKEN
from cbm_core.fleet.plan import Plan
from cbm_core.inputs.numbers import percent
from cbm_core.model.policy import FixedAge
from cbm_core.progress import Progress, part_of, reporting
from cbm_core.report.plan_account import (
    NO_AGE,
    RENEWED,
    STALE,
    advice_followed,
    at_the_shutdown,
    doubt_on_last,
)

_NAMESPACE = uuid.UUID("6f1d0c52-7b0e-4f43-9d55-2c6a3f8e1b74")
_FIRST_SEQUENCE = datetime(2020, 1, 1, tzinfo=UTC)  # Seconds from here fit its 31 bits until 2088.


def calendar_file(
    plans: Sequence[tuple[str, Plan, Advice]], progress: Progress | None = None
) -> bytes:
    """An all-day event for each job. Each plan comes with its machine's lasting id."""
    calendar = Calendar()
    calendar.add("prodid", "-//cbm-dashboard//Inspection plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-caldesc", " ".join(_about(plan, advice) for _, plan, advice in plans))
    for place, (machine, plan, advice) in enumerate(plans):
        about, where = _about(plan, advice), f"{advice.case.name}: " if len(plans) > 1 else ""
        if advice.case.is_what_if:  # Its events must not replace those of the real plan.
            machine, where = f"{machine} what-if", f"{advice.case.name}: "
        jobs = plan.jobs.dropna(subset="due_on").to_dict("records")
        for job in reporting(jobs, part_of(progress, place, len(plans))):
            calendar.add_component(_event(machine, job, plan, advice.case, about, where))
    return bytes(calendar.to_ical())


def _about(plan: Plan, advice: Advice) -> str:
    return f"{advice.case.name}. {advice_followed(plan, advice)}"


def _event(machine: str, job: Any, plan: Plan, case: Case, about: str, where: str) -> Event:
    """An overdue job is put on the plan's own date."""
    now, by_age = datetime.now(UTC), isinstance(plan.policy, FixedAge)
    day, event = max(job["due_on"].date(), plan.as_of), Event()
    # By RFC 5545, an import with the same UID and a higher SEQUENCE replaces the event.
    event.add("uid", str(uuid.uuid5(_NAMESPACE, f"{machine}|{job['unit']}")))
    event.add("sequence", int((now - _FIRST_SEQUENCE).total_seconds()))
    event.add("dtstamp", now)
    event.add("dtstart", day)
    event.add("dtend", day + timedelta(days=1))
    unit = "".join(letter if letter.isprintable() else " " for letter in job["unit"])
    event.add("summary", f"{job['job']}{' (overdue)' * job['overdue']}: {where}{unit}")
    risk = f"Chance of failure by then: {percent(job['risk'])}."
    if job["job"] == BROKEN:
        risk = "It is past its limit."
    if shutdown := at_the_shutdown(plan, case.units):
        risk += f" {shutdown}."
    if not plan.has_readings:
        event.add("description", f"{about} {risk}")
        return event
    last = RENEWED if job["is_renewed"] else f"Last reading: {case.units.worn(job['reading'], 6)}"
    facts = f"{last}. {risk}"
    if job["doubted"]:
        facts += f" {doubt_on_last(job)}."
    doubts = {STALE: job["stale"], NO_AGE: by_age and not job["age_is_known"]}
    caveats = (f"{text}." for text, holds in doubts.items() if holds)
    event.add("description", " ".join([about, facts, *caveats]))
    return event
