"""Machines on disk: nothing is lost, and no owner reaches another's."""

import json
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import pytest
from scenarios import DATA

from cbm_core import InputError
from cbm_core.cases.editing import answered
from cbm_core.cases.examples import PUMP
from cbm_core.cases.importing import machine_of
from cbm_core.cases.machine import new_id
from cbm_core.library import store as storing
from cbm_core.library.database import FILE_NAME
from cbm_core.library.dataset import Dataset
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Limits, Store
from cbm_core.library.tab import Tab
from cbm_core.library.work_files import open_work, work_file
from cbm_core.ui.owners import shelf_for

MINE = machine_of(replace(PUMP, name="Mine"))
LOG = Dataset("secret.csv", b"unit,days,wear\nA,0,0\n")
TOKEN = {"cbm_owner": "a" * 64}


def with_log(shelf, machine=MINE, dataset=LOG):
    shelf.files[dataset.identity] = dataset.content
    return replace(machine, log=dataset.log())


def setting(name, value):
    return lambda machine: answered(machine, name, value)


def test_a_machine_comes_back_whole_to_its_owner_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("CBM_DATA", str(tmp_path))
    shelf, problem = shelf_for(TOKEN)
    (tab := Tab(shelf)).add(machine := with_log(shelf))
    again = Shelf(Store(tmp_path), shelf.owner)
    assert (again.machines, problem) == ({machine.id: machine}, "")
    assert again.content(machine.log.file) == LOG.content
    other = shelf_for({"cbm_owner": "b" * 64})[0]
    assert not other.machines
    with pytest.raises(InputError):
        other.content(machine.log.file)
    assert not any(b"a" * 64 in path.read_bytes() for path in tmp_path.iterdir())
    tab.edit(lambda held: replace(held, name="secret", log=None))  # Undo now holds both.
    tab.delete(machine.id)
    tab.forget_everything()
    assert not any(b"secret" in path.read_bytes() for path in tmp_path.iterdir())


def test_two_servers_edit_one_machine_at_the_same_moment_and_keep_both_edits(tmp_path):
    (first := Tab(Shelf(Store(tmp_path), "me"))).add(MINE)
    second, others = Tab(Shelf(Store(tmp_path), "me")), [setting("inspection_cost", 1)]

    def overtaken(machine):
        while others:
            first.edit(others.pop())
        return answered(machine, "corrective_cost", 2)

    second.edit(overtaken)
    first.refresh()
    assert first.shelf.machines == {
        MINE.id: MINE.having({"inspection_cost": 1, "corrective_cost": 2})
    }
    first.edit(lambda held: with_log(first.shelf, held))
    second.edit(lambda held: with_log(second.shelf, held, Dataset("other.csv", b"1")))
    assert [one.log.name for one in second.shelf.machines.values()] == ["other.csv"]
    assert "had set Readings to “secret.csv”" in second.told[-1]
    second.step(back=True)
    assert second.shelf.content(second.machine.log.file) == LOG.content


WRITER = """
import sys, itertools, pathlib
from cbm_core.library.schema import Record
from cbm_core.library.store import Store
store = Store(pathlib.Path(sys.argv[1]))
for count in itertools.count(1):
    record = Record("machine", "id", str(count) * 9000, [str(count)], count - 1)
    store.write("me", [record], lambda file: b"x" * 90_000)
    print(count, flush=True)
"""


def test_a_killed_server_loses_nothing_that_it_had_saved(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=DATA.parents[1]) as writer:
        saved = [int(writer.stdout.readline()) for _ in range(40)][-1]
        writer.kill()
    revision, document = (store := Store(tmp_path)).document("me", "id")
    assert revision >= saved
    assert document == str(revision) * 9000
    assert store.packed_file("me", str(revision)) == b"x" * 90_000


@pytest.mark.parametrize("fault", ["damaged", "newer", "out of reach"])
def test_a_database_that_cannot_be_used_is_left_as_it_is(fault, tmp_path, monkeypatch):
    path = tmp_path / FILE_NAME
    shutil.copy(DATA / "schema-1.sqlite", path)
    if fault == "newer":
        with closing(sqlite3.connect(path)) as db:
            db.execute("PRAGMA user_version = 3")
    elif fault == "damaged":
        path.write_bytes(path.read_bytes()[:5000] + b"?" * 20_000)
    monkeypatch.setenv("CBM_DATA", str(path / "folder" if fault == "out of reach" else tmp_path))
    before, (shelf, problem) = path.read_bytes(), shelf_for(TOKEN)
    assert fault in problem
    Tab(shelf).add(MINE)
    assert MINE.id in shelf.machines
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("fault", "mended", "cause"),
    [
        ("max_page_count=1", "max_page_count=9999", "disk is full"),
        ("query_only=1", "query_only=0", "read-only"),
    ],
)
def test_what_the_disk_refuses_stays_in_the_tab_until_it_can_be_saved(
    fault, mended, cause, tmp_path
):
    tab = Tab(shelf := Shelf(store := Store(tmp_path), "me"))
    store._db.execute(f"PRAGMA {fault}")
    big = Dataset("big.csv", (DATA / "logs/belt_log.csv").read_bytes())
    tab.add(with_log(shelf, dataset=big))
    for cost in (1, 2):
        tab.edit(setting("inspection_cost", cost))
    tab.step(back=True)
    assert cause in shelf.problem
    assert shelf.machines[MINE.id].answers["inspection_cost"] == 1
    store._db.execute(f"PRAGMA {mended}")
    tab.refresh()
    assert (shelf.problem, Shelf(store, "me").machines) == ("", shelf.machines)


@pytest.mark.parametrize(
    ("limit", "who"), [("FOR_AN_OWNER", "One list"), ("ON_DISK", "This server")]
)
def test_past_a_limit_the_refusal_is_clear_and_nothing_is_evicted(
    limit, who, tmp_path, monkeypatch
):
    monkeypatch.setattr(storing, limit, Limits(2, 1))
    tab, keys = Tab(Shelf(store := Store(tmp_path), "me")), [new_id() for _ in range(3)]
    for key in keys:
        tab.add(replace(MINE, id=key))
    assert tab.shelf.problem.startswith(f"{who} can keep 2 machines")
    assert list(store.revisions("me")) == keys[:2]
    tab.delete(keys[0])
    if "empty the bin" in tab.shelf.problem:
        tab.shelf.remove(everything=False)
    tab.refresh()
    assert (tab.shelf.problem, {*Shelf(store, "me").machines}) == ("", {*keys[1:]})


def test_the_bin_keeps_a_machine_and_its_readings_for_30_days(tmp_path, monkeypatch):
    tab, now = Tab(shelf := Shelf(store := Store(tmp_path), "me")), time.time()
    tab.add(machine := with_log(shelf))
    tab.delete(machine.id)
    monkeypatch.setattr(time, "time", lambda: now + 29.9 * 86400)
    assert Shelf(store, "me").bin == [replace(machine, in_bin=True)]
    assert shelf.content(machine.log.file) == LOG.content
    monkeypatch.setattr(time, "time", lambda: now + 30.1 * 86400)
    assert Shelf(store, "me").bin == []
    Tab(Shelf(store, "someone else")).add(MINE)
    assert store.packed_file("me", LOG.identity) is None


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


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"answers": {"lifes": 1}}, "Did you mean “life”"),
        ({"answers": {"life": "1"}}, "not a number"),
        ({"answers": {"failure_stops": 1}}, "Use true, false"),
        ({"origins": {"life": "guessed"}}, "guessed"),
        ({"adopted": {"first_interval": 1, "rows": [1], "change_at": 2}}, "pairs"),
        ({"adopted": {"first_interval": -1, "rows": [], "change_at": 2}}, "above 0"),
        ({"id": "7"}, "16 hexadecimal"),
        ({"id": MINE.id}, "id of an earlier machine"),
    ],
)
def test_a_damaged_machine_in_a_work_file_names_its_cause(damage, cause):
    work = json.loads(work_file([MINE, replace(MINE, id=new_id())], None))
    work["machines"][1] |= damage
    with pytest.raises(InputError, match=f"Machine 2.*{cause}"):
        open_work(json.dumps(work))


def test_machines_that_share_a_log_hold_it_once():
    machine = replace(MINE, log=LOG.log())
    text = work_file([machine, replace(machine, id=new_id())], lambda log: LOG.content)
    assert len(json.loads(text)["files"]) == 1
