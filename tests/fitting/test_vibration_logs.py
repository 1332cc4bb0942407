"""Logs of pumps that read flat until a fault starts, from the file to the plan."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from spreadsheets import as_csv, read

from cbm_core import Scenario, fit_wear
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case
from cbm_core.fleet.clock import Today
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.planning import plan_for
from cbm_core.inputs.units import Units
from cbm_core.report.evidence.wear_charts import certainty_table
from cbm_core.report.plans.plan_account import summary
from cbm_core.studies.certainty import certainty_of

START, ONSET, ALLOWANCE = date(2022, 12, 19), 700, 9


def pump_log(sound=2.0, unlike=0.0, noise=0.2, sign=1):
    """Read every 28 days for four years, and changed after a reading 5.1 from sound."""
    random, rows = np.random.default_rng(1), []
    for pump in range(15):
        own, fault, lasts = random.normal(0, unlike), random.exponential(ONSET), 150
        for day in range(0, 1461, 28):
            risen = max(day - fault, 0) / lasts * ALLOWANCE + own + random.normal(0, noise)
            read_on = pd.Timestamp(START) + pd.Timedelta(days=day)
            rows.append((f"P-{pump}", read_on.date(), round(sound + sign * risen, 1)))
            if risen > 5.1:
                fault, lasts = day + random.exponential(ONSET), 150 * random.lognormal(0, 0.25)
    return read(as_csv(pd.DataFrame(rows, columns=["Pump", "Date", "Vibration"])))


def advised(readings, limit=11.0):
    evidence = Evidence("pumps.csv", readings, fit_wear(readings, "auto"), "auto")
    scenario = Scenario(
        **evidence.fit.predictive,
        failure_threshold=readings.gauge.wear(limit),
        inspection_cost=50,
        preventive_cost=3000,
        corrective_cost=20000,
        failure_stops=True,
    )
    return evidence, advice_for(Case("Pumps", scenario, Units("day"), gauge=readings.gauge))


@pytest.mark.parametrize(("sound", "sign"), [(2.0, 1), (0.8, 1), (0.0, 1), (20.0, -1)])
def test_a_new_part_reads_what_sound_parts_do_and_those_with_no_fault_are_no_spares(sound, sign):
    readings = pump_log(sound, sign=sign)
    assert readings.gauge.new_reading == pytest.approx(sound, abs=0.05)
    assert readings.doubts == ()
    assert fit_wear(readings, "auto").onset_time == pytest.approx(ONSET, rel=0.35)


@pytest.mark.parametrize("unlike", [0.2, 0.4, 1.0])
def test_the_alarm_clears_pumps_that_read_higher_than_others_when_sound(unlike):
    readings = pump_log(4.0, unlike, noise=0.1)
    _, advice = advised(readings, 13.0)
    usual = readings.points.groupby("unit", observed=True)["reading"].quantile(0.25)
    assert readings.units["new_reading"].nunique() == 1
    assert readings.gauge.reading(advice.policy.threshold) > usual.max() + 0.3


def test_the_plan_has_the_typed_limit_and_gives_sound_pumps_their_whole_life():
    evidence, advice = advised(pump_log())
    plan = plan_for(advice, evidence, Today(date(2026, 12, 24))).plan
    jobs, to_change = plan.jobs, (plan.jobs["reading"] >= 2 + advice.policy.threshold).sum()
    assert jobs["reading"].min() < 2
    assert jobs["limit"].tolist() == pytest.approx([11] * 15)
    assert jobs["life"][jobs["reading"] <= 2.4].min() > 500
    assert summary(plan).endswith(f": {to_change} to change ({to_change} overdue).")


def test_the_ranges_hold_the_advice_and_the_doubt_in_how_often_a_fault_starts():
    evidence, advice = advised(pump_log())
    found = certainty_of(advice, evidence.fit)
    _, estimate, low, high = certainty_table(advice, found).to_numpy().T
    assert ((low <= estimate) & (estimate <= high) & (low < high)).all()
    # The cost goes nearly as the rate of faults, which a count knows to one over its root.
    scatter = np.log(found.cost_rates).std() * evidence.fit.faults_seen**0.5
    assert 0.6 < scatter < 1.2
    assert np.mean([best.cost_rate for best in found.optima]) < found.cost_rates.mean()


@pytest.mark.parametrize("seed", range(3))
def test_a_written_change_is_believed_though_the_new_part_is_soon_as_hot_as_the_old(seed):
    random, rows = np.random.default_rng(seed), []
    for fan in range(30):
        heat, fault = 0.0, random.exponential(9000)
        for hours in random.integers(300, 900, 36).cumsum():
            heat += random.gamma(0.008 * np.clip(hours - fault, 0, 600), 2.5)
            reading = round(55 + heat + random.normal(), 1)
            rows.append((f"FAN-{fan}", hours, reading, "bearing changed" if reading > 85 else ""))
            if reading > 85:
                heat, fault = 0.0, hours + random.choice([-600, random.exponential(9000)])
    log = pd.DataFrame(rows, columns=["Fan", "Hours", "Temperature", "Notes"])
    found, is_followed = read(as_csv(log)), log["Fan"].duplicated(keep="last")
    assert len(found.replacements) == ((log["Notes"] != "") & is_followed).sum()
    assert found.set_aside.empty
