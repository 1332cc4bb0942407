"""Putting a fit into the scenario."""

from typing import Any, NamedTuple

import streamlit as st

from cbm_core.case import MAX_NAME_LENGTH, Case
from cbm_core.data.fitting import WearFit
from cbm_core.data.readings import Readings
from cbm_core.errors import InputError
from cbm_core.examples import EXAMPLES
from cbm_core.links import assemble, flatten
from cbm_core.parameters import checked_number
from cbm_core.report import advice
from cbm_core.report.reading_account import units_in_headings
from cbm_core.studies.solving import optimum
from cbm_core.ui import show, state
from cbm_core.ui.wear_data.source import Dataset
from cbm_core.ui.widgets import row, stored
from cbm_core.units import MAX_UNIT_LENGTH, Units, number, singular

_FITTED = ("wear_scale", "wear_shape", "failure_threshold", "new_reading", "falls")
_MAY_BE_CLEARED = {
    "quality_threshold": "the quality threshold",
    "threshold": "your threshold",
    "interval": "your interval",
}


class Offer(NamedTuple):
    units: Units
    case: Case | None  # None until there is a valid failure limit.
    in_use: bool


def offer(dataset: Dataset, readings: Readings, fit: WearFit) -> Offer:
    """Ask for what the readings cannot say, and show the button and then the policy."""
    form, fitted = row(), None
    with form:
        limit, units = _ask(dataset, readings)
    try:
        fitted = None if limit is None else _fitted_case(dataset, readings, fit, limit, units)
    except InputError as problem:
        show.error(str(problem))
    in_use = fitted is not None and _is_in_use(fitted)
    # Not a callback: that would miss a limit typed just before the click.
    label = "In the scenario" if in_use else "Use this fit"
    if form.button(label, type="primary", disabled=in_use, key="use_fit") and fitted:
        _adopt(dataset, fitted)
        st.rerun()
    if limit is None:
        show.aside("Enter the failure limit to turn the fit into a policy.")
    if in_use:
        _policy(dataset)
    return Offer(units, fitted, in_use)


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


def scenario_name(dataset: Dataset) -> str:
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
        change["name"] = scenario_name(dataset)
    for name in ("quality_threshold", "threshold"):
        if (inputs[name] or 0) > failure or inputs["wear_unit"] != units.wear:
            change[name] = None
    if singular(inputs["time_unit"]) != singular(units.time):
        change["interval"] = None
    return assemble(inputs | change)


def _is_in_use(fitted: Case) -> bool:
    inputs, wanted = state.session().inputs, flatten(fitted)
    return all(inputs[name] == wanted[name] for name in (*_FITTED, "time_unit", "wear_unit"))


def _adopt(dataset: Dataset, fitted: Case) -> None:
    before, after = state.session().inputs, flatten(fitted)
    cleared = [
        label
        for name, label in _MAY_BE_CLEARED.items()
        if after[name] is None and before[name] is not None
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


def _policy(dataset: Dataset) -> None:
    try:
        case = state.case()
        best = optimum(case)
        show.heading(advice.headline(case, best), 2)
        show.notes(best.notes)
    except InputError as problem:
        show.error(str(problem))
    show.sentence(dataset.choices.get("reminder", ""))
