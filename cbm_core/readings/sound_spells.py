"""Runs whose readings stay flat and then rise, as those of a part that is sound until a fault."""

from typing import NamedTuple

import numpy as np
from scipy.stats import median_abs_deviation

from cbm_core.model.arrays import Flags, Floats, Integers

_CLEAR_OF_NOISE, _LEAST_RISE = 4.5, 0.02  # A fault shows beyond both: in errors, and of the reach.
LEAST_FAULTS, _LEAST_GAINS = 3, 8
_EARLY, _CREEP = 0.7, 0.12  # In this share of its sound time, a run gains at most this of the rise.
_FLAT = 0.1  # And from one reading to the next, at most this share of what it gains later.
_MOST_UNLIKE = 3  # Standard deviations. A run that starts higher already has its fault.
_CLIPPED = 1.7  # A gauge that cannot read below new shows this much less scatter than it has.
READINGS_THAT_TELL = 5_000  # The reader looks at no more, to stay quick.


class SoundSpells(NamedTuple):
    """Each run is split where it leaves the gauge's noise for good."""

    level: float  # What a sound part reads.
    error: float  # The scatter about that: the gauge's, and how sound units differ.
    noise: float  # The gauge's alone.
    rise: float  # Above a run's own level, beyond which a fault shows.
    reach: float  # How far the readings rise.
    shows: Flags  # By reading.
    own_levels: Floats  # By run, as are the rest.
    first: Integers  # The place of its first reading.
    last_sound: Integers
    flat_for: Floats
    faulted: Flags


def sound_spells(starts: Flags, time: Floats, worn: Floats) -> SoundSpells | None:
    """None unless enough runs stay flat before they rise. `starts` marks each first reading."""
    if len(first := np.flatnonzero(starts)) < LEAST_FAULTS:
        return None
    runs, within, gains = starts.cumsum() - 1, ~starts[1:], np.diff(worn)
    drops = gains[within & (gains < 0)]
    noise = float(np.sqrt(np.sum(drops**2) / (2 * len(drops) or 1)))
    own = _own_levels(worn[first], noise)
    risen, places = worn - own[runs], np.arange(len(worn))
    reach = float(np.quantile(risen, 0.99))
    rise = max(_CLEAR_OF_NOISE * noise, _LEAST_RISE * reach)
    last_sound = np.maximum.reduceat(np.where(risen <= rise, places, -1), first)
    shows, was_sound = places > last_sound[runs], last_sound >= 0
    faulted = (np.bincount(runs, shows) > 0) & was_sound
    if faulted.sum() < LEAST_FAULTS or (within & shows[:-1]).sum() < _LEAST_GAINS:
        return None
    flat_for = np.where(was_sound, time[last_sound] - time[first], 0)
    early = ~shows & (time - time[first][runs] <= _EARLY * flat_for[runs])
    # Runs that never rise prove nothing here, as they may be spares that stood idle.
    steps = gains[within & (early & faulted[runs])[1:]]
    creep, by_noise = steps.sum() / faulted.sum(), 2 * noise / np.sqrt(faulted.sum())
    if len(steps) < _LEAST_GAINS or creep > _CREEP * rise + by_noise:
        return None
    if steps.mean() > _FLAT * gains[within & shows[1:]].mean():
        return None
    is_clipped = np.mean(worn[early] == worn.min()) > 0.25
    noise = float(gains[within & early[1:]].std() / 2**0.5 * (_CLIPPED if is_clipped else 1))
    # An exact gauge needs no averaging, which would only take in the first traces of wear.
    level = float(np.median(worn[early] if len(drops) else own))
    error = max(noise, float(worn[early].std()))
    return SoundSpells(
        level, error, noise, rise, reach, shows, own, first, last_sound, flat_for, faulted
    )


def _own_levels(firsts: Floats, noise: float) -> Floats:
    """Each run's first reading, drawn towards the usual one as far as noise explains the gap."""
    usual = np.median(firsts)
    differ = median_abs_deviation(firsts, scale="normal")
    trust = 1 - (noise / differ) ** 2 if differ > noise else 0.0
    return np.asarray(usual + trust * (firsts - usual).clip(max=_MOST_UNLIKE * differ))
