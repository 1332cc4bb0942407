"""Add readings: a file or one typed reading, and then what is new."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Literal, NamedTuple

import streamlit as st

from cbm_core.advice.choice import advice_for
from cbm_core.cases.machine import Adopted, Machine
from cbm_core.cases.resolving import case_of
from cbm_core.errors import InputError
from cbm_core.fleet.news import News, news_of
from cbm_core.fleet.plan import Plan
from cbm_core.library.adding import Merged, after_adding, with_file, with_reading
from cbm_core.library.arrivals import filtered_out, surprises
from cbm_core.library.dataset import Dataset
from cbm_core.library.logs import with_choices
from cbm_core.library.refitting import with_fit
from cbm_core.progress import stopped_by
from cbm_core.readings.opening.grid import MAX_MEGABYTES
from cbm_core.report.plan_account import news_text
from cbm_core.report.plant_account import other_group_text
from cbm_core.ui import plant, show, state
from cbm_core.ui.uploads import uploader
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import read_number, row

_MOST_OFFERED = 5_000


class _Addition(NamedTuple):
    file: str  # The digest of the log that it made. Once that is undone, it is no news.
    added: int
    changes: list[str]
    remarks: list[str]
    plan_before: Plan | None
    groups: list[str]  # The other machines that the readings went to.


def button() -> None:
    current = state.session()
    # A new key closes it, once the readings are in.
    menu = st.popover(
        "Add readings",
        icon=":material/add:",
        key=f"add.{current.choices.get('additions', 0)}",
        on_change="rerun",
    )
    if not menu.open:
        return
    with menu:
        label = "The whole log again, or only its new rows"
        uploader(label, "more_readings", _take_file, max_upload_size=MAX_MEGABYTES)
        readings = state.dataset().readings()
        with st.form("typed_reading", border=False), row():
            unit = st.selectbox(
                "Or type one, for the unit",
                [str(name) for name in readings.units["unit"][:_MOST_OFFERED]],
                width=220,
            )
            day = None
            if readings.calendar or readings.layout.dates:
                day = st.date_input("Date", format="YYYY-MM-DD", width=130)
            counter = "" if readings.calendar else st.text_input("Counter", width=130)
            reading = st.text_input("Reading", width=110, autocomplete="off")
            if st.form_submit_button("Add it"):
                with stopped_by(None):  # Another click must not lose what was typed.
                    state.act(_take_typed, unit, day, counter, reading)
                st.rerun()
        if problem := current.choices.get("not_added"):
            show.error(problem)


def _take_file(name: str, content: bytes) -> None:
    state.act(_add, lambda held: with_file(held, content))


def _take_typed(unit: str, day: date | None, counter: str, reading: str) -> None:
    def merge(held: Dataset) -> Merged:
        count, read = read_number(counter), read_number(reading)
        when = day if held.readings().calendar else count.value
        if when is None or read.value is None:
            raise InputError("Enter the reading, and when it was taken.")
        state.tab().told += filter(None, (count.remark, read.remark))
        return with_reading(held, unit, when, read.value, day)

    _add(merge)


def _add(merge: Callable[[Dataset], Merged]) -> None:
    """To the log as it is kept now, which another tab may have added to."""
    current, news = state.session(), list[_Addition]()
    tab, key = current.tab, current.tab.kept.id

    def work() -> list[Machine]:
        machine = tab.latest(key)
        held = current.dataset if machine.log == tab.machine.log else tab.shelf.dataset(machine)
        if held is None or machine.log is None:
            raise InputError("The machine has no readings any more.")
        merged = merge(held)
        if not (merged.added or merged.changes):
            raise InputError("Every reading in it is held already.")
        dataset, plan = after_adding(held, merged), None
        with suppress(InputError):
            plan = held.planned(advice_for(case_of(machine))).plan
        groups = _other_groups(machine, dataset, merged)
        remarks = _remarks(held, dataset, merged, groups)
        keys = [one.id for one in groups]
        news.append(_Addition(dataset.identity, merged.added, merged.changes, remarks, plan, keys))
        tab.shelf.files[dataset.identity] = dataset.content
        current.expect(dataset)
        return [*groups, replace(machine, log=dataset.log(machine.log.in_use))]

    try:
        tab.commit(work)
    except InputError as problem:
        current.choices["not_added"] = f"{problem} Nothing was changed."
        return
    current.choices.pop("not_added", None)
    current.choices.update(added=news[-1], additions=current.choices.get("additions", 0) + 1)


def _other_groups(machine: Machine, dataset: Dataset, merged: Merged) -> list[Machine]:
    """Those of a log that was split, with the new readings."""
    found = []
    for other in state.tab().shelf.machines.values():
        log, is_other = other.log, other.id != machine.id
        if (
            is_other
            and log
            and machine.log
            and log.file == machine.log.file
            and log.choices.get("leans")
        ):
            moved = replace(log, file=dataset.identity, choices={})
            found.append(replace(other, log=with_choices(moved, merged.choices_for(log.choices))))
    return found


def _remarks(held: Dataset, dataset: Dataset, merged: Merged, groups: list[Machine]) -> list[str]:
    remarks = list(surprises(merged.fresh, held.readings(), dataset.readings()))
    if (column := held.choices.get("filter")) and (kept := held.choices.get("keep")):
        others = (name for one in groups if one.log for name in one.log.choices.get("keep", ()))
        remarks += filtered_out(merged.fresh, column, [*kept, *others])
    return remarks


def has_news() -> bool:
    current = state.session()
    addition, dataset = current.choices.get("added"), current.dataset
    return bool(addition and dataset and addition.file == dataset.identity and evidence.in_use())


def say_what_is_new() -> None:
    if not has_news():
        return
    current, dataset = state.session(), state.dataset()
    case = case_of(current.tab.kept)  # The news is of the machine itself, and of no what-if.
    addition: _Addition = current.choices["added"]

    def work() -> News:
        advice, fresh = advice_for(case), None
        with suppress(InputError):
            fresh = case_of(with_fit(current.tab.kept, dataset))
        plan = dataset.planned(advice).plan
        plans = (addition.plan_before or plan, plan)
        return news_of(addition.added, addition.changes, plans, advice, fresh)

    news = dataset.remembered("news", (case, dataset.evidence()), work)
    with st.container(border=True, key="news"):
        show.lines([*news_text(news), *map(other_group_text, plant.summaries(addition.groups))])
        if addition.remarks:
            show.warning(" ".join(addition.remarks))
        with row():
            if news.fresh:
                label = "Take the new advice" if news.matters else "Take the new fit"
                kind: Literal["primary", "secondary"] = "primary" if news.matters else "secondary"
                st.button(label, on_click=_take, args=(news, evidence.taking(dataset)), type=kind)
            st.button("Keep it as it is", on_click=current.choices.pop, args=("added", None))


def _take(news: News, take: Callable[[Adopted | None], None]) -> None:
    """An adopted schedule stays, unless the new advice is a better one."""
    fresh = news.fresh.case if news.fresh and news.matters else None
    take(Adopted.of(fresh.schedule, fresh.gauge) if fresh and fresh.schedule else None)
    state.session().choices.pop("added", None)
