"""The automatic fit, and its proof on the user's own history."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fleets import FAILURE, KINDS, accuracy, fleet, process, read_often
from scenarios import GEARBOX_PUMP
from spans import span_errors
from spreadsheets import PUBLIC, as_csv, needs_public_data, read

from cbm_core import InputError, fit_wear, read_readings
from cbm_core.fitting.coverage import coverage, coverage_text
from cbm_core.fleet.evidence import beyond_readings
from cbm_core.fleet.replay import replay
from cbm_core.inputs.units import Units
from cbm_core.model.policy import Inspect
from cbm_core.report.evidence import fit_account
from cbm_core.report.evidence.wear_charts import probability_plot, readings_chart

BOTH = read(as_csv(fleet(process("speeds up, and parts differ"), 3)))


@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_each_kind_of_wear_is_fitted_without_bias(kind, noise):
    (median, b10), models = accuracy(kind, noise, 20 if kind == "steady" else 6)
    assert abs(median) < 0.04
    assert abs(b10) < 0.08
    curve, spread = KINDS[kind]
    right = ("steady", "curve", "spread", "both")[bool(curve) + 2 * bool(spread)]
    assert models.count(right) >= (18 if kind == "steady" else 5)


def test_the_default_stays_steady_and_a_model_can_be_forced():
    steady = fit_wear(BOTH)
    assert (steady.wear_curve, steady.part_spread) == ((), 0)
    assert {"nonlinear", "units_differ"} == {warning.code for warning in steady.warnings}
    assert not fit_wear(BOTH, model="auto").warnings
    assert [fit_wear(BOTH, name).model for name in ("curve", "spread", "both")] == [
        "curve",
        "spread",
        "both",
    ]
    with pytest.raises(InputError, match="Choose auto"):
        fit_wear(BOTH, "best")


def test_the_doubt_in_the_curve_and_the_spread_is_in_the_plausible_processes():
    drawn = fit_wear(BOTH, "auto").plausible(40)
    spreads, bends = [wear.spread for wear in drawn], [w.factor(10) / w.factor(0) for w in drawn]
    assert min(spreads) < 0.25 < max(spreads)
    assert min(bends) < 5 < max(bends)


def test_the_band_holds_unseen_runs_only_under_the_right_model():
    right, wrong = (coverage(BOTH, fit_wear(BOTH, model)) for model in ("auto", "steady"))
    assert (right.share, right.is_far_off) == (pytest.approx(0.9, abs=0.05), False)
    assert "far too few" in coverage_text(wrong)


def test_wear_beyond_the_readings_is_called_a_guess_and_shaded():
    fit = fit_wear(BOTH, "auto")
    for failure, guessed in ((FAILURE, False), (3 * FAILURE, True)):
        names = [series.name for series in readings_chart(BOTH, fit, failure, Units()).series]
        assert bool(beyond_readings(fit.reach, failure)) == guessed
        assert ("No readings: a guess" in names) == guessed


def test_the_probability_plot_is_straight_only_under_the_right_model():
    def worst_gap(readings, model):
        gains = probability_plot(readings, fit_wear(readings, model)).series[1]
        return np.abs(np.subtract(gains.y, gains.x))[5:-5].max()

    unlike = replace(process("parts differ"), spread=1.0).faster(3)
    assert worst_gap(read(as_csv(fleet(unlike, 1, runs=300))), "spread") < 0.2
    assert worst_gap(BOTH, "spread") > 0.2


def test_a_replay_counts_only_runs_whose_end_the_log_shows():
    runs = {
        "fast": [0, 0.8, 1.6],
        "slow": [0, 0.4, 0.8, 1.2, 1.3],
        "cut": [0, 0.2],
        "late": [1, 1.2],
    }
    rows = [f"{name},{10 * n},{worn}" for name, run in runs.items() for n, worn in enumerate(run)]
    policies = {"often": Inspect(((0, 5),), 0.9), "rarely": Inspect(((0, 20),), 0.9)}
    found = replay(read("\n".join(["unit,weeks,wear", *rows])).points, GEARBOX_PUMP, policies)
    assert (found.replayed, found.cut_short, found.mid_life) == (2, 1, 1)
    assert found.totals.loc["often"].tolist() == [3 + 5, 2, 0, 8 * 150 + 5000, 15 + 25]
    assert found.totals.loc["rarely"].tolist() == pytest.approx([2, 1, 1, 300 + 27500, 18.75 + 40])
    hidden = replace(GEARBOX_PUMP, failure_stops=False)
    assert (
        replay(read("\n".join(["unit,weeks,wear", *rows])).points, hidden, policies).replayed == 2
    )


@pytest.mark.parametrize("error", [lambda worn: 0.8, lambda worn: 0.15 * worn])
@pytest.mark.slow
def test_fast_parts_read_through_heavy_noise_do_not_pass_for_a_curve(error):
    wear = replace(process("steady", 0.05), spread=0.5)
    fits = []
    for seed in range(10):
        table = fleet(wear, seed, runs=60).query("hours < 750")
        noise = np.random.default_rng(seed).normal(0, error(table["wear"]), len(table))
        noisy = table.assign(wear=table["wear"] + noise * (table["hours"] > 0))
        fits.append(fit_wear(read(as_csv(noisy)), "auto"))
    assert [fit.model for fit in fits].count("spread") >= 9
    assert np.mean([fit.part_spread for fit in fits]) == pytest.approx(0.5, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_curve_is_found_through_errors_larger_than_a_gain(seed):
    wear = process("runs in, then speeds up", 0.08)
    readings = read(as_csv(read_often(wear, seed, runs=12)))
    fit = fit_wear(readings, "auto")
    assert fit_account.shape_of(fit.wear) == "runs in, and then speeds up"
    for worn in (5, 7, FAILURE):
        assert fit.wear.mean_life(worn) == pytest.approx(wear.mean_life(worn), rel=0.15)
    assert 0.04 < fit.wear.life_scatter(FAILURE) < 0.16
    assert not coverage(readings, fit).is_far_off
    steady = read(as_csv(read_often(process("steady"), seed, runs=12)))
    assert not fit_wear(steady, "auto").wear_curve


def test_heavy_noise_on_wear_that_levels_off_is_neither_more_wear_nor_unlike_parts():
    unit, hours = np.divmod(np.arange(600), 50)
    worn = 4 * np.tanh(hours / 12) + np.random.default_rng(0).normal(0, 0.8, 600) * (hours > 0)
    fit = fit_wear(read(as_csv(pd.DataFrame({"unit": unit, "hours": hours, "wear": worn}))), "auto")
    assert fit_account.shape_of(fit.wear) == "slows down"
    assert fit.reach == pytest.approx(4, rel=0.15)
    assert "units_differ" not in {warning.code for warning in fit.warnings}


@pytest.mark.slow
def test_a_wide_spread_read_through_noise_is_not_understated():
    wear = replace(process("steady", 0.1), spread=0.9)
    fits = [fit_wear(read(as_csv(fleet(wear, seed, 0.1, runs=80))), "auto") for seed in range(6)]
    lives = [fit.wear.mean_life(FAILURE) for fit in fits]
    assert np.mean(lives) == pytest.approx(wear.mean_life(FAILURE), rel=0.08)


@pytest.mark.parametrize("creep", [0, 0.001, 0.03])
def test_one_smooth_tool_that_runs_in_rests_and_runs_away_is_followed(creep):
    cuts = np.arange(300.0)
    worn = 50 * np.sin(np.minimum(cuts / 70, 1) * np.pi / 2) + (cuts - 120).clip(0) ** 1.5 / 35
    readings = read(as_csv(pd.DataFrame({"cut": cuts, "wear": worn + creep * cuts})))
    fit = fit_wear(readings, "auto")
    assert fit_account.shape_of(fit.wear) == "runs in, and then speeds up"
    assert np.abs(span_errors(readings, fit)["plain"]).max() < 0.25


@needs_public_data
@pytest.mark.parametrize(
    ("name", "spans", "within"),
    [
        ("AlloyA.csv", [(0, 0.15), (0.15, 0.35)], 0.15),
        ("Ming_luo_data.xlsx", [(0, 70), (70, 100)], 0.15),
        ("GaAsLaser.csv", [(0, 6), (0, 3), (3, 6)], 0.15),
        ("RP2017_crack-growth.csv", [(0.09, 0.17), (0.17, 0.25)], 0.15),
        ("B0005.csv", [(0, 0.15), (0.15, 0.35), (0.35, 0.55)], 0.25),
        ("tool_wear.csv", None, 0.25),
        ("mill.csv", None, 0.15),
    ],
)
@pytest.mark.slow
def test_real_parts_take_the_fitted_time_from_one_wear_to_another(name, spans, within):
    readings = read_readings(PUBLIC / name)
    assert np.abs(span_errors(readings, fit_wear(readings, "auto"), spans)["plain"]).max() < within


@needs_public_data
@pytest.mark.parametrize("name", ["beltwear.csv", "liner.csv"])
@pytest.mark.slow
def test_so_do_parts_whose_log_ends_before_the_slow_ones_get_there(name):
    readings = read_readings(PUBLIC / name)
    assert np.abs(span_errors(readings, fit_wear(readings, "auto"))["as logged"]).max() < 0.15
