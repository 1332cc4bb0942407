"""The paper's experiments: as printed on the paper's values, and else on the open machine."""

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.errors import InputError
from cbm_core.paper.experiments import recompute
from cbm_core.report.policy.heatmap import advice_heatmap
from cbm_core.report.policy.sentences import headline, its_cost
from cbm_core.report.studies import experiment_charts, own_experiment_charts, sweep_charts
from cbm_core.studies.experiments import with_a_cost_swept, with_one_held
from cbm_core.studies.landscape import landscape
from cbm_core.ui import show
from cbm_core.ui.widgets import choice

_WHY_ONE = (
    "The paper's text gives the low threshold as Xp = 2, but its Table 2 fits Xp = 1. At the "
    "printed τ = 0.55, Xp = 1 gives the printed cost of 109.68, and Xp = 2 gives 106.57."
)

_WHY_THEY_DIFFER = """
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


def as_printed(number: int) -> None:
    overlays = choice(
        st.pills,
        "Lay over it",
        "overlays",
        [],
        options=experiment_charts.overlays_for(number),
        format_func=lambda method: experiment_charts.OVERLAYS[method][0],
        selection_mode="multi",
        help="The paper's equations summed in full, the exact model, or what the paper's own "
        "search finds in the as-printed calculation.",
    )
    show.sentence(experiment_charts.EXPERIMENTS[number].shows)
    show.aside(_WHY_ONE if number == 1 else "")
    with st.spinner("Recomputing…"):
        found = recompute(number, overlays)
    show.charts(
        experiment_charts.experiment_charts(found),
        f"Khatab et al. (2019), experiment {number}",
        "experiment",
        270 + 15 * len(overlays) if number > 3 else 360,
    )
    show.table(experiment_charts.experiment_table(found), digits=6)
    with st.expander("Why the tables and the equations differ"):
        st.markdown(_WHY_THEY_DIFFER)


def on_the_machine(number: int, advice: Advice) -> None:
    case = advice.case
    if number <= 3 and not case.scenario.can_inspect:
        show.info(
            "This experiment is about inspection, and this machine's wear cannot be measured."
        )
    elif number < 3:
        found = with_one_held(advice, number)
        show.sentence(own_experiment_charts.held_finding(found, advice))
        show.charts(own_experiment_charts.held_charts(found, case), advice, "experiment", 360)
    elif number == 3:
        show.sentence(f"{headline(advice)} {its_cost(advice)}")
        show.chart(advice_heatmap(advice, landscape(advice)), advice, "experiment_0", 440)
    else:
        try:
            with show.progress("Optimising at each value…") as report:
                dial, points = with_a_cost_swept(advice, number, report)
        except InputError as reason:
            show.info(str(reason))
            return
        show.lines(own_experiment_charts.swept_finding(dial.about, points, case))
        show.charts(
            sweep_charts.sensitivity_charts(dial.about, points, case), advice, "experiment", 270
        )
        show.table(sweep_charts.sweep_table(dial.about, points, case))
