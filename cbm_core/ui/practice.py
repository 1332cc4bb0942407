"""Today's practice, as typed in, and a policy tried by a click on the heatmap."""

from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import streamlit as st

from cbm_core.cases.case import Case, Gauge
from cbm_core.errors import InputError
from cbm_core.model.costs import Outcome
from cbm_core.report import advice
from cbm_core.report.measures import short_label
from cbm_core.studies.decision import Decision, decide
from cbm_core.studies.schedules import outcome_of
from cbm_core.studies.solving import costed
from cbm_core.studies.tradeoffs import TODAY
from cbm_core.ui import show, state
from cbm_core.ui.widgets import choice, controlled, row, stored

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
_SLOW_STEADINESS = 5_000
_LOCKS = {"": "Neither", "interval": "Interval", "threshold": "Threshold"}


def searching(case: Case) -> AbstractContextManager[None]:
    """A spinner, for the scenarios that are slow to solve."""
    slow = case.scenario.steadiness > _SLOW_STEADINESS
    return st.spinner("Very steady wear has many valleys to search…") if slow else nullcontext()


def decision(case: Case) -> Decision:
    """The answer. If a lock rules it out, the inputs that can mend that are shown."""
    try:
        with searching(case):
            return decide(case)
    except InputError:
        if case.policy.locked:
            panel(case, None)
        raise


def panel(case: Case, advised: Outcome | None) -> None:
    inputs, units, policy, gauge = state.session().inputs, case.units, case.policy, case.gauge
    box: dict[str, Any] = {"clearable": True, "placeholder": "in use today", "width": 200}

    def set_threshold(reading: float | None) -> None:
        inputs["threshold"] = None if reading is None else float(f"{gauge.wear(reading):.12g}")

    with row(border=True, key="practice"):
        stored(st.number_input, units.fill("Today's interval ({time})"), inputs, "interval", **box)
        controlled(
            st.number_input,
            units.fill(f"Today's threshold{' reading' * (gauge != Gauge())} ({{wear}})"),
            "threshold",
            None if policy.threshold is None else float(f"{gauge.reading(policy.threshold):.12g}"),
            set_threshold,
            **box,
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
            _saving(case, advised)


def _saving(case: Case, advised: Outcome | None) -> None:
    policy = case.policy
    if policy.locked and policy.held == (None, None):
        show.sentence(f"Enter today's {policy.locked} for the lock to take effect.")
    elif policy.interval is None or policy.threshold is None:
        show.aside("Enter what you do today, to see the saving.")
    elif advised:
        try:
            own = costed(case.scenario, policy.interval, policy.threshold)
            show.sentence(advice.saving(case, advised, own))
        except InputError as problem:
            show.error(str(problem))


def tried(case: Case) -> Outcome | None:
    """The policy that was last clicked on the heatmap."""
    if place := state.session().choices.get("tried"):
        with suppress(InputError):
            return costed(case.scenario, place[0], min(place[1], case.scenario.failure_threshold))
    return None


def trial_panel(case: Case, advised: Outcome, trial: Outcome | None) -> None:
    choices = state.session().choices
    with st.container(horizontal=True, vertical_alignment="center", key="trial"):
        if trial is None:
            show.aside("Click the heatmap to try a policy.")
        else:
            every, at = case.units.duration(trial.interval), advice.or_beyond(case, trial.threshold)
            show.sentence(
                advice.saving(case, advised, trial, f"Tried: every {every}, at {at}. That")
            )
            st.button("Clear", type="tertiary", on_click=choices.pop, args=("tried", 0))
        menu = st.popover("Type one", type="tertiary", key="typed_trial", on_change="rerun")
    if menu.open:
        start = trial or advised
        place = choices.get("tried") or [
            float(f"{x:.4g}") for x in (start.interval, start.threshold)
        ]
        for axis, name in enumerate(("interval", "threshold")):

            def edit(new: float, axis: int = axis) -> None:
                choices["tried"] = [new if one == axis else place[one] for one in range(2)]

            with menu:
                title = short_label(name, case.units)
                controlled(
                    st.number_input, title, f"tried.{name}", place[axis], edit, min_value=0.0
                )


def listen_for_clicks() -> None:
    def clicked() -> None:
        if place := st.session_state["heatmap_clicks"].get("clicked"):
            state.session().choices["tried"] = [float(f"{value:.4g}") for value in place]

    listener = st.components.v2.component("heatmap_clicks", js=_CLICKS)
    listener(key="heatmap_clicks", on_clicked_change=clicked)


def chosen_policy(case: Case, name: str) -> Outcome:
    """The adopted schedule or the optimum, or another policy if the user chooses it."""
    found = decision(case)
    adopted = case.schedule and outcome_of(case.schedule, case.scenario)
    options = {"Adopted schedule": adopted, "Optimum": found.best, TODAY: found.today}
    policies = {title: outcome for title, outcome in options.items() if outcome}
    picked = next(iter(policies))
    if len(policies) > 1:
        picked = choice(
            st.segmented_control, "Policy", name, picked, options=list(policies), required=True
        )
    return policies[picked]
