"""How the values behave under a choice of columns. No heading is looked at here."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import spearmanr

from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.readings.columns.labels import by_key

_MOST_ROWS = 1_500
_LEAST_MISS = 0.02  # In spreads. A reading that is foretold more closely earns no more.
_CLASH = 0.1  # The surprise of two different readings of one unit at one time.
_AS_GOOD_AS_WEAR = 2.0  # A mean log miss. Only clocks and counters are foretold much better.
_PASSES_DRIFT, _LEAST_LATER = 1.6, 0.1
_ENOUGH_PASSES, _PERSISTENT = 20, 0.45  # Pairs, and their correlation from visit to visit.
_NEAR_A_LEVEL = 0.4  # The nearest tenth's distance from it, over the furthest tenth's.
_LEAP_BACK = 0.3  # What a replacement or a bad cell counts for, against a small step back.


@dataclass(frozen=True, eq=False)
class Behaviour:
    """For one grouping into units and one time column, an entry for each column of values."""

    surprise: Floats  # How badly a reading is foretold by its unit's last; lower is better.
    foretold: Floats  # The same for each pair of readings, from 0 to 1 where it is as good as wear.
    one_way: Floats  # 1 if the values move one way with time, and 0 if they wander or stay.
    reversals: Floats  # The share of changes that go against the rest.
    gains: Floats  # [pair of readings, column]
    durations: Floats


def some_units(key: Integers) -> Integers:
    """The rows of the first few units: enough to judge by."""
    if len(key) <= _MOST_ROWS:
        return np.arange(len(key))
    enough = np.searchsorted(np.bincount(key).cumsum(), _MOST_ROWS)
    return np.flatnonzero(key <= enough)[: 2 * _MOST_ROWS]


def restarts(key: Integers, times: Floats) -> tuple[Integers, Integers]:
    """The rows in order of unit, and the places in that order where time turns back."""
    order = by_key(key)
    moves = np.where(np.diff(key[order]) == 0, np.diff(times[order]), 0)
    forward = 1 if (moves > 0).sum() >= (moves < 0).sum() else -1
    return order, np.flatnonzero(forward * moves < 0) + 1


def blocks_start_again(key: Integers, times: Floats) -> float:
    """If each unit's rows stand together, the share of the blocks at which time turns back."""
    between = np.diff(key) != 0
    if not 0 < between.sum() == len(np.unique(key)) - 1:
        return 0.0
    moves = np.sign(np.nan_to_num(np.diff(times)))
    return float(np.mean(moves[between] * moves[~between].sum() < 0))


def split_at_restarts(key: Integers, times: Floats) -> Integers | None:
    """A finer key, if time starts again now and then, as it does after a replacement."""
    order, turns = restarts(key, times)
    if not 0 < len(turns) < len(key) / 3:
        return None
    begins = np.append(True, np.diff(key[order]) != 0)
    begins[turns] = True
    lives = np.empty_like(key)
    lives[order] = begins.cumsum()
    return lives


def observe(key: Integers, times: Floats, values: Floats, spreads: Floats) -> Behaviour:
    """`values` is [row, column], and `spreads` each column's typical scatter over the file."""
    order = np.lexsort((times, key))
    key, times, values = key[order], times[order], values[order]
    paired = (np.diff(key) == 0) & np.isfinite(np.diff(times))
    gains, durations = np.diff(values, axis=0)[paired], np.diff(times)[paired]
    direction = np.where(
        (np.sign(np.nan_to_num(gains)) * (durations > 0)[:, None]).sum(0) < 0, -1, 1
    )
    late = times[1:][paired] > (np.median(times[1:][paired]) if paired.any() else 0)
    surprise = _surprise(direction * gains / spreads, durations, late)
    one_way, reversals, moving = _one_way(direction * gains[durations > 0])
    lag = max(len(key) // (len(key) - int(paired.sum())) // 3, 2)  # Far enough to outrun noise.
    apart = (key[lag:] == key[:-lag]) & (times[lag:] > times[:-lag])
    if apart.sum() >= 4:
        far = np.sign((values[lag:] - values[:-lag])[apart])
        trend = np.abs(np.nansum(far, axis=0)) / np.maximum(np.isfinite(far).sum(axis=0), 1)
        one_way = np.maximum(one_way, trend * (0.3 + 0.6 * moving))
    return Behaviour(
        surprise=surprise / np.maximum(np.isfinite(values).sum(axis=0), 1),
        foretold=(-surprise / (np.isfinite(gains).sum(axis=0) + 1) / _AS_GOOD_AS_WEAR).clip(0, 1),
        one_way=one_way.clip(0, 1),
        reversals=reversals,
        gains=gains,
        durations=durations,
    )


def _surprise(gains: Floats, durations: Floats, late: Flags) -> Floats:
    """The summed log of how far one rate misses each gain, in spreads.

    A reading that no other foretells counts as a complete miss, which is log 1. So does a mere
    repeat, as when all units start at 0.
    """
    known, later, gains = np.isfinite(gains), (durations > 0)[:, None], np.nan_to_num(gains)
    modest = known & (gains < 2) & (gains > -0.5)  # A replacement says nothing of the rate.
    rate = (gains * modest).sum(axis=0) / np.maximum(durations @ modest, 1e-300)
    misses = np.minimum(np.abs(gains - durations[:, None] * rate), 1)
    clashes = known & ~later & (gains != 0)
    # Readings at one visit foretell each other only as passes do: they are few, and do not drift.
    early_gap, late_gap = (
        np.abs(gains[part]).sum(axis=0) / max(part.sum(), 1)
        for part in (~late & (durations == 0), late & (durations == 0))
    )
    are_passes = (late_gap <= _PASSES_DRIFT * early_gap) & (later.sum() > _LEAST_LATER * len(later))
    foretold = known & (later | (clashes & are_passes & ~_keep_their_order(gains, durations)))
    logs = np.log((misses + _LEAST_MISS) / (1 + _LEAST_MISS))
    return np.asarray((foretold * logs + _CLASH * clashes).sum(axis=0))


def _keep_their_order(gains: Floats, durations: Floats) -> Flags:
    """Whether readings at one visit differ in the same way at the next, as measuring points do."""
    visits = np.flatnonzero(durations > 0)
    lag = int(np.median(np.diff(visits))) if len(visits) > 1 else 1
    both = (durations[:-lag] == 0) & (durations[lag:] == 0)
    if both.sum() < _ENOUGH_PASSES:
        return np.zeros(gains.shape[1], bool)
    first, second = (part[both] - part[both].mean(axis=0) for part in (gains[:-lag], gains[lag:]))
    return np.asarray((first * second).sum(axis=0) > _PERSISTENT * (first**2).sum(axis=0))


def _one_way(moves: Floats) -> tuple[Floats, Floats, Floats]:
    """The shares of the moves that go forward on balance, that go back, and that go anywhere."""
    count, moves = np.maximum(np.isfinite(moves).sum(axis=0), 1), np.nan_to_num(moves)
    forward, back = (moves > 0).sum(axis=0), moves < 0
    usual = moves.clip(min=0).sum(axis=0) / np.maximum(forward, 1)
    against = (back * np.where(moves < -2 * usual, _LEAP_BACK, 1)).sum(axis=0)
    return (
        (forward - against) / count,
        back.sum(axis=0) / count,
        (forward + back.sum(axis=0)) / count,
    )


def spread_of(values: Floats) -> float:
    known = values[np.isfinite(values)]
    known = known[:: len(known) // 2000 + 1]
    low, high = np.quantile(known, [0.1, 0.9]) if known.size else (0.0, 0.0)
    return float(high - low) / 2 or float(np.ptp(known) if known.size else 0) or 1.0


def is_whole(values: Floats) -> bool:
    return not np.nan_to_num(values[:2000] % 1).any()


def is_a_serial_number(values: Floats) -> bool:
    """Large whole numbers, each used once, far from 0 for how little they differ."""
    known = values[np.isfinite(values)][:2000]
    if len(known) < 3 or not is_whole(known) or len(np.unique(known)) < 0.95 * len(known):
        return False
    return bool(known.min() > max(2 * np.ptp(known), 999))


def counts_rows(values: Floats) -> bool:
    return bool((np.diff(values[:2000]) == 1).all())


def is_proportional(one: Floats, other: Floats) -> bool:
    known = np.isfinite(one) & np.isfinite(other)
    one, other = one[known], other[known]
    return bool(one.size > 1 and (one @ other) ** 2 > 0.9995 * (one @ one) * (other @ other))


def comes_near(values: Floats, level: Floats) -> bool:
    """Whether some of the values are at the level, for how far the others stray from it."""
    away = np.abs(values - level)[:_MOST_ROWS]
    if not len(away := away[np.isfinite(away)]):
        return False
    near, far = np.quantile(away, [0.1, 0.9])
    return bool(near < _NEAR_A_LEVEL * far)


def is_shared(times: Floats, values: Floats) -> bool:
    """Whether several units give the same fine value at each time, as a plant's counter does."""
    visits = np.unique((times + 1j * values)[:_MOST_ROWS])
    return 2 * len(visits) < min(len(times), _MOST_ROWS) and len(
        np.unique(visits.imag)
    ) > 0.8 * len(visits)


def trend(times: Floats, values: Floats) -> float:
    """Spearman's rank correlation, or 0 where there is none."""
    known = np.isfinite(times) & np.isfinite(values)
    if known.sum() < 2 or not (np.ptp(times[known]) and np.ptp(values[known])):
        return 0.0
    return float(spearmanr(times[known], values[known]).statistic)
