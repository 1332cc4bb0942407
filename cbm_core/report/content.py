"""What the meeting pack says, in the order of a meeting. The three exports only lay it out."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from urllib.parse import urlencode

import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.cases.links import to_query
from cbm_core.errors import InputError, for_screen
from cbm_core.inputs.parameters import MODELS, PARAMETERS
from cbm_core.inputs.units import counted, percent
from cbm_core.model.costs import Surface
from cbm_core.report import advice, fit_account, plan_account, reading_account, schedule_account
from cbm_core.report.chart import AnyChart
from cbm_core.report.charts import policy, sweeps, tradeoffs, wear
from cbm_core.report.inputs import compared_results, inputs_table
from cbm_core.report.measures import components_of, label, results_table
from cbm_core.report.story import Evidence, Planned
from cbm_core.studies import schedules
from cbm_core.studies.decision import Decision, decide
from cbm_core.studies.landscape import landscape
from cbm_core.studies.sensitivity import TORNADO_CHANGE, tornado
from cbm_core.studies.solving import exact_view, solve_each
from cbm_core.studies.tradeoffs import TODAY, frontier, strategies
from cbm_core.version import __version__


@dataclass(frozen=True, eq=False)
class Section:
    finding: str  # Its title.
    topic: str  # Also its sheet in the workbook.
    sentences: Sequence[str] = ()
    charts: Sequence[AnyChart] = ()
    table: pd.DataFrame | None = None
    figures: dict[str, str] = field(default_factory=dict)
    data: Sequence[pd.DataFrame] = ()  # Too much for a page; for the workbook.
    exact: bool = False  # Whether the table's numbers are written in full.


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    dated: str
    provenance: str
    link_query: str
    sections: Sequence[Section]
    subtitle: str = "How often to inspect, and when to maintain"
    link_advice: str = "To reopen this scenario, add this to the dashboard's address:"


def provenance(case: Case) -> str:
    return f"Cost model: {MODELS[case.scenario.model]} · cbm-dashboard {__version__}"


def build_report(
    case: Case,
    pinned: Sequence[Case] = (),
    evidence: Evidence | None = None,
    planned: Planned | None = None,
) -> Report:
    decision, today = decide(case), date.today()
    sections = [
        *_recommendation(case, decision, evidence, planned),
        *(_evidence(case, evidence) if evidence else ()),
        *_trade_offs(case, decision),
        *(_comparison(pinned) if pinned else ()),
        *_schedule(case),
        *(_plan(case, planned) if planned else ()),
        *_certainty(case, decision, evidence),
        _assumptions(case),
    ]
    return Report(
        case.name,
        f"{today.day} {today:%B %Y}",
        provenance(case),
        "?" + urlencode(to_query(case)),
        sections,
    )


def _recommendation(
    case: Case, decision: Decision, evidence: Evidence | None, planned: Planned | None
) -> Iterator[Section]:
    outcomes = {"Optimum": decision.advised}
    if decision.simpler:  # It is solved as a free inspection, which the plant never makes.
        unwatched = replace(decision.advised, interval=math.nan, threshold=math.nan, inspections=0)
        outcomes = {decision.simpler: unwatched}
    outcomes |= {TODAY: decision.today} if decision.today else {}
    yield Section(
        advice.headline(case, decision),
        "Results",
        advice.remarks(case, decision, exact_view(case, decision.best)),
        figures=advice.key_figures(case, decision.advised),
        data=[results_table(outcomes, case.scenario, case.units)],
    )
    found = list(case.warnings)
    if evidence:  # Its warnings are the newer.
        found += [*evidence.readings.doubts, *evidence.warnings(case.scenario.failure_threshold)]
    latest = {note.code: note for note in found}
    notes = [*decision.notes, *latest.values(), *(planned.notes if planned else ())]
    if messages := list(dict.fromkeys(for_screen(note.message) for note in notes)):
        yield Section(
            f"This advice comes with {counted(len(messages), 'warning')}.", "Warnings", messages
        )


def _evidence(case: Case, evidence: Evidence) -> Iterator[Section]:
    readings, fit, units = evidence.readings, evidence.fit, case.units
    yield Section(
        f"The advice rests on {reading_account.found(readings).removeprefix('Found ')}",
        "Readings",
        [f"From {evidence.name}. {reading_account.details(readings)}"],
        table=reading_account.set_aside_table(readings) if len(readings.set_aside) else None,
        data=[reading_account.readings_table(readings)],
    )
    yield Section(
        fit_account.finding(fit),
        "Fit",
        [
            fit_account.reason(fit, evidence.asked, units),
            fit_account.coverage_text(evidence.coverage),
        ],
        [wear.readings_chart(readings, fit, case.scenario.failure_threshold, units)],
        data=[wear.fit_table(fit, units)],
    )
    with suppress(InputError):
        replayed = evidence.replay(case)
        yield Section(
            fit_account.replay_text(replayed),
            "Check against history",
            [fit_account.replay_caveats(replayed)],
            table=fit_account.replay_table(replayed, units) if replayed.replayed else None,
        )


def _trade_offs(case: Case, decision: Decision) -> Iterator[Section]:
    best, advised, today, units = decision.best, decision.advised, decision.today, case.units
    surface, risk, rivals = landscape(case.scenario, best, today), frontier(case), strategies(case)
    parts = components_of([advised])
    largest = max(parts, key=lambda name: getattr(advised, name))
    share = getattr(advised, largest) / advised.cycle_length / (advised.cost_rate or 1)
    yield Section(
        f"{parts[largest][0]} is the largest cost, at {percent(share)} of the whole.".replace(
            "s is ", "s are "
        ),
        "Breakdown",
        [f"In all, the advice costs {units.yearly(advised.cost_rate)}."],
        [policy.breakdown(advised, units)],
    )
    yield Section(
        "Any policy inside the solid outline costs at most 1\u00a0% more than the optimum.",
        "Cost surface",
        ["Lighter is cheaper."],
        [
            policy.heatmap(
                surface, best, policy.markers(best, today, "interval", "threshold"), units
            )
        ],
        data=[_surface_table(surface, case)],
    )
    yield Section(
        advice.price_of_halving(case, best, risk),
        "Cost against risk",
        [
            text
            for text in (
                advice.failure_spacing(case, best, risk),
                advice.against_the_curve(case, today, risk),
            )
            if text
        ],
        [tradeoffs.frontier_chart(risk, best, today, units)],
    )
    yield Section(
        advice.best_simpler(case, rivals),
        "Strategies",
        [advice.simpler_strategies(case), *[advice.TILT] * advice.is_tilted(case)],
        [tradeoffs.strategy_chart(rivals, units)],
        data=[tradeoffs.strategy_table(rivals, units)],
    )


def _comparison(pinned: Sequence[Case]) -> Iterator[Section]:
    solved = solve_each(pinned)
    charts, results = tradeoffs.comparison_charts(solved), compared_results(solved)
    finding = "The pinned scenarios, each at its own optimum."
    if len(charts) == 1 and len(charts[0].categories) > 1:
        finding = (
            f"Of the pinned scenarios, {charts[0].categories[int(charts[0].totals().argmin())]} "
            "costs least."
        )
    inputs = [["Cost model", *(MODELS[case.scenario.model] for case in pinned)]]
    inputs += [[p.title, *(getattr(c.scenario, n) for c in pinned)] for n, p in PARAMETERS.items()]
    data = [results, pd.DataFrame(inputs, columns=["Input", *results.columns[1:]])]
    yield Section(finding, "Comparison", ["Each is at its own optimum."], charts, data=data)


def _schedule(case: Case) -> Iterator[Section]:
    if schedule := case.schedule:
        outcome, rivals = schedules.outcome_of(schedule, case.scenario), schedules.rivals(case)
        fixed = rivals[schedules.FIXED]
        yield Section(
            schedule_account.verdict(outcome, fixed, case),
            "Schedule",
            [f"It has been adopted, and costs {case.units.yearly(outcome.cost_rate)}."],
            table=schedule_account.instruction(schedule, case),
        )
        cheaper = [
            name
            for name, rival in rivals.items()
            if rival.feasible and rival.cost_rate < outcome.cost_rate
        ]
        yield Section(
            f"{cheaper[0]} would cost less than the schedule."
            if cheaper
            else "The schedule costs less than any rule of thumb.",
            "Rules of thumb",
            [schedule_account.RULES],
            table=schedule_account.comparison({"The schedule": outcome} | rivals, case),
        )


def _plan(case: Case, planned: Planned) -> Iterator[Section]:
    jobs = plan_account.job_table(planned.plan, case.units)
    yield Section(
        plan_account.headline(planned.plan),
        "Plan",
        [f"{planned.basis} These are the most urgent."],
        table=jobs.iloc[:9, :7],
        data=[jobs],
    )
    if (months := planned.months) is not None:
        inspections, changes, breakdowns = months.sum()
        yield Section(
            f"Expect {inspections:,.0f} inspections and {changes + breakdowns:,.0f} new parts in "
            "twelve months.",
            "Months",
            ["Overdue jobs fall in the first month."],
            [plan_account.workload_chart(months)],
            data=[plan_account.workload_table(months)],
        )


def _certainty(case: Case, decision: Decision, evidence: Evidence | None) -> Iterator[Section]:
    with suppress(InputError):
        if evidence:
            ranges = evidence.certainty(case)
            yield Section(
                fit_account.price_of_doubt(ranges, case.units),
                "How sure",
                ["The ranges cover the doubt in the fitted wear, and take the costs as known."],
                table=wear.certainty_table(case, decision.best, ranges),
            )
    swings = tornado(case.scenario, TORNADO_CHANGE, case.policy.held)
    yield Section(
        f"Of all the inputs, the {PARAMETERS[swings[0].parameter].label.lower()} moves the cost "
        "most.",
        "Sensitivity",
        ["Each input is changed alone, and the policy is optimised again."],
        [sweeps.tornado_chart(swings, decision.best, TORNADO_CHANGE, case.units)],
        data=[sweeps.tornado_table(swings, case.units)],
    )


def _assumptions(case: Case) -> Section:
    table = inputs_table(case)
    counts = table.iloc[:, -1].value_counts()
    words = {
        "Typed": "typed in",
        "Fitted": "fitted to readings",
        "From an example": "from an example",
    }
    found = ", ".join(
        f"{counts[origin]} {text}" for origin, text in words.items() if origin in counts
    )
    return Section(
        f"The inputs behind it: {found}.",
        "Inputs",
        ["Wear is a gamma process, inspections are exact, and maintenance renews the machine."],
        table=table,
        exact=True,
    )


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
