"""A button that puts a picture on the clipboard. It is hidden where the browser forbids that."""

import base64

import streamlit as st

_SCRIPT = """
export default ({ data, parentElement }) => {
  const button = parentElement.querySelector("button")
  button.hidden = !navigator.clipboard?.write
  button.onclick = () => {
    const bytes = Uint8Array.from(atob(data), letter => letter.charCodeAt(0))
    const picture = new Blob([bytes], { type: "image/png" })
    navigator.clipboard.write([new ClipboardItem({ "image/png": picture })])
      .then(() => button.textContent = "Copied", () => button.textContent = "The browser refused")
  }
}
"""
_STYLE = """
button { font: inherit; color: inherit; background: none; padding: 0.55rem 0.8rem; cursor: pointer;
  border: 1px solid var(--st-border-color); border-radius: var(--st-button-radius); }
"""


def copy_button(png: bytes, key: str) -> None:
    markup = "<button>Copy as a picture</button>"
    button = st.components.v2.component("copy", html=markup, css=_STYLE, js=_SCRIPT)
    button(key=key, data=base64.b64encode(png).decode())
