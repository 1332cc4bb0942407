"""Results in plain sentences."""

import math
from collections.abc import Mapping, Sequence

from cbm_core.cases.case import Case, Gauge
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.inputs.units import HOURS_IN, Units, clock_name, counted, number, percent, plural
from cbm_core.model.costs import Outcome
from cbm_core.model.wear import Wear
from cbm_core.report.measures import saving_share
from cbm_core.studies.decision import Decision
from cbm_core.studies.sensitivity import Point
from cbm_core.studies.tradeoffs import FIXED_AGE, RUN_TO_FAILURE, TODAY, Frontier

TILT = (
    "No quality threshold is set, so defects start at the maintenance threshold. That tilts the "
    "comparison: fixed overhaul is charged for a worn machine's defects from new, and corrective "
    "only is charged for none."
)


def headline(case: Case, decision: Decision) -> str:
    if decision.simpler == RUN_TO_FAILURE:
        return "Inspection does not pay here: run the machine until it stops."
    if decision.simpler == FIXED_AGE:
        age = case.units.duration(decision.advised.interval)
        return f"Inspection does not pay here: change the part after {age} of running time."
    return policy_in_words(case, decision.best)


def policy_in_words(case: Case, best: Outcome) -> str:
    codes = {note.code for note in best.notes}
    if "costs_nothing" in codes:
        return "There is nothing to optimise: with these inputs, a policy can cost nothing."
    if "longer_is_cheaper" in codes and "failure_costs_nothing" in codes:
        return "There is no best interval: with these inputs, a failed machine costs nothing."
    if "longer_is_cheaper" in codes:
        return "There is no best interval: with these inputs, inspecting never pays."
    inspect = f"Inspect every {case.units.duration(best.interval)} of running time"
    if "shorter_is_cheaper" in codes:
        inspect = "Inspect as often as you can"
    if best.threshold == 0:
        return f"{inspect}; maintain every time, whatever the wear."
    if best.threshold < 1e-4 * case.scenario.failure_threshold:
        return f"{inspect}; maintain at the first sign of wear."
    verb = "repair" if best.threshold == case.scenario.failure_threshold else "maintain"
    level = case.units.worn(best.threshold) + _on_the_gauge(case, best.threshold)
    return f"{inspect}; {verb} when wear reaches {level}."


def _on_the_gauge(case: Case, wear: float) -> str:
    return "" if case.gauge == Gauge() else f" (the gauge reads {or_beyond(case, wear)})"


def gauge_digits(case: Case, wear: float) -> int:
    """A little wear on a large part needs more digits to be read off."""
    ratio = abs(case.gauge.reading(wear)) / (wear or case.scenario.failure_threshold)
    return 4 + min(max(math.floor(math.log10(ratio + 1e-9)), 0), 8)


def or_beyond(case: Case, wear: float) -> str:
    reading = case.units.worn(case.gauge.reading(wear), gauge_digits(case, wear))
    return f"{reading} or {'less' if case.gauge.falls else 'more'}"


def round_duration(time: float, units: Units) -> str:
    """In the next smaller unit of the calendar, if that makes it a whole number."""
    if (hours := HOURS_IN.get(clock_name(units.time))) and time % 1:
        for name in ("month", "week", "day", "hour"):
            count = time * hours / HOURS_IN[name]
            if HOURS_IN[name] < hours and abs(count - round(count)) < 1e-9 * count:
                return counted(round(count), name)
    return units.duration(time, 6)


def key_figures(case: Case, outcome: Outcome) -> dict[str, str]:
    units, year = case.units, case.units.in_a_year
    figures = {units.fill("Cost per {time}"): units.money(outcome.cost_rate)}
    if year:
        failures = year * outcome.failure_probability / outcome.cycle_length
        figures |= {"Cost a year": units.money(year * outcome.cost_rate)} if year != 1 else {}
        figures["Failures a year"] = number(failures, 2) if failures > 1e-4 else "under 0.0001"
    figures["Runs ending in failure"] = percent(outcome.failure_probability)
    figures["Run length"] = units.duration(outcome.run_length)
    if case.scenario.holds_stock:
        figures["Lot size"] = f"{number(outcome.lot_size)} items"
    return figures


def round_advice(case: Case, decision: Decision) -> str:
    if (rounded := decision.rounded) is None:
        return ""
    every = round_duration(rounded.interval, case.units)
    if decision.simpler or not rounded.threshold:
        policy = f"change the part every {every}"
    else:
        verb = "repair" if rounded.threshold == case.scenario.failure_threshold else "maintain"
        policy = f"inspect every {every}, and {verb} at {or_beyond(case, rounded.threshold)}"
    extra = rounded.cost_rate - decision.advised.cost_rate
    if (share := extra / decision.advised.cost_rate) < 1e-5:
        return f"In round numbers, at no extra cost: {policy}."
    price = f"{case.units.yearly(float(f'{extra:.2g}'))} more ({percent(share)})"
    return f"In round numbers: {policy}. That costs {price}."


def if_inspected(case: Case, decision: Decision) -> str:
    """Where inspection does not pay, what the best policy with it would cost."""
    extra = decision.best.cost_rate - decision.advised.cost_rate
    if not decision.simpler or extra < 1e-5 * decision.best.cost_rate:
        return ""
    return f"The best policy with inspections costs {case.units.yearly(extra)} more."


def remarks(case: Case, decision: Decision, exact: tuple[Outcome, Outcome] | None) -> list[str]:
    """What follows the headline, wherever it is shown."""
    today = decision.today
    found = [
        round_advice(case, decision),
        saving(case, decision.advised, today) if today else "",
        if_inspected(case, decision),
        lock_remark(case),
        "A schedule is adopted, and the plan follows that." if case.schedule else "",
        exact_check(case, *exact) if exact else "",
    ]
    return [text for text in found if text]


def lock_remark(case: Case) -> str:
    if case.policy.held == (None, None):
        return ""
    free = "threshold" if case.policy.locked == "interval" else "interval"
    return f"Today's {case.policy.locked} is locked, so only the {free} is optimised."


def saving(case: Case, best: Outcome, own: Outcome, whose: str = "Today's practice") -> str:
    units, gain = case.units, own.cost_rate - best.cost_rate
    share = saving_share(own.cost_rate, best.cost_rate)
    text = f"{whose} costs {units.yearly(own.cost_rate)}"
    if not own.feasible:
        text += " but breaks one of your limits"
    if abs(share) < 1e-5:
        return f"{text}, the same as the advice."
    change = "saves" if gain > 0 else "costs an extra"
    return f"{text}. The advice {change} {units.yearly(abs(gain))} ({percent(abs(share))})."


def exact_check(case: Case, really: Outcome, exact_best: Outcome) -> str:
    units, share = case.units, saving_share(really.cost_rate, exact_best.cost_rate)
    gain = f"{units.money(really.cost_rate - exact_best.cost_rate)} ({percent(share)})"
    return (
        f"On the exact model this policy costs {units.cost_rate(really.cost_rate)}; the exact "
        f"optimum would save {gain if share > 1e-5 else 'nothing'}."
    )


def price_of_halving(case: Case, best: Outcome, frontier: Frontier) -> str:
    risk, safer = best.failure_probability, frontier.half_chance
    if risk < 1e-8:
        return "Runs all but never end in failure, so there are no failures to halve."
    if safer is None:
        return (
            f"The {percent(risk)} of runs that fail cannot be halved within your limits and lock."
        )
    extra = max(safer.cost_rate - best.cost_rate, 0.0)
    share = f" ({percent(extra / best.cost_rate)})" if best.cost_rate else ""
    return (
        f"Halving the runs that end in failure, from {percent(risk)} to {percent(risk / 2)}, costs "
        f"{case.units.yearly(extra)} more{share}."
    )


def failure_spacing(case: Case, best: Outcome, frontier: Frontier) -> str:
    """Safer runs are shorter too, so failures in a year fall by less than failures in a run."""
    safer = frontier.half_chance
    if safer is None or safer.failure_probability < 1e-9:
        return ""
    now, then = (number(o.cycle_length / o.failure_probability, 3) for o in (best, safer))
    return f"The mean time between failures goes from {now} to {then} {plural(case.units.time)}."


def price_of_error(case: Case, parameter: str, points: Sequence[Point]) -> str:
    sentences = []
    pairs = [(p.kept.cost_rate, p.best.cost_rate, p.value) for p in points if p.best and p.kept]
    if pairs:
        kept, least, value = max(pairs, key=lambda pair: pair[0] - pair[1])
        sentences.append(
            f"Keeping today's optimum costs up to {case.units.cost_rate(kept - least)} more than "
            f"re-optimising, when the {PARAMETERS[parameter].label.lower()} is {number(value)}."
            if saving_share(kept, least) > 1e-5
            else "Over this range, keeping today's optimum costs no more than re-optimising."
        )
    if gaps := sum(point.best is None for point in points):
        sentences.append(f"{gaps} of the values are invalid or infeasible: the table says why.")
    return " ".join(sentences)


def is_tilted(case: Case) -> bool:
    scenario = case.scenario
    worn_defects_cost = scenario.worn_defect_share * scenario.worn_defect_cost > 0
    return scenario.quality_threshold is None and worn_defects_cost


def lives(wear: Wear, failure: float, units: Units) -> str:
    short, long = wear.life_quantile(failure, [0.05, 0.95]).tolist()
    return (
        f"A part lasts {units.duration(wear.mean_life(failure), 3)} on average. Lives scatter by "
        f"{100 * wear.life_scatter(failure):.0f}\u00a0%: 9 in 10 last from {number(short, 3)} to "
        f"{units.duration(long, 3)}."
    )


def simpler_strategies(case: Case) -> str:
    if case.scenario.failure_stops:
        return "Neither simpler strategy pays for any inspection. The fixed age is the best one."
    return (
        "Corrective only waits for failure (Xp = Xf). Fixed overhaul maintains at every "
        "inspection (Xp = 0). Each is shown at its own best interval."
    )


def best_simpler(case: Case, strategies: Mapping[str, Outcome]) -> str:
    best = strategies["Optimum"]
    simpler = {name: o for name, o in strategies.items() if name not in ("Optimum", TODAY)}
    name = min(simpler, key=lambda name: (not simpler[name].feasible, simpler[name].cost_rate))
    if not simpler[name].feasible:
        return "Neither simpler strategy meets the limits."
    extra = simpler[name].cost_rate - best.cost_rate
    if abs(extra) <= 1e-5 * best.cost_rate:
        return f"“{name}” costs the same as the optimum."
    side = "more" if extra > 0 else "less"
    return (
        f"The best simpler strategy, “{name.lower()}”, costs {case.units.yearly(abs(extra))} "
        f"{side}."
    )


def against_the_curve(case: Case, today: Outcome | None, frontier: Frontier) -> str:
    if today is None or (least := frontier.cost_at(today.failure_probability)) is None:
        return ""
    text = f"Today {percent(today.failure_probability)} of runs end in failure"
    if today.cost_rate < 1.003 * least:
        return f"{text}, and no policy is much cheaper at that risk."
    return (
        f"{text}. The same risk can be had for {case.units.yearly(today.cost_rate - least)} less."
    )
