"""Which cases are set side by side."""

from dataclasses import replace
from typing import Any

import streamlit as st

from cbm_core.cases.case import Case
from cbm_core.cases.examples import EXAMPLES
from cbm_core.cases.resolving import resolve
from cbm_core.ui import state
from cbm_core.ui.widgets import stored

BASELINE = "Baseline"
_MOST = 8  # More columns do not fit on a page.


def _offered() -> dict[str, Case]:
    """By name: the baseline, the present machine, the user's others, and the examples."""
    tab = state.tab()
    kept = resolve(tab.kept)
    others = (resolve(one) for key, one in tab.shelf.machines.items() if key != tab.kept.id)
    is_tried = tab.what_if is not None
    cases = [replace(kept, name=BASELINE)] if is_tried and isinstance(kept, Case) else []
    found: dict[str, Case] = {}
    for case in (*cases, tab.case, *others, *EXAMPLES.values()):
        if isinstance(case, Case):
            found.setdefault(case.name, case)
    return found


def _store() -> dict[str, Any]:
    found: dict[str, Any] = state.session().worked_out.setdefault("compare", {})
    return found


def ask() -> list[Case]:
    offered, is_tried = _offered(), state.tab().what_if is not None
    own = [name for name in offered if name not in EXAMPLES or name == state.case().name]
    usual, key = own[: 2 if is_tried else 4], "what_if" if is_tried else "names"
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
    shown = _store().get("shown", ())
    offered = _offered() if shown else {}
    cases = [offered[name] for name in shown if name in offered]
    return cases if len(cases) > 1 else []
