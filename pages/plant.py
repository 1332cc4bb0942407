import streamlit as st

from cbm_core.library.store import FOR_AN_OWNER
from cbm_core.report import plant_account as account
from cbm_core.report.exports.plain import csv_file
from cbm_core.ui import page_file, planning, plant, show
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
if len(jobs):
    show.heading("Every machine's jobs, most urgent first", 3)
    if other_dates := account.plans_of_other_days(machines):
        show.warning(f"{other_dates} Set each date on Plan.")
    plans = [(one.key, one.plan, one.advice) for one in machines if one.plan and one.advice]
    with row():
        show.export("Planner's sheet", lambda: planning.sheet(jobs), "plant_plan.xlsx")
        show.download("CSV", lambda: csv_file(jobs), "plant_plan.csv", "csv")
        show.export("Calendar", lambda: planning.calendar(plans), "plant_plan.ics", primary=False)
    dated = {"Due": st.column_config.DateColumn(format="YYYY-MM-DD")}
    st.dataframe(jobs.drop(columns="Advice"), hide_index=True, column_config=dated, placeholder="")
