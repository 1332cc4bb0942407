"""What the user may say about a file of readings. None means: work it out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.parameters import LARGEST, checked_number
from cbm_core.inputs.units import HOURS_IN
from cbm_core.model.arrays import Flags

Names = str | int | Sequence[str | int]
Cells = Sequence[int | tuple[int, str]]  # Each is a row, or a row and a column.
CELL_LISTS = ("put_back", "set_aside", "replaced_at", "not_replaced_at")


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_readings` that come into play once the file is open."""

    unit: Names | None = None
    time: str | int | None = None
    value: Names | None = None
    across: bool | None = None
    where: Mapping[str, object] | None = None
    decimal: str | None = None
    day_first: bool | None = None
    year_month: bool | None = None
    serial_dates: bool | None = None
    swapped_dates: bool | None = None
    date_unit: str = "day"
    running_share: float = 1.0
    time_multiplier: float = 1.0
    falls: bool | None = None
    new_reading: float | None = None
    replacement_drop: float | None = None  # Infinity means that there were no replacements.
    from_new: bool | None = None
    increments: bool | None = None
    take_turns: bool | None = None
    asset: Names | None = None
    new_column: str | None = None  # This and the next are "" if no column gives them.
    limit_column: str | None = None
    leave_out: Sequence[str] = ()  # Units, by name.
    accept: Sequence[str] = ()  # The codes of doubts that have been looked into.
    put_back: Cells = ()
    set_aside: Cells = ()
    replaced_at: Cells = ()
    not_replaced_at: Cells = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'The decimal mark is {quoted(self.decimal)}. Use "." or ",".')
        if not isinstance(self.date_unit, str) or self.date_unit not in HOURS_IN:
            raise InputError(f"The date_unit must be one of {', '.join(HOURS_IN)}.")
        if not 1e-6 <= checked_number(self.running_share, "The running share") <= 1:
            raise InputError("The share of the time that the machine ran must be above 0, up to 1.")
        if not 1e-9 <= checked_number(self.time_multiplier, "The time's multiplier") <= 1e12:
            raise InputError("The time's multiplier must be above 0, and at most a trillion.")
        drop = self.replacement_drop
        if drop not in (None, np.inf) and checked_number(drop, "The replacement drop") <= 0:
            raise InputError("The drop that counts as a replacement must be above 0.")
        if abs(checked_number(self.new_reading or 0, "The reading of a new part")) > LARGEST:
            raise InputError(f"The reading of a new part must be within ±{LARGEST:g}.")
        for name in ("leave_out", "accept"):
            given = getattr(self, name)
            if not isinstance(given, str | list | tuple | set):
                raise InputError(f"{name} must be a list of names.")
            object.__setattr__(
                self, name, (given,) if isinstance(given, str) else (*map(str, given),)
            )
        for name in CELL_LISTS:
            try:
                cells = [
                    (int(cell[0]), str(cell[1])) if isinstance(cell, list | tuple) else int(cell)
                    for cell in getattr(self, name)
                ]
            except (TypeError, ValueError, IndexError, OverflowError):
                raise InputError(
                    f"{name} must list rows, or pairs of a row and a column."
                ) from None
            object.__setattr__(self, name, tuple(cells))


def among(readings: pd.DataFrame, cells: Cells) -> Flags:
    """Which of the readings are in these cells."""
    rows = readings["row"].to_numpy()
    found = np.isin(rows, [cell for cell in cells if isinstance(cell, int)])
    for row, column in (cell for cell in cells if isinstance(cell, tuple)):
        found |= (rows == row) & (readings["column"] == column).to_numpy()
    return found
