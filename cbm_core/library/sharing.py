"""Teams: inviting a browser to one's machines, joining, and being removed."""

import hashlib
import json
import secrets
import sqlite3
import time
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from cbm_core.cases.machine import Machine, new_id
from cbm_core.errors import InputError
from cbm_core.inputs.documents import read_document
from cbm_core.library import schema
from cbm_core.library.documents import machine_from
from cbm_core.library.schema import CALENDAR, INVITATION, JOINED, MACHINE, SAME_BROWSER, TAB, Record
from cbm_core.library.shelf import free_name
from cbm_core.library.store import FOR_AN_OWNER, Store, check_room, drop_owner, itself, owner_of

HOURS_VALID = 24
IN_A_LINK = "invitation"
LONGEST_NAME = 40
_MOST_OPEN = 20  # Invitations of one owner.
_FIRST = "The first browser"
NOT_VALID = "This invitation has been used, withdrawn, or is over a day old. Ask for a new one."


class Member(NamedTuple):
    browser: str
    name: str
    joined: date
    is_this_one: bool


def new_token() -> str:
    """256 random bits, as 64 hexadecimal digits."""
    return secrets.token_hex(32)


def hashed(token: str) -> str:
    """A cookie or an invitation, as it is stored."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def invite(store: Store, browser: str) -> str:
    """The token for a link, which cannot be had again."""
    token, now = new_token(), time.time()
    with store.transaction() as db:
        owner = owner_of(db, browser)
        if len(_open_invitations(db, owner)) >= _MOST_OPEN:
            raise InputError(f"{_MOST_OPEN} invitations are open already. Withdraw them first.")
        row = (owner, INVITATION, hashed(token), now, now + 3600 * HOURS_VALID)
        db.execute("INSERT INTO records VALUES (?, ?, ?, 1, ?, ?, '', '{}')", row)
    return token


def link(address: str, token: str) -> str:
    return f"{address.rstrip('/')}/?{IN_A_LINK}={token}"


def _open_invitations(db: sqlite3.Connection, owner: str) -> list[str]:
    query = "SELECT id FROM records WHERE owner = ? AND kind = ? AND expires > ?"
    return [key for (key,) in db.execute(query, (owner, INVITATION, time.time()))]


def open_invitations(store: Store, browser: str) -> list[str]:
    """Their hashes."""
    with store.connection() as db:
        return _open_invitations(db, owner_of(db, browser))


def withdraw_invitations(store: Store, browser: str) -> None:
    with store.transaction() as db:
        _withdraw(db, owner_of(db, browser))


def _withdraw(db: sqlite3.Connection, owner: str) -> None:
    db.execute("DELETE FROM records WHERE owner = ? AND kind = ?", (owner, INVITATION))


def _host(db: sqlite3.Connection, browser: str, token: str) -> str:
    query = "SELECT owner FROM records WHERE kind = ? AND id = ? AND expires > ?"
    if not (found := db.execute(query, (INVITATION, hashed(token), time.time())).fetchone()):
        raise InputError(NOT_VALID)
    if found[0] == owner_of(db, browser):
        raise InputError("This browser has these machines already. Open the link in the other one.")
    return str(found[0])


def check_invitation(store: Store, browser: str, token: str) -> None:
    with store.connection() as db:
        _host(db, browser, token)


def accept(store: Store, browser: str, token: str, name: str = "") -> None:
    """The browser brings its machines. If they do not fit, nothing changes."""
    with store.transaction() as db:
        team = _host(db, browser, token)
        db.execute("DELETE FROM records WHERE kind = ? AND id = ?", (INVITATION, hashed(token)))
        if not _members(db, team):
            # The host becomes a member like any other, so that it too can be removed.
            host, team = team, new_token()
            for table in ("records", "files"):
                db.execute(f"UPDATE {table} SET owner = ? WHERE owner = ?", (team, host))
            _point(db, host, JOINED, team, _FIRST)
        taken = [member.name for member in _members(db, team)]
        name = " ".join(name.split())[:LONGEST_NAME] or f"Browser {len(taken) + 1}"
        _move(db, itself(db, browser), team)
        _point(db, itself(db, browser), JOINED, team, free_name(name, taken))
        check_room(db, FOR_AN_OWNER, team)


def members(store: Store, browser: str) -> list[Member]:
    """In the order in which they joined. There are none until an invitation is accepted."""
    with store.connection() as db:
        return _members(db, owner_of(db, browser), itself(db, browser))


def _members(db: sqlite3.Connection, team: str, asking: str = "") -> list[Member]:
    query = "SELECT owner, document, used FROM records WHERE kind = ? AND id = ? ORDER BY used"
    return [
        Member(browser, json.loads(text)["name"], date.fromtimestamp(used), browser == asking)
        for browser, text, used in db.execute(query, (JOINED, team))
    ]


def remove(store: Store, browser: str, member: str) -> None:
    """Open invitations go too, since the member may hold one. Nobody removes themselves."""
    with store.transaction() as db:
        team = owner_of(db, browser)
        query = "DELETE FROM records WHERE owner = ? AND kind = ? AND id = ?"
        if member != itself(db, browser) and db.execute(query, (member, JOINED, team)).rowcount:
            _withdraw(db, team)


def unite(store: Store, first: str, second: str) -> None:
    """Two cookies are one browser's. From now on, either gives the machines of both."""
    with store.connection() as db:
        if itself(db, first) == itself(db, second):
            return
    with store.transaction() as db:

        def standing(browser: str) -> tuple[bool, int]:
            return owner_of(db, browser) != browser, len(_machines(db, browser))

        *lesser, kept = sorted({itself(db, first), itself(db, second)}, key=standing)
        for browser in lesser:
            _move(db, browser, owner_of(db, kept))
            _point(db, browser, SAME_BROWSER, kept)


def _point(db: sqlite3.Connection, browser: str, kind: str, target: str, name: str = "") -> None:
    schema.put(db, browser, Record(kind, target, json.dumps({"name": name})), 1, time.time())


class _Stored(NamedTuple):
    record: Record
    revision: int
    used: float
    machine: Machine | None  # None if it cannot be opened.


def _machines(db: sqlite3.Connection, owner: str) -> dict[str, _Stored]:
    query = (
        "SELECT id, document, files, expires, revision, used FROM records "
        "WHERE owner = ? AND kind = ?"
    )
    found = {}
    for key, text, files, expires, revision, used in db.execute(query, (owner, MACHINE)):
        machine = None
        with suppress(InputError):
            machine = machine_from(read_document(text)[0])
        record = Record(MACHINE, key, text, files.split(), is_temporary=expires is not None)
        found[key] = _Stored(record, revision, used, machine)
    return found


def _move(db: sqlite3.Connection, browser: str, target: str) -> None:
    """The browser's machines go to the target. If it leaves a team, the others keep theirs too."""
    source = owner_of(db, browser)
    _copy_machines(db, source, target)
    db.execute("DELETE FROM records WHERE owner = ? AND kind = ?", (browser, JOINED))
    if not _members(db, source):
        query = "UPDATE OR IGNORE records SET owner = ? WHERE owner = ? AND kind IN (?, ?)"
        db.execute(query, (target, source, TAB, CALENDAR))
        drop_owner(db, source)


def _copy_machines(db: sqlite3.Connection, source: str, target: str) -> None:
    """Both may have a machine, from one work file. If it differs, both forms of it are kept."""
    query = "INSERT OR IGNORE INTO files SELECT ?, file, packed FROM files WHERE owner = ?"
    db.execute(query, (target, source))
    held = _machines(db, target)
    names = {one.machine.name for one in held.values() if one.machine and not one.machine.in_bin}
    for key, (record, revision, used, machine) in _machines(db, source).items():
        if twin := held.get(key):
            # An open tab knows a machine by its revision, so this must be new to both sides.
            schema.put(db, target, twin.record, max(revision, twin.revision) + 1, twin.used)
            if machine and machine == twin.machine:
                continue
            record = record._replace(id=new_id())
            if machine and twin.machine and twin.machine.line:  # A line counts a part once.
                machine = machine.without_its_line()
        if machine:
            name = machine.name if machine.in_bin else free_name(machine.name, names)
            record = Record.of(replace(machine, id=record.id, name=name))
            if not machine.in_bin:
                names.add(name)
        schema.put(db, target, record, revision + 1, used)
