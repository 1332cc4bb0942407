"""The paper's seven experiments, with printed and computed values told apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from cbm_core.advice.strategies import Strategy
from cbm_core.cases.examples import PAPER
from cbm_core.inputs.numbers import number
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.model.costs import Outcome
from cbm_core.paper.experiments import FIGURES, Recomputation
from cbm_core.report.drawing.chart import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PINK,
    Axis,
    Chart,
    Dash,
    Series,
    Values,
    point,
)
from cbm_core.report.measures import COMPONENTS, label
from cbm_core.report.policy.heatmap import heatmap
from cbm_core.report.studies.sweep_charts import Track, results_of, sweep_charts


@dataclass(frozen=True)
class Experiment:
    name: str
    shows: str


EXPERIMENTS = {
    1: Experiment(
        "Fixed threshold",
        "With the threshold fixed too high or too low, even the best interval costs at least a "
        "tenth more than the joint optimum.",
    ),
    2: Experiment(
        "Fixed interval",
        "With the interval fixed too short or too long, no threshold makes up for it "
        "(and at τ = 0.05 the printed threshold is not the cheapest).",
    ),
    3: Experiment(
        "Joint optimum",
        "Choosing the interval and the threshold together is cheaper than fixing either first.",
    ),
    4: Experiment(
        "Scrap cost",
        "The more a failed machine's scrap costs, the more often it is inspected and the "
        "smaller the lot.",
    ),
    5: Experiment(
        "Planned change cost",
        "As preventive maintenance gets dearer the threshold rises, until it no longer pays at "
        "all.",
    ),
    6: Experiment(
        "Inspection cost",
        "Dearer inspections are made less often, and a lower threshold makes up for it.",
    ),
    7: Experiment(
        "Holding cost",
        "Dearer stock calls for shorter runs: earlier maintenance and smaller lots.",
    ),
}
OVERLAYS: dict[str, tuple[str, str, Dash]] = {
    "paper": ("Paper's equations", ORANGE, "dash"),
    "exact": ("Exact model", GREEN, "dot"),
    "printed": ("Algorithm 1, as printed", PINK, "dashdot"),
}
_SYMBOLS = {"interval": "τ", "threshold": "Xp", "cost_rate": "Cost rate J"}
_SYMBOLS |= {"quality_cost": "Scrap", "holding_cost": "Stock", "maintenance_cost": "Maintenance"}
_SYMBOLS |= {
    "run_length": "Time in service",
    "cycle_length": "Cycle length",
    "lot_size": "Lot size",
}
_COMPONENTS = {"maintenance_cost": ("Maintenance", BLUE)}
_COMPONENTS |= {name: COMPONENTS[name] for name in ("quality_cost", "holding_cost")}
_PRINTED, _RECOMPUTED = "Printed", "Recomputed as printed"


def overlays_for(experiment: int) -> list[str]:
    """Algorithm 1 searches both decisions, and is always on show in the third experiment."""
    return list(OVERLAYS) if experiment > 3 else ["paper", "exact"]


def _results(outcomes: Sequence[Outcome]) -> dict[str, Values]:
    return results_of([Strategy.inspecting(outcome) for outcome in outcomes], PAPER)


def experiment_charts(found: Recomputation) -> list[Chart]:
    printed, rows = found.printed, found.rows
    if found.experiment < 3:
        return [_curve(found, place) for place in range(len(rows))]
    if found.experiment == 3:
        return [_joint(found)]
    tracks = [Track(_RECOMPUTED, _results(found.recomputed), BLUE)]
    for method, optima in found.optima.items():
        name, colour, dash = OVERLAYS[method]
        tracks.append(Track(name, _results(optima), colour, dash))
    tracks.append(Track(_PRINTED, {n: printed[n].tolist() for n in _SYMBOLS}, INK, None, "circle"))
    charts = sweep_charts(
        PARAMETERS[rows[0].given], printed["value"].tolist(), tracks, PAPER, _COMPONENTS
    )
    for place in (1, 2):  # τ* and Xp* are the recomputation's inputs, not its results.
        line, *others = charts[place].series
        renamed = replace(line, name="Policy used to recompute")
        charts[place] = replace(charts[place], series=[renamed, *others])
    return charts


def _curve(found: Recomputation, place: int) -> Chart:
    row, printed_cost = found.rows[place], float(found.printed["cost_rate"].iloc[place])
    free = "interval" if row.given == "threshold" else "threshold"
    looks: dict[str, tuple[str, str, Dash]] = {"printed": (_RECOMPUTED, BLUE, "solid")}
    looks |= {method: OVERLAYS[method] for method in found.optima}
    series = []
    for method, (name, colour, dash) in looks.items():
        surface = found.surfaces[method][place]
        x = surface.intervals if free == "interval" else surface.thresholds
        series.append(Series(name, x, surface.cost_rate.ravel(), colour, dash))
    series.append(point(_PRINTED, getattr(row, free), printed_cost, INK, "circle"))
    return Chart(
        f"Cost against {free}, with {_SYMBOLS[row.given]} = {number(row.value)}",
        Axis(label(free, PAPER)),
        Axis(label("cost_rate", PAPER)),
        series,
    )


def _joint(found: Recomputation) -> Chart:
    row = found.rows[0]
    marked = [
        point(OVERLAYS[method][0], best.interval, best.threshold, OVERLAYS[method][1], "star")
        for method, (best, *_) in found.optima.items()
    ]
    marked.append(point(_PRINTED, row.interval, row.threshold, INK, "circle"))
    chart = heatmap(found.surfaces["printed"][0], found.optima["printed"][0], marked, PAPER)
    return replace(chart, title="Cost of every policy, recomputed as printed")


def experiment_table(found: Recomputation) -> pd.DataFrame:
    """For each printed row: the print, our recomputation, their difference, and any overlays."""
    printed, lines = found.printed, []

    def figures(outcome: Outcome) -> dict[str, float]:
        return {name: getattr(outcome, name) for name in _SYMBOLS}

    for place, row in enumerate(found.rows):
        theirs = {name: float(printed[name].iloc[place]) for name in _SYMBOLS}
        ours = figures(found.recomputed[place])
        sources = {_PRINTED: theirs, _RECOMPUTED: ours}
        sources["Difference"] = {name: ours[name] - theirs[name] for name in FIGURES}
        for method, optima in found.optima.items():
            sources[OVERLAYS[method][0]] = figures(optima[place])
        symbol = (
            PARAMETERS[row.given].symbol if row.given in PARAMETERS else _SYMBOLS.get(row.given)
        )
        given = f"{symbol} = {number(row.value)}" if symbol else "–"
        for source, values in sources.items():
            cells = {_SYMBOLS[name]: round(value, 3) for name, value in values.items()}
            lines.append({"Given": given if source == _PRINTED else "", "Source": source, **cells})
    return pd.DataFrame(lines)
