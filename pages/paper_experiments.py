import streamlit as st

from cbm_core.paper.experiments import recompute
from cbm_core.report.charts import experiments
from cbm_core.ui import show
from cbm_core.ui.widgets import choice

WHY_THEY_DIFFER = """
The printed costs differ from the paper's own equations, mostly by a few per cent. Four small
departures in the calculation account for that:

1. Each cycle carries a further cost of 2.
2. The sums over inspections stop once a term falls below 0.01, which is why Xp* zigzags.
3. A run that ends at its first inspection is charged τ for it, not the inspection cost.
4. One sum in the cost of defects uses other weights than Proposition 4 gives.

This is our inference from the numbers; the authors have not confirmed it, and the paper's
conclusions stand. With these departures our recomputation meets the tables to within 0.05, but for
two misprints in Table 1 and the first row of Table 3.

**Decide with the exact model.** It is what the machine really costs, as the Simulation page shows.
"""

with st.container():
    show.heading("The paper's seven experiments")
    show.aside(
        "Khatab, Diallo, Aghezzaf and Venkatadri (2019), International Journal of Production "
        "Research 57(8), 2480-2497. These use the paper's example, not the sidebar's scenario."
    )
number = choice(
    st.segmented_control,
    "Experiment",
    "experiment",
    1,
    options=list(experiments.EXPERIMENTS),
    format_func=lambda number: f"{number} {experiments.EXPERIMENTS[number].name}",
    required=True,
    wrap=True,
)
overlays = choice(
    st.pills,
    "Lay over it",
    "overlays",
    [],
    options=experiments.overlays_for(number),
    format_func=lambda method: experiments.OVERLAYS[method][0],
    selection_mode="multi",
    help="The paper's equations summed in full, the exact model, or what the paper's own search "
    "finds in the as-printed calculation.",
)
show.sentence(experiments.EXPERIMENTS[number].shows)
with st.spinner("Recomputing…"):
    found = recompute(number, overlays)
show.charts(
    experiments.experiment_charts(found),
    f"Khatab et al. (2019), experiment {number}",
    "experiment",
    270 + 15 * len(overlays) if number > 3 else 360,
)
show.table(experiments.experiment_table(found), digits=6)
with st.expander("Why the tables and the equations differ"):
    st.markdown(WHY_THEY_DIFFER)
