"""Why the advice is what it is, what it leads to, and how the pack tells it."""

import io
import re
from dataclasses import replace

import pytest
from dashboard import Dashboard
from pptx import Presentation
from scenarios import FILTER, GEARBOX_PUMP, dials_for, random_plant, seeds
from scenarios import STEP_PRESS as PRESS

from cbm_core import InputError, simulate
from cbm_core.advice.choice import advice_for, advice_or_none
from cbm_core.cases.case import Case, Practice
from cbm_core.cases.examples import BEARING, FAN, PAPER
from cbm_core.inputs.units import Units
from cbm_core.model.policy import Inspect
from cbm_core.report.exports.deck import deck
from cbm_core.report.meeting.content import build_report, footnote_for
from cbm_core.report.policy import cost_charts
from cbm_core.report.policy.reason import reason_for
from cbm_core.report.policy.sentences import headline, key_figures
from cbm_core.report.policy.side_by_side import policies_beside, side_by_side_table
from cbm_core.report.studies import sweep_charts
from cbm_core.report.studies.tradeoff_account import price_of_halving
from cbm_core.studies.experiments import with_a_cost_swept, with_one_held
from cbm_core.studies.findings import findings_for
from cbm_core.studies.landscape import curves, landscape
from cbm_core.studies.reasons import trades_for
from cbm_core.studies.sensitivity import sweep
from cbm_core.studies.tradeoffs import frontier

PUMP = Case("Pump", GEARBOX_PUMP, Units("week", "mm", "€"))


def pump_with(**changes):
    return replace(PUMP, scenario=replace(GEARBOX_PUMP, **changes))


def reason(case):
    return reason_for(advice := advice_for(case), trades_for(advice))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (PUMP, "Looking less often adds more in breakdowns than it saves in inspections"),
        (PUMP, "changing later adds more in breakdowns than it saves in planned changes."),
        (PRESS, "changing later runs into scrap, which starts at 0.15 mm."),
        (
            pump_with(max_interval=8),
            "Looking less often would break the longest interval allowed, 8 weeks;",
        ),
        (pump_with(max_failure_probability=0.001), "would break the failure chance limit of 0.1"),
        (pump_with(inspection_cost=900), "acting on readings adds more in inspections"),
        (pump_with(corrective_cost=2500), "Changing at a fixed age adds more in planned changes"),
        (
            replace(PUMP, today=Practice(8, None, "interval")),
            "Today's interval is locked; changing",
        ),
        (
            replace(PUMP, schedule=Inspect(((0, 40), (0.6, 12)), 1)),
            "Going without the schedule would save",
        ),
    ],
)
def test_the_reason_is_worked_out_from_the_results(case, words):
    assert words in reason(case)


@pytest.mark.parametrize("seed", seeds(12))
def test_any_advice_has_a_reason_of_one_sentence(seed):
    advice = advice_or_none(Case("Any", random_plant(seed, most_steady=100), PUMP.units))
    if (
        advice
        and not headline(advice).startswith("There is")
        and "as often as" not in headline(advice)
    ):
        assert re.fullmatch(r"[A-Z]([^.]|\.\d)+\.", reason_for(advice, trades_for(advice)))


def test_the_curves_components_add_up_and_mark_where_scrap_starts():
    advice = advice_for(PRESS)
    chart = cost_charts.cost_slice(advice, curves(advice, landscape(advice)), "threshold")
    *parts, total, mark, _ = chart.series
    assert sum(part.y for part in parts) == pytest.approx(total.y)
    assert (mark.name, mark.x[0]) == ("Scrap starts", 0.15)


def test_the_managers_figures_agree_with_a_count_by_hand():
    case = replace(PRESS, today=Practice(kind="fixed_age", age=100))
    table = side_by_side_table(policies_beside(advice := advice_for(case)), case)
    today, ours = (
        dict(zip(table.iloc[:, 0], table[name], strict=True)) for name in table.columns[1:]
    )
    # 4,000 hours make 40 changes, each with 3,000 of its own cost and 4 hours at 300.
    assert [today[name] for name in ("Planned changes", "Downtime", "Hours down")] == [
        "€120,000",
        "€48,000",
        "160",
    ]
    assert today["Availability"] == f"{100 * 4000 / 4160:.2f}\u00a0%"
    assert (ours["Number of inspections"], ours["Inspector's hours"]) == ("80", "40")
    run = simulate(case.scenario, advice.policy)
    share = run.quality_cost / 1.8 / (1800 * run.run_length)
    assert float(ours["Scrap share"][:-2]) / 100 == pytest.approx(share, rel=0.05)


def test_compare_shows_lost_production_as_downtime():
    page = Dashboard(PRESS).go("compare").set("multiselect", "Compare it", [FAN.name])
    assert re.search(r"Downtime \(€ per cycle\)</td><td[^>]*>1,5\d\d<", page.text)


def test_what_says_nothing_is_not_shown():
    advice = advice_for(PRESS)
    assert "under 1 in 100 years, from wear" in key_figures(advice).values()
    assert "Halving" not in price_of_halving(advice, frontier(advice))
    dial = dials_for(PRESS, symbols=False)["corrective_cost"]
    for chart in sweep_charts.sensitivity_charts(
        dial.about, sweep(advice, dial, [1e4, 2e4]), PRESS
    )[:3]:
        assert chart.y.extent[1] > 1.1 * chart.y.extent[0]
    switches = [
        [one.label for one in Dashboard(case).app.sidebar.get("segmented_control")]
        for case in (PAPER, BEARING)
    ]
    assert switches == [["Cost model"], []]


def test_the_view_holds_still_until_the_advice_would_leave_it():
    first = landscape(advice_for(PAPER)).view

    def after(**changes):
        advice = advice_for(replace(PAPER, scenario=replace(PAPER.scenario, **changes)))
        view = landscape(advice, first).view
        assert view.holds(advice.outcome.interval, advice.outcome.threshold)
        assert view.costs[0] <= advice.outcome.cost_rate < view.costs[1]
        return view

    assert after(wear_scale=18) == after(corrective_cost=300) == first
    assert after(inspection_cost=5000).intervals != first.intervals
    assert after(failure_threshold=60).thresholds != first.thresholds
    assert after(failure_threshold=2).thresholds != first.thresholds


@pytest.mark.parametrize("breakdown", [0, 1000])
def test_the_view_does_not_chase_an_optimum_that_is_not_there(breakdown):
    first = landscape(advice_for(FAN)).view
    cheap = replace(FAN, scenario=replace(FAN.scenario, corrective_cost=breakdown))
    view = landscape(advice_for(cheap), first).view
    assert view.intervals == first.intervals
    assert view.costs[0] > 1


def test_the_experiments_are_the_same_studies_of_another_machine():
    advice = advice_for(PRESS)
    assert list(with_one_held(advice, 1).cases) == [0.25, 0.017]
    assert list(with_one_held(advice, 2).cases) == [11, 180]
    dial, points = with_a_cost_swept(advice, 6)
    assert (dial.name, [point.value for point in points]) == (
        "inspection_cost",
        [45, 180, 360, 540, 900, 1350],
    )
    assert with_a_cost_swept(advice, 4)[0].name == "worn_defect_cost"
    with pytest.raises(InputError, match="“holding cost”, which plays no part"):
        with_a_cost_swept(advice_for(PUMP), 7)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [PRESS, Case("Filter", FILTER, PUMP.units), BEARING], ids=lambda c: c.name
)
def test_every_experiment_is_drawn_for_another_machine_or_says_why_not(case):
    page = Dashboard(case).go("paper_experiments")
    for number in range(1, 8):
        page.set("segmented_control", "Experiment", number)
        assert page.figures or "plays no part in this machine" in page.text
        assert "Printed" not in page.text


def test_the_second_slide_is_the_advice_why_and_today_and_a_lone_warning_gets_no_slide():
    case = replace(PRESS, scenario=replace(PRESS.scenario, quality_threshold=None))
    found = findings_for(case)
    (warning,) = found.advice.notes
    slides = list(Presentation(io.BytesIO(deck(build_report(found)))).slides)
    words = [
        "\n".join(s.text_frame.text for s in slide.shapes if s.has_text_frame) for slide in slides
    ]
    assert words[1].startswith(headline(found.advice))
    assert reason(case) in words[1]
    (chart,) = (shape.chart for shape in slides[1].shapes if shape.has_chart)
    assert {name.split(":")[0].strip() for name in chart.plots[0].categories} == {
        "Today's practice",
        "The advice",
    }
    assert warning.message in words[2]
    (table,) = (shape for shape in slides[2].shapes if shape.has_table)
    assert (table.top + sum(row.height for row in table.table.rows)) / 914_400 < 6.9
    assert not any("comes with" in text for text in words)
    assert "€66,900 a year (41.5\u00a0%) less than today's" in footnote_for(advice_for(PRESS))
