import streamlit as st

from cbm_core.advice.plausibility import defects_follow_the_policy
from cbm_core.inputs.numbers import percent
from cbm_core.report.policy import fault_account
from cbm_core.report.policy.sentences import lock_remark
from cbm_core.report.studies import tradeoff_account as account
from cbm_core.report.studies import tradeoff_charts as charts
from cbm_core.report.wording import cost_rate
from cbm_core.studies.faults import sensor_saving, with_a_sensor
from cbm_core.studies.tradeoffs import frontier
from cbm_core.ui import advising, show, state, widgets

advice = advising.stated()
advising.stop_if_in_a_line(advice)
case = advice.case
with show.progress("Solving for each limit on failures…") as report:
    curve = frontier(advice, report)

show.heading(account.price_of_halving(advice, curve))
show.aside(f"{account.safer_rival(advice, curve)} {lock_remark(case)}".strip())
left, right = st.columns(2, gap="medium")
with left:
    show.chart(charts.frontier_chart(advice, curve), advice, "frontier", 300)
    show.sentence(account.against_the_curve(advice, curve))
    if limits := {
        f"{percent(limit)}, for {cost_rate(case, one.cost_rate)}": limit
        for limit, one in list(curve.points.items())[:-1]
    }:
        with widgets.row():
            risk = advice.outcome.failure_probability
            half = min(limits, key=lambda text: abs(limits[text] - risk / 2))
            picked = widgets.choice(
                st.selectbox, "A point on the curve", "risk_point", half, options=list(limits)
            )
            adopt = state.answering("max_failure_probability")
            st.button("Adopt as the limit", on_click=adopt, args=(limits[picked or half],))
with right:
    show.chart(charts.rivals_chart(advice), advice, "strategies", 300)
    show.sentence(account.best_rival(advice))
    show.aside(account.about_rivals(advice))
show.table(charts.rivals_table(advice))
if defects_follow_the_policy(case.scenario):
    show.info(account.TILT)
if sensor := with_a_sensor(case.scenario):
    saving = sensor_saving(advice, sensor)
    show.heading(fault_account.sensor_worth(saving, case), 3)
    show.sentence(fault_account.sensor_text(sensor, case))
    with widgets.row():
        label = case.units.fill("A sensor's price, fitted to one unit ({currency})")
        price = widgets.choice(
            widgets.number_box, label, "sensor_price", None, clearable=True, width=280
        )
        show.sentence("" if price is None else fault_account.payback(price, saving, case))
advising.practice_panel(case)
