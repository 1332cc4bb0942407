"""A log once it is confirmed: a table of what was read, which is never guessed at again."""

import io
import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cbm_core.errors import InputError, Note, refusing_cleanly
from cbm_core.model.gauge import Gauge
from cbm_core.readings.choices import Choices
from cbm_core.readings.cleaning.change_records import remarks_on_work
from cbm_core.readings.cleaning.runs import AVERAGED, REPEATED
from cbm_core.readings.columns.cells import marks_in
from cbm_core.readings.columns.dates import day_comes_first
from cbm_core.readings.columns.stacking import MAX_READINGS
from cbm_core.readings.columns.table import Table
from cbm_core.readings.jobs_done import with_points
from cbm_core.readings.reader import Mapped, proposed
from cbm_core.readings.result import Calendar, Layout, Readings

# An event's state. A repeat was averaged with another reading, or says what that one does.
CONFIRMED, SET_ASIDE, REPEAT, JOB, LEFT_OUT = "confirmed", "set aside", "repeat", "job", "left out"
COLUMNS = {
    "unit": "str",
    "row": "int64",  # With `column`, the cell that it came from. 0 if it came from none.
    "column": "str",
    "day": "datetime64[us]",  # In a log with no dates, the day on which the row was added.
    "counter": "float64",  # This and the next are as the file has them.
    "logged": "float64",
    "note": "str",
    "state": "str",
    "reason": "str",
    "time": "float64",  # This and the next are as they are fitted.
    "reading": "float64",
    "order": "float64",
    "starts": "bool",  # Whether it is a new part's first.
    "changed_after": "bool",
    "failed": "bool",
}
_BLANK: dict[str, str | bool] = {"str": "", "bool": False}
_VERSION = 1


class Spelling(NamedTuple):
    """How the first file was written, for a later one that does not show it."""

    mark: str | None
    day_first: bool | None
    delimiter: str


@dataclass(frozen=True, eq=False)
class History:
    events: pd.DataFrame  # Oldest first within each file.
    frame: Readings  # Its units, layout, gauge and calendar, with no readings in it.
    spelling: Spelling

    @cached_property
    def readings(self) -> Readings:
        """Without the jobs set among them, which `with_jobs` does."""
        events, frame = self.events, self.frame
        kept = events[events["state"] == CONFIRMED].sort_values("order")
        offset = (kept["time"] - kept["counter"] * frame.time_multiplier).fillna(0)
        points = kept[
            ["unit", "time", "reading", "row", "column", "changed_after", "starts", "day"]
        ]
        aside = events[events["state"] == SET_ASIDE]
        unused = events[~events["state"].isin([CONFIRMED, JOB])]
        return replace(
            with_points(frame, points.assign(offset=offset, follows_a_failure=kept["failed"])),
            set_aside=aside[["unit", "time", "reading", "row", "column", "reason"]]
            .assign(unit=aside["unit"].replace("", None))
            .reset_index(drop=True),
            left_out=unused[["row", "column", "reason"]].sort_values("row", ignore_index=True),
            jobs=events[events["state"] == JOB][["unit", "day", "time", "failed"]],
        )


def in_shape(events: pd.DataFrame) -> pd.DataFrame:
    events = events.reindex(columns=list(COLUMNS)).reset_index(drop=True)
    for name, kind in COLUMNS.items():
        if kind in _BLANK:
            events[name] = events[name].astype(object).fillna(_BLANK[kind])
    return events.astype(COLUMNS)


def events_in(mapped: Mapped, record: str) -> pd.DataFrame:
    """Every cell that was meant as a reading, and every job. None has been judged yet."""
    stack, jobs = mapped.stack, mapped.jobs
    bad = stack.unread[stack.unread["bad"]].assign(state=SET_ASIDE)
    found = pd.concat([stack.cells, bad, jobs.assign(state=JOB)], ignore_index=True)
    found = found.sort_values("place", kind="stable", ignore_index=True)
    if record in mapped.table.names:
        places, texts = mapped.table.column(record).distinct
        notes = texts.to_numpy(object)[places]
    else:
        notes = remarks_on_work(mapped.unused, len(mapped.table.columns[0].rows))
    found = found.assign(logged=found["reading"], note=notes[found["place"]])
    if stack.calendar:
        found["day"] = stack.calendar.moments(found["time"].to_numpy(float))
    else:
        found["counter"], found["day"] = found["time"], mapped.days_of(found["place"])
    moves = found.groupby("unit", observed=True)["time"].diff()
    return in_shape(found[::-1] if (moves < 0).sum() > (moves > 0).sum() else found)


def judged(events: pd.DataFrame, read: pd.DataFrame, aside: pd.DataFrame) -> pd.DataFrame:
    """With the verdicts on them. In the two tables, `event` is each row's place, or -1."""
    events = events.copy()
    read = read.assign(order=np.arange(len(read)), starts=np.diff(read["run"], prepend=-1) != 0)
    if "follows_a_failure" in read:
        events.loc[read["event"][read["follows_a_failure"] & (read["event"] >= 0)], "failed"] = True
    events.loc[events["state"] == "", ["state", "reason"]] = REPEAT, REPEATED
    for table, state, names in (
        (aside, SET_ASIDE, ["time", "reason"]),
        (
            read.assign(reason=""),
            CONFIRMED,
            ["time", "reading", "reason", "order", "starts", "changed_after"],
        ),
    ):
        table = table[table["event"] >= 0]
        places = table["event"].to_numpy()
        events.loc[places, "state"] = state
        for name in names:
            events.loc[places, name] = table[name].to_numpy()
    at_time_zero = read[read["event"] < 0].assign(state=CONFIRMED)
    return pd.concat([events, in_shape(at_time_zero)], ignore_index=True)


def history_of(table: Table, choices: Choices) -> History:
    """What the reader proposes for a file."""
    mapped, readings = proposed(table, choices)
    events = events_in(mapped, readings.layout.record)
    events["time"] *= readings.time_multiplier
    cells = events[events["state"] == ""].drop_duplicates(["row", "column"])
    index = pd.MultiIndex.from_frame(cells[["row", "column"]])

    def placed(table: pd.DataFrame) -> pd.DataFrame:
        places = index.get_indexer(
            pd.MultiIndex.from_frame(table[["row", "column"]].astype({"column": str}))
        )
        return table.assign(event=np.where(places < 0, -1, cells.index[places]))

    events = judged(events, placed(readings.points), placed(readings.set_aside))
    left_out = readings.left_out
    are_events = left_out["reason"].isin(
        [AVERAGED, REPEATED, *readings.set_aside["reason"].unique()]
    )
    others = in_shape(left_out[~are_events].assign(state=LEFT_OUT))
    roles, clock = mapped.roles, mapped.dated_column
    marks = marks_in([column for column in (roles.time, *roles.values) if column])
    day_first = day_comes_first(clock.distinct[1]) if clock else None
    spelling = Spelling(
        choices.decimal or (min(marks) if len(marks) == 1 else None),
        day_first if choices.day_first is None else choices.day_first,
        mapped.table.delimiter,
    )
    return History(pd.concat([events, others], ignore_index=True), _frame_of(readings), spelling)


def _frame_of(readings: Readings) -> Readings:
    none = pd.DataFrame()
    return replace(
        readings, points=none, left_out=none, replacements=none, set_aside=none, jobs=None
    )


def packed(history: History, read_as: Any) -> bytes:
    """As Parquet. `read_as` says which choices on the file it was made by."""
    frame, calendar, visits = history.frame, history.frame.calendar, history.frame.visits
    about = {
        "version": _VERSION,
        "read_as": read_as,
        "spelling": history.spelling,
        "layout": asdict(frame.layout),
        "gauge": asdict(frame.gauge),
        "calendar": calendar and asdict(calendar) | {"start": calendar.start.isoformat()},
        "doubts": [asdict(doubt) for doubt in frame.doubts],
        "units": frame.units.to_dict("list"),
        "visits": None if visits is None else visits.astype({"read_on": str}).to_dict("tight"),
    }
    about |= {
        n: getattr(frame, n) for n in ("remarks", "time_unit", "failure_reading", "time_multiplier")
    }
    table = pa.Table.from_pandas(history.events, preserve_index=False)
    pq.write_table(
        table.replace_schema_metadata({"history": json.dumps(about)}),
        file := io.BytesIO(),
        compression="zstd",
    )
    return file.getvalue()


@refusing_cleanly("The saved history of the readings is damaged.")
def unpacked(content: bytes) -> tuple[History, Any]:
    file = pq.ParquetFile(io.BytesIO(content))
    about = json.loads(file.schema_arrow.metadata[b"history"])
    if about["version"] != _VERSION or file.metadata.num_rows > 2 * MAX_READINGS:
        raise InputError("The saved history of the readings is from a newer release, or too large.")
    layout: dict[str, Any] = {
        n: tuple(v) if isinstance(v, list) else v for n, v in about["layout"].items()
    }
    if calendar := about["calendar"]:
        calendar = Calendar(**calendar | {"start": pd.Timestamp(calendar["start"])})
    if visits := about["visits"]:
        visits = pd.DataFrame.from_dict(visits, "tight")
        visits["read_on"] = pd.to_datetime(visits["read_on"])
    none, limit = pd.DataFrame(), about["failure_reading"]
    frame = Readings(
        *(none, none, none, Layout(**layout), Gauge(**about["gauge"]), calendar),
        *(tuple(about["remarks"]), none, tuple(Note(**doubt) for doubt in about["doubts"])),
        *(about["time_unit"], limit and tuple(limit), about["time_multiplier"]),
        units=pd.DataFrame(about["units"]),
        visits=visits,
    )
    history = History(in_shape(file.read().to_pandas()), frame, Spelling(*about["spelling"]))
    if history.readings.points["unit"].isna().any():
        raise InputError("The saved history of the readings is damaged.")
    return history, about["read_as"]
