"""The whole plant in a sentence, a table of its machines, and one list of jobs."""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from cbm_core.errors import quoted
from cbm_core.fleet.jobs import by_risk, shown_risk
from cbm_core.fleet.plant import Summary, urgent_units
from cbm_core.fleet.record import Verdict
from cbm_core.history import sheet
from cbm_core.inputs.numbers import counted, listed, some_of
from cbm_core.inputs.units import Units
from cbm_core.report.plans import record_account
from cbm_core.report.plans.plan_account import advice_followed, job_table, point_names
from cbm_core.report.policy.sentences import THE_ADVICE, headline
from cbm_core.report.wording import period, yearly_money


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

    subject = f"{counted(len(costed), 'machine')} cost{'s' if len(costed) == 1 else ''}"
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
            headline(one.advice) if one.advice else one.problem,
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


def without_jobs(machines: Sequence[Summary]) -> list[str]:
    reason = "No unit has a reading or a new part on record: record one on its Plan."
    machines = [one for one in machines if one.problem or not one.case.line]  # Its line says so.
    return [
        f"{quoted(one.case.name)} has no jobs. {one.problem or reason}"
        for one in machines
        if not one.plan
    ]


def records_text(machines: Sequence[Summary]) -> str:
    verdicts = [one.record.verdict for one in machines if one.record]
    words = {
        (Verdict.KEPT,): "kept",
        (Verdict.DEARER, Verdict.TOO_MANY_FAILURES): "broken",
        (Verdict.TOO_FEW_JOBS,): "with too few jobs on record",
        (Verdict.TOO_EARLY,): "too early to tell",
    }
    counts = {text: sum(map(verdicts.count, kinds)) for kinds, text in words.items()}
    return (
        f"Of {counted(len(verdicts), 'promise')}: "
        f"{listed([f'{n:,} {text}' for text, n in counts.items() if n])}."
    )


def records_table(machines: Sequence[Summary]) -> pd.DataFrame:
    rows = []
    for one in machines:
        if record := one.record:
            cells = record_account.table(record, one.case.units).to_numpy()
            against = (f"{happened} ({promised})" for _, happened, promised, *_ in cells[1:4])
            old = cells[3][3] if record.earlier is not None else "–"
            late, verdict = (
                record.done_late + record.overdue,
                record_account.verdict(record, one.case.units),
            )
            rows.append((one.case.name, record.promise.day, *against, old, late, verdict))
    headings = [
        "Changes (promised)",
        "Failures (promised)",
        "Cost (promised)",
        "Old practice",
        "Late jobs",
    ]
    return pd.DataFrame(rows, columns=["Machine", "Since", *headings, "Result"])


def all_jobs(machines: Sequence[Summary]) -> pd.DataFrame:
    """Machines differ in their units of measure, so each row names its own."""
    tables, ranked = [], []
    for one in machines:
        if one.plan and one.advice:
            jobs, units = one.plan.jobs, one.case.units
            has_points = (jobs["point"] != jobs["unit"]).any()
            columns = {
                sheet.MACHINE: one.case.name,
                sheet.UNIT: jobs["unit"],
                "Job": jobs["job"],
                sheet.DUE: jobs["due_on"],
                "Due at counter": jobs["due"].where(
                    jobs["due_on"].isna() & np.isfinite(jobs["due"])
                ),
                "Risk if left (%)": shown_risk(jobs["risk_if_left"]),
                "Left for": period(one.plan.horizon, units),
                "Status": job_table(one.plan, units)["Status"],
                "Reading": jobs["reading"],
                "In": units.wear if one.plan.has_readings else None,
                sheet.POINT: point_names(jobs) if has_points else None,
                "Advice": advice_followed(one.plan, one.advice),
            }
            tables.append(pd.DataFrame(columns))
            ranked.append(jobs[["job", "risk_if_left", "due_on"]])
    every = pd.concat(tables).iloc[by_risk(pd.concat(ranked))].reset_index(drop=True)
    return every.dropna(axis="columns", how="all")
