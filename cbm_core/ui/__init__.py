"""The Streamlit side: the router, the sidebar, each user's state and the pages' panels."""

from pathlib import Path

ROUTER = Path(__file__).with_name("router.py")
_PACKAGE = Path(__file__).parents[1]
# A wheel carries app.py, its pages and its settings inside the package.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent


def page_file(name: str) -> Path:
    return APP_FOLDER / "pages" / f"{name}.py"
