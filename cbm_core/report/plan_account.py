"""The plan as a planner's table, a sentence and a chart."""

import numpy as np
import pandas as pd

from cbm_core.fitting.plan import CHANGE, REPAIR, SOONER, Plan
from cbm_core.inputs.units import Units, counted, listed
from cbm_core.report.chart import Axis, BarChart, Bars
from cbm_core.report.measures import COMPONENTS

STALE = "Not read for a long time: read it before trusting this"


def headline(plan: Plan) -> str:
    jobs = plan.jobs
    counts = {
        "{} overdue": jobs["overdue"].sum(),
        "{} to repair": (jobs["job"] == REPAIR).sum(),
        "{} to change": (jobs["job"] == CHANGE).sum(),
        "{} to inspect early": (jobs["job"] == SOONER).sum(),
    }
    parts = [text.format(f"{count:,}") for text, count in counts.items() if count]
    when = f" on {plan.as_of.day} {plan.as_of:%B %Y}" if plan.usage else ""
    return (
        f"Of {counted(len(jobs), 'unit')}{when}: "
        f"{listed(parts) if parts else 'none needs more than its next inspection'}."
    )


def job_table(plan: Plan, units: Units) -> pd.DataFrame:
    jobs = plan.jobs

    def when(title: str, counter: str, day: str) -> dict[str, object]:
        return (
            {title: jobs[day]}
            if plan.usage
            else {units.fill(f"{title} at ({{time}})"): jobs[counter]}
        )

    status = np.select([jobs["stale"], jobs["overdue"]], ["Overdue. " + STALE, "Overdue"], "")
    table = {
        "Unit": jobs["unit"],
        "Job": jobs["job"],
        **when("Due", "due", "due_on"),
        "Status": status,
        "Chance of failure (%)": (100 * jobs["risk"]).round(2),
        **when("Last read", "time", "read_on"),
        units.fill("Reading ({wear})"): jobs["reading"],
        units.fill("Life left then ({time})"): jobs["life"],
        "9 in 10 from": jobs["life_low"],
        "to": jobs["life_high"],
    }
    return pd.DataFrame(table)


JOB_NOTE = (
    "Overdue units come first. The chance of failure is by the due date, or by today's if that has "
    "passed. A unit that would probably not last its interval is inspected early, while it still "
    "has a 95\u00a0% chance of being sound."
)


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
