"""Today's practice is any policy, and is charged only for what it does."""

from dataclasses import replace

import pytest
from scenarios import GEARBOX_PUMP

from cbm_core import InputError, evaluate, simulate
from cbm_core.advice.choice import advice_for, check_today
from cbm_core.cases.case import Case, Practice
from cbm_core.cases.examples import PAPER
from cbm_core.inputs.units import Units
from cbm_core.model.policy import FixedAge
from cbm_core.report.meeting.content import build_report
from cbm_core.report.policy.heatmap import advice_heatmap
from cbm_core.studies.findings import findings_for
from cbm_core.studies.landscape import landscape

PUMP = Case("Pump", GEARBOX_PUMP, Units("week", "mm", "€"))
AGED, LEFT = Practice(kind="fixed_age", age=45), Practice(kind="run_to_failure")


def test_a_fixed_age_pays_for_no_inspection():
    today = advice_for(replace(PUMP, today=AGED)).today
    inspected = evaluate(GEARBOX_PUMP, 45, 0)
    assert today.outcome.inspection_cost == 0
    assert today.cost_rate == pytest.approx(
        inspected.cost_rate - inspected.inspection_cost / inspected.cycle_length
    )
    run = simulate(GEARBOX_PUMP, FixedAge(45))
    assert abs(run.cost_rate - today.cost_rate) < 4 * run.standard_error


def test_running_to_failure_costs_a_breakdown_in_each_life():
    today = advice_for(replace(PUMP, today=LEFT)).today
    assert today.cost_rate == pytest.approx(25_000 / GEARBOX_PUMP.mean_life, rel=1e-5)


@pytest.mark.parametrize(
    ("practice", "words"),
    [(AGED, "change the part every 45 weeks; do not inspect"), (LEFT, "run it until it fails")],
)
def test_it_is_in_the_pack_but_has_no_place_on_the_heatmap(practice, words):
    found = findings_for(replace(PUMP, today=practice))
    assert build_report(found).sections[1].finding.startswith(f"Today: {words}")
    chart = advice_heatmap(found.advice, landscape(found.advice))
    assert not [one for one in chart.series if one.name.startswith("Today")]


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (replace(PAPER, today=AGED), "cover only inspection"),
        (Case("Hidden", replace(GEARBOX_PUMP, failure_stops=False), today=LEFT), "never found"),
        (replace(PUMP, today=replace(AGED, age=-1)), "Today's age at change is -1"),
    ],
)
def test_one_that_cannot_be_costed_says_why_and_shows_no_saving(case, cause):
    assert advice_for(case).today is None
    with pytest.raises(InputError, match=cause):
        check_today(case)
