"""Which of a unit's runs followed a repair, and whether a log shows any."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.model.arrays import Flags, Integers
from cbm_core.readings.jobs_done import NEW_PART
from cbm_core.readings.result import Readings

_LEAST_AT_A_LEVEL, _LEAST_SHARE = 3, 0.1  # Fewer first readings than these are stray ones.
# Two levels are apart by so many of their own standard deviations. The halves of an even spread
# are 3.5 apart.
_CLEARLY_APART = 5.0
_LEAST_STEP = 0.08  # Of the usual wear before a change.


class TwoLevels(NamedTuple):
    boundary: float  # A run whose first reading is more worn is of the second level.
    wear_left: float  # How far the second level is from the first.
    new: int
    repaired: int
    in_a_row: int  # The usual number of the second level, between two of the first.


def _is_inferred_start(points: pd.DataFrame) -> Flags:
    """The first reading after a renewal of which nothing else is known."""
    starts = (points["run"].diff() != 0) & (points["unit"] == points["unit"].shift())
    return (starts & (points["column"] != NEW_PART)).to_numpy()


def two_levels(readings: Readings) -> TwoLevels | None:
    """The cut that leaves the least scatter on its two sides (Otsu, 1979), if it is a clear one."""
    points = readings.points
    is_start = _is_inferred_start(points)
    worn, before = points["wear"][is_start], points["wear"].shift()[is_start]
    least, ordered = max(_LEAST_AT_A_LEVEL, int(_LEAST_SHARE * len(worn))), np.sort(worn)
    if not (cuts := np.arange(least, len(worn) - least + 1)).size:
        return None
    sums = ordered.cumsum()[cuts - 1]
    steps = (ordered.sum() - sums) / (len(worn) - cuts) - sums / cuts
    low, high = np.split(ordered, [cuts[(cuts * (len(worn) - cuts) * steps**2).argmax()]])
    step, scatter = np.median(high) - np.median(low), max(low.std(), high.std())
    if step <= max(_CLEARLY_APART * scatter, _LEAST_STEP * before.median()):
        return None
    boundary = (low[-1] + high[0]) / 2
    streaks = _streaks(worn > boundary, points["unit"][is_start])
    ended = streaks[(streaks.groupby(points["unit"][is_start], observed=True).shift(-1) == 0)]
    usual = ended[ended > 0].quantile(0.75, "higher") if ended.any() else streaks.max()
    return TwoLevels(float(boundary), float(step), len(low), len(high), int(usual))


def _streaks(repaired: "pd.Series[bool]", units: pd.Series) -> "pd.Series[int]":
    return repaired.astype(int).groupby((~repaired | (units != units.shift())).cumsum()).cumsum()


def follows_a_repair(points: pd.DataFrame) -> "pd.Series[bool]":
    """True only at a run's first reading."""
    return points.get("follows_a_repair", pd.Series(False, points.index))


def with_logged_repairs(readings: Readings, case: Case) -> Readings:
    """Once the user has said that the log's second level is that of repairs."""
    if not (case.repairing.repairs_in_log and (levels := two_levels(readings))):
        return readings
    points = readings.points
    logged = _is_inferred_start(points) & (points["wear"] > levels.boundary)
    return replace(
        readings, points=points.assign(follows_a_repair=follows_a_repair(points) | logged)
    )


def repairs_had(points: pd.DataFrame, latest: pd.DataFrame) -> Integers:
    """By the part that is in each unit. Any before the unit's history begins are not known."""
    firsts = points.drop_duplicates("run").set_index("run")
    return np.asarray(_streaks(follows_a_repair(firsts), firsts["unit"])[latest["run"]], np.intp)
