"""A file as a grid of text cells, and the size limits on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cbm_core.errors import InputError, Note
from cbm_core.model.arrays import Flags, Integers

MAX_MEGABYTES = 25
MAX_UNPACKED_MEGABYTES = 200
MAX_ROWS = 600_000
MAX_COLUMNS = 2_000
MAX_CELLS = 13_000_000
_ROWS_ROUND_A_TABLE = 20  # Titles, headings and a last line break do not count against the limit.
_SPACE = " \t\n\u00a0\u202f\u200b\ufeff\u3000"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Each cell is a place in the grid's spellings, so that each distinct text is read once."""

    name: str
    codes: Integers  # [row, column]; 0 is a blank cell.
    typed: Flags  # Stored as a number in a workbook, so its decimal mark is beyond doubt.


@dataclass(frozen=True, eq=False)
class Grid:
    spellings: pa.Array
    sheets: tuple[Sheet, ...]  # Those that were read.
    delimiter: str = ""
    sheet_names: tuple[str, ...] = ()  # All that could be.
    doubts: tuple[Note, ...] = ()


Judge = Callable[[Grid], float]  # How well a wearing part explains the best reading of a grid.


def encoded(sheets: Sequence[Sequence[pa.Array]]) -> tuple[pa.Array, list[Integers]]:
    """The distinct texts in some sheets' columns, and each sheet as places among them."""
    columns = [pa.array([""], pa.large_string()), *(part for sheet in sheets for part in sheet)]
    raw = pa.concat_arrays(columns).dictionary_encode()
    flat, spellings = raw.indices.to_numpy().astype(np.intp), raw.dictionary
    if not (trimmed := pc.utf8_trim(spellings, _SPACE)).equals(spellings):
        merged = trimmed.dictionary_encode()
        flat, spellings = merged.indices.to_numpy().astype(np.intp)[flat], merged.dictionary
    start, found = 1, []
    for sheet in sheets:
        size = sum(map(len, sheet))
        found.append(flat[start : start + size].reshape(len(sheet) or 1, -1).T)
        start += size
    return spellings, found


def check_size(rows: int, columns: int) -> None:
    sizes = {"rows": (rows - _ROWS_ROUND_A_TABLE, MAX_ROWS), "columns": (columns, MAX_COLUMNS)}
    for things, (count, most) in (sizes | {"cells": (rows * columns, MAX_CELLS)}).items():
        if count > most:
            raise InputError(f"The file is over the limit of {most:,} {things}. Split it.")
