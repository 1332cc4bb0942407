"""The plan that follows from the advice, with its workload and what to doubt in it."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.errors import InputError, Note
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.places import own_intervals
from cbm_core.fleet.plan import Plan, Today, make_plan
from cbm_core.fleet.workload import workload
from cbm_core.inputs.numbers import percent
from cbm_core.model.policy import FixedAge
from cbm_core.model.scenario import Scenario
from cbm_core.readings.result import Readings
from cbm_core.search.optimiser import has_no_optimum


@dataclass(frozen=True, eq=False)
class Planned:
    plan: Plan
    months: pd.DataFrame | None
    notes: tuple[Note, ...]


def plan_for(advice: Advice, evidence: Evidence, today: Today, by_pace: bool = True) -> Planned:
    if has_no_optimum(advice.outcome):
        raise InputError(
            "There is no best interval with these inputs, so there is no policy to follow. See "
            "Optimise."
        )
    if today.usage is not None and not 1e-9 < today.usage < 1e15:
        raise InputError(
            f"The use in a day is {today.usage:g}. Enter a value above 0, or clear it."
        )
    scenario, readings = advice.case.scenario, evidence.readings
    places = evidence.places if evidence.describes(scenario) else None
    own = own_intervals(advice, places) if places and by_pace else None
    plan = make_plan(
        readings, scenario, advice.policy, today, evidence.fit.gauge_noise, places, own
    )
    notes, months = [*_doubts(plan), *_idle_time(readings, scenario)], None
    try:
        months = workload(plan, scenario)
    except InputError as error:
        notes.append(Note("no_forecast", str(error)))
    return Planned(plan, months, tuple(notes))


def _doubts(plan: Plan) -> Iterator[Note]:
    jobs = plan.jobs
    if stale := int(jobs["stale"].sum()):
        yield Note(
            "stale_units",
            f"{stale:,} of the units have not been read for a long time. Their parts may have "
            "been changed since: read them first.",
        )
    if isinstance(plan.policy, FixedAge) and (unknown := int((~jobs["age_is_known"]).sum())):
        yield Note(
            "ages_unknown",
            f"For {unknown:,} of the units the log does not show when the part was fitted. Their "
            "ages are estimated from their wear: check them against your records.",
        )
    if plan.usage and (jobs["read_on"] > pd.Timestamp(plan.as_of)).any():
        yield Note(
            "later_readings",
            "Some readings are later than the plan's date. They are used all the same.",
        )


def _idle_time(readings: Readings, scenario: Scenario) -> Iterator[Note]:
    if (calendar := readings.calendar) and calendar.running_share > 1.1 * scenario.running_share:
        yield Note(
            "idle_time_differs",
            f"The log is read as if the machine ran {percent(calendar.running_share)} of the time, "
            f"but its production and demand mean {percent(scenario.running_share)} at most. Set "
            "the share of the time spent running on Wear data.",
        )
