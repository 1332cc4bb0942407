"""The fit, its proof on the user's own history, and how sure the policy is."""

from functools import partial

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.errors import InputError
from cbm_core.fitting.coverage import coverage_text
from cbm_core.fitting.fit import ESTIMATORS
from cbm_core.fleet.evidence import Evidence, caveats_on
from cbm_core.fleet.replay import replay_advice
from cbm_core.inputs.units import Units
from cbm_core.library.dataset import Dataset
from cbm_core.library.refitting import name_for
from cbm_core.report.evidence import fit_account as account
from cbm_core.report.evidence import wear_charts as charts
from cbm_core.studies.certainty import TRUTHS
from cbm_core.ui import advising, show, state
from cbm_core.ui.wear_data import adoption, evidence, repairing, review, splitting
from cbm_core.ui.widgets import row, stored

_TABS = ["The fit", "Bad cells and replacements", "Check against history", "How sure the policy is"]


def draw(dataset: Dataset) -> None:
    source, top = name_for(dataset.name), row(horizontal_alignment="distribute")
    finding = top.container(gap=None)
    with top:
        models = account.MODELS
        stored(
            st.selectbox,
            "Wear model",
            state.LogChoices(),
            "model",
            "auto",
            options=list(models),
            format_func=models.get,
            width=150,
        )
    try:
        found = evidence.of(dataset)
    except InputError as problem:
        with finding:
            show.error(str(problem))
        review.draw(dataset.readings(), Units(), source)
        return
    units, failure = adoption.offer(dataset, found)
    in_use = evidence.in_use() is not None
    with finding:
        show.heading(account.finding(found.fit), 3)
        show.sentence(account.reason(found.fit, found.asked, units))
    show.caveats(caveats_on(state.case(), found) if in_use else found.warnings(failure))
    repairing.ask(found.readings, found.parts.gauge)
    splitting.suggest(dataset, in_use)
    tabs = st.tabs(_TABS, key="wear_view", on_change="rerun")
    place = next((place for place, tab in enumerate(tabs) if tab.open), 0)
    with tabs[place]:
        if place == 0:
            _fit(found, failure, units, source)
        elif place == 1:
            review.draw(found.readings, units, source)
        elif not in_use:
            show.info("Press “Use this fit”, and give the costs, to see this.")
        elif place == 2:
            _history(found, advising.current())
        else:
            _certainty(found, advising.current())


def _fit(found: Evidence, failure: float | None, units: Units, source: str) -> None:
    readings, fit = found.fit.as_fitted(found.parts), found.fit
    left, right = st.columns([6, 5], gap="medium")
    with left:
        show.chart(charts.readings_chart(readings, fit, failure, units), source, "readings", 350)
    with right:
        show.table(charts.fit_table(fit, units))
        if not (found.coverage and found.coverage.is_far_off):
            show.sentence(coverage_text(found.coverage))
        if places := found.places:
            show.sentence(
                f"About {100 * places.unit_share:.0f}\u00a0% of how wear rates differ belongs to "
                "the unit, and so is passed on to its next part."
            )
        show.aside(f"Method: {ESTIMATORS[fit.estimator]}")
    drawn = [charts.probability_plot(readings, fit)]
    about = "If the model suits the readings, the increments lie along the line."
    if failure is not None:
        drawn.append(charts.life_chart(fit, failure, units))
        about += " B10 is the age by which one part in ten has failed."
    show.charts(drawn, source, "fit")
    show.aside(about)


def _history(found: Evidence, advice: Advice) -> None:
    if check := found.log_check(advice.case):
        show.sentence(account.log_check_text(check))
        show.table(account.log_check_table(check, advice.case.units))
    with show.progress("Fitting again without each fold of the lives…") as report:
        work = partial(replay_advice, found, advice, report)
        replayed = state.dataset().remembered("replay", (found, advice.case), work)
    show.sentence(account.replay_text(replayed))
    if replayed.replayed:
        show.table(account.replay_table(replayed, advice.case))
    show.aside(account.replay_caveats(replayed))
    if len(replayed.totals) < 2 and not replayed.lacks_today:
        advising.practice_panel(advice.case)


def _certainty(found: Evidence, advice: Advice) -> None:
    if not found.describes(advice.case.scenario):
        show.info("The wear in use is not this fit's, so the fit says nothing of how sure it is.")
        return
    ranges = evidence.ranges(found, advice)
    show.lines(account.doubt_in_words(ranges, advice.case))
    show.table(charts.certainty_table(advice, ranges))
    unsolved = f" {ranges.unsolved} of them have no feasible policy." if ranges.unsolved else ""
    show.aside(
        f"From {TRUTHS} wear processes spread over the fit's uncertainty, that in its "
        f"curve and spread included.{unsolved} The ranges take the costs as known."
    )
