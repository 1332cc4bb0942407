"""What a tab is working on: the inputs as typed, the case they make, and the address for it."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from cbm_core.cases.case import IMPLIED, TRACKED, Case, origin_of
from cbm_core.cases.dials import Dial, shown_values
from cbm_core.cases.examples import EXAMPLES, PAPER
from cbm_core.cases.links import to_query
from cbm_core.cases.values import assemble
from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.inputs.units import Units, clock_name
from cbm_core.library.dataset import Dataset
from cbm_core.library.drafts import BLANK, Draft
from cbm_core.library.machine import Machine
from cbm_core.library.shelf import Shelf
from cbm_core.model.scenario import EXACT_ONLY


@dataclass
class Session:
    shelf: Shelf
    inputs: dict[str, Any]
    kept: Machine  # As it was last saved, or opened.
    key: str = ""  # Its id on the shelf. An example or a link has none until it is changed.
    is_described: bool = True
    undo: list[Machine] = field(default_factory=list)
    redo: list[Machine] = field(default_factory=list)
    baseline: Case | None = None  # While there is one, it is what is saved.
    deleted: tuple[str, Machine] | None = None
    link_problem: str = ""
    store_problem: str = ""
    told: list[str] = field(default_factory=list)  # Messages for the next run.
    worked_out: dict[str, Any] = field(default_factory=dict)  # Results on all the machines.
    draft: Draft | None = None
    dataset: Dataset | None = None
    # These belong to one scenario, so loading another one resets them.
    seen: dict[str, Any] = field(default_factory=dict)  # The inputs at the last run.
    turned: str = ""  # The dial that was set since then, if one was.
    rates_are_per: str = ""
    slider_tops: dict[str, float] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)

    @property
    def fitted_to(self) -> str:
        own = self.draft and (self.draft.behind or self.draft)
        return own.dataset if own else ""

    @property
    def case(self) -> Case:
        """An InputError while the sidebar holds an invalid combination."""
        set_aside = {"quality_threshold": None} if self.inputs["model"] == "paper" else {}
        return assemble(self.inputs | set_aside)

    @property
    def waiting(self) -> bool:
        return bool(self.draft and self.draft.waiting)


def session() -> Session:
    found: Session = st.session_state["session"]
    return found


def start_new_machine() -> None:
    """A blank form. The present machine stays as it is until the new one has been described."""
    current = session()
    own = current.draft.behind if current.draft and current.draft.is_new else current.draft
    current.draft = replace(Draft.settled(dict(BLANK), "", current.inputs), is_new=True, behind=own)


def dataset() -> Dataset:
    if (found := session().dataset) is None:
        raise InputError("There are no readings. Add some on the Wear data page.")
    return found


def case() -> Case:
    return session().case


def load(current: Session, inputs: dict[str, Any]) -> None:
    current.inputs, current.seen, current.rates_are_per = dict(inputs), {}, ""
    current.slider_tops.clear()
    current.choices.clear()


def turn(dial: Dial, shown: float | None) -> None:
    """Set an input. One that sets others cannot hold a bad value, so its refusal is shown once."""
    current = session()
    try:
        current.inputs.update(dial.turned(current.inputs, shown))
        current.turned = dial.name
    except InputError as error:
        current.choices["refused"] = str(error)


def uses_symbols() -> bool:
    """Whether the wear is set by η and γ, as in the paper, or by life and scatter."""
    current = session()
    return bool(current.choices.get("symbols", current.inputs["time_unit"] == Units.time))


def changed_time_unit(old: str, new: str) -> Note:
    return Note(
        "time_unit_changed",
        f"The time unit was changed from {quoted(old)} to {quoted(new)}, but the wear rate was "
        "not. Changing a unit converts nothing: check every rate and time.",
    )


def track_edits(current: Session) -> None:
    """An edited input is the user's own, and warnings lapse with what they were about."""
    inputs, seen = current.inputs, current.seen or current.inputs
    edited = {name for name in (*TRACKED, "time_unit") if inputs.get(name) != seen.get(name)}
    if "wear_shape" in edited or not current.rates_are_per:
        current.rates_are_per = inputs["time_unit"]
    if inputs != seen:
        now, before = shown_values(inputs), shown_values(seen)
        typed = {current.turned} if current.turned else edited
        moved = (name for name in TRACKED if now[name] != before[name])
        origins = {name: origin_of(name, inputs["origins"]) for name in TRACKED}
        origins |= {name: "typed" if name in typed else "derived" for name in moved}
        fitted = "fitted" in (origins[name] for name in ("wear_scale", "wear_shape", *IMPLIED))
        stale = edited & {"wear_shape", "time_unit"}
        kept = [
            note
            for note in inputs["warnings"]
            if (not stale if note.code == "time_unit_changed" else fitted)
        ]
        if stale and clock_name(inputs["time_unit"]) != clock_name(current.rates_are_per):
            kept.append(changed_time_unit(current.rates_are_per, inputs["time_unit"]))
        inputs.update(origins=origins, warnings=tuple(kept))
    if _is_edited_example(inputs):
        inputs["name"] = f"{inputs['name']}, edited"
    current.seen, current.turned = dict(inputs), ""


def _is_edited_example(inputs: dict[str, Any]) -> bool:
    example = EXAMPLES.get(inputs["name"])
    if example is None:
        return False
    return any(
        inputs[name] != getattr(example.scenario, name) for name in (*PARAMETERS, *EXACT_ONLY)
    )


def begin_run() -> list[str]:
    """Put the case into the address, and return anything that is wrong."""
    current = session()
    refused = [current.choices.pop("refused")] if "refused" in current.choices else []
    try:
        now = case()
    except InputError as error:
        return [str(error)]
    if current.link_problem and now == PAPER:
        return [current.link_problem]  # The broken link stays in the address, to be mended.
    current.link_problem = ""
    if st.query_params.to_dict() != (query := to_query(now)):
        st.query_params.from_dict(query)
    return refused
