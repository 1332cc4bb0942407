"""The last check: whether the result looks like wearing parts, however it was reached."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from cbm_core.errors import Note, quoted
from cbm_core.inputs.numbers import counted, listed, number
from cbm_core.readings import vocabulary as words
from cbm_core.readings.choices import Choices
from cbm_core.readings.columns import behaviour
from cbm_core.readings.result import Readings
from cbm_core.readings.sound_spells import READINGS_THAT_TELL, sound_spells

_LEAST_GAINS = 10  # Fewer are too few to doubt.
_SURE_TREND = 2.0  # In standard errors.
_MANY_CHANGES = 0.36  # A life has three readings at the least.
_WILD_SHARE, _WILD_PART = 0.03, 0.6  # If that share of the gains holds this part of the wear.
_OTHER_MEASURE = 12  # Readings this many times the others' are in another unit of measure.
_MOST_NAMED = 3
_MOSTLY_UNCHANGED = 0.6  # The share of gains that are 0, in a column of names.
_NO_DIRECTION, _GROWS_WITH_THE_GAP = 0.3, 0.4  # A mean sign of the moves, and a rank correlation.
_LEAST_UNITS, _NEARLY_ALL = 6, 0.8  # To doubt units that were read twice.
_LEAST_CHANGES = 4
_WILD = 10  # Times the gain that 9 in 10 are under.
# For idle units: the gains, and the widths of the gauge's noise, that it takes to tell.
_TELLING_GAINS, _TELLING_WEAR = 4, 4
_SLOWEST, _AS_NEW = 0.1, 0.25  # A share of the units that wear, and one of their wear.
_SELDOM_STILL, _LEAST_IDLE = 0.4, 0.05  # The median gain over the mean, and a share of the units.
# Parts take turns if this share of gains is back to back, and the others are this much slower.
_BACK_TO_BACK, _RATE_WHEN_AWAY, _MOST_ON_ONE_COUNTER = 0.4, 0.4, 5_000

Check = Callable[[Readings, Choices], str | None]


def no_trend(readings: Readings, choices: Choices) -> str | None:
    gains = readings.steps()
    if len(gains.gains) < _LEAST_GAINS or _looks_like_increments(readings, choices):
        return None
    rising = np.sign(gains.gains).sum() / math.sqrt(int(np.count_nonzero(gains.gains)) or 1)
    if rising > _SURE_TREND or (gains.gains >= 0).all():
        return None
    # Between the first and the second half of each run, which outruns a gauge's noise.
    middle = np.bincount(gains.runs, gains.ages + gains.durations / 2) / np.bincount(gains.runs)
    side = np.sign(gains.ages + gains.durations / 2 - middle[gains.runs])
    rise = float((side * (gains.worn + gains.gains / 2)).sum())
    scatter = float(np.sqrt((gains.gains**2).sum()))
    if rise > _SURE_TREND * scatter:
        return None
    return (
        f"{quoted(readings.layout.value[0])} shows no trend with time, so it may not be wear at "
        "all. Check the columns."
    )


def names_as_wear(readings: Readings, choices: Choices) -> str | None:
    """Machines are numbered as they are bought, so their numbers can follow their hours."""
    values, heading = readings.points["reading"].to_numpy(), words.plain(readings.layout.value[0])
    if choices.value or words.wear_word(heading) in ("wear", "measured") or (values % 1).any():
        return None
    gains, rows = readings.steps().gains, np.diff(readings.points["row"])
    rows = rows[np.diff(readings.points["run"]) == 0]
    is_shuffled = min((rows < 0).sum(), (rows > 0).sum()) >= 3
    if len(gains) < _LEAST_GAINS or (gains == 0).mean() < _MOSTLY_UNCHANGED or not is_shuffled:
        return None
    return (
        f"{quoted(readings.layout.value[0])} looks like the numbers of machines, and not like "
        "wear. This file may hold no wear readings. Check the columns."
    )


def _looks_like_increments(readings: Readings, choices: Choices) -> bool:
    points = readings.points
    if choices.increments is not None or len(points) < _LEAST_GAINS or points["reading"].min() < 0:
        return False
    values, follows = points["reading"].to_numpy(), np.diff(points["unit"].cat.codes) == 0
    moves = np.diff(values)[follows]
    wanders = (
        len(moves) >= _LEAST_GAINS
        and abs(np.sign(moves).mean()) < _NO_DIRECTION
        and moves.std(ddof=1) > values.std(ddof=1)
    )
    heading = words.plain(readings.layout.value[0])
    is_named = bool(words.EACH_TIME.search(heading)) or words.wear_word(heading) == "wear"
    if not wanders:
        return False
    gaps = np.diff(points["time"])[follows]
    return is_named or behaviour.trend(gaps, values[1:][follows]) > _GROWS_WITH_THE_GAP


def increments(readings: Readings, choices: Choices) -> str | None:
    if not _looks_like_increments(readings, choices):
        return None
    return (
        f"{quoted(readings.layout.value[0])} does not build up with time. If each row holds only "
        "the wear since the last, as for one campaign, say so (increments) to have it added up."
    )


def read_once(readings: Readings, choices: Choices) -> str | None:
    counts = np.bincount(readings.points["unit"].cat.codes)
    once = int((counts == 1).sum())
    if choices.from_new is not None or once <= max(len(counts) / 2, 1):
        return None
    return (
        f"{once:,} of {len(counts):,} units were read only once, so they add nothing to the fit. "
        "Say whether every unit was new at time 0."
    )


def read_twice(readings: Readings, choices: Choices) -> str | None:
    counts = np.bincount(readings.points["unit"].cat.codes)
    is_expected = readings.layout.earlier or choices.from_new or not readings.layout.time
    if (
        is_expected
        or read_once(readings, choices)
        or len(counts) < _LEAST_UNITS
        or (counts <= 2).mean() <= _NEARLY_ALL
    ):
        return None
    return (
        f"{(counts <= 2).sum():,} of {len(counts):,} units were read only once or twice. Check "
        "that the unit column does not split one unit into many."
    )


def many_replacements(readings: Readings, choices: Choices) -> str | None:
    changes, count = len(readings.replacements), len(readings.points)
    if (
        changes < _LEAST_CHANGES
        or changes <= _MANY_CHANGES * count
        or _looks_like_increments(readings, choices)
    ):
        return None
    return (
        f"{changes:,} of {count:,} readings were taken as a new part's. Check the columns, and "
        "whether the reading rises or falls with wear."
    )


def dates_go_back(readings: Readings, choices: Choices) -> str | None:
    """A counter may start again with each part, but the calendar cannot."""
    points = readings.points
    goes_back = (np.diff(points["time"]) < 0) & (np.diff(points["unit"].cat.codes) == 0)
    if not (readings.calendar and goes_back.any()):
        return None
    return (
        f"A unit's dates start again at row {points['row'].iloc[goes_back.argmax() + 1]}. Check "
        "the unit column, and whether days and months have been swapped in some dates."
    )


def wild_gains(readings: Readings, choices: Choices) -> str | None:
    gains = np.sort(readings.steps().gains)
    if len(gains) < 2 * _LEAST_GAINS:
        return None
    wild = gains[gains > _WILD * np.quantile(np.abs(gains), 0.9)]
    are_few = len(wild) <= max(_WILD_SHARE * len(gains), 1)
    if not (are_few and wild.sum() > _WILD_PART * gains.sum() > 0):
        return None
    return (
        f"Most of the wear comes from {counted(len(wild), 'increment')} of {len(gains):,}, the "
        f"largest being {number(gains[-1])}. If those are bad cells, set them aside."
    )


def idle_units(readings: Readings) -> list[str]:
    """Those that show no wear over a time in which the usual unit shows plenty."""
    gains, points = readings.steps(), readings.wearing_points
    owners = points["unit"].cat.codes.to_numpy()[1:][np.diff(points["run"]) == 0]
    if len(names := points["unit"].cat.categories) < 4 or not len(owners):
        return []
    worn, time = (np.bincount(owners, part, len(names)) for part in (gains.gains, gains.durations))
    moves = np.abs(gains.gains[gains.gains != 0])
    # What the gauge cannot show: its noise, or else its step.
    unseen = 3 * float(np.sqrt(np.mean(gains.gains.clip(max=0) ** 2) * 2))
    unseen = max(unseen, moves.min(initial=np.inf) if len(moves) < len(owners) else 0)
    is_still = np.abs(worn) <= unseen
    if not (wears := ~is_still & (worn > 0)).any():
        return []
    # Even the slowest of the others must have worn plainly in the time.
    slowest = float(np.quantile(worn[wears] / time[wears], _SLOWEST))
    most_worn = points.groupby("unit", observed=False)["wear"].max().to_numpy()
    idle = (
        is_still
        & (slowest * time > _TELLING_WEAR * unseen)
        & (most_worn < _AS_NEW * np.median(most_worn[wears]))
    )
    idle &= np.bincount(owners, minlength=len(names)) >= _TELLING_GAINS
    # Erratic wear can rest for long by chance, so the usual unit must seldom stand still.
    busy = gains.gains[~idle[owners]]
    if not np.median(busy) > _SELDOM_STILL * busy.mean() or idle.mean() <= _LEAST_IDLE:
        return []
    some = points[:READINGS_THAT_TELL]
    starts = np.diff(some["run"], prepend=-1) != 0
    # Where the others wait for a fault too, these have only had none yet.
    waits = sound_spells(starts, some["time"].to_numpy(float), some["wear"].to_numpy(float))
    return [] if waits else list(names[idle])


def spares(readings: Readings, choices: Choices) -> str | None:
    if not (names := idle_units(readings)):
        return None
    some = listed([quoted(name) for name in names[:_MOST_NAMED]])
    return (
        f"{counted(len(names), 'unit')} never wore, such as {some}. If they are spares that "
        "stood idle, leave them out (leave_out). If they were in use, they belong in the fit."
    )


def take_turns(readings: Readings, choices: Choices) -> str | None:
    """A part's gain does not grow with the time that it was away while others were read."""
    points = readings.points
    if (
        choices.take_turns is not None
        or readings.unit_count < 2
        or len(points) > _MOST_ON_ONE_COUNTER
    ):
        return None
    times, within = points["time"].to_numpy(), np.diff(points["run"]) == 0
    gaps, gains = np.diff(times)[within], np.diff(points["wear"])[within]
    moments = np.unique(times)
    skipped = np.diff(np.searchsorted(moments, times))[within] - 1
    away = (skipped >= 2) & (
        gaps > 2 * np.median(gaps[skipped == 0] if (skipped == 0).any() else np.inf)
    )
    if away.sum() < 3 or (skipped == 0).mean() < _BACK_TO_BACK:
        return None
    rates = [gains[part].sum() / gaps[part].sum() for part in (away, skipped == 0)]
    if not rates[0] < _RATE_WHEN_AWAY * rates[1] > 0:
        return None
    return (
        "The parts seem to take turns on one counter: each hardly wears while the others are being "
        "read. Say so (take_turns), and only its own turns will count."
    )


def two_measures(readings: Readings, choices: Choices) -> str | None:
    """With no column to say so: the units fall into two groups, far apart in their readings."""
    units = readings.points["unit"].cat
    largest = np.zeros(len(units.categories))
    np.maximum.at(largest, units.codes.to_numpy(), np.abs(readings.points["reading"].to_numpy()))
    sizes = pd.Series(largest, units.categories)
    sizes = sizes[sizes > 0].sort_values()
    if len(sizes) < 2:
        return None
    logs = np.log(sizes.to_numpy())
    place = int(np.diff(logs).argmax())
    gap, within = (
        logs[place + 1] - logs[place],
        max(np.ptp(logs[: place + 1]), np.ptp(logs[place + 1 :])),
    )
    is_from_zero = not readings.gauge.falls and not readings.gauge.new_reading
    if (
        gap < math.log(_OTHER_MEASURE)
        or gap < 2 * within
        or (is_from_zero and min(place + 1, len(logs) - place - 1) < 2)
    ):
        return None
    return (
        f"Some units, such as {quoted(sizes.index[place + 1])}, read {number(math.exp(gap), 2)} "
        f"times as much as others, such as {quoted(sizes.index[place])}. If the column holds two "
        "units of measure, leave one group out (leave_out)."
    )


# Each one's name is its doubt's code.
CHECKS: tuple[Check, ...] = (
    read_once,
    read_twice,
    increments,
    no_trend,
    names_as_wear,
    many_replacements,
    dates_go_back,
    wild_gains,
    spares,
    take_turns,
    two_measures,
)


def doubts_on(readings: Readings, choices: Choices) -> list[Note]:
    found = ((check.__name__, check(readings, choices)) for check in CHECKS)
    return [Note(code, message) for code, message in found if message]
