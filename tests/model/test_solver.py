from dataclasses import replace

import numpy as np
import pytest
from scenarios import REFERENCE, in_other_units, random_policies, random_scenario, seeds

from benchmarks.quadrature import cost_by_quad
from cbm_core import PAPER_EXAMPLE, InputError, Scenario, cost_surface, evaluate, optimize

EXACT = replace(PAPER_EXAMPLE, model="exact")
each_reference_case = pytest.mark.parametrize(
    "case", REFERENCE, ids=lambda case: f"{case['name']}, {case['scenario']['model']}"
)


def codes(outcome):
    return {note.code for note in outcome.notes}


@each_reference_case
def test_evaluate_matches_the_reference_quadrature(case):
    for point in case["points"]:
        outcome = evaluate(Scenario(**case["scenario"]), point["interval"], point["threshold"])
        for name, expected in point.items():
            assert getattr(outcome, name) == pytest.approx(expected, rel=1e-5, abs=1e-6), name
        assert outcome.failure_probability == pytest.approx(point["failure_probability"], abs=1e-6)


@each_reference_case
def test_surface_matches_the_reference_quadrature(case):
    scenario, points = Scenario(**case["scenario"]), case["points"]
    intervals = [p["interval"] for p in points] + list(
        scenario.mean_life * np.geomspace(1e-4, 9, 20)
    )
    thresholds = [p["threshold"] for p in points] + [0, scenario.failure_threshold]
    found = cost_surface(scenario, intervals, thresholds).cost_rate.diagonal()[: len(points)]
    assert found == pytest.approx([point["cost_rate"] for point in points], rel=1e-5)


@each_reference_case
def test_optimum_is_as_cheap_as_the_reference(case):
    best = optimize(Scenario(**case["scenario"]))
    assert best.feasible
    assert best.cost_rate == pytest.approx(case["optimum"]["cost_rate"], rel=1e-4)


@pytest.mark.parametrize("model", ["paper", "exact"])
@pytest.mark.parametrize(
    ("steadiness", "lives", "share"),
    [
        (0.01, 0.7, 0.5),
        (0.01, 3, 1),
        (30, 0.3, 0.8),
        (1000, 0.32, 0.95),
        (1e5, 0.499, 0.7),
        (1e5, 1.001, 0.998),
    ],
)
def test_evaluate_matches_scipy_quad_at_the_ends_of_the_range(model, steadiness, lives, share):
    scenario = replace(
        PAPER_EXAMPLE, wear_scale=15 / steadiness, wear_shape=1 + steadiness, model=model
    )
    policy = lives * scenario.mean_life, share * 15
    cost, failures = cost_by_quad(scenario, *policy)
    outcome = evaluate(scenario, *policy)
    assert outcome.cost_rate == pytest.approx(cost, rel=1e-5)
    assert outcome.failure_probability == pytest.approx(failures, abs=1e-6)


@pytest.mark.parametrize("steadiness", [3, 70, 1500, 2e4, 1e5])
def test_the_mesh_has_no_coarse_spot(steadiness):
    scenario = replace(EXACT, wear_scale=1, wear_shape=1, failure_threshold=steadiness)
    # With Xp just under Xf every run fails, wherever on the mesh its inspections fall.
    intervals = steadiness * np.linspace(0.02, 1.2, 150)
    surface = cost_surface(scenario, intervals, [steadiness * (1 - 1e-12)])
    assert surface.failure_probability == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize("seed", seeds(30))
@pytest.mark.slow
def test_no_random_policy_beats_the_optimum(seed):
    scenario = random_scenario(seed)
    intervals, thresholds = random_policies(scenario, seed, 80)
    surface = cost_surface(scenario, intervals, thresholds)
    assert np.isfinite(surface.cost_rate).all()
    costs = np.where(surface.feasible, surface.cost_rate, np.inf)
    for held, rival in (
        ({}, costs.min()),
        ({"interval": intervals[0]}, costs[0].min()),
        ({"threshold": thresholds[3]}, costs[:, 3].min()),
    ):
        try:
            best = optimize(scenario, **held)
        except InputError:
            assert rival == np.inf
            continue
        assert best.feasible
        assert best.cost_rate <= rival * (1 + 1e-4)
        assert all(getattr(best, name) == value for name, value in held.items())


@pytest.mark.parametrize("seed", seeds(20))
def test_surface_agrees_with_evaluate_edges_included(seed):
    scenario = random_scenario(seed)
    intervals, thresholds = random_policies(scenario, seed, 12)
    surface = cost_surface(scenario, intervals, thresholds)
    for place, policy in enumerate(zip(intervals, thresholds, strict=False)):
        alone = evaluate(scenario, *policy)
        assert surface.cost_rate[place, place] == pytest.approx(alone.cost_rate, rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", seeds(10))
def test_units_change_nothing(seed):
    scenario = replace(random_scenario(seed, 300, corners=False), maintenance_duration=0)
    time, wear, money = 3.15e7, 1e-6, 1e8
    converted = in_other_units(scenario, time, wear, money)
    best, other = optimize(scenario), optimize(converted)
    assert other.cost_rate * time / money == pytest.approx(best.cost_rate, rel=1e-5, abs=0)
    threshold = min(best.threshold * wear, converted.failure_threshold)
    same = evaluate(converted, best.interval * time, threshold)
    assert same.cost_rate * time / money == pytest.approx(best.cost_rate, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"max_failure_probability": 0.1}, "risk_limit_binds"),
        ({"maintenance_duration": 2.6}, "duration_binds"),
        ({"preventive_cost": 400}, "no_preventive_maintenance"),
        ({"inspection_cost": 0}, "shorter_is_cheaper"),
        ({"failed_defect_cost": 0, "holding_cost": 0}, "longer_is_cheaper"),
    ],
)
def test_the_optimum_says_what_is_special_about_it(change, code):
    assert code in codes(optimize(replace(EXACT, **change)))


def test_a_valley_along_a_limit_is_followed_to_its_end():
    scenario = random_scenario(460)
    at_the_end = optimize(scenario, threshold=scenario.failure_threshold)
    assert "duration_binds" in codes(at_the_end)
    assert optimize(scenario).cost_rate <= at_the_end.cost_rate * (1 + 1e-5)


@pytest.mark.parametrize("seed", [14, 86, 146, *seeds(6)])
def test_a_narrow_band_between_two_limits_is_not_missed(seed):
    free = replace(
        random_scenario(seed, 3000), max_failure_probability=None, maintenance_duration=0
    )
    # Limits that a fixed overhaul only just meets.
    overhaul = evaluate(free, 0.65 * free.mean_life, 0)
    covered = (free.production_rate / free.demand_rate - 1) * overhaul.run_length
    risk = min(max(1.01 * overhaul.failure_probability, 1e-9), 1)
    tight = replace(free, max_failure_probability=risk, maintenance_duration=0.999 * covered)
    assert optimize(tight).cost_rate <= overhaul.cost_rate * (1 + 1e-4)


def test_a_cost_that_vanishes_at_the_end_of_the_range_is_no_optimum():
    assert "shorter_is_cheaper" in codes(optimize(random_scenario(264)))


def test_an_ordinary_optimum_has_no_notes():
    assert codes(optimize(EXACT)) == codes(optimize(PAPER_EXAMPLE)) == set()


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"wear_scale": -1}, "wear_scale.*above 0"),
        ({"holding_cost": float("nan")}, "holding_cost.*finite"),
        ({"inspection_cost": "5"}, "inspection_cost.*not a number"),
        ({"failed_defect_share": 40}, "failed_defect_share.*at most 1"),
        ({"worn_defect_share": 0.5}, "worn_defect_share.*above.*failed_defect_share"),
        ({"demand_rate": 201}, "demand_rate.*above.*production_rate"),
        ({"wear_scale": 1e-5}, "limit is 0.01 to 100,000"),
        ({"corrective_cost": 1e31}, "corrective_cost.*at most"),
        ({"quality_threshold": 5}, "quality_threshold.*exact model"),
        ({"model": "printed"}, "model"),
    ],
)
def test_bad_input_names_the_parameter_and_the_remedy(change, named):
    with pytest.raises(InputError, match=named):
        replace(PAPER_EXAMPLE, **change)


@pytest.mark.parametrize(
    ("interval", "threshold", "named"),
    [(0, 9, "interval"), (np.inf, 9, "interval"), (0.2, 15.1, "threshold"), (0.2, -1, "threshold")],
)
def test_a_bad_policy_is_refused(interval, threshold, named):
    with pytest.raises(InputError, match=named):
        evaluate(EXACT, interval, threshold)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"demand_rate": 200, "maintenance_duration": 1}, "no stock"),
        ({"max_failure_probability": 0.01, "maintenance_duration": 2}, "max_failure_probability"),
    ],
)
def test_no_feasible_policy_says_why(change, named):
    with pytest.raises(InputError, match=f"No feasible policy.*{named}"):
        optimize(replace(EXACT, **change))


def test_a_grid_past_the_limit_is_refused():
    with pytest.raises(InputError, match="1,000,000"):
        cost_surface(EXACT, np.linspace(0.1, 1, 1001), np.linspace(0, 15, 1000))


def test_changing_a_result_does_not_change_the_next():
    first = cost_surface(PAPER_EXAMPLE, [0.2], [9])
    chance = first.failure_probability.item()
    first.failure_probability[:] = 0
    assert cost_surface(PAPER_EXAMPLE, [0.2], [9]).failure_probability.item() == chance > 0
