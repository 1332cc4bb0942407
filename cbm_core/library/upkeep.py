"""A machine's plan and its record of results, whether or not it has a log."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.events import Event, with_events
from cbm_core.cases.machine import Machine
from cbm_core.fleet.clock import Today, usual_usage
from cbm_core.fleet.planning import Planned, plan_without_a_log
from cbm_core.fleet.record import Record, jobs_done, promise_of, record_of
from cbm_core.history.recorded import without_a_log
from cbm_core.library.dataset import Dataset


def planned_for(machine: Machine, dataset: Dataset | None, advice: Advice) -> Planned | None:
    """None while no unit has a reading or a new part on record."""
    if dataset and machine.log and machine.log.in_use:
        return dataset.planned(advice)
    if machine.log and machine.is_fitted:  # Its jobs are of units and gauges that the log knows.
        return None
    usage = usual_usage(advice.case)
    readings = without_a_log(machine.events, advice.case.gauge, usage)
    return plan_without_a_log(advice, readings, Today(date.today(), usage)) if readings else None


def _done(machine: Machine, advice: Advice, planned: Planned | None) -> pd.DataFrame:
    return jobs_done(planned.readings if planned else None, machine.events, advice.case)


def with_promise(machine: Machine, advice: Advice, words: str, planned: Planned | None) -> Machine:
    done = _done(machine, advice, planned)
    return replace(
        machine,
        promise=promise_of(advice, words, planned.plan if planned else None, done, date.today()),
    )


def record_for(machine: Machine, advice: Advice, planned: Planned | None) -> Record | None:
    if machine.promise is None:
        return None
    done = _done(machine, advice, planned)
    return record_of(machine.promise, done, planned.plan if planned else None, date.today())


def with_jobs_recorded(
    machine: Machine, events: Sequence[Event], in_place_of: Collection[str] = ()
) -> Machine:
    """`in_place_of` has the keys of any that were wrong."""
    kept = (event for event in machine.events if event.key not in in_place_of)
    return replace(machine, events=with_events(kept, events))
