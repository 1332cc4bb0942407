"""A program written against release 1.0.0, using every name and argument that it exported.

tests/data/version-1-results.json is what it printed under that release.
"""

import io
import json
import math
from dataclasses import replace

import numpy as np

import cbm_core as cbm

RESULTS = "interval threshold cost_rate quality_cost holding_cost maintenance_cost setup_cost"
RESULTS += " run_length cycle_length lot_size failure_probability feasible"
SIMULATED = "cycles cost_rate standard_error quality_cost holding_cost maintenance_cost run_length"
SIMULATED += " cycle_length failure_probability"
FITTED = "wear_scale wear_shape wear_rate gauge_noise estimator"


def read(result, names):
    return {name: np.asarray(getattr(result, name)).tolist() for name in names.split()}


def solving():
    extras = {"maintenance_duration": 0.5, "setup_cost": 9, "max_failure_probability": 0.3}
    exact = replace(cbm.PAPER_EXAMPLE, model="exact", quality_threshold=7, **extras)
    steady = replace(exact, wear_scale=0.05, wear_shape=500, quality_threshold=None)
    for scenario in (cbm.PAPER_EXAMPLE, cbm.Scenario.from_json(exact.to_json()), steady):
        yield read(cbm.evaluate(scenario, 0.22, 9.13), RESULTS)
        for held in ({}, {"interval": 0.1}, {"threshold": 5}):
            best = cbm.optimize(scenario, **held)
            yield read(best, RESULTS) | {"notes": [note.code for note in best.notes]}
        surface = cbm.cost_surface(scenario, [0.01, 0.3], [0, 8, 15])
        yield read(surface, RESULTS.replace("interval threshold", "intervals thresholds"))
        done = []
        run = cbm.simulate(scenario, 0.02, 9, cycles=5_000, seed=3, progress=done.append)
        yield read(run, SIMULATED) | {"done": done}
    yield read(cbm.Outcome(*range(11), True, ()), RESULTS)
    yield cbm.reproduce_tables()["cost_rate"].tolist()
    try:
        replace(exact, demand_rate=1e6)
    except cbm.InputError as error:
        yield [str(error), isinstance(error, ValueError)]


def fitting():
    random, rows = np.random.default_rng(0), ["Site;Belt;Date;Hours;Thickness"]
    for belt in range(8):
        worn = np.tile(random.gamma(2, 0.3, 6).cumsum(), 2)
        for visit, wear in enumerate(worn + random.normal(0, 0.2 * (belt > 3), 12), start=1):
            reading = f"{20 - wear:.2f}".replace(".", ",")
            rows.append(
                f"{'NS'[belt > 3]};B{belt};{belt + 1:02}/{visit:02}/2024;{90 * visit};{reading}"
            )
    log = "\n".join(rows)
    across = "Unit,0,10,20,30\nA,0,1,2.5,3\nB,0,1.2,2,3.4"
    dated = {"time": "Date", "day_first": True, "date_unit": "week", "running_share": 0.5}
    for content, arguments in (
        (log, {"where": {"Site": ["N"]}}),
        (
            log,
            {
                "unit": ["Site", "Belt"],
                "value": 4,
                "decimal": ",",
                "replacement_drop": 1.5,
                **dated,
            },
        ),
        (log, {"falls": True, "new_reading": 20, "from_new": True, "where": {"Site": "N"}}),
        (across, {"across": True, "sheet": None, "replacement_drop": math.inf}),
    ):
        readings = cbm.read_readings(io.StringIO(content), **arguments)
        fit = cbm.fit_wear(readings)
        yield read(fit, FITTED) | {
            "intervals": [list(ends) for ends in fit.intervals.values()],
            "warnings": [warning.code for warning in fit.warnings],
            "layout": read(readings.layout, "unit time value"),
            "falls": readings.gauge.falls,
            "points": readings.points[["run", "time", "reading", "row"]].sum().tolist(),
            "left_out": readings.left_out["reason"].unique().tolist(),
            "replacements": readings.replacements["row"].tolist(),
        }


def results():
    return [*solving(), *fitting()]


if __name__ == "__main__":
    print(json.dumps(results()))
