"""What it costs to act on no reading: a change at a fixed age, or running to failure.

Under a longest interval both still pay for the inspections that it requires. Nothing is done about
their readings, but one that finds a hidden failure ends the run.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_trapezoid

from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface, price
from cbm_core.model.runs import run_statistics
from cbm_core.model.scenario import Scenario
from cbm_core.model.starts import NEW, Start
from cbm_core.model.tables import NaturalMachine, RunStatistics
from cbm_core.model.wear import gamma

NEVER = 1e6  # In whole lives.
# Required inspections are summed one by one up to this many, and beyond it at as many more.
_SUMMED = 300
_ONSETS = 30  # After this many mean times to a fault, every part has had one.


def check_stops(scenario: Scenario) -> None:
    if not scenario.failure_stops:
        raise InputError("A hidden failure is never found if the machine is only left to run.")


def run_to_failure(scenario: Scenario) -> Outcome:
    check_stops(scenario)
    gap = np.array([min(scenario.max_interval or np.inf, NEVER * scenario.whole_life)])
    failure = np.array([scenario.failure_threshold])
    # No reading is acted on, though with faults one may pass X_f before the part has failed.
    runs = _statistics(scenario, NEW, gap, failure, ignores_readings=scenario.has_faults)
    if gap[0] != scenario.max_interval:
        runs = runs._replace(inspections=np.zeros((1, 1)))
    outcome = price(scenario, gap, failure, runs).at(0, 0)
    return replace(outcome, interval=scenario.max_interval or np.inf)


def age_surface(scenario: Scenario, ages: Floats) -> Surface:
    """The outcomes of changing the part at each of these ages, as one column."""
    any_wear, longest, kinds = np.zeros(1), scenario.max_interval or np.inf, []
    for start in scenario.starts:
        runs = _statistics(scenario, start, ages, any_wear)
        runs = runs._replace(inspections=np.zeros_like(runs.inspections))
        if longest < ages.max():
            runs = _with_required_inspections(scenario, start, ages, longest, runs)
        kinds.append(runs)
    return replace(price(scenario, np.minimum(ages, longest), any_wear, *kinds), intervals=ages)


def _statistics(
    scenario: Scenario,
    start: Start,
    times: Floats,
    thresholds: Floats,
    ignores_readings: bool = False,
) -> RunStatistics:
    wear, machine = scenario.wear, replace(NaturalMachine.of(scenario, start), lead=0.0)
    levels = np.full(1, np.inf) if ignores_readings else wear.level(thresholds)
    return run_statistics(machine, wear.age(times), levels)


def required_before(age: Floats, longest: float) -> Floats:
    """How many inspections fall due before an age. One on the day of the change is not made."""
    return np.asarray(np.maximum(np.ceil(age / longest * (1 - 1e-12)) - 1, 0))


def _with_required_inspections(
    scenario: Scenario, start: Start, ages: Floats, longest: float, runs: RunStatistics
) -> RunStatistics:
    wear = scenario.wear
    due = required_before(ages, longest)
    places, sound = _sound_at_inspections(scenario, start, longest)
    sound_at_last = np.interp(due, places, sound)

    def sum_before_last(terms: Floats) -> Floats:
        """Σ terms(k) for k < due, by the trapezium rule, which is exact where no k is skipped."""
        sums = cumulative_trapezoid(terms, places, initial=0) + (terms[0] - terms) / 2
        return np.asarray(np.interp(due, places, sums))

    # An inspection is made if the part was sound at the one before; if it stops, at this one too.
    begun = sum_before_last(sound)
    if scenario.failure_stops:
        return runs._replace(inspections=(begun - 1 + sound_at_last).clip(0)[:, None])
    last = due * longest
    length = longest * begun + (ages - last) * sound_at_last
    squared = longest**2 * sum_before_last((2 * places + 1) * sound)
    squared += (ages**2 - last**2) * sound_at_last
    run_age = wear.age(length)[:, None]
    return runs._replace(
        inspections=begun[:, None],
        run_age=run_age,
        failed_age=(run_age - (runs.run_age - runs.failed_age)).clip(0),
        run_age_squared=wear.age(wear.age(squared))[:, None],
    )


@lru_cache(maxsize=16)
def _sound_at_inspections(
    scenario: Scenario, start: Start, longest: float
) -> tuple[Floats, Floats]:
    """Counts of inspections from 0 until every part has failed, and the chance that one has not."""
    wear, failure = scenario.wear.faster(start.speed), scenario.failure_threshold
    slowest = np.exp(wear.pace.centre - 6 * wear.pace.width)
    last_age = gamma.latest_age(wear.level(failure * np.exp(6 * scenario.failure_width)))
    most = math.ceil(
        (float(wear.time(last_age)) / slowest + _ONSETS * scenario.onset_time) / longest
    )
    places = np.arange(min(most, _SUMMED) + 1, dtype=float)
    if most > _SUMMED:
        places = np.union1d(places, np.geomspace(_SUMMED, float(most), _SUMMED).round())
    if scenario.has_faults:
        failed = _statistics(scenario, start, places[1:] * longest, np.zeros(1)).failure_probability
        sound = np.append(1.0, 1 - failed[:, 0])
    else:
        sound = 1 - wear.chance_of_reaching(failure, places * longest, start.wear)
    return places, np.append(sound[:-1], 0.0)
