"""The plan for parts whose wear cannot be measured. It goes by each one's age."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.events import REPAIRED, Event
from cbm_core.errors import Note
from cbm_core.fleet.clock import Today, dates_at, usual_usage
from cbm_core.fleet.jobs import LEAVE, by_risk, planned_job
from cbm_core.fleet.plan import LIFE_SHARES, Plan, horizon_by_age
from cbm_core.fleet.planning import Planned, check_for_a_plan
from cbm_core.fleet.workload import MONTHS, MOST_VISITS, coming_months
from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.policy import FixedAge
from cbm_core.model.scenario import Scenario
from cbm_core.model.unwatched import age_surface

_AGES, _LIVES_AHEAD = 300, 8
_SURELY_GONE = 1e-4  # A smaller chance of lasting is beyond the solver's accuracy.
_FUTURES = 12_000
_OLD_HISTORY = 120  # Days. After so long, parts may have been changed unrecorded.


def fitted_as_recorded(events: Sequence[Event]) -> pd.DataFrame:
    """Each unit's present part, as `Lives.present` has it."""
    days = {event.unit: pd.Timestamp(event.day) for event in events if event.renews}
    return pd.DataFrame(
        {"unit": list(days), "start": list(days.values()), "end": list(days.values()), "age": 0.0}
    )


class _Hazard:
    """The cumulative hazard of a part that is left alone, and its inverse."""

    def __init__(self, scenario: Scenario, oldest: float) -> None:
        life = scenario.whole_life
        self.ages = np.append(0, np.geomspace(life / 100, oldest + _LIVES_AHEAD * life, _AGES))
        lasts = 1 - age_surface(scenario, self.ages[1:]).failure_probability[:, 0]
        known = np.append(0, -np.log(lasts[lasts > _SURELY_GONE]))
        # Beyond what is known, the hazard goes on at its last rate.
        last = max(len(known) - 1, 1)
        known = np.maximum.accumulate(
            known if len(known) > 1 else np.array([0, -np.log(_SURELY_GONE)])
        )
        rate = max(
            (known[last] - known[last - 1]) / (self.ages[last] - self.ages[last - 1]), 1 / life
        )
        self.values = np.append(
            known, known[last] + rate * (self.ages[last + 1 :] - self.ages[last])
        )

    def at(self, ages: Floats) -> Floats:
        return np.asarray(np.interp(ages, self.ages, self.values))

    def age_after(self, ages: Floats, more: Floats | float) -> Floats:
        return np.asarray(np.interp(self.at(ages) + more, self.values, self.ages))


def plan_by_age(
    advice: Advice, present: pd.DataFrame, events: Sequence[Event], as_of: date
) -> Planned | None:
    """`present` has each unit's part: when it was fitted, and its age on the day of its `end`."""
    if present.empty:
        return None
    scenario, policy, usage = advice.case.scenario, advice.policy, usual_usage(advice.case)
    check_for_a_plan(advice, Today(as_of, usage))
    days = (pd.Timestamp(as_of) - present["end"]).dt.days.to_numpy(float)
    ages = (present["age"].to_numpy(float) + np.nan_to_num(days * (usage or 0))).clip(min=0)
    due_at = policy.age if isinstance(policy, FixedAge) else np.inf
    horizon, hazard = horizon_by_age(scenario), _Hazard(scenario, ages.max())
    # A failure that stops the unit would be on record, so the part is known to have lasted.
    survived = hazard.at(ages) if scenario.failure_stops else 0.0
    usages = np.full(len(ages), usage or np.nan)
    repairs = _repairs_had(present, events)
    columns = {
        "repairs": repairs,
        "unit": present["unit"].to_numpy(),
        "point": present["unit"].to_numpy(),
        "job": planned_job(repairs, scenario.repairs) if isinstance(policy, FixedAge) else LEAVE,
        "overdue": ages > due_at,
        "stale": False,
        "due": due_at,
        "due_on": dates_at(due_at - ages, as_of, usages),
        "read_on": present["start"].to_numpy(),
        "since": ages,
        "wait": due_at,
        "reading": np.nan,
        "risk": -np.expm1(survived - hazard.at(np.maximum(ages, np.nan_to_num(due_at, posinf=0)))),
        "risk_if_left": -np.expm1(survived - hazard.at(ages + horizon)),
        **{
            name: hazard.age_after(ages, -np.log1p(-share)) - ages
            for name, share in LIFE_SHARES.items()
        },
    }
    jobs = pd.DataFrame(columns)
    plan = Plan(
        jobs.iloc[by_risk(jobs)].reset_index(drop=True),
        policy,
        None,
        as_of,
        usage,
        horizon,
        has_readings=False,
        most_repairs=scenario.repairs,
    )
    notes = []
    if (present["age"] > 0).any() and np.nan_to_num(days).min() > _OLD_HISTORY:
        notes.append(
            Note(
                "old_history",
                f"The orders end on {present['end'].max():%Y-%m-%d}. Parts may have been changed "
                "since: add the later orders.",
            )
        )
    months, outcome = _months(plan, hazard, due_at), advice.outcome
    if months is not None and outcome.repairs:  # In their long-run share of the planned jobs.
        months["Repairs"] = (
            months["Planned changes"] * outcome.repairs / (1 - outcome.failure_probability)
        )
        months["Planned changes"] -= months["Repairs"]
    return Planned(plan, None, months, tuple(notes))


def _repairs_had(present: pd.DataFrame, events: Sequence[Event]) -> Integers:
    """Those on record, unless the work orders show a later change."""
    had: dict[str, tuple[int, str]] = {}
    for event in (event for event in events if event.renews):
        had[event.unit] = (
            had.get(event.unit, (0,))[0] + 1 if event.kind == REPAIRED else 0,
            event.day,
        )
    found = (had.get(unit, (0, "")) for unit in present["unit"])
    return np.array(
        [
            0 if pd.Timestamp(day) < start else count
            for (count, day), start in zip(found, present["start"], strict=True)
        ]
    )


def _months(plan: Plan, hazard: _Hazard, due_at: float) -> pd.DataFrame | None:
    """As `workload`, by drawing each part's life from its hazard."""
    months, days = coming_months(plan.as_of)
    edges = days * (plan.usage or 0)
    if not 0 < edges[-1] < MOST_VISITS * min(due_at, plan.horizon):
        return None
    random, copies = np.random.default_rng(0), max(_FUTURES // len(plan.jobs), 1)
    ages = np.repeat(plan.jobs["since"].to_numpy(), copies)
    now, totals = np.zeros(len(ages)), np.zeros((2, MONTHS))
    while (now < edges[-1]).any():
        lives = hazard.age_after(ages, random.exponential(size=len(ages)))
        changed_at = np.maximum(due_at, ages)
        now, fails = now + np.minimum(lives, changed_at) - ages, lives < changed_at
        totals += [np.histogram(now[which], edges)[0] / copies for which in (~fails, fails)]
        ages = np.zeros(len(ages))
    return pd.DataFrame(
        {"Inspections": 0.0, "Planned changes": totals[0], "Breakdowns": totals[1]},
        months,
    )
