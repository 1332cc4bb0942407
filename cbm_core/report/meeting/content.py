"""What the meeting pack says, in the order of a meeting. The three exports only lay it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from urllib.parse import urlencode

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.cases.links import to_query
from cbm_core.cases.machine import Machine
from cbm_core.inputs.parameters import MODELS
from cbm_core.report.exports.plain import writable
from cbm_core.report.meeting.on_advice import (
    assumptions_section,
    certainty_sections,
    comparison_sections,
    costs_sections,
    gauge_sections,
    recommendation_sections,
    schedule_sections,
    trade_offs_sections,
)
from cbm_core.report.meeting.on_evidence import evidence_sections, lives_sections
from cbm_core.report.meeting.on_plans import plan_sections, plant_sections, record_sections
from cbm_core.report.meeting.section import MAIN_PART, Section
from cbm_core.report.policy.sentences import (
    headline,
    its_cost,
    its_saving,
)
from cbm_core.report.wording import day_in_words
from cbm_core.studies.findings import Findings
from cbm_core.version import __version__

_OF_A_PART_ALONE = (
    *("Side by side", "Breakdown", "Cost against age", "Cost surface", "With a gauge"),
    *("Cost against risk", "Strategies", "How sure", "Sensitivity", "Check against history"),
)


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
        *(plant_sections(found.plant) if found.plant else ()),
        *recommendation_sections(found),
        *(evidence_sections(case, found.evidence, found) if found.evidence else ()),
        *(lives_sections(case, *found.lives) if found.lives else ()),
        *costs_sections(advice, found.landscape, found.by_age),
        *(() if case.scenario.can_inspect else gauge_sections(case, found.if_measured)),
        *trade_offs_sections(advice, found.frontier, found.sensor),
        *(comparison_sections(found.compared) if found.compared else ()),
        *(schedule_sections(advice, found.schedule) if found.schedule else ()),
        *(plan_sections(advice, found.planned) if found.planned else ()),
        *(record_sections(advice, found.record, found.events) if found.record else ()),
        *certainty_sections(found),
        assumptions_section(case),
    ]
    if case.line:  # They would cost the part without the rules that it follows.
        sections = [section for section in sections if section.topic not in _OF_A_PART_ALONE]
    places = {topic: place for place, topic in enumerate(MAIN_PART)}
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
