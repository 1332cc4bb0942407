"""Parts that stay sound and then wear: the delay-time model (Christer and Waller, 1984).

Each run is split where it leaves the gauge's noise for good. The mean time to a fault is the time
spent sound over the number of faults, so parts that are still sound count too.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.fitting.steady import fit_steady
from cbm_core.readings.result import gains_in

_CLEAR_OF_NOISE, _LEAST_RISE = 4.5, 0.02  # A fault shows beyond both: in errors, and of the reach.
_LEAST_FAULTS, _LEAST_GAINS = 3, 8
# This share of the runs must stay flat for longer than their later wear could, by this chance.
_FLAT_SHARE, _BY_CHANCE = 0.3, 0.005
_LEAST_ONSET = 0.25  # Over the time from the fault to the reach. A shorter one is only a curve.
_EARLY, _CREEP = 0.7, 0.12  # In this share of its sound time, a run gains at most this of the rise.
_CLIPPED = 1.7  # A gauge that cannot read below new shows this much less scatter than it has.


class Onset(NamedTuple):
    time: float
    noise: float
    wearing: pd.DataFrame  # The readings from when a fault shows.


def onset_in(points: pd.DataFrame) -> Onset | None:
    runs, (time, worn) = pd.factorize(points["run"])[0], points[["time", "wear"]].to_numpy(float).T
    within, gains = np.diff(runs) == 0, np.diff(worn)
    first = np.flatnonzero(np.append(True, ~within))
    if len(first) < _LEAST_FAULTS:
        return None
    base, drops = float(np.median(worn[first])), gains[within & (gains < 0)]
    reach, noise = (
        float(np.quantile(worn, 0.99)) - base,
        float(np.sqrt(np.sum(drops**2) / (2 * len(drops) or 1))),
    )
    rise, places = max(_CLEAR_OF_NOISE * noise, _LEAST_RISE * reach), np.arange(len(worn))
    last_sound = np.maximum.reduceat(np.where(worn - base <= rise, places, -1), first)
    shows, was_sound = places > last_sound[runs], last_sound >= 0
    faulted = (np.bincount(runs, shows) > 0) & was_sound
    if faulted.sum() < _LEAST_FAULTS or (within & shows[:-1]).sum() < _LEAST_GAINS:
        return None
    flat_for = np.where(was_sound, time[last_sound] - time[first], 0)
    early = ~shows & (time - time[first][runs] <= _EARLY * flat_for[runs])
    steps = gains[within & early[1:]]
    if len(steps) < _LEAST_GAINS:
        return None
    creep, by_noise = steps.sum() / was_sound.sum(), 2 * noise / np.sqrt(was_sound.sum())
    if creep > _CREEP * rise + by_noise:
        return None
    try:
        wear = fit_steady(gains_in(points[shows]), 0.0).wear
    except InputError:
        return None
    too_flat = wear.chance_of_reaching(rise + 2 * noise, flat_for) > 1 - _BY_CHANCE
    seen = np.minimum(last_sound + 1, len(worn) - 1)
    dated_back = time[seen] - time[first] - (worn[seen] - base) / wear.rate
    sound_for = np.where(faulted, np.maximum(dated_back, flat_for - rise / wear.rate), flat_for)
    mean = float(sound_for.clip(min=0).sum() / faulted.sum())
    if (
        too_flat.sum() < max(_FLAT_SHARE * len(first), _LEAST_FAULTS)
        or mean < _LEAST_ONSET * reach / wear.rate
    ):
        return None
    is_clipped = np.mean(worn[early] == worn.min()) > 0.25
    return Onset(mean, float(steps.std() / 2**0.5 * (_CLIPPED if is_clipped else 1)), points[shows])
