"""A schedule that a plant could write down, and the rules of thumb that it competes with."""

from dataclasses import replace
from functools import lru_cache
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from cbm_core.cases.case import Case, Gauge, Schedule
from cbm_core.inputs.units import Units
from cbm_core.model.costs import Outcome, cost_surface
from cbm_core.model.scenario import Scenario
from cbm_core.model.schedule import Lattice, ScheduleOutcome, Table, evaluate_schedule
from cbm_core.model.schedule_search import breach, optimize_schedule
from cbm_core.model.wear import Wear, mean_age_at
from cbm_core.studies.rounding import Ranked, round_intervals, round_wears
from cbm_core.studies.solving import Progress, solve, todays_practice
from cbm_core.studies.tradeoffs import TODAY

FIXED, HALF_LIFE, HALF_PF = (
    "Best fixed interval",
    "Half the remaining life",
    "Half the P-F interval",
)
WORTH_THE_TROUBLE = 0.02  # The least saving on a fixed interval.
_PRICE_OF_A_DIGIT = 0.0004
_evaluated = lru_cache(maxsize=256)(evaluate_schedule)


def exactly_modelled(scenario: Scenario) -> Scenario:
    return replace(scenario, model="exact")


def outcome_of(schedule: Schedule, scenario: Scenario) -> ScheduleOutcome:
    """A failed machine is repaired whatever the schedule says."""
    threshold = min(schedule.threshold, scenario.failure_threshold)
    return _evaluated(exactly_modelled(scenario), schedule.steps, threshold)


def as_schedule(outcome: Outcome) -> Schedule:
    steps = outcome.steps if isinstance(outcome, ScheduleOutcome) else ((0.0, outcome.interval),)
    return Schedule(steps, outcome.threshold)


@cached(LRUCache(128), key=lambda *arguments: arguments[:-1], lock=Lock())
def best_round_schedule(
    scenario: Scenario,
    units: Units,
    gauge: Gauge,
    rows: int,
    period: float | None,
    progress: Progress,
    /,
) -> Schedule:
    """The best table, with each number as round as costs next to nothing."""
    scenario = exactly_modelled(scenario)
    best = optimize_schedule(scenario, rows, period, progress=progress)
    lattice = Lattice(scenario, fine=False)
    for margin, price in ((0.0, _PRICE_OF_A_DIGIT), (0.03, 0.0)):
        numbers = [*(x for step in best.steps for x in step), best.threshold]
        # A row's interval, and then where it ends. Twice, as each leans on the others.
        for place in [*range(1, len(numbers))] * 2:
            if place % 2:
                options = {numbers[place]: 0} if period else round_intervals(numbers[place], units)
            else:
                options = round_wears(numbers[place], gauge, scenario.failure_threshold)
            numbers[place] = _roundest(lattice, numbers, place, options, margin, price)
        found = Schedule(*_table(numbers))
        if outcome_of(found, scenario).feasible:
            return _merged(found)
    return as_schedule(best)


def _table(numbers: list[float]) -> Table:
    return tuple(zip(numbers[:-1:2], numbers[1::2], strict=True)), numbers[-1]


def _roundest(
    lattice: Lattice, numbers: list[float], place: int, options: Ranked, margin: float, price: float
) -> float:
    def merit(value: float) -> float:
        trial = [*numbers[:place], value, *numbers[place + 1 :]]
        in_order = (np.diff(trial[::2]) > 0).all() or len(trial) == 3
        if not in_order or max(trial[1::2]) > (lattice.scenario.max_interval or np.inf):
            return np.inf
        outcome = lattice.outcome(*_table(trial))
        over = max(breach(lattice.scenario, outcome) + margin, 0)
        return float(
            np.log(outcome.cost_rate + 1e-280) + price * options.get(value, 99) + (over > 0) + over
        )

    best = min(options, key=merit, default=numbers[place])
    return best if merit(best) < np.inf else numbers[place]


def _merged(schedule: Schedule) -> Schedule:
    steps = schedule.steps
    kept = [step for row, step in enumerate(steps) if not row or step[1] != steps[row - 1][1]]
    return Schedule(tuple(kept), schedule.threshold)


@lru_cache(maxsize=32)
def rules_of_thumb(scenario: Scenario) -> dict[str, Outcome]:
    """Each rule at the threshold that suits it best, so that the comparison is fair to it."""
    wear, failure, level = Wear.of(scenario), scenario.failure_threshold, scenario.steadiness
    longest = scenario.max_interval or np.inf

    def half_the_rest(shares: np.ndarray) -> list[float]:
        ages = [mean_age_at(level * (1 - share)) * (1 + wear.spread**2) for share in shares]
        return list(np.minimum(wear.time(ages) / 2, longest).tolist())

    shares = 1 - np.geomspace(1, 0.02, 21)[:-1]  # Rows crowd towards failure, as the readings do.
    starts, halves = wear.part_way(shares, failure).tolist(), half_the_rest(shares)
    middles = half_the_rest(np.append(0, (shares[1:] + np.append(shares[2:], 0.98)) / 2))
    steps, lattice = tuple(zip(starts, middles, strict=True)), Lattice(scenario, fine=False)
    tried = {rows: lattice.outcome(steps[:rows], starts[rows]) for rows in range(1, len(steps))}
    rows = min(tried, key=lambda rows: (not tried[rows].feasible, tried[rows].cost_rate))
    grid = cost_surface(scenario, halves, starts)
    fixed = (grid.at(place, place) for place in range(len(starts)))
    return {
        HALF_LIFE: outcome_of(Schedule(steps[:rows], starts[rows]), scenario),
        HALF_PF: min(fixed, key=lambda outcome: (not outcome.feasible, outcome.cost_rate)),
    }


def rivals(case: Case) -> dict[str, Outcome]:
    scenario = exactly_modelled(case.scenario)
    today = todays_practice(replace(case, scenario=scenario))
    return {FIXED: solve(scenario)} | ({TODAY: today} if today else {}) | rules_of_thumb(scenario)
