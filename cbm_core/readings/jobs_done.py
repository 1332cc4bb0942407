"""Jobs that are known to have been done, set among the readings. No rule overrules one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cbm_core.cases.events import SAME_JOB_DAYS
from cbm_core.readings.result import Readings, replacements_in

TYPED, NEW_PART = "Typed", "A new part"  # In place of the column that a reading came from.
_FLAGS = ("follows_a_failure", "follows_a_repair")
_AN_INSTANT = 1e-9  # Of the time so far. It keeps a new part's reading after the old part's.


class Job(NamedTuple):
    unit: str  # The point, where an asset has several.
    day: Any  # A Timestamp, or NaT.
    counter: float  # NaN if it was not given, as is the reading.
    reading: float = np.nan
    renews: bool = False
    failed: bool = False
    age: float = np.nan
    source: str = "log"  # Or "orders", or "typed".
    wear_left: float | None = None  # If it was a repair.


@dataclass
class _Point:
    time: float
    reading: float
    row: int
    column: str
    day: Any
    starts: bool = False  # Whether it is a new part's first.
    changed_after: bool = False
    follows_a_failure: bool = False
    follows_a_repair: bool = False
    offset: float = 0.0  # What earlier counters had run.
    source: str = ""  # That of the job that fitted it.


def with_jobs(readings: Readings, jobs: Sequence[Job]) -> Readings:
    """A change adds a new part's reading on its day, in place of any that was inferred there."""
    if not jobs:
        return readings
    points, units = _with_all_columns(readings), _with_units_of(jobs, readings)
    new_readings = units.set_index("unit")["new_reading"]
    is_touched = points["unit"].isin({job.unit for job in jobs})
    tracks: dict[str, _Track] = {
        name: _Track(readings, name, new_readings[name]) for name in {job.unit for job in jobs}
    }
    for name, *cells in points.loc[is_touched, ["unit", *_Point.__annotations__]].to_numpy():
        tracks[name].points.append(_Point(*cells))
    # Changes go first, so that a reading on the day of one can be put on the right side of it.
    for job in (job for job in jobs if job.renews):
        tracks[job.unit].renew(job)
    for job in (job for job in jobs if not (job.renews and np.isnan(job.reading))):
        tracks[job.unit].read(job)
    rows = [{"unit": name, **vars(one)} for name, track in tracks.items() for one in track.points]
    points = pd.concat([points[~is_touched], pd.DataFrame(rows)], ignore_index=True)
    looked_at = {name: track.looked_at for name, track in tracks.items() if track.looked_at}
    read = with_points(replace(readings, units=units[units["unit"].isin(points["unit"])]), points)
    return replace(read, visits=_visits(read), looked_at=looked_at)


def with_points(readings: Readings, points: pd.DataFrame) -> Readings:
    """From each unit's readings in order, where `starts` marks a new part's first."""
    units, gauge = readings.units.reset_index(drop=True), readings.gauge
    points = points.assign(unit=pd.Categorical(points["unit"], units["unit"]))
    points = points.sort_values("unit", kind="stable", ignore_index=True)
    codes = points["unit"].cat.codes.to_numpy()
    starts = points.pop("starts").to_numpy(bool) | (np.diff(codes, prepend=-1) != 0)
    when_new = gauge.wear(units["new_reading"].to_numpy(float))[codes]
    worn = gauge.wear(points["reading"].to_numpy(float)) - when_new
    points = points.assign(run=starts.cumsum() - 1, wear=worn, day=pd.to_datetime(points["day"]))
    kinds = {"time": float, "reading": float, "row": int, "changed_after": bool}
    points = points.astype(kinds | {name: bool for name in _FLAGS if name in points})
    return replace(readings, points=points, units=units, replacements=replacements_in(points))


def _with_all_columns(readings: Readings) -> pd.DataFrame:
    points = readings.points.astype({"unit": object, "column": object})
    usual: dict[str, Any] = {"offset": 0.0, "source": ""} | dict.fromkeys(_FLAGS, False)
    missing = {name: value for name, value in usual.items() if name not in points}
    return points.assign(
        **missing, day=readings.days, starts=np.diff(points["run"], prepend=-1) != 0
    )


def _with_units_of(jobs: Sequence[Job], readings: Readings) -> pd.DataFrame:
    known = {*readings.units["unit"]}
    if not (names := [name for name in dict.fromkeys(j.unit for j in jobs) if name not in known]):
        return readings.units
    more = {"unit": names, "asset": names, "new_reading": readings.gauge.new_reading}
    return pd.concat([readings.units, pd.DataFrame(more)], ignore_index=True)


def _visits(readings: Readings) -> pd.DataFrame | None:
    if (visits := readings.visits) is None:
        return None
    visits = visits.reindex(readings.units["unit"]).fillna(visits[["usage", "usage_lately"]].mean())
    latest = readings.points.groupby("unit", observed=True)["day"].max().dt.normalize()
    both = pd.concat([visits["read_on"], latest.set_axis(latest.index.astype(str))], axis=1)
    return visits.assign(read_on=both.max(axis=1))


class _Track:
    """One unit's readings, in order."""

    def __init__(self, readings: Readings, name: str, new_reading: float) -> None:
        self.points: list[_Point] = []
        self.looked_at = 0.0  # The time of its last inspection that gave no reading.
        self._calendar, self._new, visits = readings.calendar, new_reading, readings.visits
        self._sign = readings.gauge.sign
        limit = readings.failure_reading[1] if readings.failure_reading else np.nan
        self._half_worn = (
            new_reading + limit
        ) / 2  # It stands for an old part that was never read.
        self._is_dated = bool(self._calendar) or visits is not None
        self._usage = 0.0 if visits is None else visits["usage"].get(name, visits["usage"].mean())

    def renew(self, job: Job) -> None:
        place, is_repair = self._place_of(job), job.wear_left is not None
        if twin := next(
            (one for one in self.points[max(place - 1, 0) : place + 1] if self._tells_of(one, job)),
            None,
        ):
            twin.day, twin.follows_a_failure = job.day, twin.follows_a_failure or job.failed
            twin.follows_a_repair, twin.reading = is_repair, self._left_by(job)
            return
        while place > 1 and self.points[place - 1].starts and self._is_at(place - 1, job):
            place -= 1  # The new part was read that day.
        time, following = self._time_of(job, place), self.points[place : place + 1]
        if place:
            self.points[place - 1].changed_after = False  # This is that change, with its date.
        new = _Point(
            time + _AN_INSTANT * max(abs(time), 1), self._left_by(job), 0, NEW_PART, job.day, True
        )
        new.offset = self.points[place - 1].offset if place else 0.0
        for first in following:
            if self._is_at(place, job) or (first.time == 0 and first.starts and place):
                first.starts = True
                first.follows_a_failure |= job.failed
                first.follows_a_repair = is_repair
                return
            first.starts = first.column == NEW_PART
            if first.time < time:  # The counter starts again with each part.
                new.time = new.offset = 0.0
        new.follows_a_failure, new.follows_a_repair, new.source = job.failed, is_repair, job.source
        self.points.insert(place, new)

    def _left_by(self, job: Job) -> float:
        return self._new + self._sign * (job.wear_left or 0.0)

    def read(self, job: Job) -> None:
        place = self._place_of(job)
        while place and self.points[place - 1].starts and self._is_of_the_old_part(place - 1, job):
            place -= 1
        time, last = self._time_of(job, place), self.points[place - 1] if place else None
        if np.isnan(job.reading):
            self.looked_at = max(self.looked_at, time)
        elif last and self._is_at(place - 1, job):
            last.reading, last.row, last.column = job.reading, 0, TYPED
        else:
            offset = last.offset if last else 0.0
            if last and time < last.time and last.column == NEW_PART:
                time, last.time, last.offset, offset = job.counter, 0.0, 0.0, 0.0
            elif last and time < last.time:  # The wear carries on through a new counter.
                time, offset = last.time + job.counter, last.time
            starts = bool(last and last.changed_after)
            self.points.insert(
                place, _Point(time, job.reading, 0, TYPED, job.day, starts, offset=offset)
            )
            if not last and job.age > 0:
                self.points.insert(0, _Point(time - job.age, self._new, 0, NEW_PART, pd.NaT))

    def _tells_of(self, point: _Point, job: Job) -> bool:
        """Whether another source has told of this very job, perhaps a day or two out."""
        if point.source in ("", job.source) or pd.isna(point.day):
            return False
        return bool(abs((point.day - job.day).days) <= SAME_JOB_DAYS)

    def _is_of_the_old_part(self, first: int, job: Job) -> bool:
        """For a reading on the day on which the part that starts at `first` went in."""
        if not self._is_at(first, job):
            return False
        is_stated = self.points[first].column == NEW_PART
        worn = self.points[first - 1].reading if first else self._half_worn if is_stated else np.nan
        fresh = self.points[first].reading if is_stated else self._new
        return job.renews or abs(job.reading - worn) < abs(job.reading - fresh)

    def _is_at(self, place: int, job: Job) -> bool:
        """Whether that reading and the job are of one visit."""
        point = self.points[place]
        is_that_day = (
            pd.notna(point.day) and pd.notna(job.day) and point.day.date() == job.day.date()
        )
        if self._is_dated or np.isnan(job.counter):
            return bool(is_that_day)
        return bool(
            np.isclose(point.time - point.offset, job.counter, 2 * _AN_INSTANT, 2 * _AN_INSTANT)
        )

    def _place_of(self, job: Job) -> int:
        """After all that was read by the end of its day, or by its count."""
        place = 0
        if pd.notna(job.day):
            # With no dates in the log, a row's day is only that on which it was added.
            goes_by_count = job.renews and not (self._is_dated or np.isnan(job.counter))
            end = job.day.normalize() + pd.Timedelta(days=0 if goes_by_count else 1)
            days = pd.Series([point.day for point in self.points], dtype="datetime64[us]").ffill()
            later = np.flatnonzero(days >= end)
            place = int(later[0]) if len(later) else len(self.points)
        while not self._is_dated and place < len(self.points):
            point = self.points[place]
            starts_again = place and point.time < self.points[place - 1].time
            if starts_again or not point.time - point.offset <= job.counter:
                break
            place += 1
        return place

    def _time_of(self, job: Job, place: int) -> float:
        last = self.points[place - 1] if place else None
        if self._calendar:
            time = float(self._calendar.times(pd.DatetimeIndex([job.day]))[0])
            return max(time, last.time) if last else time
        if not np.isnan(job.counter):
            return job.counter + (last.offset if last else 0.0)
        if last is None:
            return 0.0
        days = (job.day - last.day).days if pd.notna(last.day) and pd.notna(job.day) else 0
        estimate = last.time + float(self._usage) * max(days, 0)
        later = [point.time for point in self.points[place : place + 1] if point.time > last.time]
        return min([estimate, *((last.time + time) / 2 for time in later if time <= estimate)])
