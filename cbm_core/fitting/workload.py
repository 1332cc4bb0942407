"""The inspections and changes to expect in each coming month, by simulating every unit onward."""

import numpy as np
import pandas as pd

from cbm_core.cases.case import Schedule
from cbm_core.errors import InputError
from cbm_core.fitting.plan import CHANGE, REPAIR, Plan, interval_at
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Wear

MONTHS, _FUTURES, MOST_VISITS = 12, 12_000, 1_500
KINDS = ("Inspections", "Planned changes", "Breakdowns")


def workload(plan: Plan, scenario: Scenario, policy: Schedule) -> pd.DataFrame | None:
    """A row for each month, starting with the plan's. Overdue jobs fall on its first day."""
    if not plan.usage:
        return None
    months = pd.period_range(plan.as_of, periods=MONTHS + 1, freq="M")
    edges = (months.start_time - pd.Timestamp(plan.as_of)).days.to_numpy() * plan.usage
    if edges[-1] / min(dict(policy.steps).values()) > MOST_VISITS:
        raise InputError(
            f"There is no monthly forecast for over {MOST_VISITS:,} inspections of a unit in a "
            "year."
        )
    copies, totals = max(_FUTURES // len(plan.jobs), 1), np.zeros((len(KINDS), MONTHS))
    jobs = plan.jobs.loc[plan.jobs.index.repeat(copies)]
    wear, random = Wear.of(scenario), np.random.default_rng(0)
    failure = float(wear.straightened(scenario.failure_threshold))
    pace = random.lognormal(jobs["pace_centre"], jobs["pace_width"])
    worn, now = wear.straightened(jobs["worn"]).copy(), -jobs["since"].to_numpy()
    due = np.maximum(now + (jobs["due"] - jobs["time"]).to_numpy(), 0)
    changing = jobs["job"].isin([CHANGE, REPAIR]).to_numpy()

    def count(kind: int, which: Flags, times: Floats) -> None:
        totals[kind] += np.histogram(times[which], edges)[0] / copies

    while (now < edges[-1]).any():
        after = worn + wear.draw(random, np.maximum(due - now, 0) * pace + 1e-300, len(now))
        failed = after >= failure
        if scenario.failure_stops:
            share = np.clip((failure - worn) / np.maximum(after - worn, 1e-300), 0, 1)
            due = np.where(failed, np.maximum(now + share * (due - now), 0), due)
        count(0, ~changing & ~(failed & scenario.failure_stops), due)
        count(1, changing & ~failed, due)
        count(2, failed, due)
        renewed, now = changing | failed, due
        worn = np.where(renewed, 0.0, after)
        pace = np.where(renewed, wear.draw_paces(random, len(now)), pace)
        changing = ~renewed & (wear.bent(worn) >= policy.threshold)
        due = now + np.where(changing, scenario.lead_time, interval_at(policy, wear.bent(worn)))
    return pd.DataFrame(totals.T, months[:-1].strftime("%b %Y"), KINDS)
