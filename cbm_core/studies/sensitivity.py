"""What the advice costs when one input moves, and what would then be best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbm_core.advice.choice import Advice, advice_for, check_today
from cbm_core.advice.strategies import Strategy, optimum
from cbm_core.cases.case import Case
from cbm_core.cases.dials import Dial, applies, dials_of, most_of, typical_size
from cbm_core.cases.values import assemble, flatten
from cbm_core.errors import InputError, for_screen
from cbm_core.inputs.numbers import TYPED_DIGITS, significant
from cbm_core.inputs.parameters import checked_count, checked_number
from cbm_core.model.scenario import AT_MOST
from cbm_core.progress import Progress, reporting

MAX_SWEEP_POINTS = 41
TORNADO_CHANGE = 0.2


@dataclass(frozen=True)
class Point:
    """The results at one value of an input, or why there are none."""

    value: float  # As it is shown: a threshold is a reading.
    kept: Strategy | None = None  # The advice, left unchanged.
    best: Strategy | None = None  # The optimum there, of any kind.
    problem: str = ""

    @property
    def breaks_a_limit(self) -> bool:
        return self.kept is not None and not self.kept.feasible


@dataclass(frozen=True)
class Swing:
    dial: Dial
    low: Point
    high: Point

    def effect(self, base: float) -> float:
        costs = [base, *(end.kept.cost_rate for end in (self.low, self.high) if end.kept)]
        return max(costs) - min(costs)


def dials_that_apply(case: Case, symbols: bool) -> dict[str, Dial]:
    dials = dials_of(case.has_readings, symbols, bool(case.scenario.onset_time))
    return {name: dial for name, dial in dials.items() if applies(name, case.scenario)}


def usual_range(case: Case, dial: Dial) -> tuple[float, float]:
    """Half to twice the amount, as far as that is valid."""
    values = flatten(case)
    size = typical_size(dial, values)
    low = max(size / 2, dial.about.least) if dial.amount(values) or dial.about.least else 0
    high = min(2 * size, most_of(dial, values))
    for lesser, greater in AT_MOST:
        if dial.name == lesser and greater not in dial.turned(values, dial.shown(high, values)):
            high = min(high, values[greater]) or high
        elif dial.name == greater and lesser not in dial.turned(values, dial.shown(low, values)):
            low = max(low, values[lesser] or 0)
    first, last = sorted(dial.shown(significant(end, 6), values) for end in (low, high))
    return first, last


def sweep_values(start: object, stop: object, count: object) -> list[float]:
    low, high = checked_number(start, "The sweep's start"), checked_number(stop, "The sweep's end")
    if not -1e30 <= low < high <= 1e30:
        raise InputError("The sweep must end above its start, and within ±1e30. Change the range.")
    points = np.linspace(
        low, high, checked_count(count, "The number of values", 2, MAX_SWEEP_POINTS)
    )
    return [significant(value, TYPED_DIGITS) for value in points]


def sweep(
    advice: Advice, dial: Dial, values: Sequence[float], progress: Progress | None = None
) -> list[Point]:
    return [_point(advice, dial, value) for value in reporting(values, progress)]


def tornado(
    advice: Advice, change: float, symbols: bool, progress: Progress | None = None
) -> list[Swing]:
    """Each input that is set and not 0, lowered and raised by a share; largest effect first."""
    values, swings = flatten(advice.case), []
    for dial in reporting([*dials_that_apply(advice.case, symbols).values()], progress):
        if amount := dial.amount(values):
            ends = sorted(dial.shown(amount * (1 + side * change), values) for side in (-1, 1))
            swings.append(Swing(dial, *sweep(advice, dial, ends)))
    return sorted(swings, key=lambda swing: -swing.effect(advice.outcome.cost_rate))


def _point(advice: Advice, dial: Dial, value: float) -> Point:
    values, kept = flatten(advice.case), None
    try:
        changed = assemble(values | dial.turned(values, value))
        kept = Strategy.of(advice.policy, changed.scenario)
        if changed.today.held[1] is not None:
            check_today(changed)
        if changed.multiple_of:  # Only the route's multiples are allowed there too.
            return Point(value, kept, advice_for(replace(changed, schedule=None)).chosen)
        return Point(value, kept, optimum(changed.scenario, changed.today.held))
    except InputError as error:
        return Point(value, kept, problem=for_screen(error))
