"""The plan as a planner's table, a sentence and a chart."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.fleet.jobs import (
    AGAIN,
    BROKEN,
    CHANGE,
    LEAVE,
    PLANNED,
    READ,
    REPAIR,
    REPLACE,
    SOONER,
    shown_risk,
)
from cbm_core.fleet.news import News
from cbm_core.fleet.plan import AtTheShutdown, Plan
from cbm_core.history import sheet
from cbm_core.inputs.numbers import counted, listed, number, percent, significant
from cbm_core.inputs.units import Units
from cbm_core.model.policy import FixedAge, Inspect
from cbm_core.report.drawing.chart import Axis, BarChart, Bars
from cbm_core.report.measures import COMPONENTS
from cbm_core.report.policy.sentences import headline, lower_first
from cbm_core.report.wording import day_in_words, every, fleet_span, period, rough_yearly, yearly

_DIGITS_OF_A_LIFE = 3
_MOST_NAMED = 6
STALE = "Not read for a long time: read it before trusting this"
RENEWED = "A new part, not yet read"
READING, AGE = "Reading ({wear})", "Age ({time})"
NO_AGE = "Not known when it was fitted: its age is estimated from its wear"


def summary(plan: Plan) -> str:
    jobs = plan.jobs
    kinds = {
        BROKEN: "past the limit",
        CHANGE: "to change",
        REPAIR: "to repair",
        REPLACE: "to replace",
    }
    kinds |= {SOONER: "to inspect early", AGAIN: "to read again", READ: "overdue for inspection"}
    by_age, parts = isinstance(plan.policy, FixedAge), []
    # At a fixed age every part has a change ahead, so only those that are near are counted.
    is_near = plan.is_due_soon | (not by_age)
    soon = " soon" if by_age else ""
    kinds |= {job: kinds[job] + soon for job in PLANNED}
    for job, words in kinds.items():
        is_late = jobs["overdue"][(jobs["job"] == job) & is_near]
        count, late = len(is_late), int(is_late.sum()) if job != BROKEN else 0
        if job == READ:
            count, late = late, 0
        if count:
            parts.append(f"{count:,} {words}" + (f" ({late:,} overdue)" if late else ""))
    routine = "none needs more than its next inspection"
    if not (jobs["job"] == READ).any():
        routine = f"none needs a job{soon}"
    when = f" on {day_in_words(plan.as_of)}" if plan.usage else ""
    return f"Of {counted(len(jobs), 'unit')}{when}: {listed(parts) if parts else routine}."


def _rounded(lives: pd.Series) -> pd.Series:
    return lives.map(lambda life: significant(life, _DIGITS_OF_A_LIFE), "ignore")


def job_table(plan: Plan, units: Units) -> pd.DataFrame:
    jobs = plan.jobs

    def when(title: str, counter: str, day: str) -> dict[str, object]:
        return (
            {title: jobs[day]}
            if plan.usage
            else {units.fill(f"{title} at ({{time}})"): jobs[counter]}
        )

    ranked_by = f"Risk if left {period(plan.horizon, units)} (%)"
    repairs = (
        {f"Repairs so far, of {plan.most_repairs}": jobs["repairs"]} if plan.most_repairs else {}
    )
    if not plan.has_readings:
        columns = {
            "Unit": jobs["unit"],
            "Job": jobs["job"],
            **(
                {"Due": jobs["due_on"]}
                if plan.usage
                else {units.fill("Due at an age of ({time})"): jobs["due"]}
            ),
            ranked_by: shown_risk(jobs["risk_if_left"]),
            "Status": np.where(jobs["overdue"], "Overdue", at_the_shutdown(plan, units)),
            **repairs,
            "Fitted": jobs["read_on"],
            units.fill(AGE): _rounded(jobs["since"]),
            units.fill("Life left ({time})"): _rounded(jobs["life"]),
            "9 in 10 from": _rounded(jobs["life_low"]),
            "to": _rounded(jobs["life_high"]),
        }
        return pd.DataFrame(columns)
    by_age = isinstance(plan.policy, FixedAge)
    flags = {
        "Past its limit": jobs["job"] == BROKEN,
        "Overdue": jobs["overdue"] & (jobs["job"] != BROKEN),
        RENEWED: jobs["is_renewed"] & (jobs["repairs"] == 0),
        "Repaired, and not yet read": jobs["is_renewed"] & (jobs["repairs"] > 0),
        STALE: jobs["stale"],
        NO_AGE: ~jobs["age_is_known"] & by_age,
    }
    status = [". ".join(compress(flags, row)) for row in zip(*flags.values(), strict=True)]
    status = [
        ". ".join(filter(None, [doubt_on_last(job), text])) if job["doubted"] else text
        for job, text in zip(
            jobs[["doubted", "doubted_reading"]].to_dict("records"), status, strict=True
        )
    ]
    if shutdown := at_the_shutdown(plan, units):
        status = [". ".join(filter(None, [shutdown, text])) for text in status]
    has_points, limits_differ = (
        (jobs["point"] != jobs["unit"]).any(),
        jobs["limit"].round(9).nunique() > 1,
    )
    interval = jobs["wait"].where(jobs["job"] == READ)
    table = {
        "Unit": jobs["unit"],
        "Job": jobs["job"],
        **when("Due", "due", "due_on"),
        ranked_by: shown_risk(jobs["risk_if_left"]),
        "Status": status,
        **repairs,
        "Risk by its due date (%)": shown_risk(jobs["risk"]),
        **when("Last read", "time", "read_on"),
        units.fill(READING): jobs["reading"],
        **({units.fill("Limit ({wear})"): jobs["limit"].round(9)} if limits_differ else {}),
        **({sheet.POINT: point_names(jobs)} if has_points else {}),
        **({units.fill("Its interval ({time})"): interval} if plan.own else {}),
        **({units.fill("Age then ({time})"): _rounded(jobs["age"])} if by_age else {}),
        units.fill("Life left then ({time})"): _rounded(jobs["life"]),
        "9 in 10 from": _rounded(jobs["life_low"]),
        "to": _rounded(jobs["life_high"]),
    }
    return pd.DataFrame(table)


def other_choice(found: AtTheShutdown, units: Units) -> str:
    if math.isnan(extra := found.other_choice):
        return ""
    other, amount = (
        "Leaving it" if found.is_changed else "Changing it",
        units.money(significant(abs(extra), 2)),
    )
    if not found.is_by_the_rule:
        return f"{other}, as the rule has it, costs about {amount} more this time"
    if not extra:
        return f"{other} costs about the same"
    return f"{other} costs about {amount} {'more' if extra > 0 else 'less, so it is a close call'}"


def at_the_shutdown(plan: Plan, units: Units) -> str:
    if (found := plan.shutdown) is None or found.is_changed is None:
        return ""
    facts = [
        f"{'Change' if found.is_changed else 'Leave'} it at the shutdown on "
        f"{day_in_words(found.day)}",
        f"If left, its chance of not lasting to the next is {100 * found.will_not_last:.0f}\u00a0%",
        other_choice(found, units),
    ]
    return ". ".join(filter(None, facts))


def doubt_on_last(job: Mapping[Any, Any]) -> str:
    value = "" if pd.isna(job["doubted_reading"]) else f", {number(job['doubted_reading'], 6)},"
    return f"Its latest reading{value} was set aside as doubtful: read it again"


def point_names(jobs: pd.DataFrame) -> list[str]:
    return [
        point_name(point, unit) for point, unit in zip(jobs["point"], jobs["unit"], strict=True)
    ]


def point_name(point: str, unit: str) -> str:
    """Without the part of the name that is the asset's."""
    return " / ".join(part for part in point.split(" / ") if part not in unit.split(" / ")) or point


def one_job(plan: Plan, units: Units, part: str = "part") -> tuple[str, str]:
    """For a plan of one unit: its job with the date, and its risk and life."""
    job = plan.jobs.iloc[0]
    if job["job"] == BROKEN:
        return "This part is past its limit: replace it now.", ""
    start = "the reading" if plan.has_readings else "it was fitted"
    when = f"{units.duration(job['wait'], 3)} after {start}" if job["wait"] else "now"
    if job["overdue"]:
        when = "now: it is overdue"
    elif job["wait"] and pd.notna(day := job["due_on"]):
        when = f"by {day_in_words(day)}"
    what = "Run it until it fails." if job["job"] == LEAVE else f"{job['job']} {when}."
    if job["job"] == REPLACE:
        what = f"Fit a new {part} {when}."
    risk = f"Its chance of failing by then is {percent(job['risk'])}. " if job["risk"] else ""
    if shutdown := at_the_shutdown(plan, units):
        risk = f"{risk}{shutdown}. "
    if plan.most_repairs:
        risk = f"It has had {job['repairs']} of its {counted(plan.most_repairs, 'repair')}. {risk}"
    if job["stale"]:
        return what, f"{risk}{STALE}."
    life, low, high = (units.duration(job[name], 2) for name in ("life", "life_low", "life_high"))
    if not plan.has_readings:
        return what, f"{risk}It has about {life} left (9 in 10: {low} to {high})."
    age = f" {NO_AGE}." if isinstance(plan.policy, FixedAge) and not job["age_is_known"] else ""
    return what, f"{risk}It had about {life} left when read (9 in 10: {low} to {high}).{age}"


def news_text(news: News) -> list[str]:
    def some(names: Sequence[str]) -> str:
        return "; ".join(names[:_MOST_NAMED]) + ("; and others" if len(names) > _MOST_NAMED else "")

    found = [f"Added {counted(news.added, 'reading')}."] if news.added else []
    found += [f"Changed {counted(news.mended, 'reading')}."] if news.mended else []
    urgent = f"{counted(len(news.newly_urgent), 'unit')} became urgent: {some(news.newly_urgent)}."
    found.append(urgent if news.newly_urgent else "No unit became urgent.")
    if news.fresh and news.matters:
        harm = "break a limit" if news.breaks_a_limit else f"cost {percent(news.extra_share)} more"
        new = lower_first(headline(news.fresh))
        found.append(f"On the new fit, the present advice would {harm}. The new advice is: {new}")
    elif news.fresh:
        found.append("The advice has not moved enough to matter.")
    return found


def sizes_text(sizes: pd.DataFrame, case: Case) -> str:
    rate = float(np.average(sizes["cost_rate"], weights=sizes["count"]))
    usual = case.units.worn(case.scenario.failure_threshold, 3)
    return (
        f"With each unit's own allowance, the advice costs {yearly(case, rate)}. The other pages "
        f"cost a part of the mean allowance, {usual}."
    )


def sizes_table(sizes: pd.DataFrame, case: Case) -> pd.DataFrame:
    span, each = fleet_span(replace(case, unit_count=1))
    table = {
        case.units.fill("Allowance ({wear})"): sizes["allowance"],
        "Units": sizes["count"],
        f"Cost of each ({case.units.currency} {each})": span * sizes["cost_rate"],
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


def advice_followed(plan: Plan, advice: Advice) -> str:
    trial = "What-if, not the plan in force: " if advice.case.is_what_if else ""
    own = " Fast and slow units have intervals of their own." if plan.own else ""
    return f"{trial}{headline(advice)}{own}"


def planners_table(plan: Plan, advice: Advice, machine: str = "") -> pd.DataFrame:
    """A row may be filtered out or imported alone, so each names its machine and its advice."""
    about = {sheet.MACHINE: machine or advice.case.name, "Advice": advice_followed(plan, advice)}
    return with_room_to_fill_in(job_table(plan, advice.case.units).assign(**about))


def with_room_to_fill_in(jobs: pd.DataFrame) -> pd.DataFrame:
    """The blank columns stand beside the job and its date, where they are not overlooked."""
    place = list(jobs.columns).index("Job") + 2
    has_readings = any(name.startswith("Reading") for name in jobs.columns)
    wanted = [name for name in sheet.TO_FILL_IN if has_readings or name != sheet.NUMBERS["reading"]]
    blank = pd.DataFrame("", jobs.index, wanted)
    return pd.concat([jobs.iloc[:, :place], blank, jobs.iloc[:, place:]], axis=1)


def job_note(plan: Plan) -> str:
    note = "Jobs are in order of risk: the chance that the part has failed if it is left alone."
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
            if months[kind].any()
        ],
    )


def workload_table(months: pd.DataFrame) -> pd.DataFrame:
    return months.round(1).rename_axis("Month").reset_index()
