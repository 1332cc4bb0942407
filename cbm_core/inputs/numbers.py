"""Numbers and lists, written for people."""

import math
from collections.abc import Sequence
from decimal import Decimal

TYPED_DIGITS = 12  # More than anyone types, and fewer than a subtraction spoils.
SCALE_WORDS = {"trillion": 1e12, "billion": 1e9, "million": 1e6, "thousand": 1e3}
_PLAIN_RANGE = (1e-7, 1e15)  # Outside it, a number is written with an exponent.
_LEAST_SPOKEN = 1e7


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def power_of(size: float) -> int:
    """The power of ten of a positive number's first digit."""
    return math.floor(math.log10(size))


def decimals_for(value: float, digits: int) -> int:
    """How many decimal places show this many significant digits."""
    return max(digits - 1 - power_of(abs(value)), 0) if value else 0


def number(value: float, digits: int = 4) -> str:
    """A number to a few significant digits, legible at any magnitude."""
    if value == 0:
        return "0"
    if not _PLAIN_RANGE[0] <= abs(value) < _PLAIN_RANGE[1]:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{float(mantissa):.{digits}g}e{int(exponent)}"
    decimals = decimals_for(value, digits)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def spoken(value: float, digits: int = 4) -> str:
    """For a sentence: 17.32 billion, where a table has 17,318,650,234."""
    size = abs(significant(value, digits))
    if not _LEAST_SPOKEN <= size < _PLAIN_RANGE[1]:
        return number(value, digits)
    word = next(word for word, scale in SCALE_WORDS.items() if size >= scale)
    return f"{number(value / SCALE_WORDS[word], digits)} {word}"


def exactly(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0").replace("e+", "e")


def in_full(value: float) -> str:
    """Every digit, as `exactly` has them, but written as people do: 300,000 and 0.000034."""
    is_plain = _PLAIN_RANGE[0] <= abs(value) < _PLAIN_RANGE[1]
    return f"{Decimal(exactly(value)):,f}" if is_plain else exactly(value)


def plainly(value: float) -> str:
    """As `in_full`, with no commas, for a box in which it may be edited."""
    return in_full(value).replace(",", "")


def percent(share: float) -> str:
    if 0 < share < 1e-6:
        return "under 0.0001 %"
    return f"{number(100 * share, 3 if abs(share) >= 0.01 else 2)}\u00a0%"


def counted(count: int, thing: str) -> str:
    several = f"{thing[:-2]}ves" if thing.endswith("life") else f"{thing}s"
    return f"{count:,} {thing if count == 1 else several}"


def listed(words: Sequence[str], joiner: str = "and") -> str:
    return f" {joiner} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def some_of(names: Sequence[str], most: int = 6) -> str:
    """The first few, where there may be thousands."""
    others = [counted(len(names) - most, "other")] if names[most:] else []
    return listed([*names[:most], *others])
