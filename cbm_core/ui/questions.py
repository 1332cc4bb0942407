"""Describe your machine: the questions, in an engineer's words."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.cases.case import MAX_NAME_LENGTH, Case
from cbm_core.cases.links import flatten
from cbm_core.errors import InputError, quoted
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.inputs.units import HOURS_IN, Units, counted, listed, number, plural
from cbm_core.model.scenario import PRODUCTION_FIELDS
from cbm_core.report import advice
from cbm_core.report.charts.sketch import curve_sketch
from cbm_core.report.fit_account import beyond_readings
from cbm_core.report.inputs import parameter_label
from cbm_core.studies.describing import EVENTS, SHAPES, answers_for, is_the_users_own
from cbm_core.ui import page_file, show, state
from cbm_core.ui.form import Form, line
from cbm_core.ui.state import Draft

_EVENTS = dict(zip(EVENTS, ("An inspection", "A planned change", "A breakdown"), strict=True))
_SCATTERS = {10: "A little (10 %)", 20: "Somewhat (20 %)", 40: "A lot (40 %)"}
_WEAR_BY = {"rate": "Its wear rate", "life": "Its usual life", "readings": "Readings"}
_DERIVED = ("wear_scale", "wear_shape")
_SCATTER_HELP = (
    "One standard deviation, as a share of the usual life. At 20 %, two parts in three last "
    "within a fifth of it."
)


def current_draft() -> Draft:
    """The answers so far; afresh if the scenario has changed since they were given."""
    current = state.session()
    draft = current.draft
    unsent = draft is not None and (draft.waiting or draft.answers != draft.first)
    if draft is None or (draft.gave != current.inputs and not unsent):
        answers: dict[str, Any] = {"new_reading": 0.0}
        with suppress(InputError):
            if is_the_users_own(case := state.case()):
                answers = answers_for(case)
        dataset = draft.dataset if draft and answers.get("fitted") else ""
        draft = current.draft = Draft(answers, dataset, dict(current.inputs), dict(answers))
    return draft


def remind() -> None:
    show.heading("A few questions are still open")
    show.sentence("The wear is fitted, but there is no advice until the costs are known.")
    with line():
        if st.button("Answer them", type="primary"):
            st.switch_page(page_file("describe"))
        st.button("Drop the fit", on_click=setattr, args=(state.session(), "draft", None))


def ask() -> None:
    form = Form(current_draft())
    fitted = bool(form.answers.get("fitted"))
    show.aside(
        "The wear comes from your readings. These are the questions that they cannot answer."
        if fitted
        else "Nothing is taken from an example. You can come back and change any answer."
    )
    left, right = st.columns(2, gap="medium")
    with left:
        with form.section("1. Units"):
            units = _units(form)
        with form.section("2. Wear"):
            _gauge(form, units, fitted)
            _fitted_wear(form) if fitted else _typed_wear(form, units)
            _derived(form, units)
    with right:
        with form.section("3. Failure"):
            _failure(form, units)
        with form.section("4. Costs"):
            _costs(form, units)
        _options(form, units)
        _finish(form)


def _units(form: Form) -> Units:
    with line():
        times = [*HOURS_IN, "shift", "cycle", "km"]
        time = form.name_from("Time unit", "time_unit", times, disabled="dated" in form.answers)
        wear = form.name_from("Wear unit", "wear_unit", ["mm", "µm", "in", "%", "mm/s"])
        currency = form.name_from("Currency", "currency", ["$", "€", "£", "¥", "₹"])
        try:
            units = Units(time or "time unit", wear or "wear unit", currency or "money")
        except InputError:
            units = Units(currency="money")
        if time and (units.in_a_year is None or form.answers.get("per_year")):
            label = f"{plural(units.time).capitalize()} run in a year"
            form.number(label, "per_year", placeholder="optional", help="For figures a year.")
    return units


def _gauge(form: Form, units: Units, fitted: bool) -> None:
    with line():
        form.number(units.fill("A new part reads ({wear})"), "new_reading", disabled=fitted)
        form.number(
            units.fill("It has failed at ({wear})"),
            "failure_reading",
            help="As the gauge reads it. For a thickness that falls, this is the lower number.",
        )


def _fitted_wear(form: Form) -> None:
    def type_instead() -> None:
        for name in ("fitted", "warnings", "reach", "dated", "wear_by"):
            form.answers.pop(name, None)

    with line():
        st.page_link(page_file("wear_data"), label="See the fit", icon=":material/show_chart:")
        st.button("Type the wear instead", type="tertiary", on_click=type_instead)


def _typed_wear(form: Form, units: Units) -> None:
    with line():
        by = form.pick("What do you know?", "wear_by", _WEAR_BY, "rate")
        if by == "rate":
            tip = "On average, from new to failure."
            form.number(units.fill("It wears ({wear} per {time})"), "rate", help=tip)
        elif by == "life":
            form.number(units.fill("A part lasts ({time})"), "life", help="If it is left to fail.")
    if by == "readings":
        if st.button("Fit the wear from a file of readings", icon=":material/upload:"):
            st.switch_page(page_file("wear_data"))
        show.aside("What you have answered here is kept for that fit.")
        form.message("readings")
        return
    ways = _SCATTERS | {"percent": "A percentage", "range": "A range"}
    how = form.pick("How much do lives differ?", "scatter", ways, help=_SCATTER_HELP)
    if how == "percent":
        form.number("Lives differ by (%)", "percent")
    elif how == "range":
        with line():
            form.number(units.fill("9 in 10 last from ({time})"), "shortest")
            form.number(units.fill("to ({time})"), "longest")
    shapes = [*SHAPES, *["As it is now"] * bool(form.answers.get("own_curve"))]
    shape = form.pick("How does the wear grow?", "shape", {s: s for s in shapes}, "Steady")
    with line():
        form.number(
            "Some parts are faster, by (%)",
            "spread",
            placeholder="all alike",
            help="If batches or duties differ, so that a fast part is fast all its life. This adds "
            "to the scatter above, which is then that of like parts.",
        )
        curve, failure = SHAPES.get(shape), 1.0
        if curve is None:
            curve, failure = form.answers["own_curve"], form.described.failure or 1.0
        st.image(curve_sketch(curve, failure), alt=f"Wear against time: {shape.lower()}")


def _derived(form: Form, units: Units) -> None:
    wear, failure = form.described.wear, form.described.failure
    if wear and failure and 0.01 <= wear.level(failure) <= 1e5:
        show.sentence(advice.lives(wear, failure, units))
        values = (f"{parameter_label(n, units)}: {number(wear.fields[n])}" for n in _DERIVED)
        show.aside(" · ".join(values))


def _failure(form: Form, units: Units) -> None:
    with line():
        what = {True: "It stops", False: "It runs on unnoticed"}
        if form.pick("What happens when it fails?", "failure_stops", what) is False:
            form.number(
                units.fill("That costs ({currency} per {time})"),
                "downtime_cost",
                help="Until an inspection finds it: lost output, energy, damage or risk.",
            )


def _costs(form: Form, units: Units) -> None:
    with line():
        for name, event in _EVENTS.items():
            form.number(units.fill(event + " ({currency})"), name, width=170)
    described = form.described
    lost = [f"{name}.hours" for name in EVENTS]
    troubled = {*lost, "lost_an_hour"} & {*described.problems, *described.missing}
    with st.expander("Add lost production", expanded=bool(troubled)):
        form.number(units.fill("An hour's stop loses ({currency})"), "lost_an_hour")
        with line():
            for name, event in zip(lost, _EVENTS.values(), strict=True):
                form.number(f"{event} stops it (hours)", name, width=170)
    if described.case and any(form.answers.get(name) for name in lost):
        scenario = described.case.scenario
        totals = [f"{e.lower()} {units.money(getattr(scenario, n))}" for n, e in _EVENTS.items()]
        show.aside(f"With lost production: {listed(totals)}.")
    with suppress(InputError):
        earlier = state.case()
        if form.draft.waiting and is_the_users_own(earlier) and not earlier.inputs_from("example"):
            same = {n: flatten(earlier)[n] for n in (*EVENTS, "currency", "failure_stops")}
            label = show.literal(f"Copy the costs of {quoted(earlier.name)}")
            st.button(label, type="tertiary", on_click=partial(form.answers.update, same))


def _options(form: Form, units: Units) -> None:
    troubled = {*form.described.problems, *form.described.missing}
    names = {"lead_time", "max_interval", "interval", "threshold_reading", "name"}
    with st.expander("Optional: today's practice, lead time and a name", bool(names & troubled)):
        with line():
            form.number(units.fill("Today it is inspected every ({time})"), "interval", width=250)
            form.number(
                units.fill("and changed at a reading of ({wear})"), "threshold_reading", width=250
            )
        with line():
            for name in ("lead_time", "max_interval"):
                form.number(_label(name, units), name, help=PARAMETERS[name].help, width=250)
        form.field(
            st.text_input,
            "Name",
            "name",
            "",
            max_chars=MAX_NAME_LENGTH,
            placeholder="My machine",
            width=250,
        )
    names = {*PRODUCTION_FIELDS, "quality_reading"}
    with st.expander("Optional: production, stock and scrap", bool(names & troubled)):
        if form.field(st.toggle, "It makes items", "makes_items", False):
            with line():
                for name in PRODUCTION_FIELDS:
                    label, tip = _label(name, units), PARAMETERS[name].help
                    if name == "quality_threshold":
                        label, name = (
                            units.fill("Defects start at a reading of ({wear})"),
                            "quality_reading",
                        )
                    form.number(label, name, help=tip, width=270)


def _label(name: str, units: Units) -> str:
    return f"{PARAMETERS[name].label} ({units.fill(PARAMETERS[name].unit)})"


def _finish(form: Form) -> None:
    draft, described = form.draft, form.described
    # Not a callback: that would miss a value typed just before the click.
    if st.button("Find the best policy", type="primary", icon=":material/arrow_forward:"):
        if described.case:
            _adopt(draft, described.case)
            st.switch_page(page_file("optimise"))
        draft.tried = True
        st.rerun()
    if problem := described.problems.get("case"):
        show.error(problem)
    elif draft.tried and not described.case:
        troubled = {*described.missing, *described.problems}
        show.warning(
            f"{counted(len(troubled), 'answer')} still to give or mend: see the red notes."
        )


def _adopt(draft: Draft, case: Case) -> None:
    now, first = draft.answers, draft.first
    notes = [note for note in now.get("warnings", ()) if note.code != "time_unit_changed"]
    if reach := now.get("reach"):
        notes += beyond_readings(reach, case.scenario.failure_threshold)
    same_rate = all(now.get(name) == first.get(name) for name in ("rate", "life", "fitted"))
    if same_rate and first.get("time_unit") not in (None, now["time_unit"]) and not draft.waiting:
        notes.append(state.changed_time_unit(first["time_unit"], now["time_unit"]))
    draft.waiting = draft.tried = False
    state.load(flatten(case) | {"warnings": tuple(notes)})
    draft.gave, draft.first = dict(state.session().inputs), dict(now)
    state.session().draft = draft
