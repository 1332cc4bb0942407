"""Cells read as dates, in figures or with the month's name in a European language."""

import re
import unicodedata
from collections import defaultdict
from functools import cache

import numpy as np
import pandas as pd
from babel.dates import get_month_names

from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats

_LANGUAGES = "en de fr es it pt nl pl cs sk sv da nb fi hu ro sl tr el ru uk bg"
_YEAR_LAST = r"^([0-9]{1,2})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{4}|[0-9]{2})\.?([T, ].*)?$"
# As a logger names its files, with no colon in the clock.
_STAMP = r"^([12][0-9]{3})[-._]?([01][0-9])[-._]?([0-3][0-9])[-._T]"
_STAMP += r"([0-2][0-9])[-._]?([0-5][0-9])[-._]?([0-5][0-9])$"
_IN_FIGURES = "|".join(
    [
        r"[0-9]{4}[-/.] ?[0-9]{1,2}[-/.] ?[0-9]{1,2}\.?(?:[T, ].*)?|[0-9]{4}[-/][0-9]{2}",
        _YEAR_LAST[1:-1].replace("([", "(?:["),
        "[0-9]{4}年.+月.+日",
        _STAMP[1:-1].replace("([", "(?:["),
        "(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])",
    ]
)
_FIGURES = re.compile(_IN_FIGURES)
_CLOCK = re.compile(r"[T ]*(\d{1,2}:\d{2}(?::\d{2})?(?: ?[ap]m)?)")
SERIAL_DAYS = (25_569, 60_000)  # As spreadsheets count them: 1970 to 2064.
_LEAST_SWAPPED = 3  # So many dates all fall on a day up to the 12th by chance once in 16 times.
_NEARLY_ALL = 0.9  # A few cells of a column may be mistyped.
_EPOCHS = np.array(
    ["1900-01-01", "1904-01-01", "1970-01-01", "1980-01-01", "2000-01-01", "2099-12-31"],
    "datetime64[D]",
)
_FAR_FROM_THE_LOG = np.timedelta64(3700, "D")  # Some vessels are inspected only every ten years.
YEAR_AND_MONTH = "(?:19[89]|20[0-9])[0-9](?:0[1-9]|1[0-2])"


class AmbiguousError(InputError):
    """The file can be read in two ways. `option` names the argument that settles it."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


def _unaccented(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.lower()))


@cache
def _months() -> dict[str, int]:
    """Each name, and each of its beginnings that only one month has."""
    found, whole = defaultdict(set), {"mrz": 3}
    for language in reversed(_LANGUAGES.split()):
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for month, name in get_month_names(width, context, language).items():
                    whole[word := _unaccented(name).rstrip(".")] = month
                    for length in range(3, len(word)):
                        found[word[:length]].add(month)
    return {word: min(months) for word, months in found.items() if len(months) == 1} | whole


def _from_words(cell: str) -> str | None:
    """A date that names its month, in ISO's spelling."""
    if not re.search(r"[^\W\d_]{3}", cell) or not re.search(r"\d{4}|\d\D+\d\d", cell):
        return None
    text, clock = _unaccented(cell), ""
    if timed := _CLOCK.search(text):
        text, clock = text[: timed.start()], f" {timed[1]}"
    words, figures = re.findall(r"[^\W\d_]{3,}", text), re.findall(r"[0-9]+", text)
    months = [_months()[word] for word in words if word in _months()]
    if not months or len(words) > 2 or [len(part) for part in figures] in ([], [1], [2], [3]):
        return None
    day, year = ["1", *figures][-2:] if len(figures) <= 2 else ("", "")
    if len(day) == 4:
        day, year = year, day
    if not (0 < len(day) <= 2 and len(year) in (2, 4)):
        return None
    century = "" if len(year) == 4 else "19" if year >= "70" else "20"
    return f"{century}{year}-{months[-1]:02}-{int(day):02}{clock}"


def is_a_date(cell: str) -> bool:
    return len(cell) < 60 and bool(_FIGURES.fullmatch(cell) or _from_words(cell))


def read_dates(
    text: "pd.Series[str]", day_first: bool | None, where: str, swapped: bool = False
) -> np.ndarray:
    """NaT for any text that is not a date. A time zone is ignored, so a date keeps its own day."""
    text = text.where(text.str.len() < 60, "")
    if text.str.len().max() >= len("20250403_120000"):
        text = text.str.replace(_STAMP, r"\1-\2-\3 \4:\5:\6", regex=True)
    if swapped:
        text = text.str.replace(r"^([0-9]{4})-([0-9]{2})-(0[1-9]|1[0-2])", r"\1-\3-\2", regex=True)
    days = pd.to_numeric(text.where(text.str.fullmatch(r"[0-9]{5}(?:\.[0-9]+)?")), errors="coerce")
    if (serial := days.between(*SERIAL_DAYS)).any():
        moments = pd.to_datetime(days[serial], unit="D", origin="1899-12-30").dt.round("s")
        text[serial] = moments.dt.strftime("%Y-%m-%d %H:%M:%S")
    if text.str.contains(":").any():
        text = text.str.replace(r"(:[0-9]{2}:[0-9]{2})[ :,]([0-9]{2,3})$", r"\1.\2", regex=True)
        zone = r"(:[0-9]{2}(?:\.[0-9]+)?) ?(?:Z|(?:UTC|GMT)?[+-][0-9]{2}:?(?:[0-9]{2})?|UTC|GMT)$"
        text = text.str.replace(zone, r"\1", regex=True)
    if (worded := ~text.str.fullmatch(_IN_FIGURES)).any():
        text[worded] = text[worded].map(lambda cell: _from_words(str(cell)) or "")
    text = text.str.replace("[年月]", "-", regex=True).str.replace("日", "")
    if (year_last := text.str.fullmatch(_YEAR_LAST)).any():
        parts = text[year_last].str.extract(_YEAR_LAST).fillna("")
        if day_first is None:
            day_first = _day_comes_first(parts, text.str.match("[0-9]{1,2}[-/]").any(), where)
        day, month = (parts[0], parts[1]) if day_first else (parts[1], parts[0])
        year = parts[2].str.replace("^([7-9].)$", r"19\1", regex=True)
        year = year.str.replace("^(..)$", r"20\1", regex=True)
        clock = parts[3].str.lstrip(",")
        text[year_last] = year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + clock
    text = text.str.replace(r"^([0-9]{4})\. ?([0-9]+)\. ?([0-9]+)\.?", r"\1-\2-\3", regex=True)
    parsed = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True).dt.as_unit("us")
    # The lenient parser would swap a day and month that do not fit, so it gets only odd clocks.
    if (odd := parsed.isna() & text.str.contains(r"-(?:0[1-9]|1[0-2])-.* .*:")).any():
        lenient = pd.to_datetime(text[odd], format="mixed", errors="coerce", utc=True)
        parsed[odd] = lenient.dt.as_unit("us")
    return _without_placeholders(
        parsed.where(parsed.dt.year.between(1900, 2200)).dt.tz_localize(None).to_numpy()
    )


def _without_placeholders(moments: np.ndarray) -> np.ndarray:
    """A clock's own first day stands for no date, unless the log really was kept about then."""
    days = moments.astype("datetime64[D]")
    for epoch in np.intersect1d(_EPOCHS, days):
        is_it = np.abs(days - epoch) <= np.timedelta64(1, "D")
        if (~is_it & ~np.isnat(days)).any() and not (
            np.abs(days - epoch)[~is_it] < _FAR_FROM_THE_LOG
        ).any():
            moments = np.where(is_it, np.datetime64("NaT", "us"), moments)
    return moments


def were_swapped(text: "pd.Series[str]") -> bool:
    """Whether a spreadsheet in another locale took day for month wherever it could.

    It then stores those as dates, and leaves as text just the ones with a day past the 12th.
    """
    stored = text[text.str.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")].str.slice(8, 10).astype(int)
    if len(stored) < _LEAST_SWAPPED or stored.max() > 12:
        return False
    left = text[text.str.fullmatch(_YEAR_LAST)].str.extract(_YEAR_LAST)[[0, 1]].astype(int)
    return bool(len(left) and (left.max(axis=1) > 12).all())


def day_comes_first(text: "pd.Series[str]", or_fail: bool = False) -> bool | None:
    """None if no date ends in its year, or if none shows it."""
    parts = text[text.str.fullmatch(_YEAR_LAST)].str.extract(_YEAR_LAST)
    try:
        undotted = text.str.match("[0-9]{1,2}[-/]").any()
        return _day_comes_first(parts, undotted, "The file has dates") if len(parts) else None
    except InputError:
        if or_fail:
            raise
        return None


def _day_comes_first(parts: pd.DataFrame, undotted: bool | np.bool_, where: str) -> bool:
    first, second, last = (parts[place].astype(int) for place in range(3))
    if last.max() <= 31 and first.min() > 12 and np.ptp(first) < np.ptp(last) / 2:
        raise InputError(f"{where}, where the year could be first or last. Use four-digit years.")
    days_first, days_second = int((first > 12).sum()), int((second > 12).sum())
    # One mistyped date among many does not make a mixture.
    if min(days_first, days_second) > max(days_first, days_second) // 4:
        raise InputError(
            f"{where}, but the column mixes day-first and month-first dates. Use one spelling."
        )
    if days_first or days_second:
        return days_first > days_second
    if not undotted:  # No convention writes the month first with dots.
        return True
    raise AmbiguousError(
        f"{where}, which is ambiguous: no date in the column shows whether the day or the month "
        "comes first. Say which does (day_first).",
        "day_first",
    )


def days_since_1970(text: "pd.Series[str]", day_first: bool | None) -> Floats:
    """NaN for any text that is not a date."""
    moments = read_dates(text, day_first, "", were_swapped(text))
    return np.asarray((moments - np.datetime64(0, "D")) / np.timedelta64(1, "D"))


def is_part_of(days: Floats, numbers: Floats) -> bool:
    """Whether the numbers only repeat a part of the dates, such as the month or the week."""
    known = np.isfinite(days + numbers)
    moments, numbers = pd.to_datetime(days[known], unit="D"), numbers[known]
    if len(np.unique(numbers)) < 2:
        return False
    exact = (moments.year, moments.quarter, moments.month, moments.day, moments.day_of_year)
    matches = [numbers == part for part in exact]
    # Weeks start on different days in different countries, and the year's last may be 52 or 1.
    weeks_off = np.abs(numbers - moments.day_of_year / 7 - 0.5)
    matches.append((np.minimum(weeks_off, np.abs(weeks_off - 52)) < 1.5) & (numbers <= 53))
    return any(np.mean(match) > _NEARLY_ALL for match in matches)
