"""A machine's readings as they are saved: the user's own file, and their choices about it."""

import json
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import astuple, replace
from datetime import date
from typing import Any

from cbm_core.cases.events import checked_day
from cbm_core.cases.files import whole
from cbm_core.cases.machine import Added, Log
from cbm_core.errors import InputError, quoted
from cbm_core.fitting.fit import MODELS
from cbm_core.inputs.documents import checked_fields
from cbm_core.inputs.parameters import LARGEST, checked_number
from cbm_core.inputs.units import HOURS_IN
from cbm_core.lives.choices import LifeChoices
from cbm_core.readings.choices import CELL_LISTS
from cbm_core.readings.opening.encodings import CODE_PAGES
from cbm_core.readings.opening.grid import MAX_MEGABYTES
from cbm_core.readings.opening.text_files import SEPARATORS


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and value.encode(errors="replace").decode() == value


def _is_date(value: Any) -> bool:
    try:
        return 1970 <= date.fromisoformat(value).year < 2150
    except (TypeError, ValueError):
        return False


def _is_cell(value: Any) -> bool:
    return isinstance(value, list) and [type(part) for part in value] == [int, str]


_Check = Callable[[Any], bool]
_KINDS: dict[tuple[str, ...], _Check] = {
    ("time", "filter", "looked_at", "new_column", "limit_column"): _is_text,
    ("sheet", "unit", "value", "keep", "asset", "leave_out", "accept"): lambda value: (
        isinstance(value, list) and all(map(_is_text, value))
    ),
    (
        "day_first",
        "year_month",
        "from_new",
        "falls",
        "replaced",
        "by_pace",
        "serial_dates",
        "swapped_dates",
        "increments",
        "take_turns",
        "leans",
    ): lambda value: isinstance(value, bool),
    ("new_reading", "replacement_drop", "running_percent", "failure_reading", "usage", "counter"): (
        lambda value: type(value) in (int, float) and abs(value) <= LARGEST
    ),
    ("time_multiplier",): lambda value: type(value) in (int, float) and 0 < value <= LARGEST,
    ("as_of", "last_read"): _is_date,
    CELL_LISTS: lambda value: isinstance(value, list) and all(map(_is_cell, value)),
    ("decimal",): [".", ","].__contains__,
    ("separator",): list(SEPARATORS).__contains__,
    ("encoding",): list(CODE_PAGES).__contains__,
    ("date_unit",): list(HOURS_IN).__contains__,
    ("model",): ["auto", *MODELS].__contains__,
}
_CHECKS = {name: check for names, check in _KINDS.items() for name in names}
# After a change to one of these, the readings may be of another measure, or on another clock.
CHANGE_THE_MEANING = {"sheet", "time", "value", "falls", "increments", "decimal", "date_unit"}
CHANGE_THE_MEANING |= {"running_percent", "time_multiplier", "year_month", "serial_dates"}
CHANGE_THE_MEANING |= {"new_column", "limit_column"}
# These say nothing of which cells are readings, so a confirmed history outlasts a change to one.
_NOT_OF_THE_MAPPING = {*CELL_LISTS, "accept", "model", "failure_reading", "leans", "by_pace"}
_NOT_OF_THE_MAPPING |= {"as_of", "last_read", "usage", "counter"}


def mapping_in(choices: Mapping[str, Any]) -> dict[str, Any]:
    return {n: v for n, v in choices.items() if n not in _NOT_OF_THE_MAPPING and v is not None}


def with_choices(log: Log, changes: Mapping[str, Any]) -> Log:
    """One that could not be opened again, such as an absurd number, is refused."""
    choices = {**log.choices, **json.loads(json.dumps(dict(changes)))}
    for name, value in choices.items():
        if value is not None and not _CHECKS[name](value):
            raise InputError(f"{quoted(value)} is out of range for the {name.replace('_', ' ')}.")
    return replace(log, choices=_given(choices))


def _given(choices: Mapping[str, Any]) -> dict[str, Any]:
    """Only a usage that was cleared differs from one that was never given."""
    held = {name: value for name, value in choices.items() if value is not None or name == "usage"}
    held.pop("looked_at", None)  # Version 3 kept the unit that was in view.
    return held


def _checked_choices(saved: object) -> dict[str, Any]:
    choices = checked_fields(saved, "the readings' choices", (), _CHECKS)
    for name, value in choices.items():
        if value is not None and not _CHECKS[name](value):
            raise InputError(
                f"The readings' choice of {quoted(name)} is damaged: it is {quoted(value)}."
            )
    return choices


def life_choices(saved: object) -> LifeChoices:
    """Beside them stands the Weibull shape, if the user gave one."""
    given = dict(
        checked_fields(
            saved, "the choices on the lives", (), [*LifeChoices.__annotations__, "shape"]
        )
    )
    if (shape := given.pop("shape", None)) is not None:
        checked_number(shape, "The Weibull shape")
    return LifeChoices(**given)


def with_life_choices(log: Log, changes: Mapping[str, Any]) -> Log:
    choices = _given({**log.choices, **json.loads(json.dumps(dict(changes)))})
    life_choices(choices)
    return replace(log, choices=choices)


def log_from(saved: object, is_of_lives: bool = False) -> Log:
    given = checked_fields(
        saved, "the readings", ["name", "choices", "file"], ["in_use", "added", "history"]
    )
    if not isinstance(in_use := given.get("in_use", True), bool):
        raise InputError(f"The readings' in_use is damaged: it is {quoted(in_use)}.")
    if not (_is_text(given["name"]) and _is_text(given["file"])):
        raise InputError("The readings' name is damaged.")
    choices = given["choices"]
    (life_choices if is_of_lives else _checked_choices)(choices)
    listed, history = given.get("added", []), given.get("history", "")
    added = (
        [whole(Added, one, "an added file") for one in listed] if isinstance(listed, list) else None
    )
    if added is None or not all(
        map(_is_text, (history, *(text for one in added for text in astuple(one))))
    ):
        raise InputError("The readings' added files are damaged.")
    for one in added:
        checked_day(one.day, "An added file's date")
    return Log(given["name"], given["file"], _given(choices), in_use, tuple(added), history)


def inflated(packed: bytes) -> bytes:
    unpacker = zlib.decompressobj()
    with suppress(zlib.error):
        content = unpacker.decompress(packed, MAX_MEGABYTES * 2**20 + 1)
        if unpacker.eof:
            return content
    raise InputError(f"The saved readings are damaged, or over the limit of {MAX_MEGABYTES} MB.")
