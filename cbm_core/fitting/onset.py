"""Parts that stay sound and then wear: the delay-time model (Christer and Waller, 1984).

The mean time to a fault is the time spent sound over the number of faults, so parts that are still
sound count too.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.fitting.steady import fit_steady
from cbm_core.readings.result import gains_in
from cbm_core.readings.sound_spells import LEAST_FAULTS, sound_spells

# This share of the runs must stay flat for longer than their later wear could, by this chance.
_FLAT_SHARE, _BY_CHANCE = 0.3, 0.005
_LEAST_ONSET = 0.25  # Over the time from the fault to the reach. A shorter one is only a curve.


class Onset(NamedTuple):
    time: float
    noise: float  # Of a sound reading. One threshold serves all units, so their differences count.
    faults: int
    wearing: pd.DataFrame  # The readings from when a fault shows.


def onset_in(points: pd.DataFrame) -> Onset | None:
    time, worn = points[["time", "wear"]].to_numpy(float).T
    if (spells := sound_spells(np.diff(points["run"], prepend=-1) != 0, time, worn)) is None:
        return None
    try:
        wear = fit_steady(gains_in(points[spells.shows]), 0.0).wear
    except InputError:
        return None
    flat_for, faults = spells.flat_for, int(spells.faulted.sum())
    too_flat = wear.chance_of_reaching(spells.rise + 2 * spells.noise, flat_for) > 1 - _BY_CHANCE
    seen = np.minimum(spells.last_sound + 1, len(worn) - 1)
    dated_back = time[seen] - time[spells.first] - (worn[seen] - spells.own_levels) / wear.rate
    dated_back = np.maximum(dated_back, flat_for - spells.rise / wear.rate)
    mean = float(np.where(spells.faulted, dated_back, flat_for).clip(min=0).sum() / faults)
    if (
        too_flat.sum() < max(_FLAT_SHARE * len(flat_for), LEAST_FAULTS)
        or mean < _LEAST_ONSET * spells.reach / wear.rate
    ):
        return None
    return Onset(mean, spells.error, faults, points[spells.shows])
