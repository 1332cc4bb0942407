from functools import partial

import streamlit as st

from cbm_core.report import plan_account as account
from cbm_core.report.exports.plain import csv_file, file_name
from cbm_core.ui import advising, page_file, planning, show
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import row

advice = advising.stated()
case = advice.case
if (found := evidence.in_use()) is None:
    show.heading("A dated plan needs each unit's readings")
    show.sentence("Fit your readings and use the fit. This page then lists what is due, and when.")
    st.page_link(page_file("wear_data"), label="Go to Wear data", icon=":material/upload:")
    st.stop()

answer = st.container()
with row():
    planning.ask(advice, found)
planned = planning.current(advice, found)
plan, table = planned.plan, account.job_table(planned.plan, case.units)
with answer:
    show.heading(account.summary(plan))
    show.sentence(account.own_intervals_text(plan, case))
show.caveats(planned.notes)

with row():
    name = file_name(case.name, "plan", extension="")
    rows = partial(account.planners_table, plan, advice)
    show.download(
        "Planner's sheet", lambda: planning.sheet(rows()), f"{name}xlsx", "plan_xlsx", True
    )
    show.download("CSV", lambda: csv_file(rows()), f"{name}csv", "plan_csv")
    if plan.usage:
        show.download("Calendar", lambda: planning.calendar(plan, advice), f"{name}ics", "plan_ics")
show.table(table, key="jobs")
show.aside(account.job_note(plan))

if planned.months is not None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show.chart(account.workload_chart(planned.months), advice, "workload", 420)
    with right:
        show.table(account.workload_table(planned.months))
