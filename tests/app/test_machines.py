"""The user's machines in the app: the list, Undo, the baseline, Compare and the plant."""

import re
from dataclasses import replace

import pytest
from dashboard import Dashboard
from scenarios import DATA
from spreadsheets import as_csv, simulated

from cbm_core.cases.examples import PAPER, PUMP
from cbm_core.cases.links import to_query

pytestmark = pytest.mark.usefixtures("one_browser")


def cost(page):
    return page.case.scenario.inspection_cost


def test_an_edit_is_kept_can_be_undone_and_no_example_or_link_overwrites_it():
    page = Dashboard()
    assert (page.case, page.go("describe").go("optimise").titles) == (PAPER, [])
    page.type("Inspection cost", 7.0).type("Inspection cost", 8.0)
    assert [cost(page.click(step)) for step in ("Undo", "Undo", "Redo")] == [7, 0.5, 7]
    assert page.set("selectbox", "Machine", PUMP.name).app.query_params == to_query(PUMP)
    assert Dashboard(replace(PUMP, name="The paper's example, edited")).titles == page.titles
    assert (page.titles, cost(Dashboard())) == (["The paper's example, edited"], 7)


def test_machines_are_duplicated_renamed_compared_deleted_and_brought_back():
    page = Dashboard().type("Inspection cost", 7.0).manage("Duplicate")
    page.manage().set("text_input", "Rename", "<b>").type("Breakdown cost", 500.0)
    assert page.titles == ["<b>", "The paper's example, edited"]
    assert "<table>" not in page.go("compare").text
    page.set("multiselect", "Compare it with", ["The paper's example, edited"])
    assert "Breakdown cost Cc 500 $ 350 $" in re.sub(r"(<[^>]*>)+", " ", page.text)
    assert "Planned change cost" not in page.text
    assert "&lt;b&gt;" in page.text
    assert page.manage("Delete").titles == Dashboard().titles == ["The paper's example, edited"]
    assert page.manage("Bring back").case.scenario.corrective_cost == 500
    assert len(Dashboard().titles) == 2


def test_a_what_if_shows_its_change_and_is_saved_only_if_kept():
    page = Dashboard(PUMP).type("Inspection cost", 100.0).click("Set baseline")
    before = page.key_figures["Cost per day"][0]
    page.type("Inspection cost", 300.0)
    assert page.key_figures["Cost per day"][1] == f"was {before}"
    assert re.search(r"Against the baseline, this costs €[\d,]+ more a year", page.text)
    assert "Baseline" in [trace.get("name") for trace in page.figures[0]["data"]]
    assert (cost(Dashboard()), cost(page.click("Back to the baseline"))) == (100, 100)
    page.click("Set baseline").type("Inspection cost", 200.0).click("Keep this")
    assert cost(Dashboard()) == 200


def test_two_tabs_on_one_machine_keep_each_others_edits():
    first = Dashboard(PUMP).type("Inspection cost", 100.0)
    second = Dashboard()
    first.type("Inspection cost", 110.0)
    second.type("Breakdown cost", 50_000.0)
    for page in (first.run(), second):
        assert (cost(page), page.case.scenario.corrective_cost) == (110, 50_000)
    assert len(first.titles) == 1


def test_an_upload_and_open_answers_are_kept_beside_the_present_machine():
    page = Dashboard(PUMP).type("Inspection cost", 100.0).go("wear_data")
    page.upload("log.csv", as_csv(simulated().rename(columns={"hours": "days"})).encode())
    again = Dashboard().go("wear_data").type("Reading at failure", 4.0).use_fit()
    again.type("Inspection cost", 33.0)
    last = Dashboard().go("describe")
    assert last.number("Inspection cost") == 33
    assert last.give_costs().titles == ["Fitted to log", f"{PUMP.name}, edited"]
    assert Dashboard().go("plan").headline.startswith("Of 6 units")
    assert last.go("plant").headline.startswith("Under the advice, 2 machines cost")
    assert len(last.app.dataframe[0].value) == 6


def test_readings_that_were_put_away_before_they_were_described_can_be_brought_back():
    page = Dashboard().go("wear_data").upload("log.csv", as_csv(simulated()).encode())
    assert page.click("Use another file").titles == []
    page.upload("other.csv", as_csv(simulated(units=3)).encode()).manage("Bring back")
    assert "78 readings of 6 units" in page.text
    assert "78 readings of 6 units" in Dashboard().go("wear_data").text


def test_a_split_log_gives_a_machine_of_each_kind_and_new_readings_reach_both():
    log = simulated(units=14).round(3)
    is_steel = log["unit"].isin(["Pump 1", "Pump 2", "Pump 3", "Pump 4"])
    log = log.assign(
        wear=log["wear"] * (1 + 3 * is_steel), material=is_steel.map({True: "S", False: "I"})
    )
    page = Dashboard().go("wear_data").upload("log.csv", as_csv(log[log["hours"] < 3000]).encode())
    page.type("Reading at failure", 12.0).use_fit().give_costs().go("wear_data").click(
        "Make a machine"
    )
    assert page.titles == ["Fitted to log: material I", "Fitted to log: material S"]
    advice, shelf = page.go("optimise").headline, page.shelf
    (steel,) = set(shelf.machines) - {page.machine.id}
    Dashboard().set("selectbox", "Machine", steel).type("Inspection cost", 7.0)
    assert "Added 10 readings." in page.go("plan").add_readings(as_csv(log).encode()).text
    assert advice in page.text
    assert re.search(r"went to “.*material S”, which has \d urgent jobs?: Pump [1-4]", page.text)
    assert shelf.machines[steel].answers["inspection_cost"] == 7
    counts = {len(shelf.dataset(one).readings().points) for one in shelf.machines.values()}
    assert counts == {130, 52}
    assert page.click("Take the new").go("plan").headline.startswith("Of 10 units")
    # The small group leans on the other, so its wear is never that of its own fit.
    page.set("selectbox", "Machine", steel)
    more = log[log["hours"] == 3000].assign(hours=3250, wear=lambda rows: rows["wear"] + 0.9)
    assert (
        page.go("plan")
        .add_readings(as_csv(more).encode())
        .click("Take the new")
        .go("plan")
        .headline.startswith("Of 4 units")
    )
    assert "as you took or set it" not in page.go("wear_data").text


def test_pins_of_earlier_releases_become_machines_once():
    page = Dashboard().go("save_and_export")
    for _ in range(2):
        assert (
            len(page.upload("pins.json", (DATA / "version-2-pinned.json").read_bytes()).titles) == 2
        )
