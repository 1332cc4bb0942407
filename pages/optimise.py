import streamlit as st

from cbm_core.report import advice
from cbm_core.report.charts import policy
from cbm_core.studies.landscape import landscape
from cbm_core.studies.solving import exact_view
from cbm_core.ui import practice, show, state, widgets

MEASURES = {"cost_rate": "Cost", "failure_probability": "Failure chance"}

case = state.case()
decision, trial, units = practice.decision(case), practice.tried(case), case.units
best, advised, today = decision.best, decision.advised, decision.today
# All is solved first: each pause in the page would cost the browser another pass over it.
with practice.searching(case):
    surface, exact = landscape(case.scenario, best, today), exact_view(case, best)

show.heading(advice.headline(case, decision))
with widgets.row(horizontal_alignment="distribute"):
    show.figures(advice.key_figures(case, advised))
    measure = widgets.choice(
        st.segmented_control,
        "The heatmap shows",
        "heatmap_measure",
        "cost_rate",
        options=list(MEASURES),
        format_func=MEASURES.get,
        required=True,
    )
with st.container(key="remarks", gap="xsmall"):
    show.lines(advice.remarks(case, decision, exact))
    show.notes(decision.notes)
    show.caveats(case.warnings)

left, right = st.columns([10, 9], gap="medium")
with left:
    marked = policy.markers(best, today, "interval", "threshold", trial)
    show.chart(policy.heatmap(surface, best, marked, units, measure), case, "heatmap", 370)
    practice.trial_panel(case, advised, trial)
with right:
    show.chart(policy.breakdown(advised, units), case, "breakdown", 150, small=True)
    with st.container(horizontal=True, wrap=False):
        for along in ("interval", "threshold"):
            show.chart(
                policy.cost_slice(surface, best, units, along),
                case,
                f"{along}_slice",
                180,
                small=True,
            )

practice.panel(case, advised)
practice.listen_for_clicks()
