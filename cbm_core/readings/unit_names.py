"""The units of time and wear that a log's headings name."""

import re

from cbm_core.inputs.units import HOURS_IN, MAX_UNIT_LENGTH, clock_name, multiple_in, singular
from cbm_core.readings import vocabulary
from cbm_core.readings.result import Readings

_TIME_UNIT = re.compile(
    r"(?<![a-z])(second|minute|hour|shift|day|week|month|year|cycle|hole|km|mile|tonne|ton)s?\b"
)
_NO_UNIT = re.compile("cumul|total|to date|running|average|avg|mean|least|actual|measured", re.I)


def _bracketed(heading: str) -> str | None:
    found = re.search(rf"[(\[]\s*([^\s()\[\]][^()\[\]]{{0,{MAX_UNIT_LENGTH - 1}}})[)\]]", heading)
    is_name = found and found[1].isprintable() and not multiple_in(found[1])[1][0].isdigit()
    return found[1] if found and is_name and not _NO_UNIT.search(found[1]) else None


def time_unit_in(heading: str) -> str | None:
    named = _TIME_UNIT.search(vocabulary.plain(heading))
    scaled = re.search("million|thousand", heading, re.IGNORECASE)
    time = _bracketed(heading)
    if named and not time:
        time = f"{scaled[0].lower()} {named[1]}s" if scaled else named[1]
    return time and _usual_name(time)


def _usual_name(time: str) -> str:
    return clock_name(time) if clock_name(time) in HOURS_IN else singular(time)


def units_in_headings(readings: Readings) -> tuple[str | None, str | None]:
    """Names for the units of time and wear, where the headings give them."""
    time = readings.time_unit or time_unit_in(readings.layout.time or readings.layout.value[0])
    if time and readings.time_multiplier != 1:
        # The heading names the unit only if the multiplier is the one that it gives.
        multiple, unit = multiple_in(time)
        time = _usual_name(unit) if multiple == readings.time_multiplier else None
    return time, _bracketed(readings.layout.value[0]) if readings.layout.time else None
