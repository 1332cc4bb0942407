"""Handing the browser what a click asked for, once a run has made it: a picture or a file."""

import base64
import uuid

import streamlit as st

# Some browsers open the clipboard only during the click, so browser.py opens it then, with a
# promise that this keeps. Each script acts once for an id, as Streamlit may run it again.
_COPY = """
export default ({ data, parentElement }) => {
  if (window.lastHandedOver === data.id) return
  window.lastHandedOver = data.id
  const bytes = Uint8Array.from(atob(data.png), letter => letter.charCodeAt(0))
  const say = text => () => parentElement.querySelector("small").textContent = text
  window.copying?.deliver(new Blob([bytes], { type: "image/png" }))
  window.copying?.done.then(say("Copied"), say("The browser refused"))
}
"""
_CLICK = """
export default ({ data }) => {
  if (window.lastHandedOver === data.id) return
  window.lastHandedOver = data.id
  const click = tries => {
    const button = document.querySelector(`.st-key-${data.id} button`)
    button ? button.click() : tries && setTimeout(click, 50, tries - 1)
  }
  click(600)
}
"""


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
