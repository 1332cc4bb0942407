"""A case as one flat set of named values: the app's inputs, and the query of a link."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from cbm_core.case import Case, Gauge, Policy
from cbm_core.documents import FORMAT_VERSION, check_version, checked_fields
from cbm_core.errors import InputError, quoted
from cbm_core.parameters import PARAMETERS
from cbm_core.scenario import Scenario
from cbm_core.units import Units, exactly

_NUMBERS = (*PARAMETERS, "interval", "threshold", "new_reading")
_OPTIONAL = [name for name, parameter in PARAMETERS.items() if parameter.optional]
_OPTIONAL += ["interval", "threshold", "locked", "new_reading", "falls"]
_REQUIRED = ("name", "model", "time_unit", "wear_unit", "currency")
_ADDED_BY_OTHERS = re.compile(r"utm_\w+|embed|embed_options|fbclid|gclid")
_NUMBER = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def flatten(case: Case) -> dict[str, Any]:
    units = case.units
    return {
        "name": case.name,
        **asdict(case.scenario),
        **{"time_unit": units.time, "wear_unit": units.wear, "currency": units.currency},
        **asdict(case.policy),
        **asdict(case.gauge),
    }


def assemble(values: Mapping[str, Any]) -> Case:
    return Case(
        values["name"],
        Scenario(model=values["model"], **{name: values[name] for name in PARAMETERS}),
        Units(values["time_unit"], values["wear_unit"], values["currency"]),
        Policy(values["interval"], values["threshold"], values["locked"]),
        Gauge(values["new_reading"] or 0.0, values["falls"] or False),
    )


def to_query(case: Case) -> dict[str, str]:
    values = flatten(case)
    values["falls"] = "true" if case.gauge.falls else None
    values["new_reading"] = case.gauge.new_reading or None
    query = {
        name: exactly(value) if name in _NUMBERS else value
        for name, value in values.items()
        if value is not None
    }
    # The version comes last, so a link that was cut short cannot pass for a whole one.
    return query | {"v": str(FORMAT_VERSION)}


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
    if not (version := given.pop("v", "")):
        checked_fields(given, "the link", (), (*_REQUIRED, *_NUMBERS, *_OPTIONAL))
        raise InputError("The link is cut short: it should end in v=1. Copy all of it.")
    check_version(int(version) if re.fullmatch("[0-9]{1,9}", version) else version, "link")
    required = [name for name in (*_REQUIRED, *_NUMBERS) if name not in _OPTIONAL]
    checked_fields(given, "the link", required, _OPTIONAL)
    for name in given.keys() & _NUMBERS:
        if len(given[name]) > 400 or not _NUMBER.fullmatch(given[name]):
            raise InputError(f"The link's {name} is {quoted(given[name])}, which is not a number.")
        given[name] = float(given[name])
    if "falls" in given:
        given["falls"] = {"true": True, "false": False}.get(given["falls"], quoted(given["falls"]))
    return assemble(dict.fromkeys(_OPTIONAL) | given)
