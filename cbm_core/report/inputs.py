"""Tables of what went in."""

from collections.abc import Sequence

import pandas as pd

from cbm_core.case import Case, Gauge
from cbm_core.parameters import MODELS, PARAMETERS
from cbm_core.report.measures import LABELS, reading
from cbm_core.studies.solving import Solved
from cbm_core.units import Units, exactly

_Input = tuple[float | str, str]  # A value and its unit.


def parameter_label(name: str, units: Units) -> str:
    return f"{PARAMETERS[name].title} ({units.fill(PARAMETERS[name].unit)})"


def _inputs(case: Case) -> dict[str, _Input]:
    units, policy = case.units, case.policy
    time, wear = units.fill("{time}"), units.fill("{wear}")
    given: dict[str, tuple[float | str | None, str]] = {
        "Cost model": (MODELS[case.scenario.model], ""),
        **{
            parameter.title: (getattr(case.scenario, name), units.fill(parameter.unit))
            for name, parameter in PARAMETERS.items()
        },
        "Your interval τ": (policy.interval, time),
        "Your threshold Xp": (policy.threshold, wear),
        "Locked": (policy.locked, ""),
    }
    if case.gauge != Gauge():
        direction = "falls" if case.gauge.falls else "rises"
        given["Gauge reading when new"] = (case.gauge.new_reading, f"{wear}; {direction} with wear")
    return {name: ("none", "") if v is None else (v, unit) for name, (v, unit) in given.items()}


def inputs_table(case: Case) -> pd.DataFrame:
    rows = [(name, value, unit) for name, (value, unit) in _inputs(case).items()]
    return pd.DataFrame(rows, columns=["Input", "Value", "Unit"])


def differing_inputs(cases: Sequence[Case]) -> pd.DataFrame:
    """Only the inputs whose value or unit is not the same in every case."""
    inputs = [_inputs(case) for case in cases]
    rows = []
    for name in dict.fromkeys(name for given in inputs for name in given):
        cells = [given.get(name, ("none", "")) for given in inputs]
        if len(set(cells)) > 1:
            texts = [f"{v if isinstance(v, str) else exactly(v)} {unit}" for v, unit in cells]
            rows.append([name, *(text.removesuffix("0 to 1").strip() for text in texts)])
    return pd.DataFrame(rows, columns=["Input", *(case.name for case in cases)])


def compared_results(solved: Sequence[Solved]) -> pd.DataFrame:
    """Each case's optimum. Where units differ, they get rows of their own."""
    units = [case.units for case, _ in solved]
    alike = len(set(units)) == 1
    generic = Units("time unit", "wear unit", "currency")
    rows: list[list[object]] = [
        [(units[0] if alike else generic).fill(text), *(reading(o, name) for _, o in solved)]
        for name, text in LABELS.items()
    ]
    if not alike:
        rows[:0] = [
            ["Time unit", *(unit.time for unit in units)],
            ["Wear unit", *(unit.wear for unit in units)],
            ["Currency", *(unit.currency for unit in units)],
        ]
    return pd.DataFrame(rows, columns=["Result", *(case.name for case, _ in solved)])
