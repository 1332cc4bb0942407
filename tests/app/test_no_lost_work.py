"""Ways in which work could be lost, or one machine's values could reach another."""

import re
from dataclasses import replace

import pytest
from dashboard import PAGES, Dashboard
from spreadsheets import as_csv, simulated

from cbm_core.advice.choice import advice_for
from cbm_core.cases.examples import CONVEYOR_BELT, FAN, PAPER, PUMP
from cbm_core.cases.links import to_query
from cbm_core.library.work_files import work_file
from cbm_core.report.exports.calendar import calendar_file
from cbm_core.report.meeting.content import build_report, footnote_for
from cbm_core.report.plans.plan_account import planners_table
from cbm_core.studies.findings import findings_for

pytestmark = pytest.mark.usefixtures("one_browser")
LOG = simulated().round(3)
OLDER = LOG[LOG["hours"] < 2500]


def own(name, case=FAN):
    return Dashboard(replace(case, name=name, origins={})).type("Inspection cost", 100)


def fitted(log=OLDER):
    page = Dashboard().go("wear_data").upload("log.csv", as_csv(log).encode())
    return page.type("Reading at failure", 4).use_fit().give_costs()


def readings(page):
    return len(page.session.dataset.readings().points)


def test_a_double_click_on_delete_takes_one_machine_and_all_come_back_after_a_reload():
    own("A"), own("B")
    page = own("C")
    clicked = page.machine.id
    page.manage("Delete").session.tab.delete(clicked)
    assert page.run().titles == ["A", "B"]
    assert "Delete" not in [button.label for button in page.app.button]
    page = page.manage("Delete").reloaded()
    assert page.manage("Bring back “C”").manage("Bring back “B”").titles == ["A", "B", "C"]


def test_undo_leaves_another_tabs_readings_and_outlasts_a_reload():
    first = fitted().type("Inspection cost", 30)
    Dashboard().go("plan").add_readings(as_csv(LOG).encode())
    first = first.run().reloaded().click("Undo")
    assert (first.case.scenario.inspection_cost, readings(first)) == (20, len(LOG))
    assert first.reloaded().click("Redo").case.scenario.inspection_cost == 30
    assert Dashboard().widget("button", "Undo").disabled


def test_when_two_tabs_set_one_input_the_later_wins_and_both_are_told():
    first, second = own("A"), Dashboard()
    first.type("Inspection cost", 110)
    assert "had set Inspection cost Ci to 110" in second.type("Inspection cost", 120).text
    assert "changed “A”: Inspection cost Ci from 110 to 120" in first.run().text
    assert "cannot be undone" in first.click("Undo").text
    assert first.case.scenario.inspection_cost == 120


def test_a_reload_during_a_what_if_is_still_a_what_if_on_the_machine():
    page = fitted().click("Set baseline").type("Breakdown cost", 40_000).reloaded()
    assert readings(page.type("Inspection cost", 25)) == len(OLDER)
    for name in PAGES:
        assert "What-if on “Fitted to log”:** " in page.go(name).text
    assert page.go("plant").headline.startswith("Your plant has 1 machine,")
    assert Dashboard().case.scenario.corrective_cost == 10_000
    assert page.click("Keep this").titles == ["Fitted to log"]
    assert Dashboard().case.scenario.corrective_cost == 40_000


def test_a_what_if_is_marked_in_every_export():
    page = fitted().click("Set baseline").type("Breakdown cost", 40_000).go("plan")
    advice = advice_for(page.type("Use in a day", 24).case)
    plan = page.session.dataset.planned(advice).plan
    report = build_report(findings_for(page.case))
    calendars = [calendar_file([("id", plan, one)]) for one in (advice, advice_for(FAN))]
    texts = (report.title, report.provenance, report.link_query, footnote_for(advice))
    for text in (*texts, *planners_table(plan, advice)["Advice"], calendars[0].decode()):
        assert "what-if" in text.lower()
    assert not set.intersection(*({*re.findall(b"UID:.*", one)} for one in calendars))


def test_a_reload_shows_what_a_colleague_has_changed_and_is_no_what_if():
    page = fitted()
    Dashboard().type("Inspection cost", 30)
    assert "For the machine as it is now" in Dashboard(query=dict(page.app.query_params)).text
    again = page.reloaded()
    assert "has changed meanwhile: Inspection cost Ci from 20 to 30." in again.text
    assert (again.session.tab.what_if, again.case.scenario.inspection_cost) == (None, 30)


def test_a_bookmark_opens_the_owners_machine_and_for_anyone_else_a_scenario(monkeypatch):
    page = fitted()
    bookmark = dict(page.app.query_params)
    page.type("Inspection cost", 30).manage().set("text_input", "Rename", "Pumps")
    marked = Dashboard(query=bookmark)
    assert "What-if on “Pumps”:** Inspection cost Ci from 30 to 20." in marked.text
    assert readings(marked) == len(OLDER)
    monkeypatch.setattr("cbm_core.ui.owners.token_in", lambda cookies, name=None: "b" * 64)
    other = Dashboard(query=bookmark)
    assert (other.headline, other.titles, other.session.dataset) == (marked.headline, [], None)
    assert "What-if" not in other.text


def test_a_colleagues_newer_file_updates_after_showing_what_differs_and_only_once():
    page = own("A").go("save_and_export")
    theirs = [page.machine.having({"inspection_cost": 130}), replace(page.machine, id="f" * 16)]
    file = work_file(theirs, None).encode()
    shown = re.sub(r"(<[^>]*>)+", " ", page.upload("work.json", file).text)
    assert "A Inspection cost Ci 100 130" in shown
    assert (page.click("Cancel").titles, page.case.scenario.inspection_cost) == (["A"], 100)
    assert (
        "1 machine added to your list, and 1 updated"
        in page.upload("w.json", file).click("Update").text
    )
    before = page.shelf.held
    assert "Nothing in your list has changed" in page.upload("work.json", file).text
    assert (page.shelf.held, page.titles) == (before, ["A", "A (2)"])
    assert (page.click("Undo").titles, page.case.scenario.inspection_cost) == (["A"], 100)


def test_an_abandoned_new_machine_leaves_the_form_of_the_old_one():
    page = own("A").click("New machine").go("describe")
    assert (page.numbers, page.go("optimise").machine.name, page.titles) == ({None}, "A", ["A"])
    key = page.machine.id
    page.click("New machine").go("describe").type("Inspection cost", 7).go("optimise")
    assert (page.headline, list(page.app.slider)) == ("A few questions are still open", [])
    assert "inspection_cost" not in page.app.query_params
    page.set("selectbox", "Machine", key).click("Edit").go("describe")
    assert (page.headline, page.number("Inspection cost")) == ("Edit “A”", 100)


def test_the_form_and_the_sidebar_edit_the_same_answers():
    page = own("A").go("describe").type("An hour's stop", 500).type("A breakdown stops it", 8)
    page.type("Planned change cost", 3300).go("optimise").type("Breakdown cost", 22_000)
    page.type("Usual life", 70).go("describe")
    assert [
        page.number(label) for label in ("Breakdown cost", "A breakdown stops", "Usual life")
    ] == [22_000, 8, 70]
    scenario = page.find_policy().case.scenario
    assert (scenario.preventive_cost, scenario.corrective_cost) == (3300, 26_000)


def test_a_corrected_new_reading_leaves_an_adopted_schedule_where_it_is():
    page = own("A").go("schedule").click("Find the best").click("Adopt").go("optimise")
    change_at = page.headline.split(";")[1]
    assert (
        page.go("describe").type("Reading when new", 1.5).find_policy().headline.endswith(change_at)
    )
    assert "by the schedule" in page.headline


def test_the_new_advice_for_an_adopted_schedule_is_a_schedule():
    page = fitted().go("schedule").click("Find the best").click("Adopt").go("plan")
    before = page.machine.adopted
    new_parts = OLDER.assign(unit=OLDER["unit"] + "b", wear=1.7 * OLDER["wear"])
    page.add_readings(as_csv(new_parts).encode()).click("Take the new advice")
    assert page.machine.adopted not in (None, before)
    assert "by the schedule" in page.text
    assert page.click("Undo").machine.adopted == before


def test_setting_a_cell_aside_keeps_the_plan_and_the_new_fit_is_one_click():
    page = fitted().go("wear_data").tab("wear_view", "Bad cells and replacements")
    before, box = page.case.scenario.wear, page.widget("multiselect", "Set aside")
    box.set_value([box.options[-1]])
    assert "1 cell set aside" in page.tab("wear_view", "Bad cells and replacements").text
    assert page.go("plan").headline.startswith("Of 6 units")
    assert page.go("wear_data").click("Take the new fit").case.scenario.wear != before
    assert page.go("plan").headline.startswith("Of 6 units")


def test_another_clock_takes_the_plan_away_until_the_fit_is_taken_on_it():
    page = fitted().go("wear_data").type("Multiplied by", 60)
    assert page.go("plan").headline == "Enter a unit's reading to get its next job"
    assert page.go("wear_data").click("Use this fit").go("plan").headline.startswith("Of 6 units")


def test_after_adding_readings_another_log_starts_a_machine_with_no_news():
    page = fitted().go("wear_data").add_readings(as_csv(LOG).encode())
    assert "Added 18 readings" in page.text
    other = simulated(1).assign(wear=lambda rows: rows["wear"] / 1e4)
    page.click("Use another").upload("other.csv", as_csv(other).encode())
    assert "Added" not in page.text
    assert page.titles == ["Fitted to log", "Fitted to other (not yet described)"]
    assert (page.machine.answers, list(page.app.slider)) == ({}, [])


def test_typed_numbers_take_either_mark_and_say_how_an_ambiguous_one_was_taken():
    page = own("A", PUMP).type("Reading at failure", "2,6")
    assert page.case.scenario.failure_threshold == 2.6

    def remarks():
        return " ".join(item.value for item in page.app.sidebar.markdown)

    assert page.type("Breakdown cost", "25.000").case.scenario.corrective_cost == 25
    assert "was taken as 25." in remarks()
    assert page.type("Breakdown cost", "25k").number("Breakdown cost") == 25
    assert "Nothing was changed" in remarks()


def test_todays_practice_can_be_a_fixed_age_or_running_to_failure():
    page = own("A").set("segmented_control", "Today it is", "fixed_age").type("Today's age", 52)
    assert advice_for(page.case).today.outcome.inspections == 0
    assert "The advice saves" in page.text
    page.set("segmented_control", "Today it is", "run_to_failure")
    assert advice_for(page.reloaded().case).today.outcome.failure_probability == pytest.approx(1)
    assert page.set("segmented_control", "Today it is", "inspect").case.today == FAN.today


def test_a_file_that_is_older_or_has_no_log_takes_no_readings_away():
    page = fitted()
    older = page.machine.having({"inspection_cost": 25})
    files = [work_file([one], page.shelf.content) for one in (older, replace(older, log=None))]
    page.go("plan").add_readings(as_csv(LOG).encode()).go("save_and_export")
    assert "78 readings in “log.csv”, which stay" in page.upload("w.json", files[0].encode()).text
    assert (page.click("Update").case.scenario.inspection_cost, readings(page)) == (25, len(LOG))
    assert readings(page.upload("w.json", files[1].encode())) == len(LOG)


def test_a_link_opens_no_copy_of_a_machine_that_is_in_the_bin_or_was_renamed():
    page = own("A")
    bookmark, without_id = dict(page.app.query_params), to_query(page.case)
    page.manage().set("text_input", "Rename", "B")
    assert Dashboard(query=without_id).machine == page.machine
    page.manage("Delete")
    opened = Dashboard(query=bookmark)
    assert ("which is in the bin" in opened.text, opened.case) == (True, PAPER)


def test_a_strangers_old_link_is_no_what_if_on_a_machine_of_the_same_name():
    own("My machine")
    theirs = replace(CONVEYOR_BELT, name="My machine")
    assert Dashboard(theirs).case == theirs


def test_a_what_if_on_an_example_outlasts_a_reload():
    page = Dashboard(PUMP).click("Set baseline").type("Inspection cost", 300).reloaded()
    assert "Inspection cost Ci from 180 to 300" in page.text
    assert page.type("Inspection cost", 310).titles == []


def test_a_fit_that_is_taken_during_a_what_if_is_kept_without_the_what_if():
    page = fitted().click("Set baseline").type("Inspection cost", 99).go("plan")
    before = page.case.scenario.wear
    page.add_readings(as_csv(LOG).encode()).click("Take the new").click("Back to the baseline")
    assert (page.case.scenario.wear != before, page.case.scenario.inspection_cost) == (True, 20)
