from functools import partial

import streamlit as st

from cbm_core.report import plan_account as account
from cbm_core.report.exports.plain import csv_file, file_name
from cbm_core.ui import advising, job_list, planning, show, state
from cbm_core.ui.wear_data import adding, evidence
from cbm_core.ui.widgets import row

advice = advising.stated()
case = advice.case
if (found := evidence.in_use()) is None:
    planning.for_one_reading(advice)
    st.stop()

answer = st.container()
with row():
    planning.ask(advice, found)
    adding.button()
planned = state.dataset().planned(advice)
plan = planned.plan
with answer:
    show.heading(account.summary(plan))
    show.sentence(account.own_intervals_text(plan, case))
adding.say_what_is_new()
show.caveats(planned.notes)

with row():
    wanted = job_list.ask_what_to_find()
    name = file_name(case.name, "plan", extension="")
    rows = partial(account.planners_table, plan, advice)
    show.export("Planner's sheet", lambda: planning.sheet(rows()), f"{name}xlsx")
    show.download("CSV", lambda: csv_file(rows()), f"{name}csv", "plan_csv")
    if plan.usage:
        mine = [(state.tab().kept.id, plan, advice)]
        show.export("Calendar", lambda: planning.calendar(mine), f"{name}ics", primary=False)
job_list.draw(plan, found.readings, advice, wanted)
if planned.sizes is not None:
    show.sentence(account.sizes_text(planned.sizes, case))
    show.table(account.sizes_table(planned.sizes, case), 3)

if planned.months is not None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show.chart(account.workload_chart(planned.months), advice, "workload", 420)
    with right:
        show.table(account.workload_table(planned.months))
