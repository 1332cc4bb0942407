"""A number that was typed into a box, read as a log's cells are."""

import math
import re
from typing import NamedTuple

import pyarrow as pa

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.numbers import in_full
from cbm_core.readings.columns.cells import Spellings

# A log's cell may end in a unit or a mark, which is passed over. Here 25k must not become 25.
_ONLY_A_NUMBER = re.compile(r"[-+−.,/'’\s0-9¼½¾⅛⅜⅝⅞]+(?:[eE][-+]?[0-9]+)?")


class Typed(NamedTuple):
    value: float | None  # None for an empty box.
    remark: str = ""  # How it was taken, if it could be read in two ways.


def typed_number(text: str, mark: str = ".", unit: str = "") -> Typed:
    """`mark` is the user's decimal mark, which decides only such as 25.000. `unit` may be typed."""
    if not (text := text.strip()):
        return Typed(None)
    bare = text.removeprefix(unit).removesuffix(unit).strip()
    spelt = Spellings(pa.array([bare if _ONLY_A_NUMBER.fullmatch(bare) else ""]))
    value, other = (float(spelt.numbers[one][0]) for one in (mark, "," if mark == "." else "."))
    if math.isnan(value):
        raise InputError(f"{quoted(text)} is not a number that can be used. Type only its digits.")
    if value == other:
        return Typed(value)
    meant, clear = (in_full(one).replace(",", "\u00a0") for one in (value, other))
    if not other.is_integer() and len(clear.partition(".")[2]) == 3:
        clear += "0"  # A fourth decimal leaves no doubt.
    return Typed(value, f"{quoted(bare)} was taken as {meant}. If that is wrong, type {clear}.")
