"""Where a part was replaced, going by the readings alone. Sizes are shares of a life's wear."""

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Floats
from cbm_core.readings.cleaning.trace import Trace

_PLAIN, _PLAIN_ALONE, _LARGE = 0.2, 0.4, 0.5
_LESSER, _LESSER_ALONE, _LIKELY = 0.1, 0.35, 0.25
_CLEAR_OF_NOISE, _BEYOND_NOISE = 5, 2.6  # In root mean squares of the small drops.
_ODD_NOISE = 4  # In medians of them. Under 1 in 100 of a normal error's drops are larger.
# Drops, to know their size, and to know that parts are changed.
_ENOUGH_NOISE, _ENOUGH_PLAIN = 12, 5
# A unit whose readings go back more often than this is noisy, since a life has three at the least.
_NOISY_SHARE, _NOISY_REACH = 0.36, 4.5
_DROP_OVER_RISE = 1.4  # Noise goes back no further than it goes on, but for chance.


def replaced_before(trace: Trace, least_drop: float | None) -> Flags:
    """The readings that are a new part's first, on a clock that runs on.

    Unless the least drop is given, a plain replacement undoes over half of the wear so far and a
    good part of a life's, and stands well clear of the gauge's noise. Where there are plain ones,
    lesser drops count too: an early change, or a part of another size.
    """
    drops = np.nan_to_num(-trace.gain_in)
    if least_drop is not None:
        return np.asarray(drops >= least_drop)
    if not (drops > 0).any():
        return trace.first & False
    drops = np.where(drops > _own_noise(trace), drops, 0)
    worn = np.roll(trace.level, 1) - trace.each_track(np.minimum, trace.level)
    plain = (drops > worn / 2) & (drops > _PLAIN * trace.span)
    noise = -trace.gain_in[(trace.gain_in < 0) & ~plain & ~trace.goes_back]
    if len(noise) >= 3:
        clear = trace.goes_back & (drops > np.maximum(_LARGE * trace.span, 2 * noise.max()))
        # An early change among the small drops must not pass for their size.
        usual = np.minimum(noise, _ODD_NOISE * np.median(noise))
        plain &= clear | (drops > _CLEAR_OF_NOISE * np.sqrt(np.mean(usual**2)))
    else:
        plain &= trace.goes_back | (drops > _PLAIN_ALONE * trace.span)
    # One high reading is followed by a drop too, but only back to where it was.
    earlier = np.nan_to_num(np.roll(trace.gain_in, 1))
    plain &= (drops > earlier) | (worn - earlier < _PLAIN * trace.span)
    found = plain | _lesser(trace, drops, earlier, noise, bool(plain.any()))
    if plain.sum() >= _ENOUGH_PLAIN and len(noise) >= _ENOUGH_NOISE:
        found |= _likely(trace, drops, earlier, noise)
    return np.asarray(found)


def _own_noise(trace: Trace) -> Floats:
    """How far back a noisy unit goes by chance, from its own median gain size. 0 for the others."""
    has_gain = ~trace.first
    is_noisy = trace.track_mean(trace.gain_in < 0, has_gain) > _NOISY_SHARE
    is_noisy &= np.bincount(trace.number)[trace.number] > _ENOUGH_NOISE
    reach = np.zeros(len(has_gain))
    if is_noisy.any():
        gains, track = pd.Series(trace.gain_in[is_noisy]), trace.track[is_noisy]
        size, drop, rise = (
            part.abs().groupby(track).transform("median")
            for part in (gains, gains.where(gains < 0), gains.where(gains > 0))
        )
        # A fast unit goes back as often, but each of its drops undoes several gains.
        reach[is_noisy] = np.where(drop > _DROP_OVER_RISE * rise, 0, _NOISY_REACH * 1.48 * size)
    return reach


def _lesser(trace: Trace, drops: Floats, earlier: Floats, noise: Floats, any_plain: bool) -> Flags:
    comes_back = trace.gain_out > drops / 2 + trace.usual_gain
    lasting = (drops > earlier + trace.tolerance / 2) & ~comes_back
    found = (
        trace.goes_back & lasting & (drops > (_LESSER if any_plain else _LESSER_ALONE) * trace.span)
    )
    if len(noise) and (len(noise) < _ENOUGH_NOISE or not any_plain):  # Little else to go by.
        found &= drops > 3 * noise.max()
    return np.asarray(found & (drops > 1.2 * trace.usual_gain * (len(noise) < _ENOUGH_NOISE)))


def _likely(trace: Trace, drops: Floats, earlier: Floats, noise: Floats) -> Flags:
    """In a fleet that is known to change its parts, against each unit's own gains and size."""
    usual = 2 * float(np.median(noise))
    small = np.sqrt(np.mean(np.minimum(noise, usual) ** 2))
    own_span = trace.each_track(np.maximum, trace.level) - trace.each_track(np.minimum, trace.level)
    beside = np.maximum(earlier, np.nan_to_num(trace.gain_out)) - trace.own_gain
    is_lasting = beside < 0.75 * drops
    return np.asarray((drops > _BEYOND_NOISE * small) & (drops > _LIKELY * own_span) & is_lasting)
