"""Add readings: a further file, what it would change, and then what is new."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import streamlit as st

from cbm_core.advice.choice import advice_for
from cbm_core.cases.machine import Adopted, Machine
from cbm_core.cases.resolving import case_of
from cbm_core.errors import InputError, quoted
from cbm_core.fleet.news import News, news_of
from cbm_core.fleet.plan import Plan
from cbm_core.history.merging import Merged
from cbm_core.library.dataset import Dataset
from cbm_core.library.refitting import with_fit
from cbm_core.library.uploads import kind_of_file
from cbm_core.readings.kinds import ORDERS
from cbm_core.readings.reader import NoRowPassesError
from cbm_core.report.evidence import addition_account as account
from cbm_core.report.plans.plan_account import news_text
from cbm_core.report.plans.plant_account import other_group_text
from cbm_core.ui import plant, show, state
from cbm_core.ui.internals import uploads
from cbm_core.ui.jobs import sheets
from cbm_core.ui.lives import more_orders
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import row


class _Addition(NamedTuple):
    sources: tuple[str, ...]  # The files of the log that it made. Once undone, it is no news.
    added: int
    mended: int
    plan_before: Plan | None
    groups: list[str]  # The other machines that the readings went to.


def button() -> None:
    label = "The whole log again, only its new rows, work orders, or the planner's sheet filled in"
    uploads.menu("Add readings", label, _take_file)


def _take_file(name: str, content: bytes) -> None:
    state.session().choices.pop("added", None)
    if sheets.take(content):
        return
    # A month of readings may be too short to tell, so only plain orders are taken for them.
    if kind_of_file(content) == ORDERS and not _reads_as_the_log(name, content):
        more_orders.offer(name, content)
    else:
        state.session().choices["arriving"] = (name, content)


def _with_file(held: Dataset, name: str, content: bytes) -> tuple[Dataset, Merged]:
    inputs = (held.log(), held.events, name, content)
    return held.remembered("arriving", inputs, lambda: held.with_file(name, content))


def _reads_as_the_log(name: str, content: bytes) -> bool:
    with suppress(InputError):
        return bool(_with_file(state.dataset(), name, content))
    return False


def _other_groups(machine: Machine) -> list[Machine]:
    """Those of a log that was split."""
    return [
        other
        for other in state.tab().shelf.machines.values()
        if other.id != machine.id and other.log and machine.log
        if other.log.file == machine.log.file and other.log.choices.get("leans")
    ]


def show_what_would_change() -> None:
    choices = state.session().choices
    sheets.ask_before_recording()
    if (file := choices.get("arriving")) is None:
        return
    held, cancel = state.dataset(), partial(choices.pop, "arriving", None)
    with st.container(border=True, key="arriving"):
        try:
            with st.spinner("Reading the file…"):
                merged = _with_file(held, *file)[1]
            lines, doubts = (
                account.what_changes(merged, held.readings()),
                [
                    *account.surprises(merged, held.readings()),
                    *account.against_those_typed(merged, held.events),
                ],
            )
        except NoRowPassesError:
            lines, doubts = ["None of its rows is this machine's."], []
        except InputError as problem:
            show.error(f"{problem} Nothing was changed.")
            st.button("Close", on_click=cancel)
            return
        if (column := held.choices.get("filter")) and (kept := held.choices.get("keep")):
            logs = filter(None, (one.log for one in _other_groups(state.tab().kept)))
            taken = [*kept, *(name for log in logs for name in log.choices.get("keep", ()))]
            doubts += account.filtered_out(Dataset(*file).later_table(), column, taken)
        show.heading(f"What {quoted(file[0])} would change", 3)
        show.lines(lines)
        if doubts:
            show.warning(" ".join(doubts))
        with row():
            st.button("Add them", type="primary", on_click=state.act, args=(_add, *file))
            st.button("Cancel", on_click=cancel)


def _add(name: str, content: bytes) -> None:
    """To the logs as they are kept now, which another tab may have added to."""
    current, news = state.session(), list[_Addition]()
    tab, key = current.tab, current.tab.kept.id
    if current.choices.pop("arriving", None) is None:
        return  # A second click.

    def work() -> list[Machine]:
        machine, grown = tab.latest(key), dict[str, Machine]()
        own = current.dataset if machine.log == tab.machine.log else tab.shelf.dataset(machine)
        if own is None:
            raise InputError("The machine has no readings any more.")
        counts, plan, others = (0, 0), None, _other_groups(machine)
        with suppress(InputError):
            plan = own.planned(advice_for(case_of(machine))).plan
        for one in (*others, machine):
            held = own if one is machine else tab.shelf.dataset(one)
            assert held and one.log
            with suppress(NoRowPassesError):
                dataset, merged = _with_file(held, name, content)
                if merged.added or len(merged.mended):
                    current.expect(dataset)
                    grown[one.id] = replace(one, log=dataset.log(one.log.in_use))
                    counts = (merged.added, len(merged.mended)) if one is machine else counts
        if not grown:
            raise InputError("Every reading in it is held already, so nothing was changed.")
        log, groups = (
            grown.get(key, machine).log or own.log(),
            [other for other in grown if other != key],
        )
        news.append(_Addition(log.sources, *counts, plan, groups))
        return list(grown.values())

    tab.commit(work)
    current.choices["added"] = news[-1]


def has_news() -> bool:
    current = state.session()
    addition, dataset = current.choices.get("added"), current.dataset
    return bool(
        addition and dataset and addition.sources == dataset.log().sources and evidence.in_use()
    )


def say_what_is_new() -> None:
    show_what_would_change()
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
        return news_of(addition.added, addition.mended, plans, advice, fresh)

    news = dataset.remembered("news", (case, dataset.evidence()), work)
    with st.container(border=True, key="news"):
        show.lines([*news_text(news), *map(other_group_text, plant.summaries(addition.groups))])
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
