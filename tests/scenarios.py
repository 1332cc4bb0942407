"""Seeded scenarios over the whole stated range, for the property tests."""

import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from cbm_core import Scenario
from cbm_core.cases.case import Hours, Repairing
from cbm_core.cases.dials import dials_of
from cbm_core.cases.examples import PRESS
from cbm_core.cases.importing import machine_of
from cbm_core.cases.machine import Machine
from cbm_core.cases.resolving import Description, case_of
from cbm_core.model.scenario import DEFAULTS, REPAIR_FIELDS
from cbm_core.model.wear import Wear

DATA = Path(__file__).parent / "data"
REFERENCE = json.loads((DATA / "costs.json").read_text())
PLANT_REFERENCE = json.loads((DATA / "plant_costs.json").read_text())
COSTS = ("inspection_cost", "preventive_cost", "corrective_cost", "setup_cost", "holding_cost")
COSTS += ("worn_defect_cost", "failed_defect_cost")


def seeds(count):
    """CBM_TEST_SCALE=20 runs twenty times as many."""
    return range(count * int(os.environ.get("CBM_TEST_SCALE", "1")))


def random_scenario(seed, most_steady=1e5, corners=True):
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def sometimes(chance):
        return corners and random.random() < chance

    steadiness = between(0.01, most_steady)
    if sometimes(0.1):
        steadiness = float(random.choice([0.01, most_steady]))
    life, demand = steadiness + 0.5, between(1, 100) / (steadiness + 0.5)
    production = demand * (1 if sometimes(0.25) else between(1.05, 8))
    output, share = production * life, random.uniform(0.05, 1)
    values = {
        "wear_scale": 1,
        "wear_shape": 1,
        "failure_threshold": steadiness,
        "production_rate": production,
        "demand_rate": demand,
        "inspection_cost": between(0.05, 50),
        "preventive_cost": 100,
        "corrective_cost": between(70, 3000),
        "setup_cost": between(5, 200) * (random.random() < 0.3),
        "holding_cost": between(1, 100) / output / life,
        "worn_defect_share": share * random.random(),
        "worn_defect_cost": between(5, 1000) / output,
        "failed_defect_share": share,
        "failed_defect_cost": between(200, 30000) / output,
        "model": str(random.choice(["paper", "exact"])),
    }
    values |= {name: 0 for name in COSTS if sometimes(0.08)}
    if values["model"] == "exact" and random.random() < 0.4:
        values["quality_threshold"] = steadiness * random.uniform(-0.1, 1.1)
        values["quality_threshold"] = min(max(values["quality_threshold"], 0), steadiness)
    if random.random() < 0.25:
        values["max_failure_probability"] = between(1e-4, 0.5)
    if random.random() < 0.2 and production > demand:
        values["maintenance_duration"] = (production / demand - 1) * life * between(0.3, 1.5)
    return in_other_units(
        Scenario(**values),
        time=between(1e-7, 1e7),
        wear=between(1e-7, 1e7),
        money=between(1e-6, 1e6),
    )


def wild_scenario(seed):
    """Valid but senseless: each value anywhere in its range, regardless of the others."""
    random = np.random.default_rng(seed)

    def anywhere():
        return 10.0 ** random.choice([-30, 30, random.uniform(-30, 30)])

    scale = 10 ** random.uniform(-27, 27)
    demand, production = sorted([anywhere(), anywhere()])
    return Scenario(
        wear_scale=scale,
        wear_shape=anywhere(),
        failure_threshold=scale * 10 ** random.uniform(-2, 2),
        production_rate=production,
        demand_rate=demand,
        worn_defect_share=random.choice([0, 1e-30, 0.5]),
        failed_defect_share=random.choice([0.5, 1]),
        max_failure_probability=[None, None, 1e-9, 1][seed % 4],
        model=str(random.choice(["paper", "exact"])),
        **{name: anywhere() for name in COSTS},
    )


def in_other_units(scenario, time, wear, money):
    """The same machine, with every time, wear and sum of money multiplied by these."""
    factors = dict.fromkeys(COSTS, money) | {"holding_cost": money / time}
    factors |= dict.fromkeys(("wear_scale", "failure_threshold", "quality_threshold"), wear)
    factors |= dict.fromkeys(("wear_shape", "production_rate", "demand_rate"), 1 / time)
    factors["maintenance_duration"] = time
    given = {name: getattr(scenario, name) for name in factors}
    return replace(scenario, **{n: v * factors[n] for n, v in given.items() if v is not None})


def random_policies(scenario, seed, count):
    random = np.random.default_rng(seed)
    intervals = scenario.mean_life * np.exp(random.uniform(np.log(2e-3), np.log(3), count))
    near_failure = 1 - np.exp(random.uniform(np.log(1e-3), 0, count // 2))
    shares = np.concatenate([[0, 1], random.random(count // 2), near_failure])
    return intervals, shares * scenario.failure_threshold


def random_plant(seed, most_steady=3000):
    """A random scenario with some of the fields that only the exact model has."""
    random = np.random.default_rng([seed, 2])
    base = replace(random_scenario(seed, most_steady, corners=False), model="exact")
    life, failure = base.mean_life, base.failure_threshold
    curve = np.column_stack(
        [np.sort(random.uniform(0, 1.2, 3)) * failure, random.uniform(0.2, 1, 3)]
    )
    options = {
        "failure_stops": True,
        "downtime_cost": base.corrective_cost / life * 10 ** random.uniform(-1, 1.5),
        "lead_time": life * 10 ** random.uniform(-2.5, 0),
        "max_interval": life * 10 ** random.uniform(-1.5, 0.3),
        "wear_curve": curve,
        "part_spread": 10 ** random.uniform(-2, 0),
    }
    chances = dict.fromkeys(options, 0.5) | {"max_interval": 0.25}
    return replace(base, **{n: v for n, v in options.items() if random.random() < chances[n]})


GEARBOX_PUMP = Scenario(
    wear_scale=0.06,
    wear_shape=1 / 3,
    failure_threshold=1.5,
    inspection_cost=150,
    preventive_cost=2500,
    corrective_cost=25000,
    failure_stops=True,
)
FILTER = Scenario(
    **Wear.with_scatter(1, 0.1, (), 0).lasting(6, 1).fields,
    failure_threshold=1,
    inspection_cost=60,
    preventive_cost=80,
    corrective_cost=400,
    failure_stops=True,
)


def described(answers):
    return case_of(Machine().having(answers))


def dials_for(case, symbols):
    return dials_of(Description(machine_of(case)), symbols)


# A press with no repairs, whose scrap jumps.
STEP_PRESS = replace(
    PRESS,
    name=f"{PRESS.name}, edited",
    scenario=replace(
        PRESS.scenario,
        preventive_cost=4200,
        corrective_cost=24000,
        quality_threshold=0.15,
        defects_rise=False,
        **{name: DEFAULTS[name] for name in REPAIR_FIELDS},
    ),
    hours=Hours({"inspection_cost": 0.25, "preventive_cost": 4, "corrective_cost": 30}, 300, 0.5),
    repairing=Repairing(),
)


def part_of_a_line(name, life, change, **answers):
    """It stops when it fails, at 10 mm."""
    usual = {
        "time_unit": "week",
        "wear_unit": "mm",
        "currency": "€",
        "failure_reading": 10,
        "life": life,
        "scatter": 20,
        "failure_stops": True,
    }
    costs = {"inspection_cost": 20, "preventive_cost": change, "corrective_cost": 10 * change}
    return Machine(name=name).having(usual | costs | answers)


LINE = [
    part_of_a_line("Belt", 60, 2000),
    part_of_a_line("Chain", 100, 1500, new_reading=20),
    part_of_a_line("Knife", 300, 800, time_unit="day"),
    part_of_a_line("Liner", 140, 3000),
    part_of_a_line("Roll", 6e6, 2500, time_unit="stroke", per_year=4e6),
]
