"""Whether a part in a line is changed at the next shutdown, and what hangs on that."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.cases.membership import InLine
from cbm_core.fleet.jobs import BROKEN, PLANNED, READ, SOONER, planned_job
from cbm_core.fleet.plan import AtTheShutdown, Plan
from cbm_core.lines.line import Line, in_a_line
from cbm_core.lines.rounds import Place, one_round, rounds_in_a_life
from cbm_core.model.arrays import Flags, Floats
from cbm_core.model.outlook import shows_no_fault
from cbm_core.model.scenario import Scenario

_DRAWS, _COPIES = 250_000, (500, 6_000)
_LIVES, _MOST_ROUNDS = 4, 600  # By then the choice is all but forgotten.
_WORTH_AN_EXCEPTION = 0.25  # Of a planned change's cost.
_FEWEST_LEFT = 0.02  # If fewer parts last until the shutdown, there is no choice to price.


class _Part(NamedTuple):
    """As it was last known."""

    worn: float | None  # None with no gauge.
    age: float
    repairs: int
    ahead: float  # The running time from then until the shutdown.


def with_the_shutdown(plan: Plan, case: Case) -> Plan:
    """The plan of a part that follows its line. A line has one unit of each."""
    line = case.line
    if not (line and len(plan.jobs) == 1 and (day := line.terms.next_shutdown(plan.as_of))):
        return plan
    job, to_go = plan.jobs.iloc[0], (day - plan.as_of).days * line.week / 7
    if job["job"] == BROKEN:
        return replace(plan, shutdown=AtTheShutdown(day, None, 1.0, np.nan, 1.0))
    if plan.has_readings:
        part = _Part(job["worn"], job["age"], job["repairs"], max(job["since"] + to_go, 0))
    else:
        part = _Part(None, job["since"], job["repairs"], to_go)
    found, shutdown = (
        AtTheShutdown(day, *_weighed(in_a_line(case.scenario), line, part)),
        pd.Timestamp(day),
    )
    jobs = plan.jobs
    is_early = job["job"] in (*PLANNED, SOONER) and job["due_on"] < shutdown
    if is_early and job["job"] in PLANNED:  # It cannot wait.
        found = found._replace(is_changed=None, other_choice=np.nan)
    elif found.is_changed and not is_early:
        name = planned_job(jobs["repairs"].to_numpy(), case.scenario.repairs)
        jobs = jobs.assign(
            job=name,
            due_on=shutdown,
            wait=job["since"] + to_go,
            overdue=False,
            risk=found.fails_first,
        )
    elif job["job"] == READ and not job["overdue"]:  # Rounds keep to the line's clock.
        left = (math.ceil(part.ahead / line.interval - 1e-9) - 1) * line.interval
        jobs = jobs.assign(
            due_on=max(
                shutdown - pd.Timedelta(days=round(left / line.week * 7)), pd.Timestamp(plan.as_of)
            )
        )
    return replace(plan, jobs=jobs, shutdown=found)


def _at_the_shutdown(
    scenario: Scenario, line: InLine, part: _Part, copies: int
) -> tuple[Place, Flags]:
    """Copies of the part, on a clock that is 0 then, and which were sound when last known."""
    place = Place(scenario, line.rule, np.random.default_rng(0), copies)
    parts, every = place.parts, place.parts.every
    parts.now[:], parts.repairs[:] = -part.ahead - part.age, part.repairs
    parts.fit(every)
    if part.worn is None:
        parts.advance(every, np.full(copies, part.age))
    else:
        parts.now[:] = -part.ahead
        parts.set_wear(every, worn := np.full(copies, part.worn))
        calm = parts.random.exponential(scenario.onset_time, copies)
        parts.onset = parts.now + calm * shows_no_fault(scenario, worn)
    was_sound = parts.fails_at > parts.now
    parts.advance(every, np.full(copies, part.ahead))
    return place, was_sound if was_sound.any() else ~was_sound


@lru_cache(maxsize=256)
def _weighed(
    scenario: Scenario, own: InLine, part: _Part
) -> tuple[bool, float, float, float, bool]:
    """The fields of `AtTheShutdown`, but for its day."""
    period = (own.terms.shutdown_weeks or 0) * own.week
    line = Line(
        (scenario,), own.terms.stop_cost, own.interval, max(round(period / own.interval), 1)
    )
    rounds = int(
        min(
            max(_LIVES * rounds_in_a_life(scenario, own.interval), 3 * line.rounds_a_shutdown),
            _MOST_ROUNDS,
        )
    )
    copies = int(np.clip(_DRAWS / rounds, *_COPIES))
    place, was_sound = _at_the_shutdown(scenario, own, part, copies)
    parts, readings = place.parts, place.read()
    is_sound, is_changed = (
        parts.fails_at > 0,
        bool(np.median(readings[was_sound]) >= own.rule.at_shutdown),
    )
    parts.advance(parts.every, np.full(copies, period - own.interval))
    stops = (
        scenario.can_inspect and line.rounds_a_shutdown > 1 and place.read() >= own.rule.threshold
    )
    parts.advance(parts.every, np.full(copies, own.interval))
    gone = float((stops | (parts.fails_at < period))[was_sound].mean())
    fails_first = float((~is_sound)[was_sound].mean())
    if is_sound.mean() < _FEWEST_LEFT:
        return is_changed, gone, np.nan, fails_first, True
    other, chosen = (
        _cost_after(line, own, part, change, rounds, copies)
        for change in (not is_changed, is_changed)
    )
    extra = (other - chosen)[is_sound]
    is_clear = abs(extra.mean()) > 2 * extra.std() / len(extra) ** 0.5
    more = float(extra.mean()) if is_clear else 0.0
    # A rule is tuned to the states that it leads to, and today's part may be in another.
    if more < -_WORTH_AN_EXCEPTION * scenario.preventive_cost:
        return not is_changed, gone, -more, fails_first, False
    return is_changed, gone, more, fails_first, True


def _cost_after(
    line: Line, own: InLine, part: _Part, is_changed: bool, rounds: int, copies: int
) -> Floats:
    """Later costs fade out, so that it matters little where in a life the count ends."""
    place, _ = _at_the_shutdown(line.parts[0], own, part, copies)
    place.renew(np.flatnonzero(is_changed | (place.parts.fails_at <= 0)), 1.0)
    weights = np.interp(np.arange(rounds), [rounds / _LIVES, rounds], [1, 0])
    others, stops = np.random.default_rng(1), np.zeros(copies)
    for number, weight in enumerate(weights, start=1):
        stops += weight * one_round(
            line, [place], number, weight, others.random(copies) < own.stop_chance
        )
    return place.spent + line.stop_cost * stops
