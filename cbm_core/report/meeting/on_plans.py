"""The sections on the plant, the jobs and the record of results."""

from collections.abc import Iterator, Sequence

from cbm_core.advice.choice import Advice
from cbm_core.cases.events import Event
from cbm_core.fleet.planning import Planned
from cbm_core.fleet.plant import Summary, lines_of
from cbm_core.fleet.record import Record
from cbm_core.report.meeting.section import Section, said
from cbm_core.report.plans import line_account, plan_account, plant_account, record_account
from cbm_core.report.policy.sentences import (
    headline,
)

_MOST_MACHINES, _MOST_JOBS = 6, 8  # On one slide.


def plant_sections(machines: Sequence[Summary]) -> Iterator[Section]:
    table = plant_account.machines_table(machines)
    yield Section(
        plant_account.totals(machines),
        "Plant",
        said(
            f"These {_MOST_MACHINES} save the most." if len(table) > _MOST_MACHINES else "",
            plant_account.plans_of_other_days(machines),
        ),
        table=table[:_MOST_MACHINES],
        data=[table],
        is_excerpt=True,
    )
    for line in lines_of(machines):
        unadopted = "These rules have not been adopted yet." if line.adopted is None else ""
        sentences = said(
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


def plan_sections(advice: Advice, planned: Planned) -> Iterator[Section]:
    jobs = plan_account.job_table(planned.plan, advice.case.units)
    yield Section(
        plan_account.summary(planned.plan),
        "Plan",
        said(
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
            "parts in twelve months.",
            "Months",
            ["Overdue jobs fall in the first month."],
            [plan_account.workload_chart(months)],
            data=[plan_account.workload_table(months)],
        )


def record_sections(advice: Advice, record: Record, events: Sequence[Event]) -> Iterator[Section]:
    units = advice.case.units
    yield Section(
        record_account.verdict(record, units),
        "Record",
        said(
            record_account.so_far(record, units),
            record_account.has_moved(record, advice),
            record_account.HOW_IT_IS_COUNTED,
        ),
        table=record_account.table(record, units),
        data=[record_account.events_table(events)] if events else [],
        is_narrow=True,
    )
