"""A line's rules as a work instruction, its next shutdown, and the plant's stores and hours."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from cbm_core.errors import quoted
from cbm_core.fleet.grouped import Grouped
from cbm_core.fleet.plant import Summary
from cbm_core.fleet.stores import SERVICE, spares_for
from cbm_core.inputs.numbers import listed, number, percent, significant, some_of
from cbm_core.report.drawing.chart import BLUE, Axis, BarChart, Bars
from cbm_core.report.measures import saving_share
from cbm_core.report.plans.plan_account import other_choice
from cbm_core.report.policy.sentences import every_weeks, level_in_words
from cbm_core.report.wording import day_in_words, yearly_money

_A_CENTURY = 100
_YEARS_WORTH_COUNTING = 1.5  # Stops that are further apart are given by the years between them.
ABOUT_SPARES = (
    "Hold so many on the shelf and on order, and order one whenever one is used. There is then a "
    f"{percent(SERVICE)} chance of having one when it is needed. The date is for an empty shelf."
)


def _money(line: Grouped, amount: float) -> str:
    return yearly_money(amount, next(iter(line.cases.values())).units)


def headline(line: Grouped) -> str:
    return (
        f"{line.terms.name}: go round its parts "
        f"{every_weeks(line.advice.interval / line.ticks_a_week)}, and change them by these rules."
    )


def _how_often(a_year: float) -> str:
    if a_year < 1 / _A_CENTURY:
        return f"less than once in {_A_CENTURY} years"
    if a_year < 1 / _YEARS_WORTH_COUNTING:
        return f"once in {number(significant(1 / a_year, 2))} years"
    return f"{number(significant(a_year, 2))} times a year"


def figures(line: Grouped) -> list[str]:
    cost, stops = line.a_year(line.advice.cost_rate), line.a_year(line.advice.stop_rate)
    today = None if None in line.today else sum(filter(None, line.today))
    others = {
        "maintaining each part alone, with a stop for each job": line.alone,
        "today's practice, if each of its jobs stops the line": today,
    }
    savings = [
        f"That {'saves' if other > cost else 'loses'} {_money(line, abs(other - cost))} a year "
        f"({percent(abs(saving_share(other, cost)))}) against {name}."
        for name, other in others.items()
        if other
    ]
    between = " between shutdowns" if line.terms.shutdown_weeks else ""
    unknown = (
        ["Give today's practice for each part, to see the saving on that."] if today is None else []
    )
    return [
        f"It costs {_money(line, cost)} a year, and stops{between} {_how_often(stops)}.",
        *savings,
        *unknown,
    ]


def better_rules(line: Grouped) -> str:
    gain = line.a_year(line.advice.cost_rate - line.best.cost_rate)
    return (
        "The parts have changed since these rules were adopted. New ones would save "
        f"{_money(line, gain)} a year."
    )


def rules_table(line: Grouped) -> pd.DataFrame:
    rows = [
        (case.name, *(level_in_words(level, case) for level in rule))
        for case, rule in zip(line.cases.values(), line.own_rules(), strict=True)
    ]
    table = pd.DataFrame(
        rows,
        columns=["Part", "Stop the line at", "Change with others at", "Change at a shutdown at"],
    )
    if line.advice.line.rounds_a_shutdown == 1:  # There is no round at which to stop the line.
        return table.iloc[:, [0, -1]]
    return table if line.terms.shutdown_weeks else table.iloc[:, :-1]


def next_shutdown(line: Grouped, machines: Sequence[Summary]) -> tuple[str, pd.DataFrame] | None:
    """In a sentence and a table. None until the rules are adopted."""
    if not (line.adopted and (day := line.terms.next_shutdown(date.today()))):
        return None
    rows, changed, unread, sooner = [], [], [], []
    for one in (one for one in machines if one.line is line):
        name, plan = one.case.name, one.plan
        if not (plan and (found := plan.shutdown)):
            need = (
                "Record a reading" if one.case.scenario.can_inspect else "Record when it was fitted"
            )
            rows.append((name, "", "A line takes one unit of each part" if plan else need, "", ""))
            unread.append(quoted(name))
            continue
        job = plan.jobs.iloc[0]
        last = one.case.units.worn(job["reading"], 6) if plan.has_readings else "Fitted"
        choice = {True: "Change", False: "Leave", None: "It cannot wait: see its job"}[
            found.is_changed
        ]
        rows.append(
            (
                name,
                f"{last} on {job['read_on']:%Y-%m-%d}",
                choice,
                f"{100 * found.will_not_last:.0f}\u00a0%",
                other_choice(found, one.case.units),
            )
        )
        if found.is_changed is None:
            sooner.append(quoted(name))
        if found.is_changed:
            changed.append(quoted(name))
    what = "no part is due so far" if unread else "no part is due"
    if changed:
        what = f"change {listed(changed)}"
    open_ = f" Nothing is known yet of {some_of(unread)}." if unread else ""
    open_ += f" {listed(sooner)} cannot wait until then." if sooner else ""
    columns = [
        "Part",
        "Last reading",
        "At the shutdown",
        "If left, chance of not lasting to the next",
        "The other choice",
    ]
    return f"At the shutdown on {day_in_words(day)}, {what}.{open_}", pd.DataFrame(
        rows, columns=columns
    )


def spares_table(machines: Sequence[Summary]) -> pd.DataFrame:
    def day(when: date | None) -> str:
        return "" if when is None else "now" if when <= date.today() else when.isoformat()

    rows = [
        (
            one.case.name,
            one.delivery_weeks,
            significant(found.a_year, 2),
            found.hold,
            day(found.needed),
            day(found.order_by),
        )
        for one in machines
        if (found := spares_for(one))
    ]
    return pd.DataFrame(
        rows,
        columns=[
            "Machine",
            "Delivery (weeks)",
            "New parts a year",
            "Spares to hold",
            "Next one needed",
            "Order by",
        ],
    )


def hours_chart(hours: pd.DataFrame) -> BarChart:
    totals = hours.sum(axis=1).to_numpy()
    labels = [number(total, 3) for total in np.round(totals, 1)]
    return BarChart(
        "Inspector's hours each month",
        Axis("Hours"),
        list(hours.index),
        [Bars("Hours", totals, BLUE)],
        labels,
        legend=False,
    )


def hours_left_out(names: Sequence[str]) -> str:
    if not names:
        return ""
    return (
        f"The hours leave out {some_of([quoted(name) for name in names])}. They need a dated "
        "plan, and the hours that an inspection takes, under Costs on Machine."
    )
