"""How long a fit says that parts take from one wear to another, against how long they took.

python tests/spans.py prints the figures in docs/fitting-methods.md.
"""

import numpy as np
import pandas as pd
from spreadsheets import PUBLIC

from cbm_core import fit_wear, read_readings

COPIES = 300


def halves(readings):
    """Early and late life: the halves of the wear that most runs cover."""
    runs = readings.points.groupby("run")["wear"].agg(["first", "max", "size"]).query("size > 1")
    for share in (0.2, 0.4, 0.6):
        low, high = max(runs["first"].quantile(1 - share), 0), 0.98 * runs["max"].quantile(share)
        if high > 2 * low:
            break
    return [(low, (low + high) / 2), ((low + high) / 2, high)]


def time_below(time, worn, level):
    """With straight lines between the readings."""
    low, high = np.minimum(worn[:-1], worn[1:]), np.maximum(worn[:-1], worn[1:])
    return np.diff(time) @ np.clip((level - low) / (high - low + 1e-12), 0, 1)


def mean_time(paths, start, end):
    """Spent between two wears, by the paths that show both.

    A rising path spends the time from passing one to passing the other. A noisy one first passes
    a wear long before its part does, but its errors up and down cancel in the time spent.
    """
    spent = [
        time_below(time, worn, end) - (time_below(time, worn, start) if start > 0 else 0)
        for time, worn in paths
        if worn[0] <= start + 1e-9 and worn.max() >= end
    ]
    return np.mean(spent)


def simulated(paths, fit):
    """Each path again, many times: from its first reading, at its times, through the gauge."""
    random, wear = np.random.default_rng(0), fit.wear
    for time, worn in paths:
        paced = np.outer(wear.draw_paces(random, COPIES), np.diff(time))
        gains = wear.draw(random, paced.ravel(), paced.size).reshape(paced.shape)
        later = wear.bent(wear.straightened(worn[0]) + gains.cumsum(axis=1))
        for copy in later + random.normal(0, fit.gauge_noise, later.shape):
            yield time, np.append(worn[0], copy)


def span_errors(readings, fit, spans=None):
    """Relative errors of the fit's mean time: plain, and as the same log would have shown it."""
    runs = readings.points.groupby("run")
    paths = [(run["time"].to_numpy(), run["wear"].to_numpy()) for _, run in runs]
    copies, rows = list(simulated(paths, fit)), []
    for start, end in spans or halves(readings):
        seen = mean_time(paths, start, end)
        plain = fit.wear.mean_life(end) - fit.wear.mean_life(start)
        rows.append((start, end, plain / seen - 1, mean_time(copies, start, end) / seen - 1))
    return pd.DataFrame(rows, columns=["from", "to", "plain", "as logged"])


if __name__ == "__main__":
    for path in sorted(set(PUBLIC.iterdir()) - {PUBLIC / "README.md"}):
        fit = fit_wear(readings := read_readings(path), "auto")
        print(path.name, fit.model, span_errors(readings, fit).round(3).to_numpy().tolist())
