"""Results in plain sentences."""

import math
from collections.abc import Sequence

from cbm_core.case import Case, Gauge
from cbm_core.model.costs import Outcome
from cbm_core.parameters import PARAMETERS
from cbm_core.report.measures import saving_share
from cbm_core.studies.sensitivity import Point
from cbm_core.studies.tradeoffs import Frontier
from cbm_core.units import number, percent, plural

TILT = (
    "No quality threshold is set, so defects start at the maintenance threshold. That tilts the "
    "comparison: fixed overhaul is charged for a worn machine's defects from new, and corrective "
    "only is charged for none."
)


def headline(case: Case, best: Outcome) -> str:
    codes = {note.code for note in best.notes}
    if "costs_nothing" in codes:
        return "There is nothing to optimise: with these inputs, a policy can cost nothing."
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
    level = case.units.level(best.threshold) + _on_the_gauge(case, best.threshold)
    return f"{inspect}; {verb} when wear reaches {level}."


def _on_the_gauge(case: Case, wear: float) -> str:
    if case.gauge == Gauge():
        return ""
    reading = case.gauge.reading(wear)
    # A little wear on a large part needs more digits to be read off.
    digits = 4 + min(max(math.floor(math.log10(abs(reading) / wear + 1e-9)), 0), 8)
    side = "less" if case.gauge.falls else "more"
    return f" (the gauge reads {case.units.level(reading, digits)} or {side})"


def key_figures(case: Case, best: Outcome) -> dict[str, str]:
    return {
        case.units.fill("Cost per {time}"): case.units.money(best.cost_rate),
        "Runs ending in failure": percent(best.failure_probability),
        "Run length": case.units.duration(best.run_length),
        "Lot size": f"{number(best.lot_size)} items",
    }


def lock_remark(case: Case) -> str:
    if case.policy.held == (None, None):
        return ""
    free = "threshold" if case.policy.locked == "interval" else "interval"
    return f"Your {case.policy.locked} is locked, so only the {free} is optimised."


def saving(case: Case, best: Outcome, own: Outcome) -> str:
    units, gain = case.units, own.cost_rate - best.cost_rate
    share = saving_share(own.cost_rate, best.cost_rate)
    text = f"Your policy costs {units.cost_rate(own.cost_rate)}"
    if not own.feasible:
        text += " but breaks one of your limits"
    if abs(share) < 1e-5:
        return f"{text}, the same as the optimum."
    change = "saves" if gain > 0 else "costs an extra"
    return f"{text}. The optimum {change} {units.cost_rate(abs(gain))} ({percent(abs(share))})."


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
        f"{case.units.cost_rate(extra)} more{share}."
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
