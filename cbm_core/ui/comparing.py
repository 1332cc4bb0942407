"""Which cases are set side by side."""

from dataclasses import replace
from typing import Any

import streamlit as st

from cbm_core.cases.case import Case
from cbm_core.cases.examples import EXAMPLES
from cbm_core.ui import state
from cbm_core.ui.widgets import stored

BASELINE = "Baseline"
_MOST = 8  # More columns do not fit on a page.


def _offered() -> dict[str, Case]:
    """By name: the baseline, the present machine, the user's others, and the examples."""
    current = state.session()
    others = (
        one.case
        for key, one in current.shelf.machines.items()
        if key != current.key and one.is_described
    )
    cases = [replace(current.baseline, name=BASELINE)] if current.baseline else []
    found: dict[str, Case] = {}
    for case in (*cases, current.case, *others, *EXAMPLES.values()):
        found.setdefault(case.name, case)
    return found


def _store() -> dict[str, Any]:
    found: dict[str, Any] = state.session().worked_out.setdefault("compare", {})
    return found


def ask() -> list[Case]:
    offered, current = _offered(), state.session()
    own = [name for name in offered if name not in EXAMPLES or name == current.inputs["name"]]
    usual, key = own[: 2 if current.baseline else 4], "what_if" if current.baseline else "names"
    names = stored(
        st.multiselect,
        "Machines",
        _store(),
        key,
        usual,
        options=list(offered),
        max_selections=_MOST,
    )
    _store()["shown"] = names
    return [offered[name] for name in names]


def for_export() -> list[Case]:
    """Those last compared on the page."""
    offered = _offered()
    cases = [offered[name] for name in _store().get("shown", ()) if name in offered]
    return cases if len(cases) > 1 else []
