"""Cost against risk: what it would take to fail less often than the advice does."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from cbm_core.advice.choice import Advice, advice_or_none
from cbm_core.advice.strategies import FIXED_AGE, INSPECT, Strategy
from cbm_core.cases.case import Case
from cbm_core.errors import InputError
from cbm_core.inputs.numbers import significant
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.evaluation import cost_surface
from cbm_core.model.outlook import ages_by_which
from cbm_core.model.policy import FREE, Inspect
from cbm_core.model.unwatched import age_surface
from cbm_core.progress import Progress, reporting
from cbm_core.search.scan import scan

_LEAST_LIMIT = PARAMETERS["max_failure_probability"].least
_RISK_FACTORS = (0.1, 0.25, 0.5, 0.75)
_CURVE_POINTS = 60
LEAST_RISK_DRAWN = 1e-7


@dataclass(frozen=True, eq=False)
class Frontier:
    """The cheapest policy under each limit on the failure chance, safest first."""

    points: dict[float, Strategy]  # What the advice would be, with no schedule.
    half_chance: Strategy | None  # At half the advice's chance of failure in a run.
    # The least cost at each chance of failure, on both sides of the optimum.
    risks: Floats
    costs: Floats

    def cost_at(self, risk: float) -> float | None:
        if not len(self.risks) or not self.risks[0] <= risk <= self.risks[-1]:
            return None
        return float(np.exp(np.interp(np.log(risk), np.log(self.risks), np.log(self.costs))))


def tried_policy(case: Case, place: tuple[float, float] | None) -> Strategy | None:
    """An interval and a threshold of the user's choosing. None if it cannot be costed."""
    if place:
        with suppress(InputError):
            policy = Inspect.every(*place).within(case.scenario.failure_threshold)
            return Strategy.of(policy, case.scenario, case.today.held)
    return None


def frontier(advice: Advice, progress: Progress | None = None) -> Frontier:
    case, risk = advice.case, advice.outcome.failure_probability
    unlimited = _under(case, None)
    top = unlimited.outcome.failure_probability if unlimited else risk
    limits = [risk * factor for factor in _RISK_FACTORS] + [0.001]
    if risk and top > 1.05 * risk:
        limits += np.geomspace(risk, top, 3)[:-1].tolist()
    wanted = sorted({significant(limit, 3) for limit in limits if _LEAST_LIMIT <= limit < top})
    found = {limit: _under(case, limit) for limit in reporting(wanted, progress)}
    points = {limit: one for limit, one in (found | {top: unlimited}).items() if one}
    half = _under(case, significant(risk / 2, 3))
    solved = [advice.optimum, *(s for one in points.values() for s in (one.optimum, one.chosen))]
    return Frontier(
        {limit: one.chosen for limit, one in points.items()},
        half.chosen if half else None,
        *_curve(advice, [one.outcome for one in solved]),
    )


def _under(case: Case, limit: float | None) -> Advice | None:
    if limit is not None and limit < _LEAST_LIMIT:
        return None
    scenario = replace(case.scenario, max_failure_probability=limit)
    return advice_or_none(replace(case, scenario=scenario, schedule=None))


def _curve(advice: Advice, solved: list[Outcome]) -> tuple[Floats, Floats]:
    """The least cost at each risk, from the solved policies and from grids of others."""
    marked = [one.outcome.failure_probability for one in (advice.chosen, advice.today) if one]
    least = max(min(1e-3, marked[0] / 10, *marked), LEAST_RISK_DRAWN)
    risks = np.geomspace(least, 1, _CURVE_POINTS)
    risks = np.union1d(risks, [risk for risk in marked if risk > least])
    costs = np.full_like(risks, np.inf)
    for grid in _grids(advice):
        costs = np.fmin(costs, _cheapest_at(risks, grid))
    points = dict(zip(risks.tolist(), costs.tolist(), strict=True))
    points |= {
        o.failure_probability: o.cost_rate
        for o in solved
        if o.failure_probability >= LEAST_RISK_DRAWN
    }
    risks, costs = np.array(sorted(pair for pair in points.items() if pair[1] > 0)).reshape(-1, 2).T
    if not np.isfinite(costs).any():
        return np.empty(0), np.empty(0)
    # A risk that costs more than a lower one does is never worth taking, and likewise beyond the
    # optimum. Leaving those out takes away the teeth between runs of k and k + 1 inspections.
    best = int(costs.argmin())
    safer = np.minimum.accumulate(costs[:best])
    riskier = np.minimum.accumulate(costs[best:][::-1])[::-1]
    is_worth_it = costs <= np.append(safer, riskier)
    # Far on the risky side the cost soars, and would flatten the part worth choosing from.
    ceiling = costs[best] * np.where(risks <= 1.001 * max(*marked, risks[best]), 1e3, 1.5)
    shown = is_worth_it & (costs < ceiling)
    return risks[shown], costs[shown]


def _grids(advice: Advice) -> Iterator[Surface]:
    scenario = replace(advice.case.scenario, max_failure_probability=None)
    (interval, threshold), life = advice.case.today.held, scenario.mean_life
    if scenario.can_inspect:
        longest = min(scenario.max_interval or np.inf, 3 * life)
        shortest = min(advice.contenders[INSPECT].outcome.interval, longest / 10, life / 10) / 30
        intervals = np.geomspace(shortest, longest, 90).clip(1e-8 * life)
        evenly = np.linspace(0, scenario.failure_threshold, 60)
        thresholds = np.union1d(scan(scenario).thresholds[::2], evenly)
        yield cost_surface(
            scenario,
            [interval] if interval else intervals,
            thresholds if threshold is None else [threshold],
        )
    if FIXED_AGE in advice.contenders and advice.case.today.held == FREE:
        shares = expit(np.linspace(logit(LEAST_RISK_DRAWN), logit(0.999), 80))
        ages = ages_by_which(scenario, shares)
        yield age_surface(scenario, ages[ages > 1e-8 * life])


def _cheapest_at(risks: Floats, grid: Surface) -> Floats:
    """Each row and column of the grid is followed to where it has each risk."""
    log_risks = np.log(grid.failure_probability + 1e-300)
    log_costs = np.where(grid.feasible, np.log(grid.cost_rate + 1e-300), np.nan)
    lines = (*zip(log_risks, log_costs, strict=True), *zip(log_risks.T, log_costs.T, strict=True))
    cheapest = np.full_like(risks, np.inf)
    for line, costs in lines:
        along = np.interp(np.log(risks), np.maximum.accumulate(line), costs, np.nan, np.nan)
        cheapest = np.fmin(cheapest, along)
    return np.exp(cheapest)
