import json
from dataclasses import replace

import numpy as np
import pytest
from scenarios import DATA

from cbm_core import InputError, Scenario, advise, advise_line, evaluate, optimize
from cbm_core.lines.line import with_the_stop
from cbm_core.lines.rounds import long_run
from cbm_core.model.policy import Rule

REFERENCE = json.loads((DATA / "line_costs.json").read_text())
PART = Scenario(
    wear_scale=0.5,
    wear_shape=0.5,
    failure_threshold=10,
    inspection_cost=20,
    preventive_cost=1000,
    corrective_cost=9000,
    downtime_cost=100,
)
OTHERS = [
    {},
    {"wear_curve": ((0, 1), (10, 4)), "part_spread": 0.3},
    {"onset_time": 30, "gauge_error": 0.6, "miss_chance": 0.1, "failure_variation": 0.1},
    {"repairs": 2, "repair_cost": 100, "repair_wear": 2, "repair_speed": 1.2, "setup_cost": 40},
    {
        "worn_defect_share": 0.2,
        "failed_defect_share": 0.2,
        "worn_defect_cost": 900,
        "quality_threshold": 3,
        "defects_rise": True,
    },
    {"max_failure_probability": 0.002},
]


@pytest.mark.parametrize("case", REFERENCE)
def test_the_rules_are_near_the_best_and_the_simulation_meets_the_reference(case):
    parts = [Scenario(**part) for part in case["parts"]]
    found = advise_line(parts, case["stop_cost"], case["interval"], case["shutdown_every"])
    assert found.cost_rate <= 1.03 * case.get("least_cost_of_any_policy", case["their_cost"])
    assert found.standard_error < 0.005 * found.cost_rate
    theirs = long_run(found.line, [Rule(*rule) for rule in case["good_rules"]])
    assert theirs.cost_rate == pytest.approx(case["their_cost"], rel=0.015)


@pytest.mark.parametrize("others", OTHERS)
def test_one_part_with_no_shutdown_is_the_exact_solvers(others):
    part = replace(PART, **others)
    found, alone = advise_line([part], 2000, 2), with_the_stop(part, 2000)
    exact = evaluate(alone, 2, found.rules[0].threshold)
    assert (
        abs(found.cost_rate - exact.cost_rate)
        < 4 * found.standard_error + 0.003 * exact.cost_rate * part.has_faults
    )
    assert exact.feasible
    assert exact.cost_rate < 1.03 * optimize(alone, interval=2).cost_rate


def test_a_part_with_no_gauge_goes_by_its_age():
    part = replace(PART, can_inspect=False, failure_stops=True)
    found, alone = advise_line([part], 500, 1), advise(with_the_stop(part, 500))
    assert found.rules[0].threshold == pytest.approx(alone.policy.age, rel=0.15)
    assert found.cost_rate == pytest.approx(alone.outcome.cost_rate, rel=0.03)


def test_a_mixed_line_keeps_to_its_limits_beats_its_parts_alone_and_repeats():
    parts = [
        replace(PART, wear_shape=0.3 + 0.1 * place, **others) for place, others in enumerate(OTHERS)
    ]
    parts[0] = replace(parts[0], max_interval=3, lead_time=1, failure_stops=True)
    found = advise_line(parts, 8000, shutdown_every=26)
    assert found.interval <= 3
    assert 26 / found.interval == pytest.approx(round(26 / found.interval))
    assert found.results.failure_shares[-1] <= 0.002
    assert found.cost_rate < 0.7 * sum(
        advise(with_the_stop(part, 8000)).outcome.cost_rate for part in parts
    )
    assert [note.message for note in found.notes] == [
        "A line does not count the lead time of part 1."
    ]
    assert advise_line(parts, 8000, shutdown_every=26) == found


def test_the_chosen_interval_is_about_as_good_as_any():
    parts = [PART, replace(PART, wear_shape=0.9, inspection_cost=90)]
    costs = [advise_line(parts, 5000, interval).cost_rate for interval in (0.5, 1, 2, 3, 4, 6)]
    assert advise_line(parts, 5000).cost_rate < 1.02 * min(costs)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (([], 1), "0 parts"),
        (([PART] * 21, 1), "21 parts"),
        ((PART, 1), "list of Scenarios"),
        (([PART], -1), "stop_cost"),
        (([PART], np.nan), "stop_cost"),
        (([PART], 1, 0), "interval"),
        (([PART], 1, 3, 10), "does not divide"),
        (([replace(PART, max_interval=2)], 1, 3), "max_interval"),
        (([PART, replace(PART, wear_shape=1e-5)], 1), "No round suits"),
        (
            ([replace(PART, sudden_rate=0.01, max_failure_probability=0.001)], 1, 2),
            "failure chance limit",
        ),
    ],
)
def test_bad_input_names_its_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        advise_line(*given)
