"""Reading work orders and tables of lives, and the Weibull fit."""

import re

import numpy as np
import pandas as pd
import pytest
from scenarios import DATA
from scipy import stats
from spreadsheets import as_csv, as_xlsx

from benchmarks.few_lives import regret
from cbm_core import InputError, Scenario, advise, fit_lives, optimize, read_lives, read_readings
from cbm_core.model.policy import RunToFailure

LOGS, PUBLIC = DATA / "logs", DATA.parents[2] / "shared" / "lives"
ORDERS = pd.read_csv(LOGS / "work_orders.csv")


def public(name):
    if not (PUBLIC / name).exists():
        pytest.skip("The public data sets are not here.")
    return PUBLIC / name


def advice_from(fit, ratio=10):
    costs = {"inspection_cost": 0, "preventive_cost": 1, "corrective_cost": ratio}
    return advise(Scenario(**fit.predictive, **costs, failure_stops=True))


def test_work_orders_give_their_lives_costs_and_practice():
    lives = read_lives(LOGS / "work_orders.csv")
    fit = fit_lives(lives)
    assert (lives.count, lives.failures, lives.doubts) == (188, 61, ())
    assert (fit.shape, fit.scale) == pytest.approx((2.14, 562), rel=2e-3)
    assert list(lives.costs.values()) == pytest.approx([120, 1394, 9445], rel=1e-3)
    assert lives.practice.age == pytest.approx(400, rel=0.05)
    data = stats.CensoredData.right_censored(lives.table["age"], ~lives.table["failed"])
    assert stats.weibull_min.fit(data, floc=0)[::2] == pytest.approx(
        (fit.shape, fit.scale), rel=1e-4
    )


SAP = {"Order": "Order", "Equipment": "Equipment", "Finished": "Basic finish date"}
SAP |= {"Order type": "Order Type", "Status": "System status", "Actual cost": "Total actual costs"}
CODES = {"Inspection": "PDM", "Planned change": "PRM", "Breakdown": "CRM"}
CODES |= {"Closed": "TECO CNF PRC", "Open": "REL PRC", "Cancelled": "CLSD DLFL"}
DATED = ORDERS.assign(Finished=pd.to_datetime(ORDERS["Finished"]))
RESPELT = {
    "SAP": ORDERS.replace(CODES).rename(columns=SAP).assign(**{"Total planned costs": 5}),
    "German": as_csv(DATED[::-1], sep=";", decimal=",", date_format="%d.%m.%Y").encode(),
    "with signs of a currency": ORDERS.assign(
        **{"Actual cost": ORDERS["Actual cost"].map("€{:,.2f}".format)}
    ),
    "every row twice": pd.concat([ORDERS, ORDERS]),
    "a workbook": as_xlsx(Orders=DATED),
    "a few costs left blank": ORDERS.assign(
        **{"Actual cost": ORDERS["Actual cost"].mask(ORDERS.index % 7 == 0, 0)}
    ),
}


@pytest.mark.parametrize("style", RESPELT)
def test_other_exports_of_the_same_orders_give_the_same(style):
    lives = read_lives(RESPELT[style])
    assert (lives.count, lives.failures, lives.doubts) == (188, 61, ())
    assert lives.costs["preventive_cost"] == pytest.approx(1394, rel=0.02)


def test_codes_that_nothing_explains_are_asked_about():
    bare = ORDERS[["Equipment", "Finished", "Order type"]][ORDERS["Status"] == "Closed"]
    coded = bare.replace({"Inspection": "Z1", "Planned change": "Z2", "Breakdown": "Z3"})
    with pytest.raises(InputError, match=r"“Z1” \(300\), “Z2” \(122\) and “Z3” \(67\)"):
        read_lives(coded)
    lives = read_lives(coded, marks={"Z2": "planned", "Z3": "breakdown"})
    assert (lives.count, [doubt.code for doubt in lives.doubts]) == (188, ["unmarked"])


def test_two_orders_for_one_job_count_once_at_the_cost_of_both():
    broken = DATED[DATED["Order type"] == "Breakdown"]
    second = broken.assign(
        Order=broken["Order"] + 10**6, Finished=broken["Finished"] + pd.Timedelta(days=1)
    )
    second = second.assign(**{"Order type": "Planned change", "Actual cost": 100})
    lives = read_lives(pd.concat([DATED, second]))
    assert (lives.failures, lives.costs["corrective_cost"]) == (61, pytest.approx(9545, abs=1))


def test_a_part_is_chosen_by_words_or_by_a_column():
    bearings = DATED.assign(
        Description=DATED["Description"].str.replace("eal", "haft"), Order=DATED["Order"] + 10**6
    )
    both = pd.concat([DATED, bearings.assign(Finished=DATED["Finished"] - pd.Timedelta(days=60))])
    assert [doubt.code for doubt in read_lives(both).doubts] == ["several_parts"]
    assert read_lives(both, parts="seal").failures == 61
    labelled = both.assign(Part=both["Description"].str.extract("(?i)(seal|shaft)")[0].str.title())
    with pytest.raises(InputError, match="several parts"):
        read_lives(labelled)
    assert read_lives(labelled, parts=["Shaft"]).failures == 61


def test_an_hour_meter_may_be_the_clock_and_a_fitting_date_gives_the_first_life():
    metered = DATED.assign(
        **{"Meter (h)": (DATED["Finished"] - pd.Timestamp(2019, 1, 1)).dt.days * 10}
    )
    lives = read_lives(metered, meter="Meter (h)")
    failed, by_date = (
        one.table.query("failed")["age"].tolist() for one in (lives, read_lives(DATED))
    )
    assert (failed, lives.time_unit, lives.use_a_year) == (
        [10 * age for age in by_date],
        "hour",
        3650,
    )
    with_firsts = read_lives(DATED.assign(Installed="2020-01-01")).table
    assert (with_firsts["failed"].sum(), with_firsts["entry"].max()) == (67, 215)


@pytest.mark.parametrize(
    ("name", "count", "failures"),
    [
        ("lives_with_flags.csv", 30, 22),
        ("lives_with_counts.csv", 708, 7),
        ("lives_with_entry.csv", 50, 14),
        ("work_orders.csv", 188, 61),
    ],
)
def test_lives_are_read_with_no_column_named_and_are_never_taken_for_wear(name, count, failures):
    lives = read_lives(LOGS / name)
    assert (lives.count, lives.failures) == (count, failures)
    (doubt,) = (one for one in read_readings(LOGS / name).doubts if one.code == "other_kind")
    assert re.search("table of lives" if "lives" in name else "work orders", doubt.message)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Hours,Status\n10,1\n20,0\n30,1", "a failure or a suspension"),
        ("Hours,Failed\n10,1\n-20,0\n30,1", "Row 3.*below 0"),
        ("Entry,Exit age,Failed\n1,10,1\n30,20,0\n2,30,1", "Row 3.*not between"),
        ("Name,Colour\nA,red\nB,blue", "No lives were found"),
        ("Unit,Hours,Wear\nA,0,0\nA,10,1\nA,20,3", "wear readings"),
        (
            "Equipment,Date,Order type\nP1,2024-01-05,Inspection\nP1,2024-02-05,Inspection",
            "no order that was done",
        ),
    ],
)
def test_a_file_that_gives_no_lives_says_why(text, cause):
    with pytest.raises(InputError, match=cause):
        read_lives(text.encode())


def test_pasted_ages_alone_are_failures_with_a_doubt():
    lives = read_lives(b"Hours to failure\n120\n340\n95\n410\n")
    assert (lives.failures, [doubt.code for doubt in lives.doubts]) == (4, ["no_flag"])


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [
        ("BearingCage.csv", 2.03532, 11792.2),
        ("circuit_breaker.csv", 3.72675, 81.1473),
        ("DeviceG.csv", 0.92679, 242.59),
    ],
)
def test_public_lives_match_their_maximum_likelihood_values(name, shape, scale):
    fit = fit_lives(read_lives(public(name)))
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)


def test_the_bearing_cages_bounds_and_device_gs_modes():
    cage, device = (
        fit_lives(read_lives(public(name))) for name in ("BearingCage.csv", "DeviceG.csv")
    )
    assert (cage.b10, *cage.intervals["b10"]) == pytest.approx((3903, 2094, 22144), rel=1e-3)
    shapes = {name: fit.shape for name, fit in device.modes.items()}
    assert shapes == pytest.approx({"Wearout": 4.33728, "Surge": 0.670993}, rel=1e-4)


def test_each_range_ends_where_the_likelihood_ratio_says():
    lives = read_lives(LOGS / "lives_with_entry.csv").table
    fit = fit_lives(lives)

    def likelihood(shape, scale):
        weibull = stats.weibull_min(shape, scale=scale)
        ends = np.where(lives["failed"], weibull.logpdf(lives["age"]), weibull.logsf(lives["age"]))
        return (ends - weibull.logsf(lives["entry"])).sum()

    for end in fit.intervals["b10"]:
        best = max(likelihood(k, end / (-np.log(0.9)) ** (1 / k)) for k in np.linspace(1, 5, 200))
        assert likelihood(fit.shape, fit.scale) - best == pytest.approx(1.9207, abs=2e-3)


def evenly(shape, count):
    ages = stats.weibull_min.ppf((np.arange(count) + 0.5) / count, shape, scale=1000)
    return pd.DataFrame({"age": ages, "failed": True})


def test_many_lives_give_the_known_best_age():
    advice = advice_from(fit_lives(evenly(2.5, 2000)), ratio=5)
    assert (advice.policy.age, advice.outcome.cost_rate) == pytest.approx(
        (493, 0.003462), rel=0.015
    )
    with pytest.raises(InputError, match="cannot be measured"):
        optimize(advice.case.scenario)


@pytest.mark.parametrize(("shape", "code"), [(1, "no_wear_out"), (0.6, "fail_young")])
def test_no_fixed_age_is_sold_without_wear_out(shape, code):
    fit = fit_lives(evenly(shape, 80))
    assert [note.code for note in fit.warnings] == [code]
    assert advice_from(fit, ratio=100).policy == RunToFailure()


def test_a_mode_that_wears_out_is_not_hidden_by_one_that_does_not():
    random = np.random.default_rng(0)
    worn, surge = 300 * random.weibull(5, 200), 500 * random.weibull(0.7, 200)
    modes = np.where(worn < surge, "Worn", "Surge")
    fit = fit_lives(pd.DataFrame({"age": np.minimum(worn, surge), "failed": True, "mode": modes}))
    assert [fit.modes[name].shape for name in ("Worn", "Surge")] == pytest.approx([5, 0.7], rel=0.2)
    assert 100 < advice_from(fit).policy.age < 250


def test_with_no_failure_it_says_what_is_proved_and_takes_a_shape():
    lives = pd.DataFrame({"age": [300.0], "failed": False, "count": 10})
    with pytest.raises(InputError, match="MTBF is over 1,000, with 95"):
        fit_lives(lives)
    assert fit_lives(lives, shape=2).scale == pytest.approx(300 * 10**0.5)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "most"), [(10, 0.10), (60, 0.03)])
def test_the_advice_from_few_lives_costs_little_more_than_the_best(count, most):
    assert regret(count, draws=1000 // count) <= most


def test_an_open_order_does_not_count_beside_a_status_that_is_not_known():
    assert read_lives(ORDERS.replace("Closed", "Z9")).count == 188
