import streamlit as st

from cbm_core.cases.case import MAX_PINNED
from cbm_core.cases.files import Saved, save
from cbm_core.report.comparison import advice_table, compared_results, comparison_charts, winner
from cbm_core.report.inputs import differing_inputs
from cbm_core.studies.findings import compare
from cbm_core.ui import pins, show, state

show.heading("Scenarios side by side")
pins.pin_form()
if not (pinned := list(state.session().pinned)):
    show.info(
        f"Pin the current scenario, change something in the sidebar, and pin it again. Up to "
        f"{MAX_PINNED} can be compared."
    )
    st.stop()

compared = compare(pinned)
drawn = comparison_charts(compared)
show.sentence(winner(drawn))
show.table(advice_table(compared))
for place, chart in enumerate(drawn):
    show.chart(chart, "Pinned scenarios", f"comparison_{place}", 100 + 40 * len(chart.categories))
if len(drawn) > 1:
    show.aside("Scenarios in different currencies or time units are charted apart.")
for case, advice in compared:
    if advice is None:
        show.warning(f"{case.name} has no feasible policy. Load it to see why.")
    elif advice.notes:
        show.aside(" ".join([f"{case.name}:", *(note.message for note in advice.notes)]))

if len(pinned) > 1:
    show.heading("Inputs that differ", 3)
    if len(differences := differing_inputs(pinned)):
        show.table(differences)
    else:
        show.sentence("None: these scenarios are the same.")
show.heading("Each under its advice", 3)
show.table(compared_results(compared))

show.heading("Load, rename or remove", 3)
pins.pin_list()
show.download(
    "Save all pinned", lambda: save(Saved(pinned=pinned)), "pinned-scenarios.json", "pinned"
)
show.aside("Pins outlast a reload of this tab. Open a saved file on Save and export.")
