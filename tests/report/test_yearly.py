"""Money and failures a year, for a machine that stands idle while its stock is used."""

from dataclasses import replace

import pytest

from cbm_core import Scenario
from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case
from cbm_core.cases.examples import PAPER
from cbm_core.fleet.clock import usual_usage
from cbm_core.fleet.plant import Summary
from cbm_core.inputs.units import Units
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import FixedAge
from cbm_core.report.policy.cost_charts import breakdown
from cbm_core.report.policy.fault_account import payback
from cbm_core.report.policy.sentences import key_figures
from cbm_core.report.wording import cost_rate, failures_a_year, yearly
from cbm_core.studies.faults import sensor_saving, with_a_sensor
from cbm_core.studies.simulated import usual_horizon

DIE = Case(
    "Die",
    Scenario(
        wear_scale=0.004,
        wear_shape=1.25e-4,
        failure_threshold=0.2,
        inspection_cost=400,
        preventive_cost=2200,
        corrective_cost=15000,
        failure_stops=True,
        demand_rate=0.6,
    ),
    Units("stroke", "mm", "$", per_year=3e6),
)


def test_a_year_holds_as_many_runs_as_fit_in_the_strokes_run():
    outcome = outcome_of(DIE.scenario, FixedAge(244_096))
    runs = 3e6 / outcome.run_length
    assert yearly(DIE, outcome.cost_rate).startswith(
        f"${round(runs * outcome.maintenance_cost, -2):,.0f} a"
    )
    each = 1e3 * outcome.maintenance_cost / outcome.run_length
    assert cost_rate(DIE, outcome.cost_rate) == f"${each:.2f} per 1,000 strokes run"
    assert sum(sum(bars.values) for bars in breakdown(outcome, DIE).series) == pytest.approx(each)
    worn_out = outcome_of(DIE.scenario, FixedAge(1e7))
    assert failures_a_year(DIE, worn_out) == f"{3e6 / worn_out.run_length:.1f}"


@pytest.mark.parametrize("units", [DIE.units, Units("stroke"), Units("hour", per_year=4000)])
def test_stock_that_costs_nothing_to_hold_changes_no_figure_for_the_same_running(units):
    case = replace(DIE, units=units)
    busy = replace(case, scenario=replace(DIE.scenario, demand_rate=1))

    def figures(case):
        advice = advice_for(case)
        shown = key_figures(advice)
        return [
            [text for name, text in shown.items() if name.startswith(("Cost a year", "Failures"))],
            Summary("", case, advice, None).cost,
            usual_usage(case),
            payback(500, advice.outcome.cost_rate / 10, case),
            units.is_counter and usual_horizon(advice.outcome, case),
            units.is_counter and cost_rate(case, advice.outcome.cost_rate).split(" run")[0],
        ]

    for stocked, unstocked in zip(figures(case), figures(busy), strict=True):
        assert stocked == (pytest.approx(unstocked) if type(unstocked) is float else unstocked)


def test_more_hours_run_than_the_demand_leaves_room_for_get_a_note():
    def codes(hours):
        case = replace(DIE, units=Units("hour", per_year=hours))
        return [note.code for note in advice_for(case).notes]

    assert "runs_more_than_it_sells" in codes(6000)
    assert "runs_more_than_it_sells" not in codes(5000)


def test_a_sensor_is_costed_on_the_same_model_as_the_advice():
    advice, sensor = advice_for(PAPER), with_a_sensor(PAPER.scenario)
    assert (sensor.cost_rate, sensor_saving(advice, sensor)) == pytest.approx(
        (90.40, 1.24), abs=0.01
    )
