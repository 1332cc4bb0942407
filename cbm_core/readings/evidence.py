"""How the values behave under a choice of columns. No heading is looked at here."""

from dataclasses import dataclass

import numpy as np

from cbm_core.model.arrays import Floats, Integers
from cbm_core.readings.labels import by_key

_MOST_ROWS = 1_500


@dataclass(frozen=True, eq=False)
class Clues:
    """For one grouping into units and one time column, an entry for each column of values."""

    surprise: Floats  # How badly a reading is foretold by its unit's last; lower is better.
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
    moves = np.diff(times[order]) * (np.diff(key[order]) == 0)
    forward = 1 if (moves > 0).sum() >= (moves < 0).sum() else -1
    return order, np.flatnonzero(forward * moves < 0) + 1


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


def weigh(key: Integers, times: Floats, values: Floats, spreads: Floats) -> Clues:
    """`values` is [row, column], and `spreads` each column's typical scatter over the file."""
    order = np.lexsort((times, key))
    key, times, values = key[order], times[order], values[order]
    paired = (np.diff(key) == 0) & np.isfinite(np.diff(times))
    gains, durations = np.diff(values, axis=0)[paired], np.diff(times)[paired]
    known, later = np.isfinite(gains), (durations > 0)[:, None]
    gains = np.nan_to_num(gains)
    modest = known & (np.abs(gains) < 2 * spreads)
    direction = np.where((np.sign(gains) * later).sum(axis=0) < 0, -1, 1)
    modest &= direction * gains > -spreads / 2  # A replacement says nothing of the rate.
    rate = (gains * modest).sum(axis=0) / np.maximum(durations @ modest, 1e-300)
    misses = np.minimum(np.abs(gains - durations[:, None] * rate) / spreads, 1)
    clashes = known & ~later & (gains != 0)
    # A reading that no other foretells counts as a complete miss, which is log 1.
    # So does a mere repeat, as when all units start at 0.
    # Readings at one visit foretell each other only as passes do: they are few, and do not drift.
    late = (times[1:][paired] > np.nanmedian(times))[:, None]
    early_gap, late_gap = (
        (np.abs(gains) * (part & ~later)).sum(axis=0) / np.maximum((part & ~later).sum(), 1)
        for part in (~late, late)
    )
    passes = (late_gap <= 1.6 * early_gap) & (later.mean() > 0.1 if later.size else False)
    foretold = known & (later | (clashes & passes))
    surprise = (foretold * np.log((misses + 0.02) / 1.02) + 0.1 * clashes).sum(axis=0)
    surprise /= np.maximum(np.isfinite(values).sum(axis=0), 1)

    moves = direction * gains * later
    count = np.maximum((known & later).sum(axis=0), 1)
    forward, back = (moves > 0).sum(axis=0), moves < 0
    usual = moves.clip(min=0).sum(axis=0) / np.maximum(forward, 1)
    # A leap back is a replacement or a bad cell, and counts for little.
    one_way = (forward - (back * np.where(moves < -2 * usual, 0.3, 1)).sum(axis=0)) / count
    moving = (forward + back.sum(axis=0)) / count
    lag = max(len(key) // (len(key) - int(paired.sum())) // 3, 2)  # Far enough to outrun noise.
    apart = (key[lag:] == key[:-lag]) & (times[lag:] > times[:-lag])
    if apart.sum() >= 4:
        far = np.sign((values[lag:] - values[:-lag])[apart])
        trend = np.abs(np.nansum(far, axis=0)) / np.maximum(np.isfinite(far).sum(axis=0), 1)
        one_way = np.maximum(one_way, trend * (0.3 + 0.6 * moving))
    reversals = back.sum(axis=0) / count
    return Clues(surprise, one_way.clip(0, 1), reversals, np.where(known, gains, np.nan), durations)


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


def is_shared(times: Floats, values: Floats) -> bool:
    """Whether several units give the same fine value at each time, as a plant's counter does."""
    visits = np.unique((times + 1j * values)[:_MOST_ROWS])
    return 2 * len(visits) < min(len(times), _MOST_ROWS) and len(
        np.unique(visits.imag)
    ) > 0.8 * len(visits)
