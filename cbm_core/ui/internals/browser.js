// It reports only what differs from what the server assumed, so most visits cost no extra run.
export default ({ data, parentElement, setStateValue, setTriggerValue }) => {
  // Streamlit adds a history entry for each change of query, which would trap the Back button.
  history.pushState = (state, title, url) => {
    const samePage = new URL(url, location).pathname === location.pathname
    History.prototype[samePage ? "replaceState" : "pushState"].call(history, state, title, url)
  }

  // The tab's id is stored only while the page is away, so that a duplicated tab gets its own.
  if (!window.tabId) {
    window.tabId = window.firstSession = data.tab
    try {
      window.tabId = sessionStorage.getItem("tab") ?? data.tab
      sessionStorage.removeItem("tab")
      addEventListener("pagehide", () => sessionStorage.setItem("tab", window.tabId))
    } catch {}  // A browser that refuses storage has no Undo after a reload.
  }

  // After a reconnection the page may belong to a session that has gone, and while it was hidden
  // another tab may have changed its machine. A run draws it afresh.
  const app = document.querySelector('[data-testid="stApp"]')
  const redraw = () => setTriggerValue("woken", Date.now())
  const connection = new MutationObserver(() => {
    if (app.dataset.testConnectionState === "CONNECTED") redraw()
  })
  connection.observe(app, { attributeFilter: ["data-test-connection-state"] })
  document.onvisibilitychange = () => {
    if (!document.hidden && app.dataset.testScriptState === "notRunning") redraw()
  }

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
    const ink = getComputedStyle(parentElement.host ?? parentElement).color.match(/\d+/)
    const now = {
      large: tests[0].matches, narrow: tests[1].matches, dark: ink?.[0] > 128, tab: window.tabId
    }
    // A new session after a dropped connection is as good as a reload. A bookmark is not.
    const reloaded = performance.getEntriesByType("navigation")[0]?.type !== "navigate"
      || data.tab !== window.firstSession
    if (Object.keys(now).some(name => now[name] !== data[name]))
      setStateValue("found", { ...now, reloaded })
  }
  const soon = () => requestAnimationFrame(() => requestAnimationFrame(report))
  tests.forEach(test => test.addEventListener("change", soon))
  report()
  return () => {
    connection.disconnect()
    tests.forEach(test => test.removeEventListener("change", soon))
  }
}
