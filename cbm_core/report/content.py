"""What a report says. The deck, the workbook and the HTML page all lay out this description."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import urlencode

import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.cases.links import to_query
from cbm_core.model.costs import Surface
from cbm_core.parameters import MODELS, PARAMETERS
from cbm_core.report import advice
from cbm_core.report.chart import AnyChart
from cbm_core.report.charts import policy, sweeps, tradeoffs
from cbm_core.report.inputs import compared_results, inputs_table
from cbm_core.report.measures import label, results_table
from cbm_core.studies.decision import decide
from cbm_core.studies.landscape import landscape
from cbm_core.studies.sensitivity import TORNADO_CHANGE, tornado
from cbm_core.studies.solving import exact_view, solve_each
from cbm_core.studies.tradeoffs import frontier, strategies
from cbm_core.version import __version__


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    sheet: str  # Its name in the workbook.
    sentences: Sequence[str]  # The first is the message.
    charts: Sequence[AnyChart] = ()
    table: pd.DataFrame | None = None
    figures: dict[str, str] = field(default_factory=dict)
    raw_data: pd.DataFrame | None = None  # Too long for a page; for the workbook.
    exact: bool = False  # Whether the table's numbers are written in full.


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    provenance: str
    link_query: str
    sections: Sequence[Section]
    link_advice: str = "To reopen this scenario, add this to the dashboard's address:"


def provenance(case: Case) -> str:
    return f"Cost model: {MODELS[case.scenario.model]} · cbm-dashboard {__version__}"


def build_report(case: Case, pinned: Sequence[Case] = ()) -> Report:
    units, decision = case.units, decide(case)
    best, own = decision.best, decision.today
    surface, risk, rivals = landscape(case.scenario, best, own), frontier(case), strategies(case)
    swings = tornado(case.scenario, TORNADO_CHANGE, case.policy.held)
    exact = exact_view(case, best)
    compared = solve_each(pinned or [case])
    comparison = compared_results(compared)
    remarks = [
        advice.round_advice(case, decision),
        advice.saving(case, decision.advised, own) if own else "",
        advice.lock_remark(case),
        *(note.message for note in decision.notes),
        advice.exact_check(case, *exact) if exact else "",
    ]
    sections = [
        Section(
            "Recommendation",
            "Results",
            [advice.headline(case, decision), *filter(None, remarks)],
            table=results_table(
                {"Optimum": best} | ({"Today's practice": own} if own else {}), case.scenario, units
            ),
            figures=advice.key_figures(case, decision.advised),
        ),
        Section(
            "Every policy",
            "Cost surface",
            ["Any policy inside the solid outline costs at most 1 % more than the optimum."],
            [
                policy.heatmap(
                    surface, best, policy.markers(best, own, "interval", "threshold"), units
                )
            ],
            raw_data=_surface_table(surface, case),
        ),
        Section(
            "Cost breakdown",
            "Breakdown",
            [f"In all, the policy costs {units.cost_rate(best.cost_rate)}."],
            [policy.breakdown(best, units)],
        ),
        Section(
            "Trade-offs: cost against risk",
            "Cost against risk",
            [advice.price_of_halving(case, best, risk)],
            [tradeoffs.frontier_chart(risk, best, own, units)],
        ),
        Section(
            "Trade-offs: simpler strategies",
            "Strategies",
            ["Each simpler strategy is shown at its own best interval."]
            + [advice.TILT] * advice.is_tilted(case),
            [tradeoffs.strategy_chart(rivals, units)],
            tradeoffs.strategy_table(rivals, units),
        ),
        Section(
            "Sensitivity",
            "Sensitivity",
            [f"{PARAMETERS[swings[0].parameter].title} moves the cost most."],
            [sweeps.tornado_chart(swings, best, TORNADO_CHANGE, units)],
            sweeps.tornado_table(swings, units),
        ),
        Section(
            "Scenarios compared",
            "Comparison",
            ["Each pinned scenario at its optimum." if pinned else "No scenarios are pinned."],
            tradeoffs.comparison_charts(compared) if pinned else (),
            comparison if pinned else None,
            raw_data=_with_inputs(comparison, [case for case, _ in compared]),
        ),
        Section(
            "Assumptions",
            "Inputs",
            ["Wear is a gamma process, inspections are exact, and maintenance renews the machine."],
            table=inputs_table(case),
            exact=True,
        ),
    ]
    return Report(case.name, provenance(case), "?" + urlencode(to_query(case)), sections)


def _surface_table(surface: Surface, case: Case) -> pd.DataFrame:
    names = [label(measure, case.units) for measure in ("interval", "threshold")]
    grid = pd.MultiIndex.from_product(
        [surface.intervals.tolist(), surface.thresholds.tolist()], names=names
    )
    columns = {
        label("cost_rate", case.units): surface.cost_rate.ravel(),
        label("failure_probability", case.units): 100 * surface.failure_probability.ravel(),
        "Meets the limits": ["yes" if cell else "no" for cell in surface.feasible.ravel()],
    }
    return pd.DataFrame(columns, grid).reset_index()


def _with_inputs(results: pd.DataFrame, cases: Sequence[Case]) -> pd.DataFrame:
    rows = [["Cost model", *(MODELS[case.scenario.model] for case in cases)]]
    rows += [[p.title, *(getattr(c.scenario, n) for c in cases)] for n, p in PARAMETERS.items()]
    return pd.DataFrame([*results.to_numpy().tolist(), *rows], columns=results.columns)
