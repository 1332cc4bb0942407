"""What to ask before a job is recorded: a slip of the finger must not move the plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.cases.events import CHANGED, REPAIRED, SAME_JOB_DAYS, Event
from cbm_core.errors import InputError, quoted
from cbm_core.fleet.parts import extra_allowances
from cbm_core.inputs.numbers import listed, number
from cbm_core.inputs.parameters import SMALLEST
from cbm_core.readings.jobs_done import NEW_PART
from cbm_core.readings.result import Readings

# As shares of the wear from new to the limit.
_NEWER_THAN_NEW, _FAR_PAST = 0.25, 1.0
_FAR_AHEAD = 3  # Times the most that any unit has run between readings, or would have since.
_GOES_BACK = 0.2  # More than a gauge errs by.


class Checked(NamedTuple):
    events: list[Event]  # As they will be recorded.
    questions: list[str]


def checked(
    events: Sequence[Event],
    case: Case,
    readings: Readings | None,
    today: date,
    held: Sequence[Event] = (),
) -> Checked:
    """An InputError for one that cannot be placed among the readings at all."""
    events = [_with_wear_left(event, case) for event in events]
    found, renewed = Checked(list(events), []), {(e.unit, e.day) for e in events if e.renews}
    for event in events:
        point = _Point(event, case, readings)
        if event.day > today.isoformat():
            found.questions.append(f"{event.day} is in the future.")
        found.questions.extend(_against_those_held(event, held))
        if event.counter is not None and (odd := point.doubt_on_counter(event)):
            found.questions.append(
                f"The counter of {quoted(event.unit)} is {number(event.counter, 9)}, {odd}."
            )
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
            if case.scenario.repairs:
                raise InputError(
                    f"{opening}, far less worn than before. Record the repair or the change that "
                    "was done."
                )
            found.questions.append(f"{opening}, as a new part does. A change is recorded with it.")
            found.events.append(
                Event(event.unit, CHANGED, event.day, counter=event.counter, due=event.due)
            )
            renewed.add((event.unit, event.day))
    return found._replace(questions=list(dict.fromkeys(found.questions)))


def _with_wear_left(event: Event, case: Case) -> Event:
    """It is kept with the job, so that later inputs do not rewrite the history."""
    if event.kind != REPAIRED:
        return event
    if not case.scenario.repairs:
        raise InputError(
            f"{quoted(event.unit)} cannot be recorded as repaired, as {quoted(case.name)} has no "
            "repairs. Record it as changed or failed."
        )
    return replace(event, wear_left=case.scenario.repair_wear)


def _against_those_held(event: Event, held: Sequence[Event]) -> Iterator[str]:
    for other in (one for one in held if one.unit == event.unit):
        opening = f"{quoted(event.unit)} is on record as {other.kind} on {other.day}"
        days_apart = abs((date.fromisoformat(other.day) - date.fromisoformat(event.day)).days)
        if other.key == event.key:
            updated = vars(other.updated_by(event))
            lost = [
                name for name, was in vars(other).items() if was not in (None, "", updated[name])
            ]
            if lost:
                yield f"{opening}. This replaces its {listed(lost)}."
        elif other.renews and event.renews and days_apart <= SAME_JOB_DAYS:
            yield f"{opening}. If this is the same job, correct that one on Results."


class _Point:
    """What is known of the point that an event is on. Wear is in shares of the way to its limit."""

    def __init__(self, event: Event, case: Case, readings: Readings | None) -> None:
        self.name, self._gauge = event.point or event.unit, case.gauge
        self._allowance, self._last = case.scenario.failure_threshold, 0.0
        self.is_worn_later = self.needs_a_counter = False
        self._counts: tuple[float, float] | None = None  # The last, and the most to be expected.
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
        if readings.calendar is None and len(earlier := own[~(days > day)]):
            last = (earlier["time"] - earlier.get("offset", 0)).iloc[-1]
            ran = readings.steps().durations.max(initial=0)
            if readings.visits is not None and pd.notna(since := day - days[earlier.index].max()):
                ran = max(ran, since.days * readings.visits["usage"].max())
            self._counts = (last, last + _FAR_AHEAD * ran if ran else np.inf)
        is_undated = readings.calendar is None and readings.visits is None
        self.needs_a_counter = is_undated and event.counter is None and not (days == day).all()

    def _share(self, reading: float) -> float:
        return float(self._gauge.wear(reading)) / self._allowance

    def doubt_on_counter(self, event: Event) -> str:
        if self._counts is None or event.counter is None:
            return ""
        last, most = self._counts
        if event.counter > most:
            return f"which is far beyond its last, {number(last, 9)}"
        if event.counter < last * (1 - 1e-6):
            return (
                f"below its last, {number(last, 9)}, so it is taken as a counter that has "
                "started again"
            )
        return ""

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
