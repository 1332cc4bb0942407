"""What only the browser knows: its screen, its theme, its clipboard, and a reconnection."""

import streamlit as st

from cbm_core.report.plotly_figure import Look

# It reports only what differs from what the server assumed, so most visits cost no extra run.
_SCRIPT = """
export default ({ data, parentElement, setStateValue, setTriggerValue }) => {
  // Streamlit adds a history entry for each change of query, which would trap the Back button.
  history.pushState = (state, title, url) => {
    const samePage = new URL(url, location).pathname === location.pathname
    History.prototype[samePage ? "replaceState" : "pushState"].call(history, state, title, url)
  }
  // After a reconnection the page may belong to a session that has gone. A run draws it afresh.
  const app = document.querySelector('[data-testid="stApp"]')
  const connection = new MutationObserver(() => {
    if (app.dataset.testConnectionState === "CONNECTED") setTriggerValue("reconnected", Date.now())
  })
  connection.observe(app, { attributeFilter: ["data-test-connection-state"] })
  // handover.py delivers the picture, once the server has drawn it.
  document.body.classList.toggle("no-clipboard", !navigator.clipboard?.write)
  document.onclick = ({ target }) => {
    if (!target.closest('[class*="st-key-copy_"] button')) return
    const copying = window.copying = {}
    const picture = new Promise(deliver => copying.deliver = deliver)
    copying.done = navigator.clipboard.write([new ClipboardItem({ "image/png": picture })])
  }
  // The first test is also in style.css.
  const tests = ["(min-width: 1800px) and (min-height: 880px)", "(max-width: 560px)",
    "(prefers-color-scheme: dark)"].map(test => matchMedia(test))
  const report = () => {
    const ink = getComputedStyle(parentElement.host ?? parentElement).color.match(/\\d+/)
    const now = { large: tests[0].matches, narrow: tests[1].matches, dark: ink?.[0] > 128 }
    if (Object.keys(now).some(name => now[name] !== data[name])) setStateValue("found", now)
  }
  const soon = () => requestAnimationFrame(() => requestAnimationFrame(report))
  tests.forEach(test => test.addEventListener("change", soon))
  report()
  return () => {
    connection.disconnect()
    tests.forEach(test => test.removeEventListener("change", soon))
  }
}
"""


def _found() -> dict[str, object]:
    assumed = {"large": False, "narrow": False, "dark": st.context.theme.type == "dark"}
    reported = st.session_state.get("browser", {}).get("found")
    return assumed | (reported if isinstance(reported, dict) else {})


def watch() -> None:
    watcher = st.components.v2.component("browser", js=_SCRIPT)
    watcher(
        key="browser",
        data=_found(),
        on_found_change=lambda: None,
        on_reconnected_change=lambda: None,
    )


def look() -> Look:
    found = _found()
    return Look(1.3 if found["large"] else 1.0, bool(found["dark"]), bool(found["narrow"]))
