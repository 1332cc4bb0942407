"""A sample of a large log that is enough to settle the kind of model."""

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags

SAMPLE = 1_200  # This many gains settle the form; the rate then comes from all of them.
_LEAST_IN_A_RUN, _MOST_IN_A_RUN, _MOST_IN_A_SMOOTH_RUN = 12, 30, 60


def sample_of(points: pd.DataFrame) -> pd.DataFrame:
    """Some whole runs. Long ones are thinned, so that a gauge's slow drifts look like noise."""
    runs = points["run"].to_numpy()
    sizes = np.bincount(runs)
    usable = np.flatnonzero(sizes > 1)
    falls = (np.diff(points["wear"].to_numpy()) < 0) & (np.diff(runs) == 0)
    most = _MOST_IN_A_RUN if falls.any() else _MOST_IN_A_SMOOTH_RUN
    stride = np.maximum(-(-sizes // np.clip(SAMPLE // len(usable), _LEAST_IN_A_RUN, most)), 1)
    wanted = int(SAMPLE / (sizes / stride)[usable].mean())
    chosen = np.zeros(len(sizes), bool)
    chosen[usable[np.linspace(0, len(usable) - 1, min(wanted, len(usable))).astype(int)]] = True
    place = np.arange(len(runs)) - (sizes.cumsum() - sizes)[runs]
    kept: Flags = chosen[runs] & ((place % stride[runs] == 0) | (place == sizes[runs] - 1))
    return points[kept]
