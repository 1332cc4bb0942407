"""The inspections and changes to expect in each coming month, by simulating every unit onward."""

from datetime import date

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.fleet.jobs import BROKEN, RENEWALS
from cbm_core.fleet.plan import Plan, intervals_at
from cbm_core.model.arrays import Floats
from cbm_core.model.cost_terms import MAINTENANCE_TERMS
from cbm_core.model.policy import FixedAge, Inspect
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Pace
from cbm_core.progress import checkpoint
from cbm_core.simulation.stepping import Parts

MONTHS, _FUTURES, MOST_VISITS = 12, 12_000, 1_500
# A unit with next to no allowance fails far more often than the mean life foretells.
_MOST_STEPS = 2 * MOST_VISITS
_TOO_MANY = f"There is no monthly forecast for over {MOST_VISITS:,} jobs on a unit in a year."
KINDS = tuple(term.label for term in MAINTENANCE_TERMS)


def coming_months(as_of: date) -> tuple[list[str], Floats]:
    """Their names, starting with that day's, and the days from it to each one's start and end."""
    months = pd.period_range(as_of, periods=MONTHS + 1, freq="M")
    edges = (months.start_time - pd.Timestamp(as_of)).days.to_numpy(float)
    return list(months[:-1].strftime("%b %Y")), edges


def workload(plan: Plan, scenario: Scenario) -> pd.DataFrame | None:
    """A row for each month, starting with the plan's. Overdue jobs fall on its first day."""
    if not plan.usage:
        return None
    months, edges = coming_months(plan.as_of)
    policy, required = plan.policy, scenario.max_interval or np.inf
    life = policy.age if isinstance(policy, FixedAge) else np.inf
    shortest = min(life, required)
    if isinstance(policy, Inspect):
        shortest = min(one.intervals[0] for one in (plan.own.policies if plan.own else [policy]))
    if edges[-1] * plan.jobs["usage"].max() / min(shortest, scenario.mean_life) > MOST_VISITS:
        raise InputError(_TOO_MANY)
    totals = _counted(plan, scenario, edges)
    table = pd.DataFrame(totals.T, months, KINDS)
    return table if scenario.repairs else table.iloc[:, :-1]


def _as_they_are(jobs: pd.DataFrame, scenario: Scenario) -> Parts:
    """At their last readings, on a clock that is 0 on the plan's day."""
    random, paces = (
        np.random.default_rng(0),
        Pace(*jobs[["next_centre", "next_width"]].to_numpy().T),
    )
    parts = Parts(scenario, random, len(jobs), paces=paces, extra=jobs["extra"].to_numpy())
    parts.now[:], parts.repairs[:] = -jobs["since"], jobs["repairs"]
    parts.fit(parts.every)
    parts.set_wear(parts.every, jobs["worn"].to_numpy())
    parts.pace[:] = random.lognormal(jobs["pace_centre"], jobs["pace_width"])
    parts.fitted -= jobs["age"].to_numpy()
    parts.onset = np.where(jobs["has_no_fault"], parts.onset, parts.now)
    parts.fails_at = np.where(jobs["job"] == BROKEN, parts.now, parts.fails_at)
    return parts


def _counted(plan: Plan, scenario: Scenario, edges: Floats) -> Floats:
    """The mean number of jobs between these days, as [kind, month]."""
    policy, required = plan.policy, scenario.max_interval or np.inf
    life = policy.age if isinstance(policy, FixedAge) else np.inf
    copies, totals = max(_FUTURES // len(plan.jobs), 1), np.zeros((len(KINDS), MONTHS))
    jobs = plan.jobs.loc[plan.jobs.index.repeat(copies)]
    parts = _as_they_are(jobs, scenario)
    extra, usage, classes = (jobs[name].to_numpy() for name in ("extra", "usage", "class"))
    due, ends = np.maximum(parts.now + jobs["wait"].to_numpy(), 0), edges[-1] * usage
    changing = jobs["job"].isin(RENEWALS).to_numpy(copy=True)
    for _ in range(_MOST_STEPS):
        checkpoint()
        if not (going := np.flatnonzero(parts.now < ends)).size:
            return totals / copies
        then = np.minimum(due, 2 * ends)[going]
        parts.advance(going, then - parts.now[going])
        failed = parts.fails_at[going] <= then
        stopped = failed & scenario.failure_stops
        parts.now[going] = now = np.where(stopped, parts.fails_at[going].clip(min=0), then)
        inspected, renewed = ~changing[going] & ~stopped, changing[going] | failed
        repaired = np.zeros(len(going), bool)
        repaired[renewed] = parts.renew(going[renewed], failed[renewed])
        for total, done in zip(
            totals, (inspected, renewed & ~failed & ~repaired, failed, repaired), strict=True
        ):
            total += np.histogram((now / usage[going])[done], edges)[0]
        if isinstance(policy, Inspect):
            read = np.where(renewed, parts.wear.bent(parts.worn[going]), parts.read(going))
            lined_up = (read - extra[going]).clip(min=0)
            changing[going] = ~renewed & (lined_up >= policy.threshold)
            interval = intervals_at(policy, plan.own, classes[going], lined_up)
            due[going] = now + np.where(changing[going], scenario.lead_time, interval)
        else:
            left = np.maximum(parts.fitted[going] + life - now, 0)
            changing[going], due[going] = (
                left <= required * (1 + 1e-9),
                now + np.minimum(left, required),
            )
    raise InputError(_TOO_MANY)
