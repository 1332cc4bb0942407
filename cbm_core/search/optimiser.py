"""The best policy, and what a user must be told about it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cbm_core.errors import InputError, Note
from cbm_core.inputs.parameters import PARAMETERS, checked_number
from cbm_core.model.costs import Outcome, Surface
from cbm_core.model.evaluation import INTERVAL, INTERVAL_RANGE, THRESHOLD, evaluate
from cbm_core.model.scenario import Scenario
from cbm_core.search.scan import scan
from cbm_core.search.valleys import TIE, best_policy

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
    if not scenario.can_inspect:
        raise InputError(
            "This wear cannot be measured (can_inspect), so there is no inspection to optimise. "
            "Use advise."
        )
    if interval is not None:
        interval = checked_number(interval, INTERVAL)
    if threshold is not None:
        threshold = checked_number(threshold, THRESHOLD)
    _check_limits(scenario, interval)
    grid = scan(scenario, interval, threshold)
    best = best_policy(scenario, grid)
    if not best.feasible:
        raise InputError(_why_infeasible(scenario, grid))
    end = ""
    if interval is None and best.cost_rate > 0:
        best, end = _at_an_end(scenario, grid, best)
    if end == "longer_is_cheaper" and scenario.failure_stops:
        return replace(best, notes=(Note(end, _RUN_TO_FAILURE),))
    codes = [end] if end else []
    if end in ("longer_is_cheaper", "interval_limit_binds") and scenario.failure_is_free:
        codes.append("failure_costs_nothing")
    if threshold is None and best.cost_rate > 0:
        if best.threshold == scenario.failure_threshold:
            codes.append("no_preventive_maintenance")
        elif best.threshold == 0:
            codes.append("maintain_every_inspection")
    return with_notes(scenario, best, codes)


def with_notes(scenario: Scenario, best: Outcome, codes: Sequence[str] = ()) -> Outcome:
    """With these notes, and those that any kind of policy can earn."""
    every = (*codes, *_remarks(scenario, best))
    return replace(best, notes=tuple(Note(code, _MESSAGES[code]) for code in every))


def _check_limits(scenario: Scenario, interval: float | None) -> None:
    if scenario.maintenance_duration and not scenario.holds_stock:
        raise InputError(
            f"No feasible policy: with production equal to demand there is no stock to cover the "
            f"{_DURATION}. Set it to 0 and count the downtime in the maintenance costs."
        )
    longest = scenario.max_interval or np.inf
    if longest < (interval or INTERVAL_RANGE[0] * scenario.mean_life):
        least = "the interval held fixed" if interval else "a billionth of the mean life"
        raise InputError(
            f"No feasible policy: the {_LONGEST}, {longest:g}, is shorter than {least}. Raise it."
        )


def _at_an_end(scenario: Scenario, grid: Surface, best: Outcome) -> tuple[Outcome, str]:
    """The policy at an end of the intervals searched, and its note's code, if it is as cheap."""
    for code, end in (("shorter_is_cheaper", 0), ("longer_is_cheaper", -1)):
        if grid.cost_rate[end].min() > 2 * best.cost_rate:
            continue  # Too dear for any threshold between the scan's to come close.
        there = evaluate(scenario, grid.intervals[end], best.threshold)
        is_as_cheap = there.cost_rate <= best.cost_rate * (1 + TIE)
        if there.interval == scenario.max_interval:
            if there.feasible and is_as_cheap:
                return there, "interval_limit_binds"
            continue
        # So far out, rounding errors in a vanishing cost can exceed a tie.
        is_beside = 0.9 < best.interval / there.interval < 1.1
        if there.feasible and (is_as_cheap or is_beside):
            return there, code
    return best, ""


def has_note(outcome: Outcome, code: str) -> bool:
    return any(note.code == code for note in outcome.notes)


def has_no_optimum(best: Outcome) -> bool:
    """Whether the result is only an end of the range, towards which the cost keeps falling."""
    return any(note.code.endswith("_is_cheaper") for note in best.notes)


def _remarks(scenario: Scenario, best: Outcome) -> Iterator[str]:
    if best.cost_rate == 0:
        yield "costs_nothing"
    allowed = scenario.max_failure_probability or 1
    if allowed < 1 and best.failure_probability > allowed * (1 - 1e-3):
        yield "risk_limit_binds"
    if best.run_length < scenario.shortest_run * (1 + 1e-4):
        yield "duration_binds"
    stock_share = best.holding_cost / best.cycle_length
    if best.run_length < scenario.mean_life / 10 and stock_share > best.cost_rate / 4:
        yield "stock_ends_the_run"


def _why_infeasible(scenario: Scenario, grid: Surface) -> str:
    unlock = ""
    if 1 in grid.cost_rate.shape:
        unlock += ", or change or free the value held fixed"
    if scenario.max_interval:
        unlock += f", or raise the {_LONGEST}"
    if grid.run_length.max() < scenario.shortest_run:
        return (
            f"No feasible policy: no run builds enough stock to last the {_DURATION}. Shorten it, "
            f"raise the production rate{unlock}."
        )
    if (safest := grid.failure_probability.min()) > (scenario.max_failure_probability or 1):
        if scenario.lead_time:
            unlock += ", or shorten the lead time"
        return (
            f"No feasible policy: the lowest chance of failure within reach is {safest:.3g}. "
            f"Raise the {_RISK} to at least that{unlock}."
        )
    return (
        f"No feasible policy: runs long enough to cover the {_DURATION} fail more often than the "
        f"{_RISK} allows. Shorten the first or raise the second{unlock}."
    )
