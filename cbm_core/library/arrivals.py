"""What became of the rows that were added, where it is not what their owner would expect."""

from collections.abc import Collection, Iterator

import pandas as pd

from cbm_core.errors import quoted
from cbm_core.inputs.numbers import counted, some_of
from cbm_core.library.log_cells import as_text
from cbm_core.readings.columns.labels import label_key
from cbm_core.readings.result import Readings


def surprises(fresh: pd.DataFrame, before: Readings, after: Readings) -> Iterator[str]:
    """`fresh` has the rows that were added, by their numbers in `after`."""
    known = {*before.units["unit"]}
    if new := [quoted(name) for name in after.units["unit"] if name not in known]:
        yield f"The log now has {counted(len(new), 'new unit')}: {some_of(new)}."
    if aside := int(after.set_aside["row"].isin(fresh.index).sum()):
        yield f"{counted(aside, 'added reading')} had to be set aside: see Wear data."
    points = after.points[after.points["row"] > 0]
    is_fresh = points["row"].isin(fresh.index)
    held_later = (~is_fresh)[::-1].groupby(points["unit"], observed=True).cummax()
    if len(early := points[is_fresh & held_later]):
        first = early.iloc[0]
        when = after.calendar.dates(early["time"].to_numpy())[0] if after.calendar else None
        yield (
            f"{counted(len(early), 'added reading')} did not become a unit's latest, such as that "
            f"of {quoted(first['unit'])} at {when or format(first['time'], '.12g')}: check the "
            f"{'dates' if when else 'counts'}."
        )


def filtered_out(fresh: pd.DataFrame, column: str, kept: Collection[str]) -> Iterator[str]:
    """`kept` are the values in the column that some machine takes."""
    names = fresh[column].map(as_text)
    lost = names[~names.map(label_key).isin({*map(label_key, kept)})]
    if len(lost):
        yield (
            f"No plan has the {counted(len(lost), 'added row')} whose {quoted(column)} is "
            f"{some_of([quoted(name) for name in lost.unique()])}."
        )
