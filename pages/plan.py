from functools import partial

import streamlit as st

from cbm_core.fleet.plant import Summary
from cbm_core.report.exports.plain import file_name
from cbm_core.report.plans import plan_account as account
from cbm_core.ui import advising, page_file, show, state
from cbm_core.ui.jobs import job_list, planning, promising, recording, sheets
from cbm_core.ui.lives import more_orders
from cbm_core.ui.wear_data import adding, evidence
from cbm_core.ui.widgets import row

advice = advising.stated()
case, found, planned = advice.case, evidence.in_use(), planning.current(advice)
machine = Summary(state.tab().kept.id, case, advice, planned)
if planned is None:
    asked = "a unit's reading" if case.scenario.can_inspect else "when a unit's part was changed,"
    show.heading(f"Enter {asked} to get its next job")
    label = "For a whole fleet, upload its readings or its work orders on Wear data"
    if dataset := state.session().dataset:
        label = f"For the whole fleet, press “Use this fit” for {show.literal(dataset.name)}"
    if not (dataset and state.tab().machine.is_fitted):
        recording.panel([machine])
    promising.offer(advice)
    st.page_link(page_file("wear_data"), label=label, icon=":material/upload:")
    st.stop()

plan = planned.plan
if len(plan.jobs) == 1:
    job, risk = account.one_job(plan, case.units, case.repairing.part_word)
    show.heading(job)
    show.sentence(risk)
else:
    show.heading(account.summary(plan))
show.sentence(account.own_intervals_text(plan, case))
with row():
    wanted = job_list.ask_what_to_find() if len(plan.jobs) > 1 else ""
    if found:
        planning.ask(advice, found)
        adding.button()
    elif state.session().sources().orders:
        more_orders.button()
    else:
        sheets.button()
    rows = partial(account.planners_table, plan, advice, state.tab().kept.name)
    sheets.exports(rows, [(machine.key, plan, advice)], file_name(case.name, "plan", extension=""))
    promising.offer(advice)
if found:
    adding.say_what_is_new()
    planning.offer_the_logs_own_date(advice, found.readings)
else:
    sheets.ask_before_recording()
more_orders.show_what_would_change()
show.caveats(planned.notes)
job_list.draw(plan, advice, wanted)
recording.panel([machine])
show.aside(account.job_note(plan))
job_list.forecast(planned, advice, wanted)
if planned.sizes is not None:
    show.sentence(account.sizes_text(planned.sizes, case))
    show.table(account.sizes_table(planned.sizes, case), 3)

if planned.months is not None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show.chart(account.workload_chart(planned.months), advice, "workload", 420)
    with right:
        show.table(account.workload_table(planned.months))
