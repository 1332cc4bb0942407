"""How the optimum moves when one parameter does."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from cbm_core.errors import InputError, for_screen
from cbm_core.inputs.parameters import LARGEST, PARAMETERS, SMALLEST, checked_count, checked_number
from cbm_core.model.costs import Outcome
from cbm_core.model.scenario import AT_MOST, PRODUCTION_FIELDS, Scenario
from cbm_core.model.wear import Wear
from cbm_core.studies.solving import FREE, Held, Progress, keeping, reporting, solve

MAX_SWEEP_POINTS = 41
TORNADO_CHANGE = 0.2


@dataclass(frozen=True)
class Point:
    """The optimum at one value of a parameter, or why there is none."""

    value: float
    best: Outcome | None = None
    kept: Outcome | None = None  # Today's optimum, left unchanged.
    problem: str = ""


@dataclass(frozen=True)
class Swing:
    parameter: str
    low: Point
    high: Point


def typical_size(name: str, values: Mapping[str, Any]) -> float:
    """A parameter's value or, if that is 0 or empty, a size at which it would start to matter."""

    def size(other: str) -> float:
        return min(max(abs(values[other] or 0), SMALLEST), LARGEST) if values[other] else 1.0

    if values[name]:
        return size(name)
    upkeep = max(size("preventive_cost"), size("corrective_cost") / 3)
    life = Wear(size("wear_scale"), size("wear_shape")).rough_time_to(size("failure_threshold"))
    per_item = upkeep / (size("production_rate") * life)
    return {
        "inspection_cost": upkeep / 50,
        "holding_cost": per_item / life / 5,
        "worn_defect_cost": per_item,
        "failed_defect_cost": 10 * per_item,
        "maintenance_duration": life * max(size("production_rate") / size("demand_rate") - 1, 0.01),
        "quality_threshold": size("failure_threshold") / 2,
        "downtime_cost": 10 * upkeep / life,
        "lead_time": life / 10,
        "max_interval": life / 4,
    }.get(name, 0.2 if PARAMETERS[name].most < 2 else upkeep)


def applies(name: str, scenario: Scenario) -> bool:
    """Whether a parameter can make any difference to this kind of machine."""
    if name in PRODUCTION_FIELDS and not scenario.makes_items:
        return False
    if scenario.failure_stops and name.startswith(("downtime", "failed_defect")):
        return False
    return scenario.model == "exact" or not PARAMETERS[name].exact_only


def usual_range(scenario: Scenario, name: str) -> tuple[float, float]:
    """Half to twice the value, as far as that is valid."""
    size = typical_size(name, asdict(scenario))
    low, high = size / 2 if getattr(scenario, name) or PARAMETERS[name].least else 0, 2 * size
    for lesser, greater in AT_MOST:
        if name == lesser:
            high = min(high, getattr(scenario, greater)) or high
        elif name == greater:
            low = max(low, getattr(scenario, lesser) or 0)
    return float(f"{low:.6g}"), float(f"{min(high, PARAMETERS[name].most):.6g}")


def sweep_values(start: object, stop: object, count: object) -> list[float]:
    low, high = checked_number(start, "The sweep's start"), checked_number(stop, "The sweep's end")
    if not -1e30 <= low < high <= 1e30:
        raise InputError("The sweep must end above its start, and within ±1e30. Change the range.")
    points = np.linspace(
        low, high, checked_count(count, "The number of values", 2, MAX_SWEEP_POINTS)
    )
    return [float(f"{value:.12g}") for value in points]


def sweep(
    scenario: Scenario,
    parameter: str,
    values: Sequence[float],
    held: Held = FREE,
    progress: Progress | None = None,
) -> list[Point]:
    return [_point(scenario, parameter, value, held) for value in reporting(values, progress)]


def tornado(
    scenario: Scenario, change: float, held: Held = FREE, progress: Progress | None = None
) -> list[Swing]:
    """Each parameter that is set and not 0, lowered and raised by a share; largest effect first."""
    base = solve(scenario, held).cost_rate
    swings = []
    names = [name for name in PARAMETERS if getattr(scenario, name) and applies(name, scenario)]
    for name in reporting(names, progress):
        values = [getattr(scenario, name) * factor for factor in (1 - change, 1 + change)]
        swings.append(Swing(name, *sweep(scenario, name, values, held)))

    def effect(swing: Swing) -> float:
        costs = [base, *(end.best.cost_rate for end in (swing.low, swing.high) if end.best)]
        return max(costs) - min(costs)

    return sorted(swings, key=effect, reverse=True)


def _point(scenario: Scenario, parameter: str, value: float, held: Held) -> Point:
    change: dict[str, Any] = {parameter: value}
    try:
        changed = replace(scenario, **change)
        best = solve(changed, held)
    except InputError as error:
        return Point(value, problem=for_screen(error))
    try:
        return Point(value, best, keeping(solve(scenario, held), changed))
    except InputError:
        return Point(value, best)
