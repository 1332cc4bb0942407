"""What a case rests on, beyond its own inputs: the readings, their fit, and the plan."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from cbm_core.cases.case import Case, Schedule
from cbm_core.errors import InputError, Note
from cbm_core.fitting.fit import WearFit
from cbm_core.fitting.history import Coverage, Replay, coverage, replay
from cbm_core.fitting.plan import Plan
from cbm_core.model.optimiser import has_no_optimum
from cbm_core.readings.result import Readings
from cbm_core.report import advice
from cbm_core.report.fit_account import beyond_readings, poor_coverage
from cbm_core.studies.certainty import Certainty, certainty
from cbm_core.studies.decision import decide
from cbm_core.studies.rounding import round_policy
from cbm_core.studies.schedules import as_schedule
from cbm_core.studies.solving import Progress, todays_practice
from cbm_core.studies.tradeoffs import TODAY

PLAUSIBLE_PROCESSES = 40


@dataclass(frozen=True, eq=False)
class Evidence:
    name: str
    readings: Readings
    fit: WearFit
    asked: str  # The model that the user asked for.

    @cached_property
    def coverage(self) -> Coverage | None:
        return coverage(self.readings, self.fit)

    def warnings(self, failure: float | None) -> tuple[Note, ...]:
        return (
            *self.fit.warnings,
            *poor_coverage(self.coverage),
            *beyond_readings(self.fit.reach, failure),
        )

    def replay(self, case: Case) -> Replay:
        policies = {"The advice": policy_in_force(case)[0]}
        if today := todays_practice(case):
            policies[TODAY] = as_schedule(today)
        return replay(self.readings, case.scenario, policies)

    def certainty(self, case: Case, progress: Progress | None = None) -> Certainty:
        return certainty(case, self.fit.plausible(PLAUSIBLE_PROCESSES), progress)


@dataclass(frozen=True, eq=False)
class Planned:
    plan: Plan
    basis: str  # Which policy it follows.
    months: pd.DataFrame | None
    notes: tuple[Note, ...]


def policy_in_force(case: Case) -> tuple[Schedule, str]:
    """The adopted schedule, or else the round form of the fixed policy."""
    if case.schedule:
        return case.schedule, "Under the adopted schedule."
    decision = decide(case)
    if has_no_optimum(decision.advised):
        raise InputError(
            "There is no best interval with these inputs, so there is no policy to follow. See "
            "Optimise."
        )
    policy, basis = decision.rounded or decision.advised, "Under the fixed policy."
    if decision.simpler:
        basis = (
            "A change at a fixed age costs less, but a log does not give parts' ages. This is "
            "the best policy that inspects."
        )
        policy = round_policy(case, decision.best) or decision.best
    return as_schedule(policy), f"{basis} {advice.policy_in_words(case, policy)}"
