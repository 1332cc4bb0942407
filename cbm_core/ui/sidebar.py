"""The scenario's inputs, the same on every page."""

import math
from contextlib import suppress
from typing import Any

import streamlit as st

from cbm_core.case import MAX_NAME_LENGTH
from cbm_core.errors import InputError
from cbm_core.examples import EXAMPLES
from cbm_core.links import flatten
from cbm_core.model.costs import mean_life
from cbm_core.model.wear import Wear
from cbm_core.parameters import LARGEST, MODELS, PARAMETERS, SMALLEST, Parameter
from cbm_core.studies.sensitivity import typical_size
from cbm_core.ui import show, state
from cbm_core.ui.widgets import controlled, row, stored
from cbm_core.units import MAX_UNIT_LENGTH, Units, number, singular

_SLIDER_STEPS = 100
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
    for group in dict.fromkeys(parameter.group for parameter in PARAMETERS.values()):
        with st.expander(group, expanded=group in ("Wear", "Costs")):
            for parameter in PARAMETERS.values():
                if parameter.group == group:
                    _parameter(parameter, inputs, units)
            if group == "Wear":
                _implied_wear()
    with st.expander("Name and units"):
        _names(inputs)


def _parameter(parameter: Parameter, inputs: dict[str, Any], units: Units) -> None:
    name, value, tops = parameter.name, inputs[parameter.name], state.session().slider_tops
    if name not in tops or (value or 0) > tops[name]:
        tops[name] = _slider_top(parameter, inputs)
    top = tops[name]
    step = float(f"{top / _SLIDER_STEPS:.3g}")
    bottom = step if parameter.least else 0.0
    title = f"{parameter.title} ({units.fill(parameter.unit)})"
    unused = name == "quality_threshold" and inputs["model"] == "paper"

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
            help=parameter.help,
            disabled=unused,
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
            disabled=unused,
        )
    if unused:
        show.aside("Only the exact model uses a quality threshold.")


def _slider_top(parameter: Parameter, inputs: dict[str, Any]) -> float:
    """A round number a few times the value. Dragging never changes it."""
    if parameter.most == 1:
        return 1.0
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
        units, rate = case.units, Wear.of(case.scenario).rate
        show.aside(
            f"Mean wear rate: {number(rate)} {units.fill('{wear}')} per {singular(units.time)}.  \n"
            f"Mean life: {units.duration(mean_life(case.scenario))}."
        )


def _names(inputs: dict[str, Any]) -> None:
    stored(st.text_input, "Scenario name", inputs, "name", max_chars=MAX_NAME_LENGTH)
    labels = {"time_unit": "Time unit", "wear_unit": "Wear unit", "currency": "Currency"}
    for name, label in labels.items():
        stored(st.text_input, label, inputs, name, max_chars=MAX_UNIT_LENGTH)
    show.aside("These are names only: changing one converts nothing.")
    stored(
        st.number_input,
        "Gauge reading of a new part",
        inputs,
        "new_reading",
        scope="gauge.",
        help="Wear is counted from this reading. The advice is then given as a gauge reading too.",
    )
    stored(st.toggle, "The reading falls as the part wears", inputs, "falls", scope="gauge.")
