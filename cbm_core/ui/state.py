"""Each user's scenario: the inputs as typed, the case they make, and the address for it."""

import secrets
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from cbm_core.cases.case import IMPLIED, TRACKED, Case, origin_of
from cbm_core.cases.dials import Dial, shown_values
from cbm_core.cases.examples import EXAMPLES, PAPER
from cbm_core.cases.links import from_query, to_query
from cbm_core.cases.values import assemble, flatten
from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.inputs.units import Units, clock_name
from cbm_core.model.scenario import EXACT_ONLY
from cbm_core.ui.wear_data.dataset import Dataset


@dataclass
class Draft:
    """The answers on Describe your machine."""

    answers: dict[str, Any]
    dataset: str = ""  # The readings whose fit it holds.
    gave: dict[str, Any] | None = None  # The inputs that it last led to.
    first: dict[str, Any] = field(default_factory=dict)  # The answers before this round of edits.
    waiting: bool = False  # A fit was chosen, and its questions are still open.
    tried: bool = False  # An answer was asked for, so open questions are marked.
    is_new: bool = False  # It is for another machine, and takes nothing from the present one.


@dataclass
class Session:
    inputs: dict[str, Any]
    before_load: dict[str, Any] | None = None
    link_problem: str = ""
    token: str = field(default_factory=lambda: secrets.token_hex(24))  # See `keeping`.
    pinned: list[Case] = field(default_factory=list)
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
        return self.draft.dataset if self.draft else ""

    @property
    def waiting(self) -> bool:
        return bool(self.draft and self.draft.waiting)


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = _from_link()
    found: Session = st.session_state["session"]
    return found


def start_new_machine() -> None:
    """A blank form. The present machine stays as it is until the new one has been described."""
    current, answers = session(), {"new_reading": 0.0}
    current.draft = Draft(answers, gave=dict(current.inputs), first=dict(answers), is_new=True)


def dataset() -> Dataset:
    if (found := session().dataset) is None:
        raise InputError("There are no readings. Add some on the Wear data page.")
    return found


def _from_link() -> Session:
    # Only a new session reads the address: later on the browser may send a stale one.
    query = {name: st.query_params.get_all(name) for name in st.query_params}
    try:
        return Session(flatten(from_query(query) or PAPER))
    except InputError as error:
        problem = f"This link could not be opened, so the paper's example is shown. {error}"
        return Session(flatten(PAPER), link_problem=problem)


def case() -> Case:
    """The current case; an InputError while the sidebar holds an invalid combination."""
    inputs = session().inputs
    set_aside = {"quality_threshold": None} if inputs["model"] == "paper" else {}
    return assemble(inputs | set_aside)


def load(inputs: dict[str, Any]) -> None:
    current = session()
    current.before_load, current.inputs = current.inputs, dict(inputs)
    current.seen, current.rates_are_per = {}, ""
    if current.draft and (current.draft.waiting or current.draft.answers == current.draft.first):
        current.draft = None  # Answers that were typed and not yet used are kept.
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


def _track_edits(current: Session) -> None:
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
    _track_edits(current)
    refused = [current.choices.pop("refused")] if "refused" in current.choices else []
    try:
        now = case()
    except InputError as error:
        return [str(error)]
    if _is_edited_example(current.inputs):
        current.inputs["name"] = f"{now.name}, edited"
        now = replace(now, name=current.inputs["name"])
    if current.link_problem and now == PAPER:
        return [current.link_problem]  # The broken link stays in the address, to be mended.
    current.link_problem = ""
    if st.query_params.to_dict() != (query := to_query(now)):
        st.query_params.from_dict(query)
    return refused
