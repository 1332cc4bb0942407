"""The record of results in words: what happened, against the promise and the old practice."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.events import KINDS, Event
from cbm_core.fleet.record import Record, Verdict
from cbm_core.inputs.numbers import counted, number, some_of
from cbm_core.inputs.units import Units
from cbm_core.model.arrays import Floats
from cbm_core.report.policy.sentences import headline, lower_first
from cbm_core.report.wording import day_in_words, yearly_money

_ROWS = ("Inspections", "Planned changes", "Failures")
HOW_IT_IS_COUNTED = (
    "Nine times in ten a kept promise stays within its range, which allows for the jobs that were "
    "owed at the start. A job with no cost of its own counts at the usual one. Scrap and stock "
    "are not counted."
)


def so_far(record: Record, units: Units) -> str:
    _, changes, failures, cost = record.happened
    return (
        f"Since {day_in_words(date.fromisoformat(record.promise.day))}: "
        f"{counted(int(changes), 'change')} and "
        f"{counted(int(failures), 'failure')}, and {yearly_money(cost, units)} spent."
    )


def verdict(record: Record, units: Units) -> str:
    if (saving := record.saving) is not None:
        return (
            f"The promise is kept, and has saved {yearly_money(saving, units)} on the old practice."
        )
    unclear = (
        " It is too early to tell it from the old practice." if record.earlier is not None else ""
    )
    return {
        Verdict.TOO_EARLY: "It is too early to tell whether the promise is kept.",
        Verdict.TOO_FEW_JOBS: (
            "Fewer jobs are on record than the advice calls for, so no saving can be claimed."
        ),
        Verdict.TOO_MANY_FAILURES: (
            "There have been more failures than were promised: check the wear and the limit."
        ),
        Verdict.DEARER: "The jobs have cost more than was promised.",
        Verdict.KEPT: f"The promise is kept.{unclear}",
    }[record.verdict]


def table(record: Record, units: Units) -> pd.DataFrame:
    def texts(values: Floats) -> list[str]:
        counts = (number(n, 2) if n >= 0.01 else "0" for n in values[:-1])
        return [*counts, yearly_money(values[-1], units)]

    ends = zip(texts(record.least), texts(record.most), strict=True)
    late = f"{record.done_late:,} done late, {record.overdue:,} overdue now"
    columns = {
        "Since it was adopted": [*_ROWS, "Cost of the jobs", "Late jobs"],
        "Happened": [*texts(record.happened), late],
        "Promised": [*(" to ".join(dict.fromkeys(pair)) for pair in ends), "0"],
    }
    if record.earlier is not None:
        columns["Old practice"] = [*texts(record.earlier), "–"]
    return pd.DataFrame(columns)


def has_moved(record: Record, advice: Advice) -> str:
    if record.promise.advice == headline(advice):
        return ""
    return (
        "The advice has changed since. That which was adopted is: "
        f"{lower_first(record.promise.advice)}"
    )


def event_text(event: Event, units: Units) -> str:
    facts = [
        "" if event.reading is None else units.worn(event.reading, 6),
        "" if event.cost is None else units.money(event.cost),
        event.note,
    ]
    return ", ".join(
        filter(None, [f"{event.day}: {event.point or event.unit} {event.kind}", *facts])
    )


def events_table(events: Sequence[Event]) -> pd.DataFrame:
    """The latest first."""
    rows = [
        (
            e.day,
            e.point or e.unit,
            e.kind.capitalize(),
            e.reading,
            e.counter,
            e.cost,
            e.note or None,
        )
        for e in reversed(events)
    ]
    numbers = ["Reading", "Counter", "Cost"]
    found = pd.DataFrame(rows, columns=["Date", "Unit", "Job", *numbers, "Note"])
    return found.astype(dict.fromkeys(numbers, float)).dropna(axis="columns", how="all")


def jobs_text(events: Sequence[Event]) -> str:
    units = {kind: list(dict.fromkeys(e.unit for e in events if e.kind == kind)) for kind in KINDS}
    done = [f"{some_of(names)} {kind}" for kind, names in units.items() if names]
    return f"Recorded: {'; '.join(done)}." if done else "The job was removed."
