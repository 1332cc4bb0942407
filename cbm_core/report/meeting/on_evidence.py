"""The sections on the readings, the lives and their fits."""

from collections.abc import Iterator
from dataclasses import replace

from cbm_core.cases.case import Case
from cbm_core.fitting.coverage import coverage_text
from cbm_core.fleet.evidence import Evidence
from cbm_core.lives.fit import LifeFit
from cbm_core.lives.result import Lives
from cbm_core.report.evidence import fit_account, life_account, reading_account, wear_charts
from cbm_core.report.evidence.life_charts import weibull_plot
from cbm_core.report.meeting.section import Section, said
from cbm_core.studies.findings import Findings


def evidence_sections(case: Case, evidence: Evidence, found: Findings) -> Iterator[Section]:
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
            wear_charts.readings_chart(
                fit.as_fitted(evidence.parts), fit, case.scenario.failure_threshold, units
            )
        ],
        data=[wear_charts.fit_table(fit, units)],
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


def lives_sections(case: Case, lives: Lives, fit: LifeFit) -> Iterator[Section]:
    units = replace(case.units, time=lives.time_unit or case.units.time)
    yield Section(
        life_account.finding(fit),
        "Weibull",
        said(life_account.found(lives), life_account.practice(lives, units)),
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
