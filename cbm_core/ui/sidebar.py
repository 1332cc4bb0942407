"""The open machine's answers as sliders, the same on every page."""

import math
from typing import Any

import streamlit as st

from cbm_core.cases.answers import JOBS, NEED_A_GAUGE, TEXTS
from cbm_core.cases.case import ORIGINS
from cbm_core.cases.dials import Dial, dials_of, origin_of_dial
from cbm_core.cases.editing import turned
from cbm_core.cases.resolving import Description
from cbm_core.inputs.numbers import TYPED_DIGITS, number, percent, power_of, significant
from cbm_core.inputs.parameters import LARGEST, LIMITS, SMALLEST
from cbm_core.inputs.units import MAX_UNIT_LENGTH
from cbm_core.model.scenario import FAULT_FIELDS, PRODUCTION_FIELDS, REPAIR_FIELDS, beyond_the_paper
from cbm_core.report.inputs import curve_text, parameter_label
from cbm_core.report.policy.sketches import curve_sketch
from cbm_core.report.wording import wear_rate
from cbm_core.ui import fields, machine_list, show, state
from cbm_core.ui.widgets import choice, controlled, number_box, remark_on, row

_SLIDER_STEPS = 100
_GROUPS = ["Wear", "Costs", "Repairs", "Failure and lead time", "Wear curve and spread"]
_GROUPS += ["Faults and inspection", "Rates and stock", "Quality", LIMITS]
_ALWAYS_OPEN = ("Wear", "Costs")
_STOPS_HELP = (
    "On: a failure stops the machine, and is repaired at once. Off: the machine runs on, failed, "
    "until an inspection finds it."
)
_MODEL_HELP = (
    "**Paper's equations** are those of Khatab et al. (2019). They understate the cost of stock "
    "and of scrap. **Exact** is what the same machine really costs: decide with this one."
)


def draw(with_sliders: bool) -> None:
    with st.sidebar, st.container(gap="xsmall"):
        machine_list.draw()
        if with_sliders and state.tab().machine.is_described:
            _inputs(state.tab().described)


def _inputs(described: Description) -> None:
    view, makes_items = state.session().choices, described.answers.get("makes_items")
    # Once it is shown it stays, so that a slider can be taken to 0 and back.
    view["faults"] = view.get("faults") or any(described.shown(name) for name in FAULT_FIELDS)
    hidden = [] if makes_items else PRODUCTION_FIELDS
    hidden = hidden if view["faults"] else [*hidden, *FAULT_FIELDS]
    view["repairs"] = view.get("repairs") or bool(described.shown("repairs"))
    hidden = hidden if view["repairs"] else [*hidden, *REPAIR_FIELDS]
    shown = [d for d in dials_of(described, state.uses_symbols()).values() if d.name not in hidden]
    for group in _GROUPS:
        dials = [dial for dial in shown if dial.about.group == group]
        if group in _ALWAYS_OPEN:
            section = st.container(key=f"group_{group}", gap=None)
        elif not (dials and (section := _section(group)).open):
            continue
        with section:
            if group == "Failure and lead time":
                fields.switch("failure_stops", help=_STOPS_HELP)
            elif group == "Wear curve and spread" and described.has_a_gauge:
                _curve(described)
            for dial in dials:
                _dial(dial, described)
            if group == LIMITS:
                fields.number("multiple_of", place="limits.", placeholder="any interval")
        if group == _ALWAYS_OPEN[-1]:
            _ways_of_seeing(described)
    if (section := _section("Units and number")).open:
        with section:
            _names(described)
    tip = "Shows production, stock and scrap. A pump or a fan needs none of them."
    fields.switch("makes_items", help=tip)


def _section(title: str) -> Any:
    """What a closed one holds is not sent, which halves the work of a redraw."""
    return st.expander(title, key=f"section.{title}", on_change="rerun")


def _curve(described: Description) -> None:
    curve, is_off = described.fields["wear_curve"], described.answers.get("curve_off")
    if not (curve or is_off):
        show.aside("The wear is steady. Describe your machine to give it a curve.")
        return
    set_aside = state.answering("curve_off")
    controlled(st.toggle, "Use the wear curve", "curved", not is_off, lambda on: set_aside(not on))
    if curve and described.failure:
        st.image(curve_sketch(curve, described.failure), alt="Wear against time")
        wear = described.units.fill("{wear}")
        show.aside(f"The wear rate is {curve_text(curve, described.gauge)} {wear}.")


def _dial(dial: Dial, described: Description) -> None:
    name, parameter = dial.name, dial.about
    tops = state.session().choices.setdefault("slider_tops", {})
    if name not in tops or (dial.amount(described) or 0) > tops[name]:
        tops[name] = _slider_top(dial, described)
    top, value = tops[name], dial.value(described)
    step = max(_at_least(top / _SLIDER_STEPS), float(parameter.whole))
    bottom = max(step, parameter.least) if parameter.least else 0.0
    if dial.shown(top) < dial.shown(bottom):
        # The slider runs up from the worn end, and the arrow keys must land on round readings.
        bottom = top - step * math.floor((top - bottom) / step + 1e-9)
    low, high = sorted(dial.shown(end) for end in (bottom, top))
    title, unused = parameter_label(parameter, described.units), ""
    if name == "quality_threshold" and described.fields["model"] == "paper":
        unused = "Only the exact model uses a quality threshold."
    elif name == "downtime_cost" and described.fields["failure_stops"]:
        unused = "A stop is repaired at once: count it in the breakdown cost."
    origin, turn = ORIGINS[origin_of_dial(dial, described)], state.answering(dial.answer, turned)

    def typed(new: float | None) -> None:
        turn(new)
        tops.pop(name, None)

    with row(wrap=False, key=f"dial_{name}"):
        controlled(
            st.slider,
            title,
            f"{name}.slider.{low}.{high}",
            dial.shown(top) if value is None else min(max(value, low), high),
            lambda new: turn(significant(new, TYPED_DIGITS)),
            min_value=low,
            max_value=high,
            step=step,
            format="none" if value is None else "%.7g",
            help=f"{parameter.help}\n\nWhere this value came from: **{origin.lower()}**.",
            disabled=bool(unused),
        )
        number_box(
            *(title, f"{name}.box", value, typed, parameter.optional),
            bare=True,
            placeholder="none" if parameter.optional else None,
            label_visibility="collapsed",
            width=88,
            disabled=bool(unused),
        )
    remark_on(f"{name}.box", value)
    if name in JOBS and (total := described.fields.get(name)) and total != value:
        unused = f"With lost production: {described.units.money(total, cents_below=10)}."
    elif name == "demand_rate" and described.answers.get("rates_per") == "year":
        run = described.units.per_year
        unused = f"So it runs {described.units.duration(run)} a year." if run else ""
    show.aside(unused)


def _at_least(wanted: float) -> float:
    """The next of 1, 2, 5, 10 and so on."""
    power = power_of(wanted)
    rounds = (float(f"{lead}e{power}") for lead in (1, 2, 5, 10))
    return next(found for found in rounds if found >= wanted * (1 - 1e-9))


def _slider_top(dial: Dial, described: Description) -> float:
    """A round amount, a few times the present one. Dragging never changes it."""
    if dial.about.most < LARGEST and dial.name not in REPAIR_FIELDS:
        return dial.about.most
    if dial.name in ("quality_threshold", "repair_wear"):
        wanted = max(described.failure or 1.0, dial.amount(described) or 0.0)
    else:
        wanted = 2.5 * dial.typical_size(described)
    # Smaller steps would be lost beside a large reading.
    least = _SLIDER_STEPS * max(SMALLEST, 1e-9 * abs(dial.shown(0.0)))
    return max(min(_at_least(min(max(wanted, least), LARGEST)), dial.most(described)), least)


def _ways_of_seeing(described: Description) -> None:
    units, implied, scenario = described.units, described.derived, described.fields
    if "life" in implied and state.uses_symbols():
        show.aside(f"Usual life: {units.duration(implied['life'])}.")
    elif "life" in implied and described.has_a_gauge and not described.machine.is_fitted:
        show.aside(f"Mean wear rate: {wear_rate(implied['wear_rate'], units)}.")
    if scenario.get("part_spread") and "life" in implied and not state.uses_symbols():
        show.aside(
            f"The spread between parts, {percent(scenario['part_spread'])}, adds to the scatter."
        )
    if described.has_a_gauge and (units.are_real or not state.uses_symbols()):
        choice(st.toggle, "Set η and γ instead", "symbols", not units.are_real)
    # A quality threshold only waits while the paper's equations are on.
    is_covered = {*beyond_the_paper(scenario)} <= {"quality_threshold"}
    if scenario["model"] == "paper" or (
        is_covered and described.answers.get("makes_items") and not described.machine.adopted
    ):
        fields.pick("model", scenario["model"], width="stretch", help=_MODEL_HELP)


def _names(described: Description) -> None:
    fields.number("unit_count", placeholder="1")
    for name in ("time_unit", "wear_unit", "currency"):
        if name in NEED_A_GAUGE and not described.has_a_gauge:
            continue
        given, edit = described.answers[name], state.answering(name)
        controlled(
            st.text_input,
            *(TEXTS[name], f"{name}.text", given),
            lambda new, edit=edit, given=given: edit(new.strip() or given),  # type: ignore[misc]
            max_chars=MAX_UNIT_LENGTH,
        )
    show.aside("These are names only: changing one converts nothing.")
    year = described.units.in_a_year
    fields.number("per_year", placeholder=number(year) if year else "for figures a year")
    if described.has_a_gauge:
        fields.number("new_reading", placeholder="0")
