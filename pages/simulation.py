import streamlit as st

from cbm_core.advice.strategies import TODAY, cheapest
from cbm_core.report.policy.sentences import RIVALS, THE_ADVICE, in_words, lower_first
from cbm_core.report.studies import simulation_charts as charts
from cbm_core.simulation.budget import FUTURES, MAX_HORIZON_CYCLES
from cbm_core.studies import simulated
from cbm_core.ui import advising, show
from cbm_core.ui.widgets import choice, number_box, row

CYCLES = [10_000, 100_000, 1_000_000, 10_000_000]

advice = advising.stated()
advising.stop_if_in_a_line(advice)
case, units = advice.case, advice.case.units
answer, named = st.container(), {THE_ADVICE: advice.chosen}
if advice.is_adopted and (unscheduled := cheapest(advice.contenders)):
    named["Best with no schedule"] = unscheduled
if advice.today:
    named[RIVALS[TODAY]] = advice.today
with row():
    picked = THE_ADVICE
    if len(named) > 1:
        picked = choice(
            st.segmented_control, "Policy", "simulated", picked, options=list(named), required=True
        )
    simulated_one, policy = named[picked], named[picked].policy
    cycles = choice(
        st.selectbox,
        "Cycles",
        "cycles",
        100_000,
        options=CYCLES,
        format_func="{:,}".format,
        width=150,
    )
    seed = choice(number_box, "Random seed", "seed", 1, among=range(10**9), width=150)
run = (case.scenario, policy)
with show.progress("Simulating…") as report:
    result = simulated.long_run(*run, cycles, seed, report)
models = simulated.both_models(case.scenario, policy)
with answer:
    first, *others = charts.verdict(result, models)
    show.heading(first)
    show.sentence(" ".join(others))
    if picked != THE_ADVICE:
        words = lower_first(in_words(simulated_one, case))
        show.aside(f"This is not the advice, but {lower_first(picked)}: {words}")
show.table(charts.cost_check(result, models, case), 5)
if case.scenario.quality_threshold is not None and "paper" in models:
    show.aside("The paper's equations have no quality threshold: their scrap starts at Xp.")

views = ["A few cycles", "Budget"] if case.scenario.can_inspect else ["Budget"]
*history_tabs, budget_tab = st.tabs(views, key="view_of", on_change="rerun")
source = advice if picked == THE_ADVICE else f"{case.name}, simulated: {lower_first(picked)}"
if history_tabs and history_tabs[0].open:
    with history_tabs[0]:
        paths = simulated.history(*run, 5, seed)
        show.chart(charts.wear_history(paths, case, policy), source, "wear_path", 290)
        if case.scenario.holds_stock:
            show.chart(charts.stock_history(paths, case), source, "stock_path", 160)
else:
    with budget_tab:
        horizon = choice(
            number_box,
            units.fill("Budget horizon ({time})"),
            "horizon",
            simulated.usual_horizon(simulated_one.outcome, case),
            width=240,
            help=f"It starts with a new part, and can be up to {MAX_HORIZON_CYCLES} cycles long.",
        )
        horizon /= case.counted_share
        with st.spinner("Simulating…"):
            budget = simulated.budget(*run, horizon, seed)
        show.table(charts.budget_table(budget, case))
        show.sentence(charts.budget_remark(budget, horizon, models, case))
        show.charts(charts.budget_charts(budget, units), source, "budget", 260)
        show.aside(f"Of {FUTURES:,} simulated futures, 10 % fall below P10 and 90 % below P90.")
