"""The Weibull plot, and each unit's lives along the calendar."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from cbm_core.inputs.numbers import number
from cbm_core.inputs.units import Units
from cbm_core.lives.fit import LifeFit
from cbm_core.lives.result import Lives
from cbm_core.lives.weibull import plotting_positions
from cbm_core.model.arrays import Floats
from cbm_core.report.drawing.chart import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    Axis,
    Chart,
    Series,
    joined,
    spread_over,
)

_MOST_POINTS, MOST_UNITS = 400, 40
_PERCENTS = (0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 40, 63, 90, 99)
_COLOURS = (BLUE, RED, GREEN, ORANGE, PINK, SKY)


def _on_weibull_paper(shares: Floats) -> Floats:
    """The cumulative hazard, in per cent. On a log axis it makes a Weibull a straight line."""
    return np.asarray(-100 * np.log1p(-shares))


def weibull_plot(fit: LifeFit, units: Units) -> Chart:
    series, seen = [], []
    for (name, one), colour in zip((fit.modes or {"": fit}).items(), _COLOURS, strict=False):
        ages, shares = plotting_positions(one.lives)
        some = spread_over(len(ages), _MOST_POINTS)
        least, most = (
            (shares[0] / 2, min(1 - (1 - shares[-1]) / 3, max(5 * shares[-1], 0.2)))
            if len(ages)
            else (0.01, 0.5)
        )
        along = expit(np.linspace(logit(least), logit(min(most, 0.999)), 30))
        (best, low, high), heights = (
            np.array([one.age_by_which(share) for share in along]).T,
            _on_weibull_paper(along),
        )
        across = np.geomspace(best[0], best[-1], 60)
        # The ranges are of ages, and a band is drawn between two heights.
        above, below = (
            np.exp(np.interp(np.log(across), np.log(end.clip(1e-300, 1e300)), np.log(heights)))
            for end in (low, high)
        )
        series += [
            Series("95 % confidence band", across, above, colour, low=below, in_legend=not name),
            Series(f"{name or 'Weibull'}, shape {number(one.shape, 3)}", best, heights, colour),
            Series(
                f"{name} failures".strip().capitalize(),
                ages[some],
                _on_weibull_paper(shares[some]),
                colour,
                None,
                "circle",
                in_legend=not name,
            ),
        ]
        seen.append(
            (min(best[0], *ages[:1], np.inf), max(best[-1], *ages[-1:], 0), heights[0], heights[-1])
        )
    ends = np.array(seen)
    across_ends, up = (
        (ends[:, 0].min() / 1.1, ends[:, 1].max() * 1.1),
        (ends[:, 2].min(), ends[:, 3].max()),
    )
    places = _on_weibull_paper(np.array(_PERCENTS) / 100).tolist()
    marks = {
        place: f"{percent:g}"
        for place, percent in zip(places, _PERCENTS, strict=True)
        if up[0] <= place <= up[1]
    }
    return Chart(
        "Weibull plot",
        Axis(units.fill("Age ({time})"), log=True, extent=across_ends),
        Axis("Failed (%), on a Weibull scale", log=True, extent=up, marks=marks),
        [one for one in series if len(one.x)],
    )


def timeline(lives: Lives) -> Chart | None:
    """None where the lives have no dates."""
    if "start" not in lives.table or (table := lives.table.dropna(subset=["start", "end"])).empty:
        return None
    names = table["unit"].unique()
    names = names[spread_over(len(names), MOST_UNITS)]
    table = table[table["unit"].isin(names)]
    rows = -pd.Index(names).get_indexer(pd.Index(table["unit"])).astype(float)
    starts, ends = (
        np.asarray((table[name] - pd.Timestamp(0)).dt.days, np.float64) for name in ("start", "end")
    )
    failed, is_in = table["failed"].to_numpy(), table["in_place"].to_numpy()
    series = [
        Series(
            "In service",
            joined(list(np.column_stack([starts, ends]))),
            joined([[row] * 2 for row in rows]),
            GREY,
            faint=True,
        ),
        Series(
            "Planned change", ends[~failed & ~is_in], rows[~failed & ~is_in], BLUE, None, "diamond"
        ),
        Series("Breakdown", ends[failed], rows[failed], RED, None, "x"),
    ]
    room = 0.02 * (ends.max() - starts.min()) + 1
    which = (
        "Each unit's lives"
        if len(names) == lives.table["unit"].nunique()
        else f"The lives of {len(names)} of the units"
    )
    return Chart(
        which,
        Axis("Date", extent=(starts.min() - room, ends.max() + room), is_dated=True),
        Axis(
            "Unit",
            extent=(0.3 - len(names), 0.7),
            marks={-float(row): name for row, name in enumerate(names)},
        ),
        [one for one in series if len(one.x)],
    )
