"""Cost against risk, and the optimum against simpler strategies."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cbm_core.cases.case import Case
from cbm_core.errors import InputError, Note
from cbm_core.model.costs import Outcome, mean_life
from cbm_core.model.search import SEARCH_RANGE
from cbm_core.parameters import PARAMETERS
from cbm_core.scenario import Scenario
from cbm_core.studies.solving import Progress, costed, optimum, reporting, solve, todays_practice

RUN_TO_FAILURE, FIXED_AGE, TODAY = "Run to failure", "Replace at a fixed age", "Today's practice"
_LEAST_LIMIT = PARAMETERS["max_failure_probability"].least
_RISK_FACTORS = (0.05, 0.08, 0.125, 0.18, 0.25, 0.35, 0.5, 0.65, 0.8, 0.9)


@dataclass(frozen=True)
class Frontier:
    """The cheapest policy under each limit on the failure chance, safest first."""

    points: dict[float, Outcome]
    half_chance: Outcome | None  # At half the optimum's chance of failure in a run.


def frontier(case: Case, progress: Progress | None = None) -> Frontier:
    best = optimum(case)
    risk = best.failure_probability
    unlimited = _under(case, None)
    top = unlimited.failure_probability if unlimited else risk
    limits = [risk * factor for factor in _RISK_FACTORS]
    if top > 1.05 * risk > 0:
        limits += np.geomspace(risk, top, 7)[:-1].tolist()
    wanted = sorted({_rounded(limit) for limit in limits if _LEAST_LIMIT <= limit < top})
    found = {limit: _under(case, limit) for limit in reporting(wanted, progress)}
    # The far end of the curve soars, and would flatten the part worth choosing from.
    points = {
        limit: outcome
        for limit, outcome in found.items()
        if outcome and (limit > 0.3 * risk or outcome.cost_rate <= 3 * best.cost_rate)
    }
    halved = _under(case, _rounded(risk / 2))
    return Frontier(points | ({top: unlimited} if unlimited else {}), halved)


def _rounded(limit: float) -> float:
    return float(f"{limit:.3g}")


def _under(case: Case, limit: float | None) -> Outcome | None:
    with suppress(InputError):
        return solve(replace(case.scenario, max_failure_probability=limit), case.policy.held)
    return None


def at_fixed_age(scenario: Scenario) -> Scenario:
    """A change at a known age needs no inspection, and can be planned ahead."""
    return replace(scenario, inspection_cost=0, lead_time=0)


def without_inspections(scenario: Scenario) -> dict[str, Outcome]:
    """Only a machine that stops shows its failure without being inspected."""
    if not scenario.failure_stops:
        return {}
    unwatched, never = at_fixed_age(scenario), mean_life(scenario) * SEARCH_RANGE[1]
    to_failure = costed(unwatched, never, scenario.failure_threshold)
    note = Note("longer_is_cheaper", "It is never inspected.")
    aged = _at_threshold(unwatched, 0.0)
    return {RUN_TO_FAILURE: replace(to_failure, notes=(note,)), FIXED_AGE: aged}


def _at_threshold(scenario: Scenario, threshold: float) -> Outcome:
    """A strategy that cannot meet the limits is costed without them."""
    try:
        return solve(scenario, (None, threshold))
    except InputError:
        free = replace(
            scenario, max_failure_probability=None, maintenance_duration=0, max_interval=None
        )
        return replace(solve(free, (None, threshold)), feasible=False)


def strategies(case: Case) -> dict[str, Outcome]:
    """The optimum first, and then the simpler strategies, each at its best."""
    scenario = case.scenario
    simpler = without_inspections(scenario) or {
        "Corrective only": _at_threshold(scenario, scenario.failure_threshold),
        "Fixed overhaul": _at_threshold(scenario, 0.0),
    }
    today = todays_practice(case)
    return {"Optimum": optimum(case)} | simpler | ({TODAY: today} if today else {})
