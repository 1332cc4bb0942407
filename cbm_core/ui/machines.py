"""What the user can do with machines: open, start, copy and delete them, and try a what-if."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from cbm_core.cases.examples import EXAMPLES, PAPER
from cbm_core.cases.values import flatten
from cbm_core.errors import InputError
from cbm_core.library.dataset import Dataset
from cbm_core.library.drafts import Draft
from cbm_core.library.machine import Machine
from cbm_core.library.work_files import Work
from cbm_core.ui import state
from cbm_core.ui.keeping import is_an_edit, keep, save, snapshot, switch_to
from cbm_core.ui.state import Session


def open_machine(key: str) -> None:
    """One on the shelf, by its id, or an example, by its name."""
    keep(current := state.session())
    if current.baseline and snapshot(replace(current, baseline=None)).case != current.baseline:
        current.told.append("The what-if was not kept.")
    if key in current.shelf.machines:
        switch_to(current, key, current.shelf.machines[key])
    elif key in EXAMPLES:
        switch_to(current, "", Machine(EXAMPLES[key]))


def branch_off() -> None:
    """What follows is for another machine, so the present one is left as it is."""
    current = state.session()
    draft = current.draft
    is_for_the_next = draft is not None and (draft.is_new or not draft.gave or draft.began_blank)
    if draft and is_for_the_next:
        current.draft, draft.behind = draft.behind, None
    if current.key and current.is_described:
        keep(current)
        current.key, current.undo, current.redo = "", [], []
    current.draft = draft if is_for_the_next and draft and not draft.dataset else None
    current.dataset, current.baseline = None, None
    if not current.key:
        current.kept = replace(current.kept, log=None, form=None)


def take_description(draft: Draft, inputs: dict[str, Any]) -> None:
    """The form is done. It makes a new machine, unless it was an edit of the present one."""
    current = state.session()
    if (draft.is_new or not draft.edits_a_machine) and not draft.dataset:
        branch_off()
    is_new = not (current.key and current.is_described)
    state.load(current, inputs)
    draft.waiting = draft.tried = draft.is_new = False
    draft.gave, draft.first = dict(current.inputs), dict(draft.answers)
    current.draft, current.is_described = draft, True
    if is_new:  # There is nothing before it to go back to.
        current.baseline, current.undo, current.redo = None, [], []
        save(current, snapshot(current))


def take_readings(dataset: Dataset) -> None:
    """They are for the present machine only if its form asked for them."""
    current = state.session()
    draft = current.draft
    if not (draft and draft.answers.get("wear_by") == "readings" and draft.edits_a_machine):
        branch_off()
        current.is_described = False
    current.dataset = dataset


def put_readings_away() -> None:
    current = state.session()
    if not current.is_described and current.key:  # There is nothing else to it.
        with suppress(InputError):
            current.shelf.remove(current.key)
            current.deleted = (current.key, current.kept)
        current.key = ""
    if (current.kept.log and current.kept.log.in_use) or not current.key:
        branch_off()
    current.dataset, current.is_described = None, True
    current.kept = current.kept if current.key else snapshot(current)


def duplicate() -> None:
    keep(current := state.session())
    copy = snapshot(replace(current, baseline=None))
    key = current.shelf.add(copy)
    switch_to(current, key, current.shelf.machines[key])


def delete() -> None:
    current = state.session()
    shelf, key = current.shelf, current.key
    shelf.remove(key)
    current.deleted, left = (key, current.kept), shelf.last_used_first
    switch_to(current, left[0] if left else "", shelf.machines[left[0]] if left else Machine(PAPER))


def bring_back() -> None:
    keep(current := state.session())
    if current.deleted:
        key, current.deleted = current.shelf.add(current.deleted[1], current.deleted[0]), None
        switch_to(current, key, current.shelf.machines[key])


def forget_everything() -> None:
    current = state.session()
    current.shelf.remove()
    current.deleted, current.dataset, current.worked_out = None, None, {}
    switch_to(current, "", Machine(PAPER))


def add_all(work: Work) -> int:
    """Open the first. Those that are here already are not added again. It gives how many were."""
    keep(current := state.session())
    shelf, keys, before = current.shelf, [], len(current.shelf.machines)
    shelf.files |= work.files
    for key, machine in work.machines:
        held = (k for k, one in shelf.machines.items() if not is_an_edit(one, machine))
        is_an_example = machine == Machine(EXAMPLES.get(machine.case.name, PAPER))
        keys.append("" if is_an_example else next(held, "") or shelf.add(machine, key))
    switch_to(current, keys[0], shelf.machines.get(keys[0], work.machines[0][1]))
    return len(shelf.machines) - before


def every_machine(current: Session) -> list[tuple[str, Machine]]:
    """The present one first, as it is on screen."""
    others = [(key, one) for key, one in current.shelf.machines.items() if key != current.key]
    return [(current.key, snapshot(current)), *others]


def set_baseline() -> None:
    keep(current := state.session())
    current.baseline = current.kept.case


def end_what_if(keep_it: bool) -> None:
    current = state.session()
    if current.baseline and not keep_it:
        state.load(current, flatten(current.baseline))
    current.baseline = None
