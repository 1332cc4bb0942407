"""Every owner's records. A change is one transaction, so none is half made.

An owner is a browser, or a team of browsers that share their machines. A browser that has joined a
team holds nothing but a record that points there. So to delete that record is to shut it out.
"""

import sqlite3
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cbm_core.inputs.documents import MAX_WORK_MEGABYTES
from cbm_core.library import schema
from cbm_core.library.database import Database, StoreError
from cbm_core.library.schema import JOINED, MACHINE, SAME_BROWSER, TAB, Record

HOURS_IN_MEMORY = 8
_MOST_TABS = 50  # Whose edits an owner can still undo.
# A document that grows by less, as with a slider's edit, need not wait for the totals.
_GROWTH = 1.5
_POINTERS = f"('{JOINED}', '{SAME_BROWSER}')"
_USES_IT = "SELECT 1 FROM records WHERE records.owner = files.owner AND instr(records.files, file)"


class Limits(NamedTuple):
    machines: int
    megabytes: float


# An owner's work must fit in one work file.
FOR_AN_OWNER = Limits(500, MAX_WORK_MEGABYTES)
ON_DISK, IN_MEMORY = Limits(50_000, 10_000), Limits(10_000, 200)


class ChangedElsewhereError(Exception):
    """Another tab or server saved the record first."""


def _followed(db: sqlite3.Connection, browser: str, kind: str) -> str:
    query = "SELECT id FROM records WHERE owner = ? AND kind = ?"
    while pointer := db.execute(query, (browser, kind)).fetchone():
        (browser,) = pointer
    return browser


def itself(db: sqlite3.Connection, browser: str) -> str:
    """A browser may have one cookie for localhost and another for 127.0.0.1."""
    return _followed(db, browser, SAME_BROWSER)


def owner_of(db: sqlite3.Connection, browser: str) -> str:
    return _followed(db, itself(db, browser), JOINED)


def drop_owner(db: sqlite3.Connection, owner: str) -> None:
    for table in ("records", "files"):
        db.execute(f"DELETE FROM {table} WHERE owner = ?", (owner,))


class Store(Database):
    def owners(self) -> list[str]:
        """Those that have a machine."""
        query = "SELECT DISTINCT owner FROM records WHERE kind = ?"
        return [owner for (owner,) in self.rows(query, MACHINE)]

    def identify(self, browser: str) -> tuple[str, str]:
        """The browser under its one id, and the owner of its machines."""
        with self.connection() as db:
            return itself(db, browser), owner_of(db, browser)

    def revisions(self, owner: str, kind: str = MACHINE) -> dict[str, int]:
        """By id, with the one last used at the end."""
        query = (
            "SELECT id, revision FROM records WHERE owner = ? AND kind = ? "
            "AND (expires IS NULL OR expires > ?) ORDER BY used"
        )
        return dict(self.rows(query, owner, kind, time.time()))

    def document(self, owner: str, key: str, kind: str = MACHINE) -> tuple[int, str] | None:
        query = "SELECT revision, document FROM records WHERE owner = ? AND kind = ? AND id = ?"
        return next(iter(self.rows(query, owner, kind, key)), None)

    def packed_file(self, owner: str, file: str) -> bytes | None:
        rows = self.rows("SELECT packed FROM files WHERE owner = ? AND file = ?", owner, file)
        return rows[0][0] if rows else None

    def write(self, browser: str, records: Sequence[Record], pack: Callable[[str], bytes]) -> None:
        """All of them or none. `pack` gives a machine's file, if the store does not have it."""
        with self.transaction() as db:
            owner = owner_of(db, browser)
            self._drop_expired(db)
            has_grown = [_put(db, owner, record, pack) for record in records]
            if any(has_grown):
                self._tidy(db, owner)
                check_room(db, FOR_AN_OWNER, owner)
                check_room(db, ON_DISK if self.folder else IN_MEMORY, None)

    def mark_as_used(self, owner: str, machine: str) -> None:
        query = "UPDATE records SET used = ? WHERE owner = ? AND kind = ? AND id = ?"
        self.rows(query, time.time(), owner, MACHINE, machine)

    def empty_the_bin(self, owner: str) -> None:
        with self.transaction() as db:
            query = "DELETE FROM records WHERE owner = ? AND kind = ? AND expires NOT NULL"
            db.execute(query, (owner, MACHINE))
            self._tidy(db, owner)

    def forget(self, owner: str) -> None:
        """Nothing of the owner's is left in the file, its log, or the copy of an older schema."""
        with self.transaction() as db:
            drop_owner(db, owner)
            if self.path:
                for browser in _leading_to(db, owner):
                    schema.forget_in_the_copy(self.path, browser)
        if not self.checkpoint():
            raise StoreError(
                "Another program is reading the database, so traces are left in it. Try again."
            )

    def _drop_expired(self, db: sqlite3.Connection) -> None:
        query = "DELETE FROM records WHERE expires < ? RETURNING owner"
        for (owner,) in {*db.execute(query, (time.time(),)).fetchall()}:
            self._tidy(db, owner)

    def _tidy(self, db: sqlite3.Connection, owner: str) -> None:
        if not self.folder:
            query = (
                f"SELECT owner FROM records WHERE kind NOT IN {_POINTERS} "
                "GROUP BY owner HAVING max(used) < ?"
            )
            idle = db.execute(query, (time.time() - 3600 * HOURS_IN_MEMORY,)).fetchall()
            for (other,) in idle:
                drop_owner(db, other)
        tabs = "FROM records WHERE owner = ?1 AND kind = ?2"
        latest = f"SELECT id {tabs} ORDER BY used DESC LIMIT {_MOST_TABS}"
        db.execute(f"DELETE {tabs} AND id NOT IN ({latest})", (owner, TAB))
        db.execute(f"DELETE FROM files WHERE owner = ? AND NOT EXISTS ({_USES_IT})", (owner,))


def _put(db: sqlite3.Connection, owner: str, record: Record, pack: Callable[[str], bytes]) -> bool:
    """It gives whether a machine in the list now takes more room."""
    query = (
        "SELECT revision, files, length(document), expires FROM records "
        "WHERE owner = ? AND kind = ? AND id = ?"
    )
    held = db.execute(query, (owner, record.kind, record.id)).fetchone()
    revision, files, size, expires = held or (0, "", 0, None)
    if record.follows not in (None, revision):
        raise ChangedElsewhereError
    schema.put(db, owner, record, revision + 1, time.time())
    if record.kind == TAB:
        return False
    for file in record.files:
        query = "SELECT 1 FROM files WHERE owner = ? AND file = ?"
        if not db.execute(query, (owner, file)).fetchone():
            db.execute("INSERT INTO files VALUES (?, ?, ?)", (owner, file, pack(file)))
    is_larger = {*record.files} != {*files.split()} or len(record.document) > _GROWTH * size
    return not record.is_temporary and (is_larger or expires is not None)


def _leading_to(db: sqlite3.Connection, owner: str) -> list[str]:
    """The owner itself, and every browser that points to it."""
    query = f"SELECT owner FROM records WHERE kind IN {_POINTERS} AND id = ?"
    pointing = db.execute(query, (owner,)).fetchall()
    return [owner, *(one for (browser,) in pointing for one in _leading_to(db, browser))]


def check_room(db: sqlite3.Connection, limits: Limits, owner: str | None) -> None:
    """An owner's bin, and what only Undo needs, count for the server but not for the owner."""
    records, files, given = "", "", (owner,) if owner else ()
    if owner:
        records = "WHERE owner = ? AND expires IS NULL"
        files = f"WHERE owner = ? AND EXISTS ({_USES_IT} AND expires IS NULL)"
    query = f"SELECT total(kind = '{MACHINE}'), total(length(document)) FROM records {records}"
    count, text = db.execute(query, given).fetchone()
    (packed,) = db.execute(f"SELECT total(length(packed)) FROM files {files}", given).fetchone()
    # As in a work file, where the text is indented and a file is in Base64.
    if count > limits.machines or 3 * text + packed * 4 / 3 > limits.megabytes * 2**20:
        who, remedy = ("One list", "") if owner else ("This server", ", and empty the bin,")
        raise StoreError(
            f"{who} can keep {limits.machines:,} machines and {limits.megabytes:,} MB at most. "
            f"Delete some machines{remedy} to make room."
        )
