"""Next month's readings, and a log that holds unlike kinds of unit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fleets import typed
from scenarios import DATA
from spreadsheets import as_csv, as_xlsx, simulated

from cbm_core import InputError
from cbm_core.cases.events import READ, Event
from cbm_core.cases.examples import PUMP
from cbm_core.cases.importing import machine_of
from cbm_core.cases.resolving import case_of
from cbm_core.fleet.groups import suggested_split
from cbm_core.library.dataset import Dataset
from cbm_core.library.refitting import LEANS, machines_of
from cbm_core.report.evidence.addition_account import filtered_out, surprises, what_changes

LOG = simulated().round(3).rename(columns={"hours": "date"})
LOG["date"] = pd.Timestamp("2024-01-05") + pd.to_timedelta(LOG["date"] / 10, "D")
IS_OLD = LOG["date"] < "2024-09-01"


def points_of(dataset):
    points = dataset.readings().points.astype({"unit": str})
    return sorted(points[["unit", "time", "reading"]].to_numpy().tolist())


def wide(log):
    return as_csv(log.pivot(index="date", columns="unit", values="wear").reset_index())


def across(log):
    return as_csv(log.pivot(index="unit", columns="date", values="wear").reset_index())


def german(log):
    return "Title\n\n" + as_csv(log[::-1], sep=";", decimal=",", date_format="%d.%m.%Y")


WRITERS = [
    (as_csv, as_csv),
    (german, german),
    (wide, wide),
    (across, across),
    (german, lambda log: as_xlsx(Log=log)),
    (as_csv, lambda log: as_csv(log.assign(inspector="AB"), date_format="%d/%m/%Y")),
    (lambda log: as_csv(log.assign(inspector="AB")), as_csv),
]


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(("first", "then"), WRITERS)
def test_rows_are_not_doubled_and_a_cell_set_aside_stays_so(first, then, whole):
    def written(writer, log):
        return text.encode() if isinstance(text := writer(log), str) else text

    held = Dataset("log", written(first, LOG[IS_OLD]))
    cell = held.readings().points.iloc[4]
    held.choices["set_aside"] = [[int(cell["row"]), cell["column"]]]
    after, merged = held.with_file("more", written(then, LOG if whole else LOG[~IS_OLD]))
    assert (merged.added, len(merged.mended)) == ((~IS_OLD).sum(), 0)
    expected = points_of(Dataset("", as_csv(LOG).encode()))
    expected.remove([cell["unit"], cell["time"], cell["reading"]])
    assert points_of(after) == expected
    assert after.with_file("again", written(then, LOG))[1].added == 0


def test_a_changed_reading_is_reported_and_other_headings_are_refused():
    held = Dataset("log", as_csv(LOG).encode())
    merged = held.with_file("more", as_csv(LOG[3:4].assign(wear=0.6)).encode())[1]
    _, mended, absent = what_changes(merged, held.readings())
    assert mended.endswith(f": Pump 1, 2024-03-20: {LOG['wear'][3]} becomes 0.6.")
    assert absent.startswith("The file leaves out 5 units, whose readings stay: “Pump 2”")
    with pytest.raises(InputError, match="lacks “wear”"):
        held.with_file("more", as_csv(LOG.rename(columns={"wear": "depth"})).encode())


RESPELT = {
    "a time of day": LOG.assign(date=LOG["date"] + pd.Timedelta(hours=9)),
    "serial numbers": LOG.assign(date=(LOG["date"] - pd.Timestamp("1899-12-30")).dt.days),
    "other dashes and zeros": LOG.assign(unit=LOG["unit"].str.replace("Pump ", "pump-00")),
}


@pytest.mark.parametrize("kind", RESPELT)
def test_a_log_that_is_exported_in_another_style_is_not_doubled(kind):
    held = Dataset("log", as_csv(LOG[IS_OLD]).encode())
    after, merged = held.with_file("more", as_csv(RESPELT[kind]).encode())
    assert (merged.added, len(after.readings().points)) == ((~IS_OLD).sum(), len(LOG))
    assert list(surprises(merged, held.readings())) == []


def test_rows_that_do_not_just_carry_the_log_on_are_told_of():
    held = Dataset("log", as_csv(LOG).encode())
    rows = "unit,date,wear\nPump 7,2024-12-01,1\nPump 1,2024-12-01,-999\nPump 2,2024-01-06,0.01"
    new, aside, early = surprises(held.with_file("more", rows.encode())[1], held.readings())
    assert "1 new unit: “Pump 7”" in new
    assert aside.startswith("1 reading will be set aside")
    assert "“Pump 2” at 2024-01-06" in early
    (lost,) = filtered_out(Dataset("", rows.encode()).table(), "unit", ["pump 1", "Pump 2"])
    assert lost == "No plan takes the 1 row whose “unit” is “Pump 7”."
    with pytest.raises(InputError, match="Write them with the year first"):
        held.with_file("more", b"unit,date,wear\nPump 1,03/12/2024,9\nPump 2,04/12/2024,9")


def test_a_typed_reading_keeps_its_units_own_limit():
    held = Dataset("log", (DATA / "logs/pipe_survey.csv").read_bytes())
    after = typed(held, Event("L-201", READ, "2026-12-01", 3.9, "P1 / L-201"))
    assert after.points[after.points["unit"] == "P1 / L-201"]["reading"].iloc[-1] == 3.9
    assert after.units.equals(held.readings().units)


def in_use(case, dataset):
    return replace(machine_of(case), log=dataset.log(in_use=True))


def two_materials(factor):
    log = simulated(units=14).round(3)
    is_steel = log["unit"].isin([f"Pump {n}" for n in range(1, 4)])
    log["wear"] *= np.where(is_steel, factor, 1)
    log = log.assign(material=np.where(is_steel, "steel", "iron"))
    return Dataset("log", as_csv(log).encode())


def test_a_column_that_explains_the_rates_is_suggested_and_a_small_group_leans():
    alike, unlike = two_materials(1), two_materials(4)
    assert suggested_split(alike.table(), alike.readings()) is None
    split = suggested_split(unlike.table(), unlike.readings())
    assert (split.column, split.ratio) == ("material", pytest.approx(4, rel=0.2))
    iron, steel = map(case_of, machines_of(split, in_use(PUMP, unlike), unlike, {}))
    assert (iron.unit_count, steel.unit_count) == (11, 3)
    assert steel.scenario.wear.rate / iron.scenario.wear.rate == pytest.approx(split.ratio, rel=0.1)
    assert [LEANS in case.warnings for case in (iron, steel)] == [False, True]
    assert steel.scenario.corrective_cost == PUMP.scenario.corrective_cost


def test_the_material_of_the_milling_tests_is_noticed():
    if not (path := DATA.parents[2] / "shared/readings/mill.csv").exists():
        pytest.skip("The public data sets are not here.")
    mill = Dataset("mill", path.read_bytes())
    assert suggested_split(mill.table(), mill.readings()).column == "material"


@pytest.mark.parametrize("remarks", [("ok", "", "ok"), ("", "", "ok"), ("", "ok", "")])
def test_a_column_that_is_blank_in_one_file_is_no_other_heading(remarks):
    is_last = LOG["date"] == LOG["date"].max()
    parts = (LOG[IS_OLD], LOG[~IS_OLD & ~is_last], LOG[is_last])
    first, *later = (
        as_csv(part.assign(remarks=text)).encode()
        for part, text in zip(parts, remarks, strict=True)
    )
    held = Dataset("log", first)
    for content, part in zip(later, parts[1:], strict=True):
        held, merged = held.with_file("more", content)
        assert merged.added == len(part)
    assert points_of(held) == points_of(Dataset("", as_csv(LOG).encode()))


def test_dates_spelt_otherwise_never_move_those_that_are_held():
    monthly = LOG.assign(
        date=[pd.Timestamp(2025, 1, 1) + pd.DateOffset(months=n % 13) for n in LOG.index]
    )
    held = Dataset("log", as_csv(monthly).encode()).as_confirmed()
    after = held.with_file(
        "more", f"unit,date,wear\nPump 1,25/02/2026,{LOG.wear[12] + 0.9}\n".encode()
    )[0]
    assert after.readings().days.drop(13).tolist() == monthly["date"].tolist()
    again = after.with_file("all", as_csv(monthly, date_format="%d/%m/%Y").encode())[1]
    assert (again.added, len(again.mended)) == (0, 0)


@pytest.mark.parametrize("name", ["belt_log.csv", "mixed_belts.csv", "job_done_no_reading.csv"])
def test_a_month_changes_no_confirmed_event_and_the_history_is_saved_whole(name):
    log = pd.read_csv(DATA / "logs" / name, dtype=str)
    days = pd.to_datetime(log.filter(regex="[Dd]ate").iloc[:, 0], errors="coerce")
    is_new = days > days.quantile(0.9)
    held = Dataset("log", as_csv(log[~is_new]).encode()).as_confirmed()
    after = held.with_file("more", as_csv(log[is_new]).encode())[0]
    before, now = (one.history().events for one in (held, after))
    verdicts = ["unit", "row", "day", "logged", "state", "starts"]
    kept = before[before["state"].isin(["confirmed", "set aside"])][verdicts]
    assert len(kept.merge(now[verdicts])) == len(kept)
    files = after.unsaved | {after.identity: after.content}
    assert Dataset.of(after.log(), files.get).readings().points.equals(after.readings().points)


def test_a_new_pipes_own_wall_in_a_later_file_is_a_new_part():
    held = Dataset("log", (DATA / "logs/pipe_survey.csv").read_bytes()).as_confirmed()
    more = (
        b"Line,Point,Survey date,Thickness (mm)\nL-219,P2,2026-11-25,6.0\nL-300,P1,2026-11-25,7\n"
    )
    after, merged = held.with_file("more", more)
    assert "A new part in “L-219”." in what_changes(merged, held.readings())
    assert after.readings().set_aside.empty
    assert after.readings().points["wear"].iloc[-1] == 0


def test_one_new_month_across_the_top_is_enough():
    held = Dataset("log", across(LOG[LOG["date"] < LOG["date"].max()]).encode())
    assert (
        held.with_file("more", across(LOG[LOG["date"] == LOG["date"].max()]).encode())[1].added == 6
    )
