import csv
import html
import io
import re
import zipfile
from dataclasses import replace
from datetime import date
from urllib.parse import parse_qs
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import openpyxl
import pandas as pd
import plotly.graph_objects as go
import pytest
from pptx import Presentation
from scenarios import DATA, FILTER, GEARBOX_PUMP, dials_for, random_scenario, seeds, wild_scenario

from cbm_core import InputError, __version__, fit_wear, read_readings
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case, Practice
from cbm_core.cases.examples import PAPER, PUMP
from cbm_core.cases.links import from_query
from cbm_core.fitting.samples import SAMPLES
from cbm_core.fleet.clock import Today
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.planning import plan_for
from cbm_core.inputs.units import Units
from cbm_core.model.policy import Inspect
from cbm_core.paper.experiments import recompute
from cbm_core.report.drawing.chart import Axis, Chart, Series
from cbm_core.report.drawing.plotly_figure import Look, plotly_figure
from cbm_core.report.evidence import wear_charts
from cbm_core.report.exports.deck import deck
from cbm_core.report.exports.image import image
from cbm_core.report.exports.plain import csv_file, file_name, writable
from cbm_core.report.exports.text_fitting import height_of, row_height
from cbm_core.report.exports.web_page import web_page
from cbm_core.report.exports.workbook import plain_sheet, workbook
from cbm_core.report.inputs import inputs_table
from cbm_core.report.meeting.content import Report, build_report
from cbm_core.report.meeting.section import Section
from cbm_core.report.policy import cost_charts
from cbm_core.report.studies import simulation_charts, sweep_charts
from cbm_core.report.studies.experiment_charts import experiment_charts, overlays_for
from cbm_core.simulation.budget import simulate_budget
from cbm_core.simulation.paths import simulate_history
from cbm_core.studies.findings import findings_for
from cbm_core.studies.landscape import curves, landscape
from cbm_core.studies.sensitivity import sweep

NAME = "=1+1 <b>*x* $a$ 泵 </script>"
CASE = replace(PAPER, name=NAME, units=Units("=h", "<i>µm", "$^$"), today=Practice(0.3, 7))
BELT = Case(
    "Belt",
    replace(
        GEARBOX_PUMP,
        wear_scale=0.396669,
        wear_shape=0.0399349,
        failure_threshold=14,
        part_spread=0.4068,
        inspection_cost=300,
        preventive_cost=20_000,
        corrective_cost=90_000,
    ),
    Units("day"),
    schedule=Inspect(((0, 270), (5, 150), (8, 90), (10, 50), (11, 30)), 11.9),
)


@pytest.fixture(scope="module")
def report():
    return build_report(findings_for(CASE, [CASE, PUMP]))


def charts_of(report):
    return [chart for section in report.sections for chart in section.charts]


def words_on(slides):
    shapes = [shape for slide in slides for shape in slide.shapes]
    cells = [c for s in shapes if s.has_table for row in s.table.rows for c in row.cells]
    return [item.text_frame.text for item in [*(s for s in shapes if s.has_text_frame), *cells]]


def test_the_deck_has_native_charts_the_inputs_and_no_overlaps(report):
    presentation = Presentation(io.BytesIO(deck(report)))
    slides = list(presentation.slides)
    words = words_on(slides)
    assert report.sections[0].finding in words
    assert f"{NAME} · Cost model: Paper's equations · cbm-dashboard {__version__}" in words
    assert {"Breakdown cost Cc", "350"} <= set(words)
    assert sum(shape.has_chart for slide in slides for shape in slide.shapes) == 7
    for slide in slides:
        boxes = [(s.left, s.top, s.left + s.width, s.top + s.height) for s in slide.shapes]
        for place, (left, top, right, bottom) in enumerate(boxes):
            assert right <= presentation.slide_width
            assert bottom <= presentation.slide_height
            for other in boxes[:place]:
                across, down = (
                    min(right, other[2]) - max(left, other[0]),
                    min(bottom, other[3]) - max(top, other[1]),
                )
                assert min(across, down) <= 1


def test_the_deck_is_wide_throughout_and_built_of_placeholders(report):
    presentation = Presentation(io.BytesIO(deck(report)))
    markup, width = presentation.element.xml, presentation.slide_width
    assert "screen4x3" not in markup
    (listed,) = re.findall(r'<p:notesMasterId r:id="(\w+)"', markup)
    assert presentation.part.rels[listed].reltype.endswith("notesMaster")
    for layout in (presentation.slide_master, *presentation.slide_layouts):
        title = layout.placeholders[0]
        assert 2 * title.left + title.width == pytest.approx(width, rel=1e-3)
    shapes = [shape for slide in presentation.slides for shape in slide.shapes]
    assert all(shape.is_placeholder for shape in shapes)
    assert all(shape.text_frame.text for shape in shapes if shape.has_text_frame)


def test_the_pack_tells_the_whole_story_in_order_with_every_warning():
    readings = read_readings(DATA / "logs" / "sheet_per_unit.xlsx")
    evidence = Evidence("log.xlsx", readings, fit := fit_wear(readings), "steady")
    scenario, schedule = (
        replace(GEARBOX_PUMP, **fit.predictive),
        Inspect(((0, 200), (0.6, 90)), 1),
    )
    case = Case(
        "Pumps",
        scenario,
        Units("day"),
        Practice(100, 0.5),
        schedule=schedule,
        origins={"wear_scale": "fitted"},
    )
    planned = plan_for(advice_for(case), evidence, Today(date(2025, 1, 1), usage=1))
    found = build_report(findings_for(case, [], evidence, planned))
    assert [section.topic for section in found.sections] == [
        *("Results", "Side by side", "Warnings", "Schedule", "Plan", "Fit", "Cost surface"),
        "Cost against risk",
        *("Strategies", "How sure", "Sensitivity", "Readings", "Check against history"),
        *("Breakdown", "Rules of thumb", "Months", "Inputs"),
    ]
    book = openpyxl.load_workbook(io.BytesIO(workbook(found)))
    texts = [
        " ".join(words_on(Presentation(io.BytesIO(deck(found))).slides)),
        " ".join(str(cell) for sheet in book for row in sheet.values for cell in row),
        html.unescape(web_page(found).decode()),
    ]
    wanted = [note.message for note in (*readings.doubts, *evidence.warnings(1.5))]
    assert len(wanted) == 4
    for text in texts:
        assert all(
            part in text
            for part in [*wanted, found.dated, "a year for one unit", "From the readings"]
        )
    assert not {"Warnings", "Fit", "Plan", "Comparison"} & {
        s.topic for s in build_report(findings_for(PAPER)).sections
    }


def test_stacked_bars_in_the_deck_start_at_zero_and_hold_no_formula(report):
    content = deck(report)
    charts = [
        s.chart
        for slide in Presentation(io.BytesIO(content)).slides
        for s in slide.shapes
        if s.has_chart
    ]
    assert [charts[place].value_axis.minimum_scale for place in (0, 2)] == [0, 0]
    archive = zipfile.ZipFile(io.BytesIO(content))
    for name in filter(lambda name: name.endswith(".xlsx"), archive.namelist()):
        sheet = openpyxl.load_workbook(io.BytesIO(archive.read(name))).active
        assert all(cell.data_type != "f" for row in sheet.iter_rows() for cell in row)


def test_axes_in_the_deck_have_few_numbers_and_do_not_flatten_the_curve(report):
    slides = Presentation(io.BytesIO(deck(report))).slides
    _, frontier, *_, breakdown = (s.chart for slide in slides for s in slide.shapes if s.has_chart)
    axis, values = breakdown.value_axis, [v for series in breakdown.series for v in series.values]
    assert 0 <= min(values) - axis.minimum_scale < axis.major_unit
    assert 1 <= (max(values) - axis.minimum_scale) / axis.major_unit <= 5
    axis, values = frontier.value_axis, [v for series in frontier.series for v in series.values]
    assert axis.minimum_scale <= min(values) < 10 * axis.minimum_scale
    assert max(values) <= axis.maximum_scale < 2 * max(values)
    assert frontier._chartSpace.xml.count("c:logBase") == 2


def test_a_risk_a_hair_under_a_power_of_ten_adds_no_empty_decade(report):
    line = Series("Curve", [0.09999, 30], [2, 1], "#000000")
    chart = Chart("Risk", Axis("Risk", log=True, extent=(0.08, 40)), Axis("Cost"), [line])
    slides = Presentation(
        io.BytesIO(deck(replace(report, sections=[Section("A", "B", [], [chart])])))
    ).slides
    (frontier,) = (s.chart for slide in slides for s in slide.shapes if s.has_chart)
    assert frontier.category_axis.minimum_scale == pytest.approx(0.1)


def test_one_long_cell_wraps_and_leaves_the_table_readable():
    slide = list(Presentation(io.BytesIO(deck(build_report(findings_for(BELT))))).slides)[-1]
    (table,) = (shape.table for shape in slide.shapes if shape.has_table)
    cells = [cell for row in table.rows for cell in row.cells]
    assert max(len(cell.text) for cell in cells) > 70
    assert min(cell.text_frame.paragraphs[0].font.size.pt for cell in cells) >= 12
    assert "fraction" in inputs_table(BELT)["Unit"].tolist()


@pytest.mark.parametrize(
    ("extent", "ticks"), [((18, 270), [20, 50, 100, 200]), ((0.9, 150), [1, 3, 10, 30, 100])]
)
def test_a_logarithmic_axis_has_enough_marks(extent, ticks):
    assert Axis("", log=True, extent=extent).ticks() == ticks


def rate_run():
    """Its time unit is no clock's, so it counts only while the machine runs."""
    return advice_for(CASE).outcome.cost_rate / CASE.scenario.running_share


def test_the_workbook_has_numbers_as_numbers_and_text_as_text(report):
    book = openpyxl.load_workbook(io.BytesIO(workbook(report)))
    assert {"Inputs", "Results", "Cost surface", "Sensitivity", "Comparison"} <= set(
        book.sheetnames
    )
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    results = {row[0]: row[1] for row in book["Results"].values}
    assert results["Cost rate ($^$ per =h run)"] == pytest.approx(rate_run(), rel=1e-14)
    assert ("Result, for one unit", NAME, PUMP.name) in [
        row[:3] for row in book["Comparison 2"].values
    ]
    link = list(book["Summary"].values)[-1][1]
    assert from_query(parse_qs(link.removeprefix("?"))).case == CASE


def test_the_html_report_escapes_text_and_loads_nothing(report):
    page = web_page(report).decode()
    markup = re.sub(r"<script\b.*?</script>", "", page, flags=re.DOTALL)
    assert "=1+1 &lt;b&gt;*x* $a$ 泵 &lt;/script&gt;" in markup
    assert "<b>" not in markup
    assert not re.search(r"(src|href)=\"(?!data:)", markup)
    assert markup.count("plotly-graph-div") == len(charts_of(report))
    assert __version__ in markup


def test_every_figure_is_valid_plotly_with_inert_text(report):
    for chart in charts_of(report):
        text = go.Figure(plotly_figure(chart, 300).to_dict()).to_json()
        assert "$" not in text
        assert not re.search(r"(<|u003c)i(>|\\u003e)", text)


def test_images_are_slide_sized_on_white_and_keep_text_as_typed(report):
    chart = charts_of(report)[1]
    pixels = matplotlib.image.imread(io.BytesIO(image(chart, "png", NAME)))
    assert pixels.shape[:2] == (1080, 1920)
    assert (pixels[0, 0] == 1).all()
    texts = set(ElementTree.fromstring(image(chart, "svg", NAME)).itertext())
    assert {NAME, chart.title, "Cost rate ($^$ per =h run)"} <= texts


def test_csv_holds_the_numbers_and_no_formula(report):
    chart = next(one for one in report.sections if one.topic == "Comparison").charts[0]
    rows = list(csv.reader(io.StringIO(csv_file(chart.data()).decode("utf-8-sig"))))
    assert rows[1][0] == f"'{NAME}"
    assert sum(map(float, rows[1][1:])) == pytest.approx(rate_run())


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (NAME, "1-1-b-x-a-泵-script_x.png"),
        ("../..", "x.png"),
        ("हिंदी पंप", "हिंदी-पंप_x.png"),
        ("泵" * 60, "泵" * 30 + "_x.png"),
    ],
)
def test_file_names_are_safe_and_keep_any_script(name, expected):
    assert file_name(name, "x", extension="png") == expected


def test_advice_not_to_inspect_lists_no_inspections():
    case = Case("Dear to inspect", replace(GEARBOX_PUMP, inspection_cost=20_000))
    book = openpyxl.load_workbook(io.BytesIO(workbook(build_report(findings_for(case, [])))))
    results = {row[0]: row[1] for row in book["Results"].values}
    assert results["Age at change (time units)"] == pytest.approx(advice_for(case).policy.age)
    assert results["Inspections (per cycle)"] == 0
    assert "Inspection interval τ (time units)" not in results


@pytest.mark.parametrize("seed", seeds(5))
@pytest.mark.slow
def test_any_scenario_exports_finite_figures(seed):
    case = Case("Any", wild_scenario(seed) if seed % 2 else random_scenario(seed + 500, 2000))
    try:
        advice_for(case)
    except InputError as error:
        assert "No feasible policy" in str(error)
        return
    found = build_report(findings_for(case, [case]))
    words = words_on(Presentation(io.BytesIO(deck(found))).slides)
    book = openpyxl.load_workbook(io.BytesIO(workbook(found)))
    words += [str(cell) for sheet in book for row in sheet.values for cell in row]
    words.append(re.sub(r"<script\b.*?</script>", "", web_page(found).decode(), flags=re.DOTALL))
    for chart in charts_of(found):
        words += ElementTree.fromstring(image(chart, "svg")).itertext()
    assert not re.search(r"\b(nan|inf)\b", " ".join(words), re.IGNORECASE)


def test_the_charts_of_every_other_page_export_too():
    readings = read_readings(next(iter(SAMPLES.values())).csv)
    advice, dial = advice_for(PUMP), dials_for(PUMP, True)["demand_rate"]
    fit, run = fit_wear(readings), (PUMP.scenario, advice.policy)
    paths, aged = simulate_history(*run, 3, seed=0), advice_for(Case("Filter", FILTER))
    drawn = [
        cost_charts.cost_slice(advice, curves(advice, landscape(advice)), "interval"),
        cost_charts.age_chart(aged, curves(aged, landscape(aged)).by_age),
        *sweep_charts.sensitivity_charts(dial.about, sweep(advice, dial, [2000, 3000]), CASE),
        *(
            chart
            for count in (1, 2, 3, 4)
            for chart in experiment_charts(recompute(count, overlays_for(count)))
        ),
        simulation_charts.wear_history(paths, PUMP, advice.policy),
        simulation_charts.stock_history(paths, PUMP),
        *simulation_charts.budget_charts(simulate_budget(*run, 1000, seed=0), CASE.units),
        wear_charts.readings_chart(readings, fit, 900, CASE.units),
        wear_charts.probability_plot(readings, fit),
        wear_charts.life_chart(fit, 300, CASE.units),
    ]
    for chart in drawn:
        go.Figure(plotly_figure(chart, 300, Look(1.3, dark=True, narrow=True)).to_dict())
        texts = set(ElementTree.fromstring(image(chart, "svg")).itertext())
        assert {chart.title, chart.x.title, chart.y.title} <= texts
        assert chart.x.title in csv_file(chart.data()).decode().splitlines()[0]


def test_no_name_overflows_a_slide_or_breaks_a_file():
    name = "\x01\uffff" + "A very long name indeed " * 4
    table = pd.DataFrame({"Unit": [name] * 30, "Why": [name * 2] * 30, "Size": range(30)})
    chart = Chart(
        name, Axis("x"), Axis("y"), [Series(name + n, [0, 1], [0, 1], "#000000") for n in "abc"]
    )
    sections = [
        Section(name * 3, "Plan", [name] * 6, table=table),
        Section(name, "Fit", [], [chart]),
    ]
    report = writable(Report(name[:60], "today", "", "", sections))
    for slide in Presentation(io.BytesIO(deck(report))).slides:
        for shape in slide.shapes:
            if shape.has_table:
                widths = [column.width.inches for column in shape.table.columns]
                sizes = {
                    cell.text_frame.paragraphs[0].font.size.pt for cell in shape.table.iter_cells()
                }
                assert min(sizes) >= 11
                rows = ([cell.text for cell in row.cells] for row in shape.table.rows)
                assert (
                    shape.top.inches + sum(row_height(row, widths, int(max(sizes))) for row in rows)
                    < 6.98
                )
            elif (
                shape.has_text_frame
                and (size := next(iter(shape.text_frame.paragraphs[0].runs), None))
                and size.font.size
            ):
                lines = shape.text_frame.text.splitlines()
                assert (
                    height_of(lines, shape.width.inches, size.font.size.pt) <= shape.height.inches
                )
    assert ElementTree.fromstring(image(chart, "svg", name)).tag.endswith("svg")
    assert openpyxl.load_workbook(io.BytesIO(workbook(report)))["Plan"].max_row == 31


def test_rows_that_a_sheet_cannot_hold_carry_on_in_the_next(monkeypatch):
    monkeypatch.setattr("cbm_core.report.exports.workbook.ROWS_A_SHEET", 4)
    book = openpyxl.load_workbook(io.BytesIO(plain_sheet(pd.DataFrame({"N": range(10)}), "Plan")))
    assert [value for sheet in book for (value,) in list(sheet.values)[1:]] == list(range(10))
    assert {(sheet.freeze_panes, sheet.page_setup.fitToHeight) for sheet in book} == {("A2", 0)}


@pytest.mark.parametrize("engine", ["openpyxl", "calamine"])
def test_a_long_table_is_written_as_a_short_one_is_and_with_progress(monkeypatch, engine):
    names = ["=1+1", " <b> & 'Ø' ", None, "a\nb", "007", "x"] * 2
    days = pd.date_range("2026-01-01", periods=12, freq="30h").where(np.arange(12) != 4)
    wears = [np.nan, np.inf, 1e-30, -2.5, *np.arange(8) / 7]
    table, shares = pd.DataFrame({"Unit": names, "Due": days, "Wear": wears, "N": range(12)}), []
    short = plain_sheet(table, "Plan")
    monkeypatch.setattr("cbm_core.report.exports.workbook._LONG", 5)
    monkeypatch.setattr("cbm_core.report.exports.long_tables._ROWS_AT_ONCE", 4)
    long = plain_sheet(table, "Plan", shares.append)
    found = [pd.read_excel(io.BytesIO(book), engine=engine, dtype=object) for book in (short, long)]
    pd.testing.assert_frame_equal(*found)
    assert found[1]["Due"][1] == days[1]
    assert shares == [0, 1 / 3, 2 / 3]
