"""How long a fit says that parts take from one wear to another, against how long they took.

python tests/spans.py prints the figures in docs/fitting.md.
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


def mean_time(paths, start, end):
    """From first passing one wear to first passing another, over the paths that show both."""
    times = []
    for time, worn in paths:
        worn = np.maximum.accumulate(worn)
        if worn[0] <= start + 1e-9 and worn[-1] >= end:
            firsts = [int(np.argmax(worn >= level - 1e-9)) for level in (start, end)]
            when = [
                np.interp(level, worn[max(n - 1, 0) : n + 1], time[max(n - 1, 0) : n + 1])
                for level, n in zip((start, end), firsts, strict=True)
            ]
            times.append(when[1] - when[0])
    return np.mean(times)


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
        print(path.name, fit.model, span_errors(readings, fit).round(2).to_numpy().tolist())
