import streamlit as st

from cbm_core.advice.choice import advice_or_none, exact_view
from cbm_core.cases.case import Case
from cbm_core.cases.resolving import resolve
from cbm_core.fleet.evidence import caveats_on
from cbm_core.model.policy import Inspect
from cbm_core.report import schedule_account, sentences
from cbm_core.report.charts import policy
from cbm_core.report.comparison import against_baseline
from cbm_core.report.fault_account import causes_text
from cbm_core.studies.faults import causes_of
from cbm_core.studies.landscape import landscape
from cbm_core.ui import advising, show, state, trying, widgets
from cbm_core.ui.wear_data import evidence

MEASURES = {"cost_rate": "Cost", "failure_probability": "Failure chance"}

advice = advising.current()
case, followed = advice.case, advice.policy
# All is solved first: each pause in the page would cost the browser another pass over it.
with advising.searching(case):
    around, exact, trial = landscape(advice), exact_view(advice), trying.tried(case)
    before = None if state.tab().what_if is None else resolve(state.tab().kept)
    baseline = advice_or_none(before) if isinstance(before, Case) else None
    causes = causes_text(causes_of(advice), advice)
    fitted = evidence.in_use()
    warnings = caveats_on(case, fitted)

show.heading(sentences.headline(advice))
show.aside(sentences.exact_optimum(advice))
show.figures(sentences.key_figures(advice), sentences.key_figures(baseline or advice))
with st.container(key="remarks", gap="xsmall"):
    show.lines(
        [
            against_baseline(advice, baseline) if baseline else "",
            *sentences.remarks(advice, exact),
            *causes,
        ]
    )
    doubt = st.container() if fitted else None
    show.notes(advice.notes)
    show.caveats(warnings)

left, right = st.columns([10, 9], gap="medium")
if around.ages:
    with left:
        show.chart(policy.age_chart(advice, around.ages), advice, "ages", 270)
with left if around.ages else right:
    show.chart(policy.breakdown(advice.outcome, case), advice, "breakdown", 150, small=True)
with right if around.ages else left:
    heatmap, below = st.container(), st.container(horizontal=True, vertical_alignment="center")
    with below:
        measure = widgets.choice(
            st.segmented_control,
            *("The heatmap shows", "heatmap_measure", "cost_rate"),
            options=list(MEASURES),
            format_func=MEASURES.get,
            required=True,
            label_visibility="collapsed",
        )
        trying.panel(advice, trial)
    with heatmap:
        drawn = policy.advice_heatmap(advice, around.surface, measure, trial, baseline)
        show.chart(drawn, advice, "heatmap", 370)
        if measure == "cost_rate":
            show.aside(policy.off_the_scale(advice, around.surface))
if isinstance(followed, Inspect) and advice.is_adopted:
    with right:
        show.table(schedule_account.instruction(followed, case))
elif isinstance(followed, Inspect):
    with right, st.container(horizontal=True, wrap=False):
        for along in ("interval", "threshold"):
            drawn = policy.cost_slice(advice, around.surface, along)
            show.chart(drawn, advice, f"{along}_slice", 180, small=True)

advising.practice_panel(case)
trying.listen_for_clicks(case.gauge)
if doubt:  # Last, since it takes longer than all the rest.
    with doubt:
        evidence.say_what_the_doubt_costs(fitted, advice)
