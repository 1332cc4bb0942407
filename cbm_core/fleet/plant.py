"""What is worked out for each machine of a plant."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.cases.events import FIRST_DAY, LAST_DAY
from cbm_core.fleet.grouped import Grouped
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
    delivery_weeks: float | None = None
    line: Grouped | None = None
    line_problem: str = ""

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
        if self.line and self.line.adopted:
            return self.line.share_of(self.key)[0]
        return self._a_year(self._cost_rate(self.advice)) if self.advice else None

    def _cost_rate(self, advice: Advice) -> float:
        """Less what the units save by having intervals of their own."""
        own = self.plan.own if self.plan else None
        return advice.outcome.cost_rate - (own.saving if own else 0.0)

    @property
    def saving(self) -> float | None:
        advice = self.advice
        if self.line and self.line.adopted:
            return self.line.share_of(self.key)[1]
        if not (advice and advice.today):
            return None
        return self._a_year(advice.today.cost_rate - self._cost_rate(advice))


def lines_of(machines: Iterable[Summary]) -> list[Grouped]:
    return list(dict.fromkeys(one.line for one in machines if one.line))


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
