"""Start the dashboard, or run its tests, in an environment that this script sets up.

python run.py [Streamlit options]
python run.py test [--all] [pytest options]
python run.py backup FOLDER
python run.py invite [OWNER]
"""

from __future__ import annotations  # An old Python must get as far as the message for it.

import hashlib
import importlib.util
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# Windows allows 259 characters in a path, and the installed libraries take up to 145 of them.
LONGEST_ROOT = 105
APP_STAMP = "installed-for-app"


def place_for_the_environment(root: Path, system: str, settings: Mapping[str, str]) -> Path:
    """Beside this script, unless that path is too long for Windows."""
    if system != "nt" or len(str(root)) <= LONGEST_ROOT or (root / ".venv" / APP_STAMP).exists():
        return root / ".venv"
    home = settings.get("LOCALAPPDATA", "")
    short = Path(home, "cbm-environments", hashlib.sha256(os.fsencode(root)).hexdigest()[:8])
    if not home or len(str(short)) > LONGEST_ROOT:
        sys.exit(
            f"The path of this folder has {len(str(root))} characters, which is too long for "
            r"Windows to install the libraries in. Move it to a short one, such as C:\cbm."
        )
    return short


ENVIRONMENT = place_for_the_environment(ROOT, os.name, os.environ)
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*arguments: str) -> int:
    return subprocess.call([str(PYTHON), "-m", *arguments], cwd=ROOT)


def create_environment() -> None:
    missing = [name for name in ("venv", "ensurepip") if not importlib.util.find_spec(name)]
    if missing:
        sys.exit(
            f"This Python lacks its {missing[0]} module, so it cannot set up an environment. On "
            "Debian or Ubuntu, install the python3-venv package; or use a Python from python.org."
        )
    import venv

    try:
        # As `python -m venv` does: a copy of some Pythons cannot find its own library.
        venv.create(ENVIRONMENT, with_pip=True, clear=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The environment could not be set up in {ENVIRONMENT}: {error}")


def install(purpose: str, *targets: str) -> None:
    """Install once, and again whenever the dependencies change."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    stamp = ENVIRONMENT / f"installed-for-{purpose}"
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. This takes a minute or two, once.", flush=True)
    if not PYTHON.exists() or run("pip", "--version"):
        create_environment()
    # Compiling every module would double the wait. Python compiles the few that it needs.
    if run("pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", *targets):
        sys.exit("The dependencies could not be installed: see pip's message above.")
    stamp.write_bytes(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this is the message for older Pythons.
        sys.exit("The dashboard needs Python 3.11 or newer.")
    if arguments[:1] == ["test"]:
        install("tests", "--editable", ".[test]")
        return run("pytest", *arguments[1:])
    install("app", "--requirement", "requirements.txt")
    if arguments[:1] == ["backup"]:
        return run("cbm_core.library.backup", *(str(Path(to).resolve()) for to in arguments[1:]))
    if arguments[:1] == ["invite"]:
        return run("cbm_core.library.invite", *arguments[1:])
    return run("cbm_core.ui.launch", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
