"""Saving and opening files, and forgetting everything."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import streamlit as st

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.documents import MAX_WORK_MEGABYTES
from cbm_core.inputs.numbers import counted
from cbm_core.library.dataset import Dataset
from cbm_core.library.differences import READINGS, Difference, differences
from cbm_core.library.store import HOURS_IN_MEMORY
from cbm_core.library.work_files import Arrival, Work, all_work, arrivals, open_work
from cbm_core.ui import plant, show, state
from cbm_core.ui.internals.uploads import uploader
from cbm_core.ui.widgets import row


def all_my_work() -> bytes:
    """As it is kept, with the open machine first."""
    tab = state.tab()
    return all_work(tab.shelf, tab.kept, tab.is_on_the_shelf).encode()


def _open(name: str, content: bytes) -> None:
    st.session_state.pop("arriving", None)
    try:
        work = open_work(content)
    except InputError as problem:
        st.session_state["opened"] = (show.error, f"{problem} Nothing was changed.")
        return
    if _updates(work):
        st.session_state["arriving"] = work
    else:
        state.act(_take_in, work)


def _updates(work: Work) -> list[Arrival]:
    """Those of the user's machines that the file would change."""
    return [one for one in arrivals(work, state.tab().shelf) if one.held not in (None, one.machine)]


def _take_in(work: Work, agreed: Sequence[Arrival] = ()) -> None:
    """`agreed` are the updates as the user saw them. Any other machine of theirs is left alone."""
    tab = state.tab()
    tab.shelf.refresh()
    if any(tab.shelf.held.get(one.machine.id) != one.held for one in agreed):
        raise InputError("Your machines have changed meanwhile. Look at the differences again.")
    st.session_state.pop("arriving", None)
    wanted, before = {one.machine.id: one.machine for one in agreed}, {*tab.shelf.held}
    kept = [wanted.get(one.id, tab.shelf.held.get(one.id, one)) for one in work.machines]
    tab.take_in(work._replace(machines=kept))
    added, first = len(tab.shelf.machines.keys() - before), tab.kept
    readings = f", with {quoted(first.log.name)}" if first.log else ""
    done = f"{counted(added, 'machine')} added to your list, and {len(agreed)} updated."
    told = done if added or agreed else "Nothing in your list has changed."
    st.session_state["opened"] = (show.info, f"Opened {quoted(first.title)}{readings}. {told}")


def _ask_before_updating(work: Work) -> None:
    updates = [_with_the_fuller_log(one, work) for one in _updates(work)]
    names = {
        one.machine.id: one.held.name for one, _ in updates if one.held and one.held != one.machine
    }
    rows = [(one.held.name, *cells) for one, found in updates if one.held for cells in found]
    show.warning(f"This file differs from {counted(len(updates), 'machine')} of yours.")
    show.table(pd.DataFrame(rows, columns=["Machine", "What", "Yours", "In the file"]))
    chosen = list(names)
    if len(names) > 1:
        chosen = st.multiselect("Machines to update", chosen, chosen, format_func=names.__getitem__)
    with row():
        take = (_take_in, work, [one for one, _ in updates if one.machine.id in chosen])
        st.button("Update them", type="primary", on_click=state.act, args=take)
        st.button("Cancel", on_click=st.session_state.pop, args=("arriving", None))


def _with_the_fuller_log(one: Arrival, work: Work) -> tuple[Arrival, list[Difference]]:
    """A file that was saved before the latest readings were added must not take them away."""
    held, machine, shelf = one.held or one.machine, one.machine, state.tab().shelf
    found = differences(held, machine)
    if not (held.log and machine.log) or held.log.sources == machine.log.sources:
        return one, found
    counts = state.session().worked_out.setdefault("readings_in", {})
    for log in (log for log in (held.log, machine.log) if log.sources not in counts):
        counts[log.sources] = 0
        with suppress(InputError):
            dataset = Dataset.of(log, lambda file: work.files.get(file) or shelf.content(file))
            counts[log.sources] = len(dataset.readings().points)
    mine, theirs = (
        f"{counted(counts[log.sources], 'reading')} in {quoted(log.name)}"
        for log in (held.log, machine.log)
    )
    if counts[held.log.sources] > counts[machine.log.sources]:
        one, mine = one._replace(machine=replace(machine, log=held.log)), f"{mine}, which stay"
    return one, [*(d for d in found if d.what != READINGS), Difference(READINGS, mine, theirs)]


def _forget() -> None:
    state.tab().forget_everything()
    state.session().worked_out.clear()
    plant.solved().clear()
    st.session_state.pop("arriving", None)


def forgetting() -> None:
    also, whose = "", "this browser only"
    if state.tab().shelf.is_shared:
        also, whose = ", for everyone who shares them", "the browsers that share them"
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("Forget everything"):
            count = counted(len(state.tab().shelf.machines), "machine")
            show.sentence(
                f"This removes your {count}, their readings and the bin{also}. It cannot be undone."
            )
            if st.button("Yes, forget it all", type="primary"):
                state.act(_forget)
                st.rerun()
        is_on_disk = state.tab().shelf.store.folder is not None
        where = (
            "on the server's disk"
            if is_on_disk
            else f"in the server's memory for {HOURS_IN_MEMORY} hours"
        )
        show.aside(f"Your machines are kept {where}, for {whose}.")


def opener() -> None:
    label = "A work file or a scenario, from any release"
    uploader(label, "saved_file", _open, type="json", max_upload_size=MAX_WORK_MEGABYTES)
    if outcome := st.session_state.pop("opened", None):
        tell, message = outcome
        tell(message)
    if work := st.session_state.get("arriving"):
        _ask_before_updating(work)
