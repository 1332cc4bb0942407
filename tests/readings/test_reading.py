import io
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from mangling import mangled
from scenarios import DATA, seeds
from spreadsheets import as_csv, as_xlsb, as_xlsx, fitted, read, simulated

from cbm_core import InputError, fit_wear, read_readings
from cbm_core.fitting.samples import SAMPLES, TEMPLATE
from cbm_core.model.gauge import Gauge
from cbm_core.readings.choices import Choices
from cbm_core.readings.reader import grid_of
from cbm_core.report.evidence.reading_account import details

SMALL_LOGS = sorted(log for log in (DATA / "logs").iterdir() if log.stat().st_size < 9000)
LONG = simulated().round(4)
CLEAN = as_csv(LONG)
WIDE = LONG.pivot(index="hours", columns="unit", values="wear")
EXPECTED = pytest.approx(fitted(CLEAN), rel=1e-9)
DATES = pd.Timestamp("2024-01-05") + pd.to_timedelta(LONG["hours"] / 25, "D")
GROUPED = LONG["hours"].map("{:,}".format)
HEADER, *ROWS = CLEAN.splitlines()
PLACES = WIDE.set_axis(["North", "South", "East", "West", "Quarry", "Port"], axis=1)


def named(*names):
    return LONG.set_axis(names, axis=1)


def lines(*rows):
    return "\n".join(rows) + "\n"


ORDINARY = {
    "semicolons and decimal commas": as_csv(LONG, sep=";", decimal=","),
    "tabs": as_csv(LONG, sep="\t"),
    "tabs and decimal commas": as_csv(LONG, sep="\t", decimal=","),
    "quoted decimal commas": as_csv(LONG, decimal=","),
    "everything quoted": as_csv(LONG, quoting=1),
    "thousands commas": as_csv(LONG.assign(hours=GROUPED)),
    "thousands points": as_csv(
        LONG.assign(hours=GROUPED.str.replace(",", ".")), sep=";", decimal=","
    ),
    "thousands spaces": as_csv(
        LONG.assign(hours=GROUPED.str.replace(",", "\u202f")), sep=";", decimal=","
    ),
    "units in the cells": as_csv(LONG.assign(wear=LONG["wear"].astype(str) + " mm")),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": as_csv(LONG, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "Western code page": as_csv(
        named("Maschine", "Betriebsstunden", "Verschleiß (µm)"), sep=";"
    ).encode("cp1252"),
    "Cyrillic code page": as_csv(named("Станок", "Время", "Износ")).encode("cp1251"),
    "Chinese code page": as_csv(named("设备", "时间", "磨损")).encode("gbk"),
    "a title": lines("Pump survey, north site", "", CLEAN),
    "a title with figures": lines("Exported,2025-01-02,3", "Limit,10", "", CLEAN),
    "a title straight above": lines("Pump survey,,", CLEAN),
    "an Excel separator line": lines("sep=;", as_csv(LONG, sep=";")),
    "a row of units": lines(HEADER, ",h,mm", *ROWS),
    "a footer": lines(CLEAN, "Checked by the night shift"),
    "a row of totals": lines(HEADER, *ROWS, "Total,117000,95"),
    "wide with a row of averages": WIDE.to_csv() + "Average,1,1,1,1,1,1",
    "units that are n/a": lines(HEADER, *ROWS, "n/a,1,1", "n/a,2,9"),
    "full-width digits": CLEAN.replace("0", "０"),
    "no header": lines(*ROWS),
    "the header again": lines(HEADER, *ROWS[:13], HEADER, *ROWS[13:]),
    "blanks and n/a": lines(HEADER, "Pump 1,10,", *ROWS[:9], "", ",,", "Pump 1,20,N/A", *ROWS[9:]),
    "repeated rows": lines(HEADER, *ROWS, *ROWS[:30]),
    "spaces and case": lines(
        " UNIT , Hours ,WEAR", *(r.upper().replace(",", " , ") for r in ROWS[:20]), *ROWS[20:]
    ),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "shuffled rows": as_csv(LONG.sample(frac=1, random_state=0)),
    "newest first": as_csv(LONG[::-1]),
    "sorted by time": as_csv(LONG.sort_values("hours")),
    "late entries": lines(HEADER, *ROWS[:4], *ROWS[6:], *ROWS[4:6]),
    "value first": as_csv(LONG[["wear", "unit", "hours"]]),
    "unknown names": as_csv(named("p", "q", "r").assign(p=pd.factorize(LONG["unit"])[0] + 101)),
    "a unit named like wear": as_csv(
        named("Wear part", "Age", "Wear").replace("Pump ", "", regex=True)
    ),
    "an index": LONG.to_csv(),
    "extra columns": as_csv(
        LONG.assign(
            Inspector=np.resize(list("ABCD"), len(LONG)),
            Temperature=np.resize([20.5, 31, 26], len(LONG)),
            Notes="ok,\nfine",
            Limit=5,
        )
    ),
    "a limit before the wear": as_csv(LONG.assign(**{"Wear limit": 5.0}).iloc[:, [0, 1, 3, 2]]),
    "hours beside dates": as_csv(LONG.assign(Date=DATES).iloc[:, [3, 0, 1, 2]]),
    "merged unit cells": as_csv(LONG.assign(unit=LONG["unit"].where(LONG["hours"] == 0))),
    "two unit columns": as_csv(
        LONG.assign(unit=np.repeat(list("AABBCC"), 13), position=np.repeat([1, 2] * 3, 13))
    ),
    "units stacked with no names": as_csv(LONG[["hours", "wear"]]),
    "wide": WIDE.to_csv(),
    "wide with place names": PLACES.to_csv(),
    "wide with numbered units": WIDE.set_axis(range(101, 107), axis=1).to_csv(),
    "wide with an average": WIDE.assign(Average=WIDE.mean(axis=1)).to_csv(),
    "wide under a merged heading": lines("Hours,Wear (mm),,,,,", WIDE.rename_axis(None).to_csv()),
    "across": WIDE.T.to_csv(),
    "across with no corner": WIDE.T.rename_axis(None).to_csv(),
    "across with numbered units": WIDE.T.set_axis(range(1, 7)).rename_axis("Unit").to_csv(),
    "across with worded times": WIDE.T.rename(columns="Hour {}".format).to_csv(),
    "across with units on the times": WIDE.T.rename(columns="{} h".format).to_csv(),
    "across with a title and notes": lines("Survey", WIDE.T.assign(Notes="fine").to_csv()),
    "falling": as_csv(LONG.assign(wear=(20 - LONG["wear"]).round(4))),
    "not zero when new": as_csv(LONG.assign(wear=(0.9 + LONG["wear"]).round(4))),
    "a workbook": as_xlsx(Readings=LONG),
    "a workbook with a cover sheet": as_xlsx(About=pd.DataFrame({"a": ["Survey"]}), Readings=LONG),
    "a workbook of text": as_xlsx(Readings=LONG.astype(str).replace(r"\.", ",", regex=True)),
    "a workbook, across": as_xlsx(Readings=WIDE.T.reset_index()),
}


@pytest.mark.parametrize("trait", ORDINARY)
@pytest.mark.slow
def test_an_ordinary_file_gives_the_same_fit_as_a_clean_one(trait):
    assert fitted(ORDINARY[trait]) == EXPECTED
    assert not read(ORDINARY[trait]).doubts


SPELLINGS = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%B %d, %Y"]
SPELLINGS += ["%d %b %Y", "%Y%m%d", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%d/%m/%Y %H:%M"]
SPELLINGS += ["%Y年%m月%d日", "%a %d %b %Y"]
BY_DAY = pytest.approx(fitted(as_csv(LONG.assign(hours=LONG["hours"] / 25))), rel=1e-9)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates_in_the_usual_spellings(spelling):
    table = LONG.assign(hours=DATES.dt.strftime(spelling)).rename(columns={"hours": "When"})
    assert fitted(as_csv(table)) == BY_DAY


def test_dates_in_a_workbook_across_the_top_and_with_a_time_of_day():
    dated = LONG.assign(hours=DATES)
    assert fitted(as_xlsx(Readings=dated)) == BY_DAY
    assert fitted(dated.pivot(index="unit", columns="hours", values="wear").to_csv()) == BY_DAY
    moments = pd.Timestamp("2024-01-05") + pd.to_timedelta(LONG["hours"] / 50, "h")
    split = {
        "unit": LONG["unit"],
        "Date": moments.dt.date,
        "Time": moments.dt.time,
        "wear": LONG["wear"],
    }
    shape, scale = fitted(as_csv(pd.DataFrame(split)), date_unit="hour")
    assert (shape / 50, scale) == EXPECTED


def test_the_running_share_scales_calendar_time():
    shape, scale = fitted(as_csv(LONG.assign(hours=DATES)), running_share=0.5)
    assert (shape / 2, scale) == BY_DAY


def test_ambiguous_dates_are_asked_about():
    content = lines("date,wear", "03/04/2025,1", "04/05/2025,2.5", "05/06/2025,3", "06/07/2025,5")
    with pytest.raises(InputError, match=r"Row 2, column “date”.*ambiguous"):
        read(content)
    assert read(content, day_first=True).points["time"].iloc[1] == 31
    assert read(content, day_first=False).points["time"].iloc[1] == 32


@pytest.mark.parametrize(("mark", "other"), [(",", "."), (".", ",")])
def test_ambiguous_separators_are_asked_about(mark, other):
    content = lines("hours;wear", "1;900", f"2;1{mark}250", f"3;1{mark}400", f"4;1{mark}725")
    with pytest.raises(InputError, match=r"Row 3, column “wear”.*ambiguous"):
        read(content)
    assert read(content, decimal=other).points["reading"].iloc[1] == 1250
    assert 1.25 in read(content, decimal=mark).points["reading"].tolist()


def test_numbers_stored_in_a_workbook_are_never_ambiguous():
    table = pd.DataFrame({"hours": [1, 2, 3, 4], "wear": [1, 1.125, 1.375, 2]})
    assert read(as_xlsx(Sheet=table)).points["reading"].tolist() == [1, 1.125, 1.375, 2]


REFUSED = {
    "mixes day-first and month-first": lines("date,wear", "20/01/2025,1", "02/20/2025,2"),
    "year could be first or last": lines("date,wear", "25-01-03,1", "25-01-10,2", "25-02-17,3"),
    "beyond the last heading": CLEAN.replace(".", ","),
    "never closed": lines(HEADER, *ROWS[:4], 'Pump 1,"1000,1', *ROWS[5:]),
    "swallows": lines(HEADER + ",note", *(row + ',"' for row in ROWS)),
    "Row 4 holds a damaged": CLEAN.replace("Pump", "Pümp").encode().replace(b"500", b"\xff", 1),
    "empty": "\n\n",
    "one column": lines("wear", "1", "2"),
    "No readings": lines(HEADER),
    "not text": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "not a workbook": b"\xd0\xcf\x11\xe0" + bytes(100),
    "damaged": as_xlsx(Sheet=LONG)[:2000],
    "25 MB": b"1,2\n" * 7_000_000,
    "600,000 rows": b"1,2\n" * 600_021,
    "2,000 columns": b"1," * 3000,
}


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("Pump 1,1000,no access", "Not a number: “no access”"),
        ("Pump 1,1000,<0.1", "Not a number: “<0.1”"),
        ("Pump 1,1000,inf", "Not a number: “inf”"),
        ("Pump 1,soon,1", "Not a time: “soon”"),
    ],
)
def test_a_remark_in_place_of_a_number_is_set_aside(row, reason):
    readings = read(lines(HEADER, *ROWS[:4], row, *ROWS[5:]))
    assert readings.set_aside[["row", "reason"]].to_numpy().tolist() == [[6, reason]]
    assert len(readings.points) == len(ROWS) - 1


def test_a_date_that_does_not_exist_is_set_aside():
    readings = read(lines("date,wear", "20/01/2025,1", "31/02/2025,2", "20/03/2025,3"))
    assert readings.set_aside["reason"].tolist() == ["Not a possible date: “31/02/2025”"]


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause])


def test_a_workbook_is_limited_by_what_it_unpacks_to():
    with zipfile.ZipFile(
        file := io.BytesIO(as_xlsx(Sheet=LONG)), "a", zipfile.ZIP_DEFLATED
    ) as archive:
        archive.writestr("xl/padding.xml", bytes(201 * 2**20))
    with pytest.raises(InputError, match="200 MB"):
        read(file.getvalue())
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match="600,000 rows"):
        read(file.getvalue())


def test_a_missing_file_column_or_sheet_is_named(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_readings(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="Did you mean “hours”"):
        read(CLEAN, time="hourz")
    with pytest.raises(InputError, match="“unit” holds no times"):
        read(CLEAN, time="unit")
    with pytest.raises(InputError, match="no sheet “B”"):
        read(as_xlsx(A=LONG), sheet="B")
    with pytest.raises(InputError, match="tell the units apart"):
        read(ORDINARY["sorted by time"], unit=[])


def test_the_user_can_choose_sheet_columns_and_rows():
    other = simulated(seed=1).assign(site="South")
    both = pd.concat([LONG.assign(site="North"), other]).assign(spare=1.0)
    book = as_xlsx(First=other, Second=both)
    chosen = {"unit": ["site", "UNIT "], "time": "Hours", "value": "wear", "sheet": "Second"}
    assert read(book, **chosen).runs == 12
    assert fitted(book, where={"site": "north"}, **chosen) == EXPECTED


def test_a_row_counter_can_be_chosen_as_the_time():
    table = LONG[:13].rename_axis("No").reset_index()
    assert read(as_csv(table), time="No").layout.value == ("wear",)


def test_every_row_is_used_or_counted():
    content = lines(
        "Survey", HEADER, *ROWS[:5], "", "Pump 1,7,n/a", "Pump 1,,3", ",9,3", ROWS[0], *ROWS[5:]
    )
    readings = read(content)
    assert readings.left_out[["row", "reason"]].to_numpy().tolist() == [
        [1, "Above the header"],
        [8, "Blank row"],
        [9, "No reading"],
        [10, "No time"],
        [11, "No unit"],
        [12, "Repeats a reading"],
    ]
    assert len(readings.points) + len(readings.left_out) + 1 == len(content.splitlines())


def test_a_header_of_several_rows_names_each_column_and_finds_the_family():
    header = [
        "Cycle,Side,,,,End,",
        ",Edge 1,,Edge 2,,Edge 1,",
        ',"VB\n(mm)",Area,"VB\n(mm)",Area,"VB\n(mm)",Area',
        ",,,,,,",
    ]
    readings = read(lines(*header, WIDE.to_csv(header=False)))
    assert readings.layout.value == ("Side · Edge 1 · VB (mm)", "Side · Edge 2 · VB (mm)")


def test_a_unit_that_starts_far_down_a_wide_file_is_not_missed():
    table = simulated(units=2, steps=2000).pivot(index="hours", columns="unit", values="wear")
    table.iloc[:1800, 1] = np.nan
    assert read(table.to_csv()).layout.value == ("Pump 1", "Pump 2")


def test_the_account_shows_what_could_be_a_misreading():
    text = details(read(lines(HEADER + ",note", *(row + ",ok" for row in ROWS), "Pmup 1,9,1,")))
    assert "1 unit read only once, such as “Pmup 1”" in text


def test_direction_and_the_new_reading_are_found_and_can_be_overruled():
    assert read(CLEAN).gauge == Gauge(0, False)
    assert read(ORDINARY["falling"]).gauge == Gauge(20, True)
    assert read(ORDINARY["not zero when new"]).gauge == Gauge(0.9, False)
    assert read(as_csv(LONG.assign(wear=LONG["wear"] + 0.125))).gauge == Gauge(0.125, False)
    assert read(as_csv(LONG[LONG["hours"] > 400])).gauge == Gauge(0, False)
    assert read(ORDINARY["falling"], new_reading=21).points["wear"].iloc[0] == 1
    with pytest.raises(InputError, match="rise or fall"):
        fitted(CLEAN, falls=True, replacement_drop=np.inf)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("gap", [250, 0])
def test_unmarked_replacements_are_found_and_can_be_overruled(sign, gap):
    hours = LONG["hours"] + np.repeat(np.arange(6), 13) * (3000 + gap)
    content = as_csv(pd.DataFrame({"hours": hours, "wear": (10 + sign * LONG["wear"]).round(4)}))
    assert read(content).replacements["row"].tolist() == [15, 28, 41, 54, 67]
    assert fitted(content) == EXPECTED
    assert read(content, replacement_drop=np.inf).runs == 1


def test_gauge_noise_and_one_wild_reading_are_not_replacements():
    noisy = simulated(units=30, shape=1)
    noisy["wear"] += np.random.default_rng(0).normal(0, 0.1, len(noisy))
    noisy.loc[9, "wear"] *= 10
    assert read(as_csv(noisy)).runs == 30


def test_new_at_time_zero_is_an_option():
    content = as_csv(LONG[LONG["hours"] > 0])
    assert fitted(content) != EXPECTED
    assert fitted(content, from_new=True) == EXPECTED


def test_the_template_and_the_samples_read_as_they_were_made():
    assert (read(TEMPLATE).runs, read(TEMPLATE).failure_reading) == (4, ("Least allowed (mm)", 6))
    for sample in SAMPLES.values():
        low, high = fit_wear(read(sample.csv)).intervals["wear_rate"]
        assert low < sample.case.scenario.wear_scale * sample.case.scenario.wear_shape < high


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.slow
def test_mangled_files_raise_only_input_error(seed):
    dated = as_csv(LONG.assign(hours=DATES.dt.strftime(SPELLINGS[seed % len(SPELLINGS)])))
    for trial, content in enumerate(
        [dated] * 10 + [*ORDINARY.values(), *map(Path.read_bytes, SMALL_LOGS[seed % 2 :: 2])]
    ):
        raw = content.encode() if isinstance(content, str) else content
        try:
            fit = fit_wear(read(mangled(raw, 1000 * seed + trial)))
        except InputError as refusal:
            # The last resort names no cause, so no mangled file should need it.
            assert refusal.__cause__ is None
        else:
            assert np.isfinite(list(fit.intervals.values())).all()


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("kind", ["xlsx", "ods", "xlsb"])
@pytest.mark.slow
def test_workbooks_mangled_inside_raise_only_input_error(seed, kind):
    books = {"xlsx": as_xlsx(Sheet=LONG.assign(date=DATES)), "xlsb": as_xlsb(LONG)}
    source = zipfile.ZipFile(
        io.BytesIO(books.get(kind) or (DATA / "logs/open_document.ods").read_bytes())
    )
    for trial, victim in enumerate(source.namelist() * 5):
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name in source.namelist():
                part = source.read(name)
                archive.writestr(
                    name, mangled(part, 100 * seed + trial) if name == victim else part
                )
        with suppress(InputError):
            assert fit_wear(read(file.getvalue())).wear_rate > 0


def test_a_heading_does_not_count_against_the_limit_on_rows():
    assert len(grid_of(b"time,wear\n" + b"1,2\n" * 600_000, Choices()).sheets[0].codes) >= 600_001
