"""The scenario's inputs, the same on every page."""

import math
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from cbm_core.cases.case import MAX_NAME_LENGTH, ORIGINS
from cbm_core.cases.examples import EXAMPLES
from cbm_core.cases.links import flatten
from cbm_core.errors import InputError
from cbm_core.inputs.parameters import LARGEST, MODELS, PARAMETERS, SMALLEST, Parameter
from cbm_core.inputs.units import MAX_UNIT_LENGTH, Units, number, singular
from cbm_core.model.costs import mean_life
from cbm_core.model.scenario import DEFAULTS, PRODUCTION_FIELDS
from cbm_core.model.wear import Wear
from cbm_core.report.charts.sketch import curve_sketch
from cbm_core.report.inputs import curve_text
from cbm_core.studies.sensitivity import typical_size
from cbm_core.ui import page_file, show, state
from cbm_core.ui.widgets import controlled, row, stored

_SLIDER_STEPS = 100
_GROUPS = ["Wear", "Costs", "Failure and lead time", "Wear curve and spread"]
_GROUPS += ["Rates and stock", "Quality", "Limits"]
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
    if st.button("Describe your machine", type="primary", icon=":material/edit:", width="stretch"):
        st.switch_page(page_file("describe"))
    with row(wrap=False):
        controlled(
            st.selectbox,
            "Scenario",
            "example",
            inputs["name"] if inputs["name"] in EXAMPLES else None,
            lambda name: state.load(flatten(EXAMPLES[name])) if name else None,
            options=list(EXAMPLES),
            placeholder=inputs["name"],
            help="Choose an example to start from. All but the paper's are made up.",
        )
        if current.before_load:
            tip = "Go back to the scenario before. Press it again to return."
            st.button("Undo", on_click=state.load, args=(current.before_load,), help=tip)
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
    for group in _GROUPS:
        names = [name for name, parameter in PARAMETERS.items() if parameter.group == group]
        if not makes_items and group in ("Rates and stock", "Quality"):
            continue
        if not (section := _section(group)).open:
            continue
        with section:
            if group == "Failure and lead time":
                stored(st.toggle, "A failure stops it", inputs, "failure_stops", help=_STOPS_HELP)
            elif group == "Wear curve and spread":
                _curve(inputs, units)
            for name in names:
                if makes_items or name not in PRODUCTION_FIELDS:
                    _parameter(PARAMETERS[name], inputs, units)
            if group == "Wear":
                _implied_wear()
    if (section := _section("Name and units")).open:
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
        show.aside(f"The wear rate is {curve_text(curve)} {units.fill('{wear}')} of wear.")


def _parameter(parameter: Parameter, inputs: dict[str, Any], units: Units) -> None:
    name, value, tops = parameter.name, inputs[parameter.name], state.session().slider_tops
    if name not in tops or (value or 0) > tops[name]:
        tops[name] = _slider_top(parameter, inputs)
    top = tops[name]
    step = float(f"{top / _SLIDER_STEPS:.3g}")
    bottom = step if parameter.least else 0.0
    title = f"{parameter.title} ({units.fill(parameter.unit)})"
    unused = ""
    if name == "quality_threshold" and inputs["model"] == "paper":
        unused = "Only the exact model uses a quality threshold."
    elif name == "downtime_cost" and inputs["failure_stops"]:
        unused = "A stop is repaired at once: count it in the corrective cost."
    origin = ORIGINS[inputs["origins"].get(name, "typed")]

    def typed(new: float | None) -> None:
        inputs[name] = new
        tops.pop(name, None)

    with row(wrap=False, key=name):
        controlled(
            st.slider,
            title,
            f"{name}.slider.{top}",
            top if value is None else min(max(value, bottom), top),
            lambda new: inputs.update({name: float(f"{new:.12g}")}),
            min_value=bottom,
            max_value=top,
            step=step,
            format="none" if value is None else "%.6g",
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


def _slider_top(parameter: Parameter, inputs: dict[str, Any]) -> float:
    """A round number a few times the value. Dragging never changes it."""
    if parameter.most < 2:
        return parameter.most
    if parameter.name == "quality_threshold":
        wanted = max(inputs["failure_threshold"] or 1.0, inputs["quality_threshold"] or 0.0)
    else:
        wanted = 2.5 * typical_size(parameter.name, inputs)
    wanted = min(max(wanted, _SLIDER_STEPS * SMALLEST), LARGEST)
    power = math.floor(math.log10(wanted))
    return next(top for lead in (1, 2, 5, 10) if (top := float(f"{lead}e{power}")) >= wanted)


def _implied_wear() -> None:
    with suppress(InputError):
        case = state.case()
        units, rate = case.units, Wear.of(case.scenario).mean_rate(case.scenario.failure_threshold)
        show.aside(
            f"Mean wear rate: {number(rate)} {units.fill('{wear}')} per {singular(units.time)}.  \n"
            f"Mean life: {units.duration(mean_life(case.scenario))}."
        )


def _names(inputs: dict[str, Any], units: Units) -> None:
    stored(st.text_input, "Scenario name", inputs, "name", max_chars=MAX_NAME_LENGTH)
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
    stored(
        st.number_input,
        "Gauge reading of a new part",
        inputs,
        "new_reading",
        scope="gauge.",
        help="Wear is counted from this reading. The advice is then given as a gauge reading too.",
    )
    stored(st.toggle, "The reading falls as the part wears", inputs, "falls", scope="gauge.")
