"""Passes averaged, runs split at replacements, and wear counted from new."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.inputs.numbers import decimals_for, significant
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.gauge import Gauge
from cbm_core.readings import vocabulary as words
from cbm_core.readings.choices import Choices, among
from cbm_core.readings.cleaning.change_records import changed_after, record_of_changes, say
from cbm_core.readings.cleaning.ordering import Clean
from cbm_core.readings.cleaning.replacements import replaced_before
from cbm_core.readings.cleaning.trace import Trace, trace_of
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.result import replacements_in
from cbm_core.readings.sound_spells import READINGS_THAT_TELL, sound_spells

AVERAGED, REPEATED = "Averaged with a reading at the same time", "Repeats a reading"

_MOST_AT_A_CHANGE = 0.4  # If more of the readings share a visit, they are passes and no new parts.
# Shares of a life's wear by which passes never differ: on average, and late in life.
_FAR_OFF, _DRIFTED = 0.2, 0.04
_SOME_RUNS, _MANY_RUNS = 10, 20  # Enough to outvote a few read at time 0, and to have outliers.
_NEWEST = 0.15  # The share of many first readings that may be newer than a new part.

# Up to this share of readings at a time already read, they are not looked into.
_FEW_CLASHES = 0.15
_FEW_AT_ZERO = 0.2  # If fewer of the runs were read at time 0, the others have the better say.
_AS_GOOD_AS_ZERO = 0.25  # In gauge errors.
_NEAR_ZERO = 0.15  # Of the readings' range.
_YOUNGEST = 0.25  # The share of the runs that were first read soonest.
_LEAST_FITTED = 3  # Parts. With fewer, one odd reading would move their median.
_OF_ONE_SIZE = 0.25  # Of a life's wear. Sound parts that differ by more are of several sizes.


@dataclass(frozen=True, eq=False)
class Runs:
    points: pd.DataFrame
    merged: pd.DataFrame  # The readings that repeat another, or were averaged with it.
    replacements: pd.DataFrame
    gauge: Gauge
    origins_added: int
    record: str  # The column that records changes, if one does.
    wait_for_a_fault: bool  # Whether the readings stay flat, all at about one level, and then rise.


def into_runs(clean: Clean, choices: Choices, dated: bool, records: Sequence[Column]) -> Runs:
    cells, trace = clean.cells, trace_of(clean.cells, clean.falls)
    again = ~trace.first & (np.diff(trace.time, prepend=0) == 0)
    merged = cells[:0].assign(reason="")
    if again.any():
        # The old part and the new one may be read at the same visit.
        again &= ~(
            replaced_before(trace, choices.replacement_drop) & (again.mean() < _MOST_AT_A_CHANGE)
        )
        is_said = say(words.RENEWAL, records, cells["place"].to_numpy())
        again &= ~((is_said | np.roll(is_said, 1)) & trace.goes_back)
        cells, merged = _averaged(cells, trace, again)
        trace = trace_of(cells, clean.falls)
    replaced = replaced_before(trace, choices.replacement_drop)
    record = None
    if choices.replacement_drop is None:
        record = record_of_changes(trace, cells["place"].to_numpy(), records, replaced)
    if record and not (record.is_complete or (record.starts & ~replaced).any()):
        record = None
    if record:
        replaced = record.starts if record.is_complete else replaced | record.starts
    if choices.take_turns:
        cells = cells.assign(time=_time_in_use(trace))
        trace = trace_of(cells, clean.falls)
    starts = (trace.first | replaced) & ~among(cells, choices.not_replaced_at)
    starts |= trace.first | among(cells, choices.replaced_at)
    points = cells[["unit", "time", "reading", "row", "column", "place"]].reset_index(drop=True)
    points.insert(1, "run", starts.cumsum() - 1)
    closed_by, closed = changed_after(records, cells["place"].to_numpy(), trace.first, starts)
    points["changed_after"] = closed
    if (is_said := say(words.FAILED, records, cells["place"].to_numpy())).any():
        points["follows_a_failure"] = (
            starts & ~trace.first & (is_said | np.roll(is_said & ~starts, 1))
        )
    if not np.bincount(
        points["unit"].cat.codes, minlength=len(points["unit"].cat.categories)
    ).all():
        points["unit"] = points["unit"].cat.remove_unused_categories()
    replacements = replacements_in(points)
    # After a replacement on a clock that runs on, nobody knows when the new part went in.
    clocked, added = trace.first[starts], 0
    when_sound = _reading_when_sound(trace, starts)
    new = when_sound if choices.new_reading is None else choices.new_reading
    if new is None:
        new = _reading_when_fitted(trace, starts, closed)
    if new is None:
        new = _new_reading(trace, starts, clocked & (not dated), bool(choices.from_new))
    gauge = Gauge(new if choices.new_reading else significant(new, 14), clean.falls)
    if choices.from_new:
        points, added = _with_origins(points, clocked, gauge)
    points.insert(5, "wear", gauge.wear(points["reading"].to_numpy()))
    column = record.column if record else closed_by
    return Runs(points, merged, replacements, gauge, added, column, when_sound is not None)


def _time_in_use(trace: Trace) -> Floats:
    """On a counter that parts take turns on: each gain counts from the last reading of any part."""
    moments = np.unique(trace.time)
    since_any = trace.time - moments[np.maximum(np.searchsorted(moments, trace.time) - 1, 0)]
    was_away = since_any < np.diff(trace.time, prepend=0)
    # A part that was read when it went back in has not run since it came out.
    ran = np.where(was_away & (trace.gain_in < trace.usual_gain / 4), 1e-6 * since_any, since_any)
    return np.asarray(pd.Series(np.where(trace.first, 0, ran)).groupby(trace.track).cumsum())


def _averaged(cells: pd.DataFrame, trace: Trace, again: Flags) -> tuple[pd.DataFrame, pd.DataFrame]:
    clashes = again & (trace.gain_in != 0)
    visit = (~again).cumsum() - 1
    mean = (np.bincount(visit, trace.reading) / np.bincount(visit))[visit]
    if clashes.sum() > max(_FEW_CLASHES * len(again), 1) and _are_units_mixed(trace, mean, again):
        place, rows = int(clashes.argmax()), cells["row"].to_numpy()
        raise InputError(
            f"Rows {rows[place - 1]} and {rows[place]} give different readings for one unit at one "
            f"time, as do {clashes.sum() - 1:,} more, and they differ too much to be passes of "
            "one inspection. Choose the columns that tell the units apart, or filter the rows."
        )
    reasons = np.where(clashes, AVERAGED, REPEATED)
    readings = np.where(np.isin(visit, visit[clashes]), mean, trace.reading)
    return cells.assign(reading=readings)[~again], cells[again].assign(reason=reasons[again])


def _are_units_mixed(trace: Trace, mean: Floats, again: Flags) -> bool:
    """Passes differ by the same little all through a life. Units drift apart."""
    several = again | np.roll(again, -1)
    off, level = np.abs(trace.reading - mean)[several], (-mean if trace.falls else mean)
    worn = (level - trace.each_track(np.minimum, level))[several]
    early, late = (
        off[part].mean()
        for part in (worn <= np.quantile(worn, 0.3), worn >= np.quantile(worn, 0.7))
    )
    return bool(off.mean() > _FAR_OFF * worn.max() or late > max(2 * early, _DRIFTED * worn.max()))


def _reading_when_sound(trace: Trace, starts: Flags) -> float | None:
    """Where parts stay flat until a fault starts, every reading before it is a new part's."""
    some = slice(READINGS_THAT_TELL)
    spells = sound_spells(starts[some], trace.time[some], trace.level[some])
    if spells is None or spells.error > _OF_ONE_SIZE * spells.reach:
        return None
    if not trace.falls and abs(spells.level) <= _AS_GOOD_AS_ZERO * spells.noise:
        return 0.0
    return round(-spells.level if trace.falls else spells.level, decimals_for(spells.rise, 3))


def _reading_when_fitted(trace: Trace, starts: Flags, closed: Flags) -> float | None:
    """Where the log says when parts went in, their first readings are followed back to then."""
    firsts = np.flatnonzero(np.roll(closed, 1) & ~trace.first & ~np.roll(starts, -1))
    if len(firsts) < _LEAST_FITTED:
        return None
    times, readings = trace.time, trace.reading
    # At the rate of their first gains, as a young part may wear at a pace of its own.
    gained, elapsed = ((part[firsts + 1] - part[firsts]).sum() for part in (readings, times))
    rate = gained / elapsed if elapsed else 0.0
    estimate = np.median(readings[firsts] - rate * (times[firsts] - times[firsts - 1]))
    span = float(np.ptp(readings))
    if not trace.falls and abs(estimate) < _NEAR_ZERO * span:
        return 0.0
    return round(float(estimate), decimals_for(span, 3))


def _new_reading(trace: Trace, starts: Flags, aged: Flags, from_new: bool) -> float:
    """From each run's first reading, its age where that is known, and the range of all readings."""
    ends = np.roll(starts, -1)
    firsts, span = trace.reading[starts], float(np.ptp(trace.reading))
    ages = np.where(aged, trace.time[starts], np.nan)
    gain, elapsed = (float(v[ends].sum() - v[starts].sum()) for v in (trace.reading, trace.time))
    aged_runs = int(np.isfinite(ages).sum())
    if (ages == 0).any() and (
        aged_runs < _SOME_RUNS or (ages == 0).sum() > _FEW_AT_ZERO * aged_runs
    ):
        estimate = at_zero = float(np.median(firsts[ages == 0]))
        if abs(estimate) > 3 * firsts[ages == 0].std():
            return estimate
    elif not elapsed and from_new and np.ptp(trace.time):
        # Each unit was read once: follow their line back to time 0.
        estimate = at_zero = float(np.polyfit(trace.time, trace.reading, 1)[1])
        return significant(estimate, 4) if trace.falls or estimate > span else 0.0
    else:
        estimate = float(firsts.max() if trace.falls else firsts.min())
        # The very newest of many is gauge noise, or a part of a larger size.
        if len(firsts) >= _MANY_RUNS:
            estimate = float(
                np.quantile(firsts, 1 - _NEWEST if trace.falls else _NEWEST, method="nearest")
            )
        rate = gain / elapsed if elapsed else 0
        traced_back = firsts - rate * np.nan_to_num(ages)
        if aged_runs and _is_no_age(firsts[aged], traced_back[aged], span):
            # The counter is the machine's, so a part's age is unknown. The newest may be a gap old.
            traced_back = firsts - gain / max(len(starts) - len(firsts), 1)
        # The further a reading is traced back, the more it errs, so the youngest have the say.
        oldest = np.quantile(ages[aged], _YOUNGEST) if aged_runs else np.inf
        at_zero = float(traced_back[~(ages > oldest)].min())
    # A rising gauge that starts near 0, or would have, is measuring the wear itself.
    starts_at_zero = not trace.falls and min(estimate, -at_zero) > -_NEAR_ZERO * span
    return 0.0 if starts_at_zero else estimate


def _is_no_age(firsts: Floats, traced_back: Floats, span: float) -> bool:
    """Traced back by their true ages, first readings would meet, and at a reading that could be."""
    return bool(np.median(traced_back) < -span or np.ptp(traced_back) > np.ptp(firsts) + span)


def _with_origins(points: pd.DataFrame, clocked: Flags, gauge: Gauge) -> tuple[pd.DataFrame, int]:
    firsts = points.drop_duplicates("run")
    if (early := firsts[firsts["time"] < 0]).size:
        raise InputError(
            f"Row {early['row'].iloc[0]} has a time before 0, so the units were not all new at 0."
        )
    origins = firsts[clocked & (firsts["time"] > 0)].assign(
        time=0.0, reading=gauge.new_reading, row=0, changed_after=False
    )
    joined = pd.concat([origins, points]).sort_values("run", kind="stable")
    return joined.reset_index(drop=True), len(origins)
