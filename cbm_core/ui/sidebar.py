"""The scenario's inputs, the same on every page."""

import math
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.cases.case import MAX_UNIT_COUNT, ORIGINS, origin_of
from cbm_core.cases.dials import Dial, dials_of, implied_by, most_of, typical_size
from cbm_core.cases.values import gauge_in
from cbm_core.errors import InputError
from cbm_core.inputs.numbers import TYPED_DIGITS, number, power_of, significant
from cbm_core.inputs.parameters import LARGEST, MODELS, SMALLEST
from cbm_core.inputs.units import MAX_UNIT_LENGTH, Units
from cbm_core.model.gauge import Gauge
from cbm_core.model.scenario import DEFAULTS, FAULT_FIELDS, PRODUCTION_FIELDS
from cbm_core.report.charts.sketch import curve_sketch
from cbm_core.report.inputs import curve_text
from cbm_core.report.wording import wear_rate
from cbm_core.ui import machine_list, show, state
from cbm_core.ui.scheduling import ROUTE_HELP
from cbm_core.ui.widgets import choice, controlled, row, stored

_SLIDER_STEPS = 100
_GROUPS = ["Wear", "Costs", "Failure and lead time", "Wear curve and spread"]
_FAULTS = "Faults and inspection"
_GROUPS += [_FAULTS, "Rates and stock", "Quality", "Limits"]
_STOPS_HELP = (
    "On: a failure stops the machine, and is repaired at once. Off: the machine runs on, failed, "
    "until an inspection finds it."
)
_MODEL_HELP = (
    "**Paper's equations** are those of Khatab et al. (2019). They understate the cost of stock "
    "and of defects. **Exact** is what the same machine really costs: decide with this one."
)


def draw() -> None:
    with st.sidebar:
        _inputs()


def _inputs() -> None:
    current = state.session()
    inputs = current.inputs
    machine_list.draw()
    stored(
        st.segmented_control,
        "Cost model",
        inputs,
        "model",
        options=list(MODELS),
        format_func=MODELS.get,
        required=True,
        width="stretch",
        help=_MODEL_HELP,
    )
    units = Units()
    with suppress(InputError):
        units = Units(inputs["time_unit"], inputs["wear_unit"], inputs["currency"])
    in_use = [name for name, default in DEFAULTS.items() if inputs[name] != default]
    makes_items = current.choices.get("makes_items") or bool({*PRODUCTION_FIELDS} & {*in_use})
    # Once it is shown it stays, so that a slider can be taken to 0 and back.
    has_faults = current.choices["faults"] = current.choices.get("faults") or bool(
        {*FAULT_FIELDS} & {*in_use}
    )
    has_readings = units.are_real or gauge_in(inputs) != Gauge()
    dials = dials_of(has_readings, state.uses_symbols(), bool(inputs["onset_time"])).values()
    for group in _GROUPS:
        if not makes_items and group in ("Rates and stock", "Quality"):
            continue
        if group == _FAULTS and not has_faults:
            continue
        if not (section := _section(group)).open:
            continue
        with section:
            if group == "Failure and lead time":
                stored(st.toggle, "A failure stops it", inputs, "failure_stops", help=_STOPS_HELP)
            elif group == "Wear curve and spread":
                _curve(inputs, units)
            for dial in dials:
                if dial.about.group == group and (
                    makes_items or dial.name not in PRODUCTION_FIELDS
                ):
                    _dial(dial, inputs, units)
            if group == "Limits":
                title = units.fill("Only multiples of ({time})")
                box: dict[str, Any] = {"clearable": True, "placeholder": "any interval"}
                stored(
                    st.number_input,
                    title,
                    inputs,
                    "multiple_of",
                    None,
                    "limits.",
                    help=ROUTE_HELP,
                    **box,
                )
            elif group == "Wear":
                _implied_wear(inputs, units)
    if (section := _section("Units and number")).open:
        with section:
            _names(inputs, units)
    controlled(
        st.toggle,
        "It makes items",
        "makes_items",
        bool(makes_items),
        _set_makes_items,
        help="Shows production, stock and scrap. A pump or a fan needs none of them.",
    )


def _section(title: str) -> Any:
    """What a closed one holds is not sent, which halves the work of a redraw."""
    return st.expander(title, title in ("Wear", "Costs"), key=f"section.{title}", on_change="rerun")


def _set_aside(names: list[str], on: bool) -> None:
    """Put inputs back to their defaults, keeping their values for when they are wanted again."""
    current = state.session()
    if on:
        current.inputs.update(current.choices.pop(f"aside.{names[0]}", {}))
    else:
        current.choices[f"aside.{names[0]}"] = {name: current.inputs[name] for name in names}
        current.inputs.update({name: DEFAULTS[name] for name in names})


def _set_makes_items(on: bool) -> None:
    _set_aside(PRODUCTION_FIELDS, on)
    state.session().choices["makes_items"] = on


def _curve(inputs: dict[str, Any], units: Units) -> None:
    curve = inputs["wear_curve"]
    if not (curve or "aside.wear_curve" in state.session().choices):
        show.aside("The wear is steady. Describe your machine to give it a curve.")
        return
    switch = partial(_set_aside, ["wear_curve"])
    controlled(st.toggle, "Use the wear curve", "curved", bool(curve), switch)
    if curve and (inputs["failure_threshold"] or 0) > 0:
        st.image(curve_sketch(curve, inputs["failure_threshold"]), alt="Wear against time")
        show.aside(
            f"The wear rate is {curve_text(curve, gauge_in(inputs))} {units.fill('{wear}')}."
        )


def _dial(dial: Dial, inputs: dict[str, Any], units: Units) -> None:
    name, parameter, tops = dial.name, dial.about, state.session().slider_tops
    if name not in tops or (dial.amount(inputs) or 0) > tops[name]:
        tops[name] = _slider_top(dial, inputs)
    top, value = tops[name], dial.value(inputs)
    step = _at_least(top / _SLIDER_STEPS)
    bottom = max(step, parameter.least) if parameter.least else 0.0
    if dial.shown(top, inputs) < dial.shown(bottom, inputs):
        # The slider runs up from the worn end, and the arrow keys must land on round readings.
        bottom = top - step * math.floor((top - bottom) / step + 1e-9)
    low, high = sorted(dial.shown(end, inputs) for end in (bottom, top))
    title = f"{parameter.title} ({units.fill(parameter.unit)})"
    unused = ""
    if name == "quality_threshold" and inputs["model"] == "paper":
        unused = "Only the exact model uses a quality threshold."
    elif name == "downtime_cost" and inputs["failure_stops"]:
        unused = "A stop is repaired at once: count it in the corrective cost."
    origin = ORIGINS[origin_of(name, inputs["origins"])]

    def typed(new: float | None) -> None:
        state.turn(dial, new)
        tops.pop(name, None)

    with row(wrap=False, key=name):
        controlled(
            st.slider,
            title,
            f"{name}.slider.{low}.{high}",
            dial.shown(top, inputs) if value is None else min(max(value, low), high),
            lambda new: state.turn(dial, significant(new, TYPED_DIGITS)),
            min_value=low,
            max_value=high,
            step=step,
            format="none" if value is None else "%.7g",
            help=f"{parameter.help}\n\nWhere this value came from: **{origin.lower()}**.",
            disabled=bool(unused),
        )
        controlled(
            st.number_input,
            title,
            f"{name}.box",
            value,
            typed,
            clearable=parameter.optional,
            step=step,
            placeholder="none" if parameter.optional else None,
            label_visibility="collapsed",
            width=88,
            disabled=bool(unused),
        )
    show.aside(unused)


def _at_least(wanted: float) -> float:
    """The next of 1, 2, 5, 10 and so on."""
    power = power_of(wanted)
    rounds = (float(f"{lead}e{power}") for lead in (1, 2, 5, 10))
    return next(found for found in rounds if found >= wanted * (1 - 1e-9))


def _slider_top(dial: Dial, inputs: dict[str, Any]) -> float:
    """A round amount, a few times the present one. Dragging never changes it."""
    if dial.about.most < LARGEST:
        return dial.about.most
    if dial.name == "quality_threshold":
        wanted = max(inputs["failure_threshold"] or 1.0, inputs["quality_threshold"] or 0.0)
    else:
        wanted = 2.5 * typical_size(dial, inputs)
    # Smaller steps would be lost beside a large reading.
    least = _SLIDER_STEPS * max(SMALLEST, 1e-9 * abs(dial.shown(0.0, inputs)))
    return max(min(_at_least(min(max(wanted, least), LARGEST)), most_of(dial, inputs)), least)


def _implied_wear(inputs: dict[str, Any], units: Units) -> None:
    if implied := implied_by(inputs):
        facts = [f"Mean wear rate: {wear_rate(implied['wear_rate'], units)}."]
        if state.uses_symbols():
            facts.append(f"Mean life: {units.duration(implied['life'])}.")
        show.aside("  \n".join(facts))
    if units.are_real or not state.uses_symbols():
        choice(st.toggle, "Set η and γ instead", "symbols", not units.are_real)


def _set_new_reading(reading: float | None) -> None:
    """Once there is a gauge, the limits are readings, and stay where they are."""
    current = state.session()
    inputs, before = current.inputs, gauge_in(current.inputs)
    inputs["new_reading"], current.turned = reading, "new_reading"
    if before.new_reading:
        for name in ("failure_threshold", "quality_threshold", "threshold"):
            if inputs[name] is not None:
                inputs[name] = gauge_in(inputs).typed(before.shown(inputs[name]))


def _names(inputs: dict[str, Any], units: Units) -> None:
    stored(
        st.number_input,
        "Number of like units",
        *(inputs, "unit_count"),
        format="%d",
        min_value=1,
        max_value=MAX_UNIT_COUNT,
        help="Money and failures a year are then for all of them.",
    )
    labels = {"time_unit": "Time unit", "wear_unit": "Wear unit", "currency": "Currency"}
    for name, label in labels.items():
        stored(st.text_input, label, inputs, name, max_chars=MAX_UNIT_LENGTH)
    show.aside("These are names only: changing one converts nothing.")
    stored(
        st.number_input,
        units.fill("Time run in a year ({time})"),
        inputs,
        "per_year",
        clearable=True,
        placeholder=number(units.in_a_year) if units.in_a_year else "for figures a year",
    )
    controlled(
        st.number_input,
        "Gauge reading of a new part",
        *("gauge.new_reading", inputs["new_reading"], _set_new_reading),
        help="Wear is counted from this reading.",
    )
    stored(st.toggle, "The reading falls as the part wears", inputs, "falls", scope="gauge.")
