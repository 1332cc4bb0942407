"""Failures by their cause, the rule of half the P-F interval, and a sensor, in plain sentences."""

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import percent, significant
from cbm_core.inputs.units import Units
from cbm_core.model.costs import Outcome
from cbm_core.model.policy import Inspect
from cbm_core.report.wording import cost_rate, every, or_beyond, yearly
from cbm_core.studies.faults import Causes

_MOSTLY = 0.5
_NO_DIFFERENCE = 0.002  # A share of the cost that rounding the advice can make up.


def causes_text(causes: Causes | None, advice: Advice) -> list[str]:
    if causes is None:
        return []
    case, found = advice.case, []
    if causes.sudden:
        found.append(
            f"{percent(causes.with_warning)} of lives end in a failure that inspection could have "
            f"caught, and {percent(causes.sudden)} in one that it never can."
        )
        if causes.sudden > _MOSTLY * (causes.sudden + causes.with_warning):
            found[-1] += " Most failures now give no warning, so more inspection cannot help much."
    if case.scenario.gauge_error and isinstance(advice.policy, Inspect):
        found.append(
            f"{percent(causes.false_alarms)} of lives end on a false alarm, with the true wear "
            "still short of the reading for a change."
        )
    if half := causes.half_pf:
        interval, extra = (
            significant(half.interval, 3),
            half.cost_rate / advice.outcome.cost_rate - 1,
        )
        costs = f"{percent(abs(extra))} {'more' if extra >= 0 else 'less'}"
        found.append(
            f"Half the P-F interval would be {every(interval, interval, case.units)}, which costs "
            f"{'about the same' if abs(extra) < _NO_DIFFERENCE else costs}."
        )
    return found


def sensor_worth(saving: float, case: Case) -> str:
    if saving <= 0:
        return "A sensor would not pay."
    return f"A sensor pays if it costs under {yearly(case, saving)}, and never errs."


def sensor_text(sensor: Outcome, case: Case) -> str:
    failure, threshold = case.scenario.failure_threshold, significant(sensor.threshold, 2)
    alarm = f"at {or_beyond(case, min(threshold, failure))}"
    if threshold < 0.01 * failure:
        alarm = "at the first sign of wear" if threshold else "at once"
    return (
        f"With an exact reading at every moment, and an alarm {alarm}, the cost would be "
        f"{cost_rate(case, sensor.cost_rate)}, or {yearly(case, sensor.cost_rate)}. A real sensor "
        "errs, so this is the most that it can be worth."
    )


def payback(price: float, saving: float, case: Case) -> str:
    """The price is for one unit."""
    if price < 0:
        return "Enter a price of 0 or more."
    if saving <= 0:
        return "It would never pay for itself."
    time, year = price / saving, case.year
    span = case.units.duration(time * case.counted_share, 2)
    if year:
        span = Units("year").duration(time / year, 2)
    return f"It would pay for itself in {span}, before its own upkeep."
