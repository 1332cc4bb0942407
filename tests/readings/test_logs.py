"""Logs as plants keep them: the right value, or a doubt that an argument settles."""

import io
import zipfile
from unittest.mock import ANY

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scenarios import DATA, seeds
from spreadsheets import as_csv, as_xlsb, fitted, read, simulated

from cbm_core import InputError, fit_wear, read_readings

LOGS = DATA / "logs"
LONG = simulated().round(4)
# The wear rate, and the numbers of units, replacements and cells set aside.
PLAIN = {
    "belt_log.csv": (0.0143, 60, pytest.approx(120, abs=4), 8),
    "replacements_missed.csv": (0.0264, 2, 4, 0),
    "zero_for_no_reading.csv": (0.001, 2, 0, 1),
    "one_low_thickness.csv": (0.0004, 3, 0, 1),
    "one_negative_time.csv": (0.01, 2, 0, 1),
    "typo_becomes_new_reading.csv": (0.0201, 3, 0, 1),
    "document_number_as_wear.csv": (0.01, 1, 0, 0),
    "constant_setting_as_wear.csv": (0.001, 2, 0, 0),
    "install_value_as_wear.csv": (0.0373, 1, 2, 0),
    "duration_beside_counter.xlsx": (0.00131, 3, 0, 0),
    "unit_column_ignored.csv": (1.185e-5, 2, 0, 0),
    "across_without_labels.csv": (0.2, 4, 0, 0),
    "previous_and_current.csv": (0.000273, 5, 0, 0),
    "repeat_measurements.csv": (0.001, 1, 0, 0),
    "spaces.txt": (0.001, 2, 0, 0),
    "merged_dates.xlsx": (0.003, 3, 0, 0),
    "hidden_sheet_first.xlsx": (0.00131, 3, 0, 0),
    "stray_cell_on_other_sheet.xlsx": (0.00131, 3, 0, 0),
    "duration_cells.xlsx": (0.01, 1, 0, 0),
    "open_document.ods": (0.001, 2, 0, 0),
    "code_page_1250.csv": (0.00131, 3, 0, 0),
    "one_flat_step.csv": (0.001, 2, 0, 0),
    "pipe_survey.csv": (0.000307, 96, 0, 0),
    "cml_long.csv": (0.000229, 24, 0, 0),
    "cml_flags.csv": (0.000229, 24, 0, 0),
    "upload_date_pair.csv": (0.00302, 5, 0, 0),
    "weather_columns_pair.csv": (1.37, 4, 0, 0),
    "falls_in_steps.csv": (7.2, 1, 0, 0),
    "one_noisy_unit.csv": (0.967, 4, 0, ANY),
    "bursts_of_outliers.csv": (1.24, 3, 0, ANY),
    "side_by_side_pairs.csv": (0.00329, 3, 0, 0),
    "corners_columns.csv": (0.000123, 12, 0, 0),
    "pivots_before_data.xlsx": (0.0639, 8, 0, 0),
    "semicolons_in_text.csv": (0.96, 4, 0, 0),
    "html_table.xls": (8.8e-5, 5, 0, 0),
    "stamp_with_hundredths.tsv": (0.0963, 1, 0, 0),
    "half_swapped_dates.xlsx": (0.0811, 4, 0, 0),
    "top_ups.csv": (0.0267, 10, 0, 0),
    "epoch_dates.csv": (0.00972, 6, 0, 5),
    "job_done_no_reading.csv": (0.00972, 6, 3, 0),
    "cancelled_job.csv": (0.00972, 6, 0, 0),
    "few_sections.csv": (0.0132, 94, ANY, ANY),
    "mixed_belts.csv": (0.0177, 131, pytest.approx(345, rel=0.05), ANY),
}
DOUBTFUL = {
    "repeated_header_blocks.csv": ("time_column", {"time": "No."}, 0.03),
    "two_meters_one_column.csv": ("two_meters", {"where": {"METERNAME": "THICKNESS"}}, 0.01),
    "each_unit_read_once.csv": ("read_once", {"from_new": True}, 0.00105),
    "sheet_per_unit.xlsx": ("other_sheets", {"sheet": ["Pump 1", "Pump 2"]}, 0.002),
    "year_month_number.csv": ("year_month", {"year_month": True}, 0.01),
    "thousands_point.tsv": ("thousands_point", {"decimal": ","}, 1.313),
    "hours_and_km.csv": ("two_measures", {"where": {"Meter unit": "km"}}, 9.78e-5),
}


def summary(readings):
    counts = readings.points["unit"].nunique(), len(readings.replacements), len(readings.set_aside)
    return pytest.approx(fit_wear(readings).wear_rate, rel=0.02), *counts


@pytest.mark.parametrize("name", PLAIN)
def test_a_log_gives_its_value_and_no_doubt(name):
    readings = read_readings(LOGS / name)
    assert (summary(readings), readings.doubts) == (PLAIN[name], ())


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubt_names_its_cause_and_an_argument_settles_it(name):
    code, settled, rate = DOUBTFUL[name]
    assert [doubt.code for doubt in read_readings(LOGS / name).doubts] == [code]
    readings = read_readings(LOGS / name, **settled)
    assert (summary(readings)[0], readings.doubts) == (rate, ())


def test_wear_for_each_campaign_is_a_doubt_and_can_be_added_up():
    assert [doubt.code for doubt in read_readings(LOGS / "increments.csv").doubts] == ["increments"]
    readings = read_readings(LOGS / "increments.csv", increments=True)
    assert (readings.unit_count, readings.doubts) == (5, ())
    assert fit_wear(readings).wear_rate == pytest.approx(0.00206, rel=0.05)


def test_one_cell_sets_neither_the_new_reading_nor_the_scatter():
    assert read_readings(LOGS / "typo_becomes_new_reading.csv").gauge.new_reading == 14
    assert 0.025 < fit_wear(read_readings(LOGS / "one_flat_step.csv")).wear_scale < 0.1


def plant_log(seed, noise=0.1, lives=2.2):
    """A made-up plant in a made-up language, and the true rate and number of replacements."""
    random, rows, replaced, seen = np.random.default_rng(seed), [], 0, []
    names = random.permutation(["Zork", "Blip", "Quax", "Fnord", "Wibble", "Snee", "Plugh"])
    for unit in range(random.integers(3, 25)):
        day, new = random.integers(300), random.choice([12, 14, 15])
        worn, end = random.uniform(0, 4), random.uniform(5, 9)
        last = None
        for visit in range(int(lives * 12)):
            rows.append((f"K{unit}", day, round(new - worn + random.normal(0, noise), 1)))
            if last:
                seen.append((last[2] - rows[-1][2], day - last[1]))
            elif visit:
                replaced += 1
            day += (gap := random.integers(30, 70))
            if worn > end:
                new, end = random.choice([12, 14, 15]), random.uniform(5, 9)
                worn, last = random.uniform(0, 0.6), None
            else:
                worn, last = worn + random.gamma(0.08 * gap, 0.15), rows[-1]
    log = pd.DataFrame(rows, columns=["unit", "day", "reading"])
    log = log.sort_values([["day"], ["unit", "day"]][seed % 2], ascending=bool(seed % 3))
    table = {
        "document": 400_000 + log["day"].rank(method="first").astype(int) * 7,
        "unit": log["unit"],
        "date": pd.Timestamp("2019-03-01") + pd.to_timedelta(log["day"], "D"),
        "reading": log["reading"],
        "nominal": 15,
        "inspector": random.choice(["AB", "CD", "EF"], len(log)),
        "temperature": random.normal(20, 4, len(log)).round(1),
    }
    order = random.permutation(list(table))
    headings = dict(zip(order, names, strict=True))
    table = pd.DataFrame(table)[order].rename(columns=headings).reset_index(drop=True)
    return table, headings, np.divide(*np.sum(seen, axis=0)), replaced


@pytest.mark.slow
def test_columns_and_replacements_are_found_with_no_help_from_headings():
    doubted, missed, total = 0, 0, 0
    for seed in seeds(40):
        table, headings, rate, replaced = plant_log(seed, noise=[0.03, 0.1, 0.3][seed % 3])
        readings = read(as_csv(table))
        layout = readings.layout
        assert (*layout.unit, layout.time, *layout.value) == tuple(
            headings[name] for name in ("unit", "date", "reading")
        )
        assert fit_wear(readings).wear_rate == pytest.approx(rate, rel=0.05)
        doubted += bool(readings.doubts)
        missed, total = missed + abs(len(readings.replacements) - replaced), total + replaced
    assert doubted <= len(seeds(40)) / 20
    assert missed < 0.02 * total


FAULTS = {
    "zero": lambda value: 0,
    "code": lambda value: -999,
    "times ten": lambda value: value * 10,
    "a tenth": lambda value: value / 10,
    "remark": lambda value: "kein Zugang",
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_one_bad_cell_anywhere_is_set_aside_and_changes_nothing_else(fault):
    clean = LONG.assign(wear=(20 - LONG["wear"]).round(2)).astype({"wear": object})
    for place in range(13, 26):
        table = clean.copy()
        table.loc[place, "wear"] = FAULTS[fault](table.loc[place, "wear"])
        readings = read(as_csv(table))
        assert readings.set_aside["row"].tolist() == [place + 2]
        assert (readings.runs, readings.gauge.new_reading) == (6, 20)


@pytest.mark.parametrize("place", [13, 18, 25])
@pytest.mark.parametrize("years", [-10, -2, 2, 9])
def test_a_wrong_year_is_set_aside(place, years):
    dates = pd.Timestamp("2022-01-05") + pd.to_timedelta(LONG["hours"] / 10, "D")
    dates[place] += pd.DateOffset(years=years)
    readings = read(as_csv(LONG.assign(hours=dates)))
    assert (readings.set_aside["row"].tolist(), readings.runs) == ([place + 2], 6)


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize("shape", [0.05, 0.3, 2, 20])
@pytest.mark.slow
def test_real_wear_is_not_cleaned_away(shape, noise):
    shifts = []
    for seed in range(25):
        table = simulated(seed, units=3 + seed % 8, shape=shape, scale=0.2 / shape)
        table["wear"] += np.random.default_rng(seed).normal(0, noise, len(table))
        table["wear"] = (table["wear"] if seed % 2 else 50 - table["wear"]).round(4)
        ends = table.groupby("unit")["wear"]
        rate = abs((ends.last() - ends.first()).mean()) / 3000
        shifts.append(fit_wear(read(as_csv(table))).wear_rate / rate - 1)
    assert abs(np.mean(shifts)) < 0.01


def test_the_user_has_the_last_word_on_cells_and_replacements():
    assert read_readings(LOGS / "one_low_thickness.csv", put_back=[9]).set_aside.empty
    changed = read(as_csv(LONG), set_aside=[(5, "wear")], replaced_at=[20])
    assert (changed.set_aside["row"].tolist(), changed.replacements["row"].tolist()) == ([5], [20])
    log = LOGS / "replacements_missed.csv"
    assert len(read_readings(log, not_replaced_at=[7]).replacements) == 3


DAYS = pd.Timestamp("2024-01-05") + pd.to_timedelta(LONG["hours"] / 10, "D")
BY_DAY = pytest.approx(fitted(as_csv(LONG.assign(hours=LONG["hours"] / 10))), rel=1e-9)
MONTHS = {
    "{d}. {m} {y}": "Januar Februar März April Mai Juni Juli August September Oktober November",
    "{d} {m} {y}": "janv. févr. mars avr. mai juin juil. août sept. oct. nov.",
    "{d} de {m} de {y}": "enero febrero marzo abril mayo junio julio agosto septiembre octubre x",
    "{d}-{m}-{y}": "sty lut mar kwi maj cze lip sie wrz paź lis",
    "{d}/{m}/{y}": "gen feb mar apr mag giu lug ago set ott nov",
}


@pytest.mark.parametrize("spelling", MONTHS)
def test_month_names_in_other_languages(spelling):
    names = MONTHS[spelling].split()
    dates = [spelling.format(d=day.day, m=names[day.month - 1], y=day.year) for day in DAYS]
    assert fitted(as_csv(LONG.assign(hours=dates))) == BY_DAY


def test_sap_and_maximo_exports():
    number = pd.factorize(LONG["unit"])[0]
    imrg = {
        "MDOCM": 9_000_000 + DAYS.rank(method="first").astype(int),
        "POINT": 5001 + number,
        "IDATE": DAYS.dt.strftime("%Y%m%d"),
        "ITIME": np.resize(["083000", "101500", "143000", "091200"], len(LONG)),
        "RECDV": LONG["wear"],
        "RECDU": "mm",
        "READG": LONG["wear"] / 1000,
    }
    sap = {
        "Measuring point": 5001 + number,
        "Functional Location": "PL-1",
        "Date": DAYS.dt.strftime("%d.%m.%Y"),
        "Measurement time": "08:30:00",
        "Meas/TotCountrRdg": LONG["wear"],
        "CharactstcUnit": "mm",
        "Upper range limit": 4,
        "Lower range limit": 0,
    }
    maximo = {"POINTNUM": 70 + number, "ASSETNUM": LONG["unit"], "METERNAME": "WEAR"}
    maximo |= {"MEASUREDATE": DAYS, "MEASUREMENTVALUE": LONG["wear"]}
    for export in (imrg, sap, maximo):
        assert fitted(content := as_csv(pd.DataFrame(export))) == BY_DAY
        assert not read(content).doubts
    assert read(as_csv(pd.DataFrame(sap))).failure_reading == ("Upper range limit", 4)


def blocks(heading):
    parts = (
        f"{unit}\n{heading}{as_csv(rows[['hours', 'wear']], header=False)}"
        for unit, rows in LONG.groupby("unit")
    )
    return "\n".join(parts)


BY_DATE = LONG.sort_values(["hours", "unit"])[["hours", "unit", "wear"]]
PASSES = pd.concat([LONG.assign(no=n, wear=LONG["wear"] + (n - 2) / 1000) for n in (1, 2, 3)])
LAYOUTS = {
    "a title and headings for each unit": blocks("Hours,Wear\n"),
    "a title for each unit": "Hours,Wear\n" + blocks(""),
    "a time written once": as_csv(
        BY_DATE.assign(hours=BY_DATE["hours"].where(BY_DATE["unit"] == "Pump 1"))
    ),
    "numbered passes": as_csv(PASSES.sort_values(["unit", "hours", "no"]).round(4)),
    "aligned with spaces": LONG.to_string(index=False),
    "durations as text": as_csv(LONG.assign(hours=LONG["hours"].astype(str) + ":00:00")),
    "an old workbook": (LOGS / "old_workbook.xls").read_bytes(),
    "a binary workbook": as_xlsb(LONG),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_layouts_and_formats(layout):
    assert fitted(LAYOUTS[layout]) == pytest.approx(fitted(as_csv(LONG)), rel=1e-6)
    assert read(LAYOUTS[layout]).points["unit"].nunique() == 6


def test_fractions_of_an_inch_and_few_accents():
    readings = read('km,Flange\n0,1 3/8\n10,1 1/4"\n20,1-1/16\n30,1\n40,11/16\n50,½\n')
    assert readings.points["reading"].tolist() == [1.375, 1.25, 1.0625, 1, 0.6875, 0.5]
    for name, page in (
        ("Łożysko", "cp1250"),
        ("Čerpadlo", "cp1250"),
        ("Broyeur à boulets", "cp1252"),
    ):
        content = as_csv(LONG.replace("Pump", name, regex=True)).encode(page)
        assert read(content).points["unit"].iloc[0] == f"{name} 1"


@pytest.mark.parametrize(
    "name", ["replacements_missed.csv", "unit_column_ignored.csv", "one_negative_time.csv"]
)
def test_headings_that_mean_nothing_give_the_same(name):
    rows = (LOGS / name).read_text().splitlines()[1:]
    assert summary(read("\n".join(["Zork,Blip,Quax", *rows]))) == PLAIN[name]


@pytest.mark.parametrize("time", [0, 10_000])
def test_one_mistyped_time_is_no_replacement(time):
    readings = read(as_csv(LONG.assign(hours=LONG["hours"].mask(LONG.index == 4, time))))
    assert (readings.set_aside["row"].tolist(), readings.runs) == ([6], 6)


def test_times_across_need_no_labels_whatever_they_are():
    falling = LONG.assign(wear=20 - LONG["wear"], days=LONG["hours"] / 10, date=DAYS.dt.date)
    for times in ("days", "date"):
        assert fitted(as_csv(falling.pivot(index="unit", columns=times, values="wear"))) == BY_DAY


def test_a_meter_that_wanders_is_not_taken_for_a_unit():
    heat = LONG.assign(meter="B", wear=np.random.default_rng(0).normal(60, 4, len(LONG)).round(1))
    content = as_csv(pd.concat([heat, LONG.assign(meter="A")]).sort_values(["unit", "hours"]))
    assert [doubt.code for doubt in read(content).doubts] == ["two_meters"]
    assert fitted(content) == pytest.approx(fitted(as_csv(LONG)))


def test_two_likely_wear_columns_are_a_doubt():
    table = LONG.assign(other=simulated(1)["wear"]).set_axis(["u", "hours", "Zork", "Blip"], axis=1)
    table["Blip"] *= 30
    assert [doubt.code for doubt in read(as_csv(table)).doubts] == ["value_column"]
    assert not read(as_csv(table), value="Blip").doubts


def test_a_formula_with_no_saved_value_is_named():
    book = openpyxl.Workbook()
    for row in (["Hours", "Wear"], *([hours, f"=A{n}/9"] for n, hours in enumerate(range(9), 2))):
        book.active.append(row)
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match="9 formulas with no saved value"):
        read(file.getvalue())


def test_the_new_formats_are_measured_before_they_are_unpacked():
    with pytest.raises(InputError, match="600,000 rows"):
        read(as_xlsb(LONG, stray=(1_000_000, 16_000)))
    far = b'<table:table-row table:number-rows-repeated="900000"><table:table-cell '
    far += b'office:value-type="float" office:value="1" table:number-columns-repeated="900"/>'
    far += b"</table:table-row></table:table>"

    def ods_with(ending):
        source = zipfile.ZipFile(LOGS / "open_document.ods")
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name in source.namelist():
                archive.writestr(name, source.read(name).replace(b"</table:table>", ending))
        return file.getvalue()

    with pytest.raises(InputError, match="600,000 rows"):
        read(ods_with(far))
    assert read(ods_with(b'</table:table><table:table table:name="Notes">' + far)).runs == 2


@pytest.mark.parametrize(
    ("heading", "site", "is_doubted"),
    [("Cowl", False, True), ("Cowl", True, True), ("Inspector", False, False)],
)
def test_like_units_read_on_one_day_do_not_pass_for_passes_in_silence(heading, site, is_doubted):
    random = np.random.default_rng(0)
    rows = [
        (f"Site {place}", f"F{name}", days, 2 + place + days / 100 + random.normal(0, 0.1))
        for place in range(1 + site)
        for days in range(0, 420, 30)
        for name in range(6)
    ]
    log = pd.DataFrame(rows, columns=["Site", heading, "Days", "Vibration"]).round(2)
    found = read(as_csv(log))
    assert found.unit_count == 1 + site
    assert [heading in doubt.message for doubt in found.doubts] == [True] * is_doubted
    named = read(as_csv(log.rename(columns={heading: "Fan"})))
    doubted = ["Fan" in doubt.message for doubt in named.doubts]
    assert (named.unit_count, doubted) == ((2, [True]) if site else (6, []))
    chosen = read(as_csv(log), unit=["Site", heading])
    assert (chosen.unit_count, chosen.doubts) == (6 * (1 + site), ())
