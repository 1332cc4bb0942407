"""The plan as a planner's table, a sentence and a chart."""

from itertools import compress

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.fleet.plan import CHANGE, LEAVE, READ, REPAIR, SOONER, Plan
from cbm_core.inputs.numbers import counted, listed
from cbm_core.inputs.units import Units
from cbm_core.model.policy import FixedAge, Inspect
from cbm_core.report.chart import Axis, BarChart, Bars
from cbm_core.report.measures import COMPONENTS
from cbm_core.report.sentences import headline
from cbm_core.report.wording import every, rough_yearly

STALE = "Not read for a long time: read it before trusting this"
NO_AGE = "Not known when it was fitted: its age is estimated from its wear"


def summary(plan: Plan) -> str:
    jobs = plan.jobs
    counts = {
        "{} overdue": jobs["overdue"].sum(),
        "{} to repair": (jobs["job"] == REPAIR).sum(),
        "{} to change": (jobs["job"] == CHANGE).sum(),
        "{} to inspect early": (jobs["job"] == SOONER).sum(),
    }
    parts = [text.format(f"{count:,}") for text, count in counts.items() if count]
    is_left_to_run = (jobs["job"] == LEAVE).any()
    routine = "none needs a job" if is_left_to_run else "none needs more than its next inspection"
    when = f" on {plan.as_of.day} {plan.as_of:%B %Y}" if plan.usage else ""
    return f"Of {counted(len(jobs), 'unit')}{when}: {listed(parts) if parts else routine}."


def job_table(plan: Plan, units: Units) -> pd.DataFrame:
    jobs = plan.jobs

    def when(title: str, counter: str, day: str) -> dict[str, object]:
        return (
            {title: jobs[day]}
            if plan.usage
            else {units.fill(f"{title} at ({{time}})"): jobs[counter]}
        )

    by_age = isinstance(plan.policy, FixedAge)
    flags = {
        "Overdue": jobs["overdue"],
        STALE: jobs["stale"],
        NO_AGE: ~jobs["age_is_known"] & by_age,
    }
    status = [". ".join(compress(flags, row)) for row in zip(*flags.values(), strict=True)]
    interval = jobs["wait"].where(jobs["job"] == READ)
    table = {
        "Unit": jobs["unit"],
        "Job": jobs["job"],
        **when("Due", "due", "due_on"),
        "Status": status,
        "Chance of failure (%)": (100 * jobs["risk"]).round(2),
        **when("Last read", "time", "read_on"),
        units.fill("Reading ({wear})"): jobs["reading"],
        **({units.fill("Its interval ({time})"): interval} if plan.own else {}),
        **({units.fill("Age then ({time})"): jobs["age"]} if by_age else {}),
        units.fill("Life left then ({time})"): jobs["life"],
        "9 in 10 from": jobs["life_low"],
        "to": jobs["life_high"],
    }
    return pd.DataFrame(table)


def own_intervals_text(plan: Plan, case: Case) -> str:
    if (own := plan.own) is None:
        return ""
    ends = (own.policies[-1], own.policies[0])
    fast, slow = (every(one.intervals[0], one.intervals[-1], case.units) for one in ends)
    change = "saves" if own.saving >= 0 else "keeps each within your limits, for an extra"
    return (
        f"Some places wear their parts faster, so the fastest are inspected {fast} and the slowest "
        f"{slow}. That {change} {rough_yearly(case, abs(own.saving))}, against one interval for "
        "all."
    )


def planners_table(plan: Plan, advice: Advice) -> pd.DataFrame:
    """A row may be filtered out or imported alone, so each carries the advice that it follows."""
    return job_table(plan, advice.case.units).assign(Advice=headline(advice))


def job_note(plan: Plan) -> str:
    note = (
        "Overdue units come first. The chance of failure is by the due date, or by today's if that "
        "has passed."
    )
    if isinstance(plan.policy, Inspect):
        return (
            f"{note} A unit that would probably not last its interval is inspected early, while it "
            "still has a 95\u00a0% chance of being sound."
        )
    return note


def workload_chart(months: pd.DataFrame) -> BarChart:
    colours = [colour for _, colour in COMPONENTS.values()]
    return BarChart(
        "Jobs to expect each month",
        Axis("Jobs"),
        list(months.index),
        [
            Bars(kind, months[kind].to_numpy(), colour)
            for kind, colour in zip(months.columns, colours, strict=False)
        ],
    )


def workload_table(months: pd.DataFrame) -> pd.DataFrame:
    return months.round(1).rename_axis("Month").reset_index()
