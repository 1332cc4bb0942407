import streamlit as st

from cbm_core.report import schedule_account as account
from cbm_core.report.charts.simulation import wear_history
from cbm_core.studies import schedules, simulated
from cbm_core.ui import scheduling, show, state

case = state.case()
answer = st.container(gap="xsmall")
best = scheduling.best_if_asked(case)
if (start := scheduling.table_in_hand(case, best)) is None:
    with answer:
        show.heading("Inspect rarely when new, and often when worn")
        show.sentence(
            "A schedule sets the next interval from the last reading. It often saves a few per "
            "cent on any fixed interval."
        )
    st.stop()

left, right = st.columns(2, gap="medium")
with st.expander("Edit the table"):
    schedule = scheduling.edited(case, start)
outcome, rivals = schedules.outcome_of(schedule, case.scenario), schedules.rivals(case)
with answer:
    show.heading(account.verdict(outcome, rivals[schedules.FIXED], case))
    if best:
        show.sentence(
            account.over_the_best(outcome, schedules.outcome_of(best, case.scenario), case)
        )
    if case.scenario.model == "paper":
        show.aside("Schedules are costed on the exact model.")
with left:
    show.table(account.instruction(schedule, case), key="instruction")
    scheduling.adoption(case, schedule)
with right:
    show.chart(account.staircase(schedule, rivals[schedules.FIXED], case), case, "staircase", 250)
show.caveats(case.warnings)

show.table(account.comparison({"This schedule": outcome} | rivals, case))
show.aside(account.RULES)
paths = simulated.history(case.scenario, schedule.steps, outcome.threshold, 4, 1)
show.chart(wear_history(paths, case, outcome.threshold), f"{case.name}, simulated", "lives", 280)
