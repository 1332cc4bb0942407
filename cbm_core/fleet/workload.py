"""The inspections and changes to expect in each coming month, by simulating every unit onward."""

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.fleet.jobs import CHANGE, REPAIR
from cbm_core.fleet.plan import Plan, intervals_at
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.policy import FixedAge, Inspect
from cbm_core.model.scenario import Scenario
from cbm_core.progress import checkpoint

MONTHS, _FUTURES, MOST_VISITS = 12, 12_000, 1_500
_STRIDES_A_LIFE = 4
# A unit with next to no allowance fails far more often than the mean life foretells. This many
# steps leave room for every stride of the most visits.
_MOST_STEPS = 2 * _STRIDES_A_LIFE * MOST_VISITS
_TOO_MANY = f"There is no monthly forecast for over {MOST_VISITS:,} jobs on a unit in a year."
KINDS = ("Inspections", "Planned changes", "Breakdowns")


def workload(plan: Plan, scenario: Scenario) -> pd.DataFrame | None:
    """A row for each month, starting with the plan's. Overdue jobs fall on its first day."""
    if not plan.usage:
        return None
    months = pd.period_range(plan.as_of, periods=MONTHS + 1, freq="M")
    edges = (months.start_time - pd.Timestamp(plan.as_of)).days.to_numpy()
    policy, required = plan.policy, scenario.max_interval or np.inf
    life = policy.age if isinstance(policy, FixedAge) else np.inf
    shortest = min(life, required)
    if isinstance(policy, Inspect):
        shortest = min(one.intervals[0] for one in (plan.own.policies if plan.own else [policy]))
    if edges[-1] * plan.jobs["usage"].max() / min(shortest, scenario.mean_life) > MOST_VISITS:
        raise InputError(_TOO_MANY)
    copies, totals = max(_FUTURES // len(plan.jobs), 1), np.zeros((len(KINDS), MONTHS))
    jobs = plan.jobs.loc[plan.jobs.index.repeat(copies)]
    wear, random = scenario.wear, np.random.default_rng(0)
    extra, usage = jobs["extra"].to_numpy(), jobs["usage"].to_numpy()

    def limits() -> Floats:
        own = random.lognormal(0, scenario.failure_width, len(jobs))
        return wear.straightened((scenario.failure_threshold + extra) * own)

    def waits(mean: float) -> Floats:
        return random.exponential(mean, len(jobs))

    pace = random.lognormal(jobs["pace_centre"], jobs["pace_width"])
    worn, now = wear.straightened(jobs["worn"]).copy(), -jobs["since"].to_numpy()
    next_pace, classes = jobs[["next_centre", "next_width"]].to_numpy().T, jobs["class"].to_numpy()
    failure, mean_calm = limits(), 1 / (scenario.sudden_rate or 1e-300)
    failure = np.where(jobs["job"] == REPAIR, 0, np.maximum(failure, worn * (1 + 1e-9) + 1e-300))
    onset, sudden = (
        now + waits(scenario.onset_time) * jobs["has_no_fault"].to_numpy(),
        now + waits(mean_calm),
    )
    fitted = now - jobs["age"].to_numpy()
    due = np.maximum(now + jobs["wait"].to_numpy(), 0)
    changing = jobs["job"].isin([CHANGE, REPAIR]).to_numpy()
    # Wear is drawn in strides no longer than this, so that a stop is dated closely.
    stride = scenario.mean_life / _STRIDES_A_LIFE if scenario.failure_stops else np.inf

    def count(kind: int, which: Flags, times: Floats) -> None:
        totals[kind] += np.histogram((times / usage)[which], edges)[0] / copies

    steps = 0
    while (now < edges[-1] * usage).any():
        checkpoint()
        if (steps := steps + 1) > _MOST_STEPS:
            raise InputError(_TOO_MANY)
        then = np.minimum(due, np.maximum(now, 0) + stride)
        after = worn + wear.draw(
            random, np.maximum(then - np.maximum(now, onset), 0) * pace + 1e-300, len(now)
        )
        failed, is_due = (after >= failure) | (sudden <= then), then == due
        stopped = failed & scenario.failure_stops
        share = np.clip((failure - worn) / np.maximum(after - worn, 1e-300), 0, 1)
        now = np.where(stopped, np.minimum(sudden, now + share * (then - now)).clip(min=0), then)
        count(0, is_due & ~changing & ~stopped, now)
        count(1, is_due & changing & ~failed, now)
        count(2, failed, now)
        renewed = failed | (is_due & changing)
        worn, fitted = np.where(renewed, 0.0, after), np.where(renewed, now, fitted)
        pace = np.where(renewed, random.lognormal(*next_pace), pace)
        fresh = (limits(), now + waits(scenario.onset_time), now + waits(mean_calm))
        failure, onset, sudden = np.where(renewed, fresh, (failure, onset, sudden))
        if isinstance(policy, Inspect):
            read = wear.bent(worn) + random.normal(0, scenario.gauge_error, len(now))
            is_seen = ~renewed & (random.random(len(now)) >= scenario.miss_chance)
            lined_up = (read * is_seen - extra).clip(min=0)
            to_change = ~renewed & (lined_up >= policy.threshold)
            interval = intervals_at(policy, plan.own, classes, lined_up)
            wait = np.where(to_change, scenario.lead_time, interval)
        else:
            left = np.maximum(fitted + life - now, 0)
            to_change, wait = left <= required * (1 + 1e-9), np.minimum(left, required)
        moves_on = is_due | renewed
        due, changing = np.where(moves_on, now + wait, due), np.where(moves_on, to_change, changing)
    return pd.DataFrame(totals.T, months[:-1].strftime("%b %Y"), KINDS)
