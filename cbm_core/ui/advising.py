"""The advice on a page: getting it, stating it, and today's practice that it is measured by."""

from contextlib import AbstractContextManager, nullcontext

import streamlit as st

from cbm_core.advice.choice import Advice, advice_for, check_today
from cbm_core.advice.strategies import INSPECT
from cbm_core.cases.case import Case
from cbm_core.errors import InputError
from cbm_core.fleet.evidence import caveats_on
from cbm_core.model.policy import FREE
from cbm_core.report.policy.sentences import headline, its_cost
from cbm_core.ui import fields, page_file, show, state
from cbm_core.ui.wear_data import evidence
from cbm_core.ui.widgets import row

_SLOW_STEADINESS = 5_000
_NEVER_OUT_OF_SIGHT = ("schedule_", "disagrees_with_log")  # Optimise has the other warnings.
_LOCKS = {"": "Neither", "interval": "Interval", "threshold": "Threshold"}


def searching(case: Case) -> AbstractContextManager[None]:
    """A spinner, for the scenarios that are slow to solve."""
    slow = case.scenario.steadiness > _SLOW_STEADINESS
    return st.spinner("Very steady wear has many valleys to search…") if slow else nullcontext()


def current() -> Advice:
    """If a lock rules out every policy, the inputs that can mend that are shown."""
    case = state.case()
    try:
        with searching(case):
            return advice_for(case)
    except InputError:
        if case.today.locked:
            practice_panel(case, has_advice=False)
        raise


def stated() -> Advice:
    """The advice, in the line that stands at the top of each page that works from it."""
    advice = current()
    state_it(advice)
    return advice


def stop_if_in_a_line(advice: Advice) -> None:
    """For a page that studies a part alone, and so would contradict its line's rules."""
    if advice.case.line:
        show.sentence("This page studies a part by itself. To do that, duplicate it under Manage.")
        st.page_link(page_file("plant"), label="See its line on Plant", icon=":material/factory:")
        st.stop()


def state_it(advice: Advice) -> None:
    with st.container(key="advice"):
        st.markdown(f"**{show.literal(headline(advice))}** {show.literal(its_cost(advice))}")
    found = [*advice.notes, *caveats_on(advice.case, evidence.in_use())]
    show.caveats([note for note in found if note.code.startswith(_NEVER_OUT_OF_SIGHT)])


def practice_panel(case: Case, has_advice: bool = True) -> None:
    with row(border=True, key="practice"):
        fields.practice(width=220)
        if case.today.kind == INSPECT and case.scenario.can_inspect:
            tip = "A locked value is kept as it is, and only the other is optimised."
            fields.pick("locked", case.today.locked or "", among=_LOCKS, help=tip)
        with st.container(key="saving"):
            _what_is_missing(case, has_advice)


def _what_is_missing(case: Case, has_advice: bool) -> None:
    today = case.today
    try:
        check_today(case)
    except InputError as problem:
        if has_advice:  # Otherwise this is the page's own error.
            show.error(str(problem))
    if today.locked and today.held == FREE:
        show.sentence(f"Enter today's {today.locked} for the lock to take effect.")
    elif not today.is_known:
        show.aside("Enter what you do today, to see the saving.")
