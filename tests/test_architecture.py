import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cbm_core
from cbm_core.ui import FILES_PAGE, PAGES

ROOT = Path(__file__).parents[1]
# Top-level modules are 0.
LAYERS = {"inputs": 1, "model": 2, "search": 3, "simulation": 3, "cases": 3, "readings": 4}
LAYERS |= {"advice": 4, "paper": 4, "fitting": 5, "fleet": 6, "studies": 7, "report": 8, "ui": 9}
LAYERS |= {"history": 5, "lives": 6, "lines": 5, "library": 7}
LIBRARIES = dict.fromkeys(("plotly", "matplotlib", "pptx", "xlsxwriter"), LAYERS["report"])
LIBRARIES["streamlit"] = LAYERS["ui"]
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


def test_no_modules_import_each_other_in_a_circle():
    names = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in MODULES}
    graph = {
        name: {".".join(parts[:end]) for parts in imports_of(path) for end in (-1, None)} & {*names}
        for name, path in names.items()
    }
    assert sum(map(len, graph.values())) > len(graph)
    graphlib.TopologicalSorter(graph).prepare()  # It raises CycleError.


def test_the_report_solves_and_chooses_nothing():
    solving = {"advice_for", "advice_or_none", "optimum", "optimize", "cheapest", "contenders"}
    solving |= {"outcome_of", "evaluate", "cost_surface", "age_surface", "simulate", "appraise"}
    solving |= {"frontier", "landscape", "tornado", "sweep", "certainty", "replay", "make_plan"}
    solving |= {"curves", "trades_for", "with_one_held", "with_a_cost_swept"}
    solving |= {"findings_for", "compare", "recompute", "row_optimum", "row_surface", "recomputed"}
    for path in (path for path in MODULES if "report" in path.parts):
        assert not solving & {parts[-1] for parts in imports_of(path)}, path.name


def test_only_one_package_knows_that_wear_is_a_gamma_process():
    def uses_gamma(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        return any("gamma" in node.attr for node in nodes if isinstance(node, ast.Attribute))

    assert {path.parent.name for path in MODULES if uses_gamma(path)} == {"wear"}


def test_no_solver_file_but_the_scenario_touches_its_parameters():
    files = [path for path in MODULES if path.parent.name in ("model", "search", "simulation")]
    pattern = r"wear_scale|wear_shape|wear_curve|wear\.(scale|shape|curve)\b"
    naming = [path.name for path in files if re.search(pattern, path.read_text("utf-8"))]
    assert naming == ["scenario.py"]


def test_importing_the_package_loads_no_user_interface():
    code = "import sys, cbm_core; print({'streamlit', 'plotly', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"


def test_released_names_and_page_addresses_are_kept():
    names = "Scenario PAPER_EXAMPLE Outcome InputError evaluate optimize cost_surface simulate"
    names += " reproduce_tables read_readings fit_wear evaluate_schedule optimize_schedule advise"
    assert all(hasattr(cbm_core, name) for name in names.split())
    pages = "optimise trade_offs sensitivity simulation wear_data compare paper_experiments"
    pages += " save_and_export describe schedule plan plant"
    assert {*pages.split()} <= {name for views in PAGES.values() for name in views} | {
        FILES_PAGE[0]
    }
    assert all((ROOT / "pages" / f"{name}.py").exists() for name in pages.split())
