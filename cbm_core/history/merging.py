"""A history with more readings, or with the user's corrections. Only what is new is judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from cbm_core.cases.events import Event
from cbm_core.errors import InputError
from cbm_core.history.history import CONFIRMED, JOB, LEFT_OUT, SET_ASIDE, History, in_shape, judged
from cbm_core.history.matching import matches
from cbm_core.model.arrays import Flags
from cbm_core.readings.choices import Choices, among
from cbm_core.readings.cleaning.ordering import BY_HAND, cleaned
from cbm_core.readings.cleaning.runs import into_runs
from cbm_core.readings.columns.cells import Column, Spellings
from cbm_core.readings.columns.stacking import MAX_READINGS, Stack
from cbm_core.readings.visits import last_visits

_AS_NEW = 0.1  # Of the wear that the old part had.


@dataclass(frozen=True, eq=False)
class Merged:
    history: History
    fresh: pd.DataFrame  # The events that were not held, as they were judged.
    mended: pd.DataFrame  # Those that were held with another value, which is their `was`.
    absent: list[str]  # The units that the file has nothing on.
    repeated: int  # How many were held as they are.

    @property
    def added(self) -> int:
        return len(self.fresh)


def merged(
    history: History,
    new: pd.DataFrame,
    sizes: pd.DataFrame,
    choices: Choices,
    source: str,
    day: date,
    typed: Sequence[Event] = (),
) -> Merged:
    """`source` names the file in each of its cells' addresses, and `day` is when it was added."""
    frame, events = history.frame, history.events
    has_dates = bool(frame.calendar) or frame.visits is not None
    held = events[(events["row"] > 0) & (events["state"] != LEFT_OUT)]
    new = new.assign(column=f"{source}: " + new["column"]).reset_index(drop=True)
    match = matches(held, new, has_dates)
    was = np.where(match >= 0, held["logged"].to_numpy()[match], np.nan)
    is_mended = (match >= 0) & new["logged"].notna() & (new["logged"] != was)
    if not has_dates:
        new["day"] = pd.Timestamp(day)
    mended, places = new[is_mended], held.index[match[is_mended]]
    events = events.copy()
    events.loc[places] = mended.assign(day=events.loc[places, "day"].to_numpy()).set_axis(places)
    events = pd.concat([events, new[match < 0]], ignore_index=True)
    if len(events) > 2 * MAX_READINGS:
        raise InputError(f"The log would be over the limit of {2 * MAX_READINGS:,} rows.")
    grown = replace(history, events=events, frame=replace(frame, units=_units(history, sizes, new)))
    is_new_part = _follows_a_typed_change(grown, typed) | _ends_as_new(grown)
    events.loc[is_new_part, ["state", "starts"]] = CONFIRMED, True
    after = _settled(grown, choices)
    ours = after.events[after.events["column"].isin(new["column"].unique())]
    values = mended[["row", "column"]].assign(was=was[is_mended], is_mended=True)
    ours = ours.merge(values, how="left", on=["row", "column"])
    is_fresh = ours.pop("is_mended").isna()
    assets = after.frame.units.set_index("unit")["asset"]
    in_file = {*assets.reindex(new["unit"].unique())}
    absent = [name for name in assets.unique() if name not in in_file]
    return Merged(
        after, ours[is_fresh], ours[~is_fresh], absent, int((match >= 0).sum() - is_mended.sum())
    )


def corrected(history: History, choices: Choices) -> History:
    """With the cells that the user has since set aside, put back, or marked as a new part's."""
    events = history.events.copy()
    is_read = events["logged"].notna() & (events["state"] != JOB)

    def chosen(cells: Sequence[int | tuple[int, str]]) -> Flags:
        return np.asarray(among(events, cells) & is_read)

    events.loc[chosen(choices.put_back) & (events["state"] == SET_ASIDE), "state"] = CONFIRMED
    set_aside = chosen(choices.set_aside) & (events["state"] != SET_ASIDE)
    events.loc[set_aside, ["state", "reason"]] = SET_ASIDE, BY_HAND
    is_first = events["order"] == events.groupby("unit")["order"].transform("min")
    events.loc[chosen(choices.not_replaced_at) & ~is_first, "starts"] = False
    events.loc[chosen(choices.replaced_at), "starts"] = True
    if events.equals(history.events):
        return history
    # A new part's first reading may have been set aside. Its next one is then its first.
    ordered = events.dropna(subset="order").sort_values("order")
    kept = ordered[ordered["state"] == CONFIRMED]
    events.loc[kept.index, "starts"] = ordered["starts"].cumsum()[kept.index].diff() != 0
    # A reading that was put back is as new to the others as one that was added.
    is_back = (events["state"] == CONFIRMED) & events["order"].isna()
    return _settled(replace(history, events=events), choices, is_back & ~events["starts"])


def _units(history: History, sizes: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """A new point joins the asset that its name shows, as the others' names do."""
    units, gauge = history.frame.units, history.frame.gauge
    new = sizes[~sizes.index.isin(units["unit"])].reindex(
        columns=["new_reading", "failure_reading"]
    )
    if new.empty:
        return units
    point, asset = (units[name].iloc[0].split(" / ") for name in ("unit", "asset"))
    places = [place for place, part in enumerate(point) if part in asset]
    assets = [
        " / ".join(parts[place] for place in places)
        if places and len(parts) == len(point)
        else name
        for name, parts in ((name, name.split(" / ")) for name in new.index)
    ]
    limits = units["failure_reading"].dropna().unique()
    if units["new_reading"].nunique() > 1:  # No size is the usual one, so its own readings must do.
        newest = events.groupby("unit")["logged"].agg("max" if gauge.falls else "min")
        new = new.fillna({"new_reading": newest})
    usual = {
        "new_reading": gauge.new_reading,
        "failure_reading": limits[0] if len(limits) == 1 else np.nan,
    }
    return pd.concat(
        [units, new.fillna(usual).assign(asset=assets).reset_index()], ignore_index=True
    )


def _follows_a_typed_change(history: History, typed: Sequence[Event]) -> Flags:
    """New readings that the user's word explains, however odd they look beside the old part's."""
    events, units = history.events, history.frame.units.set_index("unit")
    found = np.zeros(len(events), bool)
    changes = [event for event in typed if event.renews]
    read = events[
        events["state"].isin(["", CONFIRMED])
        & events["unit"].map(units["asset"]).isin({e.unit for e in changes})
    ]
    for name, own in read.groupby("unit"):
        own, new = (
            own.sort_values("day", kind="stable", na_position="first"),
            units["new_reading"][name],
        )
        last, last_day = own["logged"].shift(), own["day"].shift().dt.normalize()
        looks_new = (own["logged"] - new).abs() < (own["logged"] - last).abs()
        looks_new &= (own["logged"] - new).abs() <= (last - new).abs()
        for day in (pd.Timestamp(e.day) for e in changes if e.unit == units["asset"][name]):
            found[
                own.index[
                    (own["state"] == "") & looks_new & (own["day"] >= day) & ~(last_day > day)
                ]
            ] = True
    return found


def _ends_as_new(history: History) -> Flags:
    """A well-worn unit's latest reading, if it is just what its new parts are known to read."""
    events, gauge = history.events, history.frame.gauge
    read = events[events["state"].isin(["", CONFIRMED])].sort_values(
        "day", kind="stable", na_position="first"
    )
    new = read["unit"].map(history.frame.units.set_index("unit")["new_reading"])
    worn = gauge.sign * (read["logged"] - new)
    before = worn.groupby(read["unit"]).shift()
    is_last = (read["state"] == "") & ~read["unit"].duplicated(keep="last")
    is_new = is_last & (worn.abs() <= _AS_NEW * before) & (before > worn.median())
    return np.asarray(is_new.reindex(events.index, fill_value=False), bool)


def _settled(
    history: History, choices: Choices, is_back: "pd.Series[bool] | None" = None
) -> History:
    """The reader's rules, on the events that have no state yet. The others' verdicts are given."""
    frame, events = history.frame, history.events
    events = events[events["row"] > 0].copy()
    calendar, multiplier = frame.calendar, frame.time_multiplier
    if calendar:
        calendar = replace(calendar, start=min(calendar.start, events["day"].min()))
        events["time"] = calendar.times(pd.DatetimeIndex(events["day"]))
    else:
        events["time"] = events["counter"] * multiplier
    cells = events[~events["state"].isin([SET_ASIDE, JOB, LEFT_OUT])]
    cells = cells.sort_values("time", kind="stable") if calendar else cells
    rows, is_held = np.arange(1, len(cells) + 1), (cells["state"] != "").to_numpy()
    is_known = is_held if is_back is None else is_held & ~is_back[cells.index].to_numpy()
    stack = pd.DataFrame(
        {
            "unit": pd.Categorical(cells["unit"]),
            "time": cells["time"].to_numpy(),
            "reading": cells["logged"].to_numpy(),
        }
    )
    stack = stack.assign(row=rows, place=rows - 1, column="")
    given = replace(
        choices,
        falls=frame.gauge.falls,
        new_reading=frame.gauge.new_reading,
        put_back=rows[is_held].tolist(),
        set_aside=(),
        replaced_at=rows[cells["starts"]].tolist(),
        not_replaced_at=rows[is_known & ~cells["starts"]].tolist(),
    )
    notes = _notes(cells, frame.layout.record)
    days = (
        None
        if frame.visits is None
        else np.asarray((cells["day"] - pd.Timestamp(0)) / pd.Timedelta(days=1))
    )
    clean = cleaned(Stack(stack, stack[:0], calendar, None, ()), given, notes, days)
    runs = into_runs(clean, given, calendar is not None, notes)
    points, aside = (
        table.assign(event=np.where(table["row"] > 0, cells.index[table["row"] - 1], -1))
        for table in (runs.points, clean.set_aside)
    )
    points = _with_changes_as_held(points, cells, frame.gauge.sign)
    events.loc[events["state"] == CONFIRMED, "state"] = ""
    events["order"] = np.nan
    units = frame.units[frame.units["unit"].isin(points["unit"].cat.categories)]
    visits = None if days is None else last_visits(runs, days)
    frame = replace(
        frame, calendar=calendar, units=units, visits=frame.visits if visits is None else visits
    )
    return replace(history, events=in_shape(judged(events, points, aside)), frame=frame)


def _with_changes_as_held(points: pd.DataFrame, cells: pd.DataFrame, sign: float) -> pd.DataFrame:
    """A change that the log told of stays. One that was seen late moves to an earlier reading."""
    held = cells.reindex(points["event"]).set_axis(points.index)
    closed = points["changed_after"] | held["changed_after"].eq(True)
    starts = (points["run"].diff() != 0) | closed.shift(fill_value=False)
    is_fresh, follows = held["state"] == "", points["unit"] == points["unit"].shift()
    was_seen_late = (starts & is_fresh & follows).shift(fill_value=False) & follows & ~is_fresh
    starts &= ~(was_seen_late & (sign * points["reading"].diff() >= 0))
    return points.assign(run=starts.cumsum() - 1, changed_after=closed)


def _notes(cells: pd.DataFrame, record: str) -> list[Column]:
    """As a column for the reader. Serial numbers say nothing of rows that lack theirs."""
    codes, texts = pd.factorize(np.append("", cells["note"].to_numpy(object)))
    is_blank, is_fresh = codes[1:] == 0, (cells["state"] == "").to_numpy()
    names_each_part = is_blank[~is_fresh].mean() < 1 / 2
    if is_blank.all() or (names_each_part and (is_fresh & is_blank).any()):
        return []
    spellings = Spellings(pa.array(texts, pa.large_string()))
    return [
        Column(record or "Remarks", spellings, codes[1:], np.arange(len(cells)), is_blank & False)
    ]
