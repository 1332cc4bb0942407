"""The SQLite file: where it may be, its transactions, and keeping it whole on disk."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from copy import copy
from pathlib import Path
from threading import Lock, Timer
from typing import Any, Self

from platformdirs import user_data_path

from cbm_core.library import schema

FILE_NAME = "machines.sqlite"
_PATIENCE = 5  # Seconds to wait for another server's transaction.
_CHECKPOINT_AFTER = 2.0  # Seconds from an edit. A power cut can lose no more than that.
# With a write-ahead log, a commit outlasts a killed server, and needs no wait.
_SETTINGS = ("journal_mode=WAL", "synchronous=NORMAL", "secure_delete=ON", "temp_store=MEMORY")
_MOUNTS = Path("/proc/mounts")
_NETWORK_FILE_SYSTEMS = ("nfs", "nfs4", "cifs", "smb3", "smbfs", "fuse.sshfs", "davfs", "afs")
_DAMAGED = "The database is damaged, and has been left as it is."


class StoreError(Exception):
    """Its message is for the user."""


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
            "SQLITE_CORRUPT": _DAMAGED,
            "SQLITE_NOTADB": _DAMAGED,
        }
        known = (text for start, text in causes.items() if code.startswith(start))
        raise StoreError(
            next(known, "The data folder is read-only, full or out of reach.")
        ) from error


def _connect(path: Path | None, mode: str) -> sqlite3.Connection:
    address = f"{path.resolve().as_uri()}?mode={mode}" if path else "file::memory:"
    return sqlite3.connect(
        address, timeout=_PATIENCE, isolation_level=None, check_same_thread=False, uri=True
    )


def _is_on_the_network(folder: Path) -> bool:
    """Windows resolves a mapped drive to its share. Linux lists each mount with its kind."""
    if str(folder).startswith("\\\\") or folder.resolve().drive.startswith("\\\\"):
        return True
    if not _MOUNTS.exists() or (folder / FILE_NAME).exists():  # One that is in use must open.
        return False
    mounts = (line.split() for line in _MOUNTS.read_text(errors="replace").splitlines())
    kinds = {Path(place.replace(r"\040", " ")): kind for _, place, kind, *_ in mounts}
    nearest_first = (folder.resolve(), *folder.resolve().parents)
    kind = next((kinds[place] for place in nearest_first if place in kinds), "")
    return kind in _NETWORK_FILE_SYSTEMS


def _check(path: Path) -> None:
    """Only read, so that a file which this release cannot use is left as it is."""
    if _is_on_the_network(path.parent):
        raise StoreError(
            "The data folder is on a network drive, where the database could be damaged. Set "
            f"CBM_DATA to a folder on this computer, and move any {FILE_NAME} files there."
        )
    if not path.exists():
        return
    with closing(_connect(path, "ro")) as db:
        if db.execute("PRAGMA user_version").fetchone()[0] > schema.VERSION:
            raise StoreError(
                "The database is from a newer release, and has been left as it is. Upgrade the app."
            )
        if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise StoreError(_DAMAGED)


class Database:
    """One connection, which threads take in turn. With no folder it is in memory."""

    def __init__(self, folder: Path | None) -> None:
        self.folder, self.path = folder, folder and folder / FILE_NAME
        self._lock, self._checkpoint_is_due = Lock(), False
        with _explained():
            if self.path:
                _check(self.path)
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._db = _connect(self.path, "rwc")
            for setting in _SETTINGS:
                self._db.execute(f"PRAGMA {setting}")
        if self.rows("PRAGMA user_version")[0][0] < schema.VERSION:
            with self.transaction() as db:
                schema.bring_up_to_date(db, self.path)
        self._checkpoint_soon()  # A server that was killed leaves its log.

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        with self._lock, _explained():
            yield self._db

    def rows(self, query: str, *values: object) -> list[Any]:
        with self.connection() as db:
            return db.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self.connection() as db, db:
            db.execute("BEGIN IMMEDIATE")
            yield db
        self._checkpoint_soon()

    @contextmanager
    def snapshot(self) -> Iterator[Self]:
        """To read from. It stays as the database is now, and holds up nobody's edits."""
        frozen = copy(self)
        with _explained():
            frozen._lock, frozen._db = Lock(), _connect(self.path, "ro")
        with closing(frozen._db):
            if not self.path:
                with self.connection() as db:
                    db.backup(frozen._db)
            frozen.rows("BEGIN")
            frozen.rows("SELECT 1 FROM records LIMIT 1")  # The first read fixes what it sees.
            yield frozen

    def checkpoint(self) -> bool:
        """Move the whole log into the file itself, and empty it. False if a reader prevents it."""
        return not self.rows("PRAGMA wal_checkpoint(TRUNCATE)")[0][0]

    def _checkpoint_soon(self) -> None:
        if self.path and not self._checkpoint_is_due:
            self._checkpoint_is_due = True
            timer = Timer(_CHECKPOINT_AFTER, self._checkpoint_aside)
            timer.daemon = True
            timer.start()

    def _checkpoint_aside(self) -> None:
        """On a connection of its own, so that no page waits for the disk."""
        self._checkpoint_is_due = False
        with suppress(sqlite3.Error), closing(_connect(self.path, "rw")) as db:
            is_busy, logged, moved = db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            if is_busy or moved < logged:
                self._checkpoint_soon()
