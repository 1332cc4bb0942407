"""A first table for the schedule's search, by dynamic programming.

The least cost for each unit of time is found by Dinkelbach's iteration: at a trial rate, minimise
cost less rate times time, and take the result's own rate as the next trial.
"""

from dataclasses import replace

import numpy as np

from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.cost_terms import Totals, total_cost
from cbm_core.model.lattice import Wait
from cbm_core.model.policy import Inspect
from cbm_core.model.scenario import DEFAULTS, FAULT_FIELDS, Scenario
from cbm_core.model.schedule_costs import ScheduleCosts


class Sweep:
    """One part, any interval at every point, and no stock or faults: solved from failure back."""

    def __init__(self, scenario: Scenario, intervals: Floats) -> None:
        self.scenario = replace(scenario, **{name: DEFAULTS[name] for name in FAULT_FIELDS})
        self.lattice, self.intervals = ScheduleCosts(self.scenario, fine=False).lattice, intervals

    def best_table(self, cost_rate: float, rows: int, pace: float, fear: float) -> Inspect:
        """`fear` multiplies the cost of a failure, to keep within a limit on its chance."""
        lattice, scenario, wear = self.lattice, self.scenario, self.scenario.wear
        lead = max(scenario.lead_time, 1e-9 * self.intervals[0])
        lengths = wear.age(np.append(self.intervals, lead)) * pace
        wait = lattice.wait(lengths, np.full_like(lengths, pace))
        cost, time = self._of_each_choice(wait, pace, fear)
        renewal = float(total_cost(scenario, Totals(changes=1.0, setups=1.0)))
        rate = cost_rate / scenario.running_share
        for _ in range(4):
            regrets, visits, choice = self._sweep(cost - rate * time, wait.moved.worn[:-1])
            spent, lasted = (visits @ part[choice, np.arange(len(choice))] for part in (cost, time))
            before, rate = rate, float((spent + renewal) / lasted)
            if abs(rate / before - 1) < 1e-3:
                break
        # Rows go where readings land; a little weight elsewhere keeps the rest sensible.
        weights = np.convolve(visits, [0.25, 0.5, 0.25], "same") + 0.02 / len(visits)
        starts, choices = _segments(regrets * weights, rows)
        levels = np.maximum(starts - 0.5, 0) * lattice.spacing
        *edges, threshold = wear.wear_at(levels).clip(0, scenario.failure_threshold).tolist()
        return Inspect(tuple(zip(edges, self.intervals[choices].tolist(), strict=True)), threshold)

    def _of_each_choice(self, wait: Wait, pace: float, fear: float) -> tuple[Floats, Floats]:
        """The cost and the running time, as [choice, point]. The last choice is to change."""
        scenario, wear = self.scenario, self.scenario.wear
        inspections, fails, run, failed, _ = wait.sums[:, :, 1:].transpose(1, 0, 2).copy()
        inspections[-1] = 0
        worn = np.zeros(1)
        if quality := scenario.quality_threshold:
            worn = self.lattice.time_worn(wait, wear.level([quality]))[:, 1:, 0]
        time, worn_time, failed_time = (wear.time(ages) / pace for ages in (run, worn, failed))
        totals = Totals(inspections=inspections, worn_time=worn_time, failed_time=failed_time)
        # To be feared, a failure must cost something more than a change.
        least = 0.1 * scenario.preventive_cost if fear > 1 else 0.0
        failure = fear * max(scenario.corrective_cost - scenario.preventive_cost, least)
        return total_cost(scenario, totals) + failure * fails, time

    @staticmethod
    def _sweep(costs: Floats, gains: Floats) -> tuple[Floats, Floats, Integers]:
        """At each point: each choice's regret, the visits, and the best. The last is to stop."""
        count = costs.shape[1]
        worth, options, leaves = np.zeros(count), costs.copy(), 1 - gains[:, 0] + 1e-12
        options[-1, 0] = np.abs(costs).max() * 1e3  # A new part is given an interval.
        for point in reversed(range(count)):
            options[:-1, point] = (
                costs[:-1, point] + gains[:, 1 : count - point] @ worth[point + 1 :]
            ) / leaves
            worth[point] = options[:, point].min()
        choice, visits = options.argmin(axis=0), np.eye(1, count)[0]
        for point in np.flatnonzero(choice < len(gains)).tolist():
            visits[point] /= leaves[choice[point]]
            visits[point + 1 :] += visits[point] * gains[choice[point], 1 : count - point]
        return (options - worth) * np.append(leaves, 1)[:, None], visits, choice


def _segments(regrets: Floats, rows: int) -> tuple[Integers, Integers]:
    """Where each row starts, and then the stopping; and each row's choice, for the least regret."""
    count = regrets.shape[1]
    totals = np.pad(regrets.cumsum(axis=1), ((0, 0), (1, 0)))
    least, trail = np.append(0, np.full(count, np.inf)), []
    for _ in range(rows):
        opening = least - totals[:-1]
        through = np.minimum.accumulate(opening, axis=1) + totals[:-1]
        trail.append((opening, through.argmin(axis=0)))
        least = through.min(axis=0)
    end = int((least + totals[-1, -1] - totals[-1])[1:].argmin()) + 1
    starts, choices = [end], list[int]()
    for opening, best in reversed(trail):
        if (start := int(opening[best[end], : end + 1].argmin())) < end:
            starts, choices, end = [start, *starts], [best[end], *choices], start
    return np.array(starts), np.array(choices)
