"""What a policy would have done to the runs in the user's own log."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.rounding import rounded
from cbm_core.advice.schedules import ScheduleQuestion, best_round_schedule
from cbm_core.advice.strategies import TODAY, optimum_near
from cbm_core.errors import InputError
from cbm_core.fitting.coverage import FOLDS
from cbm_core.fitting.onset import onset_in
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.parts import extra_by_asset
from cbm_core.model.arrays import Floats
from cbm_core.model.cost_terms import Totals, total_cost
from cbm_core.model.policy import Inspect, Policy, as_it_acts
from cbm_core.model.scenario import Scenario
from cbm_core.progress import Progress, reporting
from cbm_core.simulation.sampling import milestones_of, run_through

_NEARLY_NEW = 0.25  # Of the way to failure. A run that is first read later began before the log.

MOST_RUNS_REPLAYED = 2_000
_LEAST_GROUPS = 3
# The share of the replayed runs that must also show today's practice. Where parts came out before
# today's rule would act, the few that are left are the failures.
_LEAST_KEPT = 0.5
ADVISED = "advice"


@dataclass(frozen=True, eq=False)
class Replay:
    totals: pd.DataFrame  # A row for each policy, over the runs that were replayed.
    replayed: int
    cut_short: int  # The log ends before some policy has ended the run.
    mid_life: int  # The log begins too late.
    most: int  # How many runs were looked at.
    is_held_out: bool = False  # Whether each run met advice that was fitted without it.
    lacks_today: bool = False  # Whether today's practice was left out, as too few runs show it.


def replay(points: pd.DataFrame, scenario: Scenario, policies: Mapping[str, Policy]) -> Replay:
    """Only runs whose end the log shows under every policy count, so no saving rests on a guess.

    A column `extra` may say how much more each run's unit can wear than the scenario's part.
    """
    wear, failure = scenario.wear, scenario.failure_threshold
    edges = np.flatnonzero(np.diff(points["run"])) + 1
    # Wear never goes back, so a noisy reading counts only if it is a new high.
    straight = wear.straightened(points["wear"].to_numpy().clip(min=0))
    paths = [np.maximum.accumulate(part) for part in np.split(straight, edges)]
    times = [part - part[0] for part in np.split(points["time"].to_numpy(float), edges)]
    extra = np.asarray(points["extra"] if "extra" in points else 0 * straight)[np.append(0, edges)]
    from_new = np.array([path[0] for path in paths]) <= _NEARLY_NEW * wear.straightened(
        failure + extra
    )
    ends = np.array([time[-1] for time in times])

    def reached(worn: float) -> Floats:
        # Reached after the log ends, if at all: any time past the end will do.
        targets, never = wear.straightened((worn + extra).clip(min=0)), 2 * ends.max() + 1
        return np.array(
            [np.interp(*run, 0, never) for run in zip(targets, paths, times, strict=True)]
        )

    results, known = {}, from_new.copy()
    for name, policy in policies.items():
        acting = as_it_acts(policy, failure)
        milestones = {worn: reached(worn) for worn in milestones_of(scenario, acting)}
        results[name] = runs = run_through(scenario, acting, milestones)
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


def replay_advice(evidence: Evidence, advice: Advice, progress: Progress | None = None) -> Replay:
    """Each fold of the runs meets the advice that the others would have given."""
    points, scenario = evidence.parts.points, advice.case.scenario
    points, extra = (
        points[points["run"] < MOST_RUNS_REPLAYED],
        extra_by_asset(evidence.readings, advice.case),
    )
    points = points.assign(extra=extra[points["unit"].astype(str)].to_numpy())
    # A unit's parts resemble each other, so they stay together where there are units enough.
    groups = pd.factorize(points["unit" if points["unit"].nunique() >= FOLDS else "run"])[0]
    folds, is_held_out = [(points, advice.policy)], False
    if groups.max() + 1 >= _LEAST_GROUPS and evidence.describes(scenario):
        with suppress(InputError):
            each = [groups % FOLDS == fold for fold in range(min(FOLDS, groups.max() + 1))]
            folds = [
                (points[held], _advised_by(points[~held], evidence, advice))
                for held in reporting(each, progress)
            ]
            is_held_out = True

    def beside(others: Mapping[str, Policy]) -> Replay:
        found = [replay(runs, scenario, {ADVISED: policy, **others}) for runs, policy in folds]
        counts = np.sum([(r.replayed, r.cut_short, r.mid_life, r.most) for r in found], axis=0)
        totals = pd.concat(one.totals for one in found).groupby(level=0, sort=False).sum()
        replayed, cut_short, mid_life, most = counts.tolist()
        return Replay(totals, replayed, cut_short, mid_life, most, is_held_out)

    alone = beside({})
    if advice.today is None:
        return alone
    both = beside({TODAY: advice.today.policy})
    return (
        both if both.replayed >= _LEAST_KEPT * alone.replayed else replace(alone, lacks_today=True)
    )


def _advised_by(points: pd.DataFrame, evidence: Evidence, advice: Advice) -> Policy:
    scenario = advice.case.scenario
    if evidence.fit.onset_time:
        if (onset := onset_in(points)) is None:
            raise InputError("Without these runs, too few faults are seen.")
        points, scenario = onset.wearing, replace(scenario, onset_time=onset.time)
    scenario = replace(scenario, **evidence.fit.refitted(points).next_part.wear.fields)
    case = replace(advice.case, scenario=scenario)
    if isinstance(adopted := advice.policy, Inspect) and adopted.is_schedule:
        question = ScheduleQuestion.of(case, len(adopted.steps), case.multiple_of)
        return best_round_schedule(question, lambda share: None)
    if (best := optimum_near(scenario, advice.best_fixed_interval, case.today.held)) is None:
        raise InputError("No policy is feasible without these runs.")
    return rounded(best, case).policy
