"""Handing the browser what a click asked for, once a run has made it: a picture or a file."""

import base64
import uuid
from pathlib import Path

import streamlit as st

_COPY, _CLICK = (
    Path(__file__).with_name(name).read_text("utf-8") for name in ("copying.js", "clicking.js")
)


def copy(png: bytes) -> None:
    markup = '<small role="status"></small>'
    copier = st.components.v2.component("copy", html=markup, js=_COPY)
    copier(data={"id": uuid.uuid4().hex, "png": base64.b64encode(png).decode()}, width="content")


def save(content: bytes, name: str) -> None:
    """The button that it clicks stays, for a browser that blocks the download."""
    key = f"made_{uuid.uuid4().hex}"
    st.download_button(
        "Download it again", content, name, key=key, on_click="ignore", type="tertiary"
    )
    st.components.v2.component("click", js=_CLICK)(key="clicker", data={"id": key})
