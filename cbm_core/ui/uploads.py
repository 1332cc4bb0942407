"""A file picker that keeps no copy of what it is given."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx


def uploader(label: str, name: str, take: Callable[[str, bytes], None], **options: Any) -> None:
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
