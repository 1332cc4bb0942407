"""What each release gave, and what the manual says of the server and of run.py."""

import ast
import json
import pkgutil
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import released_program
import released_program_2
import released_program_3
import surface
from scenarios import DATA
from starlette.formparsers import MultiPartParser
from streamlit import config, net_util
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.uploaded_file_manager import UploadedFileRec
from streamlit.web.server.server_util import is_url_from_allowed_origins

import run
from cbm_core.ui import FILES_PAGE, PAGES, launch
from cbm_core.ui.internals import server, uploads

# None reads the file as False did, and adds a doubt where that matters.
WORKED_OUT_SINCE = {("read_readings", "from_new"): "None"}


def flat(item):
    if isinstance(item, dict):
        item = list(item.items())
    return (
        [leaf for part in item for leaf in flat(part)] if isinstance(item, list | tuple) else [item]
    )


def assert_the_same(results, released, rel):
    for now, then in zip(results, released, strict=True):
        for ours, theirs in zip(flat(now), flat(then), strict=True):
            assert ours == (
                pytest.approx(theirs, rel=rel, abs=1e-12) if type(theirs) is float else theirs
            )


def test_a_program_written_against_the_first_release_gives_the_same_results():
    released = json.loads((DATA / "version-1-results.json").read_text())
    assert_the_same(released_program.results(), released, 1e-6)


def test_a_program_written_against_the_second_release_gives_the_same_results():
    exact, close = json.loads((DATA / "version-2-results.json").read_text())
    assert_the_same(released_program_2.exact(), exact, 1e-6)
    assert_the_same(released_program_2.close(), close, 2e-3)


def test_a_program_written_against_the_third_release_gives_the_same_results():
    released = json.loads((DATA / "version-3-results.json").read_text())
    assert_the_same(released_program_3.results(), released, 2e-3)


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0", "1.2.0", "1.3.0"])
def test_every_name_argument_address_and_command_of_a_release_is_kept(release):
    then = json.loads((DATA / f"surface-{release}.json").read_text())
    now = surface.surface(Path(run.ROOT))
    assert {*then["names"]} <= {*now["names"]}
    for function, old in then["arguments"].items():
        new = {name: (kind, default) for name, kind, default in now["arguments"][function]}
        for name, kind, default in old:
            default = WORKED_OUT_SINCE.get((function, name), default)
            assert new[name][1] == default or default is None, (function, name)
            assert new[name][0] in (kind, "POSITIONAL_OR_KEYWORD"), (function, name)
        by_place = [name for name, kind, _ in old if kind.startswith("POSITIONAL")]
        assert list(new)[: len(by_place)] == by_place
        assert all(new[name][1] is not None for name in {*new} - {name for name, *_ in old})
    for function, names in then["attributes"].items():
        assert {*names} - {*now["attributes"][function]} == set(), function
    addresses = {FILES_PAGE[0], *(name for views in PAGES.values() for name in views)}
    assert {*then["pages"]} <= addresses == {*now["pages"]}
    assert then["commands"].items() <= now["commands"].items()
    assert all(callable(pkgutil.resolve_name(target)) for target in then["commands"].values())


def test_the_commands_pass_their_flags_on(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["cbm-dashboard", "--server.port", "8600"])
    monkeypatch.setattr(server.cli, "main", started := Mock())
    launch.main()
    assert started.call_args.args[0][2:] == ["--server.port", "8600"]
    monkeypatch.setattr(run, "install", Mock())
    monkeypatch.setattr(run, "run", lambda *arguments: arguments)
    assert run.main(["test", "-x"]) == ("pytest", "-x")
    assert run.main(["backup", "to"]) == ("cbm_core.library.backup", str(Path("to").resolve()))
    assert run.main(["invite", "a1"]) == ("cbm_core.library.invite", "a1")
    assert run.main(["--server.port=1"]) == ("cbm_core.ui.launch", "--server.port=1")


def test_no_address_is_looked_up_and_no_upload_is_spooled(monkeypatch):
    lookups = {name: Mock(return_value="") for name in ("get_external_ip", "get_internal_ip")}
    for name, lookup in lookups.items():
        monkeypatch.setattr(net_util, name, lookup)
    monkeypatch.setattr(MultiPartParser, "spool_max_size", MultiPartParser.spool_max_size)
    assert not is_url_from_allowed_origins("https://elsewhere.invalid")
    server.prepare_process()
    assert not is_url_from_allowed_origins("https://elsewhere.invalid")
    assert [lookup.call_count for lookup in lookups.values()] == [1, 1]
    assert (
        MultiPartParser.spool_max_size > 2**20 * config.get_option("server.maxUploadSize") > 2**25
    )


def test_an_upload_leaves_streamlits_store_as_soon_as_it_is_taken(monkeypatch):
    store, taken = MemoryUploadedFileManager("/upload"), []
    store.add_file("tab", UploadedFileRec("id", "a.csv", "text/csv", b"1"))
    file = SimpleNamespace(name="a.csv", file_id="id", getvalue=lambda: b"1")
    monkeypatch.setattr(uploads.st, "session_state", {"file.0": file})
    monkeypatch.setattr(uploads.st, "file_uploader", lambda label, key, on_change: on_change())
    context = SimpleNamespace(uploaded_file_mgr=store, session_id="tab")
    monkeypatch.setattr(uploads, "get_script_run_ctx", lambda: context)
    uploads.uploader("File", "file", lambda *given: taken.append(given))
    assert (taken, store.get_files("tab", ["id"])) == ([("a.csv", b"1")], [])


def test_run_py_reaches_its_messages_on_a_python_that_cannot_run_the_app(monkeypatch):
    tree = ast.parse(Path(run.__file__).read_text(encoding="utf-8"), feature_version=(3, 7))
    assert tree.body[1].module == "__future__"
    monkeypatch.setattr("venv.create", create := Mock())
    run.create_environment()
    assert create.call_args.kwargs["symlinks"] == (sys.platform != "win32")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: name == "venv")
    with pytest.raises(SystemExit, match="lacks its ensurepip"):
        run.create_environment()
