"""What only the browser knows: its screen, its theme, and which tab it is."""

from pathlib import Path

import streamlit as st

from cbm_core.library.tab import Tab
from cbm_core.report.drawing.plotly_figure import Look

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")


def _found() -> dict[str, object]:
    assumed = {"large": False, "narrow": False, "dark": st.context.theme.type == "dark"}
    reported = st.session_state.get("browser", {}).get("found")
    return assumed | (reported if isinstance(reported, dict) else {})


def watch(tab: Tab) -> None:
    found = {"tab": tab.id} | _found()
    if found["tab"] != tab.id:
        tab.resume(str(found["tab"]), bool(found.get("reloaded")))
    watcher = st.components.v2.component("browser", js=_SCRIPT)
    watcher(key="browser", data=found, on_found_change=lambda: None, on_woken_change=lambda: None)


def look() -> Look:
    found = _found()
    return Look(1.3 if found["large"] else 1.0, bool(found["dark"]), bool(found["narrow"]))
