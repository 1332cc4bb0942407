"""A file as a grid of text cells, numbered as a spreadsheet shows them, and its limits."""

from dataclasses import dataclass

import pandas as pd

from cbm_core.arrays import Flags
from cbm_core.errors import InputError

MAX_MEGABYTES = 25
MAX_UNPACKED_MEGABYTES = 200
MAX_ROWS = 600_000
MAX_COLUMNS = 2_000
MAX_CELLS = 13_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    cells: pd.DataFrame
    delimiter: str = ""
    typed: Flags | None = None  # In a workbook, the cells that hold a number and not text.
    sheets: tuple[str, ...] = ()
    sheet: str | None = None


def check_size(rows: int, columns: int) -> None:
    limits = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS)}
    for things, (count, most) in (limits | {"cells": (rows * columns, MAX_CELLS)}).items():
        if count > most:
            raise InputError(f"The file is over the limit of {most:,} {things}. Split it.")
