"""A schedule that a plant could write down, and the rules of thumb that it competes with."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from cbm_core.advice.choice import advice_for
from cbm_core.advice.rounding import Ranked, round_intervals, round_wears
from cbm_core.advice.strategies import INSPECT, TODAY, Strategy, best_inspection, cheapest
from cbm_core.cases.case import Case, Practice
from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome
from cbm_core.model.evaluation import cost_surface, outcome_of
from cbm_core.model.policy import FREE, Inspect
from cbm_core.model.scenario import Scenario
from cbm_core.model.schedule_costs import ScheduleCosts
from cbm_core.progress import Progress
from cbm_core.search.optimiser import has_no_optimum
from cbm_core.search.schedule_search import breach, optimize_schedule

HALF_LIFE, HALF_PF = "half_life", "half_pf"
WORTH_THE_TROUBLE = 0.02  # The least saving on a policy with no schedule.
_PRICE_OF_A_DIGIT = 0.0004
_SAFETY_MARGIN = 0.03  # From a limit, if round numbers with no margin broke it.
_NARROWEST_ROW = 0.5  # In gauge errors. Whether a reading falls in a narrower one is mere chance.


@dataclass(frozen=True)
class ScheduleQuestion:
    case: Case
    rows: int
    period: float | None

    @classmethod
    def of(cls, case: Case, rows: int, period: float | None) -> "ScheduleQuestion":
        """With only as much of the case as the answer depends on."""
        today = case.today if case.today.held != FREE else Practice()
        bare = Case("Schedule", case.scenario.exactly_modelled, case.units, today, case.gauge)
        return cls(bare, rows, period)


@cached(LRUCache(128), key=lambda question, progress: question, lock=Lock())
def best_round_schedule(question: ScheduleQuestion, progress: Progress, /) -> Inspect:
    """The best table, with each number as round as costs next to nothing."""
    case, scenario = question.case, question.case.scenario
    interval, threshold = case.today.held
    if interval:
        return Inspect.every(interval, best_inspection(scenario, case.today.held).threshold)
    best = optimize_schedule(
        scenario, question.rows, question.period, threshold=threshold, progress=progress
    )
    costs = ScheduleCosts(scenario, fine=False)
    steps = _wide_rows(Inspect(best.steps, best.threshold), _NARROWEST_ROW * scenario.gauge_error)
    for margin, price in ((0.0, _PRICE_OF_A_DIGIT), (_SAFETY_MARGIN, 0.0)):
        numbers = [*(number for step in steps for number in step), best.threshold]
        free = range(1, len(numbers) - (threshold is not None))
        # A row's interval, and then where it ends. Twice, as each leans on the others.
        for place in [*free, *free]:
            if place % 2 == 0:
                options = round_wears(numbers[place], case.gauge, scenario.failure_threshold)
            elif question.period:
                continue
            else:
                options = round_intervals(numbers[place], case.units)
            numbers[place] = _roundest(costs, numbers, place, options, margin, price)
        if outcome_of(scenario, found := _table(numbers)).feasible:
            return _merged(found)
    return Inspect(best.steps, best.threshold)


def _wide_rows(schedule: Inspect, least: float) -> list[tuple[float, float]]:
    """A row that is narrower than this goes into the next."""
    kept, start = [], 0.0
    for end, (_, interval) in zip(schedule.ends, schedule.steps, strict=True):
        if end - start >= least or end == schedule.threshold:
            kept.append((start, interval))
            start = float(end)
    return kept


def _table(numbers: list[float]) -> Inspect:
    return Inspect(tuple(zip(numbers[:-1:2], numbers[1::2], strict=True)), numbers[-1])


def _roundest(
    costs: ScheduleCosts,
    numbers: list[float],
    place: int,
    options: Ranked,
    margin: float,
    price: float,
) -> float:
    def merit(value: float) -> float:
        trial = [*numbers[:place], value, *numbers[place + 1 :]]
        in_order = (np.diff(trial[::2]) > 0).all() or len(trial) == 3
        if not in_order or max(trial[1::2]) > (costs.scenario.max_interval or np.inf):
            return np.inf
        outcome = costs.outcome(_table(trial))
        over = max(breach(costs.scenario, outcome) + margin, 0)
        return float(
            np.log(outcome.cost_rate + 1e-280) + price * options.get(value, 99) + (over > 0) + over
        )

    best = min(options, key=merit, default=numbers[place])
    return best if merit(best) < np.inf else numbers[place]


def _merged(schedule: Inspect) -> Inspect:
    steps = schedule.steps
    kept = [step for row, step in enumerate(steps) if not row or step[1] != steps[row - 1][1]]
    return Inspect(tuple(kept), schedule.threshold)


def at_half_the_pf_interval(scenario: Scenario) -> Outcome | None:
    """At its best threshold, whatever the limits. P is the start of a fault, if there is one."""
    if scenario.onset_time:
        with suppress(InputError):
            free = replace(scenario, max_interval=None, max_failure_probability=None)
            return best_inspection(free, (scenario.mean_life / 2, None))
    return None


@lru_cache(maxsize=32)
def rules_of_thumb(scenario: Scenario) -> dict[str, Inspect]:
    """Each rule at the threshold that suits it best, so that the comparison is fair to it."""
    wear, failure, level = scenario.wear, scenario.failure_threshold, scenario.steadiness
    longest = scenario.max_interval or np.inf

    def half_the_rest(shares: Floats) -> list[float]:
        lives = [wear.mean_time_to_gain(level * (1 - share)) for share in shares]
        return [min(life / 2, longest) for life in lives]

    shares = 1 - np.geomspace(1, 0.02, 21)[:-1]  # Rows crowd towards failure, as the readings do.
    starts, halves = wear.part_way(shares, failure).tolist(), half_the_rest(shares)
    middles = half_the_rest(np.append(0, (shares[1:] + np.append(shares[2:], 0.98)) / 2))
    steps, costs = tuple(zip(starts, middles, strict=True)), ScheduleCosts(scenario, fine=False)
    cut_short = (Inspect(steps[:rows], starts[rows]) for rows in range(1, len(steps)))
    tables = {table: costs.outcome(table) for table in cut_short}
    if half := at_half_the_pf_interval(scenario):
        return {HALF_LIFE: _cheapest(tables), HALF_PF: Inspect.every(half.interval, half.threshold)}
    grid = cost_surface(scenario, halves, starts)
    fixed = {
        Inspect.every(half, start): grid.at(place, place)
        for place, (half, start) in enumerate(zip(halves, starts, strict=True))
    }
    return {HALF_LIFE: _cheapest(tables), HALF_PF: _cheapest(fixed)}


def _cheapest(tried: Mapping[Inspect, Outcome]) -> Inspect:
    return min(tried, key=lambda policy: (not tried[policy].feasible, tried[policy].cost_rate))


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A schedule beside its rivals, all on the exact model."""

    table: Inspect
    strategy: Strategy
    unscheduled: Strategy | None  # What the advice is while no schedule is adopted.
    rivals: Mapping[str, Strategy]

    @property
    def acts_on_readings(self) -> bool:
        """If not, there is no table to show: it changes the part at every visit, or makes none."""
        best = self.rivals[INSPECT]
        never_visits = has_no_optimum(best.outcome) and not self.table.is_schedule
        return self.table.threshold > 0 and not never_visits


def appraise(schedule: Inspect, case: Case) -> Appraisal:
    scenario, held = case.scenario.exactly_modelled, case.today.held
    advice = advice_for(replace(case, scenario=scenario, schedule=schedule))
    best = cheapest(advice.contenders)
    rivals = {
        kind: one for kind, one in advice.contenders.items() if one == best or kind == INSPECT
    }
    if advice.today:
        rivals[TODAY] = advice.today
    for name, rule in rules_of_thumb(scenario).items():
        rivals[name] = Strategy.of(rule, scenario, held)
    return Appraisal(schedule.within(scenario.failure_threshold), advice.chosen, best, rivals)
