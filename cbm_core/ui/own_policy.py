"""The user's policy: typed in, or picked from the heatmap."""

from contextlib import nullcontext

import streamlit as st

from cbm_core.case import Case
from cbm_core.errors import InputError
from cbm_core.model.costs import Outcome
from cbm_core.report import advice
from cbm_core.studies.solving import costed, optimum, own_policy
from cbm_core.ui import show, state
from cbm_core.ui.widgets import choice, controlled, row, stored

# Streamlit reports no clicks on a heatmap, and an unseen scatter over it would slow every redraw.
_CLICKS = """
export default ({ setTriggerValue }) => {
  const report = ({ points: [{ x, y }] }) => setTriggerValue("clicked", [x, y])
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
_SLOW_STEADINESS = 5_000
_LOCKS = {"": "Neither", "interval": "Interval", "threshold": "Threshold"}


def best_policy(case: Case) -> Outcome:
    """The optimum. If a lock rules it out, the inputs that can mend that are shown."""
    try:
        slow = case.scenario.steadiness > _SLOW_STEADINESS
        with st.spinner("Very steady wear has many valleys to search…") if slow else nullcontext():
            return optimum(case)
    except InputError:
        if case.policy.locked:
            panel(case, None)
        raise


def panel(case: Case, best: Outcome | None) -> None:
    inputs, units, policy = state.session().inputs, case.units, case.policy
    with row(border=True, key="own_policy"):
        for name, label in (("interval", "τ ({time})"), ("threshold", "Xp ({wear})")):
            title = units.fill(f"Your {name} {label}")
            stored(
                st.number_input,
                title,
                inputs,
                name,
                clearable=True,
                placeholder="in use today",
                width=190,
            )
        controlled(
            st.segmented_control,
            "Lock",
            "locked",
            policy.locked or "",
            lambda new: inputs.update(locked=new or None),
            options=list(_LOCKS),
            format_func=_LOCKS.get,
            required=True,
            help="A locked value is kept as it is, and only the other is optimised.",
        )
        with st.container(key="saving"):
            _saving(case, best)


def _saving(case: Case, best: Outcome | None) -> None:
    policy = case.policy
    if policy.locked and policy.held == (None, None):
        show.sentence(f"Enter your {policy.locked} for the lock to take effect.")
    elif policy.interval is None or policy.threshold is None:
        show.aside("Enter your policy, or click the Optimise page's heatmap, to see the saving.")
    elif best:
        try:
            own = costed(case.scenario, policy.interval, policy.threshold)
            show.sentence(advice.saving(case, best, own))
        except InputError as problem:
            show.error(str(problem))


def listen_for_clicks() -> None:
    def clicked() -> None:
        inputs = state.session().inputs
        if place := st.session_state["heatmap_clicks"].get("clicked"):
            interval, threshold = (float(f"{value:.4g}") for value in place)
            picked = {
                "interval": interval,
                "threshold": min(threshold, inputs["failure_threshold"]),
            }
            inputs.update(
                {n: v for n, v in picked.items() if n != inputs["locked"] or not inputs[n]}
            )

    listener = st.components.v2.component("heatmap_clicks", js=_CLICKS)
    listener(key="heatmap_clicks", on_clicked_change=clicked)


def chosen_policy(case: Case, name: str) -> Outcome:
    """The optimum, or the user's policy if they have one and choose it."""
    best, own = best_policy(case), own_policy(case)
    if own is None:
        return best
    policies = {"Optimum": best, "Your policy": own}
    picked = choice(
        st.segmented_control, "Policy", name, "Optimum", options=list(policies), required=True
    )
    return policies[picked]
