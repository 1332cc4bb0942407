import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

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


def uses_of_the_gamma_process(source):
    """Our own modules for it, and any library's gamma functions and draws, however imported."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and re.search("gamma|gdtr", node.attr):
            yield node.attr
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = (f"{getattr(node, 'module', '')}.{alias.name}" for alias in node.names)
            yield from (name for name in names if re.search(r"gamma|gdtr|wear\.passage", name))


@pytest.mark.parametrize(
    "source",
    [
        "from cbm_core.model.wear import gamma",
        "from cbm_core.model.wear.gamma import density",
        "from scipy.special import gammainc as chance",
        "random.gamma(1, 2)",
    ],
)
def test_each_way_to_use_the_gamma_process_is_seen(source):
    assert list(uses_of_the_gamma_process(source))


def test_only_the_solver_knows_that_wear_is_a_gamma_process():
    uses = {
        path.relative_to(ROOT / "cbm_core").as_posix(): found
        for path in MODULES
        if (found := list(uses_of_the_gamma_process(path.read_text("utf-8"))))
    }
    assert uses.pop("lives/weibull.py") == ["gamma"]  # Euler's function, for a Weibull's mean.
    assert uses.pop("studies/certainty.py") == ["scipy.special.gammaincinv"]  # For a fault rate.
    outside = {name: found for name, found in uses.items() if not name.startswith("model/wear/")}
    assert {name for name in outside if not name.startswith("model/")} == {"paper/as_printed.py"}
    assert all(
        use.startswith("cbm_core.model.wear.") for found in outside.values() for use in found
    )


def test_all_that_leans_on_streamlits_insides_is_in_one_folder():
    insides = r"from streamlit|import streamlit\.|data-testid|st-key-|st\._|_stcore"
    sources = [*(ROOT / "cbm_core").rglob("*.*"), *(ROOT / "pages").glob("*.py"), ROOT / "app.py"]
    leaning = {
        path.parent
        for path in sources
        if path.suffix in (".py", ".js", ".css") and re.search(insides, path.read_text("utf-8"))
    }
    assert leaning == {ROOT / "cbm_core" / "ui" / "internals"}


def test_no_solver_file_but_the_scenario_touches_its_parameters():
    files = [path for path in MODULES if path.parent.name in ("model", "search", "simulation")]
    pattern = r"wear_scale|wear_shape|wear_curve|wear\.(scale|shape|curve)\b"
    naming = [path.name for path in files if re.search(pattern, path.read_text("utf-8"))]
    assert naming == ["scenario.py"]


def test_importing_the_package_loads_no_user_interface():
    code = "import sys, cbm_core; print({'streamlit', 'plotly', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"
