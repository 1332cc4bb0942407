"""A program written against release 1.1.0, using every name and argument that it added.

tests/data/version-2-results.json is what it printed under that release. Exact results come first,
then those of the lattice and the searches, which the manual promises only to 0.2 %.
"""

import json
from dataclasses import replace

import numpy as np
from released_program import FITTED, RESULTS, SIMULATED, read

import cbm_core as cbm

COSTS = f"{RESULTS} downtime_cost inspections inspection_cost preventive_cost corrective_cost"
PUMP = cbm.Scenario(
    wear_scale=0.06,
    wear_shape=1 / 3,
    failure_threshold=1.5,
    inspection_cost=150,
    preventive_cost=2500,
    corrective_cost=25000,
    failure_stops=True,
)
HIDDEN = replace(PUMP, failure_stops=False, downtime_cost=900, lead_time=4, max_interval=40)
CURVED = replace(PUMP, wear_curve=[(0, 0.5), (1.5, 2)], part_spread=0.2)
STOCKED = replace(cbm.PAPER_EXAMPLE, model="exact")
STEPS = [(0, 30), (0.6, 12)]


def log():
    random, rows = np.random.default_rng(0), ["Bełt,Month,Wear,Limit"]
    for belt in range(9):
        worn = np.append(0, random.gamma(20 * (1 + belt / 4), 0.01, 11).cumsum())
        rows += [f"B{belt},{202401 + month},{x:.3f},9" for month, x in enumerate(worn)]
    return "\n".join(rows).encode("cp1250")


def exact():
    for scenario in (PUMP, HIDDEN, CURVED):
        yield read(cbm.evaluate(cbm.Scenario.from_json(scenario.to_json()), 15, 0.9), COSTS)
        yield read(best := cbm.optimize(scenario), COSTS) | {"notes": [n.code for n in best.notes]}
        run = cbm.simulate(scenario, STEPS, 1.0, cycles=3_000, seed=2)
        yield read(run, f"{SIMULATED} downtime_cost")
    given = {"encoding": "cp1250", "year_month": True, "time": "Month", "value": "Wear"}
    for edits in (
        {},
        {"set_aside": [5, (7, "Wear")], "put_back": [9]},
        {"replaced_at": [20], "not_replaced_at": [(30, "Wear")]},
    ):
        readings = cbm.read_readings(log(), **given, **edits)
        yield read(cbm.fit_wear(readings), f"{FITTED} part_spread model") | {
            "layout": read(readings.layout, "unit time value"),
            "limit": list(readings.failure_reading),
            "doubts": [doubt.code for doubt in readings.doubts],
            "rows": [readings.set_aside["row"].tolist(), readings.replacements["row"].tolist()],
        }


def close():
    for scenario in (PUMP, HIDDEN, CURVED):
        yield read(cbm.evaluate_schedule(scenario, STEPS, 1.0), f"{COSTS} steps")
    yield read(cbm.evaluate_schedule(STOCKED, [(0, 0.2), (4, 0.05)], 9), COSTS)
    done = []
    for options in ({"rows": 3, "multiple_of": 4}, {"progress": done.append}):
        yield read(cbm.optimize_schedule(PUMP, **options), "cost_rate feasible")
    yield bool(done)
    readings = cbm.read_readings(log(), encoding="cp1250", year_month=True)
    for model in ("curve", "spread", "both", "auto"):
        fit = cbm.fit_wear(readings, model=model)
        yield {"model": fit.model, "has_curve": bool(fit.wear_curve)}
    yield read(fit, "wear_rate part_spread")


if __name__ == "__main__":
    print(json.dumps([list(exact()), list(close())]))
