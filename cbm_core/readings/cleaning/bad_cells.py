"""Cells that cannot be true. Each rule marks readings, and `RULES` chains them.

Wear never goes back, so nearly every rule needs a reading that does. A real jump stays.
"""

from collections.abc import Callable
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from cachetools import cached

from cbm_core.model.arrays import Flags, Floats
from cbm_core.readings.cleaning.trace import Trace

_CODES = [
    sign * (10**digits - 1) / part
    for sign in (1, -1)
    for digits in range(2, 7)
    for part in (1, 10, 100)
]
_CODES += [-1.0, -9.0, -1000.0, -32768.0]
_GAINS_TO_ZERO = 2.5  # A part within this many of its unit's mean gains of 0 may be gone next time.
_WELL_ON = 0.75  # A part that reads under this share of its successor was well on its way to 0.
_WILD, _LONGEST_BURST = 5, 8  # In interquartile ranges, and in readings.
# As shares of a life's wear: how far out of line a reading must be, and how worn a new part.
_OUT_OF_LINE, _AS_NEW, _NOT_NEW = 0.15, 0.25, 0.3
_WITNESSES = 2  # Other units that must have read as new. One alone may be a slip of the same kind.
_OVER_THE_NOISE, _WELL_OVER_THE_NOISE = 1.2, 3  # In tolerances, inside a run and at its ends.
_EVEN = 1.1  # Steady increments scatter by less, over their mean. Exponential ones do by 1.
# Increments are steady too if there are 30, and none is 4.5 standard deviations above their mean.
_ENOUGH_GAINS, _LIGHT_TAIL = 30, 4.5
# A last increment is a leap if it is 2.5 times the largest other, and 7 standard deviations out.
_LEAP, _LEAP_IN_DEVIATIONS = 2.5, 7
_SURE_LEAP = 12  # Times the largest other. No wear leaps so far.
_LIVES_BEYOND_NEW = 5  # With no other unit to go by, a first reading may be this far out.
_SLIPS = np.array([1e-3, 0.01, 0.1, 10, 100, 1e3])
_SLIP_IN_GAINS, _SLIP_SHARE = (
    3,
    0.6,
)  # How near its neighbour a reading must land once it is mended.
_MOST_LOOKED_AT = 200  # First readings that are each compared with all the others.


def negative_time(trace: Trace, year: float | None, *, most_share: float = 0.1) -> Flags:
    """Unless they are so many that the clock must start below 0."""
    negative = trace.time < 0
    shared = negative[trace.first].mean() > 0.5 and trace.first.sum() > 2
    return np.asarray(
        negative & (not shared) & (negative.sum() <= max(1, most_share * len(negative)))
    )


def zero_for_no_time(trace: Trace, year: float | None, *, most_gaps: float = 3) -> Flags:
    """A count of 0 after which the counter carries on, or at an end where the wear does."""
    zero = (trace.time == 0) & ~(trace.first & trace.last)
    if year or not (zero & ~trace.first).any() or zero.all():
        return trace.first & False
    known = pd.DataFrame({"time": trace.time, "reading": trace.reading})[~zero]
    moves = known.groupby(trace.track[~zero]).diff()
    (gap, step), forward = moves.abs().median(), np.sign(np.sign(moves["time"]).sum())
    by_track = known.reindex(range(len(zero))).groupby(trace.track)
    before, after = by_track.ffill(), by_track.bfill()
    # A counter that was set back would be young at its next reading.
    gaps_run = np.fmax(before["time"], after["time"]) / gap
    carries_on = (forward * (after["time"] - before["time"]) > 0) & (gaps_run > most_gaps)
    nearest = np.fmin(*((side["reading"] - trace.reading).abs() for side in (before, after)))
    at_an_end = (before["time"] + after["time"]).isna() & (gaps_run > most_gaps**2)
    is_repeat = ~trace.first & (trace.reading == trace.reading[trace.first][trace.number])
    is_repeat &= zero[trace.first][trace.number]
    return np.asarray(zero & ~is_repeat & (carries_on | (at_an_end & (nearest <= 2 * step))))


def wrong_year(trace: Trace, year: float | None, *, most_share: float = 0.2) -> Flags:
    """A date out of place in the file, which whole years would put between its neighbours."""
    if not year or trace.in_order:
        return trace.first & False
    before, after = np.roll(trace.time, 1), np.roll(trace.time, -1)
    low, high = np.minimum(before, after), np.maximum(before, after)
    inner = ~trace.first & ~trace.last
    astray = inner & ((trace.time < low) | (trace.time > high))
    if astray.sum() > max(most_share * inner.sum(), 4) or not astray.any():
        return np.zeros_like(astray)
    mended = trace.time + year * np.round(((low + high) / 2 - trace.time) / year)
    return np.asarray(astray & (low <= mended) & (mended <= high) & (high - low < year))


def misplaced_time(trace: Trace, year: float | None, *, most_share: float = 0.03) -> Flags:
    """A time far out of order in the file, though its reading is in order."""
    if trace.in_order:
        return trace.first & False
    before, after = np.roll(trace.time, 1), np.roll(trace.time, -1)
    inner = ~trace.first & ~trace.last
    forward = np.sign(np.sign(after - before)[inner].sum())
    off = np.minimum(np.abs(trace.time - before), np.abs(trace.time - after))
    astray = inner & (forward * (after - before) > 0) & (off > np.abs(after - before))
    rare = astray.sum() <= max(most_share * inner.sum(), 1)
    return np.asarray(astray & rare & (trace.gain_in * trace.gain_out > 0))


def far_off_time(
    trace: Trace, year: float | None, *, least_years: float = 0.8, most_wear: float = 0.25
) -> Flags:
    """A first or last time after a very long gap, in which next to nothing wore.

    `most_wear` is a share of what so long a gap would usually gain.
    """
    gap = np.where(trace.first, 0, np.diff(trace.time, prepend=0))
    at_end = trace.last | np.roll(trace.first, 1)
    longest = np.maximum(trace.each_track(np.maximum, np.where(at_end, 0, gap)), 0)
    usual = np.median(gap[gap > 0]) if gap.any() else np.inf
    times_longer = 3 if year else 8  # A counter's gaps vary more than a calendar's.
    least_gap = np.maximum(times_longer * np.maximum(longest, usual), least_years * (year or 0))
    long = at_end & (longest > 0) & (gap > least_gap)
    long &= trace.gain_in < most_wear * trace.usual_gain * gap / usual + 1e-12 * trace.scale
    suspect = (long & trace.last) | np.roll(long & ~trace.last, -1)
    if not suspect.any():
        return np.asarray(suspect)
    others = trace.time[~suspect]
    return np.asarray(
        suspect
        & ((trace.time < others.min()) | (trace.time > others.max()))
        & (bool(year) | (trace.time != 0))
    )


def code_for_no_reading(trace: Trace, year: float | None) -> Flags:
    """Such as -999, far from every real reading."""
    coded = np.isin(trace.reading, _CODES)
    if not coded.any() or coded.all():
        return coded & False
    low, high = np.quantile(trace.reading[~coded], [0.01, 0.99])
    reach = 2 * (high - low)
    return np.asarray(
        coded
        & (
            (trace.reading < low - reach)
            | (trace.reading > high + reach)
            | ((trace.reading < 0) & (low > 0.1 * high > 0))
        )
    )


def zero_for_no_reading(
    trace: Trace, year: float | None, *, most_negative: float = 0.02, most_zero: float = 0.6
) -> Flags:
    """Unless the gauge passes through 0, or mostly reads it."""
    zero = trace.reading == 0
    if not zero.any() or (trace.reading < 0).mean() > most_negative or zero.mean() > most_zero:
        return np.asarray(zero & False)
    real = pd.Series(np.where(zero, np.nan, trace.reading)).groupby(trace.track)
    before, after = np.asarray(real.ffill(), float), np.asarray(real.bfill(), float)
    least, most = trace.reading[~zero].min(), trace.reading.max()
    if trace.falls:
        return np.asarray(zero & ~_is_worn_through(trace, zero, before, after))
    if least > 3 * (most - least) and zero[trace.first].sum() <= max(trace.first.sum() / 2, 1):
        return np.asarray(zero)
    worn = zero & (before > trace.tolerance)
    comes_back = (after >= before) & (after > np.quantile(trace.calm_gains, 0.95))
    return np.asarray(worn & (comes_back | (np.isnan(after) & (not trace.has_replacements))))


def _is_worn_through(trace: Trace, zero: Flags, before: Floats, after: Floats) -> Flags:
    """Zeros that the wear was heading for, or that a new part follows. The others are gaps."""
    real = Trace(trace.track[~zero], trace.time[~zero], trace.reading[~zero], falls=True)
    last_real = np.maximum(np.cumsum(~zero) - 1, 0)
    gain, noise = real.own_gain[last_real], _noise_of(real)
    was_heading = before <= _GAINS_TO_ZERO * gain + noise
    if not was_heading[zero].any():  # Nothing in this log ever comes near 0.
        return zero & False
    new_follows = (after > before + noise) & (before < _WELL_ON * after)
    carries_on = (after <= before + noise) & (after > _GAINS_TO_ZERO * gain + noise)
    starts_so = np.isnan(before) & (trace.reading[~zero].min() <= noise + gain)
    return np.asarray(zero & (new_follows | starts_so | (was_heading & ~carries_on)))


def _noise_of(trace: Trace) -> float:
    """About the most that a reading goes back by chance."""
    drops = -trace.gain_in[(trace.gain_in < 0) & ~trace.goes_back]
    return 2 * float(np.median(drops)) if len(drops) >= 3 else 0.0


def wild_burst(trace: Trace, year: float | None, *, least_rising: float = 0.65) -> Flags:
    """A few readings in a row, many lives' wear away, after which the wear carries on."""
    sample = trace.reading[:: len(trace.reading) // 20_000 + 1]
    low, high = np.quantile(sample, [0.25, 0.75])
    leaps = np.abs(trace.gain_in) > _WILD * (high - low)
    if not (high > low and leaps.any()):
        return trace.first & False
    levels = pd.Series(trace.level).groupby(trace.track)
    middle = levels.transform("median").to_numpy()
    usual = pd.Series(np.abs(trace.level - middle)).groupby(trace.track).transform("median")
    wild = np.abs(trace.level - middle) > 2 * _WILD * np.maximum(usual.to_numpy(), (high - low) / 4)
    calm = pd.Series(np.where(wild, np.nan, trace.level)).groupby(trace.track)
    before, after = calm.ffill().to_numpy(), calm.bfill().to_numpy()
    stretch = np.cumsum(~wild)
    length = np.bincount(stretch, wild)[stretch]
    # On a level baseline, a leap and a return is a fault and its repair.
    wears_between = trace.track_mean(calm.diff().to_numpy() > 0, ~wild) > least_rising
    is_possible = (trace.level > middle) & ~(wears_between & (after >= before - trace.tolerance))
    is_burst = (length >= 2) & (length <= _LONGEST_BURST) & np.isfinite(before + after)
    return np.asarray(wild & is_burst & ~is_possible)


def wild_pass(
    trace: Trace, year: float | None, *, times_usual: float = 10, least_share: float = 0.3
) -> Flags:
    """One of three or more readings at a visit, far from the others."""
    visit = (trace.first | (np.diff(trace.time, prepend=0) != 0)).cumsum()
    if visit[-1] > len(visit) - 2:
        return np.zeros(len(visit), bool)
    passes = pd.Series(trace.reading).groupby(visit)
    off = np.abs(trace.reading - passes.transform("median").to_numpy())
    several = passes.transform("size").to_numpy() > 2
    usual = np.quantile(off[several], 0.75) if several.any() else np.inf
    return np.asarray(several & (off > np.maximum(times_usual * usual, least_share * trace.span)))


def _out_of_line(trace: Trace) -> tuple[Flags, Flags]:
    """Readings too worn, and too new, for neighbours that agree with each other."""
    if not trace.goes_back.any():
        return trace.goes_back, trace.goes_back
    off = np.minimum(np.abs(trace.gain_in), np.abs(trace.gain_out))
    resumes = trace.gain_in + trace.gain_out >= -trace.tolerance
    clear = resumes & (
        off
        > np.maximum(
            _OVER_THE_NOISE * trace.tolerance,
            np.maximum(2 * trace.usual_gain, _OUT_OF_LINE * trace.span),
        )
    )
    if clear.any():  # A fast unit's usual gain would be a leap for the others.
        clear &= off > 2 * trace.own_usual_gain(clear)
    too_worn = clear & (trace.gain_in > 0) & np.roll(trace.goes_back, -1)
    too_worn &= ~(trace.falls & (trace.reading == 0))  # Zeros have been judged already.
    too_new = clear & (trace.gain_out > 0) & trace.goes_back
    if trace.has_replacements:
        # A real jump just before or after a replacement looks the same, but is of a usual size.
        renewed = trace.level < trace.new + _AS_NEW * trace.span
        too_worn &= ~(np.roll(renewed, -1) & (trace.gain_in <= 2 * trace.calm_gains.max()))
        usual = np.maximum(np.quantile(trace.calm_gains, 0.99), _GAINS_TO_ZERO * trace.own_gain)
        too_new &= ~(renewed & (trace.gain_out <= usual))
    # One reversal can be blamed on the reading before it or after it: take the further out.
    worse = np.nan_to_num(np.abs(trace.gain_in - trace.gain_out))
    return (
        too_worn & ~(np.roll(too_new, -1) & (np.roll(worse, -1) > worse)),
        too_new & ~(np.roll(too_worn, 1) & (np.roll(worse, 1) >= worse)),
    )


def _beyond_new(trace: Trace) -> Flags:
    """Far newer than any new part, and not borne out by the next reading."""
    beyond = trace.new - trace.level
    alone = (
        ~(trace.gain_out < beyond / 2)
        & ~(-trace.gain_in < beyond / 2)
        & ~(trace.first & trace.last)
    )
    suspect = alone & (beyond > np.maximum(trace.span, _WELL_OVER_THE_NOISE * trace.tolerance))
    if not suspect.any() or suspect.all():
        return suspect & False
    # From a first reading, a real jump looks the same: the other tracks must rule it out.
    starts = trace.level[trace.first]
    lonely = np.array(
        [
            (np.abs(starts - level) < gap / 2).sum() <= 1
            for level, gap in zip(
                trace.level[suspect][:_MOST_LOOKED_AT], beyond[suspect], strict=False
            )
        ]
    )
    places = np.flatnonzero(suspect)
    believed = np.ones(len(suspect), bool)
    believed[places[:_MOST_LOOKED_AT][lonely]] = False
    believed |= (
        (trace.reading == 0)
        | ((len(starts) == 1) & (beyond < _LIVES_BEYOND_NEW * trace.span))
        | (not _is_steady(trace.calm_gains))
    )
    return suspect & ~(trace.first & believed)


def _is_steady(gains: Floats) -> bool:
    """Whether a jump many times the usual gain is out of the question."""
    mean, scatter = gains.mean(), gains.std()
    is_even = scatter < _EVEN * mean
    has_light_tails = (
        len(gains) >= _ENOUGH_GAINS
        and gains.max() < mean + _LIGHT_TAIL * scatter
        and np.median(np.abs(gains - mean)) > scatter / 2
    )
    return bool(is_even or has_light_tails)


def _odd_end(trace: Trace) -> Flags:
    """A first or last reading, which has only one neighbour to be judged by."""
    gains = trace.calm_gains
    worn_end = trace.new + trace.span
    starts_high = trace.first & np.roll(trace.goes_back, -1)
    starts_high &= (trace.level > worn_end + trace.span / 2) | _slipped(
        trace, starts_high & (not trace.has_replacements)
    )
    ends_low = trace.last & trace.goes_back & (not trace.has_replacements)
    from_new = np.abs(trace.level - trace.new)
    not_new = (from_new > _NOT_NEW * trace.span) & (trace.gain_in < -_NOT_NEW * trace.span)
    ends_low &= not_new | _carries_on_if_moved(trace, ends_low)
    leap = (trace.last | np.roll(trace.goes_back, -1)) & (
        trace.gain_in > max(_LEAP * gains.max(), gains.mean() + _LEAP_IN_DEVIATIONS * gains.std())
    )
    if leap.any() and len(gains) >= 2 and _is_steady(gains):
        far = (trace.gain_in > _SURE_LEAP * gains.max()) & (trace.level > worn_end + 2 * trace.span)
        return np.asarray(starts_high | ends_low | (leap & (far | _slipped(trace, leap))))
    return np.asarray(starts_high | ends_low)


def _carries_on_if_moved(trace: Trace, among: Flags) -> Flags:
    """Readings that, with the point moved one place, would be just the next gain of wear."""
    if not among.any():
        return among
    moved = trace.level * (0.1 if trace.falls else 10) - np.roll(trace.level, 1)
    as_new = np.isin(trace.reading, trace.reading[trace.first])
    return np.asarray(among & ~as_new & (moved >= 0) & (moved <= trace.calm_gains.max()))


def _slipped(trace: Trace, among: Flags) -> Flags:
    """Those of some readings that would fit a neighbour if their decimal point were moved."""
    found, places = among & False, np.flatnonzero(among & ~(trace.first & trace.last))
    if places.size:
        own, neighbour = (
            trace.reading[places],
            trace.reading[places + np.where(trace.first[places], 1, -1)],
        )
        reach = np.minimum(
            _SLIP_IN_GAINS * trace.calm_gains.max() + trace.tolerance,
            _SLIP_SHARE * np.abs(neighbour) + trace.usual_gain,
        )
        moved = own[:, None] * _SLIPS
        found[places] = (np.abs(moved - neighbour[:, None]).min(axis=1) <= reach) & (own != 0)
    return found


@cached(WeakKeyDictionary(), key=lambda trace, year: trace, lock=Lock())  # Two rules ask.
def false_reading(trace: Trace, year: float | None) -> Flags:
    too_worn, too_new = _out_of_line(trace)
    # The ends are judged once the readings next to them can be trusted.
    inner = too_worn | too_new
    ends = (_beyond_new(trace) | _odd_end(trace)) & ~np.roll(inner, 1) & ~np.roll(inner, -1)
    newer = ends & trace.last & (trace.level < trace.new)
    return inner | (ends & ~_borne_out_as_new(trace, newer & ~_carries_on_if_moved(trace, newer)))


def _borne_out_as_new(trace: Trace, among: Flags) -> Flags:
    """Last readings like other units' newest. A part's own may never have been seen so new."""
    if not 0 < among.sum() <= _MOST_LOOKED_AT:
        return among & False
    newest = (trace.first | among) & (trace.level <= np.median(trace.level[trace.first]))
    reach = trace.usual_gain + trace.tolerance / 2
    is_near = np.abs(trace.level[among, None] - trace.level[newest]) <= reach
    is_near &= trace.number[among, None] != trace.number[newest]
    found = among & False
    found[among] = (is_near.sum(axis=1) >= _WITNESSES) & (trace.reading[among] != 0)
    return found


def slipped_point(trace: Trace, year: float | None) -> Flags:
    return _slipped(trace, false_reading(trace, year))


# `year` is the length of a year where the times are dates.
Rule = Callable[[Trace, float | None], Flags]
# These see each unit's readings in the order of the file.
PLACEHOLDERS: dict[str, Rule] = {"A zero for no time": zero_for_no_time}
FILE_ORDER_RULES: dict[str, Rule] = {
    "A negative time": negative_time,
    "The year looks wrong": wrong_year,
    "The time is out of order": misplaced_time,
}
# These see them in the order of time, each after the one before has had its cells taken out.
NO_READING: dict[str, Rule] = {
    "A code for no reading": code_for_no_reading,
    "A zero for no reading": zero_for_no_reading,
}
RULES: dict[str, Rule] = {
    "One of a burst of wild readings": wild_burst,
    "Far from the other passes at that visit": wild_pass,
    "The time is far from all the others": far_off_time,
    "The decimal point looks slipped": slipped_point,
    "Out of line with the readings round it": false_reading,
}
BY_NEIGHBOURS = [reason for reason, rule in RULES.items() if rule in (slipped_point, false_reading)]


def reasons_to_set_aside(
    trace: Trace, rules: dict[str, Rule], year: float | None, spared: Flags
) -> "pd.Categorical[str]":
    """For each reading, the first rule that marks it, or an empty text."""
    reasons, left = np.zeros(len(spared), np.int8), np.arange(len(spared))
    for reason, rule in enumerate(rules.values(), start=1):
        marked = rule(trace, year) & ~spared[left]
        if marked.any() and not marked.all():
            reasons[left[marked]], left = reason, left[~marked]
            trace = Trace(
                trace.track[~marked], trace.time[~marked], trace.reading[~marked], trace.falls
            )
    return pd.Categorical.from_codes(reasons, pd.Index(["", *rules]))
