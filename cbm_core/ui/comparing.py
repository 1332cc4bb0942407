"""Which cases are set side by side. None is there unless the user asks for it."""

from dataclasses import replace

import streamlit as st

from cbm_core.cases.case import Case
from cbm_core.cases.examples import EXAMPLES
from cbm_core.cases.resolving import resolve
from cbm_core.ui import state
from cbm_core.ui.widgets import choice

BASELINE = "Baseline"
_MOST = 7  # More columns do not fit on a page, beside the machine's own.


def _with_others(label: str, key: str) -> list[Case]:
    """The baseline of a what-if, the open machine, and those that are chosen."""
    tab = state.tab()
    own = (one for one in tab.shelf.machines.values() if one.is_described)
    offered = {one.name: one for one in own} | EXAMPLES
    offered.pop(tab.kept.name, None)
    box = {"options": list(offered), "max_selections": _MOST, "placeholder": "No other machine"}
    chosen = (offered[name] for name in choice(st.multiselect, label, key, [], **box))
    others = [one if isinstance(one, Case) else resolve(one) for one in chosen]
    kept = None if tab.what_if is None else resolve(tab.kept)
    baseline = [replace(kept, name=BASELINE)] if isinstance(kept, Case) else []
    return [*baseline, tab.case, *(one for one in others if isinstance(one, Case))]


def ask() -> list[Case]:
    return _with_others("Compare it with", "compared")


def ask_for_export() -> list[Case]:
    cases = _with_others("Add a comparison with", "exported")
    return cases if len(cases) > 1 else []
