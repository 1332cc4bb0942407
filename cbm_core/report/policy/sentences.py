"""The advice in plain sentences and key figures."""

import math

from cbm_core.advice.choice import ABOUT_THE_BEST, Advice, ExactView
from cbm_core.advice.schedules import HALF_LIFE, HALF_PF
from cbm_core.advice.strategies import (
    FIXED_AGE,
    INSPECT,
    OVERHAUL,
    REPAIR_ONLY,
    RUN_TO_FAILURE,
    TODAY,
    Strategy,
)
from cbm_core.cases.case import Case
from cbm_core.cases.membership import InLine
from cbm_core.errors import quoted
from cbm_core.inputs.numbers import number, percent, significant, spoken
from cbm_core.inputs.units import HOURS_IN, Units, clock_name, multiple_in
from cbm_core.model.policy import FREE, FixedAge, Inspect
from cbm_core.model.wear import Wear
from cbm_core.report.measures import saving_share
from cbm_core.report.wording import (
    cost_rate,
    every,
    failures_a_year,
    fleet_money,
    fleet_span,
    is_negligible,
    or_beyond,
    per_span,
    rate_span,
    units_summed,
    whose,
    yearly,
)
from cbm_core.search.optimiser import has_note

RIVALS = {
    INSPECT: "Best with inspection",
    FIXED_AGE: "Change at a fixed age",
    RUN_TO_FAILURE: "Run to failure",
    REPAIR_ONLY: "Inspect only for failure",
    OVERHAUL: "Fixed overhaul",
    HALF_LIFE: "Half the remaining life",
    HALF_PF: "Half the P-F interval",
    TODAY: "Today's practice",
}
THE_ADVICE = "The advice"
_MOST_FIGURES = 6
_SAME = 1e-5  # Costs within this share of each other are spoken of as equal.


def headline(advice: Advice) -> str:
    """The one sentence, which every page and export repeats word for word."""
    if line := advice.case.line:
        return _by_its_line(line, advice.case)
    return in_words(advice.chosen, advice.case)


def level_in_words(level: float, case: Case) -> str:
    """One of a line's rule, in the part's own wear or running time."""
    if not case.scenario.can_inspect:
        return "failure" if math.isinf(level) else f"an age of {case.units.duration(level, 3)}"
    return or_beyond(case, level) if level else "any reading"


def _by_its_line(line: InLine, case: Case) -> str:
    stop, with_others, at_shutdown = (level_in_words(level, case) for level in line.rule)
    often = (
        f"inspect {every_weeks(line.interval / line.week)}; " if case.scenario.can_inspect else ""
    )
    job = f"{case.repairing.repair_word} or change" if case.scenario.repairs else "change"
    start = f"It follows the line {quoted(line.terms.name)}: {often}"
    if math.isclose(line.interval / line.week, line.terms.shutdown_weeks or 0, rel_tol=1e-6):
        return f"{start}{job} at a shutdown at {at_shutdown}."
    shutdown = f", or at a shutdown at {at_shutdown}" if line.terms.shutdown_weeks else ""
    return f"{start}stop the line at {stop}; {job} with others at {with_others}{shutdown}."


def every_weeks(weeks: float) -> str:
    weeks = significant(weeks, 9)
    return every(weeks, weeks, Units("week"))


def its_saving(advice: Advice) -> str:
    if advice.today is None or advice.today_is_about_the_best or advice.case.line:
        return ""
    gain = advice.today.cost_rate - advice.outcome.cost_rate
    share = percent(abs(gain) / (advice.today.cost_rate or 1))
    amount = f"{fleet_money(advice.case, abs(gain))} {fleet_span(advice.case)[1]} ({share})"
    return f"That is {amount} {'less' if gain > 0 else 'more'} than today's practice."


def its_cost(advice: Advice) -> str:
    if advice.case.line:
        return "Its cost is counted with its line's, on Plant."
    return f"It costs {yearly(advice.case, advice.outcome.cost_rate)}."


def in_words(strategy: Strategy, case: Case, digits: int = 0) -> str:
    """`digits` shortens the numbers of a policy that has not been rounded."""
    policy, outcome = strategy.policy, strategy.outcome
    if digits and isinstance(policy, FixedAge):
        policy = FixedAge(significant(policy.age, digits))
    elif digits and isinstance(policy, Inspect) and not policy.is_schedule:
        policy = Inspect.every(
            *(significant(n, digits) for n in (policy.interval, policy.threshold))
        )
    if has_note(outcome, "costs_nothing"):
        return "There is nothing to optimise: with these inputs, a policy can cost nothing."
    if has_note(outcome, "failure_costs_nothing") and has_note(outcome, "longer_is_cheaper"):
        return "There is no best interval: with these inputs, a failed machine costs nothing."
    if has_note(outcome, "longer_is_cheaper"):
        if isinstance(policy, FixedAge):
            return "There is no best age: with these inputs, a planned change never pays."
        return "There is no best interval: with these inputs, inspecting never pays."
    if isinstance(policy, Inspect):
        source = ", by the schedule" if policy.is_schedule else ""
        often = _how_often(strategy, policy.intervals[0], policy.intervals[-1], case)
        return f"Inspect {often}{source}; {_when_to_change(policy.threshold, case)}."
    required = "; do not inspect" if case.scenario.can_inspect else ""
    if (longest := case.scenario.max_interval) and outcome.inspections:
        required = f"; inspect {every(longest, longest, case.units)}, as required"
    if isinstance(policy, FixedAge):
        often = _how_often(strategy, policy.age, policy.age, case)
        job = _planned_job(f"the {case.repairing.part_word} {often}", case)
        return f"{job[0].upper()}{job[1:]}{required}."
    return f"Run it until it fails{required}."


def _how_often(strategy: Strategy, shortest: float, longest: float, case: Case) -> str:
    if has_note(strategy.outcome, "shorter_is_cheaper"):
        return "as often as you can"
    units = case.units
    if not units.are_real:
        ends = dict.fromkeys(number(time) for time in (shortest, longest))
        return f"every τ = {' to '.join(ends)}"
    clock = clock_name(multiple_in(units.time)[1])
    # The sentence travels alone, so it must say when its time is not that of the calendar.
    makes_stock = case.scenario.holds_stock and not units.is_counter
    stands_idle = makes_stock or (units.per_year and clock in HOURS_IN)
    return every(shortest, longest, units) + (" of running" if stands_idle else "")


def _when_to_change(threshold: float, case: Case) -> str:
    failure = case.scenario.failure_threshold
    if threshold == 0:
        return _planned_job("every time, whatever it reads", case)
    if threshold < 1e-4 * failure:
        return _planned_job("at the first sign of wear", case)
    where = or_beyond(case, threshold) if case.has_readings else f"Xp = {number(threshold)}"
    return f"replace at {where}" if threshold >= failure else _planned_job(f"at {where}", case)


def _planned_job(when: str, case: Case) -> str:
    if not (count := case.scenario.repairs):
        return f"change {when}"
    words, times = case.repairing, "once" if count == 1 else f"up to {count} times"
    return f"{words.repair_word} {when}, {times}; then fit a new {words.part_word}"


def lower_first(text: str) -> str:
    """An abbreviation, such as P-F, keeps its capitals."""
    return text if text[1:3].isupper() else text[:1].lower() + text[1:]


def key_figures(advice: Advice) -> dict[str, str]:
    case, outcome, today = advice.case, advice.outcome, advice.today
    if case.line:
        return {}
    units, (_, span) = case.units, fleet_span(case)
    has_year, many = bool(case.year), case.unit_count > 1
    of_all = f", {whose(case)}" if has_year or many else ""
    figures = {}
    if units_summed(case) > 1 or (has_year and case.year != 1):
        each = f"Cost {per_span(case)}, one unit" if many else f"Cost {per_span(case)}"
        figures[each] = units.money(outcome.cost_rate * rate_span(case))
    figures[f"Cost {span}{of_all}"] = fleet_money(case, outcome.cost_rate)
    if today:
        gain = today.cost_rate - outcome.cost_rate
        is_nil = abs(gain) <= _SAME * today.cost_rate
        name = "Saving" if gain > 0 or is_nil else "Extra cost"
        figures[f"{name} {span}{of_all}"] = "none" if is_nil else fleet_money(case, abs(gain))
    if units.are_real:
        figures[f"Failures{' a year' if has_year else ''}{of_all}"] = failures_a_year(case, outcome)
    if not (units.are_real and is_negligible(case, outcome)):
        figures["Lives ending in failure"] = percent(outcome.failure_probability)
    digits = 3 if units.are_real else 4
    lengths = {"Time in service": units.duration(outcome.run_length, digits)}
    if case.scenario.holds_stock:
        lengths["Lot size"] = f"{spoken(significant(outcome.lot_size, digits))} items"
    # Where only one of them fits on the line, the lot size says more.
    room = _MOST_FIGURES - len(figures)
    if is_negligible(case, outcome):  # Its words take the room of two figures.
        room -= 1
    figures |= dict(list(lengths.items())[-max(room, 1) :])
    return figures


def exact_optimum(advice: Advice) -> str:
    """Only where rounding, or a route, costs enough to matter."""
    best, case = advice.optimum, advice.case
    share = saving_share(advice.outcome.cost_rate, best.cost_rate)
    if advice.is_adopted or share < ABOUT_THE_BEST:
        return ""
    return f"The exact optimum: {lower_first(in_words(best, case))} It costs {percent(share)} less."


def remarks(advice: Advice, exact: ExactView | None) -> list[str]:
    """What is worth knowing beside the advice, wherever it is shown."""
    found = [
        if_inspected(advice),
        exact_optimum(advice),
        _exact_check(advice.case, exact) if exact else "",
    ]
    return [text for text in found if text and not advice.case.line]


def against_today(advice: Advice) -> str:
    if advice.today is None or advice.case.line:
        return ""
    if advice.today_is_about_the_best:
        return "Today's practice is already about the best: the advice saves under 1\u00a0%."
    return saving(advice, advice.today, RIVALS[TODAY])


def saving(advice: Advice, other: Strategy, name: str) -> str:
    share = saving_share(other.cost_rate, advice.outcome.cost_rate)
    text = f"{name} costs {yearly(advice.case, other.cost_rate)}"
    if not other.feasible:
        text += f" but {objection(other)}"
    if abs(share) < _SAME:
        return f"{text}, the same as the advice."
    change = f"saves {percent(share)}" if share > 0 else f"costs {percent(-share)} more"
    return f"{text}. The advice {change}."


def objection(strategy: Strategy) -> str:
    if not strategy.outcome.feasible:
        return "breaks a limit"
    return "" if strategy.keeps_lock else "breaks the lock"


def with_objection(name: str, strategy: Strategy) -> str:
    return name if strategy.feasible else f"{name} ({objection(strategy)})"


def with_rivals(advice: Advice) -> dict[str, Strategy]:
    return {THE_ADVICE: advice.chosen} | {RIVALS[name]: one for name, one in advice.rivals.items()}


def if_inspected(advice: Advice) -> str:
    """Where the advice acts on no reading, what the best policy that does would cost."""
    if isinstance(advice.policy, Inspect) or (rival := advice.contenders.get(INSPECT)) is None:
        return ""
    if not rival.feasible:
        return "No policy that acts on readings meets your limits."
    extra = rival.cost_rate - advice.outcome.cost_rate
    if extra < 10 * _SAME * rival.cost_rate or not advice.outcome.cost_rate:
        return "Acting on readings does not pay here: it would save nothing."
    return (
        "Acting on readings does not pay here: at its best it costs an extra "
        f"{yearly(advice.case, extra)}."
    )


def lock_remark(case: Case) -> str:
    if case.today.held == FREE:
        return ""
    free = "threshold" if case.today.locked == "interval" else "interval"
    return f"Today's {case.today.locked} is locked, so only the {free} is optimised."


def _exact_check(case: Case, exact: ExactView) -> str:
    really, least = exact.really.cost_rate, exact.optimum.cost_rate
    share = saving_share(really, least)
    gain = f"{case.units.money((really - least) * rate_span(case))} ({percent(share)})"
    return (
        f"On the exact model this policy costs {cost_rate(case, really)}; the exact optimum would "
        f"save {gain if share > _SAME else 'nothing'}."
    )


def lives(wear: Wear, failure: float, units: Units, after_a_fault: bool = False) -> str:
    subject = "Once a fault starts, a part" if after_a_fault else "A part"
    short, long = wear.life_quantile(failure, [0.05, 0.95]).tolist()
    lives = "With the spread between parts, lives" if wear.spread else "Lives"
    return (
        f"{subject} lasts {units.duration(wear.mean_life(failure), 3)} on average. {lives} "
        f"scatter by {100 * wear.life_scatter(failure):.0f}\u00a0%: 9 in 10 last from "
        f"{spoken(short * multiple_in(units.time)[0], 3)} to "
        f"{units.duration(long, 3)}."
    )
