"""The plan as a calendar file."""

import uuid
from datetime import UTC, datetime, timedelta

from icalendar import Calendar, Event

from cbm_core.advice.choice import Advice
from cbm_core.fleet.plan import Plan
from cbm_core.inputs.numbers import percent
from cbm_core.model.policy import FixedAge
from cbm_core.report.plan_account import NO_AGE, STALE, doubt_on_last
from cbm_core.report.sentences import headline

_NAMESPACE = uuid.UUID("6f1d0c52-7b0e-4f43-9d55-2c6a3f8e1b74")


def calendar_file(plan: Plan, advice: Advice) -> bytes:
    """An all-day event for each job. An overdue one is put on the plan's own date."""
    calendar, now, case = Calendar(), datetime.now(UTC), advice.case
    about = f"{case.name}. {headline(advice)}"
    calendar.add("prodid", "-//cbm-dashboard//Inspection plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-caldesc", about)
    by_age = isinstance(plan.policy, FixedAge)
    for job in plan.jobs.dropna(subset="due_on").to_dict("records"):
        day, event = max(job["due_on"].date(), plan.as_of), Event()
        # A job is what follows one reading, so a new policy or date moves its event and adds none.
        read_at = job["read_on"].date() if plan.log_has_dates else job["time"]
        event.add("uid", str(uuid.uuid5(_NAMESPACE, f"{job['unit']}|{read_at}|{job['reading']}")))
        event.add("sequence", int(now.timestamp() // 60))
        event.add("dtstamp", now)
        event.add("dtstart", day)
        event.add("dtend", day + timedelta(days=1))
        unit = "".join(letter if letter.isprintable() else " " for letter in job["unit"])
        event.add("summary", f"{job['job']}{' (overdue)' * job['overdue']}: {unit}")
        facts = (
            f"Last reading: {case.units.worn(job['reading'], 6)}. Chance of failure by then: "
            f"{percent(job['risk'])}."
        )
        doubts = {STALE: job["stale"], NO_AGE: by_age and not job["age_is_known"]}
        caveats = (f"{text}." for text, holds in doubts.items() if holds)
        if job["doubted"]:
            facts += f" {doubt_on_last(job)}."
        event.add("description", " ".join([about, facts, *caveats]))
        calendar.add_component(event)
    return bytes(calendar.to_ical())
