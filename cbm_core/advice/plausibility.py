"""Signs that an input is not what the user meant, or that an adopted schedule no longer suits."""

import math
from collections.abc import Iterator

from cbm_core.advice.strategies import Strategy
from cbm_core.cases.case import TRACKED, Case
from cbm_core.cases.examples import EXAMPLES
from cbm_core.errors import Note
from cbm_core.inputs.numbers import listed, number, percent
from cbm_core.inputs.units import HOURS_IN, clock_name
from cbm_core.model.policy import Inspect
from cbm_core.model.scenario import DEFAULTS, Scenario
from cbm_core.search.optimiser import has_no_optimum

_MOST_INSPECTIONS, _MOST_LIVES = 300, 3  # In a life, and in an interval. More is likely a slip.
_WORTH_A_WORD = 1e-3  # A smaller extra cost is within the solver's own error.

_MOST_YEARS = 150  # No plant is run for longer.
_A_YEAR_AT_MOST = 1.01 * HOURS_IN["year"]  # Hours, with room for a leap year and for rounding.
_CHECK_UNITS = "Check the costs, and that every time and rate is in the same unit."


def doubts_on_schedule(adopted: Strategy, best: Strategy) -> Iterator[Note]:
    remedy = "Find a new one on the Schedule page, or drop it there."
    if not adopted.outcome.feasible:
        yield Note("schedule_breaks_limit", f"The adopted schedule breaks a limit. {remedy}")
    elif not adopted.keeps_lock:
        yield Note("schedule_breaks_lock", f"The adopted schedule breaks your lock. {remedy}")
    elif best.cost_rate and (extra := adopted.cost_rate / best.cost_rate - 1) > _WORTH_A_WORD:
        yield Note(
            "schedule_is_dearer",
            f"The adopted schedule costs {percent(extra)} more than the best policy without one. "
            + remedy,
        )


def defects_follow_the_policy(scenario: Scenario) -> bool:
    """With no quality threshold, the policy's own threshold decides when defects start."""
    worn_defects_cost = scenario.worn_defect_share * scenario.worn_defect_cost > 0
    return scenario.quality_threshold is None and worn_defects_cost


def implausible(case: Case, chosen: Strategy) -> Iterator[Note]:
    scenario, units, life = case.scenario, case.units, case.scenario.mean_life
    subject = "a fault takes" if scenario.onset_time else "a part lasts"
    lasts = (
        f"{subject} about {units.duration(life, 3)}{' to fail it' if scenario.onset_time else ''}"
    )
    advised, policy = None, chosen.policy
    if isinstance(policy, Inspect) and not (has_no_optimum(chosen.outcome) or case.today.held[0]):
        advised = policy.interval
    for whose, interval in (("The advised", advised), ("Today's", case.today.interval)):
        if interval and interval < life / _MOST_INSPECTIONS:
            many = f"{whose} interval means {number(life / interval, 2)} inspections a life"
            yield Note("interval_far_below_life", f"{many}: {lasts}. {_CHECK_UNITS}")
        elif interval and interval > _MOST_LIVES * scenario.whole_life:
            far = f"{whose} interval is far longer than a life"
            yield Note("interval_far_above_life", f"{far}: {lasts}. {_CHECK_UNITS}")
    locked, route = case.today.held[0], case.multiple_of
    if locked and route and not math.isclose(locked / route, round(locked / route)):
        yield Note(
            "lock_is_off_the_route",
            f"The locked interval is no multiple of the route's {units.duration(route)}. The lock "
            "wins.",
        )
    if scenario.corrective_cost < scenario.preventive_cost:
        yield Note(
            "breakdown_is_cheaper",
            "A breakdown costs less here than a planned change. Check that its cost includes the "
            "part, the labour and the lost production.",
        )
    if scenario.inspection_cost > scenario.preventive_cost > 0:
        yield Note("inspection_is_dearer", "An inspection costs more here than a planned change.")
    if (
        scenario.repairs
        and isinstance(policy, Inspect)
        and 0 < policy.threshold <= scenario.repair_wear
    ):
        yield Note(
            "repair_is_past_the_threshold",
            "A repair leaves the part worn past the reading at which it is changed, so it is "
            "repaired again at the next inspection. Check the reading after a repair.",
        )
    if scenario.lead_time > life:
        yield Note("lead_time_outlasts_life", f"The lead time is longer than a life: {lasts}.")
    yield from _on_the_year(case)
    if defects_follow_the_policy(scenario) and units.are_real:
        yield Note(
            "defects_start_unknown",
            "No reading is given at which scrap starts, and the advice turns on it. Until you "
            "enter one, it is taken to start at whatever reading the part is changed.",
        )
    if left := _leftovers(case):
        more = [f"{len(left) - 3} more"] if len(left) > 4 else []
        names = listed([TRACKED[name] for name in left[: 3 if more else 4]] + more)
        yield Note("left_from_example", f"Still an example's, and not your machine's: {names}.")


def _on_the_year(case: Case) -> Iterator[Note]:
    if not (year := case.year):
        return
    share = case.scenario.running_share
    if (years := case.scenario.mean_life / share / year) > _MOST_YEARS:
        lasts = f"A part would last {number(years, 2)} years."
        yield Note("life_of_centuries", f"{lasts} Check the wear rate.")
    hours = HOURS_IN.get(clock_name(case.units.time))
    if hours and share < 1 and year * hours > _A_YEAR_AT_MOST:
        yield Note(
            "runs_more_than_it_sells",
            f"It runs {case.units.duration(year * share)} a year, but its demand keeps it busy "
            f"for only {percent(share)} of the time. Check the time run in a year, and the rates.",
        )


def _leftovers(case: Case) -> list[str]:
    """Only once the case has stopped being that example: it is fitted, or has new names."""
    same = any(case.name.startswith(n) and case.units == e.units for n, e in EXAMPLES.items())
    if same and not case.inputs_from("fitted"):
        return []
    values = vars(case.scenario) | vars(case.today)
    return [n for n in case.inputs_from("example") if values.get(n) not in (None, DEFAULTS.get(n))]
