"""Failures that stop, downtime, lead time, the longest interval, wear curves and unlike parts."""

from dataclasses import replace

import numpy as np
import pytest
from scenarios import GEARBOX_PUMP, PLANT_REFERENCE, random_plant, random_policies, seeds
from scipy import stats
from scipy.special import gammainc

from cbm_core import PAPER_EXAMPLE, InputError, Scenario, cost_surface, evaluate, optimize, simulate
from cbm_core.model.policy import Inspect
from cbm_core.model.tables import NaturalMachine
from cbm_core.model.wear import gamma
from cbm_core.simulation.budget import simulate_budget
from cbm_core.simulation.paths import simulate_history

each_case = pytest.mark.parametrize("case", PLANT_REFERENCE, ids=lambda case: case["name"])


def codes(outcome):
    return [note.code for note in outcome.notes]


@each_case
def test_costs_match_the_reference_quadrature(case):
    scenario = Scenario(**case["scenario"])
    for point in case["points"]:
        outcome = evaluate(scenario, point["interval"], point["threshold"])
        assert outcome.cost_rate == pytest.approx(point["cost_rate"], rel=1e-5)
        cycle_cost = point["cost_rate"] * point["cycle_length"]
        for name, expected in point.items():
            least = 1e-6 * (cycle_cost if name.endswith("_cost") else 1)
            assert getattr(outcome, name) == pytest.approx(expected, rel=1e-5, abs=least), name


@pytest.mark.parametrize("interval", [0.01, 1, 4, 7.3, 60])
def test_the_counts_of_settled_inspections_are_their_sums(interval):
    level = gamma.settled_level(interval)
    before = np.arange(1, gamma.latest_age(level) / interval + 1)
    running = gammainc(before * interval, level)
    sums = 1 + running.sum(), 1 + (2 * before + 1) @ running
    assert gamma.settled_counts(interval, level) == pytest.approx(sums, rel=1e-11)
    seen = stats.gamma.pdf(level, before * interval)
    assert seen.sum() == pytest.approx(1 / interval, rel=1e-9)
    mean_age = seen @ before * interval / seen.sum()
    assert gamma.mean_age_when_seen_at(level) == pytest.approx(mean_age, rel=1e-9)


@pytest.mark.parametrize(
    ("level", "spread", "stops"), [(6000, 0.2, True), (6000, 0.03, False), (40_000, 0.2, True)]
)
def test_very_steady_wear_with_a_lead_time_is_costed_to_a_thousandth(
    monkeypatch, level, spread, stops
):
    steady = {"wear_scale": 1.5 / level, "wear_shape": level / 75, "part_spread": spread}
    scenario = replace(GEARBOX_PUMP, **steady, lead_time=4, downtime_cost=900, failure_stops=stops)
    policies = np.geomspace(0.5, 100, 9), np.linspace(0, 1.5, 23)
    thrifty = cost_surface(scenario, *policies).cost_rate
    monkeypatch.setattr(NaturalMachine, "is_thrifty", False)
    monkeypatch.setattr("cbm_core.model.runs._MOST_REMEMBERED", 0)
    full = cost_surface(scenario, *policies).cost_rate
    assert 0 < np.abs(thrifty / full - 1).max() < 1e-3


def assert_simulation_agrees(scenario, interval, threshold, exact, cycles=30_000):
    found = simulate(scenario, interval, threshold, cycles=cycles, seed=1)
    # A failure, or an odd run, that is too rare to be drawn leaves no trace in the standard error.
    rare = min(exact.failure_probability, 1 - exact.failure_probability)
    unseen = scenario.corrective_cost * (rare / cycles) ** 0.5 / exact.cycle_length
    error = max(found.standard_error, unseen, exact.cost_rate / cycles)
    assert abs(found.cost_rate - exact.cost_rate) <= 4 * error


@each_case
@pytest.mark.slow
def test_the_simulation_is_within_four_standard_errors(case):
    scenario = Scenario(**case["scenario"])
    for point in case["points"]:
        policy = point["interval"], point["threshold"]
        assert_simulation_agrees(scenario, *policy, evaluate(scenario, *policy), 20_000)


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.slow
def test_the_simulation_agrees_on_any_mix_of_fields(seed):
    scenario = random_plant(seed)
    policy = (
        scenario.mean_life * 3.0 ** -(seed % 5),
        scenario.failure_threshold * (seed % 4 + 2) / 6,
    )
    assert_simulation_agrees(scenario, *policy, evaluate(scenario, *policy))


@each_case
@pytest.mark.slow
def test_no_point_of_a_dense_grid_beats_the_optimum(case):
    scenario = Scenario(**case["scenario"])
    intervals = scenario.mean_life * np.geomspace(0.003, 3, 150)
    grid = cost_surface(scenario, intervals, np.linspace(0, scenario.failure_threshold, 96))
    assert optimize(scenario).cost_rate <= grid.cost_rate.min() * (1 + 1e-4)


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.slow
def test_no_random_policy_beats_the_optimum(seed):
    scenario = random_plant(seed)
    grid = cost_surface(scenario, *random_policies(scenario, seed, 70))
    assert np.isfinite(grid.cost_rate).all()
    rival = np.where(grid.feasible, grid.cost_rate, np.inf).min()
    try:
        best = optimize(scenario)
    except InputError:
        assert rival == np.inf
    else:
        assert best.feasible
        assert best.cost_rate <= rival * (1 + 1e-4)


@pytest.mark.parametrize(
    ("change", "expected"),
    [({}, (15.18, 0.908, 59.8365)), ({"lead_time": 4}, (15.12, 0.800, 60.896))],
)
def test_the_gearbox_pump(change, expected):
    best = optimize(replace(GEARBOX_PUMP, **change))
    assert (best.interval, best.threshold) == pytest.approx(expected[:2], rel=2e-3)
    assert best.cost_rate == pytest.approx(expected[2], rel=1e-5)
    parts = best.inspection_cost + best.preventive_cost + best.corrective_cost
    assert parts == pytest.approx(best.maintenance_cost)


def test_the_longest_interval_is_a_limit():
    capped = replace(GEARBOX_PUMP, max_interval=10)
    best = optimize(capped)
    assert (best.interval, codes(best)) == (10, ["interval_limit_binds"])
    assert best.cost_rate == pytest.approx(optimize(GEARBOX_PUMP, interval=10).cost_rate, rel=1e-6)
    assert not evaluate(capped, 10.01, 0.9).feasible
    assert not optimize(replace(GEARBOX_PUMP, max_interval=30)).notes
    with pytest.raises(InputError, match=r"No feasible policy.*max_interval"):
        optimize(capped, interval=12)


def test_a_failure_that_waits_for_free_is_named_as_the_reason_never_to_inspect():
    best = optimize(replace(GEARBOX_PUMP, failure_stops=False))
    assert codes(best)[:2] == ["longer_is_cheaper", "failure_costs_nothing"]
    assert "Downtime cost" in best.notes[1].message


@pytest.mark.parametrize(
    "change",
    [
        {"failure_stops": True},
        {"downtime_cost": 1},
        {"lead_time": 1},
        {"max_interval": 1},
        {"wear_curve": [(0, 1), (9, 2)]},
        {"part_spread": 0.1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_the_papers_equations_refuse_each_new_field(change):
    with pytest.raises(InputError, match=f"{next(iter(change))}.*exact model"):
        replace(PAPER_EXAMPLE, **change)


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        ("0,1", "list of pairs"),
        ([1, 2], "list of pairs"),
        ([(0, 1, 2)], "must be a pair"),
        ([(1, 1), (1, 2)], "ascending"),
        ([(-1, 1)], "wear in row 1"),
        ([(0, 0)], "above 0"),
        ([(0, np.nan)], "finite"),
        ([(0, 1e9)], "factor of 1e"),
        ([(n, 1) for n in range(51)], "limit is 50"),
        ([(0, 1e-5)], "straightened"),
    ],
)
def test_a_malformed_curve_is_refused(curve, cause):
    with pytest.raises(InputError, match=cause):
        replace(GEARBOX_PUMP, wear_curve=curve)


def test_a_long_budget_averages_the_long_run_rates():
    scenario = replace(GEARBOX_PUMP, failure_stops=False, downtime_cost=900, lead_time=9)
    outcome = evaluate(scenario, 25, 1)
    budget = simulate_budget(scenario, Inspect.every(25, 1), 8000, seed=0)
    assert budget.costs.mean() / 8000 == pytest.approx(outcome.cost_rate, rel=0.015)


def test_a_path_ends_at_the_instant_of_a_stop_or_a_lead_time_after_the_call():
    paths = simulate_history(replace(GEARBOX_PUMP, lead_time=6), Inspect.every(20, 1.1), 40, seed=0)
    assert {path.failed for path in paths} == {True, False}
    for path in paths:
        if path.failed:
            assert path.wear[-1] == pytest.approx(1.5)
        else:
            assert path.times[-1] - path.inspected[-1] == pytest.approx(6)
