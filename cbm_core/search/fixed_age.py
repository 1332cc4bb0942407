"""The best age at which to change a part that is not inspected (Barlow and Proschan, 1965)."""

from dataclasses import replace

import numpy as np

from cbm_core.errors import Note
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome
from cbm_core.model.scenario import Scenario
from cbm_core.model.tables import NaturalMachine
from cbm_core.model.unwatched import age_surface
from cbm_core.search.optimiser import with_notes
from cbm_core.search.polish import merit_on
from cbm_core.search.scan import scan_ages
from cbm_core.search.valleys import dips

_ZOOMS, _ZOOM_POINTS = 3, 57  # Each zoom is 28 times closer, so the age is found to 1e-5 or better.
_MOST_DIPS, _WORTH_A_ZOOM = 3, 0.1  # A dip further above the best, in log cost, cannot beat it.
_FIRST_REQUIRED = 60
_LATER_IS_CHEAPER = Note(
    "longer_is_cheaper", "No best age: the later the change, the less it costs."
)
_SOONER_IS_CHEAPER = Note(
    "shorter_is_cheaper",
    "No best age: the sooner the change, the less it costs. Check the cost of a planned change.",
)


def best_age(scenario: Scenario) -> Outcome:
    """The cheapest feasible age, as the outcome's `interval`; or else the least infeasible."""
    ages = scenario.wear.time(scan_ages(NaturalMachine.of(scenario)))
    if longest := scenario.max_interval:
        ages = np.union1d(
            ages, _multiples(longest * np.arange(1.0, _FIRST_REQUIRED), longest, ages)
        )
    merit = merit_on(scenario, age_surface(scenario, ages))[:, 0]
    places = [dip for dip in dips(merit)[:_MOST_DIPS] if merit[dip] < merit.min() + _WORTH_A_ZOOM]
    found = [_zoomed(scenario, ages, place) for place in places]
    _, best = min(found, key=lambda pair: pair[0])
    if best.cost_rate and best.feasible:
        # Once every part fails first, the age no longer matters to a machine that stops.
        is_never_reached = scenario.failure_stops and best.failure_probability > 1 - 1e-6
        if is_never_reached or best.interval > ages[-2]:
            return replace(best, notes=(_LATER_IS_CHEAPER,))
        if best.interval < ages[1]:
            return replace(best, notes=(_SOONER_IS_CHEAPER,))
    return with_notes(scenario, best)


def _multiples(near: Floats, longest: float, among: Floats) -> Floats:
    """The cost steps up after each required inspection, so a change on its date may be best."""
    dates = np.round(near / longest) * longest
    return np.asarray(dates[(among[0] <= dates) & (dates <= among[-1])])


def _zoomed(scenario: Scenario, ages: Floats, place: int) -> tuple[float, Outcome]:
    for _ in range(_ZOOMS):
        low, high = ages[max(place - 1, 0)], ages[min(place + 1, len(ages) - 1)]
        ages = np.geomspace(low, high, _ZOOM_POINTS)
        if longest := scenario.max_interval:
            ages = np.union1d(ages, _multiples(ages, longest, ages))
        surface = age_surface(scenario, ages)
        merit = merit_on(scenario, surface)[:, 0]
        place = int(merit.argmin())
    return float(merit[place]), surface.at(place, 0)
