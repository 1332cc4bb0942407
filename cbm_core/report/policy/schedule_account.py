"""A schedule as a work instruction, as a staircase, and beside its rivals."""

from itertools import pairwise

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.schedules import WORTH_THE_TROUBLE, Appraisal
from cbm_core.advice.strategies import FIXED_AGE, INSPECT, RUN_TO_FAILURE, Strategy
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import number, percent, significant
from cbm_core.model.costs import Outcome
from cbm_core.model.policy import Inspect
from cbm_core.report.drawing.chart import BLUE, GREY, RED, Axis, Chart, Series
from cbm_core.report.measures import saving_share
from cbm_core.report.policy.sentences import RIVALS, objection, with_objection
from cbm_core.report.wording import (
    failures_a_year,
    fleet_span,
    gauge_digits,
    or_beyond,
    period,
    whose,
    yearly,
)

RULES = (
    "Half the remaining life: after each reading, wait half the mean time from that reading to "
    "failure. Half the P-F interval: inspect at a fixed half of the mean time from the threshold "
    "(P), or from the start of a fault, to failure (F). Each rule is given the threshold that "
    "suits it best."
)


def _bands(schedule: Inspect) -> list[tuple[float, float, float]]:
    """From, to and interval, for each step that comes before the threshold."""
    steps = schedule.within(np.inf).steps
    edges = pairwise([*(start for start, _ in steps), schedule.threshold])
    return [(*ends, interval) for ends, (_, interval) in zip(edges, steps, strict=True)]


def instruction(schedule: Inspect, case: Case) -> pd.DataFrame:
    units, gauge = case.units, case.gauge
    short_of, rows = "just over" if gauge.falls else "just under", []
    for start, end, interval in _bands(schedule):
        low, high = (number(gauge.shown(worn), gauge_digits(case, end)) for worn in (start, end))
        reads = f"{low} to {short_of} {high} {units.fill('{wear}')}" if end else "New part"
        if end and not start and case.scenario.gauge_error:  # It may read newer than new.
            reads = f"{short_of.removeprefix('just ').capitalize()} {high} {units.fill('{wear}')}"
        rows.append((reads, f"Inspect again in {period(interval, units)}"))
    rows.append((or_beyond(case, schedule.threshold), "Plan the change"))
    return pd.DataFrame(rows, columns=["If the gauge reads", "Then"])


def verdict(found: Appraisal, case: Case) -> str:
    own, other = found.strategy, found.unscheduled
    if not own.feasible:
        return f"This schedule {objection(own)}."
    if other is None:
        return "Only a schedule meets your limits."
    rival = {
        INSPECT: "inspecting at one interval",
        FIXED_AGE: "a change at a fixed age",
        RUN_TO_FAILURE: "running to failure",
    }[other.policy.kind]
    share = saving_share(other.cost_rate, own.cost_rate)
    size = f"{yearly(case, abs(other.cost_rate - own.cost_rate))} ({percent(abs(share))})"
    if abs(share) < 1e-4 or (share < 0 and not found.acts_on_readings):
        return f"A schedule saves nothing here: keep to {rival}."
    if share < 0:
        return f"This schedule costs an extra {size} over {rival}."
    if share < WORTH_THE_TROUBLE:
        return f"A schedule saves only {size}: too little to be worth the trouble."
    return f"This schedule saves {size} on {rival}."


def over_the_best(own: Strategy, best: Strategy, case: Case) -> str:
    if (extra := own.cost_rate - best.cost_rate) <= 1e-4 * best.cost_rate:
        return ""
    return (
        f"With today's inputs it costs {percent(extra / best.cost_rate)} more than the best "
        f"schedule: {yearly(case, extra)}."
    )


def comparison(found: Appraisal, advice: Advice) -> pd.DataFrame:
    case, (span, per) = advice.case, fleet_span(advice.case)
    named = {"This schedule": found.strategy} | {RIVALS[n]: one for n, one in found.rivals.items()}
    advised = next((name for name, one in named.items() if one.policy == advice.policy), None)
    if advice.is_adopted and advised is None:
        named, advised = {"The adopted schedule": advice.chosen} | named, "The adopted schedule"
    rows = [
        (
            with_objection(f"{name}: the advice" if name == advised else name, one),
            significant(span * one.cost_rate, 3 if case.year else 4),
            span * one.outcome.inspections / one.outcome.cycle_length,
            failures_a_year(case, one.outcome),
        )
        for name, one in named.items()
    ]
    failures = "Failures a year" if case.year else "Failures"
    titles = [f"Cost {per} ({case.units.currency})", f"Inspections {per}", failures]
    return pd.DataFrame(rows, columns=[f"Policy, for {whose(case)}", *titles])


def staircase(schedule: Inspect, fixed: Outcome, case: Case) -> Chart:
    bands, reading = np.array(_bands(schedule)), case.gauge.reading
    x, y = reading(bands[:, :2].ravel()), np.repeat(bands[:, 2], 2)
    top = 1.12 * float(y.max())
    series = [Series("Schedule", x, y, BLUE)]
    if fixed.threshold and fixed.interval < 2 * top:
        top = max(top, 1.12 * fixed.interval)
        series.append(
            Series(
                "Best with inspection",
                [reading(0.0), reading(fixed.threshold)],
                [fixed.interval] * 2,
                GREY,
                "dot",
            )
        )
    series.append(
        Series("Plan the change", [reading(schedule.threshold)] * 2, [0, top], RED, "dash")
    )
    low, high = sorted(reading(worn) for worn in (0.0, case.scenario.failure_threshold))
    return Chart(
        "The interval at each reading",
        Axis(case.units.fill("Gauge reading ({wear})"), extent=(low, high)),
        Axis(case.units.fill("Inspect again in ({time})"), extent=(0, top)),
        series,
    )
