"""Invitations, teams, and one browser with two cookies."""

import os
import subprocess
import sys
import time

import pytest
from shelves import names, tab_with

from cbm_core import InputError
from cbm_core.cases.editing import answered
from cbm_core.cases.examples import PAPER, PUMP
from cbm_core.library import sharing
from cbm_core.library.database import StoreError
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Limits, Store
from cbm_core.library.tab import Tab
from cbm_core.library.work_files import all_work, open_work


@pytest.fixture(params=["on disk", "in memory"])
def store(request, tmp_path):
    return Store(tmp_path if request.param == "on disk" else None)


def join(store, host, guest):
    sharing.accept(store, guest, sharing.invite(store, host), guest)


def costing(value):
    return lambda machine: answered(machine, "inspection_cost", value)


def test_both_have_all_the_machines_of_both_and_open_tabs_carry_on(store):
    engineer = tab_with(store, "engineer", "Pump", "Fan")
    planner = tab_with(store, "planner", "Pump", "Belt")
    join(store, "engineer", "planner")
    assert names(store, "engineer") == names(store, "planner")
    assert names(store, "planner") == ["Belt", "Fan", "Pump", "Pump (2)"]
    planner.edit(costing(77.0), engineer.kept.id)
    engineer.refresh()
    assert engineer.case.scenario.inspection_cost == 77
    assert engineer.told[0].startswith("Another tab or browser changed “Fan”")
    listed = [(one.name, one.is_this_one) for one in sharing.members(store, "planner")]
    assert listed == [("The first browser", False), ("planner", True)]
    assert len(store.owners()) == 1


def test_a_machine_that_both_have_is_kept_once_if_alike_and_twice_if_not(store):
    first = tab_with(store, "first", "Same", "Edited")
    second = Tab(Shelf(store, "second"))
    second.take_in(open_work(all_work(first.shelf, first.kept, True)))
    first.edit(costing(11.0))
    second.edit(costing(22.0))
    join(store, "first", "second")
    second.refresh()
    costs = {one.name: one.answers["inspection_cost"] for one in second.shelf.machines.values()}
    assert costs == {"Same": PUMP.scenario.inspection_cost, "Edited": 11, "Edited (2)": 22}


def test_a_stranger_and_a_used_old_or_withdrawn_invitation_get_nothing(store, monkeypatch):
    tab_with(store, "host", "Secret")

    def is_refused(token):
        with pytest.raises(InputError, match="used, withdrawn, or is over a day old"):
            sharing.accept(store, "stranger", token)
        return names(store, "stranger") == []

    used, old = (sharing.invite(store, "host") for _ in range(2))
    sharing.accept(store, "guest", used)
    assert all(map(is_refused, [used, sharing.hashed(old), "host", store.owners()[0], ""]))
    with monkeypatch.context() as later:
        tomorrow = time.time() + 24 * 3600 + 1
        later.setattr(time, "time", lambda: tomorrow)
        assert is_refused(old)
    sharing.check_invitation(store, "stranger", old)
    sharing.withdraw_invitations(store, "guest")
    assert is_refused(old)
    sharing.remove(store, "stranger", "guest")
    assert names(store, "guest") == ["Secret"]


def test_only_the_hash_of_an_invitation_is_stored(tmp_path):
    token = sharing.invite(Store(tmp_path), "host")
    stored = b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert sharing.hashed(token).encode() in stored
    assert token.encode() not in stored


@pytest.mark.parametrize(("stays", "goes"), [("host", "guest"), ("guest", "host")])
def test_a_removed_browser_gets_nothing_through_its_open_tab(store, stays, goes):
    secret = tab_with(store, "host", "Secret").kept
    join(store, "host", "guest")
    editing, forgetting, saving = (Tab(Shelf(store, goes)) for _ in range(3))
    spare = sharing.invite(store, goes)
    sharing.remove(store, stays, goes)
    assert "Secret" not in all_work(saving.shelf, secret, True)
    with pytest.raises(InputError):
        saving.shelf.content(secret.log.file)
    with pytest.raises(InputError, match="removed"):
        editing.edit(costing(1.0))
    editing.refresh()
    assert (editing.shelf.held, editing.machine.name) == ({}, PAPER.name)
    assert "This browser has been removed" in editing.told[-1]
    forgetting.forget_everything()
    sharing.remove(store, goes, stays)
    with pytest.raises(InputError):
        sharing.accept(store, goes, spare)
    assert Shelf(store, stays).machines == {secret.id: secret}


def test_the_sender_does_not_use_up_the_link_and_a_refusal_changes_nothing(store, monkeypatch):
    tab_with(store, "host", "A"), tab_with(store, "guest", "B")
    token = sharing.invite(store, "host")
    with pytest.raises(InputError, match="has these machines already"):
        sharing.accept(store, "host", token)
    with monkeypatch.context() as small:
        small.setattr(sharing, "FOR_AN_OWNER", Limits(1, 10))
        with pytest.raises(StoreError, match="at most"):
            sharing.accept(store, "guest", token)
    assert (names(store, "host"), names(store, "guest")) == (["A"], ["B"])
    sharing.accept(store, "guest", token)
    assert names(store, "guest") == ["A", "B"]


def test_who_leaves_one_team_for_another_takes_nothing_from_the_first(store):
    tab_with(store, "a", "A"), tab_with(store, "c", "C")
    join(store, "a", "b")
    join(store, "c", "b")
    assert [names(store, one) for one in "abc"] == [["A"], ["A", "C"], ["A", "C"]]


def test_two_cookies_are_one_member_and_are_removed_together(store):
    tab_with(store, "localhost", "L"), tab_with(store, "loopback", "N"), tab_with(store, "c", "C")
    for _ in range(2):
        sharing.unite(store, "localhost", "loopback")
        assert names(store, "localhost") == names(store, "loopback") == ["L", "N"]
    join(store, "c", "localhost")
    _, member = sharing.members(store, "c")
    assert names(store, "loopback") == ["C", "L", "N"]
    sharing.remove(store, "c", member.browser)
    sharing.unite(store, "loopback", "localhost")
    assert names(store, "localhost") == names(store, "loopback") == []


def test_the_person_at_the_server_mends_a_lost_cookie(tmp_path):
    store = Store(tmp_path)
    tab_with(store, "a" * 64, "Pompa łożysko"), tab_with(store, "b" * 64, "Other")

    def printed(*arguments):
        settings = os.environ | {"CBM_DATA": str(tmp_path), "PYTHONIOENCODING": "cp1252"}
        command = [sys.executable, "-m", "cbm_core.library.invite", *arguments]
        return subprocess.check_output(command, env=settings).decode("cp1252")

    assert f"{'a' * 16}: “Pompa" in printed()
    link = printed("aaaa", "--address", "https://plant.example/cbm/").split()[-1]
    address, _, token = link.partition("=")
    assert address == "https://plant.example/cbm/?invitation"
    sharing.accept(store, "new cookie", token)
    assert names(store, "new cookie") == ["Pompa łożysko"]


def test_undo_does_not_bin_a_machine_that_another_has_worked_on_since(store):
    mine = tab_with(store, "a", "Fan", "Kiln")
    mine.edit(lambda machine: machine.having({"inspection_cost": 7}))
    for _ in range(2):
        mine.step(back=True)
    assert names(store, "a") == ["Fan"]
    tab_with(store, "a").edit(lambda machine: machine.having({"inspection_cost": 9}))
    with pytest.raises(InputError, match="has been changed since"):
        mine.step(back=True)
    assert names(store, "a") == ["Fan"]
