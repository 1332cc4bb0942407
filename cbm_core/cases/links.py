"""A case as one flat set of named values: the app's inputs, and the query of a link."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

from cbm_core.cases.case import ORIGINS, TRACKED, Case, Gauge, Policy, Schedule
from cbm_core.cases.examples import with_inferred_origins
from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.documents import FORMAT_VERSION, checked_fields, checked_version
from cbm_core.inputs.parameters import PARAMETERS, Pairs
from cbm_core.inputs.units import Units, exactly
from cbm_core.model.scenario import ADDED_IN_VERSION_2, DEFAULTS, Scenario

_NUMBERS = (*PARAMETERS, "interval", "threshold", "new_reading", "per_year", "schedule_threshold")
_SWITCHES = ("falls", "failure_stops")
_REQUIRED = ["name", "model", "time_unit", "wear_unit", "currency", "failure_stops"]
_REQUIRED += [name for name, parameter in PARAMETERS.items() if not parameter.optional]
_OPTIONAL = [name for name in _NUMBERS if name not in _REQUIRED]
_OPTIONAL += ["locked", "falls", "wear_curve", "schedule", "origins", "warnings"]
_NOT_IN_VERSION_1 = ADDED_IN_VERSION_2 | {"per_year", "origins", "warnings"}
_NOT_IN_VERSION_1 |= {"schedule", "schedule_threshold"}
_ADDED_BY_OTHERS = re.compile(r"utm_\w+|embed|embed_options|fbclid|gclid")
_NUMBER = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def flatten(case: Case) -> dict[str, Any]:
    units = case.units
    return {
        "name": case.name,
        **asdict(case.scenario),
        **{"time_unit": units.time, "wear_unit": units.wear, "currency": units.currency},
        "per_year": units.per_year,
        **asdict(case.policy),
        **asdict(case.gauge),
        **{"schedule": case.schedule, "origins": dict(case.origins), "warnings": case.warnings},
    }


def assemble(values: Mapping[str, Any]) -> Case:
    return Case(
        values["name"],
        Scenario(**{item.name: values[item.name] for item in fields(Scenario)}),
        Units(values["time_unit"], values["wear_unit"], values["currency"], values["per_year"]),
        Policy(values["interval"], values["threshold"], values["locked"]),
        Gauge(values["new_reading"] or 0.0, values["falls"] or False),
        values["schedule"],
        values["warnings"],
        values["origins"],
    )


def to_query(case: Case) -> dict[str, str]:
    values, schedule = flatten(case), case.schedule
    values |= {
        "failure_stops": str(case.scenario.failure_stops).lower(),
        "falls": "true" if case.gauge.falls else None,
        "new_reading": case.gauge.new_reading or None,
        "wear_curve": _written(case.scenario.wear_curve) or None,
        "schedule": _written(schedule.steps) if schedule else None,
        "schedule_threshold": schedule.threshold if schedule else None,
        # A letter for each input, in an order that released links depend on.
        "origins": "".join(case.origins.get(name, "typed")[0] for name in sorted(TRACKED)),
        "warnings": "\n".join(f"{note.code}:{note.message}" for note in case.warnings) or None,
    }
    query = {
        name: exactly(value) if name in _NUMBERS else value
        for name, value in values.items()
        if value is not None
    }
    # The version comes last, so a link that was cut short cannot pass for a whole one.
    return query | {"v": str(FORMAT_VERSION)}


def _written(pairs: Pairs) -> str:
    return "~".join("_".join(map(exactly, pair)) for pair in pairs)


def from_query(query: Mapping[str, Sequence[str]]) -> Case | None:
    """The case in a link, or None if it holds none."""
    given: dict[str, Any] = {}
    for name, texts in query.items():
        if not _ADDED_BY_OTHERS.fullmatch(name):
            if len(texts) != 1:
                raise InputError(f"The link gives {quoted(name)} more than once.")
            given[name] = texts[0]
    if not given:
        return None
    if not (text := given.pop("v", "")):
        checked_fields(given, "the link", (), (*_REQUIRED, *_OPTIONAL))
        raise InputError("The link is cut short: it should end in v=1 or v=2. Copy all of it.")
    version = checked_version(int(text) if re.fullmatch("[0-9]{1,9}", text) else text, "link")
    absent = _NOT_IN_VERSION_1 if version == 1 else set()
    known = ([name for name in names if name not in absent] for names in (_REQUIRED, _OPTIONAL))
    checked_fields(given, "the link", *known)
    blank: dict[str, Any] = dict.fromkeys(_OPTIONAL) | DEFAULTS | {"warnings": (), "origins": {}}
    values = blank | {name: _read(name, text) for name, text in given.items()}
    if "schedule" in given or "schedule_threshold" in given:
        values["schedule"] = Schedule(values["schedule"], values["schedule_threshold"])
    case = assemble(values)
    return case if "origins" in given else with_inferred_origins(case)


def _read(name: str, text: str) -> Any:
    if name in _NUMBERS:
        return _number(name, text)
    if name in _SWITCHES:
        return {"true": True, "false": False}.get(text, text)
    if name in ("wear_curve", "schedule"):
        return [[_number(name, cell) for cell in pair.split("_")] for pair in text.split("~")]
    if name == "warnings":
        return tuple(Note(*line.partition(":")[::2]) for line in text.split("\n"))
    if name == "origins":
        if len(text) != len(TRACKED):
            raise InputError(f"The link's origins should be {len(TRACKED)} letters.")
        named = {origin[0]: origin for origin in ORIGINS}
        return {
            n: named.get(letter, letter) for n, letter in zip(sorted(TRACKED), text, strict=True)
        }
    return text


def _number(name: str, text: str) -> float:
    if len(text) > 400 or not _NUMBER.fullmatch(text):
        raise InputError(f"The link's {name} is {quoted(text)}, which is not a number.")
    return float(text)
