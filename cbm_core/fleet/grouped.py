"""A line of the user's machines: on one clock, in round readings, and against the alternatives."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from cbm_core.advice.strategies import optimum
from cbm_core.cases.case import Case
from cbm_core.cases.membership import AdoptedRule, Terms
from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.numbers import listed, power_of, significant
from cbm_core.inputs.units import DAYS_A_YEAR
from cbm_core.lines.advice import LineAdvice, advice_on
from cbm_core.lines.line import MOST_PARTS, with_the_stop
from cbm_core.lines.rounds import long_run
from cbm_core.model.arrays import Floats
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import Rule
from cbm_core.model.scenario import Scenario
from cbm_core.progress import Progress

WEEKS_A_YEAR = DAYS_A_YEAR / 7
_CLOCKS = (1.0, 7.0, 168.0)  # Weeks, days and hours, as how many are in a week.
_LEAST_TICKS = 15  # In a life, so that a round comes out in whole ones.
_LEAST_LEVELS = 40  # Round readings between new and failed.
_WORTH_A_CHANGE = 0.02  # A smaller saving could be the simulation's own error.


@dataclass(frozen=True, eq=False)
class Grouped:
    """Money is for a year. The line's own time unit is a tick."""

    terms: Terms
    cases: Mapping[str, Case]  # By the machine's id.
    ticks_a_week: float
    best: LineAdvice
    adopted: LineAdvice | None  # The rules in force, costed on the parts as they now are.
    alone: float | None
    today: tuple[float | None, ...]  # For each part, with a stop for each of its jobs.

    @property
    def advice(self) -> LineAdvice:
        return self.adopted or self.best

    def a_year(self, rate: float) -> float:
        return rate * self.ticks_a_week * WEEKS_A_YEAR

    @property
    def has_better_rules(self) -> bool:
        return self.best.cost_rate < (1 - _WORTH_A_CHANGE) * self.advice.cost_rate

    @property
    def notes(self) -> list[Note]:
        return [*self.best.notes, *_stops_counted_twice(self.cases, self.terms.stop_cost)]

    def share_of(self, key: str) -> tuple[float, float | None]:
        """A part's cost, with an equal share of the stops, and its saving on today's practice."""
        place, results = list(self.cases).index(key), self.advice.results
        cost = self.a_year(
            results.part_costs[place] + self.terms.stop_cost * results.stop_rate / len(self.cases)
        )
        return cost, None if (today := self.today[place]) is None else today - cost

    def own_rules(self) -> list[Rule]:
        """In each part's own wear and running time."""
        pairs = zip(self.cases.values(), self.advice.rules, strict=True)
        return [_aged(rule, case, (case.week or 0) / self.ticks_a_week) for case, rule in pairs]

    def to_adopt(self) -> dict[str, AdoptedRule]:
        best, found = self.best, {}
        others = min(best.stop_rate * best.interval * (1 - 1 / len(self.cases)), 1.0)
        for (key, case), rule in zip(self.cases.items(), best.rules, strict=True):
            are_ages = not case.scenario.can_inspect
            levels = tuple(self._as_written(level, case) for level in rule)
            found[key] = AdoptedRule(best.interval / self.ticks_a_week, levels, are_ages, others)
        return found

    def _as_written(self, level: float, case: Case) -> float | None:
        """A gauge reading, or an age in weeks. None is never."""
        if math.isinf(level):
            return None
        return case.gauge.shown(level) if case.scenario.can_inspect else level / self.ticks_a_week


def _aged(rule: Rule, case: Case, factor: float) -> Rule:
    """Ages on another clock. Wears stay."""
    return rule if case.scenario.can_inspect else Rule(*(age * factor for age in rule))


def check_parts(cases: Mapping[str, Case]) -> None:
    if not 2 <= len(cases) <= MOST_PARTS:
        raise InputError(f"A line takes 2 to {MOST_PARTS} machines, and this has {len(cases)}.")
    if names := [quoted(case.name) for case in cases.values() if not case.week]:
        raise InputError(
            f"The time of {listed(names)} cannot be converted to the line's calendar. Enter the "
            "time run in a year, on Machine."
        )
    if names := [quoted(case.name) for case in cases.values() if case.unit_count > 1]:
        raise InputError(
            f"A line has one of each part, but there are several units of {listed(names)}. "
            "Duplicate it for each place in the line, with the number of units at 1."
        )
    if len(currencies := sorted({case.units.currency for case in cases.values()})) > 1:
        raise InputError(
            f"The costs are in {listed([quoted(name) for name in currencies])}. Give a line's in "
            "one currency."
        )


def grouped(terms: Terms, cases: Mapping[str, Case], progress: Progress | None = None) -> Grouped:
    check_parts(cases)
    weeks = [case.week or 0.0 for case in cases.values()]
    shortest = min(
        case.scenario.mean_life / week for case, week in zip(cases.values(), weeks, strict=True)
    )
    ticks = next((ticks for ticks in _CLOCKS if shortest * ticks >= _LEAST_TICKS), _CLOCKS[-1])
    parts = tuple(
        (quoted(case.name), _on_the_clock(case.scenario, week / ticks), tuple(_round_levels(case)))
        for case, week in zip(cases.values(), weeks, strict=True)
    )
    times = (
        None if given is None else given * ticks
        for given in (terms.round_weeks, terms.shutdown_weeks)
    )
    best = _advised(parts, terms.stop_cost, *times, progress=progress)
    alone, today = zip(
        *(_on_its_own(case, terms.stop_cost) for case in cases.values()), strict=True
    )
    return Grouped(
        terms,
        cases,
        ticks,
        best,
        _adopted(best, terms, cases, ticks),
        None if None in alone else sum(alone),
        today,
    )


@cached(LRUCache(64), key=lambda *given, progress: given, lock=Lock())
def _advised(
    parts: tuple[tuple[str, Scenario, tuple[float, ...]], ...],
    stop_cost: float,
    interval: float | None,
    period: float | None,
    progress: Progress | None,
) -> LineAdvice:
    """Recording a job changes a machine, and must not start the search again."""
    levels = [np.array(own) for *_, own in parts]
    return advice_on(
        {name: part for name, part, _ in parts}, stop_cost, interval, period, levels, progress
    )


_costed = cached(LRUCache(64), lock=Lock())(long_run)


def _adopted(
    best: LineAdvice, terms: Terms, cases: Mapping[str, Case], ticks: float
) -> LineAdvice | None:
    followed = [(case, case.line) for case in cases.values() if case.line]
    if len(followed) < len(cases):
        return None
    interval = significant(followed[0][1].interval / followed[0][1].week * ticks, 9)
    rules = tuple(_aged(own.rule, case, ticks / own.week) for case, own in followed)
    if math.isclose(interval, best.interval, rel_tol=1e-6) and np.allclose(
        rules, best.rules, atol=0
    ):
        return best
    line = replace(
        best.line,
        interval=interval,
        rounds_a_shutdown=round((terms.shutdown_weeks or 0) * ticks / interval),
    )
    return replace(best, line=line, rules=rules, results=_costed(line, rules))


def _on_the_clock(part: Scenario, tick: float) -> Scenario:
    """`tick` is the new time unit, in the old."""
    rates = (
        "wear_shape",
        "sudden_rate",
        "downtime_cost",
        "production_rate",
        "demand_rate",
        "holding_cost",
    )
    times = ("onset_time", "lead_time", "max_interval", "maintenance_duration")
    return replace(
        part,
        **{name: getattr(part, name) * tick for name in rates},
        **{name: value / tick for name in times if (value := getattr(part, name))},
    )


def _round_levels(case: Case) -> Floats:
    """The wears at which the gauge reads a round number, with new and failed."""
    gauge, failure = case.gauge, case.scenario.failure_threshold
    power = 10.0 ** power_of(failure / _LEAST_LEVELS)
    step = max(
        lead * power for lead in (1, 2, 5) if lead * power <= failure / _LEAST_LEVELS * (1 + 1e-9)
    )
    low, high = sorted(gauge.reading(end) / step for end in (0.0, failure))
    readings = (
        significant(count * step, 12) for count in range(math.ceil(low), math.floor(high) + 1)
    )
    return np.unique(np.clip([0.0, *map(gauge.typed, readings), failure], 0, failure))


def _on_its_own(case: Case, stop_cost: float) -> tuple[float | None, float | None]:
    """Its cost a year at its own best, and under today's practice, if each job stops the line."""
    part, year = with_the_stop(case.scenario, stop_cost), (case.week or 0) * WEEKS_A_YEAR
    alone = today = None
    with suppress(InputError):
        alone = optimum(part).cost_rate * year
    with suppress(InputError):
        today = outcome_of(part, policy).cost_rate * year if (policy := case.today.policy) else None
    return alone, today


def _stops_counted_twice(cases: Mapping[str, Case], stop_cost: float) -> list[Note]:
    def seems_to(case: Case) -> bool:
        return (
            bool(case.hours.lost("preventive_cost")) or case.scenario.preventive_cost >= stop_cost
        )

    if not (
        names := [quoted(case.name) for case in cases.values() if stop_cost and seems_to(case)]
    ):
        return []
    message = (
        f"A planned change of {listed(names)} includes lost production, or costs as much as a "
        "stop. If its cost holds the stop already, take that out, or it counts twice."
    )
    return [Note("stop_counted_twice", message)]
