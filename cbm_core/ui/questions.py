"""Describe your machine: the questions, in an engineer's words."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.cases.case import MAX_NAME_LENGTH, Case
from cbm_core.cases.describing import (
    EVENTS,
    SHAPES,
    answers_for,
    asks_for_running_hours,
    is_the_users_own,
)
from cbm_core.cases.values import flatten
from cbm_core.errors import InputError, quoted
from cbm_core.fleet.evidence import beyond_readings
from cbm_core.fleet.parts import FROM_LIMIT
from cbm_core.inputs.numbers import counted, listed, number
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.inputs.units import HOURS_IN, Units, clock_name, plural, singular
from cbm_core.library.drafts import BLANK, Draft
from cbm_core.model.scenario import PRODUCTION_FIELDS
from cbm_core.report.charts.sketch import curve_sketch
from cbm_core.report.inputs import parameter_label
from cbm_core.report.sentences import lives
from cbm_core.ui import machines, page_file, show, state
from cbm_core.ui.form import Questionnaire, line
from cbm_core.ui.scheduling import ROUTE_HELP

_EVENTS = dict(zip(EVENTS, ("An inspection", "A planned change", "A breakdown"), strict=True))
_SCATTERS = {10: "A little (10 %)", 20: "Somewhat (20 %)", 40: "A lot (40 %)"}
_WEAR_BY = {
    "rate": "Its wear rate",
    "life": "Its usual life",
    "fault": "It is sound until a fault starts",
    "readings": "Readings",
}
_RATES_PER = ("hour", "minute")
_IF_BLANK = {"demand_rate": "as production", "quality_reading": "where it is changed"}
_IF_BLANK |= dict.fromkeys(("failed_defect_share", "failed_defect_cost"), "as when worn")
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
        answers = dict(BLANK)
        with suppress(InputError):
            if is_the_users_own(case := state.case()):
                answers = answers_for(case)
        dataset = draft.dataset if draft and answers.get("fitted") else ""
        draft = current.draft = Draft.settled(answers, dataset, current.inputs)
    return draft


def remind() -> None:
    show.heading("A few questions are still open")
    show.sentence("The wear is fitted, but there is no advice until the costs are known.")
    with line():
        if st.button("Answer them", type="primary"):
            st.switch_page(page_file("describe"))
        st.button("Drop the fit", on_click=setattr, args=(state.session(), "draft", None))


def ask() -> None:
    form = Questionnaire(current_draft())
    fitted = bool(form.answers.get("fitted"))
    _introduce(form.draft)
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


def _introduce(draft: Draft) -> None:
    name = draft.first.get("name") or state.session().inputs["name"]
    is_edit = draft.edits_a_machine and not (draft.waiting or draft.is_new)
    with st.container(horizontal=True, vertical_alignment="center"):
        show.heading(f"Edit {quoted(name)}" if is_edit else "Describe your machine")
        if is_edit:
            st.button(
                "Start a new machine", icon=":material/add:", on_click=state.start_new_machine
            )
    if draft.answers.get("fitted"):
        show.aside(
            "The wear comes from your readings. These are the questions that they cannot answer."
        )
    elif is_edit:
        show.aside("Every answer that you leave is kept, also in a closed section.")
    else:
        show.aside(
            "Nothing is taken from another machine. You can come back and change any answer."
        )


def _units(form: Questionnaire) -> Units:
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
        tip = "Money and failures a year are then for all of them."
        form.number("Number of like units", "unit_count", placeholder="1", help=tip, width=170)
    return units


def _gauge(form: Questionnaire, units: Units, fitted: bool) -> None:
    with line():
        form.number(units.fill("A new part reads ({wear})"), "new_reading", disabled=fitted)
        form.number(
            units.fill("It has failed at ({wear})"),
            "failure_reading",
            help="As the gauge reads it. For a thickness that falls, this is the lower number.",
        )
    if form.answers.get("from_limit"):
        show.aside(FROM_LIMIT.message)


def _fitted_wear(form: Questionnaire) -> None:
    def type_instead() -> None:
        for name in ("fitted", "warnings", "reach", "dated", "wear_by", "from_limit", "onset_time"):
            form.answers.pop(name, None)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.page_link(page_file("wear_data"), label="See the fit", icon=":material/show_chart:")
        st.button("Type the wear instead", type="tertiary", on_click=type_instead)


def _typed_wear(form: Questionnaire, units: Units) -> None:
    with line():
        by = form.pick("What do you know?", "wear_by", _WEAR_BY, "rate")
        if by == "rate":
            tip = "On average, from new to failure."
            form.number(units.fill("It wears ({wear} per {time})"), "rate", help=tip)
        elif by == "life":
            form.number(units.fill("A part lasts ({time})"), "life", help="If it is left to fail.")
        elif by == "fault":
            form.number(
                units.fill("A fault starts every ({time})"),
                "onset_time",
                help="On average, in one unit.",
            )
            tip = "The P-F interval: from when the reading starts to move, until the failure."
            form.number(units.fill("It then fails in ({time})"), "life", help=tip)
    if by == "readings":
        if st.button("Fit the wear from a file of readings", icon=":material/upload:"):
            st.switch_page(page_file("wear_data"))
        show.aside("What you have answered here is kept for that fit.")
        form.message("readings")
        return
    ways = _SCATTERS | {"percent": "A percentage", "range": "A range"}
    how = form.pick(
        "How much does that time differ?" if by == "fault" else "How much do lives differ?",
        "scatter",
        ways,
        help=_SCATTER_HELP,
    )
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


def _derived(form: Questionnaire, units: Units) -> None:
    wear, failure = form.described.wear, form.described.failure
    if wear and failure and 0.01 <= wear.level(failure) <= 1e5:
        answers = form.answers
        is_fitted_so = bool(answers.get("fitted") and answers.get("onset_time"))
        after_a_fault = is_fitted_so or answers.get("wear_by") == "fault"
        show.sentence(lives(wear, failure, units, after_a_fault))
        values = (
            f"{parameter_label(PARAMETERS[n], units)}: {number(wear.fields[n])}" for n in _DERIVED
        )
        with_doubt = "With the doubt in the fit included. " * bool(answers.get("fitted"))
        show.aside(with_doubt + " · ".join(values))


def _failure(form: Questionnaire, units: Units) -> None:
    with line():
        what = {True: "It stops", False: "It runs on unnoticed"}
        if form.pick("What happens when it fails?", "failure_stops", what) is False:
            form.number(
                units.fill("That costs ({currency} per {time})"),
                "downtime_cost",
                help="Until an inspection finds it: lost output, energy, damage or risk.",
            )


def _costs(form: Questionnaire, units: Units) -> None:
    with line():
        for name, event in _EVENTS.items():
            form.number(units.fill(event + " ({currency})"), name, width=170)
    described = form.described
    lost = [f"{name}.hours" for name in EVENTS]
    holds = {"lost_an_hour": units.fill("# {currency} an hour")}
    holds |= {
        name: f"# h for {event.lower()}" for name, event in zip(lost, _EVENTS.values(), strict=True)
    }
    with form.folded("Add lost production", holds):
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


def _options(form: Questionnaire, units: Units) -> None:
    answers, limits = form.answers, ("lead_time", "max_interval", "max_failure_probability")
    holds = {
        "interval": units.fill("today every # {time}"),
        "threshold_reading": units.fill("changed at a reading of # {wear}"),
        **{name: _held(name, units) for name in limits},
        "multiple_of": units.fill("only multiples of # {time}"),
        "locked": "today's # is locked",
        "name": "the name “#”",
    }
    adopted = ["an adopted schedule"] if answers.get("schedule") else []
    with form.folded("Optional: today's practice, lead time, limits and a name", holds, adopted):
        with line():
            form.number(units.fill("Today it is inspected every ({time})"), "interval", width=250)
            form.number(
                units.fill("and changed at a reading of ({wear})"), "threshold_reading", width=250
            )
        with line():
            for name in limits:
                form.number(_label(name, units), name, help=PARAMETERS[name].help, width=250)
            title = units.fill("Only multiples of ({time})")
            form.number(title, "multiple_of", help=ROUTE_HELP, width=250)
            box: dict[str, Any] = {"max_chars": MAX_NAME_LENGTH, "placeholder": "My machine"}
            form.field(st.text_input, "Name", "name", "", width=250, **box)
        for name, words in (("locked", "Free the lock"), ("schedule", "Drop the adopted schedule")):
            if answers.get(name):
                st.button(words, on_click=answers.pop, args=(name, None))
    _imperfections(form, units)
    _production(form, units)


def _imperfections(form: Questionnaire, units: Units) -> None:
    holds = {
        "sudden_percent": "# % of failures with no warning",
        "fails_from": units.fill("parts fail from # {wear}"),
        "fails_to": units.fill("up to # {wear}"),
        "gauge_error": units.fill("a gauge error of # {wear}"),
        "miss_percent": "# % of inspections miss",
    }
    with form.folded("Optional: failures with no warning, and inspections that err", holds):
        with line():
            tip = "Of the failures that you would have if no part were ever changed in time."
            form.number("Failures that give no warning (%)", "sudden_percent", help=tip, width=250)
            if (case := form.described.case) and (rate := case.scenario.sudden_rate):
                show.aside(
                    f"That is one in {units.duration(1 / rate, 3)} of running, for each unit."
                )
        with line():
            form.number(
                units.fill("9 parts in 10 fail at readings from ({wear})"), "fails_from", width=250
            )
            form.number(units.fill("up to ({wear})"), "fails_to", width=250)
        with line():
            tip = PARAMETERS["gauge_error"].help
            form.number(
                units.fill("A reading repeats to ± ({wear})"), "gauge_error", help=tip, width=250
            )
            form.number("Inspections that miss the wear (%)", "miss_percent", width=250)


def _production(form: Questionnaire, units: Units) -> None:
    period = form.answers.get("rates_per")
    by_period = Units(period, units.wear, units.currency) if period in _RATES_PER else units
    names = {"quality_reading" if n == "quality_threshold" else n: n for n in PRODUCTION_FIELDS}
    units_of = {name: by_period if name.endswith("_rate") else units for name in names}
    holds = {name: _held(field, units_of[name]) for name, field in names.items()}
    holds["quality_reading"] = units.fill("defects from a reading of # {wear}")
    holds["running_hours"] = f"# hours run in a {singular(units.time)}"
    if not form.answers.get("makes_items"):
        holds = dict.fromkeys(holds, "")
    with form.folded("Optional: production, stock and scrap", holds):
        if not form.field(st.toggle, "It makes items", "makes_items", False):
            return
        with line():
            periods = {"time_unit": f"The {singular(units.time)}"}
            periods |= {n: f"The {n}" for n in _RATES_PER if n != clock_name(units.time)}
            form.pick("Rates are by", "rates_per", periods, "time_unit")
            if asks_for_running_hours(form.answers):
                form.number(f"Hours run in a {singular(units.time)}", "running_hours")
        with line():
            for name, field in names.items():
                label, tip = _label(field, units_of[name]), PARAMETERS[field].help
                if name == "quality_reading":
                    label = units.fill("Defects start at a reading of ({wear})")
                blank = _IF_BLANK.get(name)
                form.number(label, name, help=tip, placeholder=blank, width=270)


def _held(name: str, units: Units) -> str:
    unit = PARAMETERS[name].unit
    return (
        f"{PARAMETERS[name].label.lower()} # {'' if unit[0] == '0' else units.fill(unit)}".strip()
    )


def _label(name: str, units: Units) -> str:
    return f"{PARAMETERS[name].label} ({units.fill(PARAMETERS[name].unit)})"


def _finish(form: Questionnaire) -> None:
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
    scale = ("time_unit", "wear_unit", "new_reading")
    if case.schedule and any(name in first and first[name] != now[name] for name in scale):
        case, now["schedule"] = replace(case, schedule=None), None  # Its numbers would mean others.
    machines.take_description(draft, flatten(case) | {"warnings": tuple(notes)})
