"""What is worked out for each machine of a plant."""

from dataclasses import dataclass
from functools import cached_property

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.cases.events import FIRST_DAY, LAST_DAY
from cbm_core.fleet.jobs import LEAVE, READ
from cbm_core.fleet.plan import Plan
from cbm_core.fleet.planning import Planned
from cbm_core.fleet.record import Record


@dataclass(frozen=True, eq=False)
class Summary:
    key: str
    case: Case
    advice: Advice | None
    planned: Planned | None
    problem: str = ""  # Why there is no advice, or no plan.
    record: Record | None = None

    @property
    def plan(self) -> Plan | None:
        return self.planned.plan if self.planned else None

    @cached_property
    def urgent(self) -> int:
        return len(urgent_units(self.plan)) if self.plan else 0

    def _a_year(self, rate: float) -> float | None:
        year = self.case.year
        return year and rate * year * self.case.unit_count

    @property
    def cost(self) -> float | None:
        """A year, for all units."""
        return self._a_year(self.advice.outcome.cost_rate) if self.advice else None

    @property
    def saving(self) -> float | None:
        advice = self.advice
        if not (advice and advice.today):
            return None
        return self._a_year(advice.today.cost_rate - advice.outcome.cost_rate)


def urgent_units(plan: Plan) -> list[str]:
    """Those that need more than a routine inspection, or are late for that."""
    jobs = plan.jobs
    return list(
        jobs["unit"][(~jobs["job"].isin([READ, LEAVE]) & plan.is_due_soon) | jobs["overdue"]]
    )


def due_day(plan: Plan | None, unit: str) -> str:
    if plan is None:
        return ""
    days = plan.jobs["due_on"][plan.jobs["unit"] == unit].dropna()
    return next((f"{day:%Y-%m-%d}" for day in days if FIRST_DAY <= day.date() <= LAST_DAY), "")
