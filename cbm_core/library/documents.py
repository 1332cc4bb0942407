"""A machine as JSON, for the database and for work files."""

import json
from dataclasses import asdict, fields, replace
from typing import Any

from cbm_core.cases.answers import LABELS, checked_answer
from cbm_core.cases.case import checked_origins
from cbm_core.cases.events import Event, Promise, with_events
from cbm_core.cases.files import warnings_from, whole
from cbm_core.cases.machine import Adopted, Machine, checked_id
from cbm_core.cases.membership import AdoptedRule, Terms
from cbm_core.errors import InputError
from cbm_core.inputs.documents import checked_fields
from cbm_core.inputs.units import MAX_NAME_LENGTH, checked_text
from cbm_core.library.logs import log_from

_OPTIONAL = [{"log": "readings"}.get(part.name, part.name) for part in fields(Machine)]


def content_of(machine: Machine) -> dict[str, Any]:
    """Of plain lists and dicts, so that it equals what is read back. Empty parts are left out."""
    parts = {
        "readings" if name == "log" else name: part
        for name, part in asdict(replace(machine, events=())).items()
    }
    plain: dict[str, Any] = json.loads(json.dumps(parts))
    plain["events"] = [
        {n: v for n, v in vars(event).items() if v not in (None, "")} for event in machine.events
    ]
    return {name: part for name, part in plain.items() if part}


def machine_from(content: object) -> Machine:
    given = checked_fields(content, "the machine", ["id", "name"], _OPTIONAL)
    answers, origins = (
        checked_fields(given.get(part, {}), f"the {part}", (), LABELS)
        for part in ("answers", "origins")
    )
    adopted, log = given.get("adopted"), given.get("readings")
    return Machine(
        checked_id(given["id"]),
        checked_text(given["name"], "The machine's name", MAX_NAME_LENGTH),
        {name: checked_answer(name, value) for name, value in answers.items()},
        checked_origins(origins),
        warnings_from(given.get("warnings", [])),
        None if adopted is None else whole(Adopted, adopted, "the adopted schedule"),
        None if log is None else log_from(log),
        given.get("in_bin") is True,
        _events_from(given.get("events", [])),
        None if given.get("promise") is None else whole(Promise, given["promise"], "the promise"),
        None if given.get("orders") is None else log_from(given["orders"], is_of_lives=True),
        None if given.get("line") is None else whole(Terms, given["line"], "the line"),
        None
        if given.get("line_rule") is None
        else whole(AdoptedRule, given["line_rule"], "the line's rule"),
    )


def _events_from(listed: object) -> tuple[Event, ...]:
    if not isinstance(listed, list):
        raise InputError('The machine\'s "events" must be a list.')
    needed = ("unit", "kind", "day")
    return with_events(
        (),
        (Event(**checked_fields(one, "an event", needed, Event.__annotations__)) for one in listed),
    )
