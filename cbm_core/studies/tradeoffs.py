"""Cost against risk, and the optimum against simpler strategies."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cbm_core.cases.case import Case
from cbm_core.errors import InputError, Note
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, cost_surface, mean_life
from cbm_core.model.scenario import Scenario
from cbm_core.model.search import SEARCH_RANGE, scan
from cbm_core.studies.solving import Progress, costed, optimum, reporting, solve, todays_practice

RUN_TO_FAILURE, FIXED_AGE, TODAY = "Run to failure", "Replace at a fixed age", "Today's practice"
_LEAST_LIMIT = PARAMETERS["max_failure_probability"].least
_RISK_FACTORS = (0.1, 0.25, 0.5, 0.75)
_CURVE_POINTS = 60


@dataclass(frozen=True, eq=False)
class Frontier:
    """The cheapest policy under each limit on the failure chance, safest first."""

    points: dict[float, Outcome]
    half_chance: Outcome | None  # At half the optimum's chance of failure in a run.
    # The least cost at each chance of failure, on both sides of the optimum.
    risks: Floats
    costs: Floats

    def cost_at(self, risk: float) -> float | None:
        if not len(self.risks) or not self.risks[0] <= risk <= self.risks[-1]:
            return None
        return float(np.exp(np.interp(np.log(risk), np.log(self.risks), np.log(self.costs))))


def frontier(case: Case, progress: Progress | None = None) -> Frontier:
    best = optimum(case)
    risk = best.failure_probability
    unlimited = _under(case, None)
    top = unlimited.failure_probability if unlimited else risk
    limits = [risk * factor for factor in _RISK_FACTORS] + [0.001]
    if top > 1.05 * risk > 0:
        limits += np.geomspace(risk, top, 3)[:-1].tolist()
    wanted = sorted({_rounded(limit) for limit in limits if _LEAST_LIMIT <= limit < top})
    found = {limit: _under(case, limit) for limit in reporting(wanted, progress)}
    points = {limit: outcome for limit, outcome in found.items() if outcome}
    points |= {top: unlimited} if unlimited else {}
    return Frontier(
        points, _under(case, _rounded(risk / 2)), *_curve(case, best, [*points.values()])
    )


def _curve(case: Case, best: Outcome, solved: list[Outcome]) -> tuple[Floats, Floats]:
    """From one grid of policies, by following each of its lines to where it has each risk."""
    scenario, (interval, threshold) = (
        replace(case.scenario, max_failure_probability=None),
        case.policy.held,
    )
    life, top, today = mean_life(scenario), scenario.failure_threshold, todays_practice(case)
    longest = min(scenario.max_interval or np.inf, 3 * life)
    intervals = np.geomspace(min(best.interval, longest / 10, life / 10) / 30, longest, 90).clip(
        1e-8 * life
    )
    thresholds = np.union1d(scan(scenario).thresholds[::2], np.linspace(0, top, 60))
    grid = cost_surface(
        scenario,
        [interval] if interval else intervals,
        thresholds if threshold is None else [threshold],
    )
    least = min(1e-3, best.failure_probability / 10, today.failure_probability if today else 1)
    targets = np.linspace(np.log(max(least, 1e-7)), 0, _CURVE_POINTS)
    if today and targets[0] < np.log(today.failure_probability + 1e-300):
        targets = np.union1d(targets, [np.log(today.failure_probability)])
    risks = np.log(grid.failure_probability + 1e-300)
    costs, cheapest = (
        np.where(grid.feasible, np.log(grid.cost_rate + 1e-300), np.nan),
        targets + np.inf,
    )
    for line, cost in (*zip(risks, costs, strict=True), *zip(risks.T, costs.T, strict=True)):
        along = np.interp(targets, np.maximum.accumulate(line), cost, np.nan, np.nan)
        cheapest = np.fmin(cheapest, along)
    points = dict(zip(np.exp(targets).tolist(), np.exp(cheapest).tolist(), strict=True))
    points |= {o.failure_probability: o.cost_rate for o in solved if o.failure_probability > 1e-7}
    # Far on the risky side the cost soars, and would flatten the part worth choosing from.
    riskiest = max(o.failure_probability for o in (best, today or best, *solved))
    shown = sorted(
        (risk, cost)
        for risk, cost in points.items()
        if 0 < cost < best.cost_rate * (1e3 if risk <= 1.001 * riskiest else 1.5)
    )
    found: Floats = np.array(shown).reshape(-1, 2)
    return found[:, 0], found[:, 1]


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
