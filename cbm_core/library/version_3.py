"""Machines as release 1.2.0 kept them: a case, and beside it the form's own answers."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cbm_core.cases.answers import NUMBERS, READING_FOR, SHAPES, TEXTS
from cbm_core.cases.case import checked_origins, checked_warnings
from cbm_core.cases.files import case_from
from cbm_core.cases.importing import brought_to, machine_of
from cbm_core.cases.machine import UNNAMED, Adopted, Log, Machine
from cbm_core.cases.resolving import Description
from cbm_core.errors import InputError, Note, quoted, refusing_cleanly
from cbm_core.inputs.units import MAX_NAME_LENGTH, MAX_UNIT_LENGTH
from cbm_core.library.logs import log_from, with_choices
from cbm_core.library.refitting import name_for
from cbm_core.model.policy import Inspect
from cbm_core.model.wear import Wear

_RENAMED = {"rate": "wear_rate", "percent": "scatter", "spread": "spread_percent"}
# The form held these, but took no notice of them, or only under some other answer.
_NOT_AS_THEY_ARE = {"life", "scatter", "shortest", "longest", "onset_time"}
_NOT_AS_THEY_ARE |= {"sudden_rate", "failure_variation", "miss_chance"}
_SWITCHES = ("failure_stops", "makes_items", "locked", "dated")
_UNSENT = " (unsent form)"


def derived_id(*parts: object) -> str:
    """For a machine that has none: the same each time that its file is opened."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def machines_from(content: object, key: str) -> list[Machine]:
    """The machine, and then any other that its form held.

    A new machine that was begun on the form becomes one of its own. An edit of this one that was
    never sent goes to the bin as a copy, where it changes no advice.
    """
    if not isinstance(content, dict):
        raise InputError(f"Expected a machine, but found {quoted(content)}.")
    given = dict(content)
    saved_log, form = given.pop("readings", None), given.pop("form", None)
    is_described = given.pop("is_described", True) is not False
    case, log = case_from(given, "the machine", 3), saved_log and log_from(saved_log)
    with refusing_cleanly("The form's answers are damaged."):
        if not is_described:  # Its case is that of whatever machine was open before.
            return [_as_typed(form["answers"] if form else {}, key, _log_for(form, log))]
        if log and log.in_use:
            log = with_choices(log, {"failure_reading": None})
        own = form["behind"] if form and form["is_new"] else form
        sent = _as_typed(own["first"], key, log) if own else machine_of(case, key)
        found = [brought_to(case, replace(sent, log=log))]
        for place, draft in enumerate(filter(None, (form, form and form["behind"]))):
            if draft["answers"] != draft["first"]:
                found.append(_unsent(draft, derived_id(key, place), found[0]))
    return [machine for machine in found if not machine.is_blank]


def _log_for(draft: Mapping[str, Any] | None, log: Log | None) -> Log | None:
    is_fitted = log and draft and draft["dataset"] == log.file and draft["answers"].get("fitted")
    return log and replace(log, in_use=bool(is_fitted))


def _unsent(draft: Mapping[str, Any], key: str, of: Machine) -> Machine:
    log = _log_for(draft, of.log)
    machine = _as_typed(draft["answers"], key, log if log and log.in_use else None)
    if draft["is_new"] or not (draft["waiting"] or "time_unit" in draft["first"]):
        return machine
    return replace(machine, name=of.name[: MAX_NAME_LENGTH - len(_UNSENT)] + _UNSENT, in_bin=True)


def _text(value: str | None, longest: int) -> str | None:
    """The form could hold a text that it refused."""
    return "".join(filter(str.isprintable, value or "")).strip()[:longest] or None


def _as_typed(old: Mapping[str, Any], key: str, log: Log | None) -> Machine:
    answers = {n: old.get(n) for n in (*NUMBERS, *_SWITCHES) if n not in _NOT_AS_THEY_ARE}
    answers |= {name: _text(old.get(name), MAX_UNIT_LENGTH) for name in TEXTS}
    answers["new_reading"] = old.get("new_reading") or None
    answers["rates_per"] = None if old.get("rates_per") == "time_unit" else old.get("rates_per")
    if old.get("failure_stops") is not False:
        answers["downtime_cost"] = None
    begun = name_for(log.name) if log else None
    name = _text(old.get("name"), MAX_NAME_LENGTH) or begun or UNNAMED
    notes = checked_warnings([Note(*note) for note in old.get("warnings") or ()])
    machine = Machine(key, name, warnings=notes, log=log).having(answers)
    if fitted := old.get("fitted"):
        gauge = {name: old.get(name) for name in ("new_reading", "falls", "from_limit")}
        machine = machine.having(Wear(*fitted).fields | gauge, "fitted")
        machine = machine.having({"onset_time": old.get("onset_time")})
    else:
        machine = machine.having(_typed_wear(old))
    origins = dict(machine.origins)
    for field, (value, origin) in dict(old.get("filled_in") or {}).items():
        if machine.answers.get(answer := READING_FOR.get(field, field)) == value:
            origins[answer] = origin
    schedule = old.get("schedule") and Inspect(*old["schedule"])
    adopted = schedule and Adopted.of(schedule, Description(machine).gauge)
    return replace(machine, origins=checked_origins(origins), adopted=adopted or None)


def _typed_wear(old: Mapping[str, Any]) -> dict[str, Any]:
    way, scatter, shape = old.get("wear_by") or "rate", old.get("scatter"), old.get("shape")
    asked = {"rate": ["rate"], "life": ["life"], "fault": ["life", "onset_time"]}.get(way, [])
    asked += [
        "spread",
        *{"percent": ["percent"], "range": ["shortest", "longest"]}.get(str(scatter), []),
    ]
    found = {_RENAMED.get(name, name): old.get(name) for name in asked}
    found["scatter_by" if isinstance(scatter, str) else "scatter"] = scatter
    found |= {"wear_curve": old["own_curve"]} if shape not in (None, *SHAPES) else {"shape": shape}
    return found | {"wear_by": None if way == "rate" else way}
