"""A first table for the schedule's search, by dynamic programming."""

import numpy as np

from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.costs import defect_cost
from cbm_core.model.schedule import Lattice, Table


class Sweep:
    """One part, any interval at every point, and no stock: solved from failure back."""

    def __init__(self, lattice: Lattice, intervals: Floats) -> None:
        self.lattice, self.intervals = lattice, intervals

    def best_table(self, cost_rate: float, rows: int, pace: float, fear: float) -> Table:
        """`fear` multiplies the cost of a failure, to keep within a limit on its chance."""
        lattice, s = self.lattice, self.lattice.scenario
        wait = lattice.waits(
            lattice.wear.age(np.append(self.intervals, max(s.lead_time, 1e-9 * self.intervals[0])))
            * pace
        )
        whole, sound, good = (
            lattice.wear.time(part) / pace for part in (wait.ages, wait.sound, wait.good)
        )
        time = sound if s.failure_stops else whole + 0 * sound
        worn = sound - good if s.quality_threshold else 0 * sound
        cost = defect_cost(s, worn, time - sound) + s.downtime_cost * (time - sound)
        cost += wait.fails * (
            max(s.corrective_cost - s.preventive_cost, 0.1 * (fear > 1) * s.preventive_cost) * fear
        )
        cost[:-1] += s.inspection_cost * (1 - wait.fails[:-1] * s.failure_stops)
        rate = cost_rate * s.production_rate / s.demand_rate
        for _ in range(4):
            regrets, visits, choice = self._sweep(cost - rate * time, wait.gains[:-1])
            spent, lasted = (visits @ part[choice, np.arange(len(choice))] for part in (cost, time))
            before, rate = rate, float((spent + s.preventive_cost + s.setup_cost) / lasted)
            if abs(rate / before - 1) < 1e-3:
                break
        # Rows go where readings land; a little weight elsewhere keeps the rest sensible.
        weights = np.convolve(visits, [0.25, 0.5, 0.25], "same") + 0.02 / len(visits)
        starts, choices = _segments(regrets * weights, rows)
        edges = (
            lattice.wear.wear_at(np.maximum(starts - 0.5, 0) * lattice.spacing)
            .clip(0, s.failure_threshold)
            .tolist()
        )
        return tuple(zip(edges, self.intervals[choices].tolist(), strict=False)), edges[-1]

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
