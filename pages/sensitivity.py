import streamlit as st

from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.report import advice
from cbm_core.report.charts import sweeps
from cbm_core.studies import sensitivity
from cbm_core.ui import practice, show, state
from cbm_core.ui.widgets import choice, row

case = state.case()
scenario, units, held = case.scenario, case.units, case.policy.held

show.heading("What if an input is wrong?")
show.aside(advice.lock_remark(case))
sweep_tab, tornado_tab = st.tabs(
    ["Sweep one input", "Rank them all"], key="view", on_change="rerun"
)

if sweep_tab.open:
    with sweep_tab:
        names = [n for n in PARAMETERS if sensitivity.applies(n, scenario)]
        with row():
            name = choice(
                st.selectbox,
                "Input",
                "swept",
                "corrective_cost",
                options=names,
                format_func=lambda name: PARAMETERS[name].title,
                width=260,
            )
            low, high = sensitivity.usual_range(scenario, name)
            unit = units.fill(PARAMETERS[name].unit)
            start = choice(st.number_input, f"From ({unit})", f"{name}.from", low, width=220)
            stop = choice(st.number_input, "To", f"{name}.to", high, width=160)
            most = sensitivity.MAX_SWEEP_POINTS
            count = choice(
                st.number_input, f"Values (up to {most})", "values", 10, format="%d", width=150
            )
        with show.progress("Optimising at each value…") as report:
            values = sensitivity.sweep_values(start, stop, count)
            points = sensitivity.sweep(scenario, name, values, held, report)
        show.sentence(advice.price_of_error(case, name, points))
        show.charts(sweeps.sensitivity_charts(name, points, case), case, "sweep", 250)
        show.table(sweeps.sweep_table(name, points, case))
else:
    with tornado_tab:
        best = practice.decision(case).best
        usual = round(100 * sensitivity.TORNADO_CHANGE)
        size = choice(
            st.slider,
            "Change each input by (±%)",
            "swing",
            usual,
            min_value=1,
            max_value=90,
            width=320,
        )
        with show.progress("Optimising with each input changed…") as report:
            swings = sensitivity.tornado(scenario, size / 100, held, report)
        chart = sweeps.tornado_chart(swings, best, size / 100, units)
        show.chart(chart, case, "tornado", 100 + 24 * len(swings))
        policy, cost = advice.policy_in_words(case, best), units.cost_rate(best.cost_rate)
        show.sentence(f"As it stands: {policy} It costs {cost}.")
        show.table(sweeps.tornado_table(swings, units))
        show.aside(
            "Inputs that are 0 or empty are left out. A dash marks an invalid or infeasible change."
        )
