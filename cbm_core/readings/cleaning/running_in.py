"""Running-in: at first a new bearing's vibration settles, and a new cell gains capacity."""

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Floats
from cbm_core.readings.cleaning.trace import Trace

_LEAST_RUNS, _LEAST_READINGS = 2, 4
_CLEAR_OF_NOISE = 4  # In gauge errors. The best of a hundred flat readings seldom lies so far off.
_LEAST_SETTLING, _A_NEW_PART = 0.01, 0.25  # Steps back, as shares of a life's wear.


def settled_readings(trace: Trace) -> Floats | None:
    """Each run's readings before its best one, held at that best. None unless most runs show it."""
    if (trace.gain_out[trace.first] < 0).sum() <= trace.first.sum() / 3:
        return None
    # A step back is a new part's only if it ends a rise, and from beyond where the unit began.
    after_a_rise = np.roll(trace.gain_in > -_A_NEW_PART * trace.span, 1)
    was_worn = np.roll(trace.level, 1) > trace.level[trace.first][trace.number]
    starts = trace.first | ((trace.gain_in < -_A_NEW_PART * trace.span) & after_a_rise & was_worn)
    runs, level, places = starts.cumsum() - 1, pd.Series(trace.level), np.arange(len(starts))
    first, best = np.flatnonzero(starts), level.groupby(runs).idxmin().to_numpy()
    lengths = np.bincount(runs)
    later = trace.gain_in[places > best[runs]]
    drops = later[later < 0]
    error = np.sqrt(np.mean(drops**2) / 2) if len(drops) else 0.0
    least = np.maximum(_CLEAR_OF_NOISE * error, _LEAST_SETTLING * trace.span[first])
    wears_on = level.groupby(runs).last().to_numpy() > trace.level[best] + least
    shows = (
        (trace.level[first] - trace.level[best] > least) & (best - first < lengths / 2) & wears_on
    )
    if shows.sum() < max(_LEAST_RUNS, (lengths >= _LEAST_READINGS).sum() / 2 + 0.5):
        return None
    is_held = (places < best[runs]) & (best - first <= 2 * (best - first)[shows].max())[runs]
    return np.where(is_held, trace.reading[best][runs], trace.reading)
