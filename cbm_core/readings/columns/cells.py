"""Cells read as numbers. What could be read two ways is asked, not guessed."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cbm_core.errors import quoted
from cbm_core.inputs.parameters import LARGEST
from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.readings import vocabulary
from cbm_core.readings.columns.dates import SERIAL_DAYS, AmbiguousError, is_a_date

MISSING = ["", "-", "--", "---", "–", "—", ".", "?", "na", "n/a", "n.a.", "n.a", "#n/a", "nan"]
MISSING += ["null", "none", "nd", "n.d.", "n/d", "k.a.", "missing", "<na>", "nat"]
_PLAIN = r"^-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?$"
_POINT_MAY_GROUP = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_WITH_POINT = r"[+-]?(?:(?:[0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.[0-9]*)?|\.[0-9]+)"
_WITH_COMMA = r"[+-]?(?:(?:[0-9]+|[1-9][0-9]{0,2}(?:\.[0-9]{3})+)(?:,[0-9]*)?|,[0-9]+)"
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
_SPACER = "[ \u00a0\u202f\u2009'’]"
_SUFFIX = '%|"|″|′′|[A-Za-zµμ]{1,7}'
_FRACTION = r"(?:([0-9]{1,4})[ -])?([0-9]{1,3})[/⁄](2|4|8|16|32|64|128)"
_DURATION = r"(-?)([0-9]{1,7}):([0-5][0-9])(?::([0-5][0-9]))?"
_LOOSE_NUMBER = rf"[+−-]?[.,]?[0-9](?:[0-9.,]|{_SPACER})*{_EXPONENT}"
_FLAG = r" ?(?:[(\[][A-Za-z]{1,2}[)\]]|[A-Z*†])"  # An inspector's mark, such as 5.35 (U).
_VALUE = re.compile(f"(?:{_LOOSE_NUMBER}|{_FRACTION}|{_DURATION})(?: ?(?:{_SUFFIX}))?(?:{_FLAG})?")
_SAMPLED = 60


def looks_like_a_value(cell: str) -> bool:
    if len(cell) >= 60:
        return False
    cell = unicodedata.normalize("NFKC", cell)
    return bool(_VALUE.fullmatch(cell)) or is_a_date(cell)


def _flags(found: pa.Array) -> Flags:
    return np.asarray(found.to_numpy(zero_copy_only=False), bool)


def _plain_numbers(texts: pa.Array) -> tuple[Flags, Floats]:
    """The texts that are spelt as a program would, and their values."""
    try:  # Much quicker than the pattern, but a date would spoil it.
        plain = _flags(pc.equal(pc.ascii_trim(texts, "0123456789.-"), ""))
        plain &= pc.binary_length(texts).to_numpy() > 0
        return plain, texts.filter(plain).cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        plain = _flags(pc.match_substring_regex(texts, _PLAIN))
        return plain, texts.filter(plain).cast(pa.float64()).to_numpy()


class Spellings:
    """Every distinct text in a file, with the number that it is under each decimal mark."""

    def __init__(self, texts: pa.Array) -> None:
        self.texts, count = texts, len(texts)
        self.with_point, self.missing = np.full(count, np.nan), np.zeros(count, bool)
        plain, numbers = _plain_numbers(texts)
        self.with_point[plain] = numbers
        point = pc.find_substring(texts, ".").to_numpy()
        dotted = point >= 0
        self.with_comma = np.where(dotted, np.nan, self.with_point)
        grouped = np.flatnonzero(plain & dotted & (pc.binary_length(texts).to_numpy() - point == 4))
        grouped = grouped[_flags(pc.match_substring_regex(texts.take(grouped), _POINT_MAY_GROUP))]
        self.with_comma[grouped] = (1000 * self.with_point[grouped]).round()
        self.suffix, self.is_duration = np.zeros(count, np.intp), np.zeros(count, bool)
        others = np.flatnonzero(~plain)
        text = pd.Series(texts.take(others), dtype=str)
        self.missing[others] = text.str.lower().isin(MISSING)
        hopeful = (text.str.len() < 60) & ~text.str.contains("^[A-Za-z]|^[0-9]{4}-[0-9]{2}-")
        hopeful &= ~self.missing[others]
        if hopeful.any():
            self._read_spelt(others[hopeful.to_numpy(bool)], text[hopeful].reset_index(drop=True))
        for numbers in (self.with_point, self.with_comma):
            numbers[~(np.abs(numbers) <= LARGEST)] = np.nan

    def _read_spelt(self, places: Integers, text: "pd.Series[str]") -> None:
        """Numbers as people write them: grouped, with a unit, as a fraction or as a duration."""
        if not text.str.isascii().all():
            text = text.str.replace("([0-9])([¼½¾⅛⅜⅝⅞])", r"\1 \2", regex=True)
            text = text.str.normalize("NFKC").str.replace("−", "-")
        text = text.str.replace(rf"([0-9]){_FLAG}$", r"\1", regex=True)
        bare = text.str.replace(rf"([0-9]) ?(?:{_SUFFIX})$", r"\1", regex=True)
        unit = text.str.replace("^.*[0-9] ?", "", regex=True).where(bare != text)
        self.suffix[places] = pd.factorize(unit)[0] + 1
        joined = bare.str.replace(rf"{_SPACER}([0-9]{{3}})", r"\1", regex=True)
        spelt = (
            (self.with_point, _WITH_POINT, joined.str.replace(",", "")),
            (self.with_comma, _WITH_COMMA, joined.str.replace(".", "").str.replace(",", ".")),
        )
        for numbers, pattern, plain in spelt:
            fits = joined.str.fullmatch(pattern + _EXPONENT).to_numpy(bool)
            numbers[places[fits]] = pa.array(plain[fits].str.lstrip("+")).cast(pa.float64())
        for pattern in (_FRACTION, _DURATION):
            if (fits := bare.str.fullmatch(pattern).to_numpy(bool)).any():
                parts = bare[fits].str.extract(f"^{pattern}$").fillna("")
                *_, a, b, c = (pd.to_numeric(parts[n], errors="coerce").fillna(0) for n in parts)
                hours = (a + b / 60 + c / 3600) * np.where(parts[0] == "-", -1, 1)
                found = hours if pattern == _DURATION else a + b / c
                self.with_point[places[fits]] = self.with_comma[places[fits]] = found
                self.is_duration[places[fits]] = pattern == _DURATION

    def of(self, codes: Integers) -> list[str]:
        return list(self.texts.take(codes).to_pylist())

    @cached_property
    def numeric(self) -> Flags:
        return np.asarray(np.isfinite(self.with_point) | np.isfinite(self.with_comma))

    @cached_property
    def doubtful(self) -> Flags:
        """Such as 1,250, which is a different number with each decimal mark."""
        return np.asarray(np.abs(self.with_point - self.with_comma) > 0)

    @cached_property
    def proves(self) -> dict[str, Flags]:
        point, comma = np.isfinite(self.with_point), np.isfinite(self.with_comma)
        return {".": point & ~comma, ",": comma & ~point}

    @cached_property
    def numbers(self) -> dict[str, Floats]:
        """Under each mark, which decides only the doubtful ones."""
        point, comma = self.with_point, self.with_comma
        return {
            ".": np.where(np.isnan(point), comma, point),
            ",": np.where(np.isnan(comma), point, comma),
        }


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    spellings: Spellings
    codes: Integers
    rows: Integers  # Numbered as a spreadsheet shows them.
    typed: Flags

    def take(self, which: Flags | Integers) -> "Column":
        return replace(
            self, codes=self.codes[which], rows=self.rows[which], typed=self.typed[which]
        )

    def cite(self, among: Flags) -> str:
        place = int(among.argmax())
        (cell,) = self.spellings.of(self.codes[[place]])
        return f"Row {self.rows[place]}, column {quoted(self.name)} holds {quoted(cell)}"

    @cached_property
    def distinct(self) -> tuple[Integers, "pd.Series[str]"]:
        """Each cell's place among the column's distinct texts, and those texts."""
        places, codes = pd.factorize(self.codes)
        return places, pd.Series(self.spellings.texts.take(codes), dtype=str)

    @cached_property
    def missing(self) -> Flags:
        return self.spellings.missing[self.codes]

    @cached_property
    def sample(self) -> Integers:
        """Enough of the filled cells to tell what the column holds."""
        filled = self.codes[~self.missing]
        return filled[:: len(filled) // _SAMPLED + 1]

    @cached_property
    def holds_numbers(self) -> bool:
        return 2 * int(self.spellings.numeric[self.sample].sum()) > len(self.sample)

    @cached_property
    def holds_dates(self) -> bool:
        if not len(numbers := self.spellings.with_point[self.sample]):
            return False
        serials = (SERIAL_DAYS[0] <= numbers) & (numbers <= SERIAL_DAYS[1])
        could_be_dates = serials.any() or 1.9e7 < np.median(np.nan_to_num(numbers)) < 2.2e7
        if self.holds_numbers and not could_be_dates:
            return False
        dates = np.array([is_a_date(text) for text in self.spellings.of(self.sample)], bool)
        # A spreadsheet's count of days is a date only beside real ones, or under a date's heading.
        if dates.any() or vocabulary.CALENDAR.search(vocabulary.plain(self.name)):
            dates |= serials
        return bool(dates.sum() > (0.8 if self.holds_numbers else 0.5) * len(dates))

    @property
    def holds_durations(self) -> bool:
        return 2 * int(self.spellings.is_duration[self.sample].sum()) > len(self.sample)

    @cached_property
    def doubtful(self) -> Flags:
        return self.spellings.doubtful[self.codes] & ~self.typed

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that some cell of text proves."""
        texts = self.codes[~self.typed]
        return {mark for mark, proves in self.spellings.proves.items() if proves[texts].any()}

    def numbers(self, mark: str | None = None) -> Floats:
        """NaN for any cell that is not a number, or has another unit than the rest."""
        found = self.spellings.numbers[mark or min(self.marks, default=".")][self.codes]
        if self.typed.any():
            found[self.typed] = self.spellings.with_point[self.codes[self.typed]]
        if (suffixes := self.spellings.suffix[self.codes]).any():
            usual = np.bincount(suffixes)[1:].argmax() + 1
            found[(suffixes != 0) & (suffixes != usual)] = np.nan
        return found


def decimal_mark(column: Column, proven: set[str], delimiter: str) -> str:
    """`proven` holds the marks that the other columns in use prove."""
    if not column.doubtful.any():
        return "."
    if len(marks := column.marks or proven) == 1:
        return min(marks)
    doubtful = column.codes[column.doubtful]
    dotted = (column.spellings.with_comma[doubtful] > column.spellings.with_point[doubtful]).all()
    # 250, 500, 1.000 counts up in thousands; 1.250 throughout is an ordinary three-place decimal.
    whole_numbers = (column.spellings.numeric[column.codes] & ~column.doubtful).any()
    if dotted and not marks and (delimiter == "," or (delimiter != ";" and not whole_numbers)):
        return "."
    raise AmbiguousError(
        f"{column.cite(column.doubtful)}, which is ambiguous: its mark could be a decimal mark or "
        "a thousands separator. Say which decimal mark the file uses (decimal).",
        "decimal",
    )


def marks_in(columns: Sequence[Column]) -> set[str]:
    return {mark for column in columns if not column.holds_dates for mark in column.marks}


def without_currency(column: Column) -> Column:
    if column.holds_numbers:
        return column
    places, texts = column.distinct
    bare = texts.str.replace(r"[$€£¥₹]|^[A-Z]{3} ", "", regex=True).str.strip()
    return replace(
        column, spellings=Spellings(pa.array(bare.tolist(), pa.large_string())), codes=places
    )
