"""From work orders to lives. A life runs from one change of a part to the next."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.cases.events import CHANGED, FAILED, READ, REPAIRED, SAME_JOB_DAYS, Event
from cbm_core.errors import InputError, Note, quoted
from cbm_core.history.next_file import spelt_as_held
from cbm_core.inputs.numbers import counted, listed, significant, some_of
from cbm_core.inputs.units import DAYS_A_YEAR
from cbm_core.lives.cells import BLANK, days_in, numbers_in, texts_in
from cbm_core.lives.choices import BREAKDOWN, INSPECTION, ORDER_COLUMNS, PLANNED, LifeChoices
from cbm_core.lives.order_columns import (
    JOINER,
    of_the_part,
    order_marks,
    several_parts,
    statuses_done,
)
from cbm_core.lives.result import Lives
from cbm_core.readings.columns.dates import AmbiguousError
from cbm_core.readings.columns.table import Table
from cbm_core.readings.unit_names import time_unit_in

_KIND_OF = {BREAKDOWN: FAILED, PLANNED: CHANGED, INSPECTION: READ}
_SAME_JOB_SHARE = 0.05  # Of the usual life. Where that is short, two orders must be closer still.
_ONE_UNIT = "The machine"


def orders_in(table: Table, choices: LifeChoices) -> pd.DataFrame:
    """A row for each order, by columns that have all been chosen."""
    if not (choices.date or choices.meter):
        raise InputError("No column of dates was found, and no hour meter. Choose one.")
    texts = {
        name: texts_in(table, getattr(choices, name))
        for name in ("unit", "job", "action", "status", "description", "part", "order")
    }
    orders = pd.DataFrame(texts)
    orders["code"] = orders.pop("job").replace("", BLANK)
    if choices.action:
        orders["code"] += JOINER + orders["action"].replace("", BLANK)
    if not choices.unit:
        orders["unit"] = _ONE_UNIT
    places, statuses = orders["status"].replace("", BLANK).factorize()
    # SAP adds flags after the status itself, and they differ from order to order.
    statuses = pd.Index(statuses).str.replace(
        r"^(TECO|CLSD|REL|CRTD) (?!.*DLFL).*", r"\1", regex=True
    )
    return orders.assign(
        status=statuses.take(places),
        day=days_in(table, choices.date, choices),
        fitted=days_in(table, choices.fitted, choices),
        counter=numbers_in(table, choices.meter, choices),
        cost=numbers_in(table, choices.cost, choices),
        hours=numbers_in(table, choices.hours, choices),
    )


def later_orders_in(table: Table, choices: LifeChoices, is_day_first: bool | None) -> pd.DataFrame:
    """A column that is blank in this file is no lack.

    `is_day_first` is as the first file had it.
    """
    blank = {
        name: ""
        for name in ORDER_COLUMNS
        if getattr(choices, name) in table.blank and name != "action"
    }
    choices = replace(choices, **dict[str, Any](blank), day_first=None)
    try:
        return orders_in(table, choices)
    except AmbiguousError:
        if is_day_first is None:
            raise
        return orders_in(table, replace(choices, day_first=is_day_first))


def with_later(held: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    """An order that comes again, as when it has since been closed, replaces the old one."""
    names = spelt_as_held(list(later["unit"].unique()), list(held["unit"].unique()))
    later = later.assign(unit=later["unit"].map(names))
    keys = (
        ["order"]
        if (held["order"] != "").all()
        else ["unit", "day", "counter", "code", "part", "description"]
    )
    is_again = pd.MultiIndex.from_frame(held[keys]).isin(pd.MultiIndex.from_frame(later[keys]))
    return pd.concat([held[~is_again], later], ignore_index=True)


def lives_in_orders(
    orders: pd.DataFrame, choices: LifeChoices, events: Sequence[Event] = ()
) -> Lives:
    """`events` are jobs that the user recorded."""
    choices = replace(
        choices,
        marks=order_marks(orders, choices),
        done=statuses_done(orders["status"].unique(), choices),
    )
    clock = "counter" if choices.meter else "day"
    is_done, is_ahead = (
        orders["status"].map(choices.done).astype(bool),
        orders["day"] > pd.Timestamp(date.today()),
    )
    is_placed = orders[clock].notna() & (orders["unit"] != "")
    done = orders[is_done & is_placed & ~is_ahead].drop_duplicates()
    kinds, is_own = done["code"].map(choices.marks).map(_KIND_OF), of_the_part(done, choices)
    doubts = list(_doubts(done[is_own], kinds[is_own], choices))
    # A round of inspection names no part, and looks at them all.
    is_counted = kinds.notna() & (is_own | ((kinds == READ) & (done["part"] == "")))
    jobs = pd.concat([done.assign(kind=kinds)[is_counted], _recorded(events, done, choices)])
    jobs = jobs[["unit", "day", "counter", "kind", "cost", "hours"]].astype({"kind": str})
    changes = _each_job_once(jobs[jobs["kind"] != READ], choices)
    spans = _between(changes, done, clock)
    lives, backwards = (
        spans[spans["age"] > spans["entry"]].reset_index(drop=True),
        int((spans["age"] < 0).sum()),
    )
    if lives.empty:
        raise InputError(_why_none(doubts, len(changes), choices))
    counts = {
        "not done, by the status": (~is_done).sum(),
        "with no unit or no time": (is_done & ~is_placed).sum(),
        "dated in the future": (is_done & is_placed & is_ahead).sum(),
        "of other parts, or not counted": (~is_counted).sum(),
        "of a job that has another order": (jobs["kind"] != READ).sum() - len(changes),
    }
    left_out = [f"{count:,} {why}" for why, count in counts.items() if count]
    remarks = [f"Orders left out: {'; '.join(left_out)}."] if left_out else []
    if not choices.fitted:
        remarks.append("The life before a unit's first change has no known start, and is left out.")
    if backwards:
        doubts.append(
            Note(
                "meter_goes_back",
                f"The meter goes back over {counted(backwards, 'life')}, which could not be used.",
            )
        )
    every = pd.concat([changes, jobs[jobs["kind"] == READ].drop_duplicates()], ignore_index=True)
    unit = time_unit_in(choices.meter) if choices.meter else "day"
    return Lives(
        lives,
        choices,
        unit,
        every,
        tuple(doubts),
        tuple(remarks),
        _use_a_year(done),
        spans[spans["in_place"]],
    )


def _doubts(done: pd.DataFrame, kinds: "pd.Series[str]", choices: LifeChoices) -> Iterator[Note]:
    if parts := several_parts(
        done if choices.part else done[kinds.isin([CHANGED, FAILED])], choices
    ):
        message = (
            "The orders are for several parts, such as "
            f"{listed([quoted(part) for part in parts[:5]])}. Choose one (parts)."
        )
        if choices.part:
            raise InputError(message)
        yield Note("several_parts", message)
    unmarked = done["code"][~done["code"].isin(list(choices.marks))].value_counts()
    if len(unmarked):
        codes = some_of([f"{quoted(code)} ({count:,})" for code, count in unmarked.items()])
        yield Note(
            "unmarked",
            f"Orders of the type {codes} do not count until you say what they are (marks).",
        )
    if not choices.unit:
        yield Note(
            "no_unit", "No column names the unit, so all the orders were taken as one machine's."
        )


def _why_none(doubts: Sequence[Note], changes: int, choices: LifeChoices) -> str:
    if unmarked := [doubt.message for doubt in doubts if doubt.code == "unmarked"]:
        return f"There are no lives yet. {unmarked[0]}"
    if changes:
        return "There are no lives: no time has passed since any part was changed."
    part = f" of {listed([quoted(name) for name in choices.parts], 'or')}" if choices.parts else ""
    return (
        f"There are no lives: no order that was done is a breakdown or a planned change{part}. "
        "Check the types and statuses."
    )


def _recorded(events: Sequence[Event], done: pd.DataFrame, choices: LifeChoices) -> pd.DataFrame:
    """Where a meter is the clock and a job has no count, that follows from the unit's orders."""
    jobs = pd.DataFrame(
        [vars(event) for event in events if event.renews], columns=list(Event.__annotations__)
    )
    jobs = jobs.assign(day=pd.to_datetime(jobs["day"])).astype({"counter": float, "cost": float})
    jobs["cost"] = jobs["cost"].mask(jobs["kind"] == REPAIRED)  # It is no new part's.
    if choices.meter:
        last = (
            done.sort_values("counter")
            .groupby("unit")[["day", "counter"]]
            .last()
            .reindex(jobs["unit"])
            .set_axis(jobs.index)
        )
        ran = (jobs["day"] - last["day"]).dt.days * (_use_a_year(done) or np.nan) / DAYS_A_YEAR
        jobs["counter"] = (
            jobs["counter"].fillna(last["counter"] + ran).fillna(last["counter"]).fillna(0)
        )
    return jobs


def _each_job_once(changes: pd.DataFrame, choices: LifeChoices) -> pd.DataFrame:
    """A job is a breakdown if any of its orders is one. It costs their sum."""
    changes = changes.sort_values(["unit", "day", "counter"])
    by_unit = changes.groupby("unit")
    gaps = by_unit["day"].diff().dt.days if choices.date else by_unit["counter"].diff()
    days = choices.same_job_days
    if days is None:
        days = min(SAME_JOB_DAYS, _SAME_JOB_SHARE * gaps[gaps > 0].median()) if choices.date else 0
    by_job = changes.assign(failed=changes["kind"] == FAILED).groupby(
        (~(gaps <= days)).cumsum().to_numpy()
    )
    jobs = by_job.agg(
        {"unit": "first", "day": "first", "counter": "first", "hours": "max", "failed": "any"}
    )
    return jobs.assign(
        cost=by_job["cost"].sum(min_count=1), kind=np.where(jobs.pop("failed"), FAILED, CHANGED)
    )


def _between(changes: pd.DataFrame, done: pd.DataFrame, clock: str) -> pd.DataFrame:
    """From each change to the next, however short that is."""
    dated = done[["unit", "fitted"]].dropna()
    firsts = dated.groupby("unit")["fitted"].min().rename("day").reset_index()
    starts = pd.concat(
        [firsts.assign(counter=0.0, is_first=True), changes.assign(is_first=False)],
        ignore_index=True,
    )
    starts = starts.sort_values(["unit", "day", "counter"], ignore_index=True)
    ends = starts.groupby("unit")[["day", "counter", "kind", "is_first"]].shift(-1)
    in_place, every = (
        ends["is_first"].isna(),
        pd.concat([part[["unit", "day", "counter"]] for part in (done, changes)]),
    )
    # The part that is still in is a suspension: on the log's last day, or at its unit's last count.
    if clock == "day":
        ends.loc[in_place, "day"] = every["day"].max()
        age = (ends["day"] - starts["day"]).dt.days
    else:
        times = ["day", "counter"]
        last = every.sort_values(times).groupby("unit")[times].last().reindex(starts["unit"])
        ends.loc[in_place, times] = last.set_axis(ends.index)[in_place]
        age = ends["counter"] - starts["counter"]
    lives = pd.DataFrame(
        {
            "age": age.astype(float),
            "failed": ends["kind"] == FAILED,
            "entry": 0.0,
            "count": 1,
            "mode": "",
        }
    )
    lives = lives.assign(
        unit=starts["unit"], start=starts["day"], end=ends["day"], in_place=in_place
    )
    if clock == "day":  # A part that was fitted before the log begins is seen only from then.
        lives["entry"] = (every["day"].min() - starts["day"]).dt.days.clip(lower=0).astype(float)
    return lives


def _use_a_year(done: pd.DataFrame) -> float | None:
    read = done.dropna(subset=["day", "counter"]).sort_values("day").groupby("unit")
    ran, days = read["counter"].diff(), read["day"].diff().dt.days
    total = days[ran >= 0].sum()
    return significant(DAYS_A_YEAR * ran[ran >= 0].sum() / total, 3) or None if total else None
