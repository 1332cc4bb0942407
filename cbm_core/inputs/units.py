"""The user's names for time, wear and money, and numbers written with them."""

import re
import unicodedata
from dataclasses import dataclass

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.numbers import SCALE_WORDS, spoken
from cbm_core.inputs.parameters import LARGEST, SMALLEST, checked_number

MAX_UNIT_LENGTH, MAX_NAME_LENGTH = 20, 60
DAYS_A_YEAR = 365.25
HOURS_IN = {"hour": 1.0, "day": 24.0, "week": 168.0, "month": 730.5, "year": 8766.0}
_SHORT_NAMES = {"h": "hour", "hr": "hour", "hrs": "hour", "d": "day", "wk": "week", "yr": "year"}
_CLOCKS = {*HOURS_IN, "second", "s", "minute", "min", "shift"}
_COUNTABLE = {"second", "minute", "hour", "shift", "day", "week", "month", "year", "cycle", "hole"}
_COUNTABLE |= {"time unit", "wear unit", "micron", "mile", "tonne", "ton", "metre", "meter"}
_COUNTABLE |= {"stroke", "revolution", "turn", "start", "shot", "cut", "part", "piece", "item"}
_COUNTABLE |= {"landing", "flight", "trip", "load", "lift", "run", "operation", "weld", "charge"}
_COUNTABLE |= {"kilometre", "kilometer", "litre", "liter", "gallon", "print", "page", "heat"}
# A unit that counts many of another, such as 10,000 h or thousand cycles.
_MULTIPLE = re.compile(
    rf"[x×]?\s*(?:1(?P<zeros>0{{0,2}}(?:[,.\s]?000)*)|10\^(?P<power>\d)|(?P<word>{'|'.join(SCALE_WORDS)})s?)"
    r"\s+(?:of\s+)?(?P<unit>[^\d\s].*)",
    re.IGNORECASE,
)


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


def singular(unit: str) -> str:
    return unit[:-1] if unit.endswith("s") and unit[:-1].lower() in _COUNTABLE else unit


def plural(unit: str) -> str:
    return unit + "s" if unit.lower() in _COUNTABLE else unit


def clock_name(unit: str) -> str:
    """The usual name of a unit of time: hour for Hours or h."""
    name = singular(unit.strip().lower())
    return _SHORT_NAMES.get(name, name)


def multiple_in(unit: str) -> tuple[float, str]:
    """10,000 and h, for a unit of 10,000 h."""
    if (found := _MULTIPLE.fullmatch(unit.strip())) is None:
        return 1.0, unit
    if found["word"]:
        return SCALE_WORDS[found["word"].lower()], found["unit"]
    return 10.0 ** int(found["power"] or found["zeros"].count("0")), found["unit"]


def _amount(value: float, unit: str, digits: int) -> str:
    multiple, unit = multiple_in(unit)
    text = spoken(value * multiple, digits)
    return f"{text} {singular(unit) if text == '1' else plural(unit)}"


@dataclass(frozen=True)
class Units:
    time: str = "time unit"
    wear: str = "wear unit"
    currency: str = "$"
    per_year: float | None = None  # The running time in a year, where the name does not say.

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

    @property
    def is_counter(self) -> bool:
        """Strokes or kilometres: each unit has its own, and none pass while it stands idle."""
        return self.are_real and clock_name(multiple_in(self.time)[1]) not in _CLOCKS

    @property
    def are_real(self) -> bool:
        """The paper's example has no real unit of time, so no number of its is rounder than any."""
        return self.time != Units.time

    def fill(self, template: str) -> str:
        """Put the names into a label such as 'Cost rate ({currency} per {time})'."""
        return template.replace("per {time}", "per {one}").format(
            time=plural(self.time),
            one=singular(self.time),
            wear=plural(self.wear),
            currency=self.currency,
        )

    def duration(self, value: float, digits: int = 4) -> str:
        return _amount(value, self.time, digits)

    def worn(self, value: float, digits: int = 4) -> str:
        return _amount(value, self.wear, digits)

    def money(self, value: float, cents_below: float = 1000) -> str:
        size, sign = abs(value), "-" if value < 0 else ""
        text = f"{size:,.2f}" if 1 <= size < cents_below else spoken(size, 3)
        if self.currency in ("$", "€", "£", "¥", "₹"):
            return f"{sign}{self.currency}{text}"
        return f"{sign}{text} {self.currency}"
