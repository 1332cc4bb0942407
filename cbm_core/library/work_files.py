"""All of a user's machines as one file, and any saved file as machines."""

import base64
import re
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from cbm_core.cases.case import Case
from cbm_core.cases.files import Saved, content_of, open_saved
from cbm_core.errors import InputError
from cbm_core.inputs.documents import checked_fields, write_document
from cbm_core.library.dataset import digest_of
from cbm_core.library.logs import Log, inflated, log_from
from cbm_core.library.machine import Machine, machine_from
from cbm_core.library.store import FOR_AN_OWNER

_MOST_UNPACKED_MEGABYTES = 500


class Work(NamedTuple):
    machines: list[tuple[str, Machine]]  # Each with its id, if it has one. The first was in use.
    files: dict[str, bytes]


def work_file(machines: Sequence[tuple[str, Machine]], content: Callable[[Log], bytes]) -> str:
    """The first machine's case also stands at the top, where `Scenario.from_json` looks."""
    logs = {machine.log.file: machine.log for _, machine in machines if machine.log}
    files = {
        file: base64.b64encode(zlib.compress(content(log))).decode() for file, log in logs.items()
    }
    listed = [{"id": key, **machine.content()} for key, machine in machines]
    return write_document(content_of(machines[0][1].case) | {"machines": listed, "files": files})


def open_work(source: str | bytes) -> Work:
    saved = open_saved(source)
    if saved.machines is not None:
        return _every_machine(saved)
    work = Work([("", Machine(case)) for case in (saved.case, *saved.pinned) if case], {})
    if saved.readings is not None and saved.case:
        given = checked_fields(
            saved.readings, "the readings", ["content"], ["name", "choices", "in_use"]
        )
        content = _unpacked(given.pop("content"))
        work.files[digest_of(content)] = content
        log = log_from(given | {"file": digest_of(content)})
        case = saved.case if saved.version >= 3 else _with_units_counted(saved.case, log, content)
        work.machines[0] = ("", Machine(case, log))
    return work


def _every_machine(saved: Saved) -> Work:
    if not (isinstance(saved.machines, list) and saved.machines and isinstance(saved.files, dict)):
        raise InputError('The file\'s "machines" must be a list, with their "files" beside it.')
    if len(saved.machines) > 2 * FOR_AN_OWNER.machines:
        raise InputError(f"The file is over the limit of {2 * FOR_AN_OWNER.machines:,} machines.")
    work = Work([], {})
    for place, content in enumerate(saved.machines, start=1):
        try:
            key = content.pop("id", "") if isinstance(content, dict) else ""
            machine = machine_from(content, saved.version)
            if (log := machine.log) and log.file not in work.files:
                work.files[log.file] = _unpacked(saved.files.get(log.file))
                if digest_of(work.files[log.file]) != log.file:
                    raise InputError("Its readings are damaged.")
        except InputError as error:
            raise InputError(f"Machine {place}: {error}") from None
        if sum(map(len, work.files.values())) > _MOST_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"The readings unpack to over the limit of {_MOST_UNPACKED_MEGABYTES} MB."
            )
        work.machines.append((str(key) if re.fullmatch("[0-9a-f]{16}", str(key)) else "", machine))
    return work


def _unpacked(text: Any) -> bytes:
    try:
        packed = base64.b64decode(text, validate=True)
    except (TypeError, ValueError):
        packed = b""
    return inflated(packed)


def _with_units_counted(case: Case, log: Log, content: bytes) -> Case:
    """Earlier files do not say how many units there are, but their readings do."""
    dataset = log.opened(content, case)
    with suppress(InputError):
        if dataset.saved_fit:
            origins = {**case.origins, "unit_count": "fitted"}
            return replace(
                case, unit_count=dataset.readings().units["asset"].nunique(), origins=origins
            )
    return case
