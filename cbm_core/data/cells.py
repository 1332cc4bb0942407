"""Columns of text read as numbers or dates. What could be read two ways is asked, not guessed."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from cbm_core.arrays import Flags, Floats, Integers
from cbm_core.errors import InputError, quoted
from cbm_core.parameters import LARGEST

MISSING = ["", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "n.a", "#n/a", "nan", "null"]
MISSING += ["none", "nd", "n.d.", "n/d", "k.a.", "missing", "<na>", "nat"]
_WITH_POINT = r"[+-]?(?:(?:[0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.[0-9]*)?|\.[0-9]+)"
_WITH_COMMA = r"[+-]?(?:(?:[0-9]+|[1-9][0-9]{0,2}(?:\.[0-9]{3})+)(?:,[0-9]*)?|,[0-9]+)"
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
_SPACER = "[ \u00a0\u202f\u2009'’]"
_SUFFIX = "%|[A-Za-zµμ]{1,7}"
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]*"
_YEAR_LAST = r"^([0-9]{1,2})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{4}|[0-9]{2})([T, ].*)?$"
_DATE = "|".join(
    [
        r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}(?:[T, ].*)?|[0-9]{4}[-/][0-9]{2}",
        r"[0-9]{1,2}[-/.] ?[0-9]{1,2}[-/.] ?(?:[0-9]{4}|[0-9]{2})(?:[T, ].*)?",
        rf"(?:[A-Za-z]+,? )?(?:[0-9]{{1,2}}[a-z]*[-/. ]*{_MONTH}|{_MONTH}[-. ]+[0-9]{{1,2}}[a-z]*)"
        r"[-/., ]+[0-9]{2,4}(?:[T, ].*)?",
        rf"{_MONTH}[-/ ][0-9]{{4}}|[0-9]{{4}}-{_MONTH}-[0-9]{{1,2}}|[0-9]{{4}}年.+月.+日",
    ]
)
_COMPACT_DATE = "(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
_LOOSE_NUMBER = rf"[+−-]?[.,]?[0-9](?:[0-9.,]|{_SPACER})*{_EXPONENT} ?(?:{_SUFFIX})?"
_HEAD_ROWS = 1_500
_VALUE = re.compile(f"{_LOOSE_NUMBER}|{_DATE}")


class AmbiguousError(InputError):
    """The file can be read in two ways. `option` names the argument that settles it."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


def looks_like_a_value(cell: str) -> bool:
    return len(cell) < 60 and bool(_VALUE.fullmatch(unicodedata.normalize("NFKC", cell)))


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    text: "pd.Series[str]"
    rows: Integers
    typed: Flags  # Stored as a number in a workbook, so its decimal mark is beyond doubt.

    def take(self, which: Flags | slice) -> "Column":
        return replace(
            self, text=self.text.iloc[which], rows=self.rows[which], typed=self.typed[which]
        )

    def matches(self, pattern: str) -> Flags:
        return self.text.str.fullmatch(pattern).to_numpy(bool)

    def cite(self, among: Flags) -> str:
        place = int(among.argmax())
        cell = quoted(self.text.iloc[place])
        return f"Row {self.rows[place]}, column {quoted(self.name)} holds {cell}"

    @cached_property
    def missing(self) -> Flags:
        return self.text.str.lower().isin(MISSING).to_numpy(bool)

    @cached_property
    def head(self) -> "Column":
        """Enough of the column to tell what it holds."""
        return self.take(slice(_HEAD_ROWS))

    @cached_property
    def plain(self) -> Floats | None:
        """The quick way to the numbers, if every cell is blank or spelt as a program would."""
        try:
            cells = pa.array(self.text.mask(self.missing) if self.missing.any() else self.text)
            return _in_range(cells.cast(pa.float64()).to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid:
            return None

    @cached_property
    def holds_dates(self) -> bool:
        head = self.head
        if head.missing.all() or (head.plain is not None and not (head.plain > 1.9e7).any()):
            return False
        sample = head.take(~head.missing)
        return bool(sample.matches(_DATE).mean() > 0.5 or sample.matches(_COMPACT_DATE).all())

    @cached_property
    def _spelling(self) -> tuple["pd.Series[str]", Flags, Flags]:
        """The cells without grouping spaces or a shared unit, and the marks that each allows."""

        def fits(text: "pd.Series[str]") -> tuple[Flags, Flags]:
            point = text.str.fullmatch(_WITH_POINT + _EXPONENT).to_numpy(bool)
            comma = text.str.fullmatch(_WITH_COMMA + _EXPONENT).to_numpy(bool)
            return point, comma

        text, (point, comma) = self.text, fits(self.text)
        if (odd := ~(point | comma | self.missing)).any():
            if not text[odd].str.isascii().all():
                text = text.str.normalize("NFKC")  # Full-width digits.
            if unit := re.search(rf"[0-9] ?({_SUFFIX})$", text.iloc[int(odd.argmax())][-30:]):
                text = text.str.removesuffix(unit[1]).str.rstrip()
            text = text.str.replace(rf"{_SPACER}([0-9]{{3}})", r"\1", regex=True)
            text = text.str.replace("−", "-")
            point, comma = fits(text)
        return text, point, comma

    @property
    def numeric(self) -> Flags:
        _, point, comma = self._spelling
        return point | comma

    @cached_property
    def doubtful(self) -> Flags:
        """Cells such as 1,250, which is a number with either decimal mark."""
        text, point, comma = self._spelling
        return (
            point
            & comma
            & ~self.typed
            & ~text.str.lstrip("+-").str.fullmatch("[^.,]*").to_numpy(bool)
        )

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell of text proves."""
        _, point, comma = self._spelling
        proofs = {".": point & ~comma & ~self.typed, ",": comma & ~point}
        return {mark for mark, cells in proofs.items() if cells.any()}

    def numbers(self, mark: str) -> Floats:
        """NaN for any cell that is not a number. `mark` decides the doubtful ones."""
        if mark == "." and self.plain is not None:
            return self.plain
        text, point, comma = self._spelling
        european = (comma & ~point) | (self.doubtful & (mark == ","))
        plain = text.str.replace(",", "")
        if european.any():
            plain = plain.mask(european, text.str.replace(".", "").str.replace(",", "."))
        return _in_range(plain.where(point | comma, "nan").to_numpy(object).astype(float))


def _in_range(values: Floats) -> Floats:
    return np.where(np.abs(values) <= LARGEST, values, np.nan)


def decimal_mark(column: Column, others: Sequence[Column], delimiter: str) -> str:
    if column.plain is not None and (
        not column.text.str.contains(".", regex=False).any() or column.head.marks
    ):
        return "."
    if not column.doubtful.any():
        return "."
    marks = column.marks or {mark for other in others for mark in other.marks}
    if len(marks) == 1:
        return marks.pop()
    dotted = not column.text[column.doubtful].str.contains(",").any()
    # 250, 500, 1.000 counts up in thousands; 1.250 throughout is an ordinary three-place decimal.
    whole_numbers = (column.numeric & ~column.doubtful).any()
    if dotted and not marks and (delimiter == "," or (delimiter != ";" and not whole_numbers)):
        return "."
    raise AmbiguousError(
        f"{column.cite(column.doubtful)}, which is ambiguous: its mark could be a decimal mark or "
        "a thousands separator. Say which decimal mark the file uses (decimal).",
        "decimal",
    )


def dates(column: Column, day_first: bool | None) -> "pd.Series[pd.Timestamp]":
    """NaT for any cell that is not a date. Dates with a time zone are put into UTC."""
    codes, spellings = pd.factorize(column.text)
    text = pd.Series(spellings, dtype=str)
    text = text.where(text.str.fullmatch(f"{_DATE}|{_COMPACT_DATE}") & (text.str.len() < 60), "")
    text = text.str.replace("[年月]", "-", regex=True).str.replace("日", "")
    if (year_last := text.str.fullmatch(_YEAR_LAST)).any():
        parts = text[year_last].str.extract(_YEAR_LAST).fillna("")
        if day_first is None:
            day_first = _day_comes_first(column, parts)
        day, month = (parts[0], parts[1]) if day_first else (parts[1], parts[0])
        year = (
            parts[2]
            .str.replace("^([7-9].)$", r"19\1", regex=True)
            .str.replace("^(..)$", r"20\1", regex=True)
        )
        clock = parts[3].str.lstrip(",")
        text[year_last] = year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + clock
    parsed = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True).dt.as_unit("us")
    # The lenient parser would swap a day and month that do not fit, so it gets only spelt-out ones.
    if (spelt := parsed.isna() & text.str.contains(f"{_MONTH}|[AaPp][Mm]$")).any():
        lenient = pd.to_datetime(text[spelt], format="mixed", errors="coerce", utc=True)
        parsed[spelt] = lenient.dt.as_unit("us")
    parsed = parsed.where(parsed.dt.year.between(1900, 2200))
    return parsed.dt.tz_localize(None).iloc[codes].reset_index(drop=True)


def _day_comes_first(column: Column, parts: pd.DataFrame) -> bool:
    first, second, last = (parts[place].astype(int) for place in range(3))
    where = column.cite(column.matches(_YEAR_LAST))
    if last.max() <= 31 and first.min() > 12 and np.ptp(first) < np.ptp(last) / 2:
        raise InputError(f"{where}, where the year could be first or last. Use four-digit years.")
    if first.max() > 12 and second.max() > 12:
        raise InputError(
            f"{where}, but the column mixes day-first and month-first dates. Use one spelling."
        )
    if first.max() > 12 or second.max() > 12:
        return bool(first.max() > 12)
    # No convention writes the month first with dots.
    if not column.matches(r"[0-9]{1,2}[-/].*").any():
        return True
    raise AmbiguousError(
        f"{where}, which is ambiguous: no date in the column shows whether the day or the month "
        "comes first. Say which does (day_first).",
        "day_first",
    )
