"""The top of the Optimise page. The page and the preview both draw it from here."""

import html
from collections.abc import Mapping
from dataclasses import dataclass

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import Strategy
from cbm_core.report.drawing.chart import Chart
from cbm_core.report.policy.cost_charts import age_chart
from cbm_core.report.policy.heatmap import advice_heatmap
from cbm_core.report.policy.reason import reason_for
from cbm_core.report.policy.sentences import headline, key_figures
from cbm_core.studies.landscape import Landscape, costs_by_age
from cbm_core.studies.reasons import trades_for

HEATMAP_HEIGHT = 370
_LONG_FIGURE = 18  # Letters. A longer one is set smaller, so that all stay on one line.
MEASURES = {"cost_rate": "Cost", "failure_probability": "Failure chance"}


@dataclass(frozen=True, eq=False)
class Board:
    headline: str
    summary: str  # HTML: the reason, and the key figures.
    heatmap: Chart


def board_of(
    advice: Advice,
    around: Landscape | None,
    measure: str,
    trial: Strategy | None,
    baseline: Advice | None,
) -> Board:
    """With no gauge there is no heatmap, and the cost against age takes its place."""
    figures = _figures(key_figures(advice), key_figures(baseline) if baseline else {})
    return Board(
        headline(advice),
        reason_html(reason_for(advice, trades_for(advice))) + figures,
        advice_heatmap(advice, around, measure, trial, baseline)
        if around
        else age_chart(advice, costs_by_age(advice.case.scenario, advice.policy)),
    )


def reason_html(text: str) -> str:
    return f'<p class="reason">{html.escape(text)}</p>'


def _figures(named: Mapping[str, str], before: Mapping[str, str]) -> str:
    def one(name: str, value: str) -> str:
        was = before.get(name, value)
        change = "" if was == value else f"was {html.escape(was)}"
        earlier = f"<small>{change}</small>" if before else ""
        style = ' class="long"' if len(value) > _LONG_FIGURE else ""
        return (
            f"<div><dt>{html.escape(name)}</dt><dd{style}>{html.escape(value)}</dd>{earlier}</div>"
        )

    return f'<dl class="figures">{"".join(one(*item) for item in named.items())}</dl>'
