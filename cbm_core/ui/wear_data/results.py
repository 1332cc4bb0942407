"""The fit, its proof on the user's own history, and how sure the policy is."""

import streamlit as st

from cbm_core.advice.choice import Advice
from cbm_core.errors import InputError
from cbm_core.fitting.coverage import coverage_text
from cbm_core.fitting.fit import ESTIMATORS
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.replay import replay_advice
from cbm_core.inputs.units import Units
from cbm_core.report import fit_account as account
from cbm_core.report.charts import wear as charts
from cbm_core.studies.certainty import PLAUSIBLE_PROCESSES, certainty
from cbm_core.ui import advising, show, state
from cbm_core.ui.wear_data import adoption, evidence, review
from cbm_core.ui.wear_data.dataset import Dataset
from cbm_core.ui.widgets import row, stored

_TABS = ["The fit", "Bad cells and replacements", "Check against history", "How sure the policy is"]


def draw(dataset: Dataset) -> None:
    source, top = adoption.scenario_name(dataset), row(horizontal_alignment="distribute")
    finding = top.container(gap=None)
    with top:
        models = account.MODELS
        stored(
            st.selectbox,
            "Wear model",
            dataset.choices,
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
        review.draw(dataset, dataset.readings(), Units(), source)
        return
    units, failure, in_use = adoption.offer(dataset, found)
    with finding:
        show.heading(account.finding(found.fit), 3)
        show.sentence(account.reason(found.fit, found.asked, units))
    show.caveats(found.warnings(failure))
    tabs = st.tabs(_TABS, key="wear_view", on_change="rerun")
    place = next((place for place, tab in enumerate(tabs) if tab.open), 0)
    with tabs[place]:
        if place == 0:
            _fit(found, failure, units, source)
        elif place == 1:
            review.draw(dataset, found.readings, units, source)
        elif not in_use:
            show.info("Press “Use this fit”, and give the costs, to see this.")
        elif place == 2:
            _history(found, advising.current())
        else:
            _certainty(found, advising.current())


def _fit(found: Evidence, failure: float | None, units: Units, source: str) -> None:
    readings, fit = found.readings, found.fit
    left, right = st.columns([6, 5], gap="medium")
    with left:
        show.chart(charts.readings_chart(readings, fit, failure, units), source, "readings", 350)
    with right:
        show.table(charts.fit_table(fit, units))
        if not (found.coverage and found.coverage.is_far_off):
            show.sentence(coverage_text(found.coverage))
        show.aside(f"Method: {ESTIMATORS[fit.estimator]}")
    drawn = [charts.probability_plot(readings, fit)]
    if failure is not None:
        drawn.append(charts.life_chart(fit, failure, units))
    show.charts(drawn, source, "fit")
    show.aside(
        "If the model suits the readings, the gains lie along the line. "
        "B10 is the age by which one part in ten has failed."
    )


def _history(found: Evidence, advice: Advice) -> None:
    replayed = replay_advice(found.readings, advice)
    show.sentence(account.replay_text(replayed))
    if replayed.replayed:
        show.table(account.replay_table(replayed, advice.case))
    show.aside(account.replay_caveats(replayed))
    if len(replayed.totals) < 2:
        advising.practice_panel(advice.case)


def _certainty(found: Evidence, advice: Advice) -> None:
    with show.progress("Solving for each plausible wear process…") as report:
        ranges = state.dataset().remembered(
            "ranges",
            (found, advice.case),
            lambda: certainty(advice, found.fit.plausible(PLAUSIBLE_PROCESSES), report),
        )
    show.sentence(account.price_of_doubt(ranges, advice.case))
    show.table(charts.certainty_table(advice, ranges))
    unsolved = f" {ranges.unsolved} of them have no feasible policy." * bool(ranges.unsolved)
    show.aside(
        f"From {PLAUSIBLE_PROCESSES} wear processes spread over the fit's uncertainty, that in its "
        f"curve and spread included.{unsolved} The ranges take the costs as known."
    )
