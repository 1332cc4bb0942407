"""Every owner's records in one SQLite file. A change is one transaction, so none is half made."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

from platformdirs import user_data_path

from cbm_core.inputs.documents import MAX_WORK_MEGABYTES
from cbm_core.library import schema
from cbm_core.library.schema import MACHINE, TAB, Record

FILE_NAME = "machines.sqlite"
HOURS_IN_MEMORY = 8
_PATIENCE = 5  # Seconds to wait for another server's transaction.
_MOST_TABS = 50  # Whose edits an owner can still undo.
_GROWTH = (
    1.5  # A document that grows by less, as with a slider's edit, need not wait for the totals.
)
# With a write-ahead log, a commit outlasts a killed server, and needs no wait.
_SETTINGS = ("journal_mode=WAL", "synchronous=NORMAL", "secure_delete=ON", "temp_store=MEMORY")
_USES_IT = "SELECT 1 FROM records WHERE records.owner = files.owner AND instr(records.files, file)"


class Limits(NamedTuple):
    machines: int
    megabytes: float


# An owner's work must fit in one work file.
FOR_AN_OWNER = Limits(500, MAX_WORK_MEGABYTES)
ON_DISK, IN_MEMORY = Limits(50_000, 10_000), Limits(10_000, 200)


class StoreError(Exception):
    """Its message is for the user."""


class ChangedElsewhereError(Exception):
    """Another tab or server saved the record first."""


def data_folder() -> Path | None:
    """None if nothing may be written to disk."""
    setting = os.environ.get("CBM_DATA", "").strip()
    if setting.lower() == "off":
        return None
    return Path(setting).expanduser() if setting else user_data_path("cbm-dashboard", False)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        code = getattr(error, "sqlite_errorname", "")
        causes = {
            "SQLITE_FULL": "The disk is full.",
            "SQLITE_BUSY": "The database is in use by another program.",
            "SQLITE_CORRUPT": "The database is damaged, and has been left as it is.",
            "SQLITE_NOTADB": "The database is damaged, and has been left as it is.",
        }
        known = (text for start, text in causes.items() if code.startswith(start))
        raise StoreError(
            next(known, "The data folder is read-only, full or out of reach.")
        ) from error


class Store:
    def __init__(self, folder: Path | None) -> None:
        self.folder, self._lock = folder, Lock()
        with _explained():
            path: Path | str = ":memory:"
            if folder:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                _check(path := folder / FILE_NAME)
            self._db = sqlite3.connect(
                path, timeout=_PATIENCE, isolation_level=None, check_same_thread=False
            )
            for setting in _SETTINGS:
                self._db.execute(f"PRAGMA {setting}")
        if self._rows("PRAGMA user_version")[0][0] < schema.VERSION:
            with self._transaction() as db:
                schema.bring_up_to_date(db, folder and folder / FILE_NAME)

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._lock, _explained():
            return self._db.execute(query, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, _explained(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield self._db

    def owners(self) -> list[str]:
        return [owner for (owner,) in self._rows("SELECT DISTINCT owner FROM records")]

    def revisions(self, owner: str, kind: str = MACHINE) -> dict[str, int]:
        """By id, with the one last used at the end."""
        query = (
            "SELECT id, revision FROM records WHERE owner = ? AND kind = ? "
            "AND (expires IS NULL OR expires > ?) ORDER BY used"
        )
        return dict(self._rows(query, owner, kind, time.time()))

    def document(self, owner: str, key: str, kind: str = MACHINE) -> tuple[int, str] | None:
        query = "SELECT revision, document FROM records WHERE owner = ? AND kind = ? AND id = ?"
        return next(iter(self._rows(query, owner, kind, key)), None)

    def packed_file(self, owner: str, file: str) -> bytes | None:
        rows = self._rows("SELECT packed FROM files WHERE owner = ? AND file = ?", owner, file)
        return rows[0][0] if rows else None

    def write(self, owner: str, records: Sequence[Record], pack: Callable[[str], bytes]) -> None:
        """All of them or none. `pack` gives a machine's file, if the store does not have it."""
        with self._transaction() as db:
            self._drop_expired(db)
            has_grown = [_put(db, owner, record, pack) for record in records]
            if any(has_grown):
                self._tidy(db, owner)
                _check_room(db, FOR_AN_OWNER, owner)
                _check_room(db, ON_DISK if self.folder else IN_MEMORY, None)

    def mark_as_used(self, owner: str, machine: str) -> None:
        query = "UPDATE records SET used = ? WHERE owner = ? AND kind = ? AND id = ?"
        self._rows(query, time.time(), owner, MACHINE, machine)

    def empty_the_bin(self, owner: str) -> None:
        with self._transaction() as db:
            query = "DELETE FROM records WHERE owner = ? AND kind != ? AND expires NOT NULL"
            db.execute(query, (owner, TAB))
            self._tidy(db, owner)

    def forget(self, owner: str) -> None:
        """Nothing of the owner's is left in the file, its log, or the copy of an older schema."""
        with self._transaction() as db:
            for table in ("records", "files"):
                db.execute(f"DELETE FROM {table} WHERE owner = ?", (owner,))
            if self.folder:
                schema.forget_in_the_copy(self.folder / FILE_NAME, owner)
        if self._rows("PRAGMA wal_checkpoint(TRUNCATE)")[0][0]:
            raise StoreError(
                "Another program is reading the database, so traces are left in it. Try again."
            )

    def _drop_expired(self, db: sqlite3.Connection) -> None:
        query = "DELETE FROM records WHERE expires < ? RETURNING owner"
        for (owner,) in {*db.execute(query, (time.time(),)).fetchall()}:
            self._tidy(db, owner)

    def _tidy(self, db: sqlite3.Connection, owner: str) -> None:
        if not self.folder:
            query = "SELECT owner FROM records GROUP BY owner HAVING max(used) < ?"
            idle = db.execute(query, (time.time() - 3600 * HOURS_IN_MEMORY,)).fetchall()
            for table in ("records", "files"):
                db.executemany(f"DELETE FROM {table} WHERE owner = ?", idle)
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


def _check(path: Path) -> None:
    """Only read, so that a file which this release cannot use is left as it is."""
    if not path.exists():
        return
    address = f"{path.resolve().as_uri()}?mode=ro"
    with closing(sqlite3.connect(address, timeout=_PATIENCE, uri=True)) as db:
        if db.execute("PRAGMA user_version").fetchone()[0] > schema.VERSION:
            raise StoreError(
                "The database is from a newer release, and has been left as it is. Upgrade the app."
            )
        if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise StoreError("The database is damaged, and has been left as it is.")


def _check_room(db: sqlite3.Connection, limits: Limits, owner: str | None) -> None:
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
        who, remedy = ("One browser", "") if owner else ("This server", ", and empty the bin,")
        raise StoreError(
            f"{who} can keep {limits.machines:,} machines and {limits.megabytes:,} MB at most. "
            f"Delete some machines{remedy} to make room."
        )
