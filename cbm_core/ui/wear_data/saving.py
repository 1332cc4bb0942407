"""The readings in a work file: the user's own file, packed, with their choices about it."""

import base64
import zlib
from collections.abc import Callable
from datetime import date
from typing import Any

from cbm_core.cases.case import Case
from cbm_core.errors import InputError, quoted
from cbm_core.inputs.documents import checked_fields
from cbm_core.inputs.parameters import LARGEST
from cbm_core.inputs.units import HOURS_IN
from cbm_core.readings.choices import CELL_LISTS
from cbm_core.readings.opening.encodings import CODE_PAGES
from cbm_core.readings.opening.grid import MAX_MEGABYTES
from cbm_core.readings.opening.text_files import SEPARATORS
from cbm_core.report.fit_account import MODELS
from cbm_core.ui.wear_data.dataset import Dataset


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
    ("time", "filter", "looked_at"): _is_text,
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
    ("model",): list(MODELS).__contains__,
}
_CHECKS = {name: check for names, check in _KINDS.items() for name in names}


def packed(dataset: Dataset, in_use: bool) -> dict[str, Any]:
    content = base64.b64encode(zlib.compress(dataset.content)).decode()
    choices = dict(dataset.choices)
    return {"name": dataset.name, "in_use": in_use, "choices": choices, "content": content}


def unpacked(readings: object, case: Case | None) -> Dataset:
    given = checked_fields(readings, "the readings", ["name", "choices", "content"], ["in_use"])
    if not isinstance(in_use := given.get("in_use", True), bool):
        raise InputError(f"The readings' in_use is damaged: it is {quoted(in_use)}.")
    choices = checked_fields(given["choices"], "the readings' choices", (), _CHECKS)
    for name, value in choices.items():
        if value is not None and not _CHECKS[name](value):
            raise InputError(
                f"The readings' choice of {quoted(name)} is damaged: it is {quoted(value)}."
            )
    try:
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(
            base64.b64decode(given["content"], validate=True), MAX_MEGABYTES * 2**20 + 1
        )
        whole = unpacker.eof and _is_text(given["name"])
    except (TypeError, ValueError, zlib.error):
        whole = False
    if not whole:
        raise InputError(
            f"The readings in the file are damaged, or over the limit of {MAX_MEGABYTES} MB."
        )
    # Only a usage that was cleared differs from one that was never given.
    kept = {name: value for name, value in choices.items() if value is not None or name == "usage"}
    fit = case.scenario.wear if case and in_use and case.inputs_from("fitted") else None
    return Dataset(given["name"], content, kept, fit)
