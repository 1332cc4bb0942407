import streamlit as st

from cbm_core.advice.schedules import appraise
from cbm_core.advice.strategies import INSPECT
from cbm_core.report.policy import schedule_account as account
from cbm_core.report.policy.sentences import lock_remark
from cbm_core.report.studies.simulation_charts import wear_history
from cbm_core.studies import simulated
from cbm_core.ui import advising, scheduling, show

advice = advising.stated()
case, answer = advice.case, st.container(gap="xsmall")
if not case.scenario.can_inspect:
    show.heading("Its wear cannot be measured, so there is no schedule to find")
    show.sentence(
        "A schedule sets each interval from a reading. Optimise shows what a gauge could be worth."
    )
    st.stop()
if case.line:
    show.heading("It is read on its line's round, so there is no schedule to find")
    st.stop()
if case.today.held[0] and not case.schedule:
    show.heading("Today's interval is locked, so there is no schedule to find")
    show.sentence(
        "A schedule changes the interval with the reading. Free the lock to see what one saves."
    )
    advising.practice_panel(case)
    st.stop()

best = scheduling.best_if_asked(case)
if (start := scheduling.table_in_hand(case, best)) is None:
    with answer:
        show.heading("Inspect rarely when new, and often when worn")
        show.sentence(
            "A schedule sets the next interval from the last reading. It often saves a few per "
            "cent on keeping to one interval."
        )
    st.stop()

left, right = st.columns(2, gap="medium")
with st.expander("Edit the table"):
    schedule = scheduling.edited(case, start)
found = appraise(schedule, case)
with answer:
    show.heading(account.verdict(found, case))
    if best:
        show.sentence(account.over_the_best(found.strategy, appraise(best, case).strategy, case))
    show.aside(lock_remark(case))
    if case.scenario.model == "paper":
        show.aside("This page costs every policy on the exact model. So does adopting a schedule.")
with left:
    if found.acts_on_readings:
        show.table(account.instruction(found.table, case), key="instruction")
    scheduling.adoption(case, schedule, found)
if found.acts_on_readings:
    with right:
        stairs = account.staircase(found.table, found.rivals[INSPECT].outcome, case)
        show.chart(stairs, advice, "staircase", 250)
show.caveats(case.warnings)

show.table(account.comparison(found, advice))
show.aside(account.RULES)
if found.acts_on_readings:
    paths = simulated.history(case.scenario, found.table, 4, 1)
    source = f"{case.name}, simulated under this schedule"
    show.chart(wear_history(paths, case, found.table), source, "lives", 280)
