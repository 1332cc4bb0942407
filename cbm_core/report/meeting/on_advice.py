"""The sections on the advice: what it is, what it costs, and what it rests on."""

from collections.abc import Iterator, Sequence

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.plausibility import defects_follow_the_policy
from cbm_core.advice.schedules import Appraisal
from cbm_core.advice.strategies import INSPECT
from cbm_core.cases.case import ORIGINS, Case
from cbm_core.errors import for_screen
from cbm_core.inputs.numbers import counted, percent
from cbm_core.model.costs import Outcome, Surface
from cbm_core.report.evidence import fit_account, life_account, wear_charts
from cbm_core.report.inputs import all_inputs, inputs_table
from cbm_core.report.measures import components_of, itemised, label, results_table
from cbm_core.report.meeting.section import Section, said
from cbm_core.report.policy import cost_charts, heatmap, repair_account, schedule_account
from cbm_core.report.policy.comparison import (
    advice_table,
    compared_results,
    comparison_charts,
    winner,
)
from cbm_core.report.policy.fault_account import causes_text, sensor_worth
from cbm_core.report.policy.reason import reason_for
from cbm_core.report.policy.sentences import (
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
from cbm_core.report.policy.side_by_side import (
    policies_beside,
    side_by_side_chart,
    side_by_side_table,
)
from cbm_core.report.studies import sweep_charts, tradeoff_charts
from cbm_core.report.studies.tradeoff_account import (
    TILT,
    about_rivals,
    against_the_curve,
    best_rival,
    price_of_halving,
    safer_rival,
)
from cbm_core.report.wording import rate_span, yearly
from cbm_core.studies.findings import Compared, Findings
from cbm_core.studies.landscape import Landscape
from cbm_core.studies.measuring import IfMeasured
from cbm_core.studies.sensitivity import TORNADO_CHANGE
from cbm_core.studies.tradeoffs import Frontier


def recommendation_sections(found: Findings) -> Iterator[Section]:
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
        else cost_charts.breakdown(advice.outcome, case)
    )
    yield Section(
        headline(advice),
        "Results",
        said(reason_for(advice, found.trades), f"{its_cost(advice)} {its_saving(advice)}".strip()),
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
        said(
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


def gauge_sections(case: Case, measured: IfMeasured | None) -> Iterator[Section]:
    if measured:
        finding, about = (
            life_account.worth_of_a_gauge(measured, case),
            life_account.if_it_had_a_gauge(measured),
        )
        yield Section(finding, "With a gauge", [about], [life_account.what_if_heatmap(measured)])


def costs_sections(
    advice: Advice, around: Landscape | None, by_age: Surface | None
) -> Iterator[Section]:
    outcome, case = itemised(advice.outcome, advice.case), advice.case
    parts = components_of([outcome])
    largest = max(parts, key=outcome.cost_of)
    share = outcome.cost_of(largest) / outcome.cycle_length / (outcome.cost_rate or 1)
    if advice.today:  # Otherwise it is the chart of the first slide.
        yield Section(
            f"Most is spent on {parts[largest][0].lower()}: {percent(share)} of the whole.",
            "Breakdown",
            [f"In all, the advice costs {yearly(case, outcome.cost_rate)}."],
            [cost_charts.breakdown(advice.outcome, case)],
        )
    if by_age:
        yield Section(
            if_inspected(advice) or headline(advice),
            "Cost against age",
            ["Each point of the curve changes the part at that age, whatever its wear."],
            [cost_charts.age_chart(advice, by_age)],
        )
    if around is None:
        return
    is_advised = advice.contenders[INSPECT].policy == advice.policy
    star = "the advice" if is_advised else "the best policy with inspection"
    yield Section(
        f"Any policy inside the solid outline costs at most 1\u00a0% more than {star}.",
        "Cost surface",
        said("Lighter is cheaper.", heatmap.off_the_scale(advice, around)),
        [heatmap.advice_heatmap(advice, around)],
        data=[_surface_table(around.surface, case)],
    )


def trade_offs_sections(
    advice: Advice, risk: Frontier, sensor: tuple[Outcome, float] | None
) -> Iterator[Section]:
    worth = sensor_worth(sensor[1], advice.case) if sensor else ""
    yield Section(
        price_of_halving(advice, risk),
        "Cost against risk",
        said(safer_rival(advice, risk), against_the_curve(advice, risk), worth),
        [tradeoff_charts.frontier_chart(advice, risk)],
    )
    yield Section(
        best_rival(advice),
        "Strategies",
        said(about_rivals(advice), TILT if defects_follow_the_policy(advice.case.scenario) else ""),
        [tradeoff_charts.rivals_chart(advice)],
        data=[tradeoff_charts.rivals_table(advice)],
    )


def comparison_sections(compared: Sequence[Compared]) -> Iterator[Section]:
    charts, cases = comparison_charts(compared), [case for case, _ in compared]
    yield Section(
        winner(charts) or "The machines, side by side.",
        "Comparison",
        ["Each follows its own advice."],
        charts,
        data=[advice_table(compared), compared_results(compared), all_inputs(cases)],
    )


def schedule_sections(advice: Advice, found: Appraisal) -> Iterator[Section]:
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


def certainty_sections(found: Findings) -> Iterator[Section]:
    advice, swings = found.advice, found.swings
    if found.certainty:
        yield Section(
            fit_account.price_of_doubt(found.certainty, advice.case),
            "How sure",
            [
                *fit_account.doubt_in_words(found.certainty, advice.case)[1:],
                "The ranges cover the uncertainty in the fitted wear, and take the costs as known.",
            ],
            table=wear_charts.certainty_table(advice, found.certainty),
        )
    yield Section(
        f"Of all the inputs, the {lower_first(swings[0].dial.about.label)} moves the cost most.",
        "Sensitivity",
        said(
            "Each input is changed alone, while the advice is followed unchanged.",
            sweep_charts.HOW_A_READING_MOVES
            if advice.case.has_readings and advice.case.scenario.can_inspect
            else "",
            sweep_charts.limits_broken(swings),
        ),
        [sweep_charts.tornado_chart(advice, swings, TORNADO_CHANGE)],
        data=[sweep_charts.tornado_table(swings, advice.case)],
    )


def assumptions_section(case: Case) -> Section:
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
