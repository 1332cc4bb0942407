"""The answer as a whole: the optimum, what to adopt, how today compares, and what to doubt."""

from dataclasses import dataclass, replace

from cbm_core.cases.case import Case
from cbm_core.errors import Note
from cbm_core.model.costs import Outcome
from cbm_core.model.optimiser import has_no_optimum
from cbm_core.studies.plausibility import implausible
from cbm_core.studies.rounding import round_policy
from cbm_core.studies.solving import optimum, todays_practice
from cbm_core.studies.tradeoffs import FIXED_AGE, at_fixed_age, without_inspections


@dataclass(frozen=True)
class Decision:
    best: Outcome  # The best policy that inspects.
    simpler: str  # The strategy with no inspections that costs less still, if there is one.
    advised: Outcome  # That strategy's outcome, or else `best`.
    rounded: Outcome | None  # A round form of the advised.
    today: Outcome | None
    notes: tuple[Note, ...]


def decide(case: Case) -> Decision:
    best = advised = optimum(case)
    simpler, adoptable = "", case
    if case.policy.held == (None, None) and best.cost_rate:
        for name, outcome in without_inspections(case.scenario).items():
            # Among equals, the simplest wins.
            margin = 1 - 1e-5 if simpler else 1 + 1e-5
            if outcome.feasible and outcome.cost_rate < advised.cost_rate * margin:
                simpler, advised = name, outcome
    if simpler == FIXED_AGE:
        adoptable = replace(case, scenario=at_fixed_age(case.scenario))
    rounded = None if has_no_optimum(advised) else round_policy(adoptable, advised)
    remarks = () if simpler else best.notes
    notes = (*remarks, *implausible(case, advised))
    return Decision(best, simpler, advised, rounded, todays_practice(case), notes)
