"""From work orders, or a table of lives, to an advice and a plan with no gauge."""

import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from dashboard import PAGES, Dashboard
from scenarios import DATA
from spreadsheets import as_csv, simulated

from cbm_core.cases.examples import PUMP
from cbm_core.library.work_files import open_work, work_file
from cbm_core.report.exports.deck import deck
from cbm_core.report.exports.web_page import web_page
from cbm_core.report.exports.workbook import workbook
from cbm_core.report.meeting.content import build_report
from cbm_core.studies.findings import findings_for

pytestmark = pytest.mark.usefixtures("one_browser")
ORDERS = pd.read_csv(DATA / "logs/work_orders.csv", parse_dates=["Finished"])
# The list ends a week ago, whenever the tests are run.
ORDERS["Finished"] += pd.Timestamp(date.today()) - timedelta(7) - ORDERS["Finished"].max()


def uploaded(orders=ORDERS):
    return Dashboard().go("wear_data").upload("orders.csv", as_csv(orders).encode())


def pumps(orders=ORDERS):
    page = uploaded(orders).click("Use this fit, with these costs").go("describe")
    return page.set("selectbox", "Currency", "€").find_policy()


def at_random():
    page = (
        Dashboard(PUMP)
        .type("Inspection cost", 1)
        .click("New machine")
        .go("describe")
        .set("checkbox", "I cannot measure", True)
    )
    page.set("selectbox", "Time unit", "day").set("selectbox", "Currency", "€")
    page.set("segmented_control", "What do you know", "random").type("MTBF", 500)
    page.set("segmented_control", "What happens", True).type("Planned change cost", 1000)
    return page.type("Breakdown cost", 20000).find_policy()


@pytest.mark.parametrize("machine", [pumps, at_random])
def test_no_page_or_export_shows_a_reading_or_a_gauge(machine):
    page = machine()
    advice = page.headline
    for name in {*PAGES} - {"optimise", "wear_data"}:
        labels = [
            widget.label
            for kind in ("slider", "text_input")
            for widget in page.go(name).app.get(kind)
        ]
        assert not page.errors
        assert not re.search(r"% of life|Reading|[Ww]ear unit|η", " ".join([page.text, *labels])), (
            name
        )
    assert page.reloaded().headline == advice
    data = page.session.life_data
    found = replace(findings_for(page.case), lives=data and (data.lives(), data.fit()))
    report = build_report(found)
    assert ("Weibull" in [section.topic for section in report.sections]) == bool(data)
    assert all(export(report) for export in (deck, workbook, web_page))


def test_costs_are_offered_and_never_taken_in_silence():
    page = uploaded()
    assert "1,394, from 122 jobs" in page.text
    assert "preventive_cost" not in page.click("Use this fit alone").machine.answers
    page.go("wear_data").click("Take these costs")
    assert (page.machine.answers["preventive_cost"], page.machine.origins["age"]) == (
        1394,
        "history",
    )


def test_the_plan_goes_by_each_parts_age_and_a_recorded_change_restarts_it():
    page = pumps().go("plan")
    first, fit = page.jobs.iloc[0], page.session.life_data.fit()
    changes = ORDERS[(ORDERS["Status"] == "Closed") & (ORDERS["Order type"] != "Inspection")]
    ages = (pd.Timestamp(date.today()) - changes.groupby("Equipment")["Finished"].max()).dt.days
    assert (first["Unit"], first["Age (days)"], len(page.jobs)) == (ages.idxmax(), ages.max(), 30)
    lasts = np.exp(-((np.array([ages.max(), ages.max() + 100]) / fit.scale) ** fit.shape))
    assert first["Risk if left 100 days (%)"] == pytest.approx(
        100 * (1 - lasts[1] / lasts[0]), rel=0.15
    )
    last = page.record("Failed", first["Unit"]).jobs.iloc[-1]
    assert (last["Unit"], last["Age (days)"]) == (first["Unit"], 0)
    assert page.session.life_data.lives().failures == 62


def test_new_orders_are_shown_first_are_not_doubled_and_count_in_the_record():
    page = pumps().go("plan").click("Adopt this advice")
    new = ORDERS.tail(1).assign(
        Status="Closed", Finished=pd.Timestamp(date.today()), **{"Actual cost": 1500}
    )
    content = as_csv(pd.concat([ORDERS[:-1], new]).assign(Extra=1), date_format="%d/%m/%Y").encode()
    assert "A planned change of “P-102”" in page.offer_a_file(content).text
    page.click("Add them").add_readings(content).record("Changed", "P-102")
    assert "1 change and 0 failures, and €1,500 spent" in page.reloaded("results").headline
    saved = open_work(work_file([page.machine], page.shelf.content))
    assert (saved.machines, len(saved.files)) == ([page.machine], 2)


def test_the_kind_of_file_can_be_corrected_and_codes_are_remembered():
    coded = ORDERS.drop(columns="Description").replace({"Breakdown": "Z3", "Planned change": "Z2"})
    page = uploaded(coded)
    assert page.set("segmented_control", "It holds", "readings").machine.orders is None
    page.set("segmented_control", "It holds", "orders")
    page.set("selectbox", "Z3 (67)", "breakdown").set("selectbox", "Z2 (122)", "planned")
    page.click("Use this fit alone").go("wear_data").click("Use another file")
    assert "61 failures" in page.upload("more.csv", as_csv(coded).encode()).text


def test_without_wear_out_no_age_is_sold_and_a_p_f_interval_is_asked_for():
    ages = np.random.default_rng(0).exponential(500, 40).round()
    page = (
        Dashboard()
        .go("wear_data")
        .upload("lives.csv", as_csv(pd.DataFrame({"Days": ages, "Failed": 1})).encode())
    )
    assert "Parts show no wear-out" in page.text
    assert page.click("Use this fit").machine.answers["mtbf"] == pytest.approx(ages.mean())
    page = at_random()
    assert (page.headline, "if a fault gives warning" in page.text) == (
        "Run it until it fails.",
        True,
    )
    assert (
        "inspecting would save up to"
        in page.type("P-F interval", 30).type("Inspection cost", 50).text
    )
    assert page.reloaded().case.pf_interval == 30
    page.go("describe").set("checkbox", "I cannot measure", False)
    assert (page.machine.answers["onset_time"], page.machine.answers["life"]) == (470, 30)


def test_a_machine_with_readings_takes_its_failures_and_costs_from_orders():
    log = simulated().round(3).rename(columns={"hours": "date"})
    log["date"] = pd.Timestamp(date.today()) - pd.to_timedelta(330 - log["date"] / 10, "D")
    page = Dashboard().go("wear_data").upload("log.csv", as_csv(log).encode())
    before = page.type("Reading at failure", 12).use_fit().give_costs().case.scenario.wear
    orders = (
        "Order,Equipment,Date,Order "
        f"type,Cost\n1,pump-02,{date.today() - timedelta(9)},Breakdown,7000\n"
    )
    orders += f"2,pump-03,{date.today() - timedelta(2)},Planned change,800\n"
    page.go("plan").offer_a_file(orders.encode()).go("wear_data").click("Use these orders, with")
    assert (page.case.scenario.wear, page.case.scenario.corrective_cost) == (before, 7000)
    points = page.session.dataset.readings().points
    assert points["unit"][points["follows_a_failure"]].tolist() == ["Pump 2"]
    assert page.go("plan").jobs.set_index("Unit").loc["Pump 3", "Reading (mm)"] == 0
