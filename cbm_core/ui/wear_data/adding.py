"""Add readings: a file or one typed reading, and then what is new."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import streamlit as st

from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case
from cbm_core.cases.describing import answers_for
from cbm_core.cases.values import flatten
from cbm_core.errors import InputError
from cbm_core.fleet.news import News, news_of
from cbm_core.fleet.plan import Plan
from cbm_core.library.adding import Merged, after_adding, with_file, with_reading
from cbm_core.library.arrivals import filtered_out, surprises
from cbm_core.library.dataset import Dataset
from cbm_core.library.drafts import Draft, on_other_readings
from cbm_core.library.refitting import refitted
from cbm_core.progress import stopped_by
from cbm_core.readings.opening.grid import MAX_MEGABYTES
from cbm_core.report.plan_account import news_text
from cbm_core.report.plant_account import other_group_text
from cbm_core.ui import keeping, plant, show, state
from cbm_core.ui.uploads import uploader
from cbm_core.ui.widgets import row

_MOST_OFFERED = 5_000


class _Addition(NamedTuple):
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
        key=f"add.{state.dataset().identity}",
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
            when: date | float | None = day
            if not readings.calendar:
                when = st.number_input("Counter", value=None, format="%.12g", width=130)
            reading = st.number_input("Reading", value=None, format="%g", width=110)
            if st.form_submit_button("Add it") and when is not None and reading is not None:
                with stopped_by(None):  # Another click must not lose what was typed.
                    _add(lambda held: with_reading(held, unit, when, reading, day))
                st.rerun()
        if problem := current.choices.get("not_added"):
            show.error(problem)


def _take_file(name: str, content: bytes) -> None:
    _add(lambda held: with_file(held, content))


def _add(merge: Callable[[Dataset], Merged]) -> None:
    keeping.keep(current := state.session())
    held, case = state.dataset(), current.kept.case
    try:
        merged = merge(held)
        if not (merged.added or merged.changes):
            raise InputError("Every reading in it is held already.")
        dataset, plan = after_adding(held, merged, case.scenario.wear), None
        with suppress(InputError):
            plan = held.planned(advice_for(case)).plan
    except InputError as problem:
        current.choices["not_added"] = f"{problem} Nothing was changed."
        return
    current.dataset = dataset
    for draft in (current.draft, current.draft and current.draft.behind):
        if draft and draft.dataset == held.identity:
            draft.dataset = dataset.identity
    keeping.keep(current)
    groups = _pass_on_to_the_other_groups(held, dataset, merged)
    remarks = list(surprises(merged.fresh, held.readings(), dataset.readings()))
    if (column := held.choices.get("filter")) and (kept := held.choices.get("keep")):
        others = (current.shelf.machines[key].log for key in groups)
        kept = [*kept, *(name for log in others if log for name in log.choices.get("keep", ()))]
        remarks += filtered_out(merged.fresh, column, kept)
    current.choices.pop("not_added", None)
    current.choices["added"] = _Addition(merged.added, merged.changes, remarks, plan, groups)


def _pass_on_to_the_other_groups(held: Dataset, dataset: Dataset, merged: Merged) -> list[str]:
    """Of a log that was split. It gives their machines' ids."""
    shelf, groups = state.session().shelf, []
    for key, other in list(shelf.machines.items()):
        if (log := other.log) and log.file == held.identity and log.choices.get("leans"):
            log = replace(log, file=dataset.identity, choices=merged.choices_for(log.choices))
            form = on_other_readings(other.form, held.identity, dataset.identity)
            groups.append(shelf.save(key, other, replace(other, log=log, form=form)))
    return groups


def say_what_is_new() -> None:
    current = state.session()
    if "added" not in current.choices or current.dataset is None:
        return
    addition: _Addition = current.choices["added"]
    dataset, case = current.dataset, current.case

    def work() -> tuple[News, Case | None]:
        advice, fresh = advice_for(case), None
        with suppress(InputError):
            fresh = refitted(case, dataset)
        plan = dataset.planned(advice).plan
        plans = (addition.plan_before or plan, plan)
        return news_of(addition.added, addition.changes, plans, advice, fresh), fresh

    news, fresh = dataset.remembered("news", case, work)
    with st.container(border=True, key="news"):
        show.lines([*news_text(news), *map(other_group_text, plant.summaries(addition.groups))])
        if addition.remarks:
            show.warning(" ".join(addition.remarks))
        with row():
            if fresh:
                taken = replace(fresh, schedule=None) if news.matters else fresh
                label = "Take the new advice" if news.matters else "Take the new fit"
                st.button(
                    label,
                    on_click=_take,
                    args=(taken,),
                    type="primary" if news.matters else "secondary",
                )
            st.button("Keep it as it is", on_click=current.choices.pop, args=("added", None))


def _take(case: Case) -> None:
    current = state.session()
    state.load(current, flatten(case))
    if (dataset := state.dataset()).evidence().wear != case.scenario.wear:  # It leans on others.
        dataset.saved_fit = case.scenario.wear
    current.draft = Draft.settled(answers_for(case), dataset.identity, current.inputs)
