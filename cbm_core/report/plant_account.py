"""The whole plant in a sentence, a table of its machines, and one list of jobs."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.errors import quoted
from cbm_core.fleet.jobs import REPAIR
from cbm_core.fleet.plant import Summary, urgent_units
from cbm_core.inputs.numbers import counted, listed, some_of
from cbm_core.inputs.units import Units
from cbm_core.report.plan_account import advice_followed, job_table
from cbm_core.report.sentences import THE_ADVICE, headline
from cbm_core.report.wording import yearly_money


def totals(machines: Sequence[Summary]) -> str:
    """Money is added up only within a currency."""
    costed = [one for one in machines if one.cost is not None]
    if not costed:
        return f"Your plant has {counted(len(machines), 'machine')}, with no cost a year yet."

    def added(amount: Callable[[Summary], float | None]) -> str:
        sums: dict[str, float] = {}
        for one in costed:
            if (value := amount(one)) is not None:
                sums[one.case.units.currency] = sums.get(one.case.units.currency, 0) + value
        return (
            listed([yearly_money(total, Units(currency=name)) for name, total in sums.items()])
            if sums
            else ""
        )

    subject = f"{counted(len(costed), 'machine')} cost{'s' * (len(costed) == 1)}"
    saving = added(lambda one: one.saving)
    saved = f", which saves {saving} on today's practice" if saving else ""
    return f"Under the advice, {subject} {added(lambda one: one.cost)} a year{saved}."


def left_out(machines: Sequence[Summary]) -> str:
    if not (count := sum(one.cost is None for one in machines)):
        return ""
    return (
        f"The total leaves out {counted(count, 'machine')} with no advice, or no time run in a "
        "year."
    )


def other_group_text(machine: Summary) -> str:
    """For one that got its readings while another machine was open."""
    start = f"The readings also went to {quoted(machine.case.name)}"
    if not machine.plan:
        return f"{start}. {machine.problem}"
    if not machine.urgent:
        return f"{start}, which has no urgent job."
    jobs = counted(machine.urgent, "urgent job")
    return f"{start}, which has {jobs}: {some_of(urgent_units(machine.plan))}."


def plans_of_other_days(machines: Sequence[Summary]) -> str:
    dated = [(one.case.name, one.plan) for one in machines if one.plan and one.plan.usage]
    others = [f"{quoted(name)} on {p.as_of}" for name, p in dated if p.as_of != date.today()]
    if not others:
        return ""
    return f"Some jobs and risks are not today's, but as they stood for {some_of(others)}."


def machines_table(machines: Sequence[Summary]) -> pd.DataFrame:
    def money(one: Summary, amount: float | None) -> str:
        return "" if amount is None else yearly_money(amount, one.case.units)

    ranked = sorted(
        machines, key=lambda one: (one.saving is None, -(one.saving or 0), -(one.cost or 0))
    )
    rows = [
        (
            one.case.name,
            f"{headline(one.advice) if one.advice else ''} {one.problem}".strip(),
            one.case.unit_count,
            money(one, one.cost),
            money(one, one.saving),
            one.urgent if one.plan else np.nan,
        )
        for one in ranked
    ]
    return pd.DataFrame(
        rows,
        columns=["Machine", THE_ADVICE, "Units", "Cost a year", "Saving a year", "Urgent jobs"],
    )


def all_jobs(machines: Sequence[Summary]) -> pd.DataFrame:
    """Machines differ in their units of measure, so each row names its own."""
    tables = []
    for one in machines:
        if one.plan and one.advice:
            jobs, units = one.plan.jobs, one.case.units
            table = job_table(one.plan, units)[["Unit", "Job", "Status", "Chance of failure (%)"]]
            table.insert(0, "Machine", one.case.name)
            table.insert(3, "Due", jobs["due_on"])
            counter = jobs["due"].where(jobs["due_on"].isna() & np.isfinite(jobs["due"]))
            more: dict[str, Any] = {
                "Due at counter": counter,
                "Reading": jobs["reading"],
                "In": units.wear,
            }
            is_urgent = jobs["unit"].isin(urgent_units(one.plan))
            group = np.select([jobs["job"] == REPAIR, jobs["stale"], is_urgent], [0, 3, 1], 2)
            order = 2 * group - jobs["risk_if_left"]  # A risk is at most 1.
            followed = advice_followed(one.plan, one.advice)
            tables.append(table.assign(**more, Advice=followed, order=order))
    every = pd.concat(tables).sort_values("order", kind="stable", ignore_index=True)
    return every.drop(columns="order").dropna(axis="columns", how="all")
