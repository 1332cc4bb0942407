"""`advise_line`: the interval of the round, and each part's three levels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbm_core.errors import InputError, Note
from cbm_core.inputs.numbers import percent, power_of, significant
from cbm_core.inputs.parameters import LARGEST, SMALLEST, checked_number
from cbm_core.lines.line import MOST_PARTS, Line, in_a_line, left_out
from cbm_core.lines.rounds import LongRun, long_run
from cbm_core.lines.search import Search
from cbm_core.model.arrays import Floats
from cbm_core.model.policy import Rule
from cbm_core.model.scenario import Scenario
from cbm_core.progress import Progress, part_of

_LEVELS = 64
_MOST_ROUNDS_A_LIFE = 1_000
_LIVES_A_ROUND = 3  # A longer round would leave the shortest-lived part to fail.
_FIRST_ROUNDS_A_LIFE = 10  # Where the search for the interval starts.
_FINEST_ROUNDS_A_LIFE = 80  # Closer rounds than these tell next to nothing more.
_LADDER = (1, 1.5, 2, 3, 4, 6, 8)
_NEAR = 0.17  # A whole number of time units is taken, if it is within this share of an interval.
_OLDEST = 3  # In mean lives: the latest age at which a part with no gauge is changed by plan.


@dataclass(frozen=True)
class LineAdvice:
    line: Line
    rules: tuple[Rule, ...]
    results: LongRun  # From draws that the search has not seen.
    notes: tuple[Note, ...]

    @property
    def interval(self) -> float:
        return self.line.interval

    @property
    def cost_rate(self) -> float:
        return self.results.cost_rate

    @property
    def standard_error(self) -> float:
        return self.results.standard_error

    @property
    def stop_rate(self) -> float:
        return self.results.stop_rate


def advise_line(
    scenarios: Sequence[Scenario],
    stop_cost: float,
    interval: float | None = None,
    shutdown_every: float | None = None,
    *,
    progress: Progress | None = None,
) -> LineAdvice:
    """Rules for parts that share a stop. Their own costs leave it out, and all share one time unit.

    A part is changed at its `threshold`, which stops the line; from `with_others`, if another has
    stopped it; and from `at_shutdown`, at a shutdown, which comes every `shutdown_every` of time
    and costs nothing. The same line always gets the same answer. Read its `notes`.
    """
    if not isinstance(scenarios, list | tuple) or not all(
        isinstance(one, Scenario) for one in scenarios
    ):
        raise InputError("A line needs a list of Scenarios, one for each part.")
    named = {f"part {place}": part for place, part in enumerate(scenarios, start=1)}
    return advice_on(named, stop_cost, interval, shutdown_every, progress=progress)


def advice_on(
    named: dict[str, Scenario],
    stop_cost: float,
    interval: float | None,
    shutdown_every: float | None,
    levels: Sequence[Floats | None] = (),
    progress: Progress | None = None,
) -> LineAdvice:
    """`levels` has the wears that each part's rule may use, from 0 to its failure threshold."""
    if not 1 <= len(named) <= MOST_PARTS:
        raise InputError(f"The line has {len(named):,} parts. Give from 1 to {MOST_PARTS}.")
    stop_cost = _checked(stop_cost, "The cost of a stop (stop_cost)", 0)
    interval = (
        None
        if interval is None
        else _checked(interval, "The round's interval (interval)", SMALLEST)
    )
    period = (
        0.0
        if shutdown_every is None
        else _checked(shutdown_every, "The time between shutdowns (shutdown_every)", SMALLEST)
    )
    parts, searches = tuple(map(in_a_line, named.values())), dict[int, Search]()
    intervals, costs = _intervals(named, interval, period), dict[int, float]()

    def cost_at(place: int) -> float:
        if place not in costs and 0 <= place < len(intervals):
            line = Line(parts, stop_cost, intervals[place], round(period / intervals[place]))
            grids = [
                _grid(part, line.interval, own)
                for part, own in zip(parts, levels or [None] * len(parts), strict=True)
            ]
            searches[place] = Search(line, grids)
            costs[place] = searches[place].cost
            for other in {*searches} - {min(costs, key=costs.__getitem__)}:
                del searches[other]  # Its lives take much memory.
        return costs.get(place, np.inf)

    usual = min(part.mean_life for part in parts) / _FIRST_ROUNDS_A_LIFE
    place = int(np.abs(np.log(np.array(intervals) / usual)).argmin())
    for stride in (2, 1):  # Neighbours can differ by less than the noise, so it strides first.
        while (better := min((place, place - stride, place + stride), key=cost_at)) != place:
            place = better
    if period:  # Rounds at the shutdowns alone are a valley of their own.
        cost_at(len(intervals) - 1)
    (best,) = searches.values()
    best.refine(part_of(progress, 0, 2))
    rules = tuple(
        Rule(*grid[chosen].tolist()) for grid, chosen in zip(best.grids, best.levels.T, strict=True)
    )
    results = long_run(best.line, rules, part_of(progress, 1, 2))
    _check_failures(named, results)
    notes = (note for name, part in named.items() for note in left_out(part, name))
    return LineAdvice(best.line, rules, results, tuple(notes))


def _checked(value: object, subject: str, least: float) -> float:
    if not least <= (number := checked_number(value, subject)) <= LARGEST:
        raise InputError(
            f"{subject} is {number:g}. Enter {'a value above 0' if least else '0 or more'}, up to "
            f"{LARGEST:g}."
        )
    return number


def _intervals(named: dict[str, Scenario], given: float | None, period: float) -> list[float]:
    """Those that may be tried, shortest first."""
    lives = {name: part.whole_life / min(part.repair_speed, 1) for name, part in named.items()}
    slowest, fastest = max(lives, key=lives.__getitem__), min(lives, key=lives.__getitem__)
    least, most = lives[slowest] / _MOST_ROUNDS_A_LIFE, _LIVES_A_ROUND * lives[fastest]
    allowed = min(part.max_interval or np.inf for part in named.values())
    if period > _MOST_ROUNDS_A_LIFE * most:
        raise InputError(
            f"Shutdowns are thousands of lives of {fastest} apart. Check their period, or leave "
            "them out."
        )
    if given and given > allowed:
        raise InputError(
            f"The round's interval, {given:g}, is longer than a part allows (max_interval), "
            f"{allowed:g}."
        )
    if (
        given
        and period
        and not math.isclose(period / given, max(round(period / given), 1), rel_tol=1e-6)
    ):
        raise InputError(
            f"The round's interval, {given:g}, does not divide the time between shutdowns, "
            f"{period:g}."
        )
    top = min(most, allowed, period or np.inf)
    if given:
        tried = {given}
    elif period:
        counts = np.geomspace(1, period / least + 1, int(3 * np.log(period / least + 1)) + 2)
        tried = {period / _whole_rounds(period, count) for count in counts} | {
            period / math.ceil(period / top)
        }
    else:
        powers = range(power_of(least), power_of(top) + 1)
        tried = {significant(step * 10.0**power, 2) for power in powers for step in _LADDER} | {
            allowed
        }
    if not (found := sorted(one for one in tried if least <= one <= top * (1 + 1e-9))):
        raise InputError(
            f"No round suits these parts. It must be at least {least:.3g}, for "
            f"{_MOST_ROUNDS_A_LIFE:,} rounds in a life of {slowest}, and at most {top:.3g}, by "
            f"the shutdowns, the longest interval allowed and the life of {fastest}."
        )
    finest = min(part.mean_life for part in named.values()) / _FINEST_ROUNDS_A_LIFE
    return [one for one in found if one >= finest] or found[-1:]


def _whole_rounds(period: float, count: float) -> int:
    near = range(math.ceil(count * (1 - _NEAR)), int(count * (1 + _NEAR)) + 1)
    return min(
        (n for n in near if period % n == 0), key=lambda n: abs(n - count), default=round(count)
    )


def _grid(part: Scenario, interval: float, own: Floats | None) -> Floats:
    """The last level leaves the part to fail."""
    if not part.can_inspect:
        rounds = np.geomspace(1, _OLDEST * part.whole_life / interval + 1, _LEVELS)
        return np.append(interval * np.unique(rounds.round()), np.inf)
    return (
        part.wear.part_way(np.linspace(0, 1, _LEVELS + 1), part.failure_threshold)
        if own is None
        else own
    )


def _check_failures(named: dict[str, Scenario], results: LongRun) -> None:
    for (name, part), share in zip(named.items(), results.failure_shares, strict=True):
        if share > (allowed := part.max_failure_probability or 1):
            raise InputError(
                f"No rules were found that keep {name} within its failure chance limit "
                f"(max_failure_probability) of {percent(allowed)}: the best fail "
                f"{percent(share)}. Raise the limit, or shorten the round."
            )
