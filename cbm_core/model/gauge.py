"""How an instrument shows wear."""

from dataclasses import dataclass, field
from typing import TypeVar

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.numbers import TYPED_DIGITS, number, significant
from cbm_core.inputs.parameters import checked_number
from cbm_core.model.arrays import Floats

_Amount = TypeVar("_Amount", float, Floats)


@dataclass(frozen=True)
class Gauge:
    """What a new part reads, and which way the reading moves."""

    new_reading: float = 0.0
    falls: bool = False
    # Units have limits of their own, and a reading is the margin to it.
    from_limit: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        reading = checked_number(self.new_reading, "The reading of a new part")
        object.__setattr__(self, "new_reading", reading)
        for name in ("falls", "from_limit"):
            if not isinstance(given := getattr(self, name), bool):
                raise InputError(f"The gauge's {name} is {quoted(given)}. Use true or false.")

    @property
    def sign(self) -> int:
        return -1 if self.falls else 1

    def reading(self, wear: _Amount) -> _Amount:
        return self.new_reading + self.sign * wear

    def wear(self, reading: _Amount) -> _Amount:
        return self.sign * (reading - self.new_reading)

    def shown(self, wear: float) -> float:
        """The reading as it would be typed: 12.7 - 6.3 is 6.4, with no rounding error."""
        return self._tidy(self.reading(wear))

    def typed(self, reading: float) -> float:
        """The wear at a reading that was typed, likewise."""
        return self._tidy(self.wear(reading))

    def _tidy(self, value: float) -> float:
        return significant(value, TYPED_DIGITS) if self.new_reading else value + 0.0

    def check(self, subject: str, worn: float, failure: float) -> None:
        """Raises an error unless the wear is from new to failure."""
        if not 0 <= worn <= failure:
            reading, new, failed = (number(self.shown(wear), 8) for wear in (worn, 0.0, failure))
            raise InputError(f"{subject} is {reading}. Enter a value from {new} to {failed}.")
