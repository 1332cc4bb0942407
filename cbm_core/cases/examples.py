"""Scenarios to start from. All but the paper's are made up."""

from dataclasses import replace
from functools import partial

from cbm_core.cases.case import TRACKED, Case, Hours, Practice, Repairing
from cbm_core.inputs.units import Units
from cbm_core.model.gauge import Gauge
from cbm_core.model.scenario import PAPER_EXAMPLE, Scenario

_LEAST_SHARED = 5  # Values in common with an example. Fewer could be chance.

_example = partial(Case, origins=dict.fromkeys(TRACKED, "example"))
PAPER = _example("The paper's example", PAPER_EXAMPLE)
FAN = _example(
    "Fan bearing that stops (illustrative)",
    Scenario(
        wear_scale=0.2,
        wear_shape=0.3,
        failure_threshold=5.3,
        inspection_cost=90,
        preventive_cost=3200,
        corrective_cost=21000,
        failure_stops=True,
        lead_time=2,
    ),
    Units("week", "mm/s", "€"),
    Practice(26, 2.7),
    Gauge(new_reading=1.8),
)
CUTTING_TOOL = _example(
    "Cutting tool (illustrative)",
    Scenario(
        wear_scale=12,
        wear_shape=1.5,
        failure_threshold=300,
        production_rate=60,
        demand_rate=45,
        inspection_cost=6,
        preventive_cost=140,
        corrective_cost=650,
        setup_cost=40,
        holding_cost=0.02,
        worn_defect_share=0.02,
        worn_defect_cost=8,
        failed_defect_share=0.35,
        failed_defect_cost=14,
        quality_threshold=220,
    ),
    Units("hour", "µm", "$"),
    Practice(6, 200),
)
PUMP = _example(
    "Slurry pump (illustrative)",
    Scenario(
        wear_scale=0.25,
        wear_shape=0.06,
        failure_threshold=3,
        production_rate=2400,
        demand_rate=2400,
        inspection_cost=180,
        preventive_cost=4200,
        corrective_cost=19000,
        holding_cost=0,
        worn_defect_share=0.04,
        worn_defect_cost=0.15,
        failed_defect_share=0.3,
        failed_defect_cost=0.6,
        quality_threshold=2,
    ),
    Units("day", "mm", "€"),
    Practice(60, 2),
)
CONVEYOR_BELT = _example(
    "Conveyor belt (illustrative)",
    Scenario(
        wear_scale=0.35,
        wear_shape=0.4,
        failure_threshold=12,
        production_rate=50000,
        demand_rate=48000,
        inspection_cost=900,
        preventive_cost=85000,
        corrective_cost=310000,
        holding_cost=0.004,
        worn_defect_share=0.001,
        worn_defect_cost=6,
        failed_defect_share=0.03,
        failed_defect_cost=12,
        quality_threshold=9,
        maintenance_duration=0.5,
    ),
    Units("week", "mm", "$"),
    Practice(26, 8),
    Gauge(new_reading=16, falls=True),
)
BEARING = _example(
    "Fan bearing (illustrative)",
    Scenario(
        wear_scale=0.9006,
        wear_shape=3.4978,
        failure_threshold=9,
        inspection_cost=40,
        preventive_cost=1500,
        corrective_cost=15000,
        failure_stops=True,
        onset_time=36,
        gauge_error=0.3,
        miss_chance=0.1,
    ),
    Units("month", "mm/s", "€"),
    Practice(3, 5),
    Gauge(new_reading=2),
)
PRESS = _example(
    "Stamping press (illustrative)",
    Scenario(
        wear_scale=0.006,
        wear_shape=0.1,
        failure_threshold=0.25,
        production_rate=1800,
        demand_rate=1200,
        inspection_cost=120,
        preventive_cost=12000,
        corrective_cost=32000,
        failure_stops=True,
        setup_cost=300,
        holding_cost=0.000004,
        worn_defect_share=0.04,
        worn_defect_cost=1.8,
        failed_defect_share=0.04,
        failed_defect_cost=1.8,
        quality_threshold=0.1,
        defects_rise=True,
        repairs=3,
        repair_cost=2400,
        repair_wear=0.02,
        repair_speed=1.1,
    ),
    Units("hour", "mm", "€", per_year=4000),
    Practice(80, 0.16),
    hours=Hours(
        {"inspection_cost": 0.25, "preventive_cost": 4, "corrective_cost": 30, "repair_cost": 4},
        300,
        0.5,
    ),
    repairing=Repairing("regrind", "die"),
)
EXAMPLES = {
    case.name: case for case in (PAPER, PRESS, FAN, CUTTING_TOOL, PUMP, CONVEYOR_BELT, BEARING)
}


def with_inferred_origins(case: Case) -> Case:
    """Where a file or link does not say: values that it shares with an example came from there."""
    for example in EXAMPLES.values():
        given = vars(example.scenario)
        shared = [n for n in TRACKED if given.get(n) and given[n] == getattr(case.scenario, n)]
        if len(shared) >= _LEAST_SHARED:
            return replace(case, origins=dict.fromkeys(shared, "example"))
    return case
