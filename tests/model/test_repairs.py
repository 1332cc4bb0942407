"""Rising scrap and repairs, against an independent quadrature, the simulation and each other."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scenarios import DATA

from cbm_core import (
    PAPER_EXAMPLE,
    InputError,
    Scenario,
    advise,
    cost_surface,
    evaluate,
    optimize,
    optimize_schedule,
    simulate,
)
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import FixedAge, Inspect, RunToFailure
from cbm_core.simulation.budget import simulate_budget
from cbm_core.simulation.paths import simulate_history

REFERENCE = json.loads((DATA / "press_costs.json").read_text())
DIE = Scenario(
    wear_scale=0.25,
    wear_shape=0.8,
    failure_threshold=10,
    inspection_cost=30,
    preventive_cost=3000,
    corrective_cost=9000,
    production_rate=100,
    demand_rate=70,
    holding_cost=0.002,
    setup_cost=50,
    worn_defect_share=0.1,
    worn_defect_cost=20,
    failed_defect_share=0.4,
    failed_defect_cost=20,
    quality_threshold=3,
    defects_rise=True,
    repairs=3,
    repair_cost=700,
    repair_wear=2,
    repair_speed=1.3,
)
OTHERS = [
    {},
    {"failure_stops": True, "lead_time": 4, "part_spread": 0.3},
    {"quality_threshold": None, "lead_time": 3},
    {"quality_threshold": 1, "wear_curve": ((0, 3), (4, 1), (10, 4)), "max_interval": 11},
    {"quality_threshold": 1, "defects_rise": False, "repair_speed": 0.7, "failure_stops": True},
    {"quality_threshold": None, "defects_rise": False, "repair_wear": 7.5},
    {"gauge_error": 0.8, "miss_chance": 0.2, "sudden_rate": 0.004, "failure_stops": True},
    {"onset_time": 20, "failure_variation": 0.3, "repair_wear": 6, "max_interval": 9},
    {"wear_scale": 20, "wear_shape": 0.02, "failure_stops": True},
    {"wear_scale": 0.002, "wear_shape": 100, "quality_threshold": 6.5},
]
POLICIES = [
    Inspect.every(8, 7),
    Inspect(((0, 15), (1.5, 9), (5, 4)), 7),
    FixedAge(30),
    Inspect.every(12, 1),
]


@pytest.mark.parametrize("case", REFERENCE)
def test_the_reference_costs_are_met_and_the_simulation_agrees(case):
    scenario = Scenario(**case["scenario"])
    for point in case["points"]:
        policy = point["interval"], point["threshold"]
        assert evaluate(scenario, *policy).cost_rate == pytest.approx(point["cost_rate"], rel=1e-4)
        run = simulate(scenario, *policy, cycles=4000)
        assert abs(run.cost_rate - point["cost_rate"]) < 4 * run.standard_error


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("others", OTHERS)
def test_with_every_other_field_and_each_kind_of_policy_the_simulation_agrees(others, policy):
    scenario = replace(DIE, **others)
    solved, run = outcome_of(scenario, policy), simulate(scenario, policy, cycles=6000)
    solver_error = (0.003 if scenario.has_faults else 1e-9) * solved.cost_rate
    assert abs(run.cost_rate - solved.cost_rate) < 4 * run.standard_error + solver_error
    assert run.failure_probability == pytest.approx(solved.failure_probability, abs=0.02)
    assert run.run_length == pytest.approx(solved.run_length, rel=0.03)


def test_a_ramp_is_the_mean_of_steps():
    nodes, weights = np.polynomial.legendre.leggauss(12)
    mean = sum(
        weight
        * (high - low)
        / 14
        * evaluate(
            replace(DIE, defects_rise=False, quality_threshold=low + (high - low) * (node + 1) / 2),
            8,
            7,
        ).quality_cost
        for low, high in ((3, 7), (7, 10))
        for node, weight in zip(nodes, weights, strict=True)
    )
    assert evaluate(DIE, 8, 7).quality_cost == pytest.approx(mean, rel=2e-4)


def test_repairs_that_are_as_good_as_new_only_change_the_price():
    plain = replace(DIE, repairs=0)
    assert evaluate(plain, 8, 7) == evaluate(
        replace(plain, repair_wear=0, repair_speed=1, repair_cost=0), 8, 7
    )
    # Nothing fails at so low a threshold, so three jobs in four are repairs.
    found = evaluate(replace(DIE, repair_wear=0, repair_speed=1), 1, 2)
    assert (found.repairs, found.repair_cost, found.preventive_cost) == pytest.approx(
        (0.75, 525, 750)
    )
    assert found.cost_rate == pytest.approx(
        evaluate(replace(plain, preventive_cost=1275), 1, 2).cost_rate
    )
    stops = replace(DIE, failure_stops=True)
    assert outcome_of(stops, RunToFailure()) == outcome_of(
        replace(stops, repairs=0), RunToFailure()
    )


@pytest.mark.parametrize("others", OTHERS)
def test_no_policy_on_a_dense_grid_beats_the_optimum(others):
    scenario = replace(DIE, **others)
    grid = cost_surface(scenario, np.geomspace(0.3, 150, 70), np.linspace(0, 10, 41))
    assert optimize(scenario).cost_rate <= grid.cost_rate[grid.feasible].min() * (1 + 1e-4)
    assert advise(scenario).outcome.cost_rate <= optimize(scenario).cost_rate * (1 + 1e-5)


def test_a_schedule_a_budget_and_a_chart_of_cycles_allow_for_repairs():
    best, policy = optimize(DIE), Inspect.every(8, 7)
    assert optimize_schedule(DIE).cost_rate < best.cost_rate
    budget = simulate_budget(DIE, policy, 8000, seed=0)
    assert budget.costs.mean() / 8000 == pytest.approx(evaluate(DIE, 8, 7).cost_rate, rel=0.01)
    for scenario in (DIE, replace(DIE, gauge_error=0.1)):
        paths = simulate_history(scenario, Inspect.every(2, 5), 6, seed=0)
        assert [path.wear[0] for path in paths] == [0, 2, 2, 2, 0, 2]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("repairs", 1.5),
        ("repairs", -1),
        ("repairs", 51),
        ("repairs", True),
        ("repair_wear", 10),
        ("repair_wear", -1),
        ("repair_speed", 0),
        ("repair_cost", -1),
        ("defects_rise", "yes"),
    ],
)
def test_a_value_out_of_range_is_named(name, value):
    with pytest.raises(InputError, match=name):
        replace(DIE, **{name: value})


@pytest.mark.parametrize("given", [{"repairs": 1}, {"defects_rise": True}, {"repair_speed": 2}])
def test_the_papers_equations_have_neither(given):
    with pytest.raises(InputError, match=rf"{next(iter(given))}\) is not part of the paper"):
        replace(PAPER_EXAMPLE, **given)
