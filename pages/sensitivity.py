import streamlit as st

from cbm_core.report.policy.sentences import lock_remark
from cbm_core.report.studies import sweep_charts
from cbm_core.studies import sensitivity
from cbm_core.ui import advising, show, state
from cbm_core.ui.widgets import choice, number_box, row

advice = advising.stated()
advising.stop_if_in_a_line(advice)
case, symbols = advice.case, state.uses_symbols()

show.heading("What if an input is wrong?")
show.aside(lock_remark(case))
tornado_tab, sweep_tab = st.tabs(
    ["Rank them all", "Sweep one input"], key="view", on_change="rerun"
)

if sweep_tab.open:
    with sweep_tab:
        dials = sensitivity.dials_that_apply(case, symbols)
        with row():
            name = choice(
                st.selectbox,
                "Input",
                "swept",
                "corrective_cost",
                options=list(dials),
                format_func=lambda name: dials[name].about.title,
                width=260,
            )
            low, high = sensitivity.usual_range(case, dial := dials[name])
            unit = case.units.fill(dial.about.unit)
            start = choice(number_box, f"From ({unit})", f"{name}.from", low, width=220)
            stop = choice(number_box, "To", f"{name}.to", high, width=160)
            counts = range(2, sensitivity.MAX_SWEEP_POINTS + 1)
            count = choice(
                number_box, f"Values (up to {counts[-1]})", "values", 10, among=counts, width=150
            )
        with show.progress("Optimising at each value…") as report:
            values = sensitivity.sweep_values(start, stop, count)
            points = sensitivity.sweep(advice, dial, values, report)
        show.lines(sweep_charts.sweep_findings(dial.about, points))
        show.charts(sweep_charts.sensitivity_charts(dial.about, points, case), advice, "sweep", 250)
        show.table(sweep_charts.sweep_table(dial.about, points, case))
else:
    with tornado_tab:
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
            swings = sensitivity.tornado(advice, size / 100, symbols, report)
        show.sentence(sweep_charts.limits_broken(swings))
        chart = sweep_charts.tornado_chart(advice, swings, size / 100)
        show.chart(chart, advice, "tornado", 100 + 24 * len(chart.categories))
        on_readings = sweep_charts.HOW_A_READING_MOVES if case.scenario.can_inspect else ""
        show.aside(
            f"Inputs that are 0 or empty are left out. {on_readings} A dash marks "
            "an invalid or infeasible change."
        )
        show.table(sweep_charts.tornado_table(swings, case))
