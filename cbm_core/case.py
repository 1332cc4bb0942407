"""A scenario with all that the user attached to it, and the files that hold such cases."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, TypeVar

from cbm_core.arrays import Floats
from cbm_core.documents import CASE_EXTRAS, checked_fields, read_document, write_document
from cbm_core.errors import InputError, quoted
from cbm_core.parameters import checked_number
from cbm_core.scenario import Scenario
from cbm_core.units import Units, checked_text

MAX_NAME_LENGTH = 60
MAX_PINNED = 6
_Amount = TypeVar("_Amount", float, Floats)


@dataclass(frozen=True)
class Policy:
    """The policy in use today. Either value may be unknown, and one may be locked."""

    interval: float | None = None
    threshold: float | None = None
    locked: str | None = None

    def __post_init__(self) -> None:
        for name in ("interval", "threshold"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_number(value, f"Your policy's {name}"))
        if self.locked not in (None, "interval", "threshold"):
            raise InputError(f'The lock is {quoted(self.locked)}. Use "interval" or "threshold".')

    @property
    def held(self) -> tuple[float | None, float | None]:
        """The interval and threshold that the optimiser must keep."""
        return (
            self.interval if self.locked == "interval" else None,
            self.threshold if self.locked == "threshold" else None,
        )


@dataclass(frozen=True)
class Gauge:
    """How the instrument shows wear: what a new part reads, and which way the reading moves."""

    new_reading: float = 0.0
    falls: bool = False

    def __post_init__(self) -> None:
        reading = checked_number(self.new_reading, "The reading of a new part")
        object.__setattr__(self, "new_reading", reading)
        if not isinstance(self.falls, bool):
            raise InputError(f"The gauge's falls is {quoted(self.falls)}. Use true or false.")

    @property
    def sign(self) -> int:
        return -1 if self.falls else 1

    def reading(self, wear: _Amount) -> _Amount:
        return self.new_reading + self.sign * wear

    def wear(self, reading: float) -> float:
        return self.sign * (reading - self.new_reading)


@dataclass(frozen=True)
class Case:
    name: str
    scenario: Scenario
    units: Units = field(default_factory=Units)
    policy: Policy = field(default_factory=Policy)
    gauge: Gauge = field(default_factory=Gauge)

    def __post_init__(self) -> None:
        checked_text(self.name, "The scenario's name", MAX_NAME_LENGTH)


def save_case(case: Case) -> str:
    return write_document(asdict(case))


def save_pinned(cases: Sequence[Case]) -> str:
    return write_document({"pinned": [asdict(case) for case in cases]})


def open_saved(source: str | bytes) -> Case | list[Case]:
    """The one scenario in a file, or its list of pinned ones."""
    document = read_document(source)
    if "pinned" not in document:
        return _case_from(document, "the file")
    pinned = checked_fields(document, "the file", ["pinned"])["pinned"]
    if not isinstance(pinned, list) or not 0 < len(pinned) <= MAX_PINNED:
        raise InputError(f'The file\'s "pinned" must be a list of 1 to {MAX_PINNED} scenarios.')
    cases = []
    for place, content in enumerate(pinned, start=1):
        try:
            cases.append(_case_from(content, "it"))
        except InputError as error:
            raise InputError(f"Pinned scenario {place}: {error}") from None
    if len({case.name for case in cases}) < len(cases):
        raise InputError("Two pinned scenarios in the file have the same name. Rename one.")
    return cases


_Part = TypeVar("_Part", Units, Policy, Gauge)


def _case_from(content: object, where: str) -> Case:
    given: dict[str, Any] = checked_fields(content, where, ["scenario"], CASE_EXTRAS)

    def part(kind: type[_Part], key: str) -> _Part:
        names = [item.name for item in fields(kind)]
        return kind(**checked_fields(given.get(key, {}), f"the {key}", (), names))

    return Case(
        given.get("name", "Opened scenario"),
        Scenario.from_fields(given["scenario"], "the scenario"),
        part(Units, "units"),
        part(Policy, "policy"),
        part(Gauge, "gauge"),
    )
