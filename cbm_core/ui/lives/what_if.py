"""Beside the advice for a part with no gauge: what a gauge could be worth."""

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.errors import InputError
from cbm_core.model.no_gauge import fails_at_random
from cbm_core.report.evidence import life_account as account
from cbm_core.studies.measuring import if_measured
from cbm_core.ui import fields, show
from cbm_core.ui.widgets import row


def draw(advice: Advice) -> None:
    case, measured, problem = advice.case, None, ""
    try:
        measured = if_measured(advice)
    except InputError as error:
        problem = str(error)
    st.markdown(f"**{show.literal(account.worth_of_a_gauge(measured, case))}**")
    with row():
        if fails_at_random(case.scenario):
            fields.number("pf_interval", width=200, placeholder="if a fault gives warning")
        fields.number("inspection_cost", place="if.", width=200)
    if problem:
        show.error(problem)
    if measured:
        show.chart(account.what_if_heatmap(measured), measured.advice, "with_a_gauge", 300)
        show.aside(account.if_it_had_a_gauge(measured))
