"""What the user may say about a file of readings. None means: work it out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cbm_core.data.readings import HOURS_IN
from cbm_core.errors import InputError, quoted
from cbm_core.parameters import LARGEST, checked_number

Names = str | int | Sequence[str | int]


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_readings` that say where the readings are and how they are spelt."""

    unit: Names | None = None
    time: str | int | None = None
    value: Names | None = None
    across: bool | None = None
    where: Mapping[str, object] | None = None
    decimal: str | None = None
    day_first: bool | None = None
    date_unit: str = "day"
    running_share: float = 1.0

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'The decimal mark is {quoted(self.decimal)}. Use "." or ",".')
        if self.date_unit not in HOURS_IN:
            raise InputError(f"The date_unit must be one of {', '.join(HOURS_IN)}.")
        if not 1e-6 <= checked_number(self.running_share, "The running share") <= 1:
            raise InputError("The share of the time that the machine ran must be above 0, up to 1.")


@dataclass(frozen=True)
class Meaning:
    """The arguments of `read_readings` that say what the gauge's readings mean."""

    falls: bool | None = None
    new_reading: float | None = None
    replacement_drop: float | None = None  # Infinity means that there were no replacements.
    from_new: bool = False

    def __post_init__(self) -> None:
        drop = self.replacement_drop
        if drop not in (None, np.inf) and checked_number(drop, "The replacement drop") <= 0:
            raise InputError("The drop that counts as a replacement must be above 0.")
        if abs(checked_number(self.new_reading or 0, "The reading of a new part")) > LARGEST:
            raise InputError(f"The reading of a new part must be within ±{LARGEST:g}.")
