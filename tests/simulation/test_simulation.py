from dataclasses import replace

import numpy as np
import pytest
from scenarios import REFERENCE, random_scenario, seeds

from cbm_core import PAPER_EXAMPLE, InputError, Scenario, evaluate, optimize, simulate
from cbm_core.cases.examples import BEARING
from cbm_core.model.policy import Inspect
from cbm_core.simulation.budget import simulate_budget
from cbm_core.simulation.paths import simulate_history

EXACT = replace(PAPER_EXAMPLE, model="exact")
EXACT_CASES = [case for case in REFERENCE if case["scenario"]["model"] == "exact"]


@pytest.mark.parametrize("case", EXACT_CASES, ids=lambda case: case["name"])
@pytest.mark.slow
def test_the_exact_model_is_within_four_standard_errors(case):
    scenario = Scenario(**case["scenario"])
    for point in [*case["points"], case["optimum"]]:
        policy = point["interval"], point["threshold"]
        found = simulate(scenario, *policy, cycles=100_000, seed=1)
        exact = evaluate(scenario, *policy).cost_rate
        assert found.standard_error < 0.02 * exact
        # Where every run is alike, the standard error is below the solver's own rounding.
        assert abs(found.cost_rate - exact) <= 4 * found.standard_error + 1e-9 * exact


@pytest.mark.parametrize("seed", seeds(15))
def test_it_agrees_on_any_scenario_however_close_the_inspections(seed):
    scenario = replace(random_scenario(seed, corners=False), model="exact")
    policy = scenario.mean_life * 10.0 ** -(seed % 7), scenario.failure_threshold * (seed % 5) / 4
    found, exact = (
        simulate(scenario, *policy, cycles=50_000, seed=seed),
        evaluate(scenario, *policy),
    )
    # Events too rare to be drawn leave no trace in the standard error.
    assert (
        abs(found.cost_rate - exact.cost_rate) < 4.5 * found.standard_error + 1e-3 * exact.cost_rate
    )


def test_the_standard_error_is_the_scatter_between_seeds():
    runs = [simulate(EXACT, 0.22, 9.13, cycles=2_000, seed=seed) for seed in range(200)]
    scatter = np.std([run.cost_rate for run in runs])
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(scatter, rel=0.15)
    assert runs[0] == simulate(EXACT, 0.22, 9.13, cycles=2_000, seed=0)


def test_a_long_budget_averages_the_long_run_rates():
    outcome, budget = (
        evaluate(EXACT, 0.22, 9.13),
        simulate_budget(EXACT, Inspect.every(0.22, 9.13), 600, seed=0),
    )
    assert budget.costs.mean() / 600 == pytest.approx(outcome.cost_rate, rel=0.01)
    failures = 600 * outcome.failure_probability / outcome.cycle_length
    assert budget.failures.mean() == pytest.approx(failures, rel=0.01)


def test_a_budget_shorter_than_a_run_counts_only_what_has_happened():
    steady = replace(EXACT, wear_scale=0.015, wear_shape=100, setup_cost=7)
    budget = simulate_budget(steady, Inspect.every(1, 12), 2.5, seed=0)
    assert budget.costs == pytest.approx(7 + 2 * 0.5 + 0.1 * 150 * 2.5**2 / 2)
    assert not budget.failures.any()


def test_a_history_ends_each_run_at_the_first_inspection_past_the_threshold():
    for path in simulate_history(EXACT, Inspect.every(0.22, 9.13), 30, seed=0):
        *earlier, last = np.interp(path.inspected, path.times, path.wear)
        assert max(earlier, default=0) < 9.13 <= last
        assert (np.diff(path.wear) >= -1e-12).all()
        assert path.end - path.times[0] == pytest.approx(4 * 0.22 * len(path.inspected))


@pytest.mark.parametrize(
    "options", [{"cycles": 1}, {"cycles": 10**9}, {"cycles": 2.5}, {"seed": -1}]
)
def test_sizes_have_limits(options):
    with pytest.raises(InputError, match="whole number"):
        simulate(EXACT, 0.22, 9.13, **options)


def test_the_horizon_has_a_limit():
    with pytest.raises(InputError, match="500 cycles"):
        simulate_budget(EXACT, Inspect.every(0.22, 9.13), 1e6, seed=0)


@pytest.mark.parametrize("faults", [{}, {"onset_time": 0, "sudden_rate": 0.1}])
def test_it_agrees_at_the_very_long_interval_that_stands_for_never(faults):
    scenario = replace(BEARING.scenario, corrective_cost=1000, **faults)
    best = optimize(scenario)
    assert best.interval > 1e5 * scenario.mean_life
    run = simulate(scenario, best.interval, best.threshold, cycles=20_000)
    assert abs(run.cost_rate - best.cost_rate) < 4 * run.standard_error
