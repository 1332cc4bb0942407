"""The user's names for time, wear and money, and numbers written with them."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.parameters import LARGEST, SMALLEST, checked_number

MAX_UNIT_LENGTH = 20
HOURS_IN = {"hour": 1.0, "day": 24.0, "week": 168.0, "month": 730.5, "year": 8766.0}
_SHORT_NAMES = {"h": "hour", "hr": "hour", "hrs": "hour", "d": "day", "wk": "week", "yr": "year"}
_COUNTABLE = {"second", "minute", "hour", "shift", "day", "week", "month", "year", "cycle", "hole"}
_COUNTABLE |= {"time unit", "wear unit", "micron", "mile", "tonne"}


def checked_text(value: object, subject: str, longest: int) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{subject} is empty or is not text. Enter a short name.")
    if len(value) > longest:
        raise InputError(f"{subject}, {quoted(value)}, is too long. Use {longest} characters.")
    # None of these can be stored in a workbook or a deck.
    if any(
        unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in "\ufffe\uffff" for c in value
    ):
        raise InputError(f"{subject}, {quoted(value)}, holds a control character. Retype it.")
    return value


def number(value: float, digits: int = 4) -> str:
    """A number to a few significant digits, legible at any magnitude."""
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e12:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{float(mantissa):.{digits}g}e{int(exponent)}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def exactly(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0").replace("e+", "e")


def percent(share: float) -> str:
    if 0 < share < 1e-6:
        return "under 0.0001 %"
    return f"{number(100 * share, 3 if abs(share) >= 0.01 else 2)}\u00a0%"


def singular(unit: str) -> str:
    return unit[:-1] if unit.endswith("s") and unit[:-1].lower() in _COUNTABLE else unit


def plural(unit: str) -> str:
    return unit + "s" if unit.lower() in _COUNTABLE else unit


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def clock_name(unit: str) -> str:
    """The usual name of a unit of time: hour for Hours or h."""
    name = singular(unit.strip().lower())
    return _SHORT_NAMES.get(name, name)


def _amount(text: str, unit: str) -> str:
    return f"{text} {singular(unit) if text == '1' else plural(unit)}"


@dataclass(frozen=True)
class Units:
    time: str = "time unit"
    wear: str = "wear unit"
    currency: str = "$"
    per_year: float | None = None  # Time units in a working year, where the name does not say.

    def __post_init__(self) -> None:
        checked_text(self.time, "The time unit", MAX_UNIT_LENGTH)
        checked_text(self.wear, "The wear unit", MAX_UNIT_LENGTH)
        checked_text(self.currency, "The currency", MAX_UNIT_LENGTH)
        if self.per_year is not None:
            count = checked_number(self.per_year, "The time run in a year (per_year)")
            if not SMALLEST <= count <= LARGEST:
                raise InputError(f"The time run in a year is {count:g}. Enter a value above 0.")
            object.__setattr__(self, "per_year", count)

    @property
    def in_a_year(self) -> float | None:
        """Hours are running hours, so only days and longer follow from the calendar."""
        hours = HOURS_IN.get(clock_name(self.time), 0)
        return self.per_year or (HOURS_IN["year"] / hours if hours > 1 else None)

    def yearly(self, rate: float) -> str:
        """A cost rate as money a year, or else per unit of time."""
        if self.in_a_year is None:
            return self.cost_rate(rate)
        return f"{self.money(rate * self.in_a_year, cents_below=100)} a year"

    def fill(self, template: str) -> str:
        """Put the names into a label such as 'Cost rate ({currency} per {time})'."""
        return template.replace("per {time}", "per {one}").format(
            time=plural(self.time),
            one=singular(self.time),
            wear=plural(self.wear),
            currency=self.currency,
        )

    def duration(self, value: float, digits: int = 4) -> str:
        return _amount(number(value, digits), self.time)

    def worn(self, value: float, digits: int = 4) -> str:
        return _amount(number(value, digits), self.wear)

    def money(self, value: float, cents_below: float = 1000) -> str:
        size, sign = abs(value), "-" if value < 0 else ""
        text = f"{size:,.2f}" if 1 <= size < cents_below else number(size, 3)
        if self.currency in ("$", "€", "£", "¥", "₹"):
            return f"{sign}{self.currency}{text}"
        return f"{sign}{text} {self.currency}"

    def cost_rate(self, value: float) -> str:
        return f"{self.money(value)} per {singular(self.time)}"
