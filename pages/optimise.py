import streamlit as st

from cbm_core.report import advice
from cbm_core.report.charts import policy
from cbm_core.studies.landscape import landscape
from cbm_core.studies.solving import exact_view, own_policy
from cbm_core.ui import own_policy as your_policy
from cbm_core.ui import show, state, widgets

MEASURES = {"cost_rate": "Cost", "failure_probability": "Failure chance"}

case = state.case()
best, own, units = your_policy.best_policy(case), own_policy(case), case.units
surface = landscape(case.scenario, best, own)

show.heading(advice.headline(case, best))
with widgets.row(horizontal_alignment="distribute"):
    show.figures(advice.key_figures(case, best))
    measure = widgets.choice(
        st.segmented_control,
        "The heatmap shows",
        "heatmap_measure",
        "cost_rate",
        options=list(MEASURES),
        format_func=MEASURES.get,
        required=True,
    )
remarks = st.container(key="remarks", gap="xsmall")
with remarks:
    show.notes(best.notes)
    show.sentence(advice.lock_remark(case))

left, right = st.columns([10, 9], gap="medium")
with left:
    marked = policy.markers(best, own, "interval", "threshold")
    show.chart(policy.heatmap(surface, best, marked, units, measure), case, "heatmap", 380)
show.let_the_browser_draw()
if exact := exact_view(case, best):
    with remarks:
        show.sentence(advice.exact_check(case, *exact))
with right:
    show.chart(policy.breakdown(best, units), case, "breakdown", 140)
    with st.container(horizontal=True, wrap=False):
        for along in ("interval", "threshold"):
            show.chart(policy.cost_slice(surface, best, units, along), case, f"{along}_slice", 190)

your_policy.panel(case, best)
your_policy.listen_for_clicks()
