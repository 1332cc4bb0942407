"""A machine's plan and its record of results, whether or not it has a log."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.cases.events import Event, Promise, with_events
from cbm_core.cases.machine import Machine
from cbm_core.fleet.by_age import fitted_as_recorded, plan_by_age
from cbm_core.fleet.clock import Today, usual_usage
from cbm_core.fleet.planning import Planned, plan_without_a_log
from cbm_core.fleet.record import Record, jobs_done, promise_of, record_of
from cbm_core.fleet.shutdown import with_the_shutdown
from cbm_core.history.recorded import without_a_log
from cbm_core.library.dataset import Dataset
from cbm_core.library.life_data import LifeData


class Sources(NamedTuple):
    """A machine with its files."""

    machine: Machine
    dataset: Dataset | None
    lives: LifeData | None

    @property
    def orders(self) -> LifeData | None:
        """Only once they have been confirmed."""
        lives = self.lives
        return lives if lives and lives.log.in_use and lives.holds_orders else None

    def planned(self, advice: Advice) -> Planned | None:
        """None while no unit has a reading or a new part on record."""
        found = self._by_itself(advice)
        if not (found and advice.case.line):
            return found
        # The monthly forecast is of a part by itself, and knows of no shutdown.
        return replace(found, plan=with_the_shutdown(found.plan, advice.case), months=None)

    def _by_itself(self, advice: Advice) -> Planned | None:
        machine, usage = self.machine, usual_usage(advice.case)
        if not advice.case.scenario.can_inspect:
            present = self.orders.lives().present if self.orders else None
            return plan_by_age(
                advice,
                fitted_as_recorded(machine.events) if present is None else present,
                machine.events,
                date.today(),
            )
        if self.dataset and machine.log and machine.log.in_use:
            return self.dataset.planned(advice)
        # Its jobs are of units and gauges that only the log knows.
        if machine.log and machine.is_fitted:
            return None
        readings = without_a_log(
            machine.events, advice.case.gauge, usage, advice.case.scenario.failure_threshold
        )
        return (
            plan_without_a_log(advice, readings, Today(date.today(), usage)) if readings else None
        )

    def _done(self, advice: Advice, planned: Planned | None) -> pd.DataFrame:
        readings = planned.readings if planned else None
        ordered = (
            self.orders.jobs_on(readings.units["asset"] if readings else ())
            if self.orders
            else None
        )
        return jobs_done(readings, self.machine.events, advice.case, ordered)

    def promise(self, advice: Advice, words: str, planned: Planned | None) -> Promise:
        plan = planned.plan if planned else None
        return promise_of(advice, words, plan, self._done(advice, planned), date.today())

    def record(self, advice: Advice, planned: Planned | None) -> Record | None:
        if (promise := self.machine.promise) is None:
            return None
        plan = planned.plan if planned else None
        return record_of(promise, self._done(advice, planned), plan, date.today())


def with_jobs_recorded(
    machine: Machine, events: Sequence[Event], in_place_of: Collection[str] = ()
) -> Machine:
    """`in_place_of` has the keys of any that were wrong."""
    kept = (event for event in machine.events if event.key not in in_place_of)
    return replace(machine, events=with_events(kept, events))
