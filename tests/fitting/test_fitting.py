from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from spreadsheets import PUBLIC, as_csv, needs_public_data, read, simulated

from cbm_core import InputError, fit_wear, read_readings
from cbm_core.cases.examples import PUMP


def fit(table):
    return fit_wear(read(as_csv(table)))


@cache
def _any_readings():
    return read(as_csv(simulated()))


def fit_unread(table):
    """As `fit`, for the tests of hundreds of tables: reading one takes longer than fitting it."""
    runs, times, worn = pd.factorize(table["unit"])[0], table["hours"], table["wear"]
    points = pd.DataFrame({"unit": runs, "run": runs, "time": times, "reading": worn, "wear": worn})
    return fit_wear(replace(_any_readings(), points=points))


def fit_each(tables):
    """Every tenth also goes through the reader, which must change nothing."""
    fits = [fit_unread(table) for table in tables]
    for table, found in zip(tables[::10], fits[::10], strict=True):
        as_read = fit(table)
        assert (as_read.wear_rate, as_read.wear_scale) == pytest.approx(
            (found.wear_rate, found.wear_scale), rel=1e-6
        )
        assert codes(as_read) == codes(found)
    return fits


def codes(found):
    return {warning.code for warning in found.warnings}


def with_noise(table, seed, noise=0.05):
    errors = np.random.default_rng([seed, 1]).normal(0, noise, len(table))
    return table.assign(wear=((table["wear"] + errors) / 0.05).round() * 0.05)


def share_covering(fits, name, truth):
    return np.mean([found.intervals[name][0] < truth < found.intervals[name][1] for found in fits])


def test_uneven_steps_match_a_direct_maximisation():
    table = simulated().sample(frac=0.7, random_state=0).sort_index()
    steps = table.groupby("unit")[["hours", "wear"]].diff().dropna()

    def deviance(logs):
        shape, scale = np.exp(logs)
        return -stats.gamma.logpdf(steps["wear"], shape * steps["hours"], scale=scale).sum()

    best = optimize.minimize(deviance, [-5, -2], method="Nelder-Mead", tol=1e-10)
    found = fit(table)
    assert found.estimator == "maximum_likelihood"
    assert (found.wear_shape, found.wear_scale) == pytest.approx(np.exp(best.x), rel=1e-6)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.slow
def test_200_data_sets_are_fitted_without_bias_and_with_honest_intervals(noisy):
    tables = [simulated(seed, units=40, steps=25, shape=1) for seed in range(200)]
    fits = fit_each([with_noise(t, seed) if noisy else t for seed, t in enumerate(tables)])
    assert np.mean([found.wear_rate for found in fits]) == pytest.approx(0.1 / 250, rel=0.02)
    assert np.mean([found.wear_scale for found in fits]) == pytest.approx(0.1, rel=0.1)
    for name, truth in (("wear_rate", 0.1 / 250), ("wear_scale", 0.1), ("wear_shape", 1 / 250)):
        assert 0.9 <= share_covering(fits, name, truth) <= 0.99
    fired = Counter(code for found in fits for code in codes(found))
    assert max(fired["nonlinear"], fired["units_differ"]) <= 20
    assert fired["noisy"] == 200 * noisy


@pytest.mark.parametrize(
    ("units", "steps", "shape", "noise", "stop"),
    [(5, 8, 2, 0, np.inf), (30, 40, 0.3, 0, 0.6), (8, 12, 1, 0.05, np.inf), (20, 30, 2, 0.1, 2.5)],
)
@pytest.mark.slow
def test_false_warnings_are_rare_on_small_erratic_and_censored_data(
    units, steps, shape, noise, stop
):
    tables = []
    for seed in range(100):
        table = simulated(seed, units, steps, shape)
        table = table[table.groupby("unit")["wear"].shift(fill_value=0) < stop]
        tables.append(with_noise(table, seed, noise) if noise else table)
    fired = Counter(code for found in fit_each(tables) for code in codes(found))
    assert max(fired["nonlinear"], fired["units_differ"]) <= 10


def test_each_warning_fires_on_data_that_deserve_it():
    table = simulated(units=12, steps=20)
    (faster,) = [
        w for w in fit(table.assign(wear=table["wear"] ** 1.8)).warnings if w.code == "nonlinear"
    ]
    assert "speeds up" in faster.message
    assert "slows down" in fit(table.assign(wear=table["wear"] ** 0.5)).warnings[0].message
    uneven = table["wear"] * np.repeat(np.linspace(0.5, 2, 12), 21)
    assert codes(fit(table.assign(wear=uneven))) == {"units_differ"}
    assert codes(fit(simulated(units=2, steps=4))) == {"few_readings"}


def test_flat_and_falling_steps_are_kept():
    table = with_noise(simulated(shape=0.5), 0, noise=0.1)
    ends = table.groupby("unit")["wear"]
    assert fit(table).wear_rate == pytest.approx((ends.last() - ends.first()).mean() / 3000)


@pytest.mark.parametrize(
    ("wear", "cause"),
    [([0, 1], "at least 3"), ([0, 1, 2, 3, 4], "straight line"), ([1, 1, 1, 1], "no wear")],
)
def test_readings_that_cannot_be_fitted_say_why(wear, cause):
    with pytest.raises(InputError, match=cause):
        fit(pd.DataFrame({"hours": range(len(wear)), "wear": wear}))


def test_plausible_processes_have_the_fits_uncertainty():
    found = fit(simulated())
    logs = np.log([(wear.rate, wear.scale) for wear in found.plausible(400)])
    assert np.cov(logs.T) == pytest.approx(found.covariance, rel=0.05)


def test_the_mean_life_of_steady_wear_is_the_limit_over_the_rate():
    steady = replace(PUMP.scenario, wear_scale=0.003, wear_shape=5)
    assert steady.wear.mean_life(3) == pytest.approx(1000.5 / 5)


@needs_public_data
@pytest.mark.parametrize(
    ("name", "from_new", "shape", "scale"),
    [
        ("GaAsLaser.csv", False, 0.0287836, 0.070801),
        ("RP2017_crack-growth.csv", False, 20.0381, 0.0189888),
        ("RP2017_crack-growth.csv", True, 20.092, 0.0187139),
        ("AlloyA.csv", False, 364.829, 0.0155248),
        ("Ming_luo_data.xlsx", False, 1.7427, 8.60732),
        ("liner.csv", False, 3.74876, 0.180881),
        ("liner.csv", True, 3.87437, 0.212237),
    ],
)
def test_public_data_match_their_maximum_likelihood_values(name, from_new, shape, scale):
    found = fit_wear(read_readings(PUBLIC / name, from_new=from_new))
    assert (found.wear_shape, found.wear_scale) == pytest.approx((shape, scale), rel=1e-4)


@needs_public_data
@pytest.mark.parametrize(
    ("name", "rate", "code", "runs"),
    [
        ("AlloyA.csv", 5.664, "nonlinear", 21),
        ("mill.csv", 0.01563, "units_differ", 16),
        ("B0005.csv", 0.003182, "noisy", 1),
        ("tool_wear.csv", 0.005798, "noisy", 4),
        ("beltwear.csv", 0.06493, "noisy", 60),
    ],
)
def test_public_data_give_their_net_rate_and_warning(name, rate, code, runs):
    readings = read_readings(PUBLIC / name)
    assert readings.runs == readings.points["unit"].nunique() == runs
    assert fit_wear(readings).wear_rate == pytest.approx(rate, rel=1e-3)
    assert code in codes(fit_wear(readings))


@needs_public_data
def test_public_gauges_and_a_warning_that_must_not_fire():
    assert read_readings(PUBLIC / "AlloyA.csv").gauge.wear(1.6) == pytest.approx(0.7)
    assert "nonlinear" not in codes(fit_wear(read_readings(PUBLIC / "GaAsLaser.csv")))
