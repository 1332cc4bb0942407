"""Cost against risk, and the optimum against simpler strategies."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cbm_core.case import Case
from cbm_core.errors import InputError
from cbm_core.model.costs import Outcome
from cbm_core.parameters import PARAMETERS
from cbm_core.studies.solving import Progress, optimum, own_policy, reporting, solve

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


def strategies(case: Case) -> dict[str, Outcome]:
    """The optimum first. A simpler strategy that cannot meet the limits is costed without them."""
    scenario = case.scenario
    unlimited = replace(scenario, max_failure_probability=None, maintenance_duration=0)
    found = {"Optimum": optimum(case)}
    for name, level in (("Corrective only", scenario.failure_threshold), ("Fixed overhaul", 0.0)):
        try:
            found[name] = solve(scenario, (None, level))
        except InputError:
            found[name] = replace(solve(unlimited, (None, level)), feasible=False)
    if own := own_policy(case):
        found["Your policy"] = own
    return found
