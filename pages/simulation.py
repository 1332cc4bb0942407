import streamlit as st

from cbm_core.inputs.parameters import MODELS
from cbm_core.model.simulation import FUTURES, MAX_HORIZON_CYCLES
from cbm_core.report.charts import simulation as charts
from cbm_core.studies import simulated
from cbm_core.studies.schedules import as_schedule
from cbm_core.ui import practice, show, state
from cbm_core.ui.widgets import choice, row

CYCLES = [10_000, 100_000, 1_000_000, 10_000_000]

case = state.case()
units = case.units
answer = st.container()
with row():
    policy = practice.chosen_policy(case, "simulated_policy")
    cycles = choice(
        st.selectbox,
        "Cycles",
        "cycles",
        100_000,
        options=CYCLES,
        format_func="{:,}".format,
        width=150,
    )
    seed = choice(st.number_input, "Random seed", "seed", 1, format="%d", min_value=0, width=150)
run = (case.scenario, as_schedule(policy).steps, policy.threshold)
with show.progress("Simulating…") as report:
    result = simulated.long_run(*run, cycles, seed, report)
models = simulated.both_models(case.scenario, policy)
with answer:
    first, *others = charts.verdict(result, models)
    show.heading(first)
    show.sentence(" ".join(others))
    every = "by the schedule," if run[1][1:] else f"every {units.duration(policy.interval)}"
    show.aside(
        f"The machine is inspected {every} and maintained at a wear of "
        f"{units.worn(policy.threshold)}."
    )
show.table(charts.cost_check(result, {MODELS[name]: o for name, o in models.items()}, units), 5)
if case.scenario.quality_threshold is not None and "paper" in models:
    show.aside("The paper's equations have no quality threshold: their defects start at Xp.")

history_tab, budget_tab = st.tabs(["A few cycles", "Budget"], key="view_of", on_change="rerun")
source = f"{case.name}, simulated"
if history_tab.open:
    with history_tab:
        paths = simulated.history(*run, 5, seed)
        show.chart(charts.wear_history(paths, case, policy.threshold), source, "wear_path", 290)
        if case.scenario.holds_stock:
            show.chart(charts.stock_history(paths, case), source, "stock_path", 160)
else:
    with budget_tab:
        horizon = choice(
            st.number_input,
            units.fill("Budget horizon ({time})"),
            "horizon",
            float(f"{20 * policy.cycle_length:.1g}"),
            width=240,
            help=f"Calendar time, starting with a new machine. Up to {MAX_HORIZON_CYCLES} cycles.",
        )
        with st.spinner("Simulating…"):
            budget = simulated.budget(*run, horizon, seed)
        show.table(charts.budget_table(budget, units))
        show.sentence(charts.budget_remark(budget, horizon, models, units))
        show.charts(charts.budget_charts(budget, units), source, "budget", 260)
        show.aside(f"Of {FUTURES:,} simulated futures, 10 % fall below P10 and 90 % below P90.")
