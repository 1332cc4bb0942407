import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cbm_core

ROOT = Path(__file__).parents[1]
# Top-level modules are 0.
LAYERS = {"inputs": 1, "model": 2, "cases": 3, "readings": 4, "studies": 4, "fitting": 5}
LAYERS |= {"report": 6, "ui": 7}
LIBRARIES = {"streamlit": 7, "plotly": 6, "matplotlib": 6, "pptx": 6, "xlsxwriter": 6}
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
        if top == "cbm_core" and rest[0] in LAYERS and rest[0] != package:
            assert LAYERS[rest[0]] < layer


def test_only_one_module_knows_that_wear_is_a_gamma_process():
    def uses_gamma(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        return any("gamma" in getattr(node, "attr", getattr(node, "id", "")) for node in nodes)

    assert [path.name for path in MODULES if uses_gamma(path)] == ["wear.py"]


def test_no_solver_file_but_that_one_and_the_scenario_touches_its_parameters():
    files = [path for path in MODULES if path.parent.name == "model"]
    pattern = r"wear_scale|wear_shape|wear_curve|wear\.(scale|shape|curve)\b"
    naming = [path.name for path in files if re.search(pattern, path.read_text("utf-8"))]
    assert naming == ["scenario.py", "wear.py"]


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
