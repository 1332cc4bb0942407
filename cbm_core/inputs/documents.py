"""The envelope of saved files: encoding, size, JSON syntax, format version and field names."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from cbm_core.errors import InputError, quoted, suggestion

FORMAT = "cbm-dashboard"
FORMAT_VERSION = 4
# What later versions add may be left out of a file or link, and then takes its default. So a new
# input breaks nothing that was saved before it.
LAST_CLOSED_VERSION = 2
MAX_BYTES, MAX_WORK_MEGABYTES = 1_000_000, 36


# What may stand beside a scenario, and the version that brought each.
_EXTRAS = {"name": 1, "units": 1, "policy": 1, "gauge": 1}
_EXTRAS |= {"schedule": 2, "origins": 2, "warnings": 2, "unit_count": 3, "multiple_of": 3}
_EXTRAS |= {"id": 4, "answers": 4}
_IN_A_WORK_FILE = {"pinned": 2, "readings": 2, "machines": 3, "files": 3}


def extras_of(version: int, work: bool = False) -> list[str]:
    extras = _EXTRAS | _IN_A_WORK_FILE if work else _EXTRAS
    return [name for name, since in extras.items() if since <= version]


def write_document(content: Mapping[str, Any]) -> str:
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, **content}
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def read_document(source: str | bytes) -> tuple[dict[str, Any], int]:
    """The content of a saved file, without its envelope, and its format version."""
    if not isinstance(source, str | bytes | bytearray):
        raise InputError("A saved scenario must be given as text or bytes.")
    if len(source) > MAX_WORK_MEGABYTES * 2**20:
        raise InputError(
            f"The file is over the size limit of {MAX_WORK_MEGABYTES} MB for a work file."
        )
    document = parsed(source.removeprefix("\ufeff") if isinstance(source, str) else source)
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise InputError(f'This is not a saved scenario: it lacks "format": "{FORMAT}".')
    if len(source) > MAX_BYTES and not {"readings", "machines"} & {*document}:
        raise InputError("The file is over the size limit of 1 MB for a scenario with no readings.")
    version = checked_version(document.pop("format_version", None), "file")
    return document, version


def checked_version(version: object, holder: str) -> int:
    if type(version) is not int or version < 1:
        found = "missing" if version is None else quoted(version)
        raise InputError(
            f"The {holder}'s format_version is {found}. It should be from 1 to {FORMAT_VERSION}."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"The {holder} has format version {quoted(version)}, newer than this app's "
            f"{FORMAT_VERSION}. Upgrade the app to open it."
        )
    return version


def checked_fields(
    content: object, where: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """The fields of one object. A misspelt name is an error, never a silent default."""
    if not isinstance(content, dict):
        raise InputError(f"Expected named fields in {where}, but found {quoted(content)}.")
    known = [*required, *optional]
    for name in content:
        if name not in known:
            raise InputError(f"Unknown field {quoted(name)} in {where}.{suggestion(name, known)}")
    if missing := [name for name in required if name not in content]:
        raise InputError(f"Missing from {where}: {', '.join(missing)}.")
    return content


def parsed(source: str | bytes, holder: str = "file") -> Any:
    try:
        return json.loads(source, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except UnicodeDecodeError:
        raise InputError("The file is not UTF-8 or UTF-16 text. Save it again as UTF-8.") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"The {holder} is not valid JSON at line {error.lineno}, column {error.colno}: "
            f"{error.msg}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"The {holder} is nested too deeply or holds an endless number.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"The field {quoted(name)} appears twice. Remove one.")
        fields[name] = value
    return fields
