"""A schedule as a work instruction, as a staircase, and beside its rivals."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case, Schedule
from cbm_core.inputs.units import number, percent
from cbm_core.model.costs import Outcome
from cbm_core.report import advice
from cbm_core.report.chart import BLUE, GREY, RED, Axis, Chart, Series
from cbm_core.report.measures import saving_share
from cbm_core.studies.schedules import WORTH_THE_TROUBLE

RULES = (
    "Half the remaining life: after each reading, wait half the mean time from that reading to "
    "failure. Half the P-F interval: inspect at a fixed half of the mean time from the threshold "
    "(P) to failure (F). Each rule is given the threshold that suits it best."
)


def _bands(schedule: Schedule) -> list[tuple[float, float, float]]:
    """From, to and interval, for each step that comes before the threshold."""
    steps = [
        step for row, step in enumerate(schedule.steps) if not row or step[0] < schedule.threshold
    ]
    edges = pairwise([*(start for start, _ in steps), schedule.threshold])
    return [(*ends, interval) for ends, (_, interval) in zip(edges, steps, strict=True)]


def instruction(schedule: Schedule, case: Case) -> pd.DataFrame:
    units, gauge = case.units, case.gauge
    short_of, rows = "just over" if gauge.falls else "just under", []
    for start, end, interval in _bands(schedule):
        low, high = (
            number(gauge.reading(worn), advice.gauge_digits(case, end)) for worn in (start, end)
        )
        reads = f"{low} to {short_of} {high} {units.fill('{wear}')}" if end else "New part"
        rows.append((reads, f"Inspect again in {advice.round_duration(interval, units)}"))
    rows.append((advice.or_beyond(case, schedule.threshold), "Plan the change"))
    return pd.DataFrame(rows, columns=["If the gauge reads", "Then"])


def verdict(outcome: Outcome, fixed: Outcome, case: Case) -> str:
    gain, share = (
        fixed.cost_rate - outcome.cost_rate,
        saving_share(fixed.cost_rate, outcome.cost_rate),
    )
    size = f"{case.units.yearly(abs(gain))} ({percent(abs(share))})"
    if not outcome.feasible:
        return "This schedule breaks one of your limits."
    if abs(share) < 1e-4:
        return "A schedule saves nothing here: keep to the best fixed interval."
    if share < 0:
        return f"This schedule costs {size} more than the best fixed interval."
    if share < WORTH_THE_TROUBLE:
        return f"A schedule saves only {size}: too little to be worth the trouble."
    return f"This schedule saves {size} on the best fixed interval."


def over_the_best(outcome: Outcome, best: Outcome, case: Case) -> str:
    extra = outcome.cost_rate - best.cost_rate
    if extra <= 1e-4 * best.cost_rate:
        return ""
    return (
        f"With today's inputs it costs {case.units.yearly(extra)} more than the best schedule "
        f"({percent(extra / best.cost_rate)})."
    )


def comparison(outcomes: Mapping[str, Outcome], case: Case) -> pd.DataFrame:
    span = case.units.in_a_year or 1.0
    per = "a year" if case.units.in_a_year else case.units.fill("per {time}")
    rows = [
        (
            name + " (breaks a limit)" * (not o.feasible),
            *(
                span * x
                for x in (
                    o.cost_rate,
                    o.inspections / o.cycle_length,
                    round(o.failure_probability, 7) / o.cycle_length,
                )
            ),
        )
        for name, o in outcomes.items()
    ]
    return pd.DataFrame(
        rows,
        columns=[
            "Policy",
            f"Cost {per} ({case.units.currency})",
            f"Inspections {per}",
            f"Failures {per}",
        ],
    )


def staircase(schedule: Schedule, fixed: Outcome, case: Case) -> Chart:
    bands, reading = np.array(_bands(schedule)), case.gauge.reading
    x, y = reading(bands[:, :2].ravel()), np.repeat(bands[:, 2], 2)
    top = 1.12 * float(y.max())
    series = [Series("Schedule", x, y, BLUE)]
    if fixed.interval < 2 * top:
        top = max(top, 1.12 * fixed.interval)
        series.append(
            Series(
                "Best fixed interval",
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
