"""What a tab's pages share: its open machine, that machine's readings, and how they are viewed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.cases.case import Case
from cbm_core.cases.editing import answered
from cbm_core.cases.links import from_query
from cbm_core.cases.machine import Machine
from cbm_core.errors import InputError, for_screen
from cbm_core.library.dataset import Dataset
from cbm_core.library.life_data import LifeData
from cbm_core.library.logs import CHANGE_THE_MEANING, with_choices
from cbm_core.library.refitting import taken_fit
from cbm_core.library.remembering import Latest
from cbm_core.library.sharing import IN_A_LINK
from cbm_core.library.tab import Editor, Tab
from cbm_core.library.upkeep import Sources
from cbm_core.ui.owners import shelf_for


@dataclass
class Session:
    """None of it is the user's work, which is all in the tab's machines."""

    tab: Tab
    store_problem: str = ""
    link_problem: str = ""
    invitation: str = ""  # The token of one that is waiting for its click.
    page: str | None = None
    messages: list[str] = field(default_factory=list)  # They stay until the user's next edit.
    worked_out: dict[str, Any] = field(default_factory=dict)  # What outlasts a change of machine.
    _view: tuple[str, dict[str, Any]] = field(default_factory=lambda: ("", {}))
    _of_lives: tuple[str, Latest] = field(default_factory=lambda: ("", {}))
    _dataset: tuple[Machine | None, Dataset | None] = (None, None)

    @property
    def choices(self) -> dict[str, Any]:
        """The pages' own settings. They start afresh with each machine."""
        if self._view[0] != self.tab.kept.id:
            self._view = (self.tab.kept.id, {})
        return self._view[1]

    @property
    def dataset(self) -> Dataset | None:
        """The open machine's. What has been worked out from its file is kept through edits."""
        machine, (made_for, held) = self.tab.machine, self._dataset
        if machine is not made_for:
            if (log := machine.log) and held and (held.identity, held.name) == (log.file, log.name):
                held = held.for_machine(machine, taken_fit(machine))
            else:
                held = self.tab.shelf.dataset(machine)
            self._dataset = (machine, held)
        return held

    @property
    def life_data(self) -> LifeData | None:
        if data := self.tab.shelf.life_data(self.tab.machine):
            if self._of_lives[0] != data.log.file:
                self._of_lives = (data.log.file, {})
            data.latest = self._of_lives[1]
        return data

    def sources(self, machine: Machine | None = None) -> Sources:
        """The open machine's, unless another is given."""
        shown, shelf = self.tab.machine, self.tab.shelf
        machine = machine or shown
        if (machine.log, machine.orders, machine.events) == (shown.log, shown.orders, shown.events):
            return Sources(machine, self.dataset, self.life_data)
        return Sources(machine, shelf.dataset(machine), shelf.life_data(machine))

    def expect(self, dataset: Dataset) -> None:
        """A machine is about to have these files, which have been read already."""
        self.tab.shelf.files |= dataset.unsaved
        self._dataset = (None, dataset)


def session() -> Session:
    found: Session = st.session_state["session"]
    return found


def tab() -> Tab:
    return session().tab


def case() -> Case:
    return tab().case


def dataset() -> Dataset:
    if (found := session().dataset) is None:
        raise InputError("There are no readings. Add some on the Wear data page.")
    return found


def begin() -> Session:
    """At the start of each run, when the widgets' callbacks have made their edits."""
    if "session" not in st.session_state:
        st.session_state["session"] = _new_session()
    tab().refresh()
    return session()


def _new_session() -> Session:
    shelf, problem = shelf_for(st.context.cookies)
    current = Session(Tab(shelf), problem)
    current.invitation = st.query_params.get(IN_A_LINK, "")
    if current.invitation:
        return current
    # Only a new session reads the address: later on the browser may send a stale one.
    try:
        if link := from_query({name: st.query_params.get_all(name) for name in st.query_params}):
            current.tab.open_link(link)
    except InputError as error:
        shown = current.tab.machine.title
        current.link_problem = f"This link could not be opened, so “{shown}” is shown. {error}"
    return current


def write_the_address() -> None:
    """A broken link stays in it, to be mended, until the user does something else."""
    query = None if session().link_problem else tab().address()
    if query and st.query_params.to_dict() != query:
        st.query_params.from_dict(query)


def act(action: Callable[..., object], *arguments: Any) -> None:
    """Do what the user asked for, or tell them why it was not done."""
    current = session()
    current.messages, current.link_problem = [], ""
    try:
        action(*arguments)
    except InputError as error:
        current.tab.told.append(for_screen(error))


def editing(is_a_fact: bool = False) -> Callable[[Editor], None]:
    """For a widget: it edits the machine that is on screen now, whatever is opened meanwhile."""
    current = tab()
    return partial(act, partial(current.edit, key=current.kept.id, is_a_fact=is_a_fact))


def answering(name: str, how: Callable[..., Machine] = answered) -> Callable[[Any], None]:
    edit = editing()
    return lambda value: edit(lambda machine: how(machine, name, value))


class LogChoices(Mapping[str, Any]):
    """The choices on the open machine's readings. To update them is to edit the machine."""

    def __init__(self) -> None:
        self._dataset, self._edit = dataset(), editing()

    def __getitem__(self, name: str) -> Any:
        return self._dataset.choices[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._dataset.choices)

    def __len__(self) -> int:
        return len(self._dataset.choices)

    def update(self, changes: Mapping[str, Any]) -> None:
        self.revise(lambda held: changes, keeps_the_fit=not CHANGE_THE_MEANING & {*changes})

    def revise(
        self, changes: Callable[[Mapping[str, Any]], Mapping[str, Any]], keeps_the_fit: bool = True
    ) -> None:
        """`changes` is given the choices as they are then, with any of another tab's."""

        def editor(machine: Machine) -> Machine:
            if (log := machine.log) is None or log.file != self._dataset.identity:
                raise InputError("The readings were changed meanwhile, so that was not done.")
            log = with_choices(log, changes(log.choices))
            return replace(machine, log=replace(log, in_use=log.in_use and keeps_the_fit))

        self._edit(editor)


def uses_symbols() -> bool:
    """Whether the wear is set by η and γ, as in the paper, or by life and scatter."""
    return bool(session().choices.get("symbols", not tab().described.units.are_real))
