import doctest
import re
from pathlib import Path

import pytest
from dashboard import Dashboard
from scenarios import DATA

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


def anchors(page):
    titles = re.findall("^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?(.*?)\)", page.read_text("utf-8")):
            assert (target := page.parent / (file or page.name)).exists(), f"{page.name}: {file}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {anchor}"


def test_every_file_that_the_manual_names_is_there():
    folders = ("cbm_core", "tests", "benchmarks", "pages")
    files = [*ROOT.glob("*"), *(path for name in folders for path in (ROOT / name).rglob("*"))]
    for page in PAGES:
        for name in re.findall(
            r"`([\w/]+\.(?:py|js|css)|[a-z_]{2,}/[\w/.]*)`", page.read_text("utf-8")
        ):
            assert any(path.match(name) for path in files), f"{page.name}: {name}"


def test_every_parameter_is_documented():
    text = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    assert [name for name in PARAMETERS if f"`{name}`" not in text] == []


def section(title):
    guide = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8")
    (found,) = (part for part in guide.split("\n## ") if part.startswith(title))
    return found


class Quotes:
    """The lines that a section quotes. Each must be on the page of its own step, in order."""

    def __init__(self, title):
        self.left = re.findall("^> (.*)", section(title), re.MULTILINE)

    def next_are_on(self, page, count):
        these, self.left = self.left[:count], self.left[count:]
        assert len(these) == count
        assert [line for line in these if line not in page.text] == []


def uploaded(name):
    return Dashboard().go("wear_data").upload(name, (DATA / "logs" / name).read_bytes())


def test_the_guides_description_and_its_costs_give_what_it_quotes():
    quotes, page = Quotes("Example 1"), Dashboard().go("describe")
    page.set("selectbox", "Time unit", "week").type("Reading at failure", 1.5)
    page.type("Mean wear rate", 0.02).set("segmented_control", "How much do lives differ", 20)
    quotes.next_are_on(page, 1)
    page.type("Today's interval", 8.0).type("Today's reading", 1.2)
    quotes.next_are_on(page.give_costs(150.0, 2500.0, 25000.0), 2)
    quotes.next_are_on(page.go("schedule").click("Find the best"), 1)
    assert not quotes.left
    said = re.findall(r"€([\d,]+) gives (?:an interval of )?(\d+)", section("Estimating"))
    assert len(said) == 2
    for cost, weeks in said:
        page.go("optimise").type("Breakdown cost", cost.replace(",", ""))
        assert page.headline.startswith(f"Inspect every {weeks} weeks;")


def test_the_guides_log_gives_what_it_quotes():
    quotes, page = Quotes("Example 2"), uploaded("belt_log.csv")
    quotes.next_are_on(page, 2)
    page.type("Reading at failure", 1).use_fit()
    quotes.next_are_on(page.give_costs(300.0, 20000.0, 90000.0), 1)
    quotes.next_are_on(page.go("plan"), 1)
    assert not quotes.left


def test_the_guides_work_orders_give_what_it_quotes():
    quotes, page = Quotes("Example 3"), uploaded("work_orders.csv")
    quotes.next_are_on(page, 3)
    page.click("Use this fit, with these costs").go("describe").set("selectbox", "Currency", "€")
    quotes.next_are_on(page.find_policy(), 3)
    assert not quotes.left
