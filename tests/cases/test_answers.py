"""Every input is declared once, and survives the form, a link, a file and the database."""

import shutil
import subprocess
import sys
from dataclasses import replace
from urllib.parse import parse_qs, urlencode

import pytest
from dashboard import Dashboard
from scenarios import DATA, random_plant, random_scenario, seeds

from cbm_core import Scenario
from cbm_core.advice.choice import advice_for
from cbm_core.cases.answers import LABELS
from cbm_core.cases.case import Case
from cbm_core.cases.editing import answered, turned
from cbm_core.cases.examples import EXAMPLES
from cbm_core.cases.files import save
from cbm_core.cases.importing import machine_of
from cbm_core.cases.links import from_query, to_query
from cbm_core.cases.machine import Adopted, Machine
from cbm_core.cases.resolving import Description, case_of, resolve
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store
from cbm_core.library.work_files import open_work, work_file
from cbm_core.model.policy import Inspect
from cbm_core.report.inputs import inputs_table
from cbm_core.report.wording import yearly

BASICS = {"time_unit": "week", "wear_unit": "mm", "currency": "€", "new_reading": 16}
BASICS |= {"failure_reading": 4, "failure_stops": True, "life": 80, "scatter": 20}
BASICS |= {"inspection_cost": 150, "preventive_cost": 2500, "corrective_cost": 25000}
ITEMS = {"makes_items": True, "production_rate": 30, "demand_rate": 18, "holding_cost": 0.2}
# Between them these use every answer, each at a value that is not its default.
VARIANTS = [
    {"wear_by": "life", "shape": "Speeds up", "spread_percent": 15, "scatter_by": "percent"}
    | {"lost_an_hour": 500, "inspection_cost.hours": 0.5, "preventive_cost.hours": 4}
    | {"inspector_hours": 1.5, "delivery_weeks": 6}
    | {"corrective_cost.hours": 8, "interval": 8, "threshold_reading": 6, "locked": "interval"}
    | {"lead_time": 2, "max_interval": 26, "max_failure_probability": 0.2, "multiple_of": 4}
    | {"sudden_percent": 10, "fails_from": 2, "fails_to": 6, "miss_percent": 5, "unit_count": 12},
    {"wear_rate": 0.15, "scatter_by": "range", "shortest": 50, "longest": 110, "curve_off": True}
    | {"failure_stops": False, "downtime_cost": 70, "practice": "fixed_age", "age": 45}
    | ITEMS
    | {"rates_per": "minute", "running_hours": 80, "setup_cost": 40, "quality_reading": 7}
    | {"worn_defect_share": 0.01, "worn_defect_cost": 2, "maintenance_duration": 0.1}
    | {"failed_defect_share": 0.3, "failed_defect_cost": 5, "wear_timed_in": "day"},
    {"wear_scale": 0.5, "wear_shape": 0.3, "wear_curve": ((0, 1), (12, 3)), "part_spread": 0.2}
    | {"onset_time": 30, "sudden_rate": 0.001, "failure_variation": 0.1, "gauge_error": 0.2}
    | {"miss_chance": 0.05, "falls": True, "from_limit": True, "dated": True, "reach": 9},
    ITEMS | {"time_unit": "stroke", "per_year": 3e6, "rates_per": "year", "life": 4e5},
    {"failure_stops": False, "downtime_cost": 0, "model": "paper", "quality_reading": 7} | ITEMS,
    ITEMS
    | {"repairs": 2, "repair_cost": 400, "repair_reading": 15, "repair_speed": 1.2}
    | {"repair_word": "reweld", "part_word": "roll", "repairs_in_log": True, "defects_rise": True}
    | {"repair_cost.hours": 2, "lost_an_hour": 50, "worn_defect_share": 0.1, "quality_reading": 9},
    {"can_inspect": False, "wear_by": "random", "mtbf": 500, "pf_interval": 30},
]
MACHINES = [Machine(name="Mine").having(BASICS).having(variant) for variant in VARIANTS]
LINER = Machine(name="Liner").having(BASICS)


def test_the_variants_use_every_answer():
    assert {name for machine in MACHINES for name in machine.answers} == {*LABELS}


@pytest.mark.parametrize("machine", MACHINES)
def test_every_answer_survives_a_link_a_file_and_the_database(machine):
    if machine.answers.get("can_inspect", True):
        machine = replace(machine, adopted=Adopted(30, ((11.5, 12), (8, 4)), 5.1))
    case, store = case_of(machine), Store(None)
    Shelf(store, "me").save([machine])
    assert Shelf(store, "me").machines == {machine.id: machine}
    assert open_work(work_file([machine], None)).machines == [machine]
    linked = from_query(parse_qs(urlencode(to_query(case, machine)))).machine
    for back in (linked, open_work(save(case, machine)).machines[0]):
        assert (back.id, back.answers, back.adopted) == (
            machine.id,
            machine.answers,
            machine.adopted,
        )
        assert inputs_table(case_of(back)).equals(inputs_table(case))
    assert Scenario.from_json(save(case, machine)) == case.scenario


@pytest.mark.parametrize("machine", MACHINES)
def test_every_answer_survives_the_form_and_the_sidebar(machine):
    page = Dashboard(query=to_query(case_of(machine), machine)).go("describe")
    page.type("Breakdown cost", 25001).find_policy().open_the_sidebar().type(
        "Planned change cost", 2501
    )
    assert page.machine.answers == machine.answers | {
        "corrective_cost": 25001,
        "preventive_cost": 2501,
    }


def test_a_link_that_was_edited_by_hand_means_what_it_says():
    query = to_query(case_of(MACHINES[0]), MACHINES[0]) | {"corrective_cost": "40000"}
    machine = from_query({name: [text] for name, text in query.items()}).machine
    assert case_of(machine).scenario == replace(case_of(MACHINES[0]).scenario, corrective_cost=4e4)


@pytest.mark.parametrize("seed", seeds(10))
def test_any_case_becomes_a_machine_that_resolves_to_it(seed):
    scenarios = (random_scenario(seed), random_plant(seed))
    for case in (*EXAMPLES.values(), *(Case("Any", scenario) for scenario in scenarios)):
        assert resolve(machine_of(case)) == case


def test_an_open_question_has_no_answer_made_up_for_it():
    for name in BASICS.keys() - {"new_reading"}:
        assert len(resolve(LINER.having({name: None})).missing) == 1
    assert resolve(answered(LINER, "failure_stops", False)).missing == ("downtime_cost",)


def test_a_corrected_reading_keeps_the_typed_life_and_a_stricter_limit_shortens_it():
    def life(machine):
        return case_of(machine).scenario.mean_life

    assert life(answered(LINER, "failure_reading", 7)) == pytest.approx(80)
    stricter = turned(LINER.having({"shape": "Speeds up"}), "failure_reading", 7)
    assert (
        case_of(stricter).scenario.wear
        == case_of(LINER.having({"shape": "Speeds up"})).scenario.wear
    )
    assert life(turned(stricter, "failure_reading", 4)) == pytest.approx(80)
    assert life(stricter) < 75


def test_an_adopted_schedule_stays_at_its_readings():
    machine = replace(LINER, adopted=Adopted(30, ((15.5, 20), (8, 4)), 5.1))
    corrected = case_of(answered(machine, "new_reading", 15))
    assert corrected.schedule == Inspect(((0, 20), (7, 4)), 9.9)
    lost = case_of(answered(machine, "new_reading", 5))
    assert (lost.schedule, lost.warnings[0].code) == (None, "schedule_is_off_the_gauge")


def test_on_a_counter_the_rates_are_by_the_year():
    die = LINER.having({"time_unit": "stroke", "per_year": 3e6, "life": 4e5})
    die = answered(die, "makes_items", True)
    die = die.having({"production_rate": 1e7, "demand_rate": 6e6, "holding_cost": 0.5})
    case = case_of(die)
    assert (case.scenario.production_rate, case.scenario.running_share) == pytest.approx((2, 0.6))
    # The mean stock of a lot of Q is Q (1 - d/ρ) / 2, for a run of a fixed length.
    aged = advice_for(case_of(die.having({"practice": "fixed_age", "age": 1e5}))).today.outcome
    assert yearly(case, aged.holding_cost / aged.cycle_length).startswith("€20,000 a year")
    busier = Description(turned(die, "demand_rate", 8e6))
    assert (busier.units.per_year, busier.fields["production_rate"]) == (4e6, 2)
    assert "€ per item per year" in [*inputs_table(case)["Unit"]]


def test_another_period_converts_the_rates_or_asks_for_them_again():
    die = LINER.having(VARIANTS[3])
    by_the_stroke = answered(die, "rates_per", None)
    assert case_of(by_the_stroke).scenario == case_of(die).scenario
    assert answered(by_the_stroke, "rates_per", "year").answers == die.answers
    assert "production_rate" in resolve(answered(LINER.having(ITEMS), "rates_per", "hour")).missing


@pytest.mark.parametrize(
    ("name", "looked_at", "back"),
    [("wear_by", "fault", "life"), ("scatter_by", "range", "percent")],
)
def test_a_look_at_another_way_of_answering_loses_no_answer(name, looked_at, back):
    assert case_of(answered(answered(LINER, name, looked_at), name, back)) == case_of(LINER)


TRY_THE_NEW_COST = """
import sys
from dataclasses import replace
sys.path.append(sys.argv[1])
from dashboard import Dashboard
from cbm_core import evaluate, simulate
from cbm_core.cases.examples import FAN
from cbm_core.library.work_files import open_work, work_file

page = Dashboard(replace(FAN, name="Mine", origins={})).go("describe")
page.type("Disposal", 700)
page.type("Inspection cost", 91).find_policy()
assert any("Disposal" in item.proto.body for item in page.app.main.get("html"))
assert page.number("Disposal") == 700
(filed,) = open_work(work_file([page.machine], None)).machines
linked = Dashboard(query=dict(page.app.query_params)).machine
stored = page.shelf.machines[filed.id]
assert [one.answers["disposal_cost"] for one in (filed, stored, linked)] == [700] * 3
scenario = page.case.scenario
dearer = replace(scenario, disposal_cost=0, preventive_cost=3900)
for cost in (evaluate, simulate):
    assert abs(cost(scenario, 9, 3).cost_rate / cost(dearer, 9, 3).cost_rate - 1) < 1e-9
"""


def test_a_new_cost_takes_three_files(tmp_path):
    for folder in ("cbm_core", "pages"):
        shutil.copytree(DATA.parents[1] / folder, tmp_path / folder)
    additions = {
        "inputs/parameters.py": (
            "    Parameter(\n",
            '    Parameter("disposal_cost", "Disposal", "", "Costs", "{currency}", "", since=4),\n',
        ),
        "model/scenario.py": ("    setup_cost:", "    disposal_cost: float = 0.0\n"),
        "model/cost_terms.py": (
            '    CostTerm("setup_cost"',
            'CostTerm("disposal_cost", "Disposal", lambda s, t: s.disposal_cost * t.changes),\n',
        ),
    }
    for name, (place, line) in additions.items():
        text = (path := tmp_path / "cbm_core" / name).read_text("utf-8")
        path.write_text(text.replace(place, line + place, 1), "utf-8")
    subprocess.run([sys.executable, "-c", TRY_THE_NEW_COST, DATA.parent], cwd=tmp_path, check=True)
