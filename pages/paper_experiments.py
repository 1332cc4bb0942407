import streamlit as st

from cbm_core.cases.case import Case
from cbm_core.cases.examples import PAPER
from cbm_core.cases.importing import machine_of
from cbm_core.errors import quoted
from cbm_core.report.studies.experiment_charts import EXPERIMENTS
from cbm_core.studies.experiments import is_the_papers
from cbm_core.ui import advising, experiments, show, state
from cbm_core.ui.widgets import choice

PAPER_CITED = (
    "Khatab, Diallo, Aghezzaf and Venkatadri (2019), International Journal of Production Research "
    "57(8), 2480-2497"
)

tab = state.tab()
case = tab.described.result
is_as_printed = isinstance(case, Case) and is_the_papers(case.scenario)
with st.container(gap=None):
    if is_as_printed:
        show.heading("The paper's seven experiments")
        show.aside(f"{PAPER_CITED}. Move a slider, or open another machine, and they follow it.")
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.heading(f"The paper's experiments, on {quoted(tab.machine.name)}")
            back = (tab.open, machine_of(PAPER))
            st.button("Back to the paper's values", on_click=state.act, args=back)
        show.aside("Each input is varied by the same factors as in Khatab et al. (2019).")
number = choice(
    st.segmented_control,
    "Experiment",
    "experiment",
    state.session().worked_out.get("experiment", 1),
    options=list(EXPERIMENTS),
    format_func=lambda number: f"{number} {EXPERIMENTS[number].name}",
    required=True,
    wrap=True,
)
state.session().worked_out["experiment"] = number  # It stays open from one machine to the next.
if is_as_printed:
    experiments.as_printed(number)
else:
    experiments.on_the_machine(number, advising.current())
