"""What a further file would do to a log, before it is added."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date

import numpy as np
import pandas as pd

from cbm_core.cases.events import SAME_JOB_DAYS, Event
from cbm_core.errors import quoted
from cbm_core.history.history import CONFIRMED, JOB, SET_ASIDE
from cbm_core.history.merging import Merged
from cbm_core.inputs.numbers import counted, number, some_of
from cbm_core.readings.columns.labels import Labels, label_key
from cbm_core.readings.columns.table import Table
from cbm_core.readings.result import Readings
from cbm_core.report.evidence.reading_account import moments
from cbm_core.report.policy.sentences import lower_first

_NEAR_DAYS = 31  # A log may date a reading only by its month.


def _names(units: Iterable[str]) -> str:
    return some_of([quoted(name) for name in dict.fromkeys(units)])


def what_changes(merged: Merged, before: Readings) -> list[str]:
    fresh, after = merged.fresh, merged.history.readings
    found = [f"{counted(merged.added, 'new reading')}, and {merged.repeated:,} held already."]
    if len(merged.mended):
        changes = [
            f"{row['unit']}, {when}: {number(row['was'], 6)} becomes {number(row['logged'], 6)}"
            for (_, row), when in zip(
                merged.mended[:100].iterrows(),
                moments(merged.mended["time"][:100], after),
                strict=True,
            )
        ]
        found.append(
            f"{counted(len(merged.mended), 'reading')} with another value: "
            f"{'; '.join(changes[:6])}."
        )
    known = fresh["unit"].isin(before.units["unit"])
    renewed = fresh[known & (fresh["starts"] | (fresh["state"] == JOB))]
    assets = after.units.set_index("unit")["asset"]
    for which, what in (
        (renewed[~renewed["failed"]], "A new part in"),
        (renewed[renewed["failed"]], "A breakdown of"),
    ):
        if len(which):
            found.append(f"{what} {_names(assets.reindex(which['unit']).dropna())}.")
    if merged.absent:
        found.append(
            f"The file leaves out {counted(len(merged.absent), 'unit')}, whose readings stay: "
            f"{_names(merged.absent)}."
        )
    return found


def surprises(merged: Merged, before: Readings) -> Iterator[str]:
    """What its owner would not expect of next month's file."""
    fresh, events = merged.fresh, merged.history.events
    if len(new := fresh["unit"][~fresh["unit"].isin([*before.units["unit"], ""])].unique()):
        yield f"It brings {counted(len(new), 'new unit')}: {_names(new)}."
    if len(aside := fresh[fresh["state"] == SET_ASIDE]):
        first = aside.iloc[0]
        yield (
            f"{counted(len(aside), 'reading')} will be set aside, such as that in row "
            f"{first['row']}: {lower_first(first['reason'])}."
        )
    held = events[(events["state"] == CONFIRMED) & ~events["column"].isin(fresh["column"].unique())]
    latest = held.groupby("unit")["order"].max().reindex(fresh["unit"]).to_numpy()
    if len(early := fresh[fresh["order"] < latest]):
        yield (
            f"{counted(len(early), 'reading')} will not be a unit's latest, such as that of "
            f"{quoted(early['unit'].iloc[0])} at "
            f"{moments(early['time'][:1], merged.history.readings)[0]}: "
            f"check the {'dates' if before.calendar else 'counts'}."
        )
    if (ahead := fresh["day"] > pd.Timestamp(date.today()) + pd.Timedelta(days=1)).any():
        yield (
            f"{counted(int(ahead.sum()), 'reading')} will be dated in the future, such as "
            f"{fresh['day'].max():%Y-%m-%d}."
        )


def against_those_typed(merged: Merged, typed: Sequence[Event]) -> Iterator[str]:
    """What was typed stands, so the user must hear where the file says otherwise."""
    units = merged.history.frame.units.set_index("unit")
    fresh = pd.concat([merged.fresh, merged.mended])
    fresh = fresh.assign(asset=fresh["unit"].map(units["asset"]), day=fresh["day"].dt.normalize())
    differing, twice = [], []
    for event in (one for one in typed if one.unit in {*fresh["asset"]}):
        own = fresh[fresh["asset"] == event.unit]
        days = (own["day"] - pd.Timestamp(event.day)).dt.days
        read = own["logged"][(days == 0) & (own["unit"] == (event.point or event.unit))].dropna()
        if (
            event.reading is not None
            and not event.renews
            and len(read)
            and read.iloc[0] != event.reading
        ):
            differing.append(
                f"{quoted(event.unit)} reads {number(read.iloc[0], 6)} on {event.day}, where "
                f"{number(event.reading, 6)} was typed"
            )
        is_a_job = (own["state"] == JOB) & (days.abs() > SAME_JOB_DAYS)
        if (
            event.renews
            and ((is_a_job | (own["starts"] & (days < 0))) & (days.abs() <= _NEAR_DAYS)).any()
        ):
            twice.append(event.unit)
    if differing:
        yield (
            f"In the file, {some_of(differing)}. What was typed stays in use until you remove it "
            "on Results."
        )
    if twice:
        yield (
            f"The file gives {_names(twice)} a new part on another day than was recorded. If it "
            "is one job, correct its date on Results, or it counts twice."
        )


def filtered_out(table: Table, column: str, kept: Collection[str]) -> Iterator[str]:
    """`kept` are the values in the column that some machine takes."""
    labels, keys = Labels.of(table.column(column)), {*map(label_key, kept)}
    if lost := [place for place, name in enumerate(labels.names) if label_key(name) not in keys]:
        rows = counted(int(np.isin(labels.codes, lost).sum()), "row")
        yield (
            f"No plan takes the {rows} whose {quoted(column)} is "
            f"{_names(labels.names[place] for place in lost)}."
        )
