"""The Streamlit side: the router, the sidebar, each user's state and the pages' panels."""

from pathlib import Path

ROUTER = Path(__file__).with_name("router.py")
_PACKAGE = Path(__file__).parents[1]
# A wheel carries app.py, its pages and its settings inside the package.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
# By the user's task. A file's name is its page's address, which links depend on.
PAGES = {
    "Your machine": {
        "describe": "Describe your machine",
        "wear_data": "Wear data",
        "plant": "The plant",
    },
    "The decision": {
        "optimise": "Optimise",
        "schedule": "Schedule",
        "plan": "Plan",
        "trade_offs": "Trade-offs",
    },
    "Checks": {"sensitivity": "Sensitivity", "simulation": "Simulation", "compare": "Compare"},
    "The paper": {"paper_experiments": "Paper experiments"},
    "Share": {"save_and_export": "Save and export"},
}


def page_file(name: str) -> Path:
    return APP_FOLDER / "pages" / f"{name}.py"
