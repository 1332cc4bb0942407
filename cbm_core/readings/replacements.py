"""Where a part was replaced, going by the readings alone."""

import numpy as np

from cbm_core.model.arrays import Flags
from cbm_core.readings.trace import Trace


def replaced_before(trace: Trace, least_drop: float | None) -> Flags:
    """The readings that are a new part's first, on a clock that runs on.

    Unless the least drop is given, a plain replacement undoes over half of the wear so far and a
    good part of a life's, and stands well clear of the gauge's noise. Where there are plain ones,
    any drop beyond the noise is one too: an early change, or a part of another size.
    """
    drops = np.nan_to_num(-trace.gain_in)
    if least_drop is not None:
        return np.asarray(drops >= least_drop)
    if not (drops > 0).any():
        return trace.first & False
    worn = np.roll(trace.level, 1) - trace.each_track(np.minimum, trace.level)
    plain = (drops > 0.5 * worn) & (drops > 0.2 * trace.span)
    noise = drops[(drops > 0) & ~plain & ~trace.goes_back]
    if len(noise) >= 3:
        clear = trace.goes_back & (drops > np.maximum(0.5 * trace.span, 2 * noise.max()))
        plain &= clear | (drops > 5 * np.sqrt(np.mean(noise**2)))
    else:
        plain &= trace.goes_back | (drops > 0.4 * trace.span)
    # One high reading is followed by a drop too, but only back to where it was.
    earlier = np.nan_to_num(np.roll(trace.gain_in, 1))
    lasting = (drops > earlier + 0.5 * trace.tolerance) & ~(
        trace.gain_out > drops / 2 + trace.usual_gain
    )
    plain &= (drops > earlier) | (worn - earlier < 0.2 * trace.span)
    lesser = trace.goes_back & lasting & (drops > (0.1 if plain.any() else 0.35) * trace.span)
    if len(noise) and (len(noise) < 12 or not plain.any()):  # There is little else to go by.
        lesser &= drops > 3 * noise.max()
    return np.asarray(plain | (lesser & (drops > 1.2 * trace.usual_gain * (len(noise) < 12))))
