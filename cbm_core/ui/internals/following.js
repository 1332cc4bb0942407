// Streamlit tells the server of a slider only when it is let go. Until then this asks for a preview
// of each value, one at a time, and draws it in place. Where a hook finds nothing, it does nothing.
const live = window.live ??= { tab: Math.random().toString(36).slice(2), trail: [] }
const TRAIL_OUTLASTS_MS = 5000  // A new page this soon after a release is that drag's own.
const LOOK_EVERY_MS = 4  // The slider sends no event as it moves, and a frame would be four times this.
const board = part => document.querySelector(`[data-testid="stMain"] ${part}`)
const heatmap = () => [...document.querySelectorAll(".st-key-heatmap .js-plotly-plot")].pop()

// style.css dims what a preview leaves behind. Each change restyles the page, so none is made idly.
function mark(kind) {
  const { dataset } = document.body
  if (dataset.preview !== kind) kind ? dataset.preview = kind : delete dataset.preview
}

// React keeps hold of the headline's text nodes, so they are changed and not replaced.
function write({ headline, summary }) {
  const [title, below] = [board(".st-key-answer h1"), board(".summary")]
  if (!title || !below) return
  const nodes = document.createTreeWalker(title, NodeFilter.SHOW_TEXT)
  for (let text = headline; nodes.nextNode(); text = "") nodes.currentNode.nodeValue = text
  below.innerHTML = summary
}

// Over the plot and not in it, so that it outlasts the page's own drawing. With no plot, it goes.
function drawTrail(plot) {
  document.querySelector(".trail")?.remove()
  const { xaxis, yaxis } = plot?._fullLayout ?? {}
  if (!xaxis || live.trail.length < 2) return
  const within = (axis, value) => Math.min(Math.max(axis.l2p(value), 0), axis._length) + axis._offset
  const points = live.trail.map(([x, y]) => `${within(xaxis, x)},${within(yaxis, y)}`)
  const holder = plot.closest(".st-key-heatmap")
  const top = live.plotTop
  const line = `<polyline points="${points.join(" ")}"/>`
  holder.insertAdjacentHTML("beforeend", `<svg class="trail" style="top:${top}px">${line}</svg>`)
}

function noteStar(traces) {
  const star = traces.find(trace => trace.marker?.symbol === "star")
  const place = star && [star.x[0], star.y[0]]
  if (place?.every(Number.isFinite)) live.trail.push(place)
}

async function draw(found) {
  const plot = heatmap()
  if (!plot) return
  live.isChanged = true
  mark(!found.figure ? "refused" : found.rough ? "rough" : "exact")
  write(found)
  if (!found.figure) return
  const { width, height } = plot.layout
  await Plotly.react(plot, found.figure.data, { ...found.figure.layout, width, height }, plot._context)
  noteStar(plot._fullData)
  drawTrail(plot)
}

async function ask(drag, value) {
  const home = location.pathname.replace(/\/(optimise)?$/, "")
  const body = JSON.stringify({ scene: drag.scene, dial: drag.dial, value, rough: drag.rough })
  const reply = await fetch(`${home}/${live.route}?tab=${live.tab}`, { method: "POST", body })
  if (reply.status === 429) return new Promise(retry => setTimeout(retry, 100))
  if (!reply.ok) throw new Error(await reply.text())
  const found = await reply.json()
  drag.shown = value
  drag.rough ||= Boolean(found.rough)
  if (live.drag === drag) await draw(found)
}

// Only the latest value is asked for, so a slow machine skips values and never falls behind.
async function follow(drag) {
  const moved = () => new Promise(wake => setTimeout(wake, LOOK_EVERY_MS))
  try {
    while (live.drag === drag && drag.input.isConnected) {
      const value = drag.input.valueAsNumber
      if (!drag.isHeld && value === drag.start) return live.isChanged && putBack(drag)
      if (value !== drag.shown) await ask(drag, value)
      else if (drag.isHeld) await moved()
      else return
    }
  } catch (problem) {
    console.warn("No preview:", problem)
    if (live.drag === drag && live.isChanged) putBack(drag)
  } finally {
    if (!drag.input.isConnected) mark()
  }
}

// No commit will come to replace the preview.
async function putBack(drag) {
  await draw({ ...drag.board, figure: drag.figure })
  drawTrail()
  mark()
}

function press({ target }) {
  const row = target.closest?.('[data-testid="stSlider"]')?.closest('[class*="st-key-dial_"]')
  const [input, plot] = [row?.querySelector('input[type="range"]'), heatmap()]
  if (!input || input.disabled || !plot?._fullData || !window.Plotly) return
  const start = input.valueAsNumber
  live.trail = []
  live.plotTop = plot.getBoundingClientRect().top - plot.closest(".st-key-heatmap").getBoundingClientRect().top
  noteStar(plot._fullData)
  live.drag = {
    input, start, shown: start, isHeld: true, rough: false, scene: live.scene, board: live.board,
    dial: row.className.match(/st-key-dial_(\w+)/)[1],
    figure: { data: plot.data, layout: plot.layout },
  }
  follow(live.drag)
}

function release() {
  if (!live.drag?.isHeld) return
  live.drag.isHeld = false
  live.releasedAt = performance.now()
}

// The page has been drawn for new inputs.
function settle(data) {
  if (live.drag?.isHeld) return void Object.assign(live.drag, { scene: data.scene, shown: NaN })
  if (live.isChanged) write(data.board)
  drawTrail(performance.now() - live.releasedAt < TRAIL_OUTLASTS_MS ? heatmap() : undefined)
  live.drag = live.isChanged = undefined
  mark()
}

export default ({ data, setTriggerValue }) => {
  const isNew = JSON.stringify(data.scene) !== JSON.stringify(live.scene)
  Object.assign(live, data)
  if (isNew) settle(data)

  // Streamlit reports no clicks on a heatmap, and an unseen scatter over it would slow every redraw.
  const report = ({ points: [{ customdata }] }) => customdata && setTriggerValue("clicked", [...customdata])
  const listenForClicks = () => {
    heatmap()?.removeAllListeners?.("plotly_click")
    heatmap()?.on?.("plotly_click", report)
  }
  const listeners = [["pointerdown", press], ["pointerdown", listenForClicks], ["pointerup", release],
    ["pointercancel", release]]
  live.stop?.()
  listeners.forEach(([kind, listener]) => addEventListener(kind, listener, true))
  live.stop = () => listeners.forEach(([kind, listener]) => removeEventListener(kind, listener, true))
}
