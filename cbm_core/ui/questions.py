"""Describe your machine: the questions, in an engineer's words."""

from dataclasses import replace
from typing import Any

import streamlit as st

from cbm_core.advice.choice import check_today
from cbm_core.cases.answers import CHOICES, EVENTS, NEED_A_GAUGE, NUMBERS, READING_FOR, SHAPES
from cbm_core.cases.case import Case
from cbm_core.cases.editing import answered, wear_known_by, with_a_gauge, without_its_fit
from cbm_core.cases.machine import Machine
from cbm_core.cases.resolving import asks_for_running_hours
from cbm_core.errors import InputError, quoted
from cbm_core.fleet.parts import FROM_LIMIT
from cbm_core.inputs.numbers import counted, listed, number
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.inputs.units import HOURS_IN, clock_name, singular
from cbm_core.model.scenario import PRODUCTION_FIELDS, REPAIR_FIELDS
from cbm_core.report.inputs import parameter_label
from cbm_core.report.policy.sentences import lives
from cbm_core.report.policy.sketches import curve_sketch, scrap_chart
from cbm_core.ui import fields, machine_list, notices, page_file, show, state
from cbm_core.ui.form import Form, line
from cbm_core.ui.widgets import controlled

_SCATTERS = {10.0: "A little (10 %)", 20.0: "Somewhat (20 %)", 40.0: "A lot (40 %)"}
_OWN_CURVE = "As it is now"
_IF_BLANK = {"demand_rate": "as production", "quality_reading": "where it is changed"}
_IF_BLANK |= dict.fromkeys(("failed_defect_share", "failed_defect_cost"), "as when worn")
_LOST = ["lost_an_hour", *(f"{name}.hours" for name in EVENTS)]
_HOURS = [*_LOST, "inspector_hours"]
_FAULTS = ["sudden_percent", "fails_from", "fails_to", "gauge_error", "miss_percent"]
_ITEMS = [READING_FOR.get(name, name) for name in PRODUCTION_FIELDS]
# These have a question in other words. Any other parameter gets a box without being named here.
_ASKED_OTHERWISE = {"wear_scale", "wear_shape", "failure_threshold", "part_spread", "onset_time"}
_ASKED_OTHERWISE |= {"downtime_cost", "sudden_rate", "failure_variation", "miss_chance"}
_COSTS = [name for name, parameter in PARAMETERS.items() if parameter.group == "Costs"]
_PLACED = {*_ASKED_OTHERWISE, *_COSTS, *_FAULTS, *PRODUCTION_FIELDS, *REPAIR_FIELDS}
_LIMITS = [*(name for name in PARAMETERS if name not in _PLACED), "multiple_of"]


def ask() -> None:
    form, machine = Form(), state.tab().machine
    _introduce(machine)
    left, right = st.columns(2, gap="medium")
    with left:
        with form.section("1. Units"):
            _units(form)
        with form.section("2. Wear"):
            _gauge(form, machine)
            _fitted_wear() if machine.is_fitted or machine.is_from_its_lives else _typed_wear(
                form, machine
            )
            _derived(form, machine)
    with right:
        with form.section("3. Failure"):
            _failure(form)
        with form.section("4. Costs"):
            _costs(form, machine)
        _options(form, machine)
        if form.described.has_a_gauge:
            with form.folded(
                "Optional: failures with no warning, and inspections that err", _FAULTS
            ):
                _imperfections(form)
        _repairs(form)
        _production(form)
        _finish(form)


def _that_apply(names: list[str], form: Form) -> list[str]:
    return [name for name in names if form.described.has_a_gauge or name not in NEED_A_GAUGE]


def _introduce(machine: Machine) -> None:
    tab = state.tab()
    # The heading must not change under the user, as the last open question is answered.
    is_edit = state.session().choices.setdefault("is_an_edit", machine.is_described)
    with st.container(horizontal=True, vertical_alignment="center"):
        show.heading(f"Edit {quoted(machine.name)}" if is_edit else "Describe your machine")
        if machine.is_blank and not tab.is_on_the_shelf:
            label = show.literal(f"Edit {quoted(tab.previous.name)} instead")
            st.button(label, type="tertiary", on_click=state.act, args=(tab.go_back,))
    if machine.is_fitted or machine.is_from_its_lives:
        show.aside("The wear comes from your file. These are the questions that it cannot answer.")
    elif is_edit:
        show.aside("Each change is kept as you make it, and Undo takes it back.")
    else:
        show.aside("Nothing is taken from another machine. Each answer is kept as you give it.")


def _units(form: Form) -> None:
    answers, units = form.answers, form.units
    with line():
        times = [*HOURS_IN, "shift", "cycle", "stroke", "km"]
        form.name_from("time_unit", times, disabled="dated" in answers)
        if form.described.has_a_gauge:
            form.name_from("wear_unit", ["mm", "µm", "in", "%", "mm/s"])
        form.name_from("currency", ["$", "€", "£", "¥", "₹"])
        needs_it = units.in_a_year is None or "per_year" in (*answers, *form.described.missing)
        if "time_unit" in answers and needs_it:
            is_needed = answers.get("makes_items") and answers.get("rates_per") == "year"
            form.number("per_year", placeholder=None if is_needed else "optional")
        form.number("unit_count", width=200, placeholder="1")


def _gauge(form: Form, machine: Machine) -> None:
    has_one, edit = form.described.has_a_gauge, state.editing()
    if not machine.is_fitted:
        controlled(
            st.checkbox,
            "I cannot measure its wear",
            "no_gauge",
            not has_one,
            lambda none: edit(lambda held: with_a_gauge(held, not none)),
        )
    if not has_one:
        return
    with line():
        form.number("new_reading", placeholder="0")
        form.number("failure_reading")
    if machine.answers.get("from_limit"):
        show.aside(FROM_LIMIT.message)


def _fitted_wear() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.page_link(page_file("wear_data"), label="See the fit", icon=":material/show_chart:")
        edit = state.editing()
        st.button("Type the wear instead", type="tertiary", on_click=edit, args=(without_its_fit,))


def _typed_wear(form: Form, machine: Machine) -> None:
    with line():
        unknown = ["random"] if form.described.has_a_gauge else ["wear_rate", "fault"]
        known = wear_known_by(machine)
        ways = {
            way: words
            for way, words in CHOICES["wear_by"][1].items()
            if way not in unknown or way == known
        }
        way = form.pick("wear_by", known, "What do you know?", ways)
        if way == "random":
            form.number("mtbf")
            return
        if way == "wear_rate":
            form.number("wear_rate")
        elif way == "life":
            form.number("life")
        elif way == "fault":
            form.number("onset_time", help="On average, in one unit.")
            form.number("life")
    if way == "readings":
        if st.button("Fit the wear from a file", icon=":material/upload:"):
            st.switch_page(page_file("wear_data"))
        show.aside("What you have answered here is kept for that fit.")
        return
    _scatter(
        form, "How much does that time differ?" if way == "fault" else "How much do lives differ?"
    )
    if not form.described.has_a_gauge:
        return
    own = form.answers.get("wear_curve")
    shapes = {name: name for name in [*SHAPES, *([_OWN_CURVE] if own else [])]}
    shape = _OWN_CURVE if own else form.answers.get("shape", "Steady")
    edit = state.editing()

    def reshape(new: str) -> None:
        edit(
            lambda held: answered(
                held, *(("curve_off", None) if new == _OWN_CURVE else ("shape", new))
            )
        )

    shape = "Steady" if form.answers.get("curve_off") else shape
    form.pick("shape", shape, "How does the wear grow?", shapes, on_edit=reshape)
    with line():
        form.number("spread_percent", placeholder="all alike")
        drawn = (
            (SHAPES[shape], 1.0) if shape in SHAPES else (own or (), form.described.failure or 1.0)
        )
        st.image(curve_sketch(*drawn), alt=f"Wear against time: {shape.lower()}")


def _scatter(form: Form, question: str) -> None:
    share, edit = form.described.shown("scatter"), state.editing()
    way = form.answers.get("scatter_by") or (share if share in (None, *_SCATTERS) else "percent")

    def choose(new: float | str) -> None:
        if isinstance(new, str):
            edit(lambda held: answered(held, "scatter_by", new))
        else:
            edit(lambda held: answered(held, "scatter", new).having({"scatter_by": None}))

    among: dict[Any, str] = {**_SCATTERS, "percent": "A percentage", "range": "A range"}
    form.pick("scatter_by", way, question, among, on_edit=choose, help=NUMBERS["scatter"].help)
    if way == "percent":
        form.number("scatter")
    elif way == "range":
        with line():
            form.number("shortest")
            form.number("longest")
    else:
        form.message("scatter")


def _derived(form: Form, machine: Machine) -> None:
    wear, failure = form.described.wear, form.described.failure
    if machine.is_from_its_lives:
        return
    if wear and failure and "life" in form.described.derived:
        show.sentence(lives(wear, failure, form.units, bool(form.answers.get("onset_time"))))
        if not form.described.has_a_gauge:
            return
        values = (
            f"{parameter_label(PARAMETERS[name], form.units)}: {number(wear.fields[name])}"
            for name in ("wear_scale", "wear_shape")
        )
        with_doubt = "With the uncertainty in the fit included. " if machine.is_fitted else ""
        show.aside(with_doubt + " · ".join(values))


def _failure(form: Form) -> None:
    with line():
        what, stops = (
            {True: "It stops", False: "It runs on unnoticed"},
            form.answers.get("failure_stops"),
        )
        if form.pick("failure_stops", stops, "What happens when it fails?", what) is False:
            tip = "Until an inspection finds it: lost output, energy, damage or risk."
            form.number("downtime_cost", help=tip)


def _costs(form: Form, machine: Machine) -> None:
    with line():
        for name in _COSTS:
            if form.described.has_a_gauge or name != "inspection_cost":
                form.number(name, width=250)
    with form.folded("Add lost production and hours", _HOURS):
        with line():
            form.number("lost_an_hour")
            form.number("inspector_hours")
        with line():
            for name in _LOST[1:]:
                form.number(name, width=170)
    if any(form.answers.get(name) for name in _LOST[1:]) and not form.described.missing:
        money, totals = form.units.money, form.described.fields
        costs = [f"{e.lower()} {money(totals[n])}" for n, e in EVENTS.items() if n in totals]
        show.aside(f"With lost production: {listed(costs)}." if costs else "")
    earlier = state.tab().previous
    has_none = not {*EVENTS} & {*form.answers}
    if machine.is_fitted and has_none and earlier.is_described and not earlier.is_an_example:
        same = {n: earlier.answers.get(n) for n in (*_COSTS, *_HOURS, "currency", "failure_stops")}
        label = show.literal(f"Copy the costs of {quoted(earlier.name)}")
        st.button(
            label, type="tertiary", on_click=state.editing(), args=(lambda m: m.having(same),)
        )


def _options(form: Form, machine: Machine) -> None:
    kind = form.answers.get("practice", "inspect")
    today = {"inspect": ["interval", "threshold_reading"], "fixed_age": ["age"]}.get(kind, [])
    is_locked = kind == "inspect" and "locked" in form.answers
    also = {
        "today it is run to failure": kind == "run_to_failure",
        f"today's {form.answers.get('locked')} is locked": is_locked,
        "an adopted schedule": machine.adopted,
    }
    title = "Optional: today's practice, lead time, limits and a name"
    with form.folded(title, [*today, *_LIMITS], [words for words, held in also.items() if held]):
        with line():
            fields.practice(width=250)
        with line():
            for name in _that_apply(_LIMITS, form):
                form.number(name, width=250)
            machine_list.name_box("Name", width=250)
        if is_locked:
            st.button("Free the lock", on_click=state.answering("locked"), args=(None,))
        if machine.adopted:
            drop = (lambda held: replace(held, adopted=None),)
            st.button("Drop the adopted schedule", on_click=state.editing(), args=drop)


def _imperfections(form: Form) -> None:
    with line():
        form.number("sudden_percent", width=250)
        if rate := form.described.fields["sudden_rate"]:
            show.aside(
                f"That is one in {form.units.duration(1 / rate, 3)} of running, for each unit."
            )
    with line():
        form.number("fails_from", width=280)
        form.number("fails_to", width=280)
    with line():
        form.number("gauge_error", width=250)
        form.number("miss_percent", width=250)


def _repairs(form: Form) -> None:
    names = _that_apply([READING_FOR.get(name, name) for name in REPAIR_FIELDS], form)
    is_used = form.answers.get("repairs") or {*names} & {*form.described.wrong}
    with form.folded(
        "Optional: repairs before a new part, such as regrinds", names if is_used else []
    ):
        with line():
            for name in (*names, "repair_cost.hours") if is_used else names[:1]:
                form.number(name, width=228, placeholder="none" if name == "repairs" else None)
        if is_used:
            with line():
                form.name_from("repair_word", ["repair", "regrind", "reweld", "reline"], 228)
                form.name_from("part_word", ["part", "die", "tool", "roll", "liner"], 228)


def _scrap(form: Form) -> None:
    """Only once there is some."""
    described, rises = form.described, bool(form.answers.get("defects_rise"))
    if not (described.has_a_gauge and (rises or described.fields["worn_defect_share"])):
        return
    form.pick("defects_rise", rises, "How does scrap grow?")
    start, share = (described.fields[n] for n in ("quality_threshold", "worn_defect_share"))
    if start is not None and described.failure and "quality_reading" not in described.wrong:
        chart = scrap_chart(start, described.failure, share, rises, described.gauge, form.units)
        show.chart(chart, described.machine.name, "scrap", 150, small=True)


def _production(form: Form) -> None:
    answers, time = form.answers, singular(form.units.time)
    names = [*_ITEMS, "running_hours"] if answers.get("makes_items") else []
    with form.folded("Optional: production, stock and scrap", names):
        if not fields.switch("makes_items"):
            return
        period = answers.get("rates_per", "")
        others = ["year"] if form.units.is_counter else ["hour", "minute"]
        others = [name for name in (*others, period) if name and name != clock_name(time)]
        with line():
            periods = {"": f"The {time}"} | {name: f"The {name}" for name in others}
            form.pick("rates_per", period if period in periods else "", "Rates are by", periods)
            if asks_for_running_hours(answers):
                form.number("running_hours")
        with line():
            for name in _that_apply(_ITEMS, form):
                form.number(name, width=228, placeholder=_IF_BLANK.get(name))
        _scrap(form)
        if period == "year":
            show.aside("The production rate is what it would make if it never stood idle.")
        if period == "year" and isinstance(case := form.described.result, Case):
            each, share = case.scenario.production_rate, case.scenario.running_share
            show.aside(f"So it makes {number(each, 3)} a {time}, and runs {share:.0%} of the time.")


def _finish(form: Form) -> None:
    described, problem = form.described, ""
    if isinstance(result := described.result, Case):
        try:
            check_today(result)
        except InputError as error:
            problem = str(error)
    elif {*described.wrong, *described.missing} - form.asked or not (
        result.missing or result.wrong
    ):
        problem = result.message  # No field of the form has it to show.
    # Not a callback: that would miss a value typed just before the click.
    if st.button("Find the best policy", type="primary", icon=":material/arrow_forward:"):
        state.session().choices["asked_for_advice"] = True
        if isinstance(result, Case) and not problem:
            state.session().choices.update(is_an_edit=True, asked_for_advice=False)
            st.switch_page(page_file("optimise"))
        st.rerun()
    if problem:
        notices.explain(problem)
    elif state.session().choices.get("asked_for_advice") and not isinstance(result, Case):
        count = counted(len({*result.missing, *result.wrong}), "answer")
        show.warning(f"{count} still to give or mend: see the red notes.")
