import io
from dataclasses import replace
from datetime import date, datetime

import icalendar
import openpyxl
import pytest
from scenarios import GEARBOX_PUMP
from scipy import stats
from spreadsheets import read

from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case
from cbm_core.cases.examples import PUMP
from cbm_core.fleet.clock import Today, usual_usage
from cbm_core.fleet.plan import make_plan
from cbm_core.fleet.workload import workload
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import FixedAge, Inspect, RunToFailure
from cbm_core.report.exports.calendar import calendar_file
from cbm_core.report.exports.plain import csv_file
from cbm_core.report.exports.workbook import plain_sheet
from cbm_core.report.plans.plan_account import job_table

TODAY = Today(date(2025, 6, 1))
COUNTED = read("unit,days,wear\nA,0,0\nA,50,1\nB,0,0\nB,40,3.1\nC,0,0\nC,70,2\nD,0,0\nD,9,1.5\n")
LOG = {
    "=1+1": ("2025-05-20", 0.3),
    "Late; very, late": ("2025-03-01", 0.8),
    "Worn": ("2025-05-25", 1.2),
}
LOG |= {"Forgotten": ("2022-01-01", 0.2)}
DATED = read(
    "unit\tdate\twear\n"
    + "".join(f"{n}\t2021-01-01\t0\n{n}\t{day}\t{worn}\n" for n, (day, worn) in LOG.items()),
    date_unit="week",
    running_share=0.5,
    put_back=range(10),
)
SCHEDULE = Inspect(((0, 20), (0.7, 5)), 1.1)
PLAN = make_plan(DATED, replace(GEARBOX_PUMP, lead_time=2), SCHEDULE, TODAY)


def test_with_no_dates_the_most_urgent_come_first_with_their_counter_readings():
    jobs = make_plan(COUNTED, PUMP.scenario, Inspect(((0, 30),), 2), TODAY).jobs.set_index("unit")
    assert list(jobs["job"].items()) == [
        ("B", "Replace the failed part"),
        ("C", "Change the part"),
        ("D", "Inspect"),
        ("A", "Inspect"),
    ]
    assert jobs.loc["A", "due"] == 80
    assert jobs.loc["A", "risk"] == pytest.approx(stats.gamma.sf(2, 1.8, scale=0.25))
    lives = jobs.loc["A", ["life_low", "life", "life_high"]].to_numpy(float)
    assert stats.gamma.sf(2, 0.06 * lives, scale=0.25) == pytest.approx([0.05, 0.5, 0.95])


def test_a_part_that_will_not_last_until_its_fixed_age_is_changed_sooner():
    log = read("unit,days,wear\nWorn,0,0\nWorn,10,2.6\nSound,0,0\nSound,10,0.2\n")
    jobs = make_plan(log, PUMP.scenario, FixedAge(90), TODAY).jobs.set_index("unit")
    assert jobs.loc["Sound", "wait"] == 80
    assert stats.gamma.sf(0.4, 0.06 * jobs.loc["Worn", "wait"], scale=0.25) == pytest.approx(0.05)


def test_a_usage_turns_counters_into_dates():
    today = replace(TODAY, usage=0.5, counter=70)
    jobs = make_plan(COUNTED, PUMP.scenario, Inspect(((0, 30),), 2), today).jobs.set_index("unit")
    assert jobs.loc["A", "due_on"] == datetime(2025, 6, 21)
    assert jobs.loc["D", "overdue"]


def test_a_unit_that_would_probably_fail_is_inspected_early():
    jobs = make_plan(COUNTED, PUMP.scenario, Inspect(((0, 300),), 2.9), TODAY).jobs.set_index(
        "unit"
    )
    assert jobs.loc["A", "job"] == "Inspect early"
    assert jobs.loc["A", "risk"] == pytest.approx(0.05)


def test_dates_allow_for_the_running_share_and_the_lead_time():
    jobs = PLAN.jobs.set_index("unit")
    assert {unit: str(day.date()) for unit, day in jobs["due_on"].items()} == {
        "Forgotten": "2022-10-08",  # 20 weeks of running take 280 days.
        "Late; very, late": "2025-05-10",
        "Worn": "2025-06-22",
        "=1+1": "2026-02-24",
    }
    assert list(jobs.index[jobs["overdue"]]) == ["Forgotten", "Late; very, late"]
    assert list(jobs.index) == ["Forgotten", "Worn", "Late; very, late", "=1+1"]
    assert jobs["risk_if_left"].is_monotonic_decreasing
    assert list(jobs.index[jobs["stale"]]) == list(jobs.index[jobs["life"].isna()]) == ["Forgotten"]
    assert jobs.loc["Late; very, late", "risk"] == pytest.approx(
        stats.gamma.sf(0.7, 92 / 14 / 3, scale=0.06)
    )


def test_a_fast_unit_has_less_life_and_more_risk_than_a_slow_one_at_the_same_wear():
    readings = read("unit,weeks,wear\nFast,0,0\nFast,20,0.8\nSlow,0,0\nSlow,80,0.8\n")
    policy = Inspect(((0, 10),), 1)
    fast, slow = (
        make_plan(readings, replace(GEARBOX_PUMP, part_spread=0.4), policy, TODAY)
        .jobs.sort_values("unit")
        .to_dict("records")
    )
    assert fast["life"] < 0.6 * slow["life"]
    assert fast["risk"] > 10 * slow["risk"]


def test_a_fixed_age_counts_from_the_last_change_and_says_where_the_log_shows_none():
    log = "unit,weeks,wear\nNew,0,0\nNew,30,0.6\nUsed,0,0.5\nUsed,10,0.7\n"
    log += "Changed,0,0\nChanged,30,0.6\nChanged,60,1.2\nChanged,70,0.1\nChanged,80,0.3\n"
    plan = make_plan(read(log), GEARBOX_PUMP, FixedAge(45), TODAY)
    jobs = plan.jobs.set_index("unit").loc[["New", "Changed", "Used"]]
    assert set(jobs["job"]) == {"Change the part"}
    assert jobs["due"].tolist() == pytest.approx([45, 65 + 45, -25 + 45])
    assert jobs["age_is_known"].tolist() == [True, True, False]
    status = job_table(plan, PUMP.units).set_index("Unit")["Status"]
    assert [unit for unit, text in status.items() if "Not known when" in text] == ["Used"]
    required = make_plan(read(log), replace(GEARBOX_PUMP, max_interval=20), FixedAge(45), TODAY)
    assert required.jobs.set_index("unit").loc["Changed", ["job", "due"]].tolist() == [
        "Inspect",
        100,
    ]


def test_the_usual_usage_allows_for_idle_time():
    busy = replace(PUMP, scenario=replace(PUMP.scenario, production_rate=4800))
    assert (usual_usage(PUMP), usual_usage(busy)) == (1, 0.5)


@pytest.mark.parametrize(
    ("policy", "longest"),
    [
        (Inspect.every(20, 1.0), None),
        (FixedAge(65), 20),
        (RunToFailure(), None),
        (RunToFailure(), 20),
    ],
    ids=str,
)
@pytest.mark.slow
def test_the_monthly_forecast_settles_to_the_long_run_rates(policy, longest):
    scenario = replace(GEARBOX_PUMP, max_interval=longest)
    plan = make_plan(COUNTED, scenario, policy, replace(TODAY, usage=15))
    months, outcome = workload(plan, scenario)[2:], outcome_of(scenario, policy)
    cycles = 4 * 15 * 304 / outcome.run_length
    shares = [outcome.inspections, 1 - outcome.failure_probability, outcome.failure_probability]
    assert (months.sum() / cycles).tolist() == pytest.approx(shares, rel=0.03)


def test_names_stay_text_dates_are_dates_and_events_keep_their_identifiers():
    case = Case("Pumps", GEARBOX_PUMP)
    table = job_table(PLAN, case.units)
    unit, _, due, *_ = list(openpyxl.load_workbook(io.BytesIO(plain_sheet(table, "Plan"))).active)[
        -1
    ]
    assert (unit.value, unit.data_type, due.value) == ("=1+1", "s", datetime(2026, 2, 24))
    assert "'=1+1,Inspect,2026-02-24," in csv_file(table).decode()
    later = make_plan(DATED, GEARBOX_PUMP, Inspect(((0, 9),), 1), Today(date(2025, 7, 1)))
    first, second = (
        icalendar.Calendar.from_ical(calendar_file([("pumps", p, advice_for(case))])).walk("VEVENT")
        for p in (PLAN, later)
    )
    assert (str(first[2]["summary"]), first[2].decoded("dtstart")) == (
        "Inspect (overdue): Late; very, late",
        TODAY.as_of,
    )
    assert len({e["uid"] for e in first}) == len({e["uid"] for e in first + second}) == 4


def test_a_later_reading_does_not_put_off_a_change_that_was_called_for():
    def due(*later):
        rows = "".join(f"A,{day},{worn}\n" for day, worn in ((0, 0), (40, 1), (80, 2.1), *later))
        readings = read(f"unit,days,wear\n{rows}", unit="unit", time="days", value="wear")
        plan = make_plan(
            readings, replace(PUMP.scenario, lead_time=21), Inspect.every(40, 2), TODAY
        )
        return plan.jobs.loc[0, ["due", "overdue"]].tolist()

    assert due() == due((90, 2.3)) == [101, False]
    assert due((90, 2.3), (110, 2.6)) == [110, False]  # The lead time is over: do it now.
    assert due((85, 1.99), (90, 2.3)) == [111, False]
