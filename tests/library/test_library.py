"""Machines on disk: nothing is lost, and no owner reaches another's."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest
from scenarios import DATA

from cbm_core import InputError, Scenario
from cbm_core.cases.examples import PUMP
from cbm_core.library import store as storing
from cbm_core.library.backup import back_up
from cbm_core.library.dataset import Dataset
from cbm_core.library.logs import Log
from cbm_core.library.machine import Machine
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import FILE_NAME, Limits, Store
from cbm_core.library.work_files import open_work, work_file
from cbm_core.ui.owners import shelf_for

MINE = Machine(replace(PUMP, name="Mine"))
LOG = Dataset("secret.csv", b"unit,days,wear\nA,0,0\n")
TOKEN = {"cbm_owner": "a" * 64}


def costing(machine, **costs):
    return replace(
        machine, case=replace(machine.case, scenario=replace(machine.case.scenario, **costs))
    )


def with_log(shelf, machine=MINE, dataset=LOG):
    shelf.files[dataset.identity] = dataset.content
    return replace(machine, log=Log.of(dataset, False))


def test_a_machine_comes_back_whole_to_its_owner_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("CBM_DATA", str(tmp_path))
    shelf, problem = shelf_for(TOKEN)
    key = shelf.add(machine := with_log(shelf))
    again = Shelf(Store(tmp_path), shelf.owner)
    assert (again.machines, again.content(machine.log), problem) == (
        {key: machine},
        LOG.content,
        "",
    )
    other = shelf_for({"cbm_owner": "b" * 64})[0]
    assert not other.machines
    with pytest.raises(InputError):
        other.content(machine.log)
    assert not any(b"a" * 64 in path.read_bytes() for path in tmp_path.iterdir())
    shelf.remove()
    assert not any(b"secret" in path.read_bytes() for path in tmp_path.iterdir())


def test_two_servers_edit_one_machine_and_keep_both_edits(tmp_path):
    first = Shelf(Store(tmp_path), "me")
    key = first.add(MINE)
    second = Shelf(Store(tmp_path), "me")
    first.save(key, MINE, costing(MINE, inspection_cost=1))
    second.save(key, MINE, costing(MINE, corrective_cost=2))
    first.refresh()
    assert first.machines == {key: costing(MINE, inspection_cost=1, corrective_cost=2)}
    base = first.machines[key]
    first.save(key, base, with_log(first, base))
    assert second.save(key, base, with_log(second, base, Dataset("other.csv", b"1"))) != key
    assert [one.log.name for one in second.machines.values()] == ["secret.csv", "other.csv"]


WRITER = """
import sys, itertools, pathlib
from cbm_core.library.store import Store
store = Store(pathlib.Path(sys.argv[1]))
for count in itertools.count(1):
    store.write("me", "id", count - 1, str(count) * 9000, str(count), lambda: b"x" * 90_000)
    print(count, flush=True)
"""


def test_a_killed_server_loses_nothing_that_it_had_saved(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=DATA.parents[1]) as writer:
        saved = [int(writer.stdout.readline()) for _ in range(40)][-1]
        writer.kill()
    revision, document = (store := Store(tmp_path)).document("me", "id")
    assert revision >= saved
    assert (document, store.packed_file("me", str(revision))) == (
        str(revision) * 9000,
        b"x" * 90_000,
    )


@pytest.mark.parametrize("fault", ["damaged", "newer", "out of reach"])
def test_a_database_that_cannot_be_used_is_left_as_it_is(fault, tmp_path, monkeypatch):
    path = tmp_path / FILE_NAME
    shutil.copy(DATA / "schema-1.sqlite", path)
    if fault == "newer":
        with closing(sqlite3.connect(path)) as db:
            db.execute("PRAGMA user_version = 2")
    elif fault == "damaged":
        path.write_bytes(path.read_bytes()[:5000] + b"?" * 20_000)
    monkeypatch.setenv("CBM_DATA", str(path / "folder" if fault == "out of reach" else tmp_path))
    before, (shelf, problem) = path.read_bytes(), shelf_for(TOKEN)
    assert fault in problem
    assert shelf.add(MINE) in shelf.machines
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("setting", "mended", "cause"),
    [
        ("max_page_count=1", "max_page_count=9999", "disk is full"),
        ("query_only=1", "query_only=0", "read-only"),
    ],
)
def test_what_the_disk_refuses_stays_in_the_tab_until_it_can_be_saved(
    setting, mended, cause, tmp_path
):
    shelf = Shelf(store := Store(tmp_path), "me")
    store._db.execute(f"PRAGMA {setting}")
    key = shelf.add(
        with_log(shelf, dataset=Dataset("big.csv", (DATA / "logs/belt_log.csv").read_bytes()))
    )
    assert cause in shelf.problem
    assert key in shelf.machines
    store._db.execute(f"PRAGMA {mended}")
    shelf.try_again()
    assert (shelf.problem, Shelf(store, "me").machines) == ("", shelf.machines)


@pytest.mark.parametrize(
    ("limit", "who"), [("FOR_AN_OWNER", "One browser"), ("ON_DISK", "This server")]
)
def test_past_a_limit_the_refusal_is_clear_and_nothing_is_evicted(
    limit, who, tmp_path, monkeypatch
):
    monkeypatch.setattr(storing, limit, Limits(2, 1))
    shelf = Shelf(store := Store(tmp_path), "me")
    keys = [shelf.add(MINE) for _ in range(3)]
    assert shelf.problem.startswith(f"{who} can keep 2 machines")
    assert list(store.revisions("me")) == keys[:2]


def test_the_first_schema_and_version_3_open_and_can_be_backed_up(tmp_path):
    shutil.copy(DATA / "schema-1.sqlite", tmp_path / FILE_NAME)
    (line,) = back_up(Store(tmp_path), tmp_path / "backup")
    (file,) = (tmp_path / "backup").iterdir()
    work, released = (open_work(path.read_bytes()) for path in (file, DATA / "version-3-work.json"))
    assert (dict(work.machines), work.files) == (dict(released.machines), released.files)
    assert len(work.machines) == 2
    assert "“Before”" in line
    assert Scenario.from_json(file.read_bytes()) == work.machines[0][1].case.scenario


@pytest.mark.parametrize(
    "damage",
    [
        lambda work: work.update(files={}),
        lambda work: work.update(machines=[7]),
        lambda work: work["machines"][0]["form"]["answers"].update(inspection_cost="x"),
        lambda work: work["machines"][0]["form"].pop("first"),
        lambda work: work["machines"][0]["readings"].update(file=[]),
    ],
)
def test_a_damaged_work_file_is_refused(damage):
    damage(work := json.loads((DATA / "version-3-work.json").read_bytes()))
    with pytest.raises(InputError, match="Machine 1"):
        open_work(json.dumps(work))


def test_machines_that_share_a_log_hold_it_once():
    machine = replace(MINE, log=Log.of(LOG, False))
    text = work_file([("", machine), ("", machine.named("Other"))], lambda log: LOG.content)
    assert len(json.loads(text)["files"]) == 1
