"""A fleet whose time is each unit's own counter, with dates and remarks beside it."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from fleets import typed
from scenarios import GEARBOX_PUMP
from spreadsheets import as_csv

from cbm_core import fit_wear, read_readings
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case
from cbm_core.cases.events import READ, Event
from cbm_core.fleet.clock import Today, end_of_an_old_log
from cbm_core.fleet.evidence import Evidence, caveats_on
from cbm_core.fleet.news import news_of
from cbm_core.fleet.planning import plan_for
from cbm_core.fleet.plant import Summary
from cbm_core.fleet.questioning import checked
from cbm_core.inputs.units import Units
from cbm_core.library.dataset import Dataset
from cbm_core.readings.unit_names import units_in_headings
from cbm_core.report.plans.plan_account import summary
from cbm_core.report.plans.plant_account import plans_of_other_days
from cbm_core.report.wording import yearly


def bus_log(remark="pads changed"):
    """Pads that are 20 mm when new, changed at the visit that finds 6 mm or less."""
    random, rows = np.random.default_rng(5), []
    for bus in range(12):
        km, a_day, worn = 1e5 * (1 + bus), 120 + 12 * bus, random.uniform(0, 12)
        for visit in range(24):
            reading = round(20 - worn + random.normal(0, 0.1), 1)
            day = pd.Timestamp(2024, 1, 1) + pd.Timedelta(days=bus + 30 * visit)
            rows.append((day, f"Bus {bus}", km, reading, remark * (reading <= 6)))
            worn = worn * (reading > 6) + random.gamma(20, 2e-4 * 30 * a_day / 20)
            km += 30 * a_day
    return pd.DataFrame(rows, columns=["Date", "Vehicle", "Odometer (km)", "Pad (mm)", "Remarks"])


def bus_plan(log, today, **costs):
    readings = read_readings(as_csv(log).encode(), time="Odometer (km)")
    evidence = Evidence("pads.csv", readings, fit_wear(readings), "steady")
    failure = float(readings.gauge.wear(4))
    scenario = replace(GEARBOX_PUMP, **evidence.wear.fields, failure_threshold=failure, **costs)
    case = Case("Pads", scenario, Units("km", "mm"), gauge=readings.gauge)
    return readings, plan_for(advice_for(case), evidence, today)


@pytest.mark.parametrize(
    ("remark", "is_done"),
    [("pads changed", True), ("Cleaned", True), ("to be replaced", False), ("worn", False)],
)
def test_a_part_is_new_only_if_the_log_says_that_it_was_changed(remark, is_done):
    log = bus_log(remark)
    due = log.query("Vehicle == 'Bus 3' and Remarks != ''").index[-1]
    log.loc[due, "Remarks"] = remark.upper().replace(" ", "\u00a0")
    log = log[(log["Vehicle"] != "Bus 3") | (log.index <= due)]
    readings, planned = bus_plan(log, Today(log.loc[due, "Date"].date()))
    job = planned.plan.jobs.set_index("unit").loc["Bus 3"]
    assert (job["is_renewed"], job["age"] == 0, job["worn"] == 0) == (is_done,) * 3
    assert (readings.gauge.new_reading == pytest.approx(20, abs=0.15)) == is_done


def test_work_on_something_else_is_no_new_part():
    log = bus_log()
    log.loc[log.index[-1], "Remarks"] = "wipers changed"
    readings, planned = bus_plan(log, Today(date(2026, 1, 1)))
    assert not planned.plan.jobs.set_index("unit").loc["Bus 11", "is_renewed"]
    assert (readings.layout.record, readings.layout.dates) == ("Remarks", "Date")


def test_a_part_is_as_old_as_the_log_says():
    log = bus_log()
    jobs = bus_plan(log, Today(date(2026, 1, 1)))[1].plan.jobs.set_index("unit")
    km = log.groupby("Vehicle")["Odometer (km)"].last()
    ages = km - log[log["Remarks"] != ""].groupby("Vehicle")["Odometer (km)"].last()
    assert jobs["age"].to_dict() == pytest.approx(ages.to_dict())


def test_dates_beside_a_counter_date_each_unit_by_its_own_use():
    log = bus_log()
    log.loc[log.index[-1], "Date"] = pd.NaT  # As a reading that was typed has none.
    today = Today(date(2026, 1, 1))
    jobs = bus_plan(log, today)[1].plan.jobs.set_index("unit")
    for bus in range(12):
        job, read_on = jobs.loc[f"Bus {bus}"], pd.Timestamp(2024, 1, 1) + timedelta(bus + 690)
        assert (job["read_on"], job["usage"]) == (read_on, pytest.approx(120 + 12 * bus))
        assert job["due_on"] == read_on + timedelta(job["wait"] // job["usage"])

    planned = bus_plan(log, replace(today, counter=5e5))[1]
    assert "counter_behind" in [note.code for note in planned.notes]
    assert planned.plan.jobs.set_index("unit")["due_on"].equals(jobs["due_on"])


def test_wear_that_follows_a_counter_and_not_the_dates_is_doubted():
    log = bus_log().rename(columns={"Odometer (km)": "Tonnes (cumulative)"})
    readings = read_readings(as_csv(log).encode())
    assert [doubt.code for doubt in readings.doubts] == ["time_column"]
    chosen = read_readings(as_csv(log).encode(), time="Tonnes (cumulative)")
    assert (chosen.doubts, units_in_headings(chosen)) == ((), ("tonne", "mm"))


@pytest.mark.parametrize("heading", ["SMU", "Zs."])
def test_a_counter_under_any_heading_is_not_the_wear(heading):
    log = bus_log().rename(columns={"Odometer (km)": heading, "Pad (mm)": "Belag"})
    readings = read_readings(as_csv(log).encode())
    assert readings.layout.value == ("Belag",)
    assert [heading in doubt.message for doubt in readings.doubts] == [True]


def test_dates_labour_and_a_nominal_size_beside_a_counter_raise_no_doubt():
    log = bus_log("").assign(**{"Labour hours": np.resize([1, 1.5, 2, 1], 288), "Nominal": 20.0})
    readings = read_readings(as_csv(log).encode())
    assert (readings.layout.time, readings.doubts) == ("Odometer (km)", ())
    assert readings.gauge.new_reading == 20
    assert readings.points["wear"].to_numpy() == pytest.approx(20 - log["Pad (mm)"].to_numpy())


def test_points_that_are_changed_together_are_one_asset_whatever_their_heading():
    log = bus_log("").rename(columns={"Pad (mm)": "Pad"})
    sides = pd.concat([log.assign(Where="A"), log.assign(Where="B", Pad=0.9 * log["Pad"])])
    readings = read_readings(as_csv(sides).encode(), unit=["Where", "Vehicle"])
    assert (readings.unit_count, readings.units["asset"].nunique()) == (24, 12)


def test_at_a_fixed_age_only_near_changes_are_counted_and_a_late_one_is_news():
    log, dear = bus_log(), {"inspection_cost": 2000}
    before, after = (bus_plan(log, Today(date(2026, month, 1)), **dear)[1].plan for month in (1, 3))
    assert before.policy.kind == "fixed_age"
    near = (before.jobs["wait"] - before.jobs["since"] <= before.horizon).sum()
    assert 0 < near < 12
    assert f": {near} to change soon" in summary(before)
    late = [{*plan.jobs["unit"][plan.jobs["overdue"]]} for plan in (before, after)]
    newly_urgent = news_of(1, [], (before, after), None, None).newly_urgent
    assert set() < late[1] - late[0] <= {*newly_urgent}


def test_what_an_earlier_fit_allowed_for_is_said_while_it_is_in_use():
    def evidence_of(log, earlier=None):
        readings = read_readings(as_csv(log).encode(), time="Odometer (km)")
        return Evidence("pads.csv", readings, fit_wear(readings), "steady", earlier)

    log = bus_log()
    first = evidence_of(log[:48])
    scenario = replace(GEARBOX_PUMP, **first.wear.fields, failure_threshold=16)
    case = Case("Pads", scenario, gauge=first.readings.gauge, warnings=first.warnings(16))
    (allowance,) = (note for note in case.warnings if note.code == "allows_for_doubt")
    assert allowance in caveats_on(case, evidence_of(log[:72], first.wear))
    assert allowance not in caveats_on(case, evidence_of(log[:72]))


def test_a_unit_in_its_season_is_planned_at_its_pace_and_a_parked_one_keeps_its_visits():
    log = bus_log("")
    log.loc[[22, 23], "Odometer (km)"] += [4000, 8000]
    parked = log.loc[[47, 47]].assign(Date=pd.to_datetime(["2026-01-10", "2026-02-10"]))
    planned = bus_plan(pd.concat([log, parked]), Today(date(2026, 3, 1)))[1]
    jobs = planned.plan.jobs.set_index("unit")
    assert jobs.loc["Bus 0", "usage"] == pytest.approx(120 + 4000 / 30)
    assert "busy_lately" in [note.code for note in planned.notes]
    assert jobs.loc["Bus 1", "read_on"] == pd.Timestamp(2026, 2, 10)


def test_a_typed_reading_keeps_its_date():
    held = Dataset("pads.csv", as_csv(bus_log()).encode(), {"time": "Odometer (km)"})
    visits = typed(held, Event("Bus 0", READ, "2025-12-02", 9.0, counter=190_000)).visits
    assert visits.loc["Bus 0", "read_on"] == pd.Timestamp(2025, 12, 2)


@pytest.mark.parametrize("newest_first", [False, True])
def test_a_counter_that_starts_again_with_each_part_keeps_its_units_and_their_order(newest_first):
    random, rows = np.random.default_rng(0), []
    for press in range(8):
        cycles = 50_000 * (1 + press)
        for visit in range(34):
            wear = round(cycles / 2e6 + random.normal(0, 0.005), 3)
            day = pd.Timestamp(2025, 9, 1) + timedelta(press + 14 * visit)
            rows.append((day, f"Press {press}", cycles, wear))
            cycles = cycles * (wear < 0.28) + int(random.uniform(4e4, 8e4))
    log = pd.DataFrame(rows, columns=["Date", "Press", "Cycles", "Wear (mm)"]).sort_values("Date")
    points = read_readings(as_csv(log[::-1] if newest_first else log).encode()).points
    latest = points.groupby("unit", observed=True)["reading"].last().to_dict()
    assert latest == log.groupby("Press")["Wear (mm)"].last().to_dict()


def test_a_date_and_a_counter_are_not_the_clocks_of_two_units():
    log = bus_log().rename(columns={"Odometer (km)": "km", "Pad (mm)": "Pad"})
    axles = [log.assign(Axle=axle, Pad=log["Pad"] + axle / 10) for axle in (1, 2)]
    log = pd.concat(axles).sort_values("Date")[["Date", "Vehicle", "Axle", "km", "Pad"]]
    assert read_readings(as_csv(log).encode()).layout.value == ("Pad",)


def batteries(visits):
    """Like parts on counters that start again at each change, with the rows in order of unit."""
    random, rows = np.random.default_rng(2), []
    for truck in range(8):
        cycles = 0
        for visit in range(visits):
            capacity = round(100 - cycles / 50 + random.normal(0, 0.3), 1)
            day = pd.Timestamp(2024, 1, 15) + timedelta(30 * visit)
            rows.append((f"FLT-{truck}", day, cycles, capacity))
            cycles = cycles * bool((visit + 1) % 12) + int(random.uniform(60, 90))
    return pd.DataFrame(rows, columns=["Forklift", "Date", "Cycles", "Capacity"])


@pytest.mark.parametrize("visits", [13, 15, 30])
@pytest.mark.parametrize(("dropped", "order"), [([], 1), (["Date"], 1), (["Date"], -1)])
def test_a_young_part_comes_after_the_old_one_by_date_or_by_row(visits, dropped, order):
    log = batteries(visits)
    written = log.drop(columns=dropped).groupby("Forklift").apply(lambda rows: rows[::order])
    readings = read_readings(as_csv(written.reset_index(level=0)).encode(), time="Cycles")
    assert (readings.unit_count, len(readings.replacements)) == (8, 8 * ((visits - 1) // 12))
    assert list(readings.points["reading"]) == list(log["Capacity"])


@pytest.mark.parametrize(("column", "typed"), [("Cycles", 45), ("Date", pd.Timestamp(2023, 7, 1))])
def test_one_mistyped_count_or_date_is_no_new_counter(column, typed):
    log = batteries(12)
    log.loc[6, column] = typed
    assert read_readings(as_csv(log).encode(), time="Cycles").runs == 8


def test_a_name_over_each_block_of_rows_is_the_unit_whatever_its_heading():
    readings = read_readings(as_csv(batteries(30).drop(columns="Date")).encode())
    assert (readings.layout.unit, len(readings.replacements)) == (("Forklift",), 16)


@pytest.mark.parametrize("new", [0.4, 1.4])
def test_a_machines_own_counter_does_not_trace_a_clearance_back_to_nothing(new):
    rows = [
        (f"P{pump}", 3000 * (1 + pump) + 500 * visit, round(new + visit * (0.06 + pump / 200), 2))
        for pump in range(6)
        for visit in range(10)
    ]
    log = pd.DataFrame(rows, columns=["Tag", "Hour meter", "Clearance (mm)"])
    assert read_readings(as_csv(log).encode()).gauge.new_reading == new


OUT_OF_ORDER = {
    "an earlier export pasted below": lambda log, visit: [log[visit >= 6], log[visit < 6]],
    "exports that overlap": lambda log, visit: [log[visit >= 4], log[visit < 8]],
    "the first visit entered last": lambda log, visit: [log[visit > 0], log[visit == 0]],
    "one row entered late": lambda log, visit: [log.drop(1), log.loc[[1]]],
}


@pytest.mark.parametrize("kind", OUT_OF_ORDER)
def test_rows_that_are_only_out_of_order_are_no_new_part(kind):
    log = batteries(12).drop(columns="Date")
    written = pd.concat(OUT_OF_ORDER[kind](log, log.index % 12))
    readings = read_readings(as_csv(written).encode())
    assert (readings.runs, list(readings.points["reading"])) == (8, list(log["Capacity"]))


@pytest.mark.parametrize("dropped", [[], ["Date"]])
def test_a_new_odometer_at_any_stage_of_a_life_is_no_new_part(dropped):
    log = bus_log("").drop(columns=["Remarks", *dropped])
    before = read_readings(as_csv(log).encode(), time="Odometer (km)")
    for bus in range(12):
        later = log.index[24 * bus + 4 + bus : 24 * (bus + 1)]
        log.loc[later, "Odometer (km)"] -= log.loc[later[0] - 1, "Odometer (km)"]
    after = read_readings(as_csv(log).encode(), time="Odometer (km)")
    assert list(after.replacements["row"]) == list(before.replacements["row"])
    assert list(after.steps().durations) == list(before.steps().durations)


def test_a_unit_that_goes_through_parts_quickly_is_not_taken_for_a_noisy_one():
    lives = {"fast": [27, 23, 20, 26, 21], "slow": [28.9, 27.2, 26.1, 25, 23.4, 22.1, 21]}
    rows = [
        (f"{kind} {number}", 500 * visit, readings[(visit + number) % len(readings)] + number / 10)
        for kind, readings in lives.items()
        for number in range(3)
        for visit in range(16)
    ]
    log = pd.DataFrame(rows, columns=["Tag", "Hours", "Thickness"])
    readings = read_readings(as_csv(log).encode())
    changes = (log.groupby("Tag")["Thickness"].diff() > 0).sum()
    assert (len(readings.replacements), len(readings.set_aside)) == (changes, 0)


@pytest.mark.parametrize("visits", [12, 20])
@pytest.mark.parametrize("dropped", [[], ["Date"]])
def test_a_typed_reading_is_a_new_parts_at_0_and_a_correction_at_the_last_count(visits, dropped):
    log = batteries(visits)
    held = Dataset("log", as_csv(log.drop(columns=dropped)).encode(), {"time": "Cycles"})
    last, first = log.loc[visits - 1], log.loc[0]
    before = held.readings()
    mended = typed(
        held, Event("FLT-0", READ, f"{last['Date']:%F}", 79.0, counter=int(last["Cycles"]))
    )
    assert (mended.points["reading"] != before.points["reading"]).sum() == 1
    case = Case("Cells", replace(GEARBOX_PUMP, failure_threshold=25), gauge=before.gauge)
    new = Event("FLT-0", READ, "2026-01-01", float(first["Capacity"]), counter=0)
    found = checked([new], case, before, date(2026, 1, 1))
    assert "A change is recorded with it" in found.questions[-1]
    renewed = typed(held, *found.events)
    assert (renewed.runs, len(renewed.points)) == (before.runs + 1, len(before.points) + 1)
    assert held.with_file("again", held.content)[1].added == 0


def test_money_is_not_summed_over_units_that_each_run_their_own_distance():
    def cost(units):
        return yearly(Case("Pads", GEARBOX_PUMP, units, unit_count=10), 2.0)

    assert cost(Units("km")) == "$2.00 per km for one unit"
    assert cost(Units("hour")) == "$20.00 per hour for all 10 units"
    assert cost(Units("km", per_year=1000)) == "$20,000 a year for all 10 units"


def test_the_plan_is_for_today_and_only_an_old_log_is_offered_its_own_end():
    def planned_for(days_ago):
        log, end = bus_log(), pd.Timestamp(date.today()) - timedelta(days_ago)
        log["Date"] += end - log["Date"].max()
        dataset = Dataset("pads.csv", as_csv(log).encode(), {"time": "Odometer (km)"})
        scenario = replace(GEARBOX_PUMP, **dataset.evidence().wear.fields, failure_threshold=16)
        advice = advice_for(case := Case("Pads", scenario, gauge=dataset.readings().gauge))
        assert dataset.planned(advice).plan.as_of == date.today()
        if (end := end_of_an_old_log(dataset.readings(), advice)) is None:
            return None
        dataset.choices["as_of"] = end.isoformat()
        return plans_of_other_days([Summary("", case, advice, dataset.planned(advice))])

    assert planned_for(115) is None
    assert f"“Pads” on {date.today() - timedelta(900)}" in planned_for(900)


NAMES = ["Anna", "Berta", "Clara", "Delta", "Emma", "Frida"]


@pytest.mark.parametrize("summary", ["Min", "Max", "Average"])
def test_a_wide_log_keeps_every_unit_through_its_changes_and_no_summary_of_them(summary):
    log = bus_log()[: 24 * 6].assign(Date=np.tile(bus_log()["Date"][:24], 6))
    wide = log.pivot(index="Date", columns="Vehicle", values="Pad (mm)").set_axis(NAMES, axis=1)
    wide[summary] = wide.agg(summary.lower().replace("average", "mean"), axis=1).round(2)
    layout = read_readings(as_csv(wide.reset_index()).encode()).layout
    assert (layout.time, layout.value) == ("Date", (*NAMES,))


def test_a_rate_beside_times_across_the_top_is_no_size():
    log = bus_log()
    log = log.assign(Hours=[f"{500 * (n % 24)} h" for n in log.index], Wear=20 - log["Pad (mm)"])
    across = log.pivot(index="Vehicle", columns="Hours", values="Wear")[log["Hours"][:24]].round(1)
    across["Rate"] = np.linspace(0.01, 0.09, 12).round(3)
    assert read_readings(as_csv(across.reset_index()).encode()).layout.sizes == ("", "")
