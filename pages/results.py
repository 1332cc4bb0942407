import streamlit as st

from cbm_core.fleet.plant import Summary
from cbm_core.report.plans import record_account as account
from cbm_core.ui import advising, show, state
from cbm_core.ui.jobs import planning, promising

advice = advising.stated()
kept, units, planned = state.tab().kept, advice.case.units, planning.current(advice)
if record := state.session().sources(kept).record(advice, planned):
    show.heading(account.so_far(record, units))
    show.lines([account.verdict(record, units), account.has_moved(record, advice)])
    show.table(account.table(record, units), key="side-by-side record")
    show.aside(account.HOW_IT_IS_COUNTED)
else:
    show.heading("Adopt the advice, to see whether its saving comes true")
    show.sentence("From that day on, the jobs that you record are held against what it promised.")
promising.offer(advice)
if kept.events:
    show.heading("Jobs on record", 3)
    show.table(account.events_table(kept.events), digits=6)
with st.container(key="correcting"):
    if kept.events or state.session().choices.get("recorded"):
        promising.correcting(Summary(kept.id, advice.case, advice, planned))
