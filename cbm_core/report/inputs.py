"""Tables of what went in."""

from collections.abc import Sequence

import pandas as pd

from cbm_core.cases.case import ORIGINS, TRACKED, Case, Gauge
from cbm_core.inputs.parameters import MODELS, PARAMETERS, Pairs
from cbm_core.inputs.units import Units, exactly, number
from cbm_core.report.measures import LABELS, measures_of, reading
from cbm_core.studies.schedules import outcome_of
from cbm_core.studies.sensitivity import applies
from cbm_core.studies.solving import Solved

_NAMES = TRACKED | {"model": "Cost model", "locked": "Locked", "schedule": "Adopted schedule"}
_NAMES["per_year"] = "Time run in a year"
_Input = tuple[float | str, str]  # A value and its unit.


def parameter_label(name: str, units: Units) -> str:
    return f"{PARAMETERS[name].title} ({units.fill(PARAMETERS[name].unit)})"


def curve_text(curve: Pairs) -> str:
    return "; ".join(f"×{number(factor, 3)} at {number(worn, 3)}" for worn, factor in curve)


def _unit(unit: str, units: Units) -> str:
    return "fraction" if unit.startswith("0 to ") else units.fill(unit)


def _inputs(case: Case) -> dict[str, _Input]:
    """By field, those that apply to the machine."""
    units, policy, scenario = case.units, case.policy, case.scenario
    time, wear = units.fill("{time}"), units.fill("{wear}")
    given: dict[str, tuple[float | str | None, str]] = {
        "model": (MODELS[scenario.model], ""),
        "failure_stops": ("yes" if scenario.failure_stops else "no", ""),
        **{
            name: (getattr(scenario, name), _unit(parameter.unit, units))
            for name, parameter in PARAMETERS.items()
            if applies(name, scenario)
        },
        "wear_curve": (curve_text(scenario.wear_curve) or None, wear),
        "interval": (policy.interval, time),
        "threshold": (policy.threshold, wear),
        "locked": (policy.locked, ""),
        "per_year": (units.per_year, time),
    }
    if case.gauge != Gauge():
        direction = "falls" if case.gauge.falls else "rises"
        given["new_reading"] = (case.gauge.new_reading, f"{wear}; {direction} with wear")
    if schedule := case.schedule:
        reads = case.gauge.reading
        rows = [f"{number(every)} from {number(reads(worn))}" for worn, every in schedule.steps]
        rows.append(f"change at {number(reads(schedule.threshold))}")
        given["schedule"] = ("; ".join(rows), f"{time}, by the gauge's reading")
    return {name: (value, unit) for name, (value, unit) in given.items() if value is not None}


def inputs_table(case: Case) -> pd.DataFrame:
    """Inputs at 0 play no part, and are left out."""
    rows = [
        (
            _NAMES[name],
            value,
            unit,
            ORIGINS[case.origins.get(name, "typed")] if name in TRACKED else "Chosen",
        )
        for name, (value, unit) in _inputs(case).items()
        if value != 0 or name in ("threshold", "quality_threshold", "new_reading")
    ]
    return pd.DataFrame(rows, columns=["Input", "Value", "Unit", "Where it came from"])


def differing_inputs(cases: Sequence[Case]) -> pd.DataFrame:
    """Only the inputs whose value or unit is not the same in every case."""
    inputs = [_inputs(case) for case in cases]
    rows = []
    for name in dict.fromkeys(name for given in inputs for name in given):
        cells = [given.get(name, ("none", "")) for given in inputs]
        if len(set(cells)) > 1:
            texts = [f"{v if isinstance(v, str) else exactly(v)} {unit}" for v, unit in cells]
            rows.append([_NAMES[name], *(text.removesuffix(" fraction").strip() for text in texts)])
    return pd.DataFrame(rows, columns=["Input", *(case.name for case in cases)])


def compared_results(solved: Sequence[Solved]) -> pd.DataFrame:
    """Each case's optimum. Where units differ, they get rows of their own."""
    units = [case.units for case, _ in solved]
    alike = len(set(units)) == 1
    generic = Units("time unit", "wear unit", "currency")
    rows: list[list[object]] = [
        [
            (units[0] if alike else generic).fill(LABELS[name]),
            *(reading(o, name) for _, o in solved),
        ]
        for name in measures_of(case.scenario for case, _ in solved)
    ]
    if any(case.schedule for case, _ in solved):
        title = (units[0] if alike else generic).fill("Adopted schedule ({currency} per {time})")
        adopted = (outcome_of(c.schedule, c.scenario) if c.schedule else None for c, _ in solved)
        rows.append([title, *(reading(outcome, "cost_rate") for outcome in adopted)])
    if not alike:
        rows[:0] = [
            ["Time unit", *(unit.time for unit in units)],
            ["Wear unit", *(unit.wear for unit in units)],
            ["Currency", *(unit.currency for unit in units)],
        ]
    return pd.DataFrame(rows, columns=["Result", *(case.name for case, _ in solved)])
