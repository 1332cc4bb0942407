"""What a policy would have done to the runs in the user's own log."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import TODAY
from cbm_core.model.arrays import Floats
from cbm_core.model.cost_terms import Totals, total_cost
from cbm_core.model.policy import Policy, as_it_acts
from cbm_core.model.scenario import Scenario
from cbm_core.readings.result import Readings
from cbm_core.simulation.sampling import milestones_of, run_through

MOST_RUNS_REPLAYED = 2_000
ADVISED = "advice"


@dataclass(frozen=True, eq=False)
class Replay:
    totals: pd.DataFrame  # A row for each policy, over the runs that were replayed.
    replayed: int
    cut_short: int  # The log ends before some policy has ended the run.
    mid_life: int  # The log begins too late.
    most: int  # How many runs were looked at.


def replay(readings: Readings, scenario: Scenario, policies: Mapping[str, Policy]) -> Replay:
    """Only runs whose end the log shows under every policy count, so no saving rests on a guess."""
    wear, failure = scenario.wear, scenario.failure_threshold
    points = readings.points[readings.points["run"] < MOST_RUNS_REPLAYED]
    edges = np.flatnonzero(np.diff(points["run"])) + 1
    # Wear never goes back, so a noisy reading counts only if it is a new high.
    straight = wear.straightened(points["wear"].to_numpy().clip(min=0))
    paths = [np.maximum.accumulate(part) for part in np.split(straight, edges)]
    times = [part - part[0] for part in np.split(points["time"].to_numpy(float), edges)]
    from_new = np.array([path[0] <= 0.25 * wear.straightened(failure) for path in paths])
    ends = np.array([time[-1] for time in times])

    def reached(worn: float) -> Floats:
        # Reached after the log ends, if at all: any time past the end will do.
        target, never = wear.straightened(worn), 2 * ends.max() + 1
        return np.array(
            [np.interp(target, x, t, 0, never) for x, t in zip(paths, times, strict=True)]
        )

    results, known = {}, from_new.copy()
    for name, policy in policies.items():
        acting = as_it_acts(policy, failure)
        milestones = {worn: reached(worn) for worn in milestones_of(scenario, acting)}
        results[name] = runs = run_through(scenario, acting, milestones, failure)
        # A failure that the log shows is known to be found at the next inspection.
        known &= (runs.length <= ends) | (milestones[failure] <= ends)
    rows = {}
    for name, runs in results.items():
        inspections, failed = runs.inspections[known], runs.failed[known]
        cost = total_cost(scenario, Totals(inspections, 1 - failed, failed))
        cost += scenario.downtime_cost * runs.failed_time[known]
        rows[name] = [
            inspections.sum(),
            (1 - failed).sum(),
            failed.sum(),
            cost.sum(),
            runs.length[known].sum(),
        ]
    names = ["inspections", "changes", "failures", "cost", "time"]
    totals = pd.DataFrame(list(rows.values()), list(rows), names)
    return Replay(
        totals, int(known.sum()), int((from_new & ~known).sum()), int((~from_new).sum()), len(paths)
    )


def replay_advice(readings: Readings, advice: Advice) -> Replay:
    policies = {ADVISED: advice.policy} | ({TODAY: advice.today.policy} if advice.today else {})
    return replay(readings, advice.case.scenario, policies)
