import streamlit as st

from cbm_core.ui import show, state
from cbm_core.ui.jobs import sheets
from cbm_core.ui.lives import mapping, more_orders
from cbm_core.ui.lives import results as life_results
from cbm_core.ui.wear_data import adding, evidence, reading, results, source

show.heading("From your plant's records to a policy")
session = state.session()
if (log := source.shown()) is None:
    source.ask_for_readings()
    st.stop()
source.name_and_remove(log)
more_orders.show_what_would_change()
if log is session.tab.machine.log:
    adding.say_what_is_new()
    if reading.read(dataset := state.dataset(), settled=evidence.is_taken()):
        results.draw(dataset)
elif data := session.life_data:
    sheets.ask_before_recording()
    if lives := mapping.read(data):
        life_results.draw(data, lives)
