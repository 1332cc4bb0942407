"""One tab's own edits, as Undo and Redo step through them."""

import json
from collections.abc import Collection
from dataclasses import dataclass

from cbm_core.library.edits import Change, Edit, files_in, machines_in, opposite
from cbm_core.library.schema import TAB, Record

_MOST = 100


@dataclass(frozen=True)
class Steps:
    """Each edit is held as it would be applied next, with the latest at the end."""

    undo: tuple[Edit, ...] = ()
    redo: tuple[Edit, ...] = ()

    def next_for(self, machine: str, back: bool) -> Edit:
        edits = reversed(self.undo if back else self.redo)
        return next((edit for edit in edits if machine in machines_in(edit)), ())

    def after(self, edit: Edit) -> "Steps":
        """A new edit ends what could be done again on its machines."""
        touched = {*machines_in(edit)}
        redo = tuple(one for one in self.redo if not touched & {*machines_in(one)})
        return Steps((*self.undo[1 - _MOST :], opposite(edit)), redo)

    def without(self, edit: Edit) -> "Steps":
        return Steps(
            *(tuple(e for e in edits if e is not edit) for edits in (self.undo, self.redo))
        )

    def stepped(self, edit: Edit, made: Edit, back: bool) -> "Steps":
        """`made` is what applying the edit came to."""
        rest, other = self.without(edit), (opposite(made),)
        return Steps(rest.undo, rest.redo + other) if back else Steps(rest.undo + other, rest.redo)

    def among(self, machines: Collection[str]) -> "Steps":
        """Nothing is kept of a machine that has been removed for good."""

        def known(edits: tuple[Edit, ...]) -> tuple[Edit, ...]:
            return tuple(e for e in edits if all(change.machine in machines for change in e))

        return Steps(known(self.undo), known(self.redo))

    def record(self, tab: str) -> Record:
        files = sorted({file for edit in (*self.undo, *self.redo) for file in files_in(edit)})
        return Record(TAB, tab, json.dumps([self.undo, self.redo]), files, is_temporary=True)

    @classmethod
    def from_document(cls, document: str) -> "Steps":
        stacks = json.loads(document)
        return cls(*(tuple(tuple(Change(*one) for one in e) for e in edits) for edits in stacks))
