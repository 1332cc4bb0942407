"""Units of several sizes, assets of several points, doubted readings, and the plan for them."""

import io
from datetime import date, timedelta
from itertools import cycle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from fleets import one_reading
from scenarios import DATA
from spreadsheets import as_csv, read, simulated

from cbm_core import Scenario, fit_wear, read_readings
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case
from cbm_core.cases.events import READ, Event
from cbm_core.cases.examples import PUMP
from cbm_core.cases.links import from_query, to_query
from cbm_core.fleet.clock import Today, end_of_an_old_log
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.jobs import BROKEN, CHANGE
from cbm_core.fleet.parts import as_parts
from cbm_core.fleet.planning import plan_for, plan_without_a_log
from cbm_core.fleet.questioning import checked
from cbm_core.inputs.units import Units
from cbm_core.readings.choices import Choices
from cbm_core.readings.reader import grid_of, readings_in, table_in
from cbm_core.report.evidence.reading_account import preview
from cbm_core.report.evidence.unit_sketches import units_to_draw
from cbm_core.report.evidence.wear_charts import readings_chart
from cbm_core.report.plans.plan_account import job_table
from cbm_core.report.policy.sentences import headline

LOGS = DATA / "logs"
LONG = simulated().round(4)


def planned(readings, limit=0.0, **costs):
    parts = as_parts(readings)
    evidence = Evidence("log", readings, fit_wear(parts, "auto"), "auto")
    costs = {"inspection_cost": 300, "preventive_cost": 2e4, "corrective_cost": 2e5} | costs
    scenario = Scenario(
        **evidence.wear.fields,
        failure_threshold=parts.gauge.wear(limit),
        failure_stops=True,
        **costs,
    )
    case = Case(
        "Fleet", scenario, Units("day", "mm", "€"), gauge=parts.gauge, unit_count=parts.unit_count
    )
    advice = advice_for(case)
    return advice, plan_for(
        advice, evidence, Today(end_of_an_old_log(readings, advice) or date.today())
    )


def test_pipes_of_three_sizes_get_one_job_a_line_by_their_own_limits():
    readings = read_readings(LOGS / "pipe_survey.csv")
    sizes = readings.units[["new_reading", "failure_reading"]].drop_duplicates()
    assert (len(sizes), readings.units["asset"].nunique(), readings.failure_reading) == (
        3,
        24,
        None,
    )
    advice, found = planned(readings)
    jobs = found.plan.jobs
    assert "from its own limit" in headline(advice)
    assert ({*jobs["unit"][:3]}, jobs["unit"][3]) == ({"L-219", "L-214", "L-203"}, "L-222")
    assert (jobs["job"] == BROKEN).sum() == 3
    assert not ((jobs["life"] > 15 * 365) & (jobs["job"] != "Inspect")).any()
    margin = advice.case.gauge.reading(advice.policy.threshold)
    assert ((jobs["margin"] <= margin + 1e-9) == jobs["job"].isin([BROKEN, CHANGE])).all()
    assert found.sizes["count"].sum() == 24
    assert found.sizes["cost_rate"].is_monotonic_decreasing
    own = np.average(found.sizes["cost_rate"], weights=found.sizes["count"])
    assert own == pytest.approx(advice.outcome.cost_rate, rel=0.05)
    assert from_query({k: [v] for k, v in to_query(advice.case).items()}).case == advice.case


def test_belts_that_wore_through_are_kept_and_head_the_plan():
    readings, log = read_readings(LOGS / "mixed_belts.csv"), pd.read_csv(LOGS / "mixed_belts.csv")
    assert (readings.points["reading"] == 0).sum() == pytest.approx(347, rel=0.05)
    last = log.sort_values("Inspection date").groupby(["Conveyor", "System", "Section"]).last()
    bare = {
        " / ".join(map(str, name)) for name in last.index[last.filter(like="Least").iloc[:, 0] == 0]
    }
    assert {*planned(readings)[1].plan.jobs["unit"][: len(bare)]} == bare


def test_a_new_part_that_is_soon_worn_through_is_believed_if_the_log_says_it_was_changed():
    readings, log = read_readings(LOGS / "mixed_belts.csv"), pd.read_csv(LOGS / "mixed_belts.csv")
    assert not log["Remarks"][readings.set_aside["row"] - 2].str.contains("changed").any()
    assert fit_wear(readings).net_rate == pytest.approx(0.0177, rel=0.005)
    row = log.index[log["Remarks"] == "Belt changed"][5]
    log.loc[row, "Least cover (mm)"] *= 10  # No remark makes this a new part's.
    assert row + 2 in read_readings(log.to_csv(index=False).encode()).set_aside["row"].tolist()


def test_an_asset_wears_as_its_worst_point_and_a_point_not_read_keeps_its_last():
    log = "Line,Point,Days,Wear\n" + "".join(
        f"{line},P{point},{day},{rate * day}\n"
        for line in "AB"
        for point, rate in ((1, 0.01), (2, 0.03))
        for day in range(0, 600, 100)
        if (point, day) != (2, 300)
    )
    parts = as_parts(read(log, unit=["Line", "Point"], asset="Line"))
    assert parts.points["wear"].tolist() == pytest.approx([0, 3, 6, 6, 12, 15] * 2)


def test_a_doubted_last_reading_is_shown_and_must_be_read_again():
    log = LONG.assign(wear=(20 - LONG["wear"]).round(2))
    log.loc[12, "wear"] = 0
    advice, found = planned(read(as_csv(log)), limit=10)
    first = job_table(found.plan, advice.case.units).iloc[0]
    assert (first["Unit"], first["Job"]) == (log["unit"][12], "Read it again")
    assert "reading, 0, was set aside" in first["Status"]


def test_a_few_late_rows_do_not_set_the_date_and_units_long_unread_stand_by_their_risk():
    log = simulated(units=30).round(3)
    log["hours"] = pd.Timestamp("2015-01-01") + pd.to_timedelta(log["hours"] / 10, "D")
    late = log.tail(1).assign(hours=pd.Timestamp("2017-06-01"), wear=log["wear"].iloc[-1] + 6)
    old = log[:13].assign(unit="Old", hours=log["hours"][:13] - pd.Timedelta(days=3000))
    plan = planned(read(as_csv(pd.concat([log, late, old]))), limit=12)[1].plan
    assert plan.as_of == date(2015, 10, 28)
    assert plan.jobs["unit"][plan.jobs["stale"]].tolist() == [plan.jobs["unit"].iloc[0]] == ["Old"]
    assert plan.jobs["risk_if_left"].round(4).is_monotonic_decreasing


def test_one_reading_gives_a_job_a_risk_and_a_date():
    advice, today = advice_for(PUMP), Today(date(2026, 1, 1), 1 / 7)
    jobs = [
        plan_without_a_log(advice, one_reading(PUMP, reading, usage=1 / 7), today).plan.jobs.iloc[0]
        for reading in (0.2, 2.9, 3.1)
    ]
    assert [job["job"] for job in jobs] == ["Inspect", "Change the part", BROKEN]
    assert (jobs[0]["due_on"].date() - today.as_of).days == int(7 * advice.policy.interval)
    (question,) = checked([Event("A", READ, "2026-01-01", -5)], PUMP, None, today.as_of).questions
    assert "a new part reads 0" in question


def turns():
    rows, worn = [], [0.0, 0.0]
    for visit in range(40):
        worn[part := visit // 5 % 2] += 0.1 + visit % 3 / 100
        rows.append((f"Roll {part}", 100 * visit, round(worn[part], 2)))
    return pd.DataFrame(rows, columns=["unit", "hours", "wear"])


NOISE = np.random.default_rng(1).normal(50, 3, len(LONG)).round(1)
IDLE = LONG["unit"].isin(["Pump 1", "Pump 2"])
NAMED = {"unit": "unit", "time": "hours", "value": "wear"}
ODD = {
    "spares": (LONG.assign(wear=LONG["wear"].mask(IDLE, 0)), {"leave_out": ["Pump 1", "Pump 2"]}),
    "take_turns": (turns(), {"take_turns": True}),
    "two_measures": (
        LONG.assign(wear=(20 - LONG["wear"]) / np.where(IDLE, 25.4, 1)).round(4),
        {"leave_out": ["Pump 1", "Pump 2"]},
    ),
    "wild_gains": (
        LONG.assign(wear=LONG["wear"] + 90 * (LONG.index.isin(range(6, 13)))),
        {"accept": ["wild_gains"]},
    ),
}


@pytest.mark.parametrize("code", ODD)
def test_the_last_check_doubts_named_columns_too(code):
    log, settled = ODD[code]
    assert code in [doubt.code for doubt in read(as_csv(log), **NAMED).doubts]
    assert code not in [doubt.code for doubt in read(as_csv(log), **NAMED, **settled).doubts]


def test_a_file_with_no_wear_in_it_is_doubted():
    assert read_readings(LOGS / "work_log_no_readings.csv").doubts
    assert read(as_csv(LONG.assign(wear=NOISE)), **NAMED).doubts


def test_the_new_reading_does_not_rest_on_one_sample():
    readings = read_readings(LOGS / "one_sample_at_zero.csv")
    assert 0 <= readings.gauge.new_reading <= 5
    assert fit_wear(readings).wear_rate == pytest.approx(0.0508, rel=0.05)


def test_a_serial_number_shows_a_change_that_leaves_hardly_a_drop():
    wear = [0, 1.1, 2, 3.1, 4, 0.2, 1, 0.9, 2.1, 3, 4.2, 0.1, 1.2]
    log = pd.DataFrame({"Days": range(0, 130, 10), "Wear": wear, "Serial": [*"AAAAABBCCCCDD"]})
    assert read(as_csv(log), unit=[]).replacements["time"].tolist() == [50, 70, 110]


def test_a_new_counter_is_not_a_new_part():
    hours = LONG["hours"] + 5000
    log = LONG.assign(hours=hours.mask(LONG.index.isin(range(7, 13)), hours - 6600))
    assert read(as_csv(log)).replacements.empty


DAYS = pd.Timestamp("2024-01-05") + pd.to_timedelta(LONG["hours"] / 10, "D")
SERIALS = (DAYS - pd.Timestamp("1899-12-30")).dt.days
DATES = {
    "serial numbers": SERIALS,
    "serials among dates": DAYS.dt.strftime("%Y-%m-%d").mask(LONG.index % 4 == 1, SERIALS),
    "an offset from UTC": DAYS.dt.strftime("%Y-%m-%dT00:30:00+09:00"),
}


@pytest.mark.parametrize("kind", DATES)
def test_dates_keep_their_day(kind):
    readings = read(as_csv(LONG.assign(hours=DATES[kind]).rename(columns={"hours": "Date"})))
    assert readings.calendar.start.date() == date(2024, 1, 5)
    assert readings.points["time"].tolist() == (LONG["hours"] / 10).tolist()


DATED = LONG.assign(hours=DAYS).rename(columns={"hours": "Date"})
BESIDE_THE_DATE = {
    "Week": DAYS.dt.isocalendar().week,
    "Month": DAYS.dt.month,
    "Day": DAYS.dt.day,
}


@pytest.mark.parametrize("name", BESIDE_THE_DATE)
def test_a_part_of_the_date_is_not_the_running_time(name):
    readings = read(as_csv(DATED.assign(**{name: BESIDE_THE_DATE[name]})))
    assert (readings.layout.time, readings.doubts) == ("Date", ())


@pytest.mark.parametrize(
    "order", [["Date", "unit", "Next", "wear"], ["unit", "Date", "wear", "Next"]]
)
@pytest.mark.parametrize("heading", ["Tag", "Turbine"])
def test_numbered_units_and_a_next_date_are_not_a_second_reading(heading, order):
    log = DATED.assign(unit=DATED["unit"].str[-1].astype(int), Next=DAYS + pd.Timedelta(days=30))
    log = log.sort_values("Date")[order]
    layout = read(as_csv(log.rename(columns={"unit": heading}))).layout
    assert (layout.unit, layout.time, layout.value) == ((heading,), "Date", ("wear",))


def test_the_first_changes_in_a_young_log_are_new_parts_of_one_size():
    units = [
        [9.6, 8.2, 7.0, 5.1, 10.8],
        [9.0, 6.7, 6.0, 4.1, 11.4],
        [8.5, 7.2, 6.3, 5.1, 11.9],
        [9.2, 7.6, 6.5, 5.1, 10.4],
        [10.2, 8.6, 7.3, 5.9, 4.4],
    ]
    rows = [(f"L{n}", 500 * t, mm) for n, one in enumerate(units) for t, mm in enumerate(one, 9)]
    readings = read(as_csv(pd.DataFrame(rows, columns=["unit", "hours", "thickness"])))
    assert (len(readings.replacements), len(readings.set_aside)) == (4, 0)
    assert readings.units["new_reading"].nunique() == 1


def test_dates_that_start_again_within_a_unit_are_a_doubt():
    log = LONG.assign(hours=DAYS)
    assert [doubt.code for doubt in read(as_csv(log), unit=[]).doubts] == ["dates_go_back"]


def test_the_oddest_units_are_among_those_drawn():
    log = simulated(units=60).round(3)
    log.loc[log["unit"] == "Pump 37", "wear"] *= 3
    log.loc[log.index[log["unit"] == "Pump 22"][5], "wear"] = -999
    drawn = units_to_draw(read(as_csv(log)))
    assert len(drawn) == 12
    assert {"Pump 37", "Pump 22"} <= {*drawn}


@pytest.mark.parametrize("name", ["mixed_belts.csv", "pipe_survey.csv"])
def test_parts_of_several_sizes_are_drawn_by_their_wear_and_not_on_one_gauge(name):
    parts = as_parts(read_readings(LOGS / name))
    chart = readings_chart(parts, fit_wear(parts), None, Units("day", "mm"))
    assert chart.y.title == "Wear from new (mm)"
    assert 0.5 < np.nanmax(chart.series[1].y) / parts.points["wear"].max() <= 1


def test_the_preview_shows_the_column_that_notes_changes():
    content, choices = (LOGS / "mixed_belts.csv").read_bytes(), Choices()
    table = table_in(grid_of(content, choices))
    roles = preview(table, readings_in(table, choices).layout).iloc[0]
    assert (roles["Remarks"], roles["Area"]) == ("CHANGES", "not used")


def test_a_slipped_point_in_a_last_reading_is_no_new_part_though_others_start_there():
    log = LONG[LONG["hours"] > 0].copy()
    log.loc[log.index[-1], "wear"] /= 10
    readings = read(as_csv(log))
    assert (len(readings.replacements), len(readings.set_aside)) == (0, 1)


@pytest.mark.parametrize(
    ("title", "limit"), [("Wear limit (mm),9", 9), ("Max speed,9", None), ("Limit,9,12", None)]
)
def test_only_one_figure_for_the_wear_in_a_title_is_its_limit(title, limit):
    found = read(f"{title}\n\n{as_csv(LONG)}").failure_reading
    assert (found and found[1]) == limit


def elbows():
    rows = [
        (f"E-{n}", 2000 * t, size, size - 6, round(size - t * (0.7 + n / 20) - t % 2 / 10, 2))
        for n, size in enumerate([20, 20, 16, 16, 25, 25])
        for t in range(7)
    ]
    log = pd.DataFrame(rows, columns=["Elbow", "Hours", "Nominal", "Min Required", "UT"])
    return log.assign(Loss=(log["Nominal"] - log["UT"]).round(2))


def test_a_loss_that_is_worked_out_is_never_held_against_a_least_thickness():
    readings = read(as_csv(elbows()))
    assert readings.layout.value == ("UT",)
    assert list(readings.units["new_reading"] - readings.units["failure_reading"]) == [6] * 6
    assert read(as_csv(elbows()), value="Loss").units["failure_reading"].isna().all()


def test_sizes_in_a_title_block_and_headings_spelt_otherwise_hold_for_each_sheet():
    book = openpyxl.Workbook()
    book.remove(book.active)
    spellings = cycle(["Wall (mm)", "Wall mm", "wall"])
    for (name, rows), heading in zip(elbows().groupby("Elbow"), spellings, strict=False):
        sheet, first = book.create_sheet(name), rows.iloc[0]
        title = [["Nominal:", first["Nominal"]], ["Minimum", first["Min Required"]], []]
        for row in (*title, ["Hours", heading], *rows[["Hours", "UT"]].to_numpy().tolist()):
            sheet.append(row)
    book.save(content := io.BytesIO())
    units = read_readings(content.getvalue()).units
    assert list(units["new_reading"]) == [20, 20, 16, 16, 25, 25]
    assert list(units["failure_reading"]) == [14, 14, 10, 10, 19, 19]

    book["E-5"]["B4"] = "Wall (in)"
    book.save(content := io.BytesIO())
    doubts = read_readings(content.getvalue(), sheet=["E-0", "E-3", "E-5"]).doubts
    assert "“E-5”" in {doubt.code: doubt.message for doubt in doubts}["empty_sheet"]


@pytest.mark.parametrize("same_day", [1, -1])
def test_in_a_log_that_is_newest_first_the_new_part_follows_the_old_on_their_day(same_day):
    life = [(0, 25.0), (40, 22.4), (80, 20.1), (120, 17.9), (160, 15.2)]
    rows = [
        (f"CV-{n}", pd.Timestamp(2024, 1, 1 + n) + timedelta(160 * part + day), mm - n * day / 900)
        for n in range(4)
        for part in range(3)
        for day, mm in life[: 1 if part == 2 else None]
    ]
    log = pd.DataFrame(rows, columns=["Unit", "Date", "Thickness"]).round({"Thickness": 1})
    written = log[::same_day].sort_values("Date", ascending=False, kind="stable")
    readings = read(as_csv(written))
    assert len(readings.replacements) == 8
    assert list(readings.points.groupby("unit")["reading"].last()) == [25] * 4
