"""Which of a file's events are held already: those with the same unit, time and kind."""

import numpy as np
import pandas as pd

from cbm_core.history.history import JOB
from cbm_core.model.arrays import Flags, Integers

_ALIKE_BY_CHANCE = 3  # Rows. So many parts may be fitted in a month, and all read alike at 0.


def matches(held: pd.DataFrame, new: pd.DataFrame, has_dates: bool) -> Integers:
    """Each new event's place among the held, or -1. Those that read the same are paired first."""
    both = pd.concat([held, new], ignore_index=True)
    keys = [both["unit"], both["counter"], both["state"] == JOB]
    if has_dates := has_dates and bool(new["day"].notna().any()):
        # Another file may leave off the time of day.
        have_clocks = all((one["day"] > one["day"].dt.normalize()).any() for one in (held, new))
        keys.append(both["day"].dt.floor("min" if have_clocks else "D"))
    visits = both.groupby(keys, dropna=False).ngroup().to_numpy()
    alike = both.groupby([visits, both["logged"]], dropna=False).ngroup().to_numpy()
    is_past = np.zeros(len(held), bool) if has_dates else _of_past_parts(held)
    repeated = np.isin(alike[len(held) :], alike[: len(held)]).sum()
    # A few of a new part's rows are the same as a past part's by chance, but not most of a file's.
    goes_back = (repeated > max(len(new) / 2, _ALIKE_BY_CHANCE), repeated > len(held) / 2)
    match = np.full(len(new), -1)
    for key, reaches_the_past in zip((alike, visits), goes_back, strict=True):
        free_old = np.setdiff1d(np.flatnonzero(~is_past | reaches_the_past), match)
        free_new = np.flatnonzero(match < 0)
        kept, given = (
            pd.MultiIndex.from_arrays([part, pd.Series(part).groupby(part).cumcount()])
            for part in (key[free_old], key[len(held) + free_new])
        )
        found = kept.get_indexer(given)
        match[free_new[found >= 0]] = free_old[found[found >= 0]]
    return match


def _of_past_parts(held: pd.DataFrame) -> Flags:
    """With a counter and no dates: the events at whose counts a later part may be read as well."""
    latest_first = held[::-1]
    counts, units = latest_first["counter"], latest_first["unit"]
    following = counts.groupby(units).shift()
    is_past = (counts == 0) & following.notna()
    if (held.sort_values("order").dropna(subset="order").groupby("unit")["time"].diff() < 0).any():
        is_past |= (following < counts).groupby(units).cummax()
    return np.asarray(is_past[::-1], bool)
