"""Proof on the user's own runs: whether the band holds them, and what a policy would have done."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.cases.case import Schedule
from cbm_core.errors import InputError
from cbm_core.fitting.fit import WearFit
from cbm_core.fitting.selection import sample_of
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import upkeep_cost
from cbm_core.model.sampling import run_through
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Readings, gains_in

FOLDS, _DRAWS, MOST_RUNS_REPLAYED = 5, 300, 2_000


@dataclass(frozen=True)
class Coverage:
    share: float  # Of the readings, inside the 90 % band of a fit that never saw their run.
    runs: int

    @property
    def is_far_off(self) -> bool:
        # A run's readings go in or out together, so few runs give a rough share.
        return not 0.85 - 0.3 / self.runs**0.5 <= self.share <= 0.97 + 0.1 / self.runs**0.5


def coverage(readings: Readings, fit: WearFit) -> Coverage | None:
    """Each band starts at its run's first reading. None with too few runs to leave one out."""
    points = sample_of(readings.points[readings.points["run"].duplicated(keep=False)])
    runs, inside = pd.factorize(points["run"])[0], []
    if runs[-1] < 2:
        return None
    random = np.random.default_rng(0)
    for fold in range(min(FOLDS, runs[-1] + 1)):
        try:
            wear, noise = fit.refitted(gains_in(points[runs % FOLDS != fold]))
        except InputError:
            continue
        held = points[runs % FOLDS == fold]
        firsts = held.groupby("run")[["time", "wear"]].transform("first")
        later = (held["time"] > firsts["time"]).to_numpy()
        elapsed = np.repeat((held["time"] - firsts["time"]).to_numpy()[later], _DRAWS)
        start = np.repeat(firsts["wear"].to_numpy()[later], _DRAWS) + random.normal(
            0, noise, len(elapsed)
        )
        gained = wear.draw(random, elapsed * wear.draw_paces(random, len(elapsed)), len(elapsed))
        drawn = wear.bent(wear.straightened(start) + gained) + random.normal(0, noise, len(elapsed))
        low, high = np.quantile(drawn.reshape(-1, _DRAWS), [0.05, 0.95], axis=1)
        worn = held["wear"].to_numpy()[later]
        inside.append((low <= worn) & (worn <= high))
    return Coverage(float(np.concatenate(inside).mean()), int(runs[-1]) + 1) if inside else None


@dataclass(frozen=True, eq=False)
class Replay:
    totals: pd.DataFrame  # A row for each policy, over the runs that were replayed.
    replayed: int
    cut_short: int  # The log ends before some policy has ended the run.
    mid_life: int  # The log begins too late.
    most: int  # How many runs were looked at.


def replay(readings: Readings, scenario: Scenario, policies: Mapping[str, Schedule]) -> Replay:
    """Only runs whose end the log shows under every policy count, so no saving rests on a guess."""
    wear, failure = Wear.of(scenario), scenario.failure_threshold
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
        threshold = min(policy.threshold, failure)
        steps = tuple(step for step in policy.steps if not step[0] or step[0] < threshold)
        milestones = {worn: reached(worn) for worn in (failure, threshold, *dict(steps))}
        results[name] = runs = run_through(scenario, steps, threshold, milestones, failure)
        # A failure that the log shows is known to be found at the next inspection.
        known &= (runs.length <= ends) | (milestones[failure] <= ends)
    rows = {}
    for name, runs in results.items():
        inspections, failed = runs.inspections[known], runs.failed[known]
        cost = (
            upkeep_cost(scenario, inspections, failed)
            + scenario.downtime_cost * runs.failed_time[known]
        )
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
