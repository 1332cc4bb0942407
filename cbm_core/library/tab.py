"""What one browser tab has open, and all that its user can do to their machines.

Every edit is a function of a machine. It is applied to the machine as the store now has it, so two
tabs have nothing to merge.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from cbm_core.cases.case import Case
from cbm_core.cases.examples import EXAMPLES, PAPER
from cbm_core.cases.importing import machine_of
from cbm_core.cases.links import Link, to_query
from cbm_core.cases.machine import Machine, checked_id, new_id
from cbm_core.cases.resolving import Description
from cbm_core.errors import InputError, quoted
from cbm_core.library.bookmarks import machine_for, tried_in
from cbm_core.library.database import StoreError
from cbm_core.library.differences import JOBS, READINGS, differences, in_words
from cbm_core.library.edits import Edit, applied, as_it_stands, between, machines_in, still_applies
from cbm_core.library.schema import DAYS_KEPT, TAB
from cbm_core.library.shelf import Shelf, free_name
from cbm_core.library.steps import Steps
from cbm_core.library.store import ChangedElsewhereError
from cbm_core.library.work_files import Work, arrivals

Editor = Callable[[Machine], Machine]
_BLANK_ID = "0" * 16  # In the address of a new machine that has no answer yet.
# What happened to a machine is no what-if.
_NEVER_TRIED = ("name", "readings", "orders", "in_bin", "events", "promise", "line", "line_rule")


class Tab:
    def __init__(self, shelf: Shelf) -> None:
        self.shelf, self.id, self.steps = shelf, new_id(), Steps()
        self.told: list[str] = []  # Messages that the user has yet to see.
        self.what_if: Edit | None = None
        self._from_an_old_link: Edit | None = None  # The what-if, if nobody meant it as one.
        self._was_shared = shelf.is_shared
        self._seen: dict[str, Machine] = {}  # Each that it has had open, as its user last knew it.
        # An example, a link or a blank one is not on the shelf until it is edited.
        self.kept = self.previous = machine_of(PAPER)
        self.described = Description(self.kept)
        self._open_the_last_used()

    @property
    def machine(self) -> Machine:
        """As it is on screen."""
        return self.described.machine

    @property
    def case(self) -> Case:
        """An InputError while the machine is incomplete or wrong."""
        case = self.described.case
        return case if self.what_if is None else case.as_what_if

    @property
    def is_on_the_shelf(self) -> bool:
        return self.kept.id in self.shelf.held

    def _show(self, kept: Machine) -> None:
        self.kept = kept
        if self.is_on_the_shelf:
            self._seen[kept.id] = kept
        machine = applied(self.what_if, kept) if self.what_if else kept
        if machine != self.described.machine:
            self.described = Description(machine)

    def open(self, machine: Machine) -> None:
        if self.what_if:
            self.told.append(f"The what-if on {quoted(self.kept.name)} was not kept.")
        if not self.kept.is_blank:
            self.previous = self.kept
        self.what_if = None
        self._show(self.shelf.held.get(machine.id, machine))
        self.shelf.mark_as_used(machine.id)

    def go_back(self) -> None:
        """From a new machine that was left blank."""
        was = self.shelf.held.get(self.previous.id, self.previous)
        is_gone = was.in_bin or (was.id in self._seen and was.id not in self.shelf.held)
        self._open_the_last_used() if is_gone else self.open(was)

    def _open_the_last_used(self) -> None:
        self.open(next(reversed(self.shelf.machines.values()), machine_of(PAPER)))

    @property
    def linked(self) -> Machine | None:
        """The machine that a link or a file names. An example is nobody's, so it has no id."""
        return None if self.machine.name in EXAMPLES else self.machine

    def address(self) -> dict[str, str] | None:
        """The page's query. None if the last one should stay, since it still holds a what-if."""
        machine, result = self.machine, self.described.result
        if isinstance(result, Case):
            return to_query(self.case, self.linked)
        if self.what_if:
            return None
        return to_query(None, machine if self.is_on_the_shelf else Machine(_BLANK_ID))

    def open_link(self, link: Link) -> None:
        """The owner gets their machine, with any difference as a what-if. Others get a scenario."""
        own = machine_for(link, self.shelf.held)
        if own and own.in_bin:
            self.told.append(
                f"This link is to {quoted(own.name)}, which is in the bin: see Manage."
            )
        elif own:
            self.open(own)
            self.what_if = tried_in(link, own) or None
            self._show(own)
            if link.case and not link.case.is_named_as_a_what_if:
                self._from_an_old_link = self.what_if
        elif link.machine or link.key == _BLANK_ID:
            self.open(link.machine or Machine())
        else:
            self.told.append("This link is to a half-described machine that is not in your list.")

    @property
    def shows_an_old_link(self) -> bool:
        return self.what_if is not None and self.what_if is self._from_an_old_link

    def resume(self, tab: str, was_reloaded: bool = False) -> None:
        """Take up this tab's earlier edits. A reload asks for the machine as it is now."""
        if was_reloaded and self.shows_an_old_link:
            changed = in_words(differences(self.machine, self.kept))
            self.told.append(f"{quoted(self.kept.name)} has changed meanwhile: {changed}.")
            self.end_what_if(keep_it=False)
        with suppress(InputError, StoreError):
            self.id = checked_id(tab)
            if found := self.shelf.store.document(self.shelf.owner, tab, TAB):
                earlier = Steps.from_document(found[1]).among(self.shelf.held)
                self.steps = Steps(earlier.undo + self.steps.undo, earlier.redo + self.steps.redo)

    def refresh(self) -> None:
        """Take in, and tell of, what other tabs have done."""
        self.shelf.refresh()
        self.shelf.try_again()
        self._catch_up()

    @property
    def _others(self) -> str:
        return "Another tab or browser" if self.shelf.is_shared else "Another tab"

    def _catch_up(self) -> None:
        if self._was_shared and not self.shelf.is_shared:
            self._start_afresh()
            self.told.append("This browser has been removed, and no longer shares those machines.")
        self._was_shared = self.shelf.is_shared
        held, was_kept = self.shelf.held, self.kept.id in self._seen
        self.steps = self.steps.among(held)
        edited = {key for edit in self.steps.undo for key in machines_in(edit)}
        for key, seen in self._seen.items():
            now = self._seen[key] = held.get(key, seen)
            if key not in (self.kept.id, *edited) or now is seen:
                continue
            if now.in_bin and not seen.in_bin:
                self.told.append(f"{self._others} deleted {quoted(now.name)}. It is in the bin.")
            elif changed := differences(seen, now):
                self.told.append(f"{self._others} changed {quoted(now.name)}: {in_words(changed)}.")
        if was_kept and self.kept.id not in held:
            self.told.append(f"{quoted(self.kept.name)} was removed in {self._others.lower()}.")
            self._open_the_last_used()
        self._show_what_is_kept()

    def _show_what_is_kept(self) -> None:
        kept = self.shelf.held.get(self.kept.id, self.kept)
        self._open_the_last_used() if kept.in_bin else self._show(kept)

    def edit(self, editor: Editor, key: str = "", is_a_fact: bool = False) -> None:
        """Of the open machine, unless another is named: a widget edits the one that it showed.

        A fact, such as what the readings show, is saved even during a what-if.
        """
        key = key or self.kept.id
        if key == self.kept.id and self.what_if is not None:
            tried = between(self.machine, editor(self.machine))
            if not (
                is_a_fact or any(change.fact.partition("/")[0] in _NEVER_TRIED for change in tried)
            ):
                self.what_if = between(self.kept, applied(tried, self.machine))
                self._show(self.kept)
                return
            facts = {change.fact for change in tried}
            self.what_if = tuple(change for change in self.what_if if change.fact not in facts)
        self.commit(lambda: [editor(self.latest(key))])

    def latest(self, key: str) -> Machine:
        if key in self.shelf.held:
            return self.shelf.held[key]
        if key != self.kept.id or key in self._seen:
            raise InputError("That machine has been removed, so the edit was not made.")
        return self.kept

    def commit(self, work: Callable[[], Sequence[Machine]]) -> None:
        """Save the machines that `work` makes of the latest ones, as one step of Undo."""
        self._save(work, lambda edit: self.steps.after(edit))

    def _save(self, work: Callable[[], Sequence[Machine]], noted: Callable[[Edit], Steps]) -> None:
        while True:
            self.shelf.refresh()
            changed = [one for one in work() if one != self.shelf.held.get(one.id, self.kept)]
            if not changed:
                break
            pairs = [(self._before(one), one) for one in self._named_apart(changed)]
            edit = tuple(change for pair in pairs for change in between(*pair))
            edit += tuple(as_it_stands(now) for was, now in pairs if was.in_bin and not now.in_bin)
            steps = noted(edit) if edit else self.steps
            with suppress(ChangedElsewhereError):
                self.shelf.save([after for _, after in pairs], [steps.record(self.id)])
                self.steps = steps
                for before, after in pairs:
                    self._note_own_edit(before, after)
                break
        self._catch_up()

    def _before(self, machine: Machine) -> Machine:
        """Undoing a new machine puts it in the bin. One that was open first is left as it was."""
        if machine.id in self.shelf.held:
            return self.shelf.held[machine.id]
        if machine.id != self.kept.id:
            return replace(machine, in_bin=True)
        return replace(self.kept, name=machine.name)

    def _named_apart(self, machines: Sequence[Machine]) -> list[Machine]:
        """No two machines in the list have one name, and none has an example's."""
        ids = {machine.id for machine in machines}
        taken = {one.name for one in self.shelf.machines.values() if one.id not in ids}
        found = []
        for machine in machines:
            name = f"{machine.name}, edited" if machine.name in EXAMPLES else machine.name
            if not machine.in_bin:
                taken.add(name := free_name(name, taken))
            found.append(replace(machine, name=name))
        return found

    def _note_own_edit(self, before: Machine, after: Machine) -> None:
        """Say what it replaced, if that was another tab's and this user had not seen it."""
        if (seen := self._seen.get(after.id, before)) == before:
            self._seen[after.id] = after
            return
        mine = {one.what: one for one in differences(before, after)}
        for theirs in differences(seen, before):
            # Readings are added to the latest, whatever the tab had seen.
            is_added_to = (
                theirs.what == READINGS
                and before.log
                and after.log
                and before.log.name == after.log.name
            )
            if theirs.what in mine and theirs.what != JOBS and not is_added_to:
                self.told.append(
                    f"{self._others} had set {theirs.what} to {theirs.after}. Your edit replaced "
                    f"that with {mine[theirs.what].after}."
                )
        self._seen[after.id] = applied(between(before, after), seen)

    def can_step(self, back: bool) -> bool:
        return self.what_if is None and bool(self.steps.next_for(self.kept.id, back))

    def step(self, back: bool, key: str = "") -> None:
        """Undo or Redo. It never takes back what another tab has done since."""
        if not (edit := self.steps.next_for(key or self.kept.id, back)):
            return

        def work() -> list[Machine]:
            machines = [self.latest(key) for key in machines_in(edit)]
            if all(still_applies(edit, machine) for machine in machines):
                return [applied(edit, machine) for machine in machines]
            self.steps = self.steps.without(edit)
            raise InputError(
                f"That edit cannot be {'undone' if back else 'done again'}: what it set has been "
                f"changed since, in {self._others.lower()}."
            )

        was_open = self.kept
        self._save(work, lambda made: self.steps.stepped(edit, made, back))
        if self.kept.id != was_open.id:
            self.told.append(f"{quoted(was_open.name)} is in the bin, under Manage.")

    def begin_what_if(self) -> None:
        self.what_if = self.what_if or ()

    def end_what_if(self, keep_it: bool) -> None:
        tried, self.what_if = self.what_if, None
        if keep_it and tried:
            self.edit(lambda machine: applied(tried, machine))
        self._show(self.kept)

    def take_in(self, work: Work) -> None:
        """A saved file's machines, as one step of Undo. It opens the first."""
        self.shelf.files |= work.files
        self.commit(lambda: [a.machine for a in arrivals(work, self.shelf) if not a.is_an_example])
        self.open(arrivals(work, self.shelf)[0].machine)

    def add(self, machine: Machine) -> None:
        self.commit(lambda: [machine])
        self.open(machine)

    def duplicate(self, key: str) -> None:
        """A what-if goes to the copy. A second click finds the copy open, and does nothing."""
        if key == self.kept.id:
            copy, self.what_if = replace(self.machine.without_its_line(), id=new_id()), None
            self.add(copy)

    def delete(self, key: str) -> None:
        """A second click finds it in the bin, and only says so again."""
        if machine := self.shelf.held.get(key):
            self.commit(lambda: [replace(self.latest(key), in_bin=True)])
            self.told.append(
                f"{quoted(machine.name)} is in the bin for {DAYS_KEPT} days: see Manage."
            )

    def bring_back(self, key: str) -> None:
        self.commit(lambda: [replace(self.latest(key), in_bin=False)])
        self.open(self.latest(key))

    def forget_everything(self) -> None:
        self.shelf.remove(everything=True)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.steps, self._seen, self.what_if = Steps(), {}, None
        self.open(machine_of(PAPER))
        self.previous = self.kept
