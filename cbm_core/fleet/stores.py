"""How many spares to hold, and when to order the next."""

import math
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import norm, poisson

from cbm_core.fleet.grouped import WEEKS_A_YEAR
from cbm_core.fleet.jobs import BROKEN, CHANGE, REPLACE
from cbm_core.fleet.plant import Summary
from cbm_core.fleet.workload import KINDS, MONTHS, coming_months
from cbm_core.model.starts import share_of_repaired_runs

SERVICE = 0.95
_NEW_PARTS = list(KINDS[1:3])
_MOST_IN_A_DELIVERY = 10_000


class Spares(NamedTuple):
    a_year: float  # New parts.
    hold: int  # On the shelf and on order.
    needed: date | None  # When the next one is, by the plan.
    order_by: date | None


def spares_for(machine: Summary) -> Spares | None:
    """One is ordered whenever one is used. None without a delivery time, an advice or a year."""
    weeks, a_year = machine.delivery_weeks, _new_parts_a_year(machine)
    if (
        weeks is None
        or a_year is None
        or (mean := a_year * weeks / WEEKS_A_YEAR) > _MOST_IN_A_DELIVERY
    ):
        return None
    scenario, units = (
        machine.case.scenario,
        max(machine.case.unit_count, len(machine.plan.jobs) if machine.plan else 1),
    )
    # When a unit needs a part, the others' orders come as if at random. Its own are a life apart.
    counts, own = np.arange(math.ceil(2 * mean + 20)), mean / units
    others = poisson.pmf(counts, mean - own)
    if scenario.onset_time or scenario.sudden_rate:
        its_own = poisson.pmf(counts, own)
    else:
        scatter = scenario.wear.life_scatter(scenario.failure_threshold)
        at_least = norm.cdf((own - counts[1:]) / (scatter * np.sqrt(counts[1:])))
        its_own = -np.diff(at_least, prepend=1, append=0)
    on_order = np.convolve(others, its_own).cumsum()
    needed = _next_needed(machine)
    return Spares(
        a_year,
        int(np.searchsorted(on_order, SERVICE)) + 1,
        needed,
        needed and needed - timedelta(weeks=weeks),
    )


def _new_parts_a_year(machine: Summary) -> float | None:
    case, repairs = machine.case, machine.case.scenario.repairs
    if (line := machine.line) and line.adopted:
        place, results = list(line.cases).index(machine.key), line.advice.results
        failed = np.array(results.failure_shares[place])
        return line.a_year(results.job_rates[place]) * float(
            1 - share_of_repaired_runs(failed, failed, repairs)
        )
    if machine.planned and (months := machine.planned.months) is not None:
        unplanned = max(case.unit_count / len(machine.planned.plan.jobs), 1)
        return float(months[_NEW_PARTS].to_numpy().sum()) * unplanned * 12 / MONTHS
    if not (machine.advice and case.year):
        return None
    outcome = machine.advice.outcome
    return case.unit_count * case.year * (1 - outcome.repairs) / outcome.cycle_length


def _next_needed(machine: Summary) -> date | None:
    """The first change in the plan, or the month by which one is likelier than not."""
    if not (planned := machine.planned):
        return None
    jobs = planned.plan.jobs
    days = list(jobs["due_on"][jobs["job"].isin([BROKEN, CHANGE, REPLACE])].dropna())
    if (months := planned.months) is not None:
        is_likely = months[_NEW_PARTS].sum(axis=1).cumsum() > 0.5
        days += list(pd.to_datetime(months.index[is_likely][:1], format="%b %Y"))
    return max(min(days).date(), planned.plan.as_of) if days else None


def inspectors_hours(machines: list[Summary]) -> tuple[pd.DataFrame, list[str]]:
    """As [month, machine], and the names of the machines that are inspected but not counted."""
    hours, unknown = {}, []
    for one in machines:
        months = one.planned.months if one.planned else None
        if (line := one.case.line) and one.case.scenario.can_inspect:
            names, edges = coming_months(date.today())
            rounds = np.diff(edges.clip(min=0)) / 7 * line.week / line.interval
            months = pd.DataFrame({KINDS[0]: rounds}, names)
        if (
            one.case.hours.inspector
            and months is not None
            and one.plan
            and one.plan.as_of == date.today()
        ):
            hours[one.case.name] = months[KINDS[0]] * one.case.hours.inspector
        elif one.advice and one.advice.outcome.inspections:
            unknown.append(one.case.name)
    return pd.DataFrame(hours), unknown
