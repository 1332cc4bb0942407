"""What the meeting pack says, in the order of a meeting. The three exports only lay it out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from urllib.parse import urlencode

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.plausibility import defects_follow_the_policy
from cbm_core.advice.schedules import Appraisal
from cbm_core.advice.strategies import INSPECT
from cbm_core.cases.case import ORIGINS, Case
from cbm_core.cases.events import Event
from cbm_core.cases.links import to_query
from cbm_core.cases.machine import Machine
from cbm_core.errors import for_screen
from cbm_core.fitting.coverage import coverage_text
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.planning import Planned
from cbm_core.fleet.plant import Summary, lines_of
from cbm_core.fleet.record import Record
from cbm_core.inputs.numbers import counted, percent
from cbm_core.inputs.parameters import MODELS
from cbm_core.lives.fit import LifeFit
from cbm_core.lives.result import Lives
from cbm_core.model.costs import Outcome, Surface
from cbm_core.report import (
    fit_account,
    life_account,
    line_account,
    plan_account,
    plant_account,
    reading_account,
    record_account,
    repair_account,
    schedule_account,
)
from cbm_core.report.chart import AnyChart
from cbm_core.report.charts import costs, policy, sweeps, tradeoffs, wear
from cbm_core.report.charts.lives import weibull_plot
from cbm_core.report.comparison import advice_table, compared_results, comparison_charts, winner
from cbm_core.report.exports.plain import writable
from cbm_core.report.fault_account import causes_text, sensor_worth
from cbm_core.report.inputs import all_inputs, inputs_table
from cbm_core.report.measures import components_of, itemised, label, results_table
from cbm_core.report.reason import reason_for
from cbm_core.report.sentences import (
    RIVALS,
    THE_ADVICE,
    against_today,
    headline,
    if_inspected,
    in_words,
    its_cost,
    its_saving,
    key_figures,
    lower_first,
    remarks,
)
from cbm_core.report.side_by_side import policies_beside, side_by_side_chart, side_by_side_table
from cbm_core.report.tradeoff_account import (
    TILT,
    about_rivals,
    against_the_curve,
    best_rival,
    price_of_halving,
    safer_rival,
)
from cbm_core.report.wording import day_in_words, rate_span, yearly
from cbm_core.studies.findings import Compared, Findings
from cbm_core.studies.landscape import Landscape
from cbm_core.studies.measuring import IfMeasured
from cbm_core.studies.sensitivity import TORNADO_CHANGE
from cbm_core.studies.tradeoffs import Frontier
from cbm_core.version import __version__

# The topics that a manager reads, in order. The rest follow in an appendix.
_MAIN_PART = [
    "Results",
    "Side by side",
    "Warnings",
    "Repairs",
    "Plant",
    "Line",
    "Shutdown",
    "Plant record",
    "Schedule",
    "Record",
    "Plan",
    "Weibull",
    "Fit",
]
_MAIN_PART += [
    "Cost against age",
    "Cost surface",
    "With a gauge",
    "Cost against risk",
    "Strategies",
    "Comparison",
]
_MAIN_PART += ["How sure", "Sensitivity"]
_OF_A_PART_ALONE = {"Side by side", "Breakdown", "Cost against age", "Cost surface", "With a gauge"}
_OF_A_PART_ALONE |= {"Cost against risk", "Strategies", "How sure", "Sensitivity"}
_OF_A_PART_ALONE |= {"Check against history"}
_MOST_MACHINES, _MOST_JOBS = 6, 8  # On one slide.


@dataclass(frozen=True, eq=False)
class Section:
    finding: str  # Its title.
    topic: str  # Also its sheet in the workbook.
    sentences: Sequence[str] = ()
    charts: Sequence[AnyChart] = ()
    table: pd.DataFrame | None = None
    figures: dict[str, str] = field(default_factory=dict)  # For the HTML report, which has room.
    data: Sequence[pd.DataFrame] = ()  # Too much for a page; for the workbook.
    exact: bool = False  # Whether the table's numbers are written in full.
    is_narrow: bool = False  # Whether the table leaves room for the sentences beside it.
    is_excerpt: bool = False  # Whether the table is only the top of the data.
    table_sheet: str = ""  # The table's own sheet, if the topic's is for the data.

    @property
    def in_appendix(self) -> bool:
        return self.topic not in _MAIN_PART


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
    trial = "A what-if, not the machine as it is kept · " if case.is_what_if else ""
    return f"{trial}Cost model: {MODELS[case.scenario.model]} · cbm-dashboard {__version__}"


def footnote_for(advice: Advice) -> str:
    """For a chart that is saved alone."""
    money = f"{its_cost(advice)} {its_saving(advice)}".strip()
    return f"{advice.case.name}: {headline(advice)}\n{money}\n{provenance(advice.case)}"


def build_report(found: Findings, machine: Machine | None = None) -> Report:
    advice, today = found.advice, date.today()
    case = advice.case
    sections = [
        *(_plant(found.plant) if found.plant else ()),
        *_recommendation(found),
        *(_evidence(case, found.evidence, found) if found.evidence else ()),
        *(_lives(case, *found.lives) if found.lives else ()),
        *_costs(advice, found.landscape, found.by_age),
        *(() if case.scenario.can_inspect else _gauge(case, found.if_measured)),
        *_trade_offs(advice, found.frontier, found.sensor),
        *(_comparison(found.compared) if found.compared else ()),
        *(_schedule(advice, found.schedule) if found.schedule else ()),
        *(_plan(advice, found.planned) if found.planned else ()),
        *(_record(advice, found.record, found.events) if found.record else ()),
        *_certainty(found),
        _assumptions(case),
    ]
    if case.line:  # They would cost the part without the rules that it follows.
        sections = [section for section in sections if section.topic not in _OF_A_PART_ALONE]
    places = {topic: place for place, topic in enumerate(_MAIN_PART)}
    places["Shutdown"] = places["Line"]  # Each stays beside its line.
    sections.sort(key=lambda section: places.get(section.topic, len(places)))
    report = Report(
        case.name,
        day_in_words(today),
        provenance(case),
        "?" + urlencode(to_query(case, machine)),
        sections,
    )
    return writable(report)


def _plant(machines: Sequence[Summary]) -> Iterator[Section]:
    table = plant_account.machines_table(machines)
    yield Section(
        plant_account.totals(machines),
        "Plant",
        _said(
            f"These {_MOST_MACHINES} save the most." * (len(table) > _MOST_MACHINES),
            plant_account.plans_of_other_days(machines),
        ),
        table=table[:_MOST_MACHINES],
        data=[table],
        is_excerpt=True,
    )
    for line in lines_of(machines):
        unadopted = "These rules have not been adopted yet." * (line.adopted is None)
        sentences = _said(
            *line_account.figures(line), unadopted, *(note.message for note in line.notes)
        )
        yield Section(
            line_account.headline(line), "Line", sentences, table=line_account.rules_table(line)
        )
        if shutdown := line_account.next_shutdown(line, machines):
            yield Section(shutdown[0], "Shutdown", table=shutdown[1])
    if len(spares := line_account.spares_table(machines)):
        yield Section(
            "The spares to hold.",
            "Spares",
            [line_account.ABOUT_SPARES],
            table=spares[:_MOST_MACHINES],
            data=[spares],
            is_excerpt=True,
        )
    if len(records := plant_account.records_table(machines)):
        finding = plant_account.records_text(machines)
        yield Section(
            finding, "Plant record", table=records[:_MOST_MACHINES], data=[records], is_excerpt=True
        )


def _recommendation(found: Findings) -> Iterator[Section]:
    advice, case = found.advice, found.advice.case
    if case.line:
        notes = [*found.caveats, *(found.planned.notes if found.planned else ())]
        warnings = dict.fromkeys(f"Warning: {for_screen(note.message)}" for note in notes)
        yield Section(headline(advice), "Results", [its_cost(advice), *warnings])
        return
    doubt = fit_account.doubt_in_words(found.certainty, case) if found.certainty else []
    policies = policies_beside(advice)
    chart = (
        side_by_side_chart(policies, case)
        if advice.today
        else costs.breakdown(advice.outcome, case)
    )
    yield Section(
        headline(advice),
        "Results",
        _said(reason_for(advice, found.trades), f"{its_cost(advice)} {its_saving(advice)}".strip()),
        [chart],
        figures=key_figures(advice),
        data=[
            results_table(
                {THE_ADVICE: advice.chosen} | policies | {"The exact optimum": advice.optimum}, case
            )
        ],
    )
    notes = [*advice.notes, *found.caveats, *(found.planned.notes if found.planned else ())]
    messages = list(dict.fromkeys(for_screen(note.message) for note in notes))
    today = f"Today: {lower_first(in_words(advice.today, case))}" if advice.today else ""
    yield Section(
        today or "What the advice leads to.",
        "Side by side",
        _said(
            f"Warning: {messages[0]}" if len(messages) == 1 else "",
            against_today(advice) if advice.today_is_about_the_best else "",
            *remarks(advice, found.exact),
            *causes_text(found.causes, advice),
            *doubt[1:],
        ),
        table=side_by_side_table(policies, case),
        is_narrow=True,
    )
    if finding := repair_account.finding(found.by_repairs, case):
        yield Section(finding, "Repairs", charts=[repair_account.chart(found.by_repairs, case)])
    if messages[1:]:
        yield Section(
            f"This advice comes with {counted(len(messages), 'warning')}.", "Warnings", messages
        )


def _said(*sentences: str) -> list[str]:
    return [text for text in sentences if text]


def _evidence(case: Case, evidence: Evidence, found: Findings) -> Iterator[Section]:
    readings, fit, units = evidence.readings, evidence.fit, case.units
    is_current = evidence.describes(case.scenario)
    opening = "The advice rests on" if is_current else "The log holds"
    other_wear = "" if is_current else " The advice uses another wear than the fit of these."
    yield Section(
        f"{opening} {reading_account.found(readings).removeprefix('Found ')}",
        "Readings",
        [f"From {evidence.name}. {reading_account.details(readings)}{other_wear}"],
        table=reading_account.set_aside_table(readings) if len(readings.set_aside) else None,
        data=[reading_account.readings_table(readings)],
        table_sheet="Set aside",
    )
    yield Section(
        fit_account.finding(fit),
        "Fit",
        [
            fit_account.reason(fit, evidence.asked, units),
            coverage_text(evidence.coverage),
        ],
        [
            wear.readings_chart(
                fit.as_fitted(evidence.parts), fit, case.scenario.failure_threshold, units
            )
        ],
        data=[wear.fit_table(fit, units)],
    )
    if check := found.log_check:
        yield Section(
            fit_account.log_check_text(check),
            "Check against the log",
            [
                "Each unit is simulated through its own inspections, and changed as the log's "
                "parts were."
            ],
            table=fit_account.log_check_table(check, units),
        )
    if replayed := found.replay:
        yield Section(
            fit_account.replay_text(replayed),
            "Check against history",
            [fit_account.replay_caveats(replayed)],
            table=fit_account.replay_table(replayed, case) if replayed.replayed else None,
        )


def _lives(case: Case, lives: Lives, fit: LifeFit) -> Iterator[Section]:
    units = replace(case.units, time=lives.time_unit or case.units.time)
    yield Section(
        life_account.finding(fit),
        "Weibull",
        _said(life_account.found(lives), life_account.practice(lives, units)),
        [weibull_plot(fit, units)],
        data=[life_account.fit_table(fit, units)],
    )
    yield Section(
        life_account.found(lives),
        "Lives",
        [*lives.remarks, life_account.ABOUT],
        table=life_account.fit_table(fit, units),
        data=[life_account.lives_table(lives)],
        table_sheet="Life fit",
    )
    if len(costs := life_account.costs_table(lives)):
        yield Section(
            "What the jobs have cost, by the work orders.",
            "Costs of jobs",
            ["Orders with no cost are left out of a mean."],
            table=costs,
        )


def _gauge(case: Case, measured: IfMeasured | None) -> Iterator[Section]:
    if measured:
        finding, about = (
            life_account.worth_of_a_gauge(measured, case),
            life_account.if_it_had_a_gauge(measured),
        )
        yield Section(finding, "With a gauge", [about], [life_account.what_if_heatmap(measured)])


def _costs(advice: Advice, around: Landscape | None, by_age: Surface | None) -> Iterator[Section]:
    outcome, case = itemised(advice.outcome, advice.case), advice.case
    parts = components_of([outcome])
    largest = max(parts, key=outcome.cost_of)
    share = outcome.cost_of(largest) / outcome.cycle_length / (outcome.cost_rate or 1)
    if advice.today:  # Otherwise it is the chart of the first slide.
        yield Section(
            f"Most is spent on {parts[largest][0].lower()}: {percent(share)} of the whole.",
            "Breakdown",
            [f"In all, the advice costs {yearly(case, outcome.cost_rate)}."],
            [costs.breakdown(advice.outcome, case)],
        )
    if by_age:
        yield Section(
            if_inspected(advice) or headline(advice),
            "Cost against age",
            ["Each point of the curve changes the part at that age, whatever its wear."],
            [costs.age_chart(advice, by_age)],
        )
    if around is None:
        return
    is_advised = advice.contenders[INSPECT].policy == advice.policy
    star = "the advice" if is_advised else "the best policy with inspection"
    yield Section(
        f"Any policy inside the solid outline costs at most 1\u00a0% more than {star}.",
        "Cost surface",
        _said("Lighter is cheaper.", policy.off_the_scale(advice, around)),
        [policy.advice_heatmap(advice, around)],
        data=[_surface_table(around.surface, case)],
    )


def _trade_offs(
    advice: Advice, risk: Frontier, sensor: tuple[Outcome, float] | None
) -> Iterator[Section]:
    worth = sensor_worth(sensor[1], advice.case) if sensor else ""
    yield Section(
        price_of_halving(advice, risk),
        "Cost against risk",
        _said(safer_rival(advice, risk), against_the_curve(advice, risk), worth),
        [tradeoffs.frontier_chart(advice, risk)],
    )
    yield Section(
        best_rival(advice),
        "Strategies",
        _said(
            about_rivals(advice), TILT if defects_follow_the_policy(advice.case.scenario) else ""
        ),
        [tradeoffs.rivals_chart(advice)],
        data=[tradeoffs.rivals_table(advice)],
    )


def _comparison(compared: Sequence[Compared]) -> Iterator[Section]:
    charts, cases = comparison_charts(compared), [case for case, _ in compared]
    yield Section(
        winner(charts) or "The machines, side by side.",
        "Comparison",
        ["Each follows its own advice."],
        charts,
        data=[advice_table(compared), compared_results(compared), all_inputs(cases)],
    )


def _schedule(advice: Advice, found: Appraisal) -> Iterator[Section]:
    yield Section(
        schedule_account.verdict(found, advice.case),
        "Schedule",
        [f"It has been adopted. {its_cost(advice)}"],
        table=schedule_account.instruction(found.table, advice.case),
    )
    least = advice.outcome.cost_rate
    cheaper = [name for name, one in found.rivals.items() if one.feasible and one.cost_rate < least]
    yield Section(
        f"“{RIVALS[cheaper[0]]}” would cost less than the schedule."
        if cheaper
        else "The schedule costs less than any rule of thumb that is allowed.",
        "Rules of thumb",
        [schedule_account.RULES],
        table=schedule_account.comparison(found, advice),
    )


def _plan(advice: Advice, planned: Planned) -> Iterator[Section]:
    jobs = plan_account.job_table(planned.plan, advice.case.units)
    yield Section(
        plan_account.summary(planned.plan),
        "Plan",
        _said(
            headline(advice),
            plan_account.own_intervals_text(planned.plan, advice.case),
            "These are the most urgent.",
        ),
        table=jobs.iloc[:_MOST_JOBS, :5].join(
            jobs.filter(
                [advice.case.units.fill(name) for name in (plan_account.READING, plan_account.AGE)]
            )
        ),
        data=[jobs],
        is_excerpt=True,
    )
    if (months := planned.months) is not None:
        inspections, changes, breakdowns, *repairs = months.sum()
        also = "".join(f", {count:,.0f} repairs" for count in repairs)
        yield Section(
            f"Expect {inspections:,.0f} inspections{also} and {changes + breakdowns:,.0f} new "
            "parts in "
            "twelve months.",
            "Months",
            ["Overdue jobs fall in the first month."],
            [plan_account.workload_chart(months)],
            data=[plan_account.workload_table(months)],
        )


def _record(advice: Advice, record: Record, events: Sequence[Event]) -> Iterator[Section]:
    units = advice.case.units
    yield Section(
        record_account.verdict(record, units),
        "Record",
        _said(
            record_account.so_far(record, units),
            record_account.has_moved(record, advice),
            record_account.HOW_IT_IS_COUNTED,
        ),
        table=record_account.table(record, units),
        data=[record_account.events_table(events)] if events else [],
        is_narrow=True,
    )


def _certainty(found: Findings) -> Iterator[Section]:
    advice, swings = found.advice, found.swings
    if found.certainty:
        yield Section(
            fit_account.price_of_doubt(found.certainty, advice.case),
            "How sure",
            [
                *fit_account.doubt_in_words(found.certainty, advice.case)[1:],
                "The ranges cover the uncertainty in the fitted wear, and take the costs as known.",
            ],
            table=wear.certainty_table(advice, found.certainty),
        )
    yield Section(
        f"Of all the inputs, the {lower_first(swings[0].dial.about.label)} moves the cost most.",
        "Sensitivity",
        _said(
            "Each input is changed alone, while the advice is followed unchanged.",
            sweeps.HOW_A_READING_MOVES
            if advice.case.has_readings and advice.case.scenario.can_inspect
            else "",
            sweeps.limits_broken(swings),
        ),
        [sweeps.tornado_chart(advice, swings, TORNADO_CHANGE)],
        data=[sweeps.tornado_table(swings, advice.case)],
    )


def _assumptions(case: Case) -> Section:
    table = inputs_table(case)
    counts = table.iloc[:, -1].value_counts()
    words = {
        ORIGINS["typed"]: "typed in",
        ORIGINS["derived"]: "worked out from others",
        ORIGINS["fitted"]: "fitted to readings",
        ORIGINS["history"]: "from the history",
        ORIGINS["example"]: "from an example",
    }
    found = ", ".join(
        f"{counts[origin]} {text}" for origin, text in words.items() if origin in counts
    )
    return Section(
        f"The inputs behind it: {found}.",
        "Inputs",
        ["Wear is a gamma process, and a new part renews the machine."],
        table=table,
        exact=True,
    )


def _surface_table(surface: Surface, case: Case) -> pd.DataFrame:
    names = [label(measure, case) for measure in ("interval", "threshold")]
    grid = pd.MultiIndex.from_product(
        [surface.intervals.tolist(), [case.gauge.shown(worn) for worn in surface.thresholds]],
        names=names,
    )
    columns = {
        label("cost_rate", case): rate_span(case) * surface.cost_rate.ravel(),
        label("failure_probability", case): 100 * surface.failure_probability.ravel(),
        "Meets the limits": ["yes" if cell else "no" for cell in surface.feasible.ravel()],
    }
    return pd.DataFrame(columns, grid).reset_index()
