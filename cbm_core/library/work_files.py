"""All of a user's machines as one file, and what opening any saved file would do to them."""

import base64
import re
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from cbm_core.cases import files
from cbm_core.cases.case import Case
from cbm_core.cases.events import with_events
from cbm_core.cases.examples import EXAMPLES, PAPER
from cbm_core.cases.importing import machine_of, with_answers
from cbm_core.cases.machine import Machine, digest_of
from cbm_core.cases.resolving import resolve
from cbm_core.errors import InputError
from cbm_core.inputs.documents import checked_fields, write_document
from cbm_core.library import version_3
from cbm_core.library.database import StoreError
from cbm_core.library.dataset import Dataset
from cbm_core.library.differences import differences
from cbm_core.library.documents import content_of, machine_from
from cbm_core.library.logs import inflated, log_from, with_choices
from cbm_core.library.shelf import Shelf, free_name
from cbm_core.library.store import FOR_AN_OWNER

_MOST_UNPACKED_MEGABYTES = 500


class Work(NamedTuple):
    machines: list[Machine]  # The first was in use.
    files: dict[str, bytes]


class Arrival(NamedTuple):
    """A machine in a file, as it would stand on the shelf."""

    machine: Machine
    held: Machine | None  # The one that it would replace.

    @property
    def is_an_example(self) -> bool:
        return self.held is None and resolve(self.machine) == EXAMPLES.get(self.machine.name)


def work_file(machines: Sequence[Machine], content: Callable[[str], bytes]) -> str:
    """The first case among them also stands at the top, where `Scenario.from_json` looks."""
    needed = dict.fromkeys(file for machine in machines for file in machine.files)
    packed = {file: base64.b64encode(zlib.compress(content(file))).decode() for file in needed}
    cases = (files.content_of(one) for one in map(resolve, machines) if isinstance(one, Case))
    listed = [content_of(machine) for machine in machines]
    return write_document(next(cases, {}) | {"machines": listed, "files": packed})


def all_work(shelf: Shelf, first: Machine, is_stored: bool) -> str:
    """From one snapshot. `first` is the open machine, which may be an unstored example."""

    def written(source: Shelf) -> str:
        others = source.machines
        opened = others.pop(first.id, None if is_stored else first)
        machines = [opened, *others.values()] if opened else list(others.values())
        return work_file(machines or [machine_of(PAPER)], source.content)

    try:
        with shelf.snapshot() as frozen:
            return written(frozen)
    except StoreError:  # What the tab holds is then all that there is to save.
        return written(shelf)


def open_work(source: str | bytes) -> Work:
    saved = files.open_saved(source)
    if "machines" in saved.others:
        return _every_machine(saved)
    machines = [machine_of(case, version_3.derived_id(case)) for case in saved.pinned]
    if saved.case is None:
        return Work(machines, {})
    key = saved.others.get("id") or version_3.derived_id(saved.case)
    first = with_answers(saved.case, saved.others.get("answers", {}), key)
    if (readings := saved.others.get("readings")) is None:
        return Work([first, *machines], {})
    given = checked_fields(readings, "the readings", ["content"], ["name", "choices", "in_use"])
    content = _unpacked(given.pop("content"))
    log = log_from(given | {"file": digest_of(content)})
    if log.in_use:
        log = with_choices(log, {"failure_reading": None})
        with suppress(InputError):  # Version 2 has no count of units, but its readings do.
            if saved.version < 3 and first.is_fitted:
                units = Dataset(log.name, content, log.choices).readings().units
                first = first.having({"unit_count": units["asset"].nunique()}, "fitted")
    return Work([replace(first, log=log), *machines], {log.file: content})


def _every_machine(saved: files.Saved) -> Work:
    listed, packed = saved.others["machines"], saved.others.get("files")
    if not (isinstance(listed, list) and listed and isinstance(packed, dict)):
        raise InputError('The file\'s "machines" must be a list, with their "files" beside it.')
    if len(listed) > 2 * FOR_AN_OWNER.machines:
        raise InputError(f"The file is over the limit of {2 * FOR_AN_OWNER.machines:,} machines.")
    work = Work([], {})
    for place, content in enumerate(listed, start=1):
        try:
            found = [machine_from(content)] if saved.version > 3 else _of_version_3(content)
            for file in {file for one in found for file in one.files} - {*work.files}:
                work.files[file] = _unpacked(packed.get(file))
                if digest_of(work.files[file]) != file:
                    raise InputError("Its readings are damaged.")
            if {one.id for one in found} & {one.id for one in work.machines}:
                raise InputError("It has the id of an earlier machine in the file.")
        except InputError as error:
            raise InputError(f"Machine {place}: {error}") from None
        if sum(map(len, work.files.values())) > _MOST_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"The readings unpack to over the limit of {_MOST_UNPACKED_MEGABYTES} MB."
            )
        work.machines.extend(found)
    if not work.machines:
        raise InputError("The file holds only a machine with no answers.")
    return work


def _of_version_3(content: Any) -> list[Machine]:
    key = str(content.pop("id", "")) if isinstance(content, dict) else ""
    is_an_id = re.fullmatch("[0-9a-f]{16}", key)
    return version_3.machines_from(content, key if is_an_id else version_3.derived_id(content))


def _unpacked(text: Any) -> bytes:
    try:
        packed = base64.b64decode(text, validate=True)
    except (TypeError, ValueError):
        packed = b""
    return inflated(packed)


def arrivals(work: Work, shelf: Shelf) -> list[Arrival]:
    """Each machine replaces the one with its id. Failing that, one just like it stands for it."""
    ids = {machine.id for machine in work.machines}
    others = {one.name: one for one in shelf.machines.values() if one.id not in ids}
    taken, found = {*others}, []
    for machine in work.machines:
        held = shelf.held.get(machine.id)
        twin = None if held else others.get(machine.name)
        known = held or (twin if twin and _is_alike(twin, machine) else None)
        if known and machine.log is None:  # The file, or its writer, never had the readings.
            machine = replace(machine, log=known.log)
        if (
            known
            and known.orders
            and (not machine.orders or {*machine.orders.sources} < {*known.orders.sources})
        ):
            machine = replace(machine, orders=known.orders)
        if known and machine.line is None:  # A scenario's file knows of no line.
            machine = replace(machine, line=known.line, line_rule=known.line_rule)
        if known:  # What was done stays done, though the file is older.
            events = with_events(machine.events, known.events)
            machine = replace(machine, events=events, promise=known.promise or machine.promise)
        if (
            twin
            and twin.events == machine.events
            and (twin.log, twin.orders) == (machine.log, machine.orders)
            and _is_alike(twin, machine)
        ):
            machine = held = twin
        elif held and machine.in_bin:  # A form that was never sent is taken in only once.
            machine = held
        elif not machine.in_bin:
            machine = replace(machine, name=free_name(machine.name, taken))
            taken.add(machine.name)
        found.append(Arrival(held if held and not differences(held, machine) else machine, held))
    return found


def _is_alike(first: Machine, second: Machine) -> bool:
    case = resolve(first)
    return case == resolve(second) if isinstance(case, Case) else not differences(first, second)
