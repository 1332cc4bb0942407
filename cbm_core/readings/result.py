"""Inspection readings, sorted into runs from new, with an account of everything left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, Note
from cbm_core.inputs.units import HOURS_IN
from cbm_core.model.arrays import Floats, Integers
from cbm_core.model.gauge import Gauge
from cbm_core.model.wear import Wear

LEAST_GAINS = 3
_NO_SCATTER = 1e-4


@dataclass(frozen=True)
class Calendar:
    """How running time maps to dates."""

    start: pd.Timestamp
    unit: str
    running_share: float
    were_swapped: bool = False  # Whether days and months that a spreadsheet swapped were put back.

    @property
    def year(self) -> float:
        """The running time in a year of the calendar."""
        return HOURS_IN["year"] / HOURS_IN[self.unit] * self.running_share

    @property
    def usage(self) -> float:
        """The running time in a day."""
        return 24 / HOURS_IN[self.unit] * self.running_share

    def moments(self, times: Floats) -> pd.DatetimeIndex:
        hours = times / self.running_share * HOURS_IN[self.unit]
        return (self.start + pd.to_timedelta(np.where(abs(hours) < 2e6, hours, np.nan), "h")).round(
            "ms"
        )

    def times(self, moments: pd.DatetimeIndex) -> Floats:
        hours = np.asarray((moments - self.start) / pd.Timedelta(hours=1), float)
        return np.asarray(hours / HOURS_IN[self.unit] * self.running_share)

    def dates(self, times: Floats) -> list[str]:
        """Running times as dates; a dash for NaN, or for one that is centuries away."""
        spelling = "%Y-%m-%d %H:%M" if self.unit == "hour" else "%Y-%m-%d"
        return list(self.moments(times).round("min").strftime(spelling).fillna("–"))


@dataclass(frozen=True)
class Layout:
    """The columns that were used. With no time column, the times run across the top."""

    unit: tuple[str, ...]
    time: str | None
    value: tuple[str, ...]
    unused: tuple[str, ...] = ()
    earlier: tuple[str, ...] = ()  # The previous time and reading, where a row has those too.
    own_times: tuple[str, ...] = field(default=(), kw_only=True)  # Where each unit has its own.
    sizes: tuple[str, ...] = field(default=(), kw_only=True)  # The new reading's and the limit's.
    record: str = field(default="", kw_only=True)  # The one that notes changes of part.
    dates: str = field(default="", kw_only=True)  # The one that dates a counter's readings.
    meter: tuple[str, ...] = ()  # Where a column holds several: the column that tells, and which.


@dataclass(frozen=True, eq=False)
class Readings:
    """`points` has a row for each reading: unit, run, time, reading, row, wear and column, and
    changed_after, which is true where the log says that the part was then changed.

    A run is one part's life in one unit. `left_out` has row, column and reason;
    `set_aside` has those of them that cannot be true, with their unit, time and reading too.
    """

    points: pd.DataFrame
    left_out: pd.DataFrame
    replacements: pd.DataFrame
    layout: Layout
    gauge: Gauge
    calendar: Calendar | None
    remarks: tuple[str, ...]
    set_aside: pd.DataFrame
    doubts: tuple[Note, ...]
    time_unit: str | None  # Where the cells themselves say.
    failure_reading: tuple[str, float] | None = None  # A column that may give it, and its value.
    time_multiplier: float = 1.0
    # A row for each unit: unit, asset, new_reading and failure_reading, which may be NaN.
    units: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Where dates stand beside a counter, by unit: read_on, usage and usage_lately, for a day.
    visits: pd.DataFrame | None = None
    # Rows that tell of a change and give no reading: unit, day, time and failed.
    jobs: pd.DataFrame | None = None
    # By unit: the time of its last inspection that gave no reading.
    looked_at: Mapping[str, float] = field(default_factory=dict)

    def with_times_multiplied(self, factor: float) -> "Readings":
        if factor == 1:
            return self
        if self.calendar:
            raise InputError(
                "The times are dates, which cannot be multiplied. Set the multiplier to 1."
            )
        if (visits := self.visits) is not None:
            visits = visits.assign(**{n: visits[n] * factor for n in ("usage", "usage_lately")})
        points, replacements, set_aside = (
            table.assign(time=table["time"] * factor)
            for table in (self.points, self.replacements, self.set_aside)
        )
        return replace(
            self,
            points=points,
            replacements=replacements,
            set_aside=set_aside,
            time_multiplier=factor,
            jobs=None if self.jobs is None else self.jobs.assign(time=self.jobs["time"] * factor),
            visits=visits,
        )

    @property
    def runs(self) -> int:
        return int(self.points["run"].iloc[-1]) + 1

    @property
    def unit_count(self) -> int:
        return int(self.points["unit"].nunique())

    @property
    def days(self) -> "pd.Series[pd.Timestamp]":
        """Each reading's date, or NaT."""
        if self.calendar:
            return pd.Series(
                self.calendar.moments(self.points["time"].to_numpy(float)), self.points.index
            )
        return self.points.get("day", pd.Series(pd.NaT, self.points.index, "datetime64[us]"))

    @property
    def ages(self) -> Floats:
        return _ages(self.points)

    def steps(self) -> "Gains":
        return self._gains

    @cached_property
    def _gains(self) -> "Gains":
        return gains_in(self.wearing_points)

    @cached_property
    def wearing_points(self) -> pd.DataFrame:
        """Without the readings of parts that had worn through, and so could wear no more."""
        points = self.points
        if not self.gauge.falls or not (zero := points["reading"].to_numpy() == 0).any():
            return points
        spent = zero & np.append(False, zero[:-1]) & (np.diff(points["run"], prepend=-1) == 0)
        return points[~spent] if points["reading"].min() == 0 else points


def replacements_in(points: pd.DataFrame) -> pd.DataFrame:
    """Each new part's first reading, with the one before it."""
    follows = np.diff(points["unit"].cat.codes) == 0
    renewed = np.flatnonzero(follows & (np.diff(points["run"]) != 0)) + 1
    firsts, readings = points.iloc[renewed].reset_index(drop=True), points["reading"].to_numpy()
    table = firsts[["unit", "row", "time"]].astype({"unit": str})
    return table.assign(
        before=readings[renewed - 1], after=readings[renewed], column=firsts["column"]
    )


def _ages(points: pd.DataFrame) -> Floats:
    """Running time since the first reading of each reading's run."""
    times, first = points["time"].to_numpy(float), np.diff(points["run"], prepend=-1) != 0
    return np.asarray(times - times[first][first.cumsum() - 1])


def gains_in(points: pd.DataFrame) -> "Gains":
    runs, times = points["run"].to_numpy(), points["time"].to_numpy(float)
    within, worn = np.diff(runs) == 0, points["wear"].to_numpy(float)
    # From the readings themselves, as taking off a new part's would round them.
    gains = np.copysign(np.diff(points["reading"].to_numpy(float)), np.diff(worn))[within]
    numbered = pd.factorize(runs[1:][within])[0]
    return Gains(
        numbered, _ages(points)[:-1][within], np.diff(times)[within], gains, worn[:-1][within]
    )


@dataclass(frozen=True, eq=False)
class Gains:
    """The wear gained between each two readings of a run."""

    runs: Integers
    ages: Floats  # At the start.
    durations: Floats
    gains: Floats
    worn: Floats  # The wear at the start.

    @property
    def run_count(self) -> int:
        return int(self.runs[-1]) + 1

    @property
    def fault(self) -> str:
        """Why no wear can be fitted to them, if so."""
        if len(self.gains) < LEAST_GAINS:
            return (
                f"A fit needs at least {LEAST_GAINS} pairs of readings of the same part, and "
                f"there are {len(self.gains)}. Add readings, or check the unit column."
            )
        shortest, longest = self.durations.min(), self.durations.max()
        rate = self.gains.sum() / (self.durations.sum() or np.inf)
        if not (rate > 1e-40 and shortest > 1e-12 * longest and longest > 1e-38):
            return (
                "The readings show no wear over time, or two are all but at the same time. Check "
                "the columns, and whether the readings rise or fall with wear."
            )
        if np.abs(self.gains / (rate * self.durations) - 1).max() < _NO_SCATTER:
            return (
                "The readings lie on a straight line, so there is no scatter to fit. Check that "
                "the column holds measured wear, not a calculation."
            )
        return ""

    def straightened(self, wear: Wear) -> "Gains":
        before = wear.straightened(self.worn)
        return replace(self, gains=wear.straightened(self.ends[1]) - before, worn=before)

    @cached_property
    def ends(self) -> Floats:
        """The readings before each gain, and after it."""
        return np.array([self.worn, self.worn + self.gains])

    @cached_property
    def follows(self) -> Floats:
        """1 where a gain shares a reading, and so its gauge error, with the next."""
        return np.asarray(np.diff(self.runs) == 0, float)
