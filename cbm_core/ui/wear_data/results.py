"""The fit, what to do with each unit, and how sure the policy is."""

import streamlit as st

from cbm_core.cases.case import Case
from cbm_core.errors import InputError
from cbm_core.fitting.fit import ESTIMATORS, WearFit, fit_wear
from cbm_core.fitting.fleet import fleet_outlook
from cbm_core.readings.result import Readings
from cbm_core.report.charts import wear as charts
from cbm_core.report.exports.plain import csv_file, file_name
from cbm_core.studies.certainty import certainty
from cbm_core.ui import practice, show, state
from cbm_core.ui.wear_data import adoption, review
from cbm_core.ui.wear_data.dataset import Dataset
from cbm_core.ui.widgets import row
from cbm_core.units import Units

PLAUSIBLE_PROCESSES = 40


def draw(dataset: Dataset, readings: Readings) -> None:
    source = adoption.scenario_name(dataset)
    try:
        fit = dataset.remembered("fit", readings, lambda: fit_wear(readings))
    except InputError as problem:
        show.error(str(problem))
        review.draw(dataset, readings, Units(), source)
        return
    units, failure, in_use = adoption.offer(dataset, readings, fit)
    show.caveats(fit.warnings)
    names = [
        "The fit",
        "Bad cells and replacements",
        "What to do with each unit",
        "How sure the policy is",
    ]
    tabs = st.tabs(names, key="wear_view", on_change="rerun")
    place = next((place for place, tab in enumerate(tabs) if tab.open), 0)
    with tabs[place]:
        if place == 0:
            _fit(readings, fit, failure, units, source)
        elif place == 1:
            review.draw(dataset, readings, units, source)
        elif not in_use:
            show.info("Press “Use this fit”, and give the costs, to see this.")
        elif place == 2:
            _fleet(readings, state.case())
        else:
            _certainty(fit, state.case())


def _fit(
    readings: Readings, fit: WearFit, failure: float | None, units: Units, source: str
) -> None:
    limit = None if failure is None else readings.gauge.reading(failure)
    left, right = st.columns([6, 5], gap="medium")
    with left:
        show.chart(charts.readings_chart(readings, fit, limit, units), source, "readings", 350)
    with right:
        show.table(charts.fit_table(fit, units))
        show.aside(f"Method: {ESTIMATORS[fit.estimator]}")
    drawn = [charts.probability_plot(readings, fit)]
    if failure is not None:
        drawn.append(charts.life_chart(fit, failure, units))
    show.charts(drawn, source, "fit")
    show.aside(
        "If the model suits the readings, the steps lie along the line. "
        "B10 is the age by which one unit in ten has failed."
    )


def _fleet(readings: Readings, case: Case) -> None:
    with (controls := row()):
        policy = practice.chosen_policy(case, "fleet_policy")
    outlook = fleet_outlook(readings, case.scenario, policy.interval, policy.threshold)
    table = charts.fleet_table(outlook, readings.calendar, case.units)
    with controls:
        show.download(
            "Action list",
            lambda: csv_file(table),
            file_name(case.name, "actions", extension="csv"),
            "actions",
        )
    show.table(table)
    show.aside(
        "Most urgent first. Chances and lives run from the latest reading, if nothing is done. "
        "A unit that is maintained or repaired is next inspected one interval after it restarts."
    )


def _certainty(fit: WearFit, case: Case) -> None:
    best = practice.decision(case).best
    with show.progress("Solving for each plausible wear process…") as report:
        found = certainty(case, fit.plausible(PLAUSIBLE_PROCESSES), report)
    show.sentence(
        "Because the wear is only estimated, the fitted policy is likely to cost "
        f"{case.units.cost_rate(found.extra_costs.mean())} more than the truly best one."
    )
    show.table(charts.certainty_table(case, best, found))
    unsolved = f" {found.unsolved} of them have no feasible policy." * bool(found.unsolved)
    show.aside(
        f"From {PLAUSIBLE_PROCESSES} wear processes spread over the fit's uncertainty.{unsolved} "
        "The ranges take the costs as known, and the model as suitable."
    )
