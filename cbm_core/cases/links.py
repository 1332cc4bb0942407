"""A machine as the query of a link: its case, its id, and the answers that the case lacks."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from cbm_core.cases.case import ORIGINS, TRACKED, Case, Practice
from cbm_core.cases.examples import with_inferred_origins
from cbm_core.cases.importing import answers_beyond, with_answers
from cbm_core.cases.machine import Machine, checked_id
from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.documents import (
    FORMAT_VERSION,
    LAST_CLOSED_VERSION,
    checked_fields,
    checked_version,
    parsed,
)
from cbm_core.inputs.numbers import exactly
from cbm_core.inputs.parameters import PARAMETERS, SWITCHES, Pairs
from cbm_core.inputs.units import Units
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import Inspect
from cbm_core.model.scenario import DEFAULTS, REPAIR_FIELDS, SINCE, Scenario

# The format version that brought each name in a link.
_SINCE = SINCE | dict.fromkeys(("name", "time_unit", "wear_unit", "currency"), 1)
_SINCE |= dict.fromkeys(("interval", "threshold", "locked", "new_reading", "falls"), 1)
_SINCE |= dict.fromkeys(("per_year", "origins", "warnings", "schedule", "schedule_threshold"), 2)
_SINCE |= {"unit_count": 3, "multiple_of": 3, "from_limit": 3}
_SINCE |= dict.fromkeys(("practice", "age", "answers", "machine"), 4)
_NUMBERS = (*PARAMETERS, "interval", "threshold", "new_reading", "per_year", "schedule_threshold")
_NUMBERS += ("unit_count", "multiple_of", "age")
_SWITCHES = ("falls", "from_limit", *SWITCHES)
_REQUIRED = {"name", "model", "time_unit", "wear_unit", "currency", "failure_stops"}
_REQUIRED |= {
    name
    for name, parameter in PARAMETERS.items()
    if not parameter.optional and parameter.since <= LAST_CLOSED_VERSION
}
# Version 2 gives the origins as a letter for each of these.
_LETTERED = sorted(name for name in TRACKED if _SINCE.get(name, FORMAT_VERSION) <= 2)
_ADDED_BY_OTHERS = re.compile(r"utm_\w+|embed|embed_options|fbclid|gclid")
_NUMBER = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


class Link(NamedTuple):
    key: str  # The machine's id, if it gives one.
    case: Case | None  # A link to a half-described machine has only the id.
    machine: Machine | None


def to_query(case: Case | None, machine: Machine | None = None) -> dict[str, str]:
    values = _values(case) if case else {}
    if case and (beyond := answers_beyond(case, machine)):
        values["answers"] = json.dumps(beyond, ensure_ascii=False, separators=(",", ":"))
    values["machine"] = machine.id if machine else None
    query = {
        name: exactly(value) if name in _NUMBERS else value
        for name, value in values.items()
        if value is not None
    }
    # The version comes last, so a link that was cut short cannot pass for a whole one.
    return query | {"v": str(FORMAT_VERSION)}


def _values(case: Case) -> dict[str, Any]:
    units, today, schedule = case.units, case.today, case.schedule
    return {
        "name": case.name,
        **asdict(case.scenario),
        **{"time_unit": units.time, "wear_unit": units.wear, "currency": units.currency},
        "per_year": units.per_year,
        "practice": None if today.kind == Inspect.kind else today.kind,
        **{name: getattr(today, name) for name in ("interval", "threshold", "locked", "age")},
        "multiple_of": case.multiple_of,
        "failure_stops": str(case.scenario.failure_stops).lower(),
        "can_inspect": None if case.scenario.can_inspect else "false",
        **{n: None for n in REPAIR_FIELDS if getattr(case.scenario, n) == DEFAULTS[n]},
        "defects_rise": "true" if case.scenario.defects_rise else None,
        "falls": "true" if case.gauge.falls else None,
        "from_limit": "true" if case.gauge.from_limit else None,
        "new_reading": case.gauge.new_reading or None,
        "wear_curve": _written(case.scenario.wear_curve) or None,
        "schedule": _written(schedule.steps) if schedule else None,
        "schedule_threshold": schedule.threshold if schedule else None,
        "origins": _written_origins(case),
        "unit_count": case.unit_count if case.unit_count > 1 else None,
        "warnings": "\n".join(f"{note.code}:{note.message}" for note in case.warnings) or None,
    }


def _written(pairs: Pairs) -> str:
    return "~".join("_".join(map(exactly, pair)) for pair in pairs)


def _written_origins(case: Case) -> str:
    """The commonest origin, and then each other with its inputs: example~typed.corrective_cost."""
    named = {origin: case.inputs_from(origin) for origin in ORIGINS}
    usual = max(named, key=lambda origin: len(named[origin]))
    others = (".".join([origin, *names]) for origin, names in named.items() if names)
    return "~".join([usual, *(text for text in others if not text.startswith(usual))])


def _read_origins(text: str, version: int) -> dict[str, str]:
    if version == 2:
        if len(text) != len(_LETTERED):
            raise InputError(f"The link's origins should be {len(_LETTERED)} letters.")
        named = {origin[0]: origin for origin in ORIGINS}
        return {n: named.get(letter, letter) for n, letter in zip(_LETTERED, text, strict=True)}
    usual, *others = text.split("~")
    origins = dict.fromkeys(TRACKED, usual)
    for origin, *names in (group.split(".") for group in others):
        origins |= checked_fields(dict.fromkeys(names, origin), "the link's origins", (), TRACKED)
    return origins


def from_query(query: Mapping[str, Sequence[str]]) -> Link | None:
    """None if it holds nothing of ours."""
    given: dict[str, Any] = {}
    for name, texts in query.items():
        if not _ADDED_BY_OTHERS.fullmatch(name):
            if len(texts) != 1:
                raise InputError(f"The link gives {quoted(name)} more than once.")
            given[name] = texts[0]
    if not given:
        return None
    if not (text := given.pop("v", "")):
        checked_fields(given, "the link", (), _SINCE)
        raise InputError(
            f"The link is cut short: it should end in v={FORMAT_VERSION} or the like. Copy all of "
            "it."
        )
    version = checked_version(int(text) if re.fullmatch("[0-9]{1,9}", text) else text, "link")
    known = [name for name, since in _SINCE.items() if since <= version]
    if "machine" in known and given.keys() == {"machine"}:
        return Link(checked_id(given["machine"]), None, None)
    checked_fields(given, "the link", [name for name in known if name in _REQUIRED], known)
    case = _case({name: _read(name, text, version) for name, text in given.items()})
    case = case if "origins" in given else with_inferred_origins(case)
    key, beyond = (
        given.get("machine", ""),
        parsed(given.get("answers", "{}"), "link's list of answers"),
    )
    return Link(key, case, with_answers(case, beyond, key))


def _case(values: Mapping[str, Any]) -> Case:
    get = values.get
    has_schedule = "schedule" in values or "schedule_threshold" in values
    today = (get("interval"), get("threshold"), get("locked"), get("practice", Inspect.kind))
    return Case(
        values["name"],
        Scenario(**{name: value for name, value in values.items() if name in SINCE}),
        Units(values["time_unit"], values["wear_unit"], values["currency"], get("per_year")),
        Practice(*today, get("age")),
        Gauge(get("new_reading", 0.0), get("falls", False), get("from_limit", False)),
        Inspect(get("schedule", ()), get("schedule_threshold", "")) if has_schedule else None,
        get("warnings", ()),
        get("origins", {}),
        get("unit_count", 1),
        get("multiple_of"),
    )


def _read(name: str, text: str, version: int) -> Any:
    if name in _NUMBERS:
        return _number(name, text)
    if name in _SWITCHES:
        return {"true": True, "false": False}.get(text, text)
    if name in ("wear_curve", "schedule"):
        return [[_number(name, cell) for cell in pair.split("_")] for pair in text.split("~")]
    if name == "warnings":
        return tuple(Note(*line.partition(":")[::2]) for line in text.split("\n"))
    if name == "origins":
        return _read_origins(text, version)
    return text


def _number(name: str, text: str) -> float:
    if len(text) > 400 or not _NUMBER.fullmatch(text):
        raise InputError(f"The link's {name} is {quoted(text)}, which is not a number.")
    return float(text)
