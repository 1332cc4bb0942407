"""Optimisation for studies: remembered, and with infeasibility as a result, not an exception."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

from cbm_core.cases.case import Case
from cbm_core.errors import InputError
from cbm_core.model.costs import Outcome, evaluate
from cbm_core.model.optimiser import optimize
from cbm_core.model.scenario import Scenario

Progress = Callable[[float], object]
Held = tuple[float | None, float | None]
Solved = tuple[Case, Outcome | None]
FREE: Held = (None, None)
_Item = TypeVar("_Item")

costed = lru_cache(maxsize=2048)(evaluate)


@lru_cache(maxsize=4096)
def _optimum_or_reason(scenario: Scenario, held: Held) -> Outcome | str:
    try:
        return optimize(scenario, interval=held[0], threshold=held[1])
    except InputError as error:
        return str(error)


def solve(scenario: Scenario, held: Held = FREE) -> Outcome:
    result = _optimum_or_reason(scenario, held)
    if isinstance(result, str):
        raise InputError(result)
    return result


def optimum(case: Case) -> Outcome:
    """The best policy, given the user's lock."""
    return solve(case.scenario, case.policy.held)


def todays_practice(case: Case) -> Outcome | None:
    """The outcome of today's practice, if it is complete and can be costed."""
    if case.policy.interval is None or case.policy.threshold is None:
        return None
    try:
        return costed(case.scenario, case.policy.interval, case.policy.threshold)
    except InputError:
        return None


def exact_view(case: Case, best: Outcome) -> tuple[Outcome, Outcome] | None:
    """Under the paper's equations: what their optimum really costs, and the exact optimum."""
    if case.scenario.model == "exact":
        return None
    exact = replace(case.scenario, model="exact")
    return keeping(best, exact), solve(exact, case.policy.held)


def keeping(policy: Outcome, scenario: Scenario) -> Outcome:
    """What a policy costs in another scenario. A failed machine is repaired whatever it says."""
    return costed(scenario, policy.interval, min(policy.threshold, scenario.failure_threshold))


def reporting(items: Sequence[_Item], progress: Progress | None) -> Iterator[_Item]:
    for done, item in enumerate(items):
        if progress:
            progress(done / len(items))
        yield item


def solve_each(cases: Sequence[Case]) -> list[Solved]:
    """Each case with its optimum, or with None if it has no feasible policy."""
    results = [_optimum_or_reason(case.scenario, case.policy.held) for case in cases]
    return [(c, None if isinstance(r, str) else r) for c, r in zip(cases, results, strict=True)]
