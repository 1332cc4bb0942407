"""Simulated fleets of each kind of wear, and the accuracy of the automatic fit on them.

python tests/fleets.py prints the figures in docs/fitting-methods.md.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from spreadsheets import as_csv, read

from cbm_core import fit_wear
from cbm_core.cases.events import READ, Event, with_events
from cbm_core.history.recorded import without_a_log
from cbm_core.model.wear import Wear

FAILURE = 10
SPEEDS_UP, BATHTUB = ((0, 1), (10, 5)), ((0, 4), (2, 1), (6, 1), (10, 5))
KINDS = {
    "steady": ((), 0),
    "speeds up": (SPEEDS_UP, 0),
    "slows down": (((0, 4), (10, 1)), 0),
    "runs in, then speeds up": (BATHTUB, 0),
    "parts differ": ((), 0.3),
    "speeds up, and parts differ": (SPEEDS_UP, 0.25),
}


def process(kind, scatter=0.15):
    wear = Wear.with_scatter(FAILURE, scatter, *KINDS[kind])
    return wear.faster(wear.mean_life(FAILURE) / 1200)


def fleet(wear, seed, noise=0.0, runs=40):
    """Read about every 100 hours until failure, or for at most 20 readings."""
    random = np.random.default_rng(seed)
    gaps = random.uniform(60, 140, (runs, 20)).round()
    paced = gaps * wear.draw_paces(random, runs)[:, None]
    gains = wear.draw(random, paced.ravel(), paced.size).reshape(gaps.shape)
    times, worn = (np.pad(part.cumsum(axis=1), ((0, 0), (1, 0))) for part in (gaps, gains))
    worn = wear.bent(worn)
    running = np.pad(worn[:, :-1], ((0, 0), (1, 0))) < FAILURE
    gauged = (worn + random.normal(0, noise, worn.shape)).round(2 if noise else 9)
    table = {"unit": np.nonzero(running)[0], "hours": times[running], "wear": gauged[running]}
    return pd.DataFrame(table)


def read_often(wear, seed, runs):
    """About 70 readings a life, each with an error of 8 % of the failure limit."""
    random = np.random.default_rng(seed)
    paced = np.repeat(17 * wear.draw_paces(random, runs), 250)
    gains = wear.draw(random, paced, paced.size).reshape(runs, -1)
    worn = wear.bent(np.pad(gains.cumsum(axis=1), ((0, 0), (1, 0))))
    unit, step = np.nonzero(np.pad(worn[:, :-1], ((0, 0), (1, 0))) < FAILURE)
    gauged = worn[unit, step] + random.normal(0, 0.08 * FAILURE, len(step)) * (step > 0)
    return pd.DataFrame({"unit": unit, "hours": 17 * step, "wear": gauged.round(2)})


def like_the_cracks():
    table = fleet(process("speeds up, and parts differ", 0.04), 0, runs=21)
    lengths = (0.9 + 0.07 * table["wear"]).round(2)
    return pd.DataFrame(
        {
            "Length (in)": lengths,
            "Specimen": table["unit"],
            "Millions of Cycles": table["hours"] / 1e4,
        }
    )


def accuracy(kind, noise, fleets, scatter=0.15):
    """The mean relative error in median and B10 life, and the models that were chosen."""
    wear = process(kind, scatter)
    logs = (
        read_often(wear, seed, 15) if noise == "heavy" else fleet(wear, seed, noise)
        for seed in range(fleets)
    )
    fits = [fit_wear(read(as_csv(log)), "auto") for log in logs]
    lives = np.mean([fit.wear.life_quantile(FAILURE, [0.5, 0.1]) for fit in fits], axis=0)
    return lives / wear.life_quantile(FAILURE, [0.5, 0.1]) - 1, [fit.model for fit in fits]


if __name__ == "__main__":
    for kind in KINDS:
        for noise in (0, 0.2, "heavy"):
            errors, models = accuracy(kind, noise, 40)
            print(kind, noise, (100 * errors).round(1), pd.Series(models).value_counts().to_dict())


def one_reading(case, reading, day="2026-01-01", usage=None):
    return without_a_log(
        [Event(case.name, READ, day, reading)], case.gauge, usage, case.scenario.failure_threshold
    )


def typed(dataset, *events):
    return replace(dataset, events=with_events(dataset.events, events)).readings()
