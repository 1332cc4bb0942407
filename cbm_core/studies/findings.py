"""All that the meeting pack reports, worked out. Laying it out then solves nothing."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from cbm_core.advice.choice import Advice, ExactView, advice_for, advice_or_none, exact_view
from cbm_core.advice.schedules import Appraisal, appraise
from cbm_core.advice.strategies import Strategy
from cbm_core.cases.case import Case
from cbm_core.cases.events import Event
from cbm_core.errors import InputError, Note
from cbm_core.fleet.evidence import Evidence, caveats_on
from cbm_core.fleet.log_check import LogCheck
from cbm_core.fleet.planning import Planned
from cbm_core.fleet.plant import Summary
from cbm_core.fleet.record import Record
from cbm_core.fleet.replay import Replay, replay_advice
from cbm_core.lives.fit import LifeFit
from cbm_core.lives.result import Lives
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.policy import Inspect
from cbm_core.progress import Progress, part_of
from cbm_core.studies.certainty import Certainty, certainty_of
from cbm_core.studies.faults import Causes, causes_of, sensor_saving, with_a_sensor
from cbm_core.studies.landscape import Landscape, costs_by_age, landscape
from cbm_core.studies.measuring import IfMeasured, if_measured
from cbm_core.studies.reasons import Trade, trades_for
from cbm_core.studies.repairs import by_repairs
from cbm_core.studies.sensitivity import TORNADO_CHANGE, Swing, tornado
from cbm_core.studies.tradeoffs import Frontier, frontier

Compared = tuple[Case, Advice | None]  # None if the case has no feasible policy.


@dataclass(frozen=True, eq=False)
class Findings:
    advice: Advice
    exact: ExactView | None
    trades: Sequence[Trade]
    landscape: Landscape | None  # None where the wear cannot be measured.
    by_age: Surface | None
    if_measured: IfMeasured | None
    frontier: Frontier
    swings: Sequence[Swing]
    schedule: Appraisal | None
    compared: Sequence[Compared]
    evidence: Evidence | None
    caveats: Sequence[Note]
    log_check: LogCheck | None
    replay: Replay | None
    certainty: Certainty | None
    planned: Planned | None
    plant: Sequence[Summary]
    causes: Causes | None
    sensor: tuple[Outcome, float] | None  # With what it saves.
    by_repairs: Mapping[int, Strategy]
    record: Record | None = None
    events: Sequence[Event] = ()
    lives: tuple[Lives, LifeFit] | None = None


def compare(cases: Sequence[Case]) -> list[Compared]:
    return [(case, advice_or_none(case)) for case in cases]


def findings_for(
    case: Case,
    others: Sequence[Case] = (),
    evidence: Evidence | None = None,
    planned: Planned | None = None,
    plant: Sequence[Summary] = (),
    progress: Progress | None = None,
) -> Findings:
    replaying, ranging, tracing, swinging = (part_of(progress, place, 4) for place in range(4))
    advice, replayed, ranges = advice_for(case), None, None
    sensor = with_a_sensor(advice.case.scenario)
    if evidence:
        replayed = replay_advice(evidence, advice, replaying)
        with suppress(InputError):
            if evidence.describes(case.scenario):
                ranges = certainty_of(advice, evidence.fit, ranging)
    return Findings(
        advice=advice,
        exact=exact_view(advice),
        trades=trades_for(advice),
        landscape=landscape(advice) if case.scenario.can_inspect else None,
        by_age=None
        if isinstance(advice.policy, Inspect)
        else costs_by_age(advice.case.scenario, advice.policy),
        if_measured=if_measured(advice),
        frontier=frontier(advice, tracing),
        swings=tornado(advice, TORNADO_CHANGE, symbols=not case.units.are_real, progress=swinging),
        schedule=appraise(case.schedule, case) if case.schedule else None,
        compared=compare(others),
        evidence=evidence,
        caveats=caveats_on(case, evidence),
        log_check=evidence.log_check(case) if evidence else None,
        replay=replayed,
        certainty=ranges,
        planned=planned,
        plant=plant,
        by_repairs=by_repairs(advice),
        causes=causes_of(advice),
        sensor=(sensor, sensor_saving(advice, sensor)) if sensor else None,
    )
