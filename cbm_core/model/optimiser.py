"""The best policy, and what a user must be told about it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cbm_core.errors import InputError, Note
from cbm_core.inputs.parameters import PARAMETERS, checked_number
from cbm_core.model.costs import (
    INTERVAL,
    THRESHOLD,
    Outcome,
    Surface,
    evaluate,
    mean_life,
    shortest_run,
)
from cbm_core.model.scenario import Scenario
from cbm_core.model.search import TIE, best_policy, scan

_DURATION = PARAMETERS["maintenance_duration"].subject
_RISK = PARAMETERS["max_failure_probability"].subject
_LONGEST = PARAMETERS["max_interval"].subject
_RUN_TO_FAILURE = (
    "Inspections cost more than the breakdowns that they would prevent, so it is cheapest to run "
    "the machine until it stops."
)
_MESSAGES = {
    "shorter_is_cheaper": "No best interval: the cost keeps falling as inspections get closer. "
    "The figures are for the shortest interval searched. Check the inspection cost, or monitor "
    "the wear continuously.",
    "longer_is_cheaper": "No best interval: the cost keeps falling as inspections get rarer. The "
    "figures are for the longest interval searched. Check what a failed machine costs while it "
    "runs on.",
    "failure_costs_nothing": "That is because a failure is hidden here, and costs nothing while it "
    "waits to be found. If a failure stops the machine, switch on “A failure stops it”. If it runs "
    "on, enter a “Downtime cost”.",
    "interval_limit_binds": "The longest interval allowed binds: a longer one would cost less.",
    "no_preventive_maintenance": "Preventive maintenance does not pay here: the threshold is the "
    "failure threshold.",
    "maintain_every_inspection": "Measuring the wear does not pay here: maintain at every "
    "inspection, whatever it reads.",
    "risk_limit_binds": "The failure chance limit binds: a riskier policy would cost less.",
    "duration_binds": "The maintenance duration binds: shorter runs would cost less, but their "
    "stock would run out during maintenance.",
    "stock_ends_the_run": "The cost of holding stock, not wear, ends the run, long before the "
    "machine would fail. Check the holding cost and the rates against the time unit.",
    "costs_nothing": "This policy costs nothing, and others may too. Enter the costs to get "
    "useful advice.",
}


def optimize(
    scenario: Scenario, *, interval: float | None = None, threshold: float | None = None
) -> Outcome:
    """The cheapest feasible policy. A given interval or threshold is held fixed.

    Read its `notes`: they say when a limit binds, and when there is no true optimum.
    """
    if interval is not None:
        interval = checked_number(interval, INTERVAL)
    if threshold is not None:
        threshold = checked_number(threshold, THRESHOLD)
    if scenario.maintenance_duration and scenario.production_rate == scenario.demand_rate:
        raise InputError(
            f"No feasible policy: with production equal to demand there is no stock to cover the "
            f"{_DURATION}. Set it to 0 and count the downtime in the maintenance costs."
        )
    if (longest := scenario.max_interval or np.inf) < (interval or mean_life(scenario) * 1e-9):
        raise InputError(
            f"No feasible policy: the {_LONGEST}, {longest:g}, is shorter than "
            + ("the interval held fixed." if interval else "a billionth of the mean life.")
            + " Raise it."
        )
    grid = scan(scenario, interval, threshold)
    best = best_policy(scenario, grid)
    if not best.feasible:
        raise InputError(_why_infeasible(scenario, grid))
    codes = []
    if interval is None and best.cost_rate > 0:
        for code, end in (("shorter_is_cheaper", 0), ("longer_is_cheaper", -1)):
            if grid.cost_rate[end].min() > 2 * best.cost_rate:
                continue  # Too dear for any threshold between the scan's to come close.
            there = evaluate(scenario, grid.intervals[end], best.threshold)
            if there.interval == longest:
                if _as_cheap(there, best):
                    best, codes = there, ["interval_limit_binds"]
            # So far out, rounding errors in a vanishing cost can exceed a tie.
            elif _as_cheap(there, best) or (
                there.feasible and 0.9 < best.interval / there.interval < 1.1
            ):
                best, codes = there, [code]
                break
    if codes == ["longer_is_cheaper"] and scenario.failure_stops:
        return replace(best, notes=(Note("longer_is_cheaper", _RUN_TO_FAILURE),))
    waits = bool(codes) and codes != ["shorter_is_cheaper"]
    codes += _remarks(scenario, best, threshold_is_free=threshold is None)
    if waits and scenario.failure_is_free:
        codes.insert(1, "failure_costs_nothing")
    return replace(best, notes=tuple(Note(code, _MESSAGES[code]) for code in codes))


def has_no_optimum(best: Outcome) -> bool:
    """Whether the result is only an end of the range, towards which the cost keeps falling."""
    return any(note.code.endswith("_is_cheaper") for note in best.notes)


def _as_cheap(rival: Outcome, best: Outcome) -> bool:
    return rival.feasible and rival.cost_rate <= best.cost_rate * (1 + TIE)


def _remarks(scenario: Scenario, best: Outcome, threshold_is_free: bool) -> Iterator[str]:
    if best.cost_rate == 0:
        yield "costs_nothing"
    elif threshold_is_free and best.threshold == scenario.failure_threshold:
        yield "no_preventive_maintenance"
    elif threshold_is_free and best.threshold == 0:
        yield "maintain_every_inspection"
    allowed = scenario.max_failure_probability or 1
    if allowed < 1 and best.failure_probability > allowed * (1 - 1e-3):
        yield "risk_limit_binds"
    if best.run_length < shortest_run(scenario) * (1 + 1e-4):
        yield "duration_binds"
    stock_share = best.holding_cost / best.cycle_length
    if best.run_length < mean_life(scenario) / 10 and stock_share > best.cost_rate / 4:
        yield "stock_ends_the_run"


def _why_infeasible(scenario: Scenario, grid: Surface) -> str:
    held = len(grid.intervals) == 1 or len(grid.thresholds) == 1
    unlock = ", or change or free the value held fixed" * held
    unlock += f", or raise the {_LONGEST}" * bool(scenario.max_interval)
    if grid.run_length.max() < shortest_run(scenario):
        return (
            f"No feasible policy: no run builds enough stock to last the {_DURATION}. Shorten it, "
            f"raise the production rate{unlock}."
        )
    if (safest := grid.failure_probability.min()) > (scenario.max_failure_probability or 1):
        unlock += ", or shorten the lead time" * bool(scenario.lead_time)
        return (
            f"No feasible policy: the lowest chance of failure within reach is {safest:.3g}. "
            f"Raise the {_RISK} to at least that{unlock}."
        )
    return (
        f"No feasible policy: runs long enough to cover the {_DURATION} fail more often than the "
        f"{_RISK} allows. Shorten the first or raise the second{unlock}."
    )
