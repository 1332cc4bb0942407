"""The promise, and recorded failures in the check of the model."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from fleets import typed
from scenarios import DATA

from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case, Practice
from cbm_core.cases.events import CHANGED, FAILED, READ, Event
from cbm_core.cases.examples import PUMP
from cbm_core.fleet.clock import usual_usage
from cbm_core.fleet.record import Verdict, jobs_done, promise_of, record_of
from cbm_core.library.dataset import Dataset

START = date(2020, 1, 1)
CASE = replace(PUMP, unit_count=20, today=Practice(kind="fixed_age", age=20))
ADVICE = advice_for(CASE)
PROMISE = promise_of(ADVICE, "The advice", None, jobs_done(None, (), CASE), START)


def followed(seed, years):
    """The advice on 20 pumps, stepped here with no help from the product's simulators."""
    random, events, scenario, policy = np.random.default_rng(seed), [], CASE.scenario, ADVICE.policy
    days = policy.interval / usual_usage(CASE)
    for unit in range(20):
        worn = 0.0
        for day in np.arange(-30 * days + random.uniform(0, days), 365.25 * years, days):
            worn += random.gamma(scenario.wear_shape * policy.interval, scenario.wear_scale)
            kinds = [READ]
            if worn >= policy.threshold:
                kinds.append(FAILED if worn >= scenario.failure_threshold else CHANGED)
                worn = 0.0
            events += [
                Event(f"P{unit}", kind, (START + timedelta(int(day))).isoformat())
                for kind in kinds
                if day > 0
            ]
    return events


def record(events, years):
    return record_of(
        PROMISE, jobs_done(None, events, CASE), None, START + timedelta(int(365.25 * years))
    )


@pytest.mark.slow
@pytest.mark.parametrize("years", [0.5, 3])
def test_a_plant_that_follows_the_advice_stays_within_the_promised_ranges(years):
    records = [record(followed(seed, years), years) for seed in range(60)]
    inside = np.mean([(r.least <= r.happened) & (r.happened <= r.most) for r in records], axis=0)
    assert inside.min() >= 0.85
    assert records[0].most[-1] < 2 * np.mean([r.happened[-1] for r in records])


def test_a_saving_is_claimed_only_when_it_is_shown():
    events = followed(0, 2)
    kept = record(events, 2)
    assert kept.saving == pytest.approx(
        2
        * 20
        * CASE.year
        * (ADVICE.today.outcome.maintenance_cost / ADVICE.today.outcome.cycle_length)
        - kept.happened[-1],
        rel=0.01,
    )
    broken = [replace(event, kind=FAILED) if event.renews else event for event in events]
    found = [record(events[:30], 2), record(broken, 2), record([], 0.01)]
    assert [one.verdict for one in found] == [
        Verdict.TOO_FEW_JOBS,
        Verdict.TOO_MANY_FAILURES,
        Verdict.TOO_EARLY,
    ]
    assert [one.saving for one in found] == [None] * 3


def test_breakdowns_that_the_model_does_not_expect_make_it_disagree():
    held = Dataset("log", (DATA / "logs/belt_log.csv").read_bytes())
    found = held.evidence()
    scenario = replace(PUMP.scenario, **found.wear.fields, failure_threshold=40)
    case = Case("Belts", scenario, gauge=found.parts.gauge)
    day = f"{held.readings().days.max() + timedelta(5):%F}"
    failures = [Event(unit, FAILED, day) for unit in held.readings().units["asset"][:6]]
    before, after = (
        one.log_check(case).past_the_limit
        for one in (found, replace(found, readings=typed(held, *failures), _checks={}))
    )
    assert (before.logged, before.disagrees, after.logged, after.disagrees) == (0, False, 6, True)
