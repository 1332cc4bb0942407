import doctest
import re
from pathlib import Path

import pytest
from dashboard import Dashboard

from cbm_core.inputs.parameters import PARAMETERS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if b"```python" in p.read_bytes()], ids=lambda page: page.name
)
def test_python_examples_run_as_shown(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_parameter_is_documented():
    text = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    assert [name for name in PARAMETERS if f"`{name}`" not in text] == []


def test_the_guide_quotes_what_the_app_shows():
    page = Dashboard().go("describe")
    page.set("selectbox", "Time unit", "week").type("Reading at failure", 1.5).type(
        "Mean wear rate", 0.02
    )
    page.set("segmented_control", "How much do lives differ", 20).type("Today's interval", 8.0)
    shown = [page.text, page.type("Today's reading", 1.2).give_costs(150.0, 2500.0, 25000.0).text]
    shown.append(page.go("trade_offs").text)
    orders = (ROOT / "tests/data/logs/work_orders.csv").read_bytes()
    shown.append(page.click("New machine").go("wear_data").upload("orders.csv", orders).text)
    page.click("Use this fit, with these costs").go("describe").set("selectbox", "Currency", "€")
    shown.append(page.find_policy().text)
    guide = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8")
    figures = set(re.findall(r"\d+\.\d+", guide)) - {"0.02", "1.5", "1.2"}  # These are typed in.
    assert len(figures) > 5
    assert figures <= set(re.findall(r"\d+\.\d+", " ".join(shown)))
