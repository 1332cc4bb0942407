"""Whether the user's screen is large, which only the browser knows."""

import streamlit as st

# The same test as in style.css. A small screen reports nothing, so it costs no extra run.
_WATCH = """
export default ({ data, setStateValue }) => {
  const large = matchMedia("(min-width: 1800px) and (min-height: 880px)")
  const report = () => large.matches !== data.large && setStateValue("large", large.matches)
  large.addEventListener("change", report)
  report()
  return () => large.removeEventListener("change", report)
}
"""


def watch() -> None:
    watcher = st.components.v2.component("screen", js=_WATCH)
    watcher(key="screen", data={"large": zoom() > 1}, on_large_change=lambda: None)


def zoom() -> float:
    return 1.3 if st.session_state.get("screen", {}).get("large") else 1.0
