import streamlit as st

from cbm_core.report.inputs import differing_inputs
from cbm_core.report.policy.comparison import (
    advice_table,
    compared_results,
    comparison_charts,
    winner,
)
from cbm_core.studies.findings import compare
from cbm_core.ui import comparing, show

show.heading("Machines side by side")
cases = comparing.ask()
if len(cases) < 2:
    show.info(
        "Choose other machines. For a before and after, press Set baseline and change an input."
    )
    st.stop()

compared = compare(cases)
drawn = comparison_charts(compared)
show.sentence(winner(drawn))
show.table(advice_table(compared))
for place, chart in enumerate(drawn):
    show.chart(chart, "Machines compared", f"comparison_{place}", 100 + 40 * len(chart.categories))
if len(drawn) > 1:
    show.aside("Machines in different currencies or time units are charted apart.")
for case, advice in compared:
    if advice is None:
        show.warning(f"{case.name} has no feasible policy. Open it to see why.")
    elif advice.notes:
        show.aside(" ".join([f"{case.name}:", *(note.message for note in advice.notes)]))

show.heading("Inputs that differ", 3)
if len(differences := differing_inputs(cases)):
    show.table(differences)
else:
    show.sentence("None: these machines are the same.")
show.heading("Each under its advice", 3)
show.table(compared_results(compared))
