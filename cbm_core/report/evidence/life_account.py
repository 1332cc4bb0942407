"""Lives, their Weibull fit and their costs, in the words of a reliability engineer."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.advice.strategies import INSPECT
from cbm_core.cases.answers import EVENTS
from cbm_core.cases.case import Case
from cbm_core.cases.events import CHANGED, FAILED, READ
from cbm_core.errors import quoted
from cbm_core.inputs.numbers import counted, number, significant, some_of, spoken
from cbm_core.inputs.units import Units
from cbm_core.lives.fit import LifeFit
from cbm_core.lives.result import Lives, Mean
from cbm_core.model.no_gauge import PF_SCATTER
from cbm_core.model.policy import FixedAge
from cbm_core.report.drawing.chart import INK, Chart
from cbm_core.report.policy.heatmap import heatmap, marker
from cbm_core.report.policy.sentences import RIVALS, in_words, lower_first
from cbm_core.report.wording import rough_yearly
from cbm_core.studies.measuring import IfMeasured

ABOUT = (
    "B10 is the age by which one part in ten has failed, and MTBF the mean life of parts that are "
    "left to fail. The ranges are 95\u00a0% likelihood-ratio ranges."
)


def found(lives: Lives) -> str:
    units = f" of {counted(lives.table['unit'].nunique(), 'unit')}" if "unit" in lives.table else ""
    ended = (
        f"{counted(lives.failures, 'failure')} and "
        f"{counted(lives.count - lives.failures, 'suspension')}"
    )
    return f"Found {counted(lives.count, 'life')}{units}: {ended}."


def finding(fit: LifeFit) -> str:
    def verdict(one: LifeFit) -> str:
        return (
            "wear out" if one.wears_out else "fail young" if one.fails_young else "show no wear-out"
        )

    if fit.given_shape:
        return f"With the shape of {number(fit.shape, 3)} that you gave, parts {verdict(fit)}."
    if not fit.modes:
        low, high = (number(end, 3) for end in fit.intervals["shape"])
        return (
            f"Parts {verdict(fit)}: the Weibull shape is {number(fit.shape, 3)}, from {low} "
            f"to {high}."
        )
    each = [
        f"by {quoted(name)} they {verdict(one)} (shape {number(one.shape, 3)})"
        for name, one in fit.modes.items()
    ]
    return f"Parts fail in {len(each)} ways: {some_of(each, 3)}."


def fit_table(fit: LifeFit, units: Units) -> pd.DataFrame:
    def column(one: LifeFit) -> list[str]:
        def with_range(name: str) -> str:
            value, low, high = (
                spoken(significant(n, 3), 3) if np.isfinite(n) else "no bound"
                for n in (getattr(one, name), *one.intervals[name])
            )
            return value if low == high else f"{value} ({low} to {high})"

        return [
            *map(with_range, ("shape", "scale", "b10", "mtbf")),
            f"{one.failures:,}",
            f"{one.suspensions:,}",
        ]

    rows = [
        "Shape",
        *(units.fill(f"{name} ({{time}})") for name in ("Scale", "B10", "MTBF")),
        "Failures",
        "Suspensions",
    ]
    fits = {**fit.modes, "All modes pooled" if fit.modes else "Likeliest (95 % range)": fit}
    return pd.DataFrame({"Weibull": rows} | {name: column(one) for name, one in fits.items()})


def costs_table(lives: Lives) -> pd.DataFrame:
    def text(mean: Mean | None, digits: int) -> str | None:
        return f"{number(mean.value, digits)}, from {counted(mean.jobs, 'job')}" if mean else None

    costs, hours = lives.means("cost"), lives.means("hours")
    rows = [
        (job, text(costs.get(name), 4), text(hours.get(name), 2))
        for name, job in EVENTS.items()
        if name in costs | hours
    ]
    table = pd.DataFrame(
        rows, columns=["From the history", "Mean cost", "Mean hours down"], dtype=object
    )
    return table.dropna(axis="columns", how="all")


def practice(lives: Lives, units: Units) -> str:
    if not isinstance(policy := lives.practice, FixedAge):
        return "Today's practice is to run parts to failure." if policy else ""
    low, high = (
        units.duration(significant(age, 2)) for age in lives.planned_ages.quantile([0.25, 0.75])
    )
    return (
        f"Today's practice is a change at about {units.duration(significant(policy.age, 2))}: "
        "that is the median of "
        f"{counted(len(lives.planned_ages), 'planned change')}, and half of them came from {low} "
        f"to {high}."
    )


def lives_table(lives: Lives) -> pd.DataFrame:
    table = lives.table.assign(failed=np.where(lives.table["failed"], "Failure", "Suspension"))
    table = table.drop(columns="in_place", errors="ignore").rename(columns={"failed": "ended in"})
    return table.loc[:, (table != "").any()].rename(columns=str.capitalize)


def worth_of_a_gauge(measured: IfMeasured | None, case: Case) -> str:
    if measured is None:
        return (
            "Age does not foretell these failures. Inspection still can, if a fault gives warning."
        )
    if measured.saving <= 0:
        return "Even if its wear could be measured, inspecting would not pay."
    return (
        "If its wear could be measured, inspecting would save up to "
        f"{rough_yearly(case, measured.saving)}."
    )


def if_it_had_a_gauge(measured: IfMeasured) -> str:
    gauged, case = measured.advice, measured.advice.case
    cost = case.scenario.inspection_cost
    price = f"inspections at {case.units.money(cost, 10)} each" if cost else "free inspections"
    faults = (
        f", and P-F intervals that differ by {100 * PF_SCATTER:.0f}\u00a0%"
        if case.pf_interval
        else ""
    )
    policy = lower_first(in_words(gauged.contenders[INSPECT], case))
    return f"This is a what-if, with an exact gauge, {price}{faults}. At its best: {policy}"


def what_if_heatmap(measured: IfMeasured) -> Chart:
    best, around = measured.advice.contenders[INSPECT].outcome, measured.landscape
    star = marker(RIVALS[INSPECT], best, measured.advice.case, INK, "star")
    chart = heatmap(around.surface, best, [star], measured.advice.case, view=around.view)
    return replace(chart, title="What-if: the cost with a gauge")


def what_orders_change(before: Lives, after: Lives, more_orders: int) -> list[str]:
    def changes(lives: Lives) -> set[tuple[Any, ...]]:
        jobs = pd.DataFrame() if lives.jobs is None else lives.jobs[lives.jobs["kind"] != READ]
        return {
            tuple(job)
            for job in jobs[["unit", "kind", "day", "counter"]].astype(str).fillna("").to_numpy()
        }

    lines, new, gone = (
        [f"{counted(more_orders, 'new order')}."],
        changes(after) - changes(before),
        changes(before) - changes(after),
    )
    for kind, what in ((CHANGED, "A planned change of"), (FAILED, "A breakdown of")):
        if units := sorted({unit for unit, done, *_ in new if done == kind}):
            lines.append(f"{what} {some_of([quoted(unit) for unit in units])}.")
    if gone:
        lines.append(
            f"{counted(len(gone), 'job')} that the file corrects or cancels: "
            f"{some_of(sorted({quoted(job[0]) for job in gone}))}."
        )
    return [
        *lines,
        f"There would be {counted(after.count, 'life')}, where there are {before.count:,}.",
    ]
