"""Keeping the machine that a tab is on: every change is saved, and can be undone."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from cbm_core.cases.describing import answers_for
from cbm_core.cases.examples import EXAMPLES, PAPER
from cbm_core.cases.links import from_query
from cbm_core.cases.values import flatten
from cbm_core.errors import InputError, quoted
from cbm_core.library.drafts import Draft, draft_from, saved_form
from cbm_core.library.logs import Log
from cbm_core.library.machine import Machine, new_id
from cbm_core.ui import state
from cbm_core.ui.owners import shelf_for
from cbm_core.ui.state import Session

_MOST_UNDONE = 100


def begin() -> Session:
    """At the start of each run, when the widgets' callbacks have made their edits."""
    if "session" not in st.session_state:
        st.session_state["session"] = _new_session()
    current = state.session()
    current.shelf.refresh()
    current.shelf.try_again()
    keep(current)
    if (latest := current.shelf.machines.get(current.key, current.kept)) != current.kept:
        _take_up_edits_from_elsewhere(current, latest)
    return current


def _new_session() -> Session:
    shelf, problem = shelf_for(st.context.cookies)
    current = Session(shelf, flatten(PAPER), Machine(PAPER), store_problem=problem)
    keys = shelf.last_used_first
    # Only a new session reads the address: later on the browser may send a stale one.
    try:
        linked = from_query({name: st.query_params.get_all(name) for name in st.query_params})
    except InputError as error:
        current.link_problem = (
            f"This link could not be opened, so the paper's example is shown. {error}"
        )
        return current
    if linked:  # After a reload, the address is that of the tab's own machine.
        keys = [key for key in keys if shelf.machines[key].case == linked]
    switch_to(
        current,
        keys[0] if keys else "",
        shelf.machines[keys[0]] if keys else Machine(linked or PAPER),
    )
    return current


def snapshot(current: Session) -> Machine:
    case, dataset, draft = current.kept.case, current.dataset, current.draft
    with suppress(InputError):
        case = current.baseline or current.case
    log = None
    if dataset:
        current.shelf.files[dataset.identity] = dataset.content
        was_in_use = bool(current.kept.log and current.kept.log.in_use)
        is_fitted = current.fitted_to == dataset.identity and (was_in_use or not current.waiting)
        log = Log.of(dataset, is_fitted and current.is_described)
    # A form that is untouched, or that follows from the case, is no change to keep.
    is_own = draft and (
        draft.waiting or draft.answers != draft.first or not draft.began_blank or draft.behind
    )
    form = saved_form(draft, current.inputs) if draft and is_own else None
    return Machine(case, log, form, current.is_described)


def keep(current: Session) -> None:
    """It calls nothing of Streamlit's, so it also works while a run is being stopped."""
    state.track_edits(current)
    before, now = current.kept, snapshot(current)
    if now == before or (not current.key and _is_only_looked_at(current, before, now)):
        return
    if not (current.key or is_an_edit(before, now)):  # Only a form has been begun.
        current.is_described, now = False, replace(now, is_described=False)
    if is_an_edit(before, now):
        current.undo, current.redo = [*current.undo[-_MOST_UNDONE:], before], []
    save(current, now)


def _is_only_looked_at(current: Session, before: Machine, now: Machine) -> bool:
    draft = current.draft
    return not is_an_edit(before, now) and (draft is None or draft.answers == draft.first)


def is_an_edit(before: Machine, now: Machine) -> bool:
    def readings(log: Log | None) -> object:
        return log and (log.file, {**log.choices, "looked_at": None})

    return before.case != now.case or readings(before.log) != readings(now.log)


def save(current: Session, now: Machine) -> None:
    shelf, was = current.shelf, current.key
    theirs = shelf.machines.get(was, current.kept)
    if now.case.name in EXAMPLES and now.is_described:
        now = now.named(f"{now.case.name}, edited")
    current.key = shelf.save(was or new_id(), current.kept, now)
    saved = shelf.machines[current.key]
    if was and current.key != was:
        current.told.append(
            f"Another tab changed this machine, so your edit is kept as {quoted(saved.title)}."
        )
    if saved.named(now.case.name) != now:
        current.undo.append(theirs)
        current.told.append("Another tab changed this machine too. It has both your edits now.")
        _show(current, saved)
    elif current.baseline is None:
        current.inputs["name"] = saved.case.name
    current.kept = saved


def _take_up_edits_from_elsewhere(current: Session, latest: Machine) -> None:
    if is_an_edit(current.kept, latest) and current.baseline is None:
        current.told.append("This machine was changed in another tab, and is shown as it is now.")
        _show(current, latest)


def _show(current: Session, machine: Machine) -> None:
    log, dataset = machine.log, current.dataset
    state.load(current, flatten(machine.case))
    try:
        current.dataset = current.shelf.dataset(machine)
    except InputError as error:  # It goes on as a copy, so that the saved one is left as it is.
        current.told.append(str(error))
        current.dataset, current.key, machine = None, "", replace(machine, log=None)
    if dataset and current.dataset and dataset.identity == current.dataset.identity:
        current.dataset.take_results_of(dataset)
    current.draft = draft_from(machine.form, current.inputs) if machine.form else None
    if log and log.in_use and current.fitted_to != log.file:
        current.draft = Draft.settled(answers_for(machine.case), log.file, current.inputs)
    current.kept, current.is_described, current.baseline = machine, machine.is_described, None


def switch_to(current: Session, key: str, machine: Machine) -> None:
    current.key, current.undo, current.redo = key, [], []
    _show(current, machine)
    current.shelf.mark_as_used(key)
    # Only the open machine's file stays in memory, with those that the store does not have.
    if not current.shelf.problem:
        wanted = {
            one.log.file for one in (machine, (current.deleted or ("", machine))[1]) if one.log
        }
        current.shelf.files = {f: data for f, data in current.shelf.files.items() if f in wanted}


def step(back: bool) -> None:
    keep(current := state.session())
    source, target = (current.undo, current.redo) if back else (current.redo, current.undo)
    if source:
        target.append(before := current.kept)
        _show(current, wanted := source.pop())
        current.kept = before
        save(current, wanted)
