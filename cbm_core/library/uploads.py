"""A file that was uploaded, given to a machine as the kind of thing that it holds."""

from dataclasses import replace
from typing import Any

from cbm_core.cases.machine import Log, Machine, digest_of
from cbm_core.errors import InputError
from cbm_core.library.shelf import Shelf
from cbm_core.lives.cells import BLANK
from cbm_core.readings.choices import Choices
from cbm_core.readings.kinds import LIVES, ORDERS, READINGS, kind_in
from cbm_core.readings.opening.text_files import OneColumnError
from cbm_core.readings.reader import grid_of

_ENOUGH_BYTES = 500_000


def kind_of_file(content: bytes) -> str:
    """One that cannot be opened is left for the reader of wear to explain."""
    try:
        return kind_in(grid_of(_top_of(content), Choices()))
    except OneColumnError:
        return LIVES
    except InputError:
        return READINGS


def _top_of(content: bytes) -> bytes:
    """A long text file is told by its first rows, so that it is not read twice."""
    if len(content) < _ENOUGH_BYTES or content.startswith(
        (b"PK", b"\xd0\xcf", b"\xff\xfe", b"\xfe\xff")
    ):
        return content
    return content[: content.rfind(b"\n", 0, _ENOUGH_BYTES) + 1] or content


def with_a_file(machine: Machine, name: str, content: bytes, kind: str, shelf: Shelf) -> Machine:
    """A plant's codes mean the same in each of its lists, so those marked before are suggested."""
    shelf.files[file := digest_of(content)] = content
    if kind == READINGS:
        return replace(machine, log=Log(name, file))
    choices: dict[str, Any] = {"kind": kind}
    earlier = [
        one.orders.choices for one in shelf.held.values() if one.orders and one.orders.in_use
    ]
    for part in ("marks", "done") if kind == ORDERS else ():
        known = {
            code: mark
            for one in earlier
            if one.get("kind") == ORDERS
            for code, mark in one.get(part, {}).items()
            if code != BLANK
        }
        choices |= {part: known} if known else {}
    return replace(machine, orders=Log(name, file, choices))
