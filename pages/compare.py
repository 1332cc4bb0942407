import streamlit as st

from cbm_core.cases.case import MAX_PINNED
from cbm_core.cases.files import Saved, save
from cbm_core.report.charts.tradeoffs import comparison_charts
from cbm_core.report.inputs import compared_results, differing_inputs
from cbm_core.studies.solving import solve_each
from cbm_core.ui import pins, show, state

show.heading("Scenarios side by side")
pins.pin_form()
if not (pinned := list(state.session().pinned)):
    show.info(
        f"Pin the current scenario, change something in the sidebar, and pin it again. Up to "
        f"{MAX_PINNED} can be compared."
    )
    st.stop()

solved = solve_each(pinned)
drawn = comparison_charts(solved)
for place, chart in enumerate(drawn):
    show.chart(chart, "Pinned scenarios", f"comparison_{place}", 100 + 40 * len(chart.categories))
if len(drawn) > 1:
    show.aside("Scenarios in different currencies or time units are charted apart.")
for case, best in solved:
    if best is None:
        show.warning(f"{case.name} has no feasible policy. Load it to see why.")
    elif best.notes:
        show.aside(" ".join([f"{case.name}:", *(note.message for note in best.notes)]))

if len(pinned) > 1:
    show.heading("Inputs that differ", 3)
    if len(differences := differing_inputs(pinned)):
        show.table(differences)
    else:
        show.sentence("None: these scenarios are the same.")
show.heading("Best policies", 3)
show.table(compared_results(solved))

show.heading("Load, rename or remove", 3)
pins.pin_list()
show.download(
    "Save all pinned", lambda: save(Saved(pinned=pinned)), "pinned-scenarios.json", "pinned"
)
show.aside("Pins outlast a reload of this tab. Open a saved file on Save and export.")
