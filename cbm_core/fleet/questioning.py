"""What to ask before a job is recorded: a slip of the finger must not move the plan."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.cases.events import CHANGED, Event
from cbm_core.errors import InputError, quoted
from cbm_core.fleet.parts import extra_allowances
from cbm_core.inputs.numbers import number
from cbm_core.inputs.parameters import SMALLEST
from cbm_core.readings.jobs_done import NEW_PART
from cbm_core.readings.result import Readings

# As shares of the wear from new to the limit.
_NEWER_THAN_NEW, _FAR_PAST = 0.25, 1.0
_GOES_BACK = 0.2  # More than a gauge errs by.


class Checked(NamedTuple):
    events: list[Event]  # As they will be recorded.
    questions: list[str]


def checked(events: Sequence[Event], case: Case, readings: Readings | None, today: date) -> Checked:
    """An InputError for one that cannot be placed among the readings at all."""
    found, renewed = Checked(list(events), []), {(e.unit, e.day) for e in events if e.renews}
    for event in events:
        point = _Point(event, case, readings)
        if event.day > today.isoformat():
            found.questions.append(f"{event.day} is in the future.")
        if event.renews and point.is_worn_later:
            found.questions.append(
                f"{quoted(event.unit)} was read after {event.day}, and was then no newer."
            )
        if event.reading is None:
            continue
        if point.needs_a_counter:
            raise InputError(
                f"Enter the counter of {quoted(event.unit)}, to place its reading in time."
            )
        opening = f"{quoted(point.name)} reads {number(event.reading, 6)}"
        if doubt := point.doubt(event.reading):
            found.questions.append(f"{opening}, {doubt}.")
        elif event.renews and point.looks_new(event.reading):
            found.questions.append(
                f"{opening} as found, which is what a new part reads. Give the old part's "
                "reading, or none."
            )
        elif point.looks_new(event.reading) and (event.unit, event.day) not in renewed:
            found.questions.append(f"{opening}, as a new part does. A change is recorded with it.")
            found.events.append(
                Event(event.unit, CHANGED, event.day, counter=event.counter, due=event.due)
            )
            renewed.add((event.unit, event.day))
    return found._replace(questions=list(dict.fromkeys(found.questions)))


class _Point:
    """What is known of the point that an event is on. Wear is in shares of the way to its limit."""

    def __init__(self, event: Event, case: Case, readings: Readings | None) -> None:
        self.name, self._gauge = event.point or event.unit, case.gauge
        self._allowance, self._last = case.scenario.failure_threshold, 0.0
        self.is_worn_later = self.needs_a_counter = False
        if (
            readings is None
            or (units := readings.units[readings.units["asset"] == event.unit]).empty
        ):
            return
        unit = next(
            (row for _, row in units.iterrows() if row["unit"] == event.point), units.iloc[0]
        )
        self._gauge = replace(readings.gauge, new_reading=unit["new_reading"])
        self._allowance += extra_allowances(readings, case)[unit["unit"]]
        self._allowance = max(self._allowance, SMALLEST)
        own = readings.points[readings.points["unit"] == unit["unit"]]
        days, day = readings.days[own.index].dt.normalize(), pd.Timestamp(event.day)
        worn = own["wear"] / self._allowance
        if (
            len(before := worn[~(days >= day)])
            and not (own["column"][days == day] == NEW_PART).any()
        ):
            self._last = before.iloc[-1]
        if len(after := worn[days > day]):
            self.is_worn_later = after.iloc[0] >= self._last > _GOES_BACK
        is_undated = readings.calendar is None and readings.visits is None
        self.needs_a_counter = is_undated and event.counter is None and not (days == day).all()

    def _share(self, reading: float) -> float:
        return float(self._gauge.wear(reading)) / self._allowance

    def looks_new(self, reading: float) -> bool:
        worn = self._share(reading)
        return self._last - worn > max(_GOES_BACK, worn)

    def doubt(self, reading: float) -> str:
        worn, gauge = self._share(reading), self._gauge
        if worn < -_NEWER_THAN_NEW:
            way = "fall" if gauge.falls else "rise"
            return f"but a new part reads {number(gauge.new_reading, 6)}, and wear makes that {way}"
        if worn > 1 + _FAR_PAST:
            return f"which is far past its limit of {number(gauge.reading(self._allowance), 6)}"
        if self._last - worn > _GOES_BACK and not self.looks_new(reading):
            return (
                "but it was more worn before, at "
                f"{number(gauge.reading(self._last * self._allowance), 6)}"
            )
        return ""
