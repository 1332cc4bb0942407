"""What new readings have changed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from cbm_core.advice.choice import ABOUT_THE_BEST, Advice, advice_for, advice_or_none
from cbm_core.advice.schedules import ScheduleQuestion, best_round_schedule
from cbm_core.cases.case import Case
from cbm_core.errors import InputError
from cbm_core.fleet.jobs import BROKEN
from cbm_core.fleet.plan import Plan
from cbm_core.fleet.plant import urgent_units
from cbm_core.model.evaluation import outcome_of


@dataclass(frozen=True, eq=False)
class News:
    added: int
    mended: int
    newly_urgent: Sequence[str]
    fresh: Advice | None  # On the wear that the readings now show.
    extra_share: float  # What keeping the present advice would then cost, over that.
    breaks_a_limit: bool

    @property
    def matters(self) -> bool:
        return self.breaks_a_limit or self.extra_share > ABOUT_THE_BEST


def news_of(
    added: int,
    mended: int,
    plans: tuple[Plan, Plan],
    advice: Advice,
    refitted: Case | None,
) -> News:
    before, now = plans
    known = {*urgent_units(before)}
    # One that was only due soon, and is now late, has become urgent anew.
    known -= {*_late_units(now)} - {*_late_units(before)}
    newly = [unit for unit in urgent_units(now) if unit not in known]
    if refitted is None or (fresh := advice_or_none(replace(refitted, schedule=None))) is None:
        return News(added, mended, newly, None, 0.0, False)
    if adopted := advice.case.schedule:  # Like is held against like: the best table of that size.
        question = ScheduleQuestion.of(refitted, max(len(adopted.steps), 2), refitted.multiple_of)
        with suppress(InputError):
            fresh = advice_for(
                replace(refitted, schedule=best_round_schedule(question, lambda share: None))
            )
    kept = outcome_of(fresh.case.scenario, refitted.schedule or advice.policy)
    return News(
        added,
        mended,
        newly,
        fresh,
        kept.cost_rate / (fresh.outcome.cost_rate or 1) - 1,
        not kept.feasible,
    )


def _late_units(plan: Plan) -> list[str]:
    jobs = plan.jobs
    return list(jobs["unit"][jobs["overdue"] | (jobs["job"] == BROKEN)])
