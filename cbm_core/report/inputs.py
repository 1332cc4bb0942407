"""Tables of what went in."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from cbm_core.cases.answers import LABELS, NUMBERS
from cbm_core.cases.case import ORIGINS, PRACTICES, TRACKED, Case, origin_of
from cbm_core.cases.dials import applies, as_seen, dials_of
from cbm_core.cases.importing import machine_of
from cbm_core.cases.resolving import Description
from cbm_core.inputs.numbers import exactly, number
from cbm_core.inputs.parameters import MODELS, Pairs, Parameter
from cbm_core.inputs.units import Units
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import Inspect

_NAMES = (
    LABELS | TRACKED | {"model": "Cost model", "locked": "Locked", "schedule": "Adopted schedule"}
)
_NAMES |= {"per_year": "Time run in a year", "multiple_of": "Only multiples of"}
_NAMES |= {"practice": "Today's practice"}


class _Input(NamedTuple):
    title: str
    value: float | str
    unit: str


def parameter_label(parameter: Parameter, units: Units) -> str:
    return (
        f"{parameter.title} ({units.fill(parameter.unit)})" if parameter.unit else parameter.title
    )


def curve_text(curve: Pairs, gauge: Gauge) -> str:
    return "; ".join(
        f"×{number(factor, 3)} at {number(gauge.shown(worn))}" for worn, factor in curve
    )


def _unit(unit: str, units: Units) -> str:
    return "fraction" if unit.startswith("0 to ") else units.fill(unit)


def _inputs(case: Case) -> dict[str, _Input]:
    """By field, those that apply to the machine, as the user knows them."""
    units, scenario, today = case.units, case.scenario, case.today
    described = Description(machine_of(case))
    time, wear = units.fill("{time}"), units.fill("{wear}")
    dials = dials_of(described, symbols=True)
    if units.are_real:
        dials = dials_of(described, symbols=False) | dials
    given: dict[str, tuple[float | str | None, str]] = {
        "model": (MODELS[scenario.model], ""),
        "unit_count": (case.unit_count if case.unit_count > 1 else None, "units"),
        "failure_stops": ("yes" if scenario.failure_stops else "no", ""),
    }
    if scenario.defects_rise:
        given["defects_rise"] = ("yes", "")
    if not scenario.can_inspect:
        given["can_inspect"] = ("no", "")
    if case.gauge != Gauge():
        counted_from = " from each unit's own limit" if case.gauge.from_limit else ""
        direction = "falls" if case.gauge.falls else "rises"
        given["new_reading"] = (
            case.gauge.new_reading,
            f"{wear}{counted_from}; {direction} with wear",
        )
    # A fit has told of its own rate, and the next part's differs from it by what it allows for.
    if units.are_real and scenario.can_inspect and not described.machine.is_fitted:
        given["wear_rate"] = (as_seen("wear_rate", described), units.fill("{wear} per {time}"))
    for name, dial in dials.items():
        if applies(name, scenario):
            given[name] = (dial.value(described), _unit(dial.about.unit, units))
    hours = [n for n in NUMBERS if NUMBERS[n].group == "Lost production" and n in described.answers]
    given |= {name: (described.answers[name], units.fill(NUMBERS[name].unit)) for name in hours}
    given |= {
        "wear_curve": (
            (scenario.can_inspect and curve_text(scenario.wear_curve, case.gauge)) or None,
            wear,
        ),
        "practice": (None if today.kind == Inspect.kind else PRACTICES[today.kind].lower(), ""),
        "interval": (today.interval, time),
        "threshold": (described.shown("threshold_reading"), wear),
        "age": (today.age, time),
        "locked": (today.locked, ""),
        "multiple_of": (case.multiple_of, time),
        "per_year": (units.per_year, time),
    }
    if schedule := case.schedule:
        reads = [units.worn(case.gauge.shown(worn), 6) for worn in (0.0, *schedule.ends)]
        steps = zip(schedule.steps, reads, strict=False)
        rows = [f"every {units.duration(every)} from {start}" for (_, every), start in steps]
        given["schedule"] = ("; ".join([*rows, f"change at {reads[-1]}"]), "")
    titles = _NAMES | {name: dial.about.title for name, dial in dials.items()}
    return {
        name: _Input(titles[name], value, unit)
        for name, (value, unit) in given.items()
        if value is not None
    }


def _source_of(name: str, case: Case) -> str:
    if name in TRACKED:
        return ORIGINS[origin_of(name, case.origins)]
    # No origin is kept for the hours and the year, which come with the costs.
    if name != "per_year" and not (name in NUMBERS and NUMBERS[name].group == "Lost production"):
        return "Chosen"
    if origin_of("inspection_cost", case.origins) == "example":
        return ORIGINS["example"]
    return "Typed, or from the dates" if name == "per_year" else ORIGINS["typed"]


def inputs_table(case: Case) -> pd.DataFrame:
    """Inputs at 0 play no part, and are left out. A reading of 0 does."""
    readings = ("failure_threshold", "threshold", "quality_threshold", "new_reading", "repair_wear")
    rows = [
        (*given, _source_of(name, case))
        for name, given in _inputs(case).items()
        if given.value != 0 or name in readings
    ]
    return pd.DataFrame(rows, columns=["Input", "Value", "Unit", "Where it came from"])


def _side_by_side(cases: Sequence[Case]) -> Iterator[tuple[str, list[_Input]]]:
    # A life and a P-F interval are one dial, but they are not to be compared.
    inputs = [
        {one.title if name == "life" else name: one for name, one in _inputs(case).items()}
        for case in cases
    ]
    titles = {name: one.title for given in inputs for name, one in given.items()}
    for name, title in titles.items():
        yield title, [given.get(name, _Input(title, "none", "")) for given in inputs]


def all_inputs(cases: Sequence[Case]) -> pd.DataFrame:
    rows = [[title, *(cell.value for cell in cells)] for title, cells in _side_by_side(cases)]
    return pd.DataFrame(rows, columns=["Input", *(case.name for case in cases)])


def differing_inputs(cases: Sequence[Case]) -> pd.DataFrame:
    """Only the inputs whose value or unit is not the same in every case."""
    rows = []
    for title, cells in _side_by_side(cases):
        texts = [f"{v if isinstance(v, str) else exactly(v)} {unit}" for _, v, unit in cells]
        if len(set(texts)) > 1:
            rows.append([title, *(text.removesuffix(" fraction").strip() for text in texts)])
    return pd.DataFrame(rows, columns=["Input", *(case.name for case in cases)])
