import streamlit as st

from cbm_core.report import plan_account as account
from cbm_core.report.exports.plain import csv_file, file_name
from cbm_core.ui import page_file, planning, show, state
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import row

case = state.case()
if (found := evidence.in_use()) is None:
    show.heading("A dated plan needs each unit's readings")
    show.sentence("Fit your readings and use the fit. This page then lists what is due, and when.")
    st.page_link(page_file("wear_data"), label="Go to Wear data", icon=":material/upload:")
    st.stop()

answer = st.container()
with row():
    planning.ask(case, found)
planned = planning.current(case, found)
plan, table = planned.plan, account.job_table(planned.plan, case.units)
with answer:
    show.heading(account.headline(plan))
    show.aside(planned.basis)
show.caveats(planned.notes)

with row():
    name = file_name(case.name, "plan", extension="")
    show.download(
        "Planner's sheet", lambda: planning.sheet(table), f"{name}xlsx", "plan_xlsx", True
    )
    show.download("CSV", lambda: csv_file(table), f"{name}csv", "plan_csv")
    if plan.usage:
        show.download("Calendar", lambda: planning.calendar(plan, case), f"{name}ics", "plan_ics")
show.table(table, key="jobs")
show.aside(account.JOB_NOTE)

if planned.months is not None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show.chart(account.workload_chart(planned.months), case, "workload", 420)
    with right:
        show.table(account.workload_table(planned.months))
