import streamlit as st

from cbm_core.inputs.units import percent
from cbm_core.report import advice
from cbm_core.report.charts import tradeoffs as charts
from cbm_core.studies.tradeoffs import frontier, strategies
from cbm_core.ui import practice, show, state, widgets

case = state.case()
decision = practice.decision(case)
best, own, units = decision.best, decision.today, case.units
with show.progress("Solving for each limit on failures…") as report:
    curve = frontier(case, report)
rivals = strategies(case)

if decision.simpler:
    show.heading(advice.headline(case, decision))
(show.sentence if decision.simpler else show.heading)(advice.price_of_halving(case, best, curve))
show.aside(f"{advice.failure_spacing(case, best, curve)} {advice.lock_remark(case)}".strip())
left, right = st.columns(2, gap="medium")
with left:
    show.chart(charts.frontier_chart(curve, best, own, units), case, "frontier", 300)
    show.sentence(advice.against_the_curve(case, own, curve))
    if limits := {
        f"{percent(limit)}, for {units.cost_rate(outcome.cost_rate)}": limit
        for limit, outcome in list(curve.points.items())[:-1]
    }:
        with widgets.row():
            half = min(limits, key=lambda text: abs(limits[text] - best.failure_probability / 2))
            picked = widgets.choice(
                st.selectbox, "A point on the curve", "risk_point", half, options=list(limits)
            )
            limit = {"max_failure_probability": limits[picked or half]}
            st.button("Adopt as the limit", on_click=state.session().inputs.update, args=(limit,))
with right:
    show.chart(charts.strategy_chart(rivals, units), case, "strategies", 300)
    show.aside(advice.simpler_strategies(case))
show.table(charts.strategy_table(rivals, units))
if advice.is_tilted(case):
    show.info(advice.TILT)
practice.panel(case, decision.advised)
