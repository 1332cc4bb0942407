"""Many copies of a line, stepped from round to round by the rules.

Every figure that is stated for a line comes from this simulation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cbm_core.lines.line import Line, price_of_a_round
from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.model.cost_terms import Totals, total_cost
from cbm_core.model.policy import Rule
from cbm_core.model.scenario import Scenario
from cbm_core.progress import Progress, checkpoint, reporting
from cbm_core.simulation.stepping import Parts

_LIVES, _SHUTDOWNS = 14, 6  # The least of each that a copy is followed for.
_MOST_ROUNDS = 12_000
_FIRST_DRAWS, _MOST_DRAWS = 1e6, 3e7  # Readings, of all parts in all copies.
_FEWEST_COPIES, _MOST_COPIES = 48, 20_000
_ERROR = 0.004  # The standard error that is aimed at, as a share of the cost.


class Place:
    """One part of the line in each copy, and what is spent on it."""

    def __init__(
        self, part: Scenario, rule: Rule, random: np.random.Generator, copies: int
    ) -> None:
        scrap_from = part.quality_threshold
        if scrap_from is None:
            scrap_from = min(rule.threshold, part.failure_threshold) if part.can_inspect else 0.0
        self.part, self.rule = part, rule
        self.parts = Parts(part, random, copies, scrap_from if part.worn_defect_share else None)
        self.parts.fit(self.parts.every)
        self.spent, self.jobs, self.failures = np.zeros((3, copies))

    def renew(self, which: Integers, weight: float) -> None:
        """The whole run's scrap and downtime are booked as it ends."""
        if not which.size:
            return
        parts, now, fails_at = self.parts, self.parts.now[which], self.parts.fails_at[which]
        failed, worn_time = fails_at <= now, parts.time_worn(which)
        repaired = parts.renew(which, failed)
        changed, hidden = 1.0 - failed - repaired, (now - fails_at).clip(min=0)
        totals = Totals(
            0.0, changed, 1.0 * failed, 1.0, worn_time, hidden, repairs=repaired.astype(float)
        )
        self.spent[which] += weight * total_cost(self.part, totals)
        self.jobs[which] += weight
        self.failures[which] += weight * failed

    def run_to(self, time: float, weight: float) -> Floats:
        """How often a failure stopped each copy on the way. That part alone is then made new."""
        parts, going, stops = self.parts, self.parts.every, np.zeros(self.parts.count)
        while going.size:
            parts.advance(going, time - parts.now[going])
            going = going[(parts.fails_at[going] < time) & self.part.failure_stops]
            parts.now[going] = parts.fails_at[going]
            self.renew(going, weight)
            stops[going] += 1
        return stops

    def read(self) -> Floats:
        """One that is found failed is past every level."""
        parts = self.parts
        # A part that is as old as a level must not fall short of it by a rounding error.
        found = (
            parts.read(parts.every)
            if self.part.can_inspect
            else (parts.now - parts.fitted) * (1 + 1e-9)
        )
        return np.where(parts.fails_at <= parts.now, np.inf, found)


def one_round(
    line: Line,
    places: Sequence[Place],
    number: int,
    weight: float,
    is_stopped: Flags | bool = False,
) -> Floats:
    """The stops that the parts cause in each copy. `is_stopped` is for any other cause."""
    checkpoint()
    stops = np.sum([place.run_to(number * line.interval, weight) for place in places], axis=0)
    readings = [place.read() for place in places]
    if line.rounds_a_shutdown and number % line.rounds_a_shutdown == 0:
        changes = [
            read >= place.rule.at_shutdown for place, read in zip(places, readings, strict=True)
        ]
    else:
        calls = np.any(
            [read >= place.rule.threshold for place, read in zip(places, readings, strict=True)],
            axis=0,
        )
        changes = [
            (calls | is_stopped) & (read >= place.rule.with_others)
            for place, read in zip(places, readings, strict=True)
        ]
        stops += calls & np.logical_not(is_stopped)
    for place, changed in zip(places, changes, strict=True):
        place.renew(np.flatnonzero(changed), weight)
    return np.asarray(stops)


def rounds_in_a_life(part: Scenario, interval: float) -> float:
    return max(part.whole_life * (1 + part.repairs / part.repair_speed) / interval, 1.0)


class LongRun(NamedTuple):
    """Rates are per unit of time, and the tuples have an entry for each part."""

    cost_rate: float
    standard_error: float
    stop_rate: float  # Shutdowns are not counted.
    part_costs: tuple[float, ...]  # Without the stops.
    job_rates: tuple[float, ...]
    failure_shares: tuple[float, ...]


def long_run(line: Line, rules: Sequence[Rule], progress: Progress | None = None) -> LongRun:
    """Rounds are weighted by a Hann window, so neither the start from new nor the end counts."""
    longest = max(rounds_in_a_life(part, line.interval) for part in line.parts)
    rounds = int(min(max(_LIVES * longest, _SHUTDOWNS * line.rounds_a_shutdown), _MOST_ROUNDS))
    weights, random = np.hanning(rounds + 2)[1:-1], np.random.default_rng(1)
    weights /= weights.sum() * line.interval
    looks = np.array([price_of_a_round(part) for part in line.parts]) / line.interval

    def follow(draws: float, report: Progress | None) -> LongRun:
        copies = int(np.clip(draws / rounds / len(rules), _FEWEST_COPIES, _MOST_COPIES))
        places = [
            Place(part, rule, random, copies) for part, rule in zip(line.parts, rules, strict=True)
        ]
        stops = np.zeros(copies)
        for number in reporting(range(1, rounds + 1), report):
            stops += weights[number - 1] * one_round(line, places, number, weights[number - 1])
        costs = line.stop_cost * stops + sum(place.spent for place in places) + looks.sum()
        return LongRun(
            float(costs.mean()),
            float(costs.std(ddof=1) / copies**0.5),
            float(stops.mean()),
            tuple((looks + [place.spent.mean() for place in places]).tolist()),
            tuple(float(place.jobs.mean()) for place in places),
            tuple(float(place.failures.sum() / (place.jobs.sum() or 1)) for place in places),
        )

    found = follow(_FIRST_DRAWS, progress)
    if (too_rough := found.standard_error / (_ERROR * found.cost_rate or 1)) > 1:
        return follow(min(_FIRST_DRAWS * too_rough**2, _MOST_DRAWS), None)
    return found
