"""The Streamlit side: the router, the sidebar, each user's state and the pages' panels."""

from pathlib import Path

ROUTER = Path(__file__).with_name("router.py")
_PACKAGE = Path(__file__).parents[1]
# A wheel carries app.py, its pages and its settings inside the package.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
# The bar's pages, each with its views. A file's name is its view's address, which links depend on.
PAGES = {
    "Optimise": {"optimise": "Optimise"},
    "Trade-offs": {"trade_offs": "Cost against risk", "compare": "Compare machines"},
    "Sensitivity": {"sensitivity": "Inputs", "simulation": "Simulation and budget"},
    "Experiments": {"paper_experiments": "Experiments"},
    "Machine": {"describe": "Description", "wear_data": "Wear data"},
    "Plan": {"plan": "Jobs", "schedule": "Schedule", "results": "Results"},
    "Plant": {"plant": "Plant"},
}
FILES_PAGE = ("save_and_export", "Save and export")  # It is reached from Export, on every page.


def page_file(name: str) -> Path:
    return APP_FOLDER / "pages" / f"{name}.py"
