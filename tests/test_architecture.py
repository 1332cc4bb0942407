import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cbm_core

ROOT = Path(__file__).parents[1]
# Top-level modules are 0.
LAYERS = {"model": 1, "cases": 1, "readings": 2, "studies": 2, "fitting": 3}
LAYERS |= {"report": 4, "ui": 5}
LIBRARIES = {"streamlit": 5, "plotly": 4, "matplotlib": 4, "pptx": 4, "xlsxwriter": 4}
MODULES = sorted(set((ROOT / "cbm_core").rglob("*.py")) - {ROOT / "cbm_core" / "__init__.py"})


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Imports are absolute."
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(ROOT)))
def test_imports_only_go_down(path):
    package = path.relative_to(ROOT).parts[1]
    layer = LAYERS.get(package, 0)
    for top, *rest in imports_of(path):
        assert LIBRARIES.get(top, 0) <= layer
        if (package, *rest[:2]) == ("scenario.py", "model", "wear"):
            continue  # A scenario's range is checked on the straightened wear.
        if top == "cbm_core" and rest[0] in LAYERS and rest[0] != package:
            assert LAYERS[rest[0]] < layer


def test_only_one_module_knows_that_wear_is_a_gamma_process():
    def uses_gamma(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        return any("gamma" in getattr(node, "attr", getattr(node, "id", "")) for node in nodes)

    assert [path.name for path in MODULES if uses_gamma(path)] == ["wear.py"]


def test_no_solver_file_but_that_one_touches_its_parameters():
    files = [path for path in MODULES if path.parent.name == "model" and path.name != "wear.py"]
    pattern = r"wear_scale|wear_shape|wear_curve|wear\.(scale|shape|curve)\b"
    assert [path.name for path in files if re.search(pattern, path.read_text("utf-8"))] == []


def test_importing_the_package_loads_no_user_interface():
    code = "import sys, cbm_core; print({'streamlit', 'plotly', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"


def test_released_names_and_page_addresses_are_kept():
    names = "Scenario PAPER_EXAMPLE Outcome InputError evaluate optimize cost_surface simulate"
    names += " reproduce_tables read_readings fit_wear"
    assert all(hasattr(cbm_core, name) for name in names.split())
    pages = "optimise trade_offs sensitivity simulation wear_data compare paper_experiments"
    assert all(
        (ROOT / "pages" / f"{name}.py").exists() for name in [*pages.split(), "save_and_export"]
    )
