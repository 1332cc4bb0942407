"""The plan that follows from the advice, with its workload and what to doubt in it."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.errors import InputError, Note, quoted
from cbm_core.fleet.clock import Today, are_busy, is_one_counter
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.jobs import BROKEN
from cbm_core.fleet.parts import extra_allowances, extra_by_asset
from cbm_core.fleet.places import own_intervals
from cbm_core.fleet.plan import Plan, make_plan
from cbm_core.fleet.repairs import with_logged_repairs
from cbm_core.fleet.sizes import cost_by_size
from cbm_core.fleet.workload import workload
from cbm_core.inputs.numbers import counted, number, percent, some_of
from cbm_core.model.policy import FixedAge
from cbm_core.model.scenario import Scenario
from cbm_core.readings.result import Readings
from cbm_core.search.optimiser import has_no_optimum

_CLEARLY_MORE = 1.1  # Within a tenth, two shares of the time differ only by rounding.

_MOST_NAMED = 10


@dataclass(frozen=True, eq=False)
class Planned:
    plan: Plan
    readings: Readings | None  # None where the wear cannot be measured.
    months: pd.DataFrame | None
    notes: tuple[Note, ...]
    sizes: pd.DataFrame | None = None


def check_for_a_plan(advice: Advice, today: Today) -> None:
    if has_no_optimum(advice.outcome):
        raise InputError(
            "There is no best interval with these inputs, so there is no policy to follow. See "
            "Optimise."
        )
    if today.usage is not None and not 1e-9 < today.usage < 1e15:
        raise InputError(
            f"The use in a day is {today.usage:g}. Enter a value above 0, or clear it."
        )


def plan_for(advice: Advice, evidence: Evidence, today: Today, by_pace: bool = True) -> Planned:
    check_for_a_plan(advice, today)
    scenario, readings = advice.case.scenario, with_logged_repairs(evidence.readings, advice.case)
    places = evidence.places_for(scenario)
    own = own_intervals(advice, places) if places and by_pace else None
    noise, extra = evidence.fit.gauge_noise, extra_allowances(readings, advice.case)
    plan = make_plan(readings, scenario, advice.policy, today, noise, places, own, extra)
    notes = [*_doubts(plan), *_unread(readings), *_idle_time(readings, scenario)]
    sizes = cost_by_size(advice, extra_by_asset(readings, advice.case))
    return _with_workload(plan, readings, scenario, [*notes, *_on_counters(readings, today)], sizes)


def plan_without_a_log(advice: Advice, readings: Readings, today: Today) -> Planned:
    """For a machine that was described, from the jobs that were recorded on it."""
    check_for_a_plan(advice, today)
    plan = make_plan(readings, advice.case.scenario, advice.policy, today)
    return _with_workload(plan, readings, advice.case.scenario, list(_doubts(plan)))


def _with_workload(
    plan: Plan,
    readings: Readings,
    scenario: Scenario,
    notes: list[Note],
    sizes: pd.DataFrame | None = None,
) -> Planned:
    try:
        return Planned(plan, readings, workload(plan, scenario), tuple(notes), sizes)
    except InputError as error:
        return Planned(plan, readings, None, (*notes, Note("no_forecast", str(error))), sizes)


def _unread(readings: Readings) -> Iterator[Note]:
    aside = readings.set_aside["unit"].dropna().astype(str)
    if lost := sorted({*aside} - {*readings.units["unit"]}):
        yield Note(
            "no_sound_reading",
            f"The plan leaves out {counted(len(lost), 'unit')} whose every reading was set aside: "
            f"{some_of([quoted(name) for name in lost], _MOST_NAMED)}. Read them again.",
        )


def _doubts(plan: Plan) -> Iterator[Note]:
    jobs = plan.jobs
    if stale := int((jobs["stale"] & (jobs["job"] != BROKEN)).sum()):
        yield Note(
            "stale_units",
            f"For {stale:,} of the units the last reading is very old. The part may have been "
            "changed since: read those units first.",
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


def _on_counters(readings: Readings, today: Today) -> Iterator[Note]:
    visits = readings.visits
    if visits is not None and not today.usage and (busy := int(are_busy(visits).sum())):
        yield Note(
            "busy_lately",
            f"For {busy:,} of the units, use has lately been well above their average, and the "
            "plan goes on at that pace. If it will not last, enter a use in a day.",
        )
    if today.counter is not None and not is_one_counter(readings, today.counter):
        yield Note(
            "counter_behind",
            f"Some units were last read after the counter reached {number(today.counter, 9)}, so "
            "that figure is not used. Bring it up to date, or clear it if each unit has a counter "
            "of its own.",
        )


def _idle_time(readings: Readings, scenario: Scenario) -> Iterator[Note]:
    if (
        calendar := readings.calendar
    ) and calendar.running_share > _CLEARLY_MORE * scenario.running_share:
        yield Note(
            "idle_time_differs",
            f"The log is read as if the machine ran {percent(calendar.running_share)} of the time, "
            f"but its production and demand mean {percent(scenario.running_share)} at most. Set "
            "the share of the time spent running on Wear data.",
        )
