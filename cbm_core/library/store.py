"""Every owner's machines in one SQLite file. A change is one transaction, so none is half made."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

from platformdirs import user_data_path

from cbm_core.inputs.documents import MAX_WORK_MEGABYTES

SCHEMA_VERSION = 1
FILE_NAME = "machines.sqlite"
HOURS_IN_MEMORY = 8
_PATIENCE = 5  # Seconds to wait for another server's transaction.
_SCHEMA = (
    "CREATE TABLE machines (owner TEXT, id TEXT, revision INTEGER NOT NULL, used REAL NOT NULL, "
    "file TEXT, document TEXT NOT NULL, PRIMARY KEY (owner, id))",
    "CREATE TABLE files (owner TEXT, file TEXT, packed BLOB NOT NULL, PRIMARY KEY (owner, file))",
    "CREATE INDEX revisions ON machines (owner, id, revision, used)",
    f"PRAGMA user_version = {SCHEMA_VERSION}",
)


class Limits(NamedTuple):
    machines: int
    megabytes: float


# An owner's work must fit in one work file.
FOR_AN_OWNER = Limits(500, MAX_WORK_MEGABYTES)
ON_DISK, IN_MEMORY = Limits(50_000, 10_000), Limits(10_000, 200)


class StoreError(Exception):
    """Its message is for the user."""


class ChangedElsewhereError(Exception):
    """Another tab or server saved the machine first."""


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
        self.is_on_disk, self._lock = folder is not None, Lock()
        with _explained():
            path: Path | str = ":memory:"
            if folder:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                _check(path := folder / FILE_NAME)
            self._db = sqlite3.connect(
                path, timeout=_PATIENCE, isolation_level=None, check_same_thread=False
            )
            # With a write-ahead log, a commit outlasts a killed server, and needs no wait.
            for setting in (
                "journal_mode=WAL",
                "synchronous=NORMAL",
                "secure_delete=ON",
                "temp_store=MEMORY",
            ):
                self._db.execute(f"PRAGMA {setting}")
        if not self._rows("PRAGMA user_version")[0][0]:
            with self._transaction() as db:
                for statement in () if db.execute("PRAGMA user_version").fetchone()[0] else _SCHEMA:
                    db.execute(statement)

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._lock, _explained():
            return self._db.execute(query, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, _explained(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield self._db

    def owners(self) -> list[str]:
        return [owner for (owner,) in self._rows("SELECT DISTINCT owner FROM machines")]

    def revisions(self, owner: str) -> dict[str, int]:
        """By machine, with the one last used at the end."""
        return dict(
            self._rows("SELECT id, revision FROM machines WHERE owner = ? ORDER BY used", owner)
        )

    def document(self, owner: str, machine: str) -> tuple[int, str] | None:
        query = "SELECT revision, document FROM machines WHERE owner = ? AND id = ?"
        return next(iter(self._rows(query, owner, machine)), None)

    def packed_file(self, owner: str, file: str) -> bytes | None:
        rows = self._rows("SELECT packed FROM files WHERE owner = ? AND file = ?", owner, file)
        return rows[0][0] if rows else None

    def write(
        self,
        owner: str,
        machine: str,
        revision: int,
        document: str,
        file: str | None,
        pack: Callable[[], bytes],
    ) -> None:
        """`revision` is the one that it follows, or 0. `pack` gives the file, if that is new."""
        key = (owner, machine)
        with self._transaction() as db:
            query = (
                "SELECT revision, file, length(document) FROM machines WHERE owner = ? AND id = ?"
            )
            held, held_file, held_size = db.execute(query, key).fetchone() or (0, None, 0)
            if held != revision:
                raise ChangedElsewhereError
            row = (*key, revision + 1, time.time(), file, document)
            db.execute("REPLACE INTO machines VALUES (?, ?, ?, ?, ?, ?)", row)
            query = "SELECT 1 FROM files WHERE owner = ? AND file = ?"
            if file and not db.execute(query, (owner, file)).fetchone():
                db.execute("INSERT INTO files VALUES (?, ?, ?)", (owner, file, pack()))
            # A slider's edit takes no more room, and so need not wait for the totals.
            if file != held_file or len(document) > 1.5 * held_size:
                self._tidy(db)
                _check_room(db, FOR_AN_OWNER, owner)
                _check_room(db, ON_DISK if self.is_on_disk else IN_MEMORY, None)

    def mark_as_used(self, owner: str, machine: str) -> None:
        query = "UPDATE machines SET used = ? WHERE owner = ? AND id = ?"
        self._rows(query, time.time(), owner, machine)

    def remove(self, owner: str, machine: str | None = None) -> None:
        """One machine, or all. Nothing of it is left in the file or its log."""
        with self._transaction() as db:
            db.execute(
                "DELETE FROM machines WHERE owner = ? AND id = coalesce(?, id)", (owner, machine)
            )
            self._tidy(db)
        self._rows("PRAGMA wal_checkpoint(TRUNCATE)")

    def _tidy(self, db: sqlite3.Connection) -> None:
        if not self.is_on_disk:
            idle = "SELECT owner FROM machines GROUP BY owner HAVING max(used) < ?"
            db.execute(
                f"DELETE FROM machines WHERE owner IN ({idle})",
                (time.time() - 3600 * HOURS_IN_MEMORY,),
            )
        used = "SELECT owner, file FROM machines WHERE file NOT NULL"
        db.execute(f"DELETE FROM files WHERE (owner, file) NOT IN ({used})")


def _check(path: Path) -> None:
    """Only read, so that a file which this release cannot use is left as it is."""
    if not path.exists():
        return
    address = f"{path.resolve().as_uri()}?mode=ro"
    with closing(sqlite3.connect(address, timeout=_PATIENCE, uri=True)) as db:
        if db.execute("PRAGMA user_version").fetchone()[0] > SCHEMA_VERSION:
            raise StoreError(
                "The database is from a newer release, and has been left as it is. Upgrade the app."
            )
        if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise StoreError("The database is damaged, and has been left as it is.")


def _check_room(db: sqlite3.Connection, limits: Limits, owner: str | None) -> None:
    whose, given = ("WHERE owner = ?", (owner,)) if owner else ("", ())
    count, text = db.execute(
        f"SELECT count(*), total(length(document)) FROM machines {whose}", given
    ).fetchone()
    (packed,) = db.execute(f"SELECT total(length(packed)) FROM files {whose}", given).fetchone()
    # As in a work file, where the text is indented and a file is in Base64.
    if count > limits.machines or 3 * text + packed * 4 / 3 > limits.megabytes * 2**20:
        who = "One browser" if owner else "This server"
        raise StoreError(
            f"{who} can keep {limits.machines:,} machines and {limits.megabytes:,} MB at most. "
            "Delete some machines to make room."
        )
