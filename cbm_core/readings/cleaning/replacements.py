"""Where a part was replaced, going by the readings alone. Sizes are shares of a life's wear."""

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Floats
from cbm_core.readings.cleaning.trace import MAD_TO_SD, Trace

_PLAIN, _PLAIN_ALONE, _LARGE = 0.2, 0.4, 0.5
_LESSER, _LESSER_ALONE, _LIKELY = 0.1, 0.35, 0.25
_CLEAR_OF_NOISE, _BEYOND_NOISE = 5, 2.6  # In root mean squares of the small drops.
_CLEAR_OF_ALL, _CLEAR_IF_FEW = 2, 3  # Times the largest of them.
_OVER_A_GAIN = 1.2  # With the noise unknown, a drop must undo more than an interval's wear.
_ODD_NOISE = 4  # In medians of them. Under 1 in 100 of a normal error's drops are larger.
# Drops, to know their size, and to know that parts are changed.
_SOME_NOISE, _ENOUGH_NOISE, _ENOUGH_PLAIN = 3, 12, 5
# A unit whose readings go back more often than this is noisy, since a life has three at the least.
_NOISY_SHARE, _NOISY_REACH = 0.36, 4.5
_AS_NEW, _MOST_NEW_PARTS = 0.3, 0.99  # How worn a new part may read, and the share that are so.
_COMES_BACK = 0.75  # If the next reading undoes this share of a drop, the drop was an outlier.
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
    if len(noise) >= _SOME_NOISE:
        clear = trace.goes_back & (
            drops > np.maximum(_LARGE * trace.span, _CLEAR_OF_ALL * noise.max())
        )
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
    return np.asarray(found & _reads_as_new(trace, plain))


def _reads_as_new(trace: Trace, plain: Flags) -> Flags:
    """A top-up or a recovery undoes some wear, but does not reach what new parts read."""
    newest = trace.each_track(np.minimum, trace.level)
    is_newest = trace.level <= newest + _AS_NEW * trace.span
    # A part may have run for a whole interval when it is first read, and faster than later on.
    young = trace.gain_out[(plain | trace.first) & is_newest & ~trace.last]
    ran = np.maximum(trace.own_gain, np.median(young) if len(young) else 0) + trace.tolerance / 2
    if (plain & is_newest).sum() >= _ENOUGH_PLAIN:  # A unit may get a part of another unit's size.
        newest = np.maximum(newest, np.quantile(trace.level[plain & is_newest], _MOST_NEW_PARTS))
    # Where it goes back further yet, the first reading was only a poor one of the new part.
    best = np.fmin(trace.level, trace.level + trace.gain_out)
    return np.asarray(is_newest | (best <= newest + ran))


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
        reach[is_noisy] = np.where(
            drop > _DROP_OVER_RISE * rise, 0, _NOISY_REACH * MAD_TO_SD * size
        )
    return reach


def _lesser(trace: Trace, drops: Floats, earlier: Floats, noise: Floats, any_plain: bool) -> Flags:
    comes_back = trace.gain_out > drops / 2 + trace.usual_gain
    lasting = (drops > earlier + trace.tolerance / 2) & ~comes_back
    found = (
        trace.goes_back & lasting & (drops > (_LESSER if any_plain else _LESSER_ALONE) * trace.span)
    )
    if len(noise) and (len(noise) < _ENOUGH_NOISE or not any_plain):  # Little else to go by.
        found &= drops > _CLEAR_IF_FEW * noise.max()
    if len(noise) < _ENOUGH_NOISE:
        found &= drops > _OVER_A_GAIN * trace.usual_gain
    return np.asarray(found)


def _likely(trace: Trace, drops: Floats, earlier: Floats, noise: Floats) -> Flags:
    """In a fleet that is known to change its parts, against each unit's own gains and size."""
    usual = 2 * float(np.median(noise))
    small = np.sqrt(np.mean(np.minimum(noise, usual) ** 2))
    own_span = trace.each_track(np.maximum, trace.level) - trace.each_track(np.minimum, trace.level)
    # A spike comes from where the readings return to. Sudden damage is followed by a new part.
    is_a_spike = (earlier - trace.own_gain >= _COMES_BACK * drops) & (earlier - drops < small)
    is_a_spike &= ~trace.goes_back  # The rules for outliers have found so large a one to be real.
    is_lasting = ~is_a_spike & (
        np.nan_to_num(trace.gain_out) - trace.own_gain < _COMES_BACK * drops
    )
    # The mean of two readings on each side shows a step through more noise than one does.
    over_two = np.minimum(drops, drops - (earlier + np.nan_to_num(trace.gain_out)) / 2)
    is_clear = np.maximum(drops, np.sqrt(2) * over_two) > _BEYOND_NOISE * small
    return np.asarray(is_clear & (drops > _LIKELY * own_span) & is_lasting)
