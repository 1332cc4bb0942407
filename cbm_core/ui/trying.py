"""A policy tried by a click on the heatmap, or typed in."""

from contextlib import suppress

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import INSPECT, Strategy
from cbm_core.cases.case import Case
from cbm_core.errors import InputError
from cbm_core.inputs.numbers import significant
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import Inspect
from cbm_core.report.measures import label
from cbm_core.report.sentences import in_words, lower_first, saving
from cbm_core.ui import show, state
from cbm_core.ui.widgets import number_box

# Streamlit reports no clicks on a heatmap, and an unseen scatter over it would slow every redraw.
_CLICKS = """
export default ({ setTriggerValue }) => {
  const report = ({ points: [{ customdata }] }) => setTriggerValue("clicked", [...customdata])
  let plot
  const listen = ({ target }) => {
    plot = target.closest?.(".st-key-heatmap .js-plotly-plot") ?? plot
    plot?.removeAllListeners?.("plotly_click")
    plot?.on?.("plotly_click", report)
  }
  document.addEventListener("pointerdown", listen, true)
  return () => document.removeEventListener("pointerdown", listen, true)
}
"""


def tried(case: Case) -> Strategy | None:
    if place := state.session().choices.get("tried"):
        with suppress(InputError):
            policy = Inspect.every(*place).within(case.scenario.failure_threshold)
            return Strategy.of(policy, case.scenario, case.today.held)
    return None


def panel(advice: Advice, trial: Strategy | None) -> None:
    case, choices = advice.case, state.session().choices
    with st.container(horizontal=True, vertical_alignment="center", key="trial"):
        if trial is None:
            show.aside("Click the heatmap to try a policy.")
        else:
            show.sentence(
                saving(advice, trial, f"Tried: {lower_first(in_words(trial, case))} That")
            )
            st.button("Clear", type="tertiary", on_click=choices.pop, args=("tried", 0))
        menu = st.popover("Type one", type="tertiary", key="typed_trial", on_change="rerun")
    if not menu.open:
        return
    start = advice.contenders[INSPECT].outcome
    interval, worn = choices.get("tried") or _to_try(start.interval, start.threshold)
    with menu:
        number_box(
            *(label("interval", case, short=True), "tried.interval", interval),
            lambda new: choices.update(tried=(new, worn)),
        )
        number_box(
            *(label("threshold", case, short=True), "tried.threshold", case.gauge.shown(worn)),
            lambda new: choices.update(tried=(interval, case.gauge.typed(new))),
        )


def _to_try(interval: float, worn: float) -> tuple[float, float]:
    return significant(interval, 4), significant(max(worn, 0.0), 4)


def listen_for_clicks(gauge: Gauge) -> None:
    def clicked() -> None:
        if place := st.session_state["heatmap_clicks"].get("clicked"):
            interval, reading = place
            state.session().choices["tried"] = _to_try(interval, gauge.wear(reading))

    listener = st.components.v2.component("heatmap_clicks", js=_CLICKS)
    listener(key="heatmap_clicks", on_clicked_change=clicked)
