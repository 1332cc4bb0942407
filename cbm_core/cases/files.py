"""Cases as saved files: one scenario, several, or the whole of a user's work."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from cbm_core.cases.case import TRACKED, Case, Practice, checked_warnings
from cbm_core.cases.examples import with_inferred_origins
from cbm_core.cases.importing import answers_beyond
from cbm_core.cases.machine import Machine
from cbm_core.errors import InputError, Note
from cbm_core.inputs.documents import (
    FORMAT_VERSION,
    checked_fields,
    extras_of,
    read_document,
    write_document,
)
from cbm_core.inputs.units import Units
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import Inspect
from cbm_core.model.scenario import Scenario

MAX_PINNED = 6  # Files of versions 1 and 2 may hold this many further scenarios, called pins.
_SAVED = {"name", "scenario", "units", "today", "gauge", "schedule", "warnings", "origins"}
_SAVED |= {"unit_count", "multiple_of"}
_BESIDE_THE_CASE = ("id", "answers", "readings", "machines", "files")


@dataclass(frozen=True)
class Saved:
    """What a file holds. All but the cases is left for `library` to check."""

    case: Case | None = None
    pinned: Sequence[Case] = ()
    version: int = FORMAT_VERSION
    others: Mapping[str, Any] = field(default_factory=dict)


def content_of(case: Case) -> dict[str, Any]:
    """Files call today's practice "policy"."""
    parts = {name: part for name, part in asdict(case).items() if name in _SAVED}
    return {"policy" if name == "today" else name: part for name, part in parts.items()}


def save(case: Case, machine: Machine | None = None) -> str:
    """The file also has the answers that the case does not show."""
    key = {"id": machine.id} if machine else {}
    return write_document(content_of(case) | key | {"answers": answers_beyond(case, machine)})


def open_saved(source: str | bytes) -> Saved:
    document, version = read_document(source)
    if "pinned" in document and (version == 1 or "scenario" not in document):
        checked_fields(document, "the file", ["pinned"])
        return Saved(pinned=_pinned(document["pinned"], version))
    # A work file has no scenario while none of its machines is described.
    needed = "machines" if version >= 4 and "machines" in document else "scenario"
    checked_fields(document, "the file", [needed], ["scenario", *extras_of(version, work=True)])
    pinned = _pinned(document.pop("pinned"), version) if "pinned" in document else ()
    others = {name: document.pop(name) for name in _BESIDE_THE_CASE if name in document}
    case = case_from(document, "the file", version) if "scenario" in document else None
    return Saved(case, pinned, version, others)


def _pinned(listed: object, version: int) -> list[Case]:
    if not isinstance(listed, list) or not 0 < len(listed) <= MAX_PINNED:
        raise InputError(f'The file\'s "pinned" must be a list of 1 to {MAX_PINNED} scenarios.')
    cases = []
    for place, content in enumerate(listed, start=1):
        try:
            cases.append(case_from(content, "it", version))
        except InputError as error:
            raise InputError(f"Pinned scenario {place}: {error}") from None
    if len({case.name for case in cases}) < len(cases):
        raise InputError("Two pinned scenarios in the file have the same name. Rename one.")
    return cases


def case_from(content: object, where: str, version: int) -> Case:
    given = checked_fields(content, where, ["scenario"], extras_of(version))

    def part(kind: Any, key: str) -> Any:
        names = [item.name for item in fields(kind)]
        return kind(**checked_fields(given.get(key, {}), f"the {key}", (), names))

    schedule = given.get("schedule")
    case = Case(
        given.get("name", "Opened scenario"),
        Scenario.from_fields(given["scenario"], "the scenario", version),
        part(Units, "units"),
        part(Practice, "policy"),
        part(Gauge, "gauge"),
        None if schedule is None else whole(Inspect, schedule, "the schedule"),
        warnings_from(given.get("warnings", [])),
        checked_fields(given.get("origins", {}), "the origins", (), TRACKED),
        given.get("unit_count", 1),
        given.get("multiple_of"),
    )
    return case if "origins" in given else with_inferred_origins(case)


def whole(kind: Any, content: object, where: str) -> Any:
    """A dataclass, from all its fields."""
    return kind(**checked_fields(content, where, [item.name for item in fields(kind)]))


def warnings_from(content: object) -> tuple[Note, ...]:
    if not isinstance(content, list | tuple):
        raise InputError('The file\'s "warnings" must be a list.')
    return checked_warnings([whole(Note, warning, "a warning") for warning in content])
