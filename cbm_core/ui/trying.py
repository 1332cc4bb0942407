"""A policy tried by a click on the heatmap, or typed in."""

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import INSPECT, Strategy
from cbm_core.inputs.numbers import significant
from cbm_core.model.gauge import Gauge
from cbm_core.report.measures import label
from cbm_core.report.policy.sentences import in_words, lower_first, saving
from cbm_core.ui import show, state
from cbm_core.ui.widgets import number_box


def panel(advice: Advice, trial: Strategy | None) -> None:
    case, choices = advice.case, state.session().choices
    with st.container(horizontal=True, vertical_alignment="center", key="trial"):
        if trial is None:
            show.aside("Click the heatmap to try a policy.")
        else:
            words = f"Tried: {lower_first(in_words(trial, case))} That"
            show.sentence(saving(advice, trial, words))
            st.button("Clear", type="tertiary", on_click=choices.pop, args=("tried", 0))
        menu = st.popover("Enter a policy", type="tertiary", key="typed_trial", on_change="rerun")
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


def take_click(gauge: Gauge, interval: float, reading: float) -> None:
    state.session().choices["tried"] = _to_try(interval, gauge.wear(reading))
