import html
import json
import re
from dataclasses import replace

import pytest
from dashboard import PAGES, Dashboard, plain
from scenarios import (
    COSTS,
    DATA,
    GEARBOX_PUMP,
    in_other_units,
    random_plant,
    random_scenario,
    seeds,
    wild_scenario,
)
from spreadsheets import as_csv, as_xlsx, simulated
from streamlit.runtime.scriptrunner import get_script_run_ctx

from cbm_core import PAPER_EXAMPLE, optimize
from cbm_core.advice.choice import advice_or_none
from cbm_core.cases.case import Case, Practice
from cbm_core.cases.examples import PAPER, PUMP
from cbm_core.cases.files import save
from cbm_core.cases.links import to_query
from cbm_core.fitting.fit import fit_wear
from cbm_core.fitting.samples import SAMPLES
from cbm_core.inputs.numbers import number
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.library.work_files import open_work, work_file
from cbm_core.model.paper import PaperModel
from cbm_core.model.scenario import FAULT_FIELDS, REPAIR_FIELDS
from cbm_core.readings.reader import read_readings
from cbm_core.report.policy.sentences import headline, its_cost, key_figures
from cbm_core.report.studies.experiment_charts import EXPERIMENTS, overlays_for

EXACT = replace(PAPER_EXAMPLE, model="exact")
WITH_SIDEBAR = sorted({*PAGES} - {"describe", "wear_data", "plant", "save_and_export", "results"})


def test_it_opens_on_the_papers_example_with_the_exact_cost_beside_it():
    page = Dashboard()
    assert page.headline.startswith("Inspect every τ = 0.147")
    assert "$91.64" in page.text
    assert "exact model this policy costs $102.94 per time unit" in page.text
    assert "would save $4.47" in page.text
    assert len(page.open_the_sidebar().app.sidebar.slider) == len(
        {*PARAMETERS} - {*FAULT_FIELDS, *REPAIR_FIELDS}
    )
    assert "On the exact model" not in page.set("segmented_control", "Cost model", "exact").text
    assert "$98.47" in page.text


def test_a_slider_moves_the_answer_and_its_box_but_not_its_range():
    page = Dashboard()
    top = page.widget("slider", "Breakdown cost").max
    page.set("slider", "Breakdown cost", top)
    assert number(optimize(replace(PAPER_EXAMPLE, corrective_cost=top)).threshold) in page.headline
    assert page.number("Breakdown cost") == top
    assert page.widget("slider", "Breakdown cost").max == top


def test_a_typed_value_is_kept_whole_on_every_page_and_in_the_address():
    page = Dashboard().type("Breakdown cost", 123456.789012)
    for name in WITH_SIDEBAR:
        assert page.go(name).number("Breakdown cost") == 123456.789012
        assert page.app.query_params["corrective_cost"] == "123456.789012"


def test_an_invalid_combination_is_explained_once_and_kept():
    page = Dashboard().type("Demand rate", 300.0)
    for name in WITH_SIDEBAR:
        assert page.go(name).errors.count("Demand rate d is 300") == 1
    assert page.number("Demand rate") == 300
    assert not page.go("optimise").type("Production rate", 400.0).errors


def test_an_optional_value_can_be_emptied_and_the_quality_threshold_waits_for_the_exact_model():
    page = Dashboard(PUMP).set("segmented_control", "Cost model", "paper")
    assert not page.errors
    page.set("segmented_control", "Cost model", "exact")
    assert page.app.query_params["quality_threshold"] == "2"
    assert "quality_threshold" not in page.type("Reading where scrap", None).app.query_params


def test_your_policy_is_marked_priced_and_can_be_locked():
    page = Dashboard().type("Today's interval", 0.5).type("Today's threshold", 3.0)
    assert "The advice saves" in page.text
    assert page.figures[0]["data"][-1]["name"] == "Today's practice"
    assert page.set("segmented_control", "Lock", "interval").headline.startswith(
        "Inspect every τ = 0.5;"
    )
    page.set("segmented_control", "Lock", "threshold").type("Today's threshold", 99.0)
    assert "is 99. Enter a value from 0 to 15" in page.errors
    assert "change at Xp = 4." in page.type("Today's threshold", 4.0).headline


def test_a_policy_can_be_tried_from_the_keyboard():
    page = Dashboard().tab("typed_trial", True).type("Interval τ", 0.5)
    assert "Tried: inspect every τ = 0.5; change at Xp = 9.203" in page.text
    assert page.case.today.interval is None


def test_an_end_of_the_range_is_never_shown_as_an_optimum():
    page = Dashboard().type("Inspection cost", 0.0)
    assert page.headline.startswith("Inspect as often as you can; change at")
    assert "No best interval" in page.text
    assert page.figures[0]["data"][-1]["name"] == "Range end"


def test_a_broken_link_says_why_and_stays_in_the_address():
    page = Dashboard(query=to_query(PUMP) | {"wear_scale": "abc"})
    assert "wear_scale is “abc”" in page.errors
    assert page.app.query_params["wear_scale"] == "abc"
    assert not page.type("Inspection cost", 2.0).errors


def test_the_simulation_speaks_first_of_the_model_in_use_and_explains_the_budget():
    page = Dashboard().go("simulation")
    assert re.match(r"The machine costs 12.\d % more than the paper's equations say", page.headline)
    assert "agrees with the exact model" in page.text
    assert "because each future starts with a new machine" in page.tab("view_of", "Budget").text
    assert "follows the exact model" in page.text
    rare = replace(GEARBOX_PUMP, corrective_cost=1e8)
    page = Dashboard(Case("Rare", rare)).go("simulation").set("selectbox", "Cycles", 10_000)
    assert page.headline.startswith("This run is too short to check the exact model")


def test_a_work_file_reopens_everything_and_a_damaged_one_changes_nothing():
    work = (DATA / "version-2-work.json").read_text(encoding="utf-8")
    page = Dashboard().go("save_and_export")
    content = json.loads(work)["readings"]["content"]
    for damaged in (
        work.replace(content, content[:40] + content[44:]),
        work.replace('"spread"', "7"),
    ):
        assert "damaged" in page.upload("work.json", damaged.encode()).errors
        assert (page.shelf.machines, page.session.dataset, page.app.query_params) == (
            {},
            None,
            to_query(PAPER),
        )
    page.upload("work.json", work.encode())
    assert page.titles == ["Before", "Liners"]
    assert "1 cell set aside" in page.go("wear_data").text
    assert ", by the schedule; change at" in page.go("plan").text
    assert "noisy" in Dashboard(query=dict(page.app.query_params)).text
    again = open_work(work_file([*page.shelf.machines.values()], page.shelf.content))
    assert again.machines == [*page.shelf.machines.values()]
    assert list(again.files.values()) == [page.session.dataset.content]


def test_a_saved_fit_stays_in_use_when_a_later_release_fits_otherwise():
    work = json.loads((DATA / "version-2-work.json").read_text(encoding="utf-8"))
    work["scenario"]["wear_scale"] = 0.17
    page = Dashboard().go("save_and_export").upload("work.json", json.dumps(work).encode())
    assert "as you took or set it" in page.go("wear_data").text
    assert page.case.scenario.wear_scale == 0.17
    assert page.set("selectbox", "Wear model", "steady").case.scenario.wear_scale == 0.17
    page.set("selectbox", "Wear model", "spread").click("Take the new fit")
    assert page.case.scenario.wear_scale != 0.17
    assert "as you took or set it" not in page.go("wear_data").text
    assert "Inspect every" in page.text
    work["readings"]["in_use"] = False
    page = Dashboard().go("save_and_export").upload("work.json", json.dumps(work).encode())
    assert page.go("plan").headline == "Enter a unit's reading to get its next job"


def test_a_point_of_the_frontier_becomes_the_limit():
    page = Dashboard().go("trade_offs")
    assert page.headline.startswith("Halving the lives that end in failure, from 46.9 % to 23.5 %")
    assert "tilts the comparison" in page.text
    assert page.click("Adopt").case.scenario.max_failure_probability == 0.235
    assert "limit binds" in page.go("optimise").text
    assert "tilts" not in Dashboard(PUMP).go("trade_offs").text


def test_every_parameter_can_be_swept():
    page = (
        Dashboard(Case("Exact", replace(EXACT, repairs=1)))
        .go("sensitivity")
        .tab("view", "Sweep one input")
    )
    page.type("Values", 2)
    for name in PARAMETERS:
        assert len(page.set("selectbox", "Input", name).figures) == 5
        assert "invalid or infeasible" not in page.text
    assert "from 2 to 41" in page.type("Values", 500).text


def test_every_experiment_has_charts_a_table_and_a_sentence():
    page = Dashboard().go("paper_experiments")
    for count, experiment in EXPERIMENTS.items():
        page.set("segmented_control", "Experiment", count)
        page.set("pills", "Lay over it", overlays_for(count))
        assert experiment.shows in page.text
        assert ">Difference</td>" in page.text
        assert {"Printed", "Exact model"} <= {
            trace.get("name") for trace in page.figures[0]["data"]
        }


def test_a_file_opens_and_a_bad_one_changes_nothing():
    page = Dashboard().go("save_and_export").upload("pump.json", save(PUMP).encode("utf-16"))
    assert page.app.query_params == to_query(PUMP)
    page.upload("bad.json", save(PAPER).replace("setup_cost", "set_up").encode())
    assert "set_up" in page.errors
    assert page.app.query_params == to_query(PUMP)
    page.upload("pins.json", (DATA / "version-1-pinned.json").read_bytes())
    assert len(page.shelf.machines) == 2


def test_readings_become_a_policy_in_gauge_terms_and_survive_a_page_change():
    table = simulated().rename(columns={"wear": "Thickness (mm)"})
    table["Thickness (mm)"] = 20 - table["Thickness (mm)"]
    page = Dashboard().go("wear_data").upload("liners.csv", as_csv(table).encode())
    assert "78 readings of 6 units" in page.text
    assert "a reading below" in page.type("Reading at failure", 25.0).errors
    page.type("Reading at failure", 17.0).use_fit().give_costs()
    scenario = page.case.scenario
    assert (scenario.model, scenario.failure_threshold, page.case.units.time) == (
        "exact",
        3,
        "hour",
    )
    assert "Cost per hour, all 6 units" in page.key_figures
    assert re.search(r"change at 1\d(\.\d+)? mm or less", page.go("optimise").headline)
    assert page.go("describe").number("Reading at failure") == 17


def test_an_ambiguous_file_is_asked_about_and_dates_take_a_running_share():
    content = b"date,wear\n03/04/2025,1\n04/05/2025,2.5\n05/06/2025,3\n06/07/2025,5"
    page = Dashboard().go("wear_data").upload("dates.csv", content)
    assert "ambiguous" in page.text
    assert not page.figures
    assert "Calendar time" in page.set("segmented_control", "Date order", True).text
    assert number(4 / 47) in page.type("Share of the time", 50.0).text


def test_a_time_column_can_be_multiplied():
    table = simulated().assign(hours=lambda t: t["hours"] / 1e4)
    content = as_csv(table.rename(columns={"hours": "Time (10,000 h)"})).encode()
    page = Dashboard().go("wear_data").upload("a.csv", content)
    assert "per 10,000 h" in page.text
    page.type("Multiplied by", 1e4).type("Reading at failure", 4.0).use_fit().give_costs()
    assert page.case.units.time == "hour"
    plain = fit_wear(read_readings(as_csv(simulated()).encode()), "auto").predictive
    assert page.case.scenario.wear_shape == pytest.approx(plain["wear_shape"], rel=1e-4)


def test_a_doubt_is_shown_with_the_control_that_settles_it():
    page = (
        Dashboard()
        .go("wear_data")
        .upload("a.tsv", (DATA / "logs/thousands_point.tsv").read_bytes())
    )
    assert "may group thousands" in page.text
    assert "may group" not in page.set("segmented_control", "Decimal mark", ",").text
    assert ">1.313<" in page.text
    page.click("Use another").upload(
        "b.csv", (DATA / "logs/two_meters_one_column.csv").read_bytes()
    )
    assert "different meters" in page.text
    assert "different meters" not in page.click("That is right").text


def test_a_cell_is_put_back_and_a_replacement_added_on_the_page():
    page = (
        Dashboard()
        .go("wear_data")
        .upload("a.csv", (DATA / "logs/one_low_thickness.csv").read_bytes())
    )
    assert "0 replacements and 1 cell set aside" in page.text
    page.tab("wear_view", "Bad cells and replacements")
    page.widget("multiselect", "First reading").set_value(["Row 10: 7.5 at 1,500"])
    assert "1 replacement and" in page.tab("wear_view", "Bad cells and replacements").text
    page.widget("multiselect", "Set aside").set_value([])
    assert "0 cells set aside" in page.tab("wear_view", "Bad cells and replacements").text


def test_the_sheet_the_columns_and_a_filter_can_be_chosen():
    book = as_xlsx(
        First=simulated(units=2), Second=simulated().assign(other=lambda t: t["wear"] ** 2)
    )
    page = Dashboard().go("wear_data").upload("book.xlsx", book)
    assert "of 6 units" in page.set("multiselect", "Sheets", ["Second"]).text
    assert re.search("not used</td><td[^>]*>WEAR", page.set("multiselect", "Wear", ["other"]).text)
    page.set("selectbox", "Filter by", "unit").set("multiselect", "Keep only", ["Pump 1"])
    assert "65 × filtered out" in page.text
    assert "chosen twice" in page.set("selectbox", "Time", "other").errors


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_leads_to_actions_and_ranges(name):
    page = Dashboard().go("wear_data").click(name).use_fit().find_policy()
    assert "Still an example's" in page.text
    assert "Inspect every" in page.go("wear_data").text
    assert "can be replayed" in page.tab("wear_view", "Check against history").text
    assert "Cost of the uncertainty" in page.tab("wear_view", "How sure the policy is").text
    assert "Inspect" in {*page.go("plan").app.dataframe[0].value["Job"]}


CORNERS = {
    "no costs": replace(EXACT, **dict.fromkeys(COSTS, 0)),
    "no stock": replace(EXACT, demand_rate=200),
    "free inspections": replace(PAPER_EXAMPLE, inspection_cost=0),
    "failure costs nothing": replace(EXACT, failed_defect_cost=0, holding_cost=0),
    "erratic": replace(EXACT, wear_scale=1500, quality_threshold=0),
    "steady": replace(EXACT, wear_scale=15e-5, wear_shape=1e5, demand_rate=200),
    "huge units": in_other_units(EXACT, time=1e25, wear=1e28, money=1e27),
    "tiny units": in_other_units(PAPER_EXAMPLE, time=1e-25, wear=1e-28, money=1e-28),
    "infeasible": replace(EXACT, max_failure_probability=0.01, maintenance_duration=2),
}


def check_that_it_shows(advice, page):
    """Every page gives the advice that the library does, and Optimise its figures and its chart."""
    name = page.session.page
    assert not page.errors or (name == "schedule" and page.errors.startswith("No feasible policy"))
    assert plain(headline(advice)) in html.unescape(plain(page.text)), name
    if name == "optimise":
        shown = {title: value for title, (value, _) in page.key_figures.items()}
        assert shown == {plain(n): plain(value) for n, value in key_figures(advice).items()}
        assert page.figures[0]["data"][0]["type"] == "heatmap"
    elif name != "compare":
        assert plain(its_cost(advice)) in page.text, name


def check_every_page(scenario, seed):
    own = Practice(scenario.mean_life / 3, scenario.failure_threshold * (seed % 3) / 2)
    page = Dashboard(Case("Any", scenario, today=own))
    views = [
        lambda: page,
        lambda: (
            page.set("segmented_control", "The heatmap shows", "failure_probability")
            if page.figures
            else page
        ),
        lambda: page if page.go("schedule").errors else page.click("Find the best"),
        lambda: page.go("trade_offs"),
        lambda: page.go("sensitivity"),
        lambda: page.tab("view", "Sweep one input"),
        lambda: page.go("simulation"),
        lambda: page.tab("view_of", "Budget"),
        lambda: page.go("compare").set("multiselect", "Compare it with", [PUMP.name]),
        lambda: page.go("save_and_export"),
    ]
    advice = advice_or_none(page.case)
    for view in views:
        assert not re.search(r"\b(nan|inf)\b", view().text, re.IGNORECASE)
        if advice:
            check_that_it_shows(advice, page)
        else:
            assert page.session.page == "compare" or page.errors.startswith("No feasible policy")
    assert page.errors or "Take it into a meeting" in [item.value for item in page.app.subheader]


@pytest.mark.parametrize("corner", CORNERS)
@pytest.mark.slow
def test_every_page_copes_with_a_corner(corner):
    check_every_page(CORNERS[corner], len(corner))


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.slow
def test_every_page_copes_with_a_random_scenario(seed):
    check_every_page(random_scenario(seed + 1000, most_steady=3000), seed)


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.slow
def test_every_page_copes_with_a_random_plant(seed):
    check_every_page(random_plant(seed + 40, most_steady=100), seed)


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.slow
def test_every_page_copes_with_a_wild_scenario(seed):
    check_every_page(wild_scenario(seed), seed)


def test_a_run_that_streamlit_is_asked_to_stop_gives_up_in_the_middle_of_a_solve(monkeypatch):
    """A closed tab makes this request."""
    page, solved, statistics = Dashboard(), [], PaperModel.statistics

    def close_the_tab(*given):
        solved.append(get_script_run_ctx().script_requests.request_stop())
        return statistics(*given)

    monkeypatch.setattr(PaperModel, "statistics", close_the_tab)
    page.type("Wear scale", 14.321)
    assert len(solved) == 1
