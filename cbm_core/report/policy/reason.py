"""One sentence on why the advice is what it is."""

from collections.abc import Sequence

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import FIXED_AGE, INSPECT
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import listed, percent
from cbm_core.model.costs import Outcome
from cbm_core.model.policy import FREE
from cbm_core.report.measures import COMPONENTS
from cbm_core.report.wording import period, reading_at
from cbm_core.studies.reasons import LATER, LESS_OFTEN, SOONER, UNSCHEDULED, Trade

_STEPS = {
    LESS_OFTEN: "looking less often",
    LATER: "changing later",
    SOONER: "changing before a failure",
    UNSCHEDULED: "going without the schedule",
    INSPECT: "acting on readings",
    FIXED_AGE: "changing at a fixed age",
}
_WORTH_NAMING = 0.4  # A second component is named if it moves by this share of the first.
_SLIGHT = 0.01  # A share of the cost that rounding may give away.


def reason_for(advice: Advice, trades: Sequence[Trade]) -> str:
    case, clauses = advice.case, []
    if case.today.held != FREE:
        clauses.append(f"today's {case.today.locked} is locked")
    elif case.multiple_of:
        clauses.append(f"jobs keep to the route, every {period(case.multiple_of, case.units)}")
    # A step that would pay, and is not allowed, shows a limit that binds.
    blocked: dict[str, list[str]] = {}
    for trade in trades:
        if not trade.outcome.feasible and (trade.pays or _binds(advice, trade.outcome)):
            blocked.setdefault(_limit_broken(trade.outcome, case), []).append(_STEPS[trade.step])
        elif not trade.pays:
            clauses.append(f"{_STEPS[trade.step]} {_effect(trade, case)}")
        else:  # The advice is rounded, and an adopted schedule stays until it is dropped.
            share = 1 - trade.outcome.cost_rate / advice.outcome.cost_rate
            effect = f"would save {percent(share)}" if share > _SLIGHT else "costs about the same"
            clauses.append(f"{_STEPS[trade.step]} {effect}")
    limits = [f"{listed(steps, 'or')} would break {limit}" for limit, steps in blocked.items()]
    if "duration_binds" in {note.code for note in advice.notes} and not limits:
        limits.append("runs can be no shorter, or the stock would not last through the maintenance")
    text = "; ".join([*limits, *clauses])
    return f"{text[:1].upper()}{text[1:]}." if text else ""


def _binds(advice: Advice, beyond: Outcome) -> bool:
    is_too_risky = beyond.failure_probability > (advice.case.scenario.max_failure_probability or 1)
    code = "risk_limit_binds" if is_too_risky else "interval_limit_binds"
    return any(note.code == code for note in advice.notes)


def _limit_broken(outcome: Outcome, case: Case) -> str:
    scenario = case.scenario
    if (longest := scenario.max_interval) and outcome.interval > longest and outcome.threshold:
        return f"the longest interval allowed, {period(longest, case.units)}"
    if (allowed := scenario.max_failure_probability) and outcome.failure_probability > allowed:
        return f"the failure chance limit of {percent(allowed)}"
    if outcome.run_length < scenario.shortest_run:
        return "the limit that the maintenance duration sets"
    return "the longest interval allowed"


def _effect(trade: Trade, case: Case) -> str:
    def named(sign: int) -> list[str]:
        moves = [(name, sign * rate) for name, rate in trade.changes.items()][::sign]
        return [name for name, rate in moves[:2] if rate > max(_WORTH_NAMING * moves[0][1], 0)]

    rises, falls, start = named(1), named(-1)[:1], case.scenario.quality_threshold
    if trade.step == LESS_OFTEN and trade.changes.get("inspection_cost", 0) < 0:
        falls = list(dict.fromkeys(["inspection_cost", *falls]))
    if trade.step == LATER and "quality_cost" in rises and start:
        also = "".join(
            f" and adds {COMPONENTS[n][0].lower()}," for n in rises if n != "quality_cost"
        )
        if case.scenario.defects_rise:
            return f"adds scrap, which creeps up from {reading_at(case, start)},{also}".rstrip(",")
        return f"runs into scrap, which starts at {reading_at(case, start)},{also}".rstrip(",")
    adds, saves = ([COMPONENTS[name][0].lower() for name in names] for names in (rises, falls))
    if not saves:
        return f"only adds to {listed(adds)}"
    return f"adds more in {listed(adds)} than it saves in {listed(saves)}"
