from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dashboard import Dashboard

from cbm_core import PAPER_EXAMPLE, cost_surface, optimize, reproduce_tables
from cbm_core.paper import experiments
from cbm_core.paper.as_printed import printed_surface
from cbm_core.paper.experiments import FIGURES, recompute
from cbm_core.paper.incremental import incremental_search
from cbm_core.report.studies.experiment_charts import experiment_charts

PRINTED = pd.read_csv(Path(experiments.__file__).with_name("paper_tables.csv"))


def test_all_37_rows_match_khatab_2019():
    ours, expected = reproduce_tables(), PRINTED.copy()
    assert list(ours.columns) == list(PRINTED.columns)
    assert len(ours) == 37
    # Table 1 misprints two figures that Table 6 gives for the same policy.
    expected.loc[0, ["maintenance_cost", "lot_size"]] = 351.18, 209.63
    odd = (PRINTED["table"] == 3) & (PRINTED["interval"] == 0.05)
    gaps = (ours[FIGURES] - expected[FIGURES]).abs()
    assert (gaps[~odd] <= 0.05).all(axis=None)
    assert (gaps[odd] <= (0.004 * expected[FIGURES][odd]).clip(lower=0.05)).all(axis=None)


def test_the_printed_costs_are_not_used(monkeypatch):
    before = reproduce_tables()
    experiments.recomputed.cache_clear()
    monkeypatch.setattr(
        experiments, "_printed", lambda: PRINTED.assign(**dict.fromkeys(FIGURES, 0))
    )
    pd.testing.assert_frame_equal(reproduce_tables(), before)


def test_algorithm_1_finds_the_printed_optimum():
    best = incremental_search(PAPER_EXAMPLE, printed_surface)
    assert (best.interval, best.threshold, round(best.cost_rate, 2)) == (0.22, 9.13, 93.18)


@pytest.mark.parametrize(
    "change", [{}, {"preventive_cost": 60}, {"model": "exact", "inspection_cost": 6}]
)
def test_algorithm_1_agrees_with_optimize_to_within_its_step(change):
    scenario = replace(PAPER_EXAMPLE, **change)
    found = incremental_search(scenario, cost_surface)
    assert found.interval == pytest.approx(optimize(scenario).interval, abs=0.01)
    at_that_interval = optimize(scenario, interval=found.interval)
    assert found.threshold == pytest.approx(at_that_interval.threshold, abs=0.01)


def test_nothing_is_infeasible_as_printed_when_there_are_no_limits():
    assert printed_surface(PAPER_EXAMPLE, np.geomspace(0.04, 2, 30), [15]).feasible.all()


def test_algorithm_1_keeps_to_the_maintenance_duration():
    found = incremental_search(replace(PAPER_EXAMPLE, maintenance_duration=2.6), cost_surface)
    assert 3 * found.run_length >= 2.6


@pytest.mark.parametrize("experiment", [1, 2, 4, 5, 6, 7])
def test_the_recomputed_line_runs_through_the_printed_markers(experiment):
    line, *_, printed = experiment_charts(recompute(experiment, ["exact"]))[0].series
    assert (printed.name, printed.line) == ("Printed", None)
    on_line = dict(zip(line.x, line.y, strict=True))
    assert [on_line[x] for x in printed.x] == pytest.approx(printed.y, rel=0.004)


def test_experiment_1_says_why_its_low_threshold_is_1():
    at_1, at_2 = printed_surface(PAPER_EXAMPLE, [0.55], [1, 2]).cost_rate[0]
    said = f"Xp = 1 gives the printed cost of {at_1:.2f}, and Xp = 2 gives {at_2:.2f}."
    assert said in Dashboard().go("paper_experiments").text
