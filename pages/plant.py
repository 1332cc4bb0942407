import streamlit as st

from cbm_core.library.store import FOR_AN_OWNER
from cbm_core.report.plans import plant_account as account
from cbm_core.report.plans.plan_account import with_room_to_fill_in
from cbm_core.ui import lines, page_file, plant, show, stores
from cbm_core.ui.jobs import job_list, recording, sheets
from cbm_core.ui.widgets import row

if not (machines := plant.summaries()):
    show.heading("Your machines will be listed here")
    show.sentence("Describe one, or fit its readings. Each is kept as you work.")
    show.aside(plant.left_out(machines))
    st.page_link(page_file("describe"), label="Describe your machine", icon=":material/edit:")
    st.stop()

table, jobs = plant.tables(machines)
show.heading(account.totals(machines))
show.aside(f"{account.left_out(machines)} {plant.left_out(machines)}".strip())
show.table(table, key="plant", most=FOR_AN_OWNER.machines)
lines.draw(machines)
stores.draw(machines)
if len(records := account.records_table(machines)):
    show.heading(account.records_text(machines), 3)
    show.table(records, key="records", most=FOR_AN_OWNER.machines)
show.heading("Every machine's jobs, most urgent first", 3)
show.lines(account.without_jobs(machines))
if len(jobs):
    if other_dates := account.plans_of_other_days(machines):
        show.warning(f"{other_dates} Press “Back to today” on each one's Plan.")
    with row():
        wanted = job_list.ask_what_to_find()
        plans = [(one.key, one.plan, one.advice) for one in machines if one.plan and one.advice]
        sheets.exports(
            lambda: with_room_to_fill_in(jobs), plans, "plant_plan.", is_the_whole_plant=True
        )
        sheets.button()
    sheets.ask_before_recording()
    if len(shown := job_list.matching(jobs.drop(columns="Advice"), wanted)):
        keys = {one.case.name: one.key for one in machines}
        job_list.choose_from(
            shown, list(zip(shown["Machine"].map(keys), shown["Unit"], strict=True))
        )
if recordable := [one for one in machines if one.plan or one.case.line]:
    recording.panel(recordable)
