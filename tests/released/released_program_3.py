"""A program written against release 1.2.0, using the names and arguments that it added.

tests/data/version-3-results.json is what it printed under that release.
"""

import json
from dataclasses import replace
from pathlib import Path

from released_program_2 import PUMP

import cbm_core as cbm

FAULTS = {
    "onset_time": 30,
    "sudden_rate": 0.002,
    "failure_variation": 0.1,
    "gauge_error": 0.05,
    "miss_chance": 0.1,
}
BELTS = Path(__file__).parents[1] / "data" / "logs" / "belt_log.csv"


def advised(scenario):
    advice = cbm.advise(scenario)
    policy = [getattr(advice.policy, name, None) for name in ("interval", "threshold", "age")]
    codes = [note.code for note in advice.notes]
    return [advice.policy.kind, *policy, advice.outcome.cost_rate, advice.outcome.feasible, codes]


def results():
    faulty = replace(PUMP, **FAULTS)
    readings = cbm.read_readings(BELTS, leave_out=[], accept=[], time_multiplier=1.0)
    fit = cbm.fit_wear(readings, "auto")
    outcome = cbm.evaluate(faulty, 10, 0.9)
    return [
        *map(advised, (PUMP, faulty, replace(PUMP, inspection_cost=1e4))),
        advised(replace(PUMP, corrective_cost=PUMP.preventive_cost)),
        [outcome.cost_rate, outcome.failure_probability, outcome.inspections],
        [len(readings.points), readings.runs, readings.units["asset"].nunique()],
        [fit.model, fit.onset_time, fit.predictive],
        advised(replace(PUMP, **fit.predictive, failure_threshold=12)),
    ]


if __name__ == "__main__":
    print(json.dumps(results()))
