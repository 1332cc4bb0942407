"""What the advice costs when one input moves, and what would then be best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbm_core.advice.choice import Advice, advice_for, check_today
from cbm_core.advice.strategies import Strategy, optimum
from cbm_core.cases.case import Case
from cbm_core.cases.dials import Dial, applies, dials_of
from cbm_core.cases.editing import turned
from cbm_core.cases.importing import machine_of
from cbm_core.cases.resolving import Description, case_of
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
    case: Case | None = None  # With the input at that value.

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
    dials = dials_of(Description(machine_of(case)), symbols)
    return {name: dial for name, dial in dials.items() if applies(name, case.scenario)}


def usual_range(case: Case, dial: Dial) -> tuple[float, float]:
    """Half to twice the amount, as far as that is valid."""
    described = Description(machine_of(case))
    size, dials = dial.typical_size(described), dials_of(described, symbols=True)
    low = max(size / 2, dial.about.least) if dial.amount(described) or dial.about.least else 0
    high = min(2 * size, dial.most(described))

    def other_at(amount: float, name: str) -> float:
        """Another input may keep up with this one."""
        there = turned(described.machine, dial.answer, dial.shown(amount))
        return dials[name].amount(Description(there)) or 0.0

    for lesser, greater in AT_MOST:
        if dial.name == lesser:
            high = min(high, other_at(high, greater)) or high
        elif dial.name == greater:
            low = max(low, other_at(low, lesser))
    if dial.about.whole:
        low = 0
    first, last = sorted(dial.shown(significant(end, 6)) for end in (low, high))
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
    if dial.about.whole:
        values = sorted({float(round(value)) for value in values})
    return [_point(advice, dial, value) for value in reporting(values, progress)]


def tornado(
    advice: Advice, change: float, symbols: bool, progress: Progress | None = None
) -> list[Swing]:
    """Each input that is set and not 0, lowered and raised by a share; largest effect first."""
    described, swings = Description(machine_of(advice.case)), []
    for dial in reporting([*dials_that_apply(advice.case, symbols).values()], progress):
        if amount := dial.amount(described):
            ends = sorted(dial.shown(amount * (1 + side * change)) for side in (-1, 1))
            if dial.about.whole:  # The least step that it can take, if the share is less.
                ends = [min(ends[0], amount - 1), max(ends[1], amount + 1)]
            swings.append(Swing(dial, *sweep(advice, dial, ends)))
    return sorted(swings, key=lambda swing: -swing.effect(advice.outcome.cost_rate))


def _point(advice: Advice, dial: Dial, value: float) -> Point:
    kept = None
    try:
        changed = case_of(turned(machine_of(advice.case), dial.answer, value))
        kept = Strategy.of(advice.policy, changed.scenario)
        if changed.today.held[1] is not None:
            check_today(changed)
        if changed.multiple_of:  # Only the route's multiples are allowed there too.
            best = advice_for(replace(changed, schedule=None)).chosen
        else:
            best = optimum(changed.scenario, changed.today.held)
        return Point(value, kept, best, case=changed)
    except InputError as error:
        return Point(value, kept, problem=for_screen(error))
