"""The database's file is whole by itself, and a backup is whole whatever goes on meanwhile."""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from shelves import names, tab_with

from cbm_core import InputError
from cbm_core.library import database
from cbm_core.library.backup import back_up
from cbm_core.library.database import FILE_NAME, StoreError
from cbm_core.library.dataset import Dataset
from cbm_core.library.store import Store
from cbm_core.library.work_files import all_work, open_work


def replace_the_readings(tab):
    """Undo keeps the old file, so its steps go too."""
    log = Dataset("more.csv", b"unit,days,wear\nlater,1,1\n")
    tab.shelf.files[log.identity] = log.content
    tab.shelf.store.rows("DELETE FROM records WHERE kind = 'tab'")
    tab.shelf.save([replace(tab.kept, log=log.log())])
    return log


def test_a_copy_of_the_one_file_soon_has_the_machines(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_CHECKPOINT_AFTER", 0.05)
    tab_with(Store(tmp_path / "live"), "me", "Pump")
    for attempt in range(200):
        (copy := tmp_path / str(attempt)).mkdir()
        time.sleep(0.1)
        shutil.copy(tmp_path / "live" / FILE_NAME, copy)
        if found := names(Store(copy), "me"):
            break
    assert found == ["Pump"]


def test_forgetting_says_when_a_reader_keeps_traces_and_then_removes_them(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE", 0.05)
    tab = tab_with(store := Store(tmp_path), "me", "Secret")
    with store.snapshot(), pytest.raises(InputError, match="traces are left in it"):
        tab.forget_everything()
    monkeypatch.undo()
    store.rows("PRAGMA busy_timeout=5000")
    tab.forget_everything()
    assert not any(b"Secret" in path.read_bytes() for path in tmp_path.iterdir())


def test_a_network_folder_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    share, mounts = tmp_path / "team share", tmp_path / "mounts"
    escaped = str(share).replace(" ", r"\040")
    mounts.write_text(f"disk / ext4 rw 0 0\n//files/team {escaped} cifs rw 0 0\n")
    monkeypatch.setattr(database, "_MOUNTS", mounts)
    monkeypatch.chdir(tmp_path)
    for folder in (share / "cbm", Path(r"\\files\team\cbm")):
        with pytest.raises(StoreError, match="network drive"):
            Store(folder)
    assert list(tmp_path.iterdir()) == [mounts]
    assert Store(tmp_path / "local").owners() == []


def test_a_backup_is_of_one_moment_whatever_is_edited_meanwhile(tmp_path):
    store = Store(tmp_path)
    _, later = tab_with(store, "a", "First"), tab_with(store, "b", "Second")
    as_it_was, lines = later.kept, back_up(store, tmp_path / "backup")
    next(lines)
    replace_the_readings(later)
    assert len(list(lines)) == 1
    assert open_work((tmp_path / "backup" / "work-b.json").read_bytes()).machines == [as_it_was]


def test_neither_a_damaged_owner_nor_a_polish_name_stops_the_rest(tmp_path):
    store = Store(tmp_path)
    for owner, name in (("a", "Damaged"), ("b", "Pompa łożysko"), ("c", "Last")):
        tab_with(store, owner, name)
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as db, db:
        db.execute("UPDATE files SET packed = x'00' WHERE owner = 'a'")
    done = subprocess.run(
        [sys.executable, "-m", "cbm_core.library.backup", tmp_path / "backup"],
        env=os.environ | {"CBM_DATA": str(tmp_path), "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert (done.returncode, b"work-a.json was not written" in done.stderr) == (1, True)
    saved = [open_work(path.read_bytes()) for path in sorted((tmp_path / "backup").iterdir())]
    assert [work.machines[0].name for work in saved] == ["Pompa łożysko", "Last"]


@pytest.mark.parametrize("is_on_disk", [True, False])
def test_all_my_work_in_an_idle_tab_has_what_another_tab_did(tmp_path, is_on_disk):
    store = Store(tmp_path if is_on_disk else None)
    idle = tab_with(store, "me", "Pump")
    log = replace_the_readings(tab_with(store, "me"))
    tab_with(store, "me", "Fan")
    work = open_work(all_work(idle.shelf, idle.kept, True))
    assert [machine.name for machine in work.machines] == ["Pump", "Fan"]
    assert work.files[work.machines[0].log.file] == log.content
