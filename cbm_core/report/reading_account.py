"""An account of how a file was read, so that a misreading cannot go unseen."""

import re

import pandas as pd

from cbm_core.data import vocabulary
from cbm_core.data.readings import Readings
from cbm_core.errors import quoted
from cbm_core.units import HOURS_IN, MAX_UNIT_LENGTH, clock_name, number, singular

_TIME_UNIT = re.compile(
    r"(?<![a-z])(second|minute|hour|shift|day|week|month|year|cycle|hole|km)s?\b"
)


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def account(readings: Readings) -> str:
    layout, gauge, points = readings.layout, readings.gauge, readings.points
    wear = quoted(layout.value[0])
    if len(layout.value) > 1:
        wear = f"{len(layout.value)} columns, {wear} to {quoted(layout.value[-1])}"
    by = " and ".join(map(quoted, layout.unit))
    sentences = [
        f"{_counted(int((points['row'] > 0).sum()), 'reading')} of "
        f"{_counted(points['unit'].nunique(), 'unit')}{f', told apart by {by}' * bool(by)}.",
        f"Time is {quoted(layout.time) if layout.time else 'across the top'}; wear is {wear}.",
        f"The reading {'falls' if gauge.falls else 'rises'} with wear, from "
        f"{number(gauge.new_reading, 6)} when new.",
        *readings.remarks,
    ]
    if unused := layout.unused:
        more = f" and {len(unused) - 3} more" if len(unused) > 3 else ""
        sentences.insert(2, f"Not used: {', '.join(map(quoted, unused[:3]))}{more}.")
    if len(once := points["unit"].drop_duplicates(keep=False)):
        sentences.append(
            f"{_counted(len(once), 'unit')} read only once, such as {quoted(once.iloc[0])}, "
            "cannot add to the fit."
        )
    if replaced := len(readings.replacements):
        sentences.append(
            f"{_counted(replaced, 'replacement')} found, making {readings.runs:,} runs."
        )
    reasons = readings.left_out["reason"].value_counts()
    left_out = "; ".join(f"{count:,} × {str(reason).lower()}" for reason, count in reasons.items())
    return " ".join([*sentences, f"Left out: {left_out or 'nothing'}."])


def left_out_table(readings: Readings) -> pd.DataFrame:
    return readings.left_out.rename(columns=str.capitalize)


def replacements_table(readings: Readings) -> pd.DataFrame:
    names = {"before": "Reading before", "after": "Reading after"}
    return readings.replacements.rename(columns=names).rename(columns=str.capitalize)


def units_in_headings(readings: Readings) -> tuple[str | None, str | None]:
    """Names for the units of time and wear, where the headings give them."""

    def bracketed(heading: str) -> str | None:
        found = re.search(
            rf"[(\[]\s*([^\d\s()\[\]][^()\[\]]{{0,{MAX_UNIT_LENGTH - 1}}})[)\]]", heading
        )
        return found[1] if found and found[1].isprintable() else None

    heading = readings.layout.time or readings.layout.value[0]
    named = _TIME_UNIT.search(vocabulary.plain(heading))
    scaled = re.search("million|thousand", heading, re.IGNORECASE)
    time = bracketed(heading)
    if named and not time:
        time = f"{scaled[0].lower()} {named[1]}s" if scaled else named[1]
    if readings.calendar:
        time = readings.calendar.unit
    wear = bracketed(readings.layout.value[0]) if readings.layout.time else None
    return time and (clock_name(time) if clock_name(time) in HOURS_IN else singular(time)), wear
