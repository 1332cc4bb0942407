"""Each user's scenario: the inputs as typed, the case they make, and the address for it."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from cbm_core.case import Case
from cbm_core.errors import InputError
from cbm_core.examples import EXAMPLES, PAPER
from cbm_core.links import assemble, flatten, from_query, to_query
from cbm_core.parameters import PARAMETERS

# Streamlit adds a history entry for each change of query, which would trap the Back button.
_TIDY_HISTORY = """
export default () => {
  history.pushState = (state, title, url) => {
    const samePage = new URL(url, location).pathname === location.pathname
    History.prototype[samePage ? "replaceState" : "pushState"].call(history, state, title, url)
  }
}
"""


@dataclass
class Session:
    inputs: dict[str, Any]
    before_load: dict[str, Any] | None = None
    link_problem: str = ""
    pinned: list[Case] = field(default_factory=list)
    # These two are in the scenario's magnitudes, so loading another one clears them.
    slider_tops: dict[str, float] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = _from_link()
    found: Session = st.session_state["session"]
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
    current.slider_tops.clear()
    current.choices.clear()


def _is_edited_example(inputs: dict[str, Any]) -> bool:
    example = EXAMPLES.get(inputs["name"])
    if example is None:
        return False
    return any(inputs[name] != getattr(example.scenario, name) for name in PARAMETERS)


def begin_run() -> list[str]:
    """Put the case into the address, and return anything that is wrong."""
    st.components.v2.component("tidy_history", js=_TIDY_HISTORY)(key="tidy_history")
    current = session()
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
    return []
