from contextlib import nullcontext
from functools import partial

import streamlit as st

from cbm_core.advice.choice import advice_or_none, exact_view
from cbm_core.cases.case import Case
from cbm_core.cases.resolving import resolve
from cbm_core.fleet.evidence import caveats_on
from cbm_core.model.policy import Inspect
from cbm_core.report.policy import (
    cost_charts,
    heatmap,
    repair_account,
    schedule_account,
    sentences,
    side_by_side,
)
from cbm_core.report.policy.comparison import against_baseline
from cbm_core.report.policy.fault_account import causes_text
from cbm_core.studies.faults import causes_of
from cbm_core.studies.landscape import curves
from cbm_core.studies.repairs import by_repairs
from cbm_core.studies.tradeoffs import tried_policy
from cbm_core.ui import advising, show, state, trying, viewing, welcome
from cbm_core.ui.internals import browser
from cbm_core.ui.internals.following import follow
from cbm_core.ui.live.board import HEATMAP_HEIGHT, board_of
from cbm_core.ui.live.preview import Scene
from cbm_core.ui.lives import what_if
from cbm_core.ui.wear_data import evidence

advice, tab, choices = advising.current(), state.tab(), state.session().choices
if advice.case.line:
    show.heading(sentences.headline(advice))
advising.stop_if_in_a_line(advice)
case, followed = advice.case, advice.policy
measure, tried = choices.get("heatmap_measure", "cost_rate"), choices.get("tried")
# The charts are solved first: each pause among them would cost the browser another pass.
with advising.searching(case):
    before = None if tab.what_if is None else resolve(tab.kept)
    baseline = advice_or_none(before) if isinstance(before, Case) else None
    around = viewing.held_still(advice) if case.scenario.can_inspect else None
    trial = tried_policy(case, tried) if around else None
    board, along = (
        board_of(advice, around, measure, trial, baseline),
        curves(advice, around) if around else None,
    )
    fitted = evidence.in_use()
    warnings = caveats_on(case, fitted)

welcome.offer()
with st.container(key="answer", gap=None):
    show.heading(board.headline)
    st.html(f'<div class="summary">{board.summary}</div>')

left, right = st.columns([10, 9], gap="medium")
with left:
    show.chart(board.heatmap, advice, "heatmap", HEATMAP_HEIGHT)
    if around:
        viewing.controls(advice)
        trying.panel(advice, trial)
        show.aside(heatmap.off_the_scale(advice, around) if measure == "cost_rate" else "")
with right, st.container(key="beside", gap="xsmall"):
    with st.container(key="cautions", gap="xsmall"):
        show.notes(advice.notes)
        show.caveats(warnings)
    if along is None:
        what_if.draw(advice)
    elif isinstance(followed, Inspect) and advice.is_adopted:
        show.table(schedule_account.instruction(followed, case))
    elif along.by_age:
        show.small_charts({"ages": cost_charts.age_chart(advice, along.by_age)}, advice, 210)
    else:
        slices = {
            f"{n}_slice": cost_charts.cost_slice(advice, along, n)
            for n in ("interval", "threshold")
        }
        show.small_charts(slices, advice, 175)
    with nullcontext() if around else left:
        bars = cost_charts.breakdown(advice.outcome, case)
        show.chart(bars, advice, "breakdown", 30 + 19 * len(bars.categories), small=True)

with st.container(key="remarks", gap="xsmall"):
    with advising.searching(case):  # Meanwhile the browser draws the charts.
        repairs = by_repairs(advice)
        remarks = [
            against_baseline(advice, baseline) if baseline else "",
            sentences.against_today(advice),
            repair_account.finding(repairs, case),
            *sentences.remarks(advice, exact_view(advice)),
            *causes_text(causes_of(advice), advice),
        ]
    show.lines(remarks)
    doubt = st.container() if fitted else None
if repairs:
    show.chart(repair_account.chart(repairs, case), advice, "repairs", 110 + 26 * len(repairs))
advising.practice_panel(case)
policies = side_by_side.policies_beside(advice, trial)
if len(policies) > 1 or case.units.are_real:
    show.table(side_by_side.side_by_side_table(policies, case), key="side-by-side")

kept, star = tab.kept if baseline else None, advice.best_fixed_interval
scene = Scene(
    tab.machine, kept, around.view if around else None, star, measure, tried, browser.look()
)
follow(scene, board, partial(trying.take_click, case.gauge))
if doubt:  # Last, since it takes longer than all the rest.
    with doubt:
        evidence.say_what_the_doubt_costs(fitted, advice)
