import pytest

from cbm_core.ui import owners


@pytest.fixture
def one_browser(monkeypatch, tmp_path):
    """Every tab is then the same owner's."""
    monkeypatch.setenv("CBM_DATA", str(tmp_path))
    monkeypatch.setattr(owners, "token_in", lambda cookies, name=None: "a" * 64)
