"""What is no new part, what is no time, and the questions that a file cannot answer."""

import numpy as np
import pandas as pd
import pytest
from scenarios import DATA
from spreadsheets import read, simulated

from cbm_core import Scenario, advise, fit_wear, read_readings

LOGS = DATA / "logs"
LONG = simulated().round(3)


def codes(table, **choices):
    return [doubt.code for doubt in read_readings(table, **choices).doubts]


@pytest.mark.parametrize(
    ("name", "time", "rate"),
    [("odometer_zero.csv", "Odometer", 9.52e-5), ("counter_rollover.csv", "Run hours", 0.000572)],
)
def test_a_counter_that_is_blank_as_zero_or_rolls_over_is_no_new_part(name, time, rate):
    readings = read_readings(LOGS / name, time=time)
    assert fit_wear(readings).wear_rate == pytest.approx(rate, rel=0.02)
    assert readings.replacements.empty


def test_a_loggers_stamps_are_dates_and_its_spikes_no_new_parts():
    readings = read_readings(LOGS / "spiky_vibration.csv")
    assert (readings.unit_count, len(readings.replacements)) == (4, 0)
    assert readings.calendar.start == pd.Timestamp("2025-02-12 10:32:39")


def test_running_in_is_no_wild_wear():
    readings = read_readings(LOGS / "running_in.csv")
    costs = {"inspection_cost": 0.02, "preventive_cost": 1, "corrective_cost": 10}
    limit, fit = readings.gauge.wear(7.5), fit_wear(readings, "auto")
    outcome = advise(
        Scenario(**fit.predictive, **costs, failure_threshold=limit, failure_stops=True)
    ).outcome
    assert readings.replacements.empty
    assert outcome.failure_probability < 0.03
    assert 40 < outcome.run_length < 70


def test_each_later_part_runs_in_too_and_noise_alone_is_no_running_in():
    life = [5.0, 3.6, 3.0, 3.2, 3.7, 4.5, 5.9, 8.0]
    rows = [
        (unit, 5 * n, value + unit / 10) for unit in range(4) for n, value in enumerate(2 * life)
    ]
    readings = read_readings(pd.DataFrame(rows, columns=["Fan", "Weeks", "Vibration"]))
    assert (len(readings.replacements), len(readings.set_aside)) == (4, 0)
    assert readings.points["reading"][8:12].tolist() == [3.0, 3.0, 3.0, 3.2]
    for seed in range(10):
        noise = np.random.default_rng(seed).normal(0, 0.4, len(LONG))
        assert not read_readings(LONG.assign(wear=LONG["wear"] + noise)).remarks


def test_the_log_is_believed_on_what_was_done_and_not_on_what_was_cancelled():
    last = {
        name: read_readings(LOGS / f"{name}.csv").points.groupby("unit")["reading"].last()["V-11"]
        for name in ("job_done_no_reading", "cancelled_job")
    }
    assert last == {"job_done_no_reading": 12, "cancelled_job": 6.9}


@pytest.mark.parametrize("row", ["V-12,2024-02-05,BREAKDOWN,", "V-12,2024-02-05,,Breakdown"])
def test_a_row_that_says_breakdown_is_one(row):
    log = (
        (LOGS / "job_done_no_reading.csv").read_text().replace("V-12,2024-02-05,,Pad replaced", row)
    )
    points = read(log).points
    assert points["unit"][points["follows_a_failure"]].tolist() == ["V-12"]


def test_a_spare_never_wore_and_a_slow_unit_is_none():
    idle = LONG["unit"] == "Pump 2"
    assert codes(LONG.assign(wear=LONG["wear"].mask(idle, 0))) == ["spares"]
    assert codes(LONG.assign(wear=LONG["wear"].mask(idle, LONG["wear"] / 10).round())) == []


def test_a_real_plants_log_is_read_with_no_column_named():
    if not (path := DATA.parents[2] / "shared/readings/conveyor_belts.csv").exists():
        pytest.skip("The public data sets are not here.")
    readings = read_readings(path)
    assert (readings.unit_count, readings.doubts) == (227, ())
    assert len(readings.replacements) == pytest.approx(627, rel=0.15)
    assert fit_wear(readings, "auto").net_rate == pytest.approx(0.0136, rel=0.15)


def test_a_visits_number_or_a_position_is_no_plain_time():
    visit = LONG["hours"] // 250
    for name, values in (
        ("Inspection", visit + 1),
        ("Lage", visit * 30),
        ("Lage", visit.map("{}:00".format)),
    ):
        table = pd.DataFrame({"unit": LONG["unit"], name: values, "wear": LONG["wear"]})
        assert (codes(table), codes(table, time=name)) == (["time_column"], [])


def test_unlike_measures_that_both_trend_are_a_question():
    table = LONG.rename(columns={"wear": "Reading"}).assign(
        Zork=simulated(1, shape=0.3)["wear"] * 900
    )
    assert (codes(table), codes(table, value="Reading")) == (["value_column"], [])


def test_sizes_and_limits_are_suggested_in_any_language_and_a_numbering_is_neither():
    pipes = pd.read_csv(LOGS / "pipe_survey.csv").drop(columns="Size")
    known = read_readings(pipes).units
    finnish = pipes.set_axis(["Linja", "Kohta", "Alku", "Alaraja", "Päivä", "Paksuus"], axis=1)
    assert sorted(codes(finnish)) == ["asset", "limit_column", "new_column"]
    answers = {"asset": "Linja", "new_column": "Alku", "limit_column": "Alaraja"}
    assert codes(finnish, **answers) == []
    assert read_readings(finnish, **answers).units.equals(known)
    assert read_readings(finnish, limit_column="").units["failure_reading"].isna().all()
    numbered = LONG.assign(Versuch=pd.factorize(LONG["unit"])[0] // 2 + 1, wear=LONG["wear"] + 2)
    assert read_readings(numbered).layout.sizes == ("", "")


def test_if_the_best_reading_cannot_be_fitted_the_next_is_tried():
    table = LONG.rename(columns={"wear": "Zork"}).assign(
        Wear=(LONG["hours"] + LONG["unit"].str[-1].astype(int)) / 1e3
    )
    table["Zork"] += np.random.default_rng(0).normal(0, 0.5, len(table))
    readings = read_readings(table)
    assert (readings.layout.value, readings.doubts[0].code) == (("Zork",), "second_best")
