"""The fit, putting it into the scenario, and what to do next."""

from typing import Any

import streamlit as st

from cbm_core.case import MAX_NAME_LENGTH, Case
from cbm_core.data.fitting import ESTIMATORS, WearFit, fit_wear
from cbm_core.data.fleet import fleet_outlook
from cbm_core.data.readings import Readings
from cbm_core.errors import InputError
from cbm_core.examples import EXAMPLES
from cbm_core.links import assemble, flatten
from cbm_core.parameters import checked_number
from cbm_core.report import advice
from cbm_core.report.charts import wear as charts
from cbm_core.report.exports.plain import csv_file, file_name
from cbm_core.report.reading_account import units_in_headings
from cbm_core.studies.certainty import certainty
from cbm_core.studies.solving import optimum
from cbm_core.ui import own_policy, show, state
from cbm_core.ui.wear_data.source import Dataset
from cbm_core.ui.widgets import row, stored
from cbm_core.units import MAX_UNIT_LENGTH, Units, number, singular

PLAUSIBLE_PROCESSES = 40


def draw(dataset: Dataset, readings: Readings) -> None:
    fit = dataset.remembered("fit", readings, lambda: fit_wear(readings))
    form, verdict = row(), st.container()
    with form:
        limit, units = _ask(dataset, readings)
    fitted = None
    try:
        if limit is not None:
            fitted = _fitted_case(dataset, readings, fit, limit, units)
    except InputError as problem:
        with verdict:
            show.error(str(problem))
    in_use = fitted is not None and _is_in_use(fitted)
    with form:
        st.button(
            "In the scenario" if in_use else "Use this fit",
            type="primary",
            icon=":material/check:" if in_use else None,
            disabled=in_use or fitted is None,
            on_click=lambda: _adopt(dataset, fitted),
            key="use_fit",
        )
    with verdict:
        _verdict(dataset, in_use, limit)
    for warning in fit.warnings:
        show.warning(warning.message)
    names = ["The fit", "What to do with each unit", "How sure the policy is"]
    fit_tab, fleet_tab, certainty_tab = st.tabs(names, key="wear_view", on_change="rerun")
    with fit_tab if fit_tab.open else fleet_tab if fleet_tab.open else certainty_tab:
        if fit_tab.open:
            _fit(readings, fit, fitted, units, _name(dataset))
        elif not in_use:
            show.info("Enter the failure limit and press “Use this fit” to see this.")
        elif fleet_tab.open:
            _fleet(readings, state.case())
        else:
            _certainty(fit, state.case())


def _ask(dataset: Dataset, readings: Readings) -> tuple[float | None, Units]:
    chosen, sample, inputs = dataset.choices, dataset.sample, state.session().inputs
    current = Units(inputs["time_unit"], inputs["wear_unit"], inputs["currency"])
    guess = units_in_headings(readings, current)
    limit = stored(
        st.number_input,
        "Failure limit, as the gauge reads it",
        *(chosen, "limit", sample.limit if sample else None),
        width=250,
        help="The reading at which the part counts as failed.",
    )
    wear = stored(
        st.text_input,
        "Wear unit",
        chosen,
        "wear_name",
        guess.wear,
        max_chars=MAX_UNIT_LENGTH,
        width=130,
    )
    time = guess.time
    if not readings.calendar:
        time = stored(
            st.text_input,
            "Time unit",
            chosen,
            "time_name",
            time,
            max_chars=MAX_UNIT_LENGTH,
            width=130,
        )
    return limit, Units(time.strip() or guess.time, wear.strip() or guess.wear, current.currency)


def _name(dataset: Dataset) -> str:
    stem = dataset.name.rsplit(".", 1)[0]
    return "".join(filter(str.isprintable, f"Fitted to {stem}"))[:MAX_NAME_LENGTH]


def _fitted_case(
    dataset: Dataset, readings: Readings, fit: WearFit, limit: float, units: Units
) -> Case:
    gauge, inputs = readings.gauge, state.session().inputs
    failure = float(f"{gauge.wear(checked_number(limit, 'The failure limit')):.12g}")
    if failure <= 0:
        raise InputError(
            f"The failure limit must be {'below' if gauge.falls else 'above'} a new part's "
            f"reading, {number(gauge.new_reading, 6)}. Change one of them."
        )
    if dataset.sample and inputs["name"] in EXAMPLES:
        inputs = flatten(dataset.sample.case)  # Nothing of the user's is lost, and the costs suit.
    change: dict[str, Any] = {
        "model": "exact",
        "wear_scale": float(f"{fit.wear_scale:.6g}"),
        "wear_shape": float(f"{fit.wear_shape:.6g}"),
        "failure_threshold": failure,
        "new_reading": gauge.new_reading,
        "falls": gauge.falls,
        "time_unit": units.time,
        "wear_unit": units.wear,
    }
    if inputs["name"].startswith((*EXAMPLES, "Fitted to ")):
        change["name"] = _name(dataset)
    for name in ("quality_threshold", "threshold"):
        if (inputs[name] or 0) > failure or inputs["wear_unit"] != units.wear:
            change[name] = None
    if singular(inputs["time_unit"]) != singular(units.time):
        change["interval"] = None
    return assemble(inputs | change)


def _is_in_use(fitted: Case) -> bool:
    inputs, wanted = state.session().inputs, flatten(fitted)
    names = (
        "wear_scale",
        "wear_shape",
        "failure_threshold",
        "new_reading",
        "falls",
        "time_unit",
        "wear_unit",
    )
    return all(inputs[name] == wanted[name] for name in names)


def _adopt(dataset: Dataset, fitted: Case | None) -> None:
    if fitted is None:
        return
    before, after = state.session().inputs, flatten(fitted)
    labels = {
        "quality_threshold": "the quality threshold",
        "threshold": "your threshold",
        "interval": "your interval",
    }
    cleared = [
        label for name, label in labels.items() if after[name] is None and before[name] is not None
    ]
    if dataset.sample and before["name"] in EXAMPLES:
        reminder = "The costs and rates in the sidebar are made up, to go with this sample."
    else:
        reminder = (
            "The costs and rates in the sidebar are unchanged: check that they are this machine's, "
            f"and per {singular(fitted.units.time)}."
        )
        if cleared:
            reminder += f" Cleared, as they no longer fit: {', '.join(cleared)}."
    dataset.choices["reminder"] = reminder
    state.load(after)


def _verdict(dataset: Dataset, in_use: bool, limit: float | None) -> None:
    if limit is None:
        show.aside("Enter the failure limit to turn the fit into a policy.")
    if in_use:
        try:
            case = state.case()
            best = optimum(case)
            show.heading(advice.headline(case, best), 2)
            show.notes(best.notes)
        except InputError as problem:
            show.error(str(problem))
        show.aside(dataset.choices.get("reminder", ""))


def _fit(readings: Readings, fit: WearFit, fitted: Case | None, units: Units, source: str) -> None:
    failure = fitted.scenario.failure_threshold if fitted else None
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
        policy = own_policy.chosen_policy(case, "fleet_policy")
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
    best = own_policy.best_policy(case)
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
