"""Taking a fit on to the questions that readings cannot answer."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple

import streamlit as st

from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import MAX_NAME_LENGTH
from cbm_core.cases.describing import Description, answers_for
from cbm_core.errors import InputError, quoted
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.parts import has_own_limits
from cbm_core.inputs.numbers import number, significant
from cbm_core.inputs.units import HOURS_IN, Units
from cbm_core.library.dataset import Dataset
from cbm_core.library.drafts import Draft
from cbm_core.library.refitting import refitted
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Readings
from cbm_core.report.reading_account import units_in_headings
from cbm_core.report.sentences import headline
from cbm_core.ui import page_file, questions, show, state
from cbm_core.ui.wear_data.evidence import is_in_use, is_in_use_as_saved
from cbm_core.ui.widgets import row, stored


class Offer(NamedTuple):
    units: Units
    failure: float | None  # The wear at failure, once it is known.
    in_use: bool


def offer(dataset: Dataset, found: Evidence) -> Offer:
    """Ask for the reading at failure, and show the button, or the policy once there is one."""
    if not is_in_use(found):
        return _ask(dataset, found)
    case = state.case()
    with st.container(gap="xsmall"):
        _policy()
        st.page_link(page_file("describe"), label="Change the costs", icon=":material/edit:")
    if is_in_use_as_saved(found) and not _leans_as_it_would_now(dataset):
        show.info(
            "The advice rests on the fit as you saved it. The fit below is of the readings as they "
            "are now, by this release: use it to bring the advice up to date."
        )
        _ask(dataset, found)
    return Offer(case.units, case.scenario.failure_threshold, True)


def _leans_as_it_would_now(dataset: Dataset) -> bool:
    """A small group's wear leans on the other groups, so it is never that of its own fit."""
    if not dataset.choices.get("leans"):
        return False
    case = state.case()
    wear = dataset.remembered(
        "leaning", dataset.evidence(), lambda: refitted(case, dataset).scenario.wear
    )
    return wear == case.scenario.wear


def _ask(dataset: Dataset, found: Evidence) -> Offer:
    readings = found.readings
    answers = _answers(dataset, found.parts, found.wear) | _faults(found)
    with row():
        if has_own_limits(readings):
            answers["failure_reading"] = 0.0
        else:
            answers["failure_reading"] = dataset.choices["failure_reading"] = stored(
                st.number_input,
                "It has failed at (as the gauge reads it)",
                *(dataset.choices, "failure_reading", answers.get("failure_reading")),
                clearable=True,
                width=280,
            )
        described = Description(answers)
        problem = described.problems.get("failure_reading")
        # Not a callback: that would miss a value typed just before the click.
        if st.button("Use this fit", type="primary", key="use_fit") and not problem:
            answers["warnings"] = (*readings.doubts, *found.warnings(None))
            filled_in = {name: (value, "fitted") for name, value in _faults(found).items() if value}
            answers["filled_in"] = answers.get("filled_in", {}) | filled_in
            answers["reach"] = found.fit.reach
            state.session().draft = Draft(answers, dataset.identity, waiting=True)
            st.switch_page(page_file("describe"))
        if (given := readings.failure_reading) and answers["failure_reading"] is None:
            label = show.literal(f"Take {number(given[1], 6)} from {quoted(given[0])}")
            st.button(label, on_click=dataset.choices.update, kwargs={"failure_reading": given[1]})
    if problem:
        show.error(problem)
    units = Units()
    with suppress(InputError):
        units = Units(
            answers.get("time_unit") or units.time, answers.get("wear_unit") or units.wear
        )
    return Offer(units, described.failure, False)


def _faults(found: Evidence) -> dict[str, Any]:
    return {name: value or None for name, value in found.fit.faults.items()}


def scenario_name(dataset: Dataset) -> str:
    stem = dataset.name.rsplit(".", 1)[0]
    return "".join(filter(str.isprintable, f"Fitted to {stem}"))[:MAX_NAME_LENGTH]


def _answers(dataset: Dataset, readings: Readings, wear_process: Wear) -> dict[str, Any]:
    """Earlier answers are kept only if they were given for these very readings."""
    draft, answers = questions.current_draft(), dict[str, Any]()
    asked_for = draft.answers.get("wear_by") == "readings" and not draft.answers.get("fitted")
    if asked_for or draft.dataset == dataset.identity:
        answers = dict(draft.answers)
    elif dataset.sample:
        answers = answers_for(dataset.sample.case) | {"name": None}
    time, wear = units_in_headings(readings)
    given = {"name": scenario_name(dataset), "time_unit": time, "wear_unit": wear}
    answers |= {name: value for name, value in given.items() if not answers.get(name)}
    if time and answers["time_unit"] != time and (asked_for or readings.calendar):
        # The readings set the time unit, so whatever was typed in another no longer holds.
        timed = ("per_year", "interval", "lead_time", "max_interval", "downtime_cost", "schedule")
        answers |= dict.fromkeys((*timed, "multiple_of")) | {
            "time_unit": time,
            "makes_items": False,
        }
    if wear and answers["wear_unit"] != wear and asked_for:
        gauged = ("failure_reading", "threshold_reading", "quality_reading", "schedule")
        answers |= dict.fromkeys(gauged) | {"wear_unit": wear}
    if calendar := readings.calendar:
        implied = Units(calendar.unit).in_a_year == calendar.year
        answers |= {"dated": True, "per_year": None if implied else calendar.year}
    if (visits := readings.visits) is not None and "per_year" not in answers:
        answers["per_year"] = significant(visits["usage"].mean() * HOURS_IN["year"] / 24, 3)
    if not answers.get("unit_count") or "unit_count" in answers.get("filled_in", ()):
        counted = {"unit_count": (float(readings.unit_count), "fitted")}
        answers["unit_count"] = float(readings.unit_count)
        answers["filled_in"] = answers.get("filled_in", {}) | counted
    return answers | {"fitted": wear_process, **asdict(readings.gauge)}


def _policy() -> None:
    try:
        show.heading(headline(advice_for(state.case())), 3)
    except InputError as problem:
        show.error(str(problem))
