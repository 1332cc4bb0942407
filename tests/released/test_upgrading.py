"""What releases kept. 1.2.0 made schema-1-plant.sqlite through its pages, and 1.3.0 schema-2."""

import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from urllib.parse import parse_qs

import pytest
from scenarios import DATA

from cbm_core import Scenario
from cbm_core.advice.choice import advice_for
from cbm_core.cases.files import case_from
from cbm_core.cases.links import from_query
from cbm_core.cases.resolving import case_of
from cbm_core.library import schema, sharing
from cbm_core.library.backup import back_up
from cbm_core.library.database import FILE_NAME, StoreError
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store
from cbm_core.library.tab import Tab
from cbm_core.library.work_files import open_work
from cbm_core.report.policy.sentences import headline

OWNER = hashlib.sha256(b"a" * 64).hexdigest()
THEN = json.loads((DATA / "schema-1-plant-results.json").read_text("utf-8"))


@pytest.fixture
def folder(tmp_path):
    shutil.copy(DATA / "schema-1-plant.sqlite", tmp_path / FILE_NAME)
    return tmp_path


def old_rows(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("SELECT owner, id, document FROM machines").fetchall()


def by_name(folder):
    return {one.title: one for one in Shelf(Store(folder), OWNER).held.values()}


def test_every_described_machine_is_the_same_case_and_gets_the_same_advice(folder):
    rows, shelf = old_rows(folder / FILE_NAME), Shelf(Store(folder), OWNER)
    for _, key, document in rows:
        if (old := json.loads(document)).pop("is_described"):
            parts = {n: v for n, v in old.items() if not n.startswith(("form", "readings"))}
            assert case_of(shelf.machines[key]) == case_from(parts, "it", 3)
    advised = {m.name: advice_for(case_of(m)) for m in shelf.machines.values() if m.is_described}
    assert {name: [headline(a), a.outcome.cost_rate] for name, a in advised.items()} == {
        name: [words, pytest.approx(cost)] for name, (words, cost) in THEN["advice"].items()
    }


def test_what_was_typed_is_kept_though_the_machine_was_edited_after_its_form(folder):
    answers = by_name(folder)["Liner"].answers
    typed = {"life": 80, "shape": "Speeds up", "corrective_cost": 25000, "corrective_cost.hours": 8}
    assert typed.items() <= answers.items()


def test_half_described_machines_have_their_own_answers_and_nobody_elses(folder):
    begun = {m.name: m for m in by_name(folder).values() if not m.is_described}
    assert begun["Fitted to only read"].answers == {}
    assert begun["Fitted to only read"].log.name == "only read.csv"
    waiting = begun["Fitted to waiting"]
    assert (waiting.is_fitted, waiting.log.in_use) == (True, True)
    assert (waiting.answers["inspection_cost"], waiting.answers["failure_reading"]) == (33, 5)
    assert "corrective_cost" not in waiting.answers
    others = [m.answers for m in Shelf(Store(folder), OWNER).machines.values() if not m.log]
    assert {"time_unit": "year", "failure_reading": 2} in others
    assert {"time_unit": "day", "inspection_cost": 77} in others


def test_an_edit_that_was_never_sent_waits_in_the_bin(folder):
    (unsent,) = Shelf(Store(folder), OWNER).bin
    assert (unsent.name, unsent.answers["preventive_cost"]) == ("Chute (unsent form)", 2700)
    assert by_name(folder)["Chute"].answers["preventive_cost"] == 2500


def test_an_old_bookmark_opens_its_machine_and_shows_only_what_has_changed(folder):
    def opened():
        tab = Tab(Shelf(Store(folder), OWNER))
        tab.open_link(from_query({name: [text] for name, text in THEN["bookmark"].items()}))
        return tab

    tab = opened()
    assert (tab.kept, tab.what_if) == (by_name(folder)["Chute"], None)
    tab.edit(lambda machine: machine.having({"inspection_cost": 99}))
    assert [change[1:] for change in opened().what_if] == [("answers/inspection_cost", 99, 150)]


def test_the_old_database_is_kept_until_its_last_owner_forgets_everything(folder):
    with closing(sqlite3.connect(folder / FILE_NAME)) as db, db:
        db.execute("INSERT INTO machines VALUES ('other', 'x', 1, 0, NULL, 'unreadable')")
    before, store = old_rows(folder / FILE_NAME), Store(folder)
    assert old_rows(copy := folder / "machines-schema-1.sqlite") == before
    assert Shelf(store, "other").problem.startswith("1 saved machine could not be opened")
    Tab(Shelf(store, OWNER)).forget_everything()
    assert old_rows(copy) == [("other", "x", "unreadable")]
    assert not any(b"Chute" in path.read_bytes() for path in folder.iterdir())
    Tab(Shelf(store, "other")).forget_everything()
    assert not copy.exists()


def test_a_migration_that_fails_half_way_changes_nothing(folder, monkeypatch):
    before, put, done = old_rows(folder / FILE_NAME), schema.put, []

    def fail_on_the_third(*given):
        done.append(put(*given))
        if len(done) == 3:
            raise sqlite3.OperationalError

    with monkeypatch.context() as patched, pytest.raises(StoreError):
        patched.setattr(schema, "put", fail_on_the_third)
        Store(folder)
    assert old_rows(folder / FILE_NAME) == before
    assert len(by_name(folder)) == 8


def test_the_first_schema_and_version_3_open_and_can_be_backed_up(tmp_path):
    shutil.copy(DATA / "schema-1.sqlite", tmp_path / FILE_NAME)
    (line,) = back_up(Store(tmp_path), tmp_path / "backup")
    (file,) = (tmp_path / "backup").iterdir()
    work, released = (open_work(path.read_bytes()) for path in (file, DATA / "version-3-work.json"))
    assert {one.id: one for one in work.machines} == {one.id: one for one in released.machines}
    assert (work.files, len(work.machines)) == (released.files, 2)
    assert "“Before”" in line
    assert Scenario.from_json(file.read_bytes()) == case_of(work.machines[0]).scenario


def test_schema_2_opens_for_both_of_its_browsers_and_matches_version_4(tmp_path):
    shutil.copy(DATA / "schema-2.sqlite", tmp_path / FILE_NAME)
    store, work = Store(tmp_path), open_work((DATA / "version-4-work.json").read_bytes())
    first, planner = Shelf(store, OWNER), Shelf(store, sharing.hashed("b" * 64))
    assert first.machines == planner.machines == {one.id: one for one in work.machines}
    assert [one.name for one in sharing.members(store, OWNER)] == ["The first browser", "Planner"]
    assert work.files
    assert {file: planner.content(file) for file in work.files} == work.files
    for part in ("adopted", "log", "orders", "events", "promise", "line", "line_rule"):
        assert any(getattr(machine, part) for machine in work.machines), part
    then = json.loads((DATA / "version-4-results.json").read_text("utf-8"))
    advised = {m.name: advice_for(case_of(m)) for m in work.machines}
    assert {name: [headline(a), a.outcome.cost_rate] for name, a in advised.items()} == {
        name: [words, pytest.approx(cost)] for name, (words, cost) in then.items()
    }


def test_version_4_gives_the_same_press_as_a_file_a_link_and_a_machine():
    work = open_work((DATA / "version-4-work.json").read_bytes())
    (press,) = (one for one in work.machines if one.name == "Press 4")
    link = from_query(parse_qs((DATA / "version-4-link.txt").read_text("utf-8").strip()))
    (saved,) = open_work((DATA / "version-4.json").read_bytes()).machines
    assert case_of(link.machine) == case_of(saved) == case_of(press)
    assert press.answers["repairs"] > 0
