"""What its readings say of the part that is in each unit now: its age, pace and wear."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.outlook import chance_of_a_fault, shows_no_fault
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Pace
from cbm_core.readings.result import Readings

_READINGS_WEIGHED = 6
_AS_NEW = 0.02  # A first reading within this share of the way to failure is a new part's.


def with_parts_fitted_since(readings: Readings) -> tuple[Readings, list[str]]:
    """A unit whose part was changed after its last reading gets a new part's, at the same time."""
    points = readings.points
    lasts = points.drop_duplicates("unit", keep="last")
    if not len(lasts := lasts[lasts["changed_after"]]):
        return readings, []
    names = list(lasts["unit"].astype(str))
    new = readings.units.set_index("unit")["new_reading"][names].to_numpy()
    fitted = lasts.assign(run=-1, reading=new, wear=0.0, changed_after=False)
    if "follows_a_repair" in fitted:
        fitted["follows_a_repair"] = False
    points = pd.concat([points, fitted]).sort_index(kind="stable", ignore_index=True)
    points["run"] = points["run"].diff().ne(0).cumsum() - 1
    return replace(readings, points=points), names


def ages_of(
    readings: Readings, latest: pd.DataFrame, scenario: Scenario, began_at: Floats
) -> tuple[Floats, Flags]:
    """Each part's age at its last reading, and whether the log shows when it was fitted.

    A part that was changed between two readings is dated back from its first by the wear that it
    had by then, but never to before the old part's last. The log may say that it was changed then.
    """
    points, wear = readings.points, scenario.wear
    since_last = points.groupby("unit", observed=True)["time"].diff()
    is_dated = points["changed_after"].shift(fill_value=False) & since_last.notna()
    firsts = points.assign(gap=since_last, is_dated=is_dated).drop_duplicates("run")
    firsts = firsts.set_index("run").loc[latest["run"]]
    worn, gap = firsts["wear"].to_numpy(float).clip(min=0), firsts["gap"].to_numpy(float)
    gained = (wear.level(worn) - wear.level(began_at)).clip(min=0)
    by_wear = np.fmin(wear.time(gained), gap)
    age_at_first = np.where(firsts["is_dated"] & (gap >= 0), gap, by_wear)
    is_known = np.isfinite(gap) | (gained <= _AS_NEW * scenario.steadiness)
    return latest["time"].to_numpy(float) - firsts["time"].to_numpy(float) + age_at_first, is_known


def paces_of(
    readings: Readings, latest: pd.DataFrame, scenario: Scenario, noise: float, prior: Pace
) -> Pace:
    """From the readings of the part that is in each unit now, since it began to wear."""
    points, wear = readings.points, scenario.wear
    firsts = _first_after(shows_no_fault(scenario, points["wear"].to_numpy(float)), points, latest)
    start, end = (part["wear"].to_numpy(float) for part in (firsts, latest))
    error = sum((noise / wear.factor(worn)) ** 2 for worn in (start, end))
    time = latest["time"].to_numpy() - firsts["time"].to_numpy()
    gained = wear.straightened(end) - wear.straightened(start)
    return wear.pace_given(gained, time, np.asarray(error), prior)


def likeliest_wear(
    readings: Readings, latest: pd.DataFrame, scenario: Scenario, pace: Pace
) -> tuple[Floats, float]:
    """Each part's wear from its last few readings, by Kalman's filter, and its usual error."""
    wear, error = scenario.wear, scenario.gauge_error
    if not error:
        return latest["wear"].to_numpy(float), error
    points = readings.points
    ends = points.index.get_indexer(latest.index)
    runs, times, read = (points[name].to_numpy() for name in ("run", "time", "wear"))
    rate = wear.rate * np.exp(pace.centre + np.square(pace.width) / 2)
    mean, variance = np.zeros(len(ends)), np.full(len(ends), np.inf)
    for back in reversed(range(_READINGS_WEIGHED)):
        place = np.maximum(ends - back, 0)
        before = np.maximum(place - 1, 0)
        gained = rate * (times[place] - times[before])
        # The filter also starts afresh with a fault, or it would lag behind it.
        is_first = (place == 0) | (runs[before] != runs[place]) | np.isinf(variance)
        is_first |= shows_no_fault(scenario, read[before]) | shows_no_fault(scenario, read[place])
        ahead = variance + wear.scale * gained + (pace.width * gained) ** 2
        noise = (error / wear.factor(read[place])) ** 2
        trust = np.where(is_first, 1.0, 1 - noise / (np.abs(ahead) + noise))
        mean = (1 - trust) * (mean + gained) + trust * wear.straightened(read[place])
        variance = trust * noise
    return wear.bent(mean), error * float(np.sqrt(np.median(trust)))


def faults_likely(readings: Readings, latest: pd.DataFrame, scenario: Scenario) -> Floats:
    """For each part, the chance that a fault has started. Two high readings leave no doubt."""
    points, read = readings.points, latest["wear"].to_numpy(float)
    faulty = chance_of_a_fault(scenario, read)
    if not (scenario.onset_time and scenario.gauge_error):
        return faulty  # One reading leaves no doubt either, so the log need not be gone through.
    before = points.groupby("run")["wear"].shift(fill_value=0.0)[latest.index].to_numpy(float)
    is_sure = ~shows_no_fault(scenario, np.minimum(before, read))
    return np.where(is_sure, 1.0, faulty)


def time_since_called(readings: Readings, latest: pd.DataFrame, threshold: Floats) -> Floats:
    """For how long, at its last reading, each part had read at or past its threshold."""
    points = readings.points[readings.points["run"].isin(latest["run"])]
    own = pd.Series(threshold, latest["run"].to_numpy())[points["run"]].to_numpy()
    firsts = _first_after(points["wear"].to_numpy(float) < own, points, latest)
    return np.asarray(latest["time"].to_numpy(float) - firsts["time"].to_numpy(float))


def _first_after(marked: Flags, points: pd.DataFrame, latest: pd.DataFrame) -> pd.DataFrame:
    """Each present part's reading that follows its last marked one; its latest, if none does."""
    is_earlier = pd.Series(marked, points.index)[::-1].groupby(points["run"]).cummax()[::-1]
    firsts = pd.concat([points[~is_earlier], latest]).drop_duplicates("run")
    return firsts.set_index("run").loc[latest["run"]]
