"""The database's tables, and the step up from schema 1.

A record is a JSON document of some kind, with the files that it needs. So a new kind of thing to
keep, or a new field in one, needs no new schema.
"""

import json
import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from cbm_core.cases.machine import Machine
from cbm_core.errors import InputError
from cbm_core.inputs.documents import FORMAT, FORMAT_VERSION, read_document
from cbm_core.library import version_3
from cbm_core.library.documents import content_of

VERSION = 2
MACHINE, TAB, INVITATION, CALENDAR = "machine", "tab", "invitation", "calendar"
JOINED, SAME_BROWSER = "joined", "same browser"  # Their id is the owner that they point to.
DAYS_KEPT = 30  # A machine in the bin, and the edits that a tab can undo.
_TABLES = (
    "CREATE TABLE records (owner TEXT, kind TEXT, id TEXT, revision INTEGER NOT NULL, "
    "used REAL NOT NULL, expires REAL, files TEXT NOT NULL, document TEXT NOT NULL, "
    "PRIMARY KEY (owner, kind, id))",
    "CREATE TABLE IF NOT EXISTS files (owner TEXT, file TEXT, packed BLOB NOT NULL, "
    "PRIMARY KEY (owner, file))",
    "CREATE INDEX record_revisions ON records (owner, kind, used, id, revision, expires)",
    "CREATE INDEX expiries ON records (expires) WHERE expires NOT NULL",
    f"PRAGMA user_version = {VERSION}",
)


class Record(NamedTuple):
    kind: str
    id: str
    document: str
    files: Sequence[str] = ()
    follows: int | None = None  # The revision that it must replace, with 0 for none.
    is_temporary: bool = False

    @classmethod
    def of(cls, machine: Machine, follows: int | None = None) -> "Record":
        document = {"format": FORMAT, "format_version": FORMAT_VERSION} | content_of(machine)
        return cls(
            MACHINE, machine.id, json.dumps(document), machine.files, follows, machine.in_bin
        )


def put(db: sqlite3.Connection, owner: str, record: Record, revision: int, used: float) -> None:
    expires = time.time() + DAYS_KEPT * 86400 if record.is_temporary else None
    row = (owner, record.kind, record.id, revision, used, expires, " ".join(record.files))
    db.execute("REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (*row, record.document))


def bring_up_to_date(db: sqlite3.Connection, path: Path | None) -> None:
    """Within the caller's transaction, in which another server may turn out to have done it."""
    if (version := db.execute("PRAGMA user_version").fetchone()[0]) == VERSION:
        return
    if version == 1 and path:
        _keep_a_copy(path)
    for statement in _TABLES:
        db.execute(statement)
    if version == 1:
        query = "SELECT owner, id, used, file, document FROM machines"
        for owner, key, used, file, document in db.execute(query):
            for place, record in enumerate(_upgraded(key, file, document)):
                put(db, owner, record, 1, used - place)  # The machine itself stays the last used.
        db.execute("DROP TABLE machines")


def _upgraded(key: str, file: str | None, document: str) -> list[Record]:
    try:
        return list(map(Record.of, version_3.machines_from(read_document(document)[0], key)))
    except InputError:  # It could not be opened before either, and is carried over as it is.
        return [Record(MACHINE, key, document, [file] if file else [])]


def _copy_of(path: Path) -> Path:
    return path.with_stem(f"{path.stem}-schema-1")


def _keep_a_copy(path: Path) -> None:
    (part := path.with_suffix(".part")).unlink(missing_ok=True)
    with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(part)) as copy:
        source.backup(copy)
        copy.execute("PRAGMA journal_mode=DELETE")  # So that it is one file.
    part.replace(_copy_of(path))


def forget_in_the_copy(path: Path, owner: str) -> None:
    """The copy goes with its last owner."""
    if not (copy := _copy_of(path)).exists():
        return
    with closing(sqlite3.connect(copy)) as db, db:
        db.execute("PRAGMA secure_delete=ON")
        for table in ("machines", "files"):
            db.execute(f"DELETE FROM {table} WHERE owner = ?", (owner,))
        is_empty = not db.execute("SELECT 1 FROM machines").fetchone()
    if is_empty:
        copy.unlink()
