"""A file picker that keeps no copy of what it is given."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from cbm_core.readings.opening.grid import MAX_MEGABYTES


def uploader(label: str, name: str, take: Callable[[str, bytes], object], **options: Any) -> None:
    count = st.session_state.get(f"{name}.uploads", 0)
    key = f"{name}.{count}"

    def uploaded() -> None:
        if (file := st.session_state[key]) is None:
            return
        take(file.name, file.getvalue())
        # Streamlit would hold the file until the session ends, and the widget until it is redrawn.
        st.session_state[f"{name}.uploads"] = count + 1
        if (run := get_script_run_ctx()) and (
            remove := getattr(run.uploaded_file_mgr, "remove_file", None)
        ):
            remove(run.session_id, file.file_id)

    st.file_uploader(label, key=key, on_change=uploaded, **options)


def menu(title: str, label: str, take: Callable[[str, bytes], object]) -> None:
    """A button that opens a picker for a table. A new key closes it, once a file is in."""
    key = f"add.{st.session_state.get('more.uploads', 0)}"
    if (opened := st.popover(title, icon=":material/add:", key=key, on_change="rerun")).open:
        with opened:
            uploader(label, "more", take, max_upload_size=MAX_MEGABYTES)
