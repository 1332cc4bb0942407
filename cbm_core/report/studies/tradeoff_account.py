"""What fewer failures would cost, and how the rivals stand, in plain sentences."""

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import FIXED_AGE, OVERHAUL, REPAIR_ONLY, RUN_TO_FAILURE, TODAY
from cbm_core.inputs.numbers import percent, significant
from cbm_core.inputs.units import Units
from cbm_core.report.policy.sentences import RIVALS, in_words, lower_first
from cbm_core.report.wording import ONE_IN_A_THOUSAND, failure_rate, is_negligible, yearly
from cbm_core.search.optimiser import has_no_optimum
from cbm_core.studies.tradeoffs import Frontier

TILT = (
    "No quality threshold is set, so scrap starts where the part is changed. That tilts the "
    "comparison: a policy that changes the part whatever it reads is charged for a worn machine's "
    "scrap from new, and one that waits for failure is charged for none."
)
# A chance in a run can be halved by halving the run. It is safety only if failures fall by this.
_REALLY_SAFER = 0.2
_YEARS_WORTH_COUNTING = 2  # A longer time is hard to grasp in weeks or hours.
_ABOUT = {
    FIXED_AGE: "A change at a fixed age has no lead time, and pays only for required inspections.",
    REPAIR_ONLY: "Inspecting only for failure changes no part before it fails.",
    OVERHAUL: "Fixed overhaul changes the part at every inspection.",
}


def price_of_halving(advice: Advice, frontier: Frontier) -> str:
    risk, cost, safer = (
        advice.outcome.failure_probability,
        advice.outcome.cost_rate,
        frontier.half_chance,
    )
    if risk < ONE_IN_A_THOUSAND and is_negligible(advice.case, advice.outcome):
        return "Under the advice, failures from wear are already too rare to be worth cutting."
    if safer is None:
        within = "without a schedule" if advice.is_adopted else "within your limits and lock"
        return f"The {percent(risk)} of lives that end in failure cannot be halved {within}."
    halving = f"Halving the lives that end in failure, from {percent(risk)} to {percent(risk / 2)},"
    if (extra := safer.cost_rate - cost) <= 0:
        return f"{halving} costs nothing."
    share = f" ({percent(extra / cost)})" if cost else ""
    prevented = 1 - failure_rate(safer.outcome) / failure_rate(advice.outcome)
    if prevented < _REALLY_SAFER:
        some = f"only {percent(significant(prevented, 2))}" if prevented > 0 else "none"
        return (
            "Failures are hard to cut: changing parts sooner, for an extra "
            f"{yearly(advice.case, extra)}, would prevent {some} of them."
        )
    return f"{halving} costs an extra {yearly(advice.case, extra)}{share}."


def safer_rival(advice: Advice, frontier: Frontier) -> str:
    """Safer runs are shorter too, so failures in a year fall by less than failures in a run."""
    case, safer = advice.case, frontier.half_chance
    if safer is None or is_negligible(case, advice.outcome):
        return ""
    times = [1 / failure_rate(one) for one in (advice.outcome, safer.outcome)]
    units, scale = case.units, case.counted_share
    if (year := case.year) and times[0] > _YEARS_WORTH_COUNTING * year:
        units, scale = Units("year"), 1 / year
    now, then = (units.duration(significant(scale * time, 3)) for time in times)
    return (
        f"To get there: {lower_first(in_words(safer, case))} One unit's mean time between "
        f"failures would go from {now} to {then}."
    )


def about_rivals(advice: Advice) -> str:
    return " ".join(
        ["Each kind of policy is at its own best.", *filter(None, map(_ABOUT.get, advice.rivals))]
    )


def best_rival(advice: Advice) -> str:
    allowed = {name: one for name, one in advice.rivals.items() if one.feasible and name != TODAY}
    aged = allowed.get(FIXED_AGE)
    if RUN_TO_FAILURE in allowed and aged and has_no_optimum(aged.outcome):
        del allowed[FIXED_AGE]  # An age that no part reaches is the same thing.
    if not allowed:
        return "No other strategy meets your limits and lock."
    name = min(allowed, key=lambda name: allowed[name].cost_rate)
    rival, extra = (
        f"The best other kind of policy, “{lower_first(RIVALS[name])}”,",
        allowed[name].cost_rate - advice.outcome.cost_rate,
    )
    if abs(extra) <= 1e-5 * advice.outcome.cost_rate:
        return f"{rival} costs the same as the advice."
    change = "costs an extra" if extra > 0 else "would save"
    return f"{rival} {change} {yearly(advice.case, abs(extra))}."


def against_the_curve(advice: Advice, frontier: Frontier) -> str:
    if (today := advice.today) is None:
        return ""
    if (least := frontier.cost_at(risk := today.outcome.failure_probability)) is None:
        return ""
    text = f"Today {percent(risk)} of lives end in failure"
    if today.cost_rate < 1.003 * least:
        return f"{text}, and no policy is much cheaper at that risk."
    saves = f"The cheapest policy at that risk saves {yearly(advice.case, today.cost_rate - least)}"
    is_better = advice.outcome.failure_probability < risk and advice.outcome.cost_rate < least
    also = ", and the advice is both safer and cheaper than that" if is_better else ""
    return f"{text}. {saves}{also}."
