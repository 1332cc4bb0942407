"""How a run starts: from new, or after a repair. Every solver and simulator takes it from here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cbm_core.model.arrays import Flags, Floats, Integers


class Start(NamedTuple):
    wear: float
    speed: float  # Times a new part's pace.


NEW = Start(0.0, 1.0)


def repairs_after_a_job(had: Integers, failed: Flags, most: ArrayLike) -> Integers:
    """How many repairs the part in place has then had. At 0 it is a new one."""
    return np.where(failed | (np.greater_equal(had, most)), 0, had + 1)


def share_of_repaired_runs(first_fails: Floats, later_fails: Floats, most: int) -> Floats:
    """In the long run, from the chances that a new part's run and a repaired one's fail.

    A part has n = (1 − P)(1 + (1 − P′) + … + (1 − P′)^(K−1)) repairs, and so n + 1 runs.
    """
    repairs = (1 - first_fails) * np.polyval(np.ones(most), 1 - later_fails)
    return np.asarray(repairs / (repairs + 1))
