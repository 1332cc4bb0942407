"""What was fitted, why, and whether the user's own history bears it out, in plain sentences."""

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import FIXED_AGE
from cbm_core.cases.case import Case
from cbm_core.fitting.fit import WearFit
from cbm_core.fleet.log_check import LogCheck
from cbm_core.fleet.replay import ADVISED, Replay
from cbm_core.inputs.numbers import counted, number, percent, significant
from cbm_core.inputs.units import Units
from cbm_core.model.policy import Inspect
from cbm_core.model.wear import Wear
from cbm_core.report.measures import label
from cbm_core.report.policy.sentences import RIVALS, THE_ADVICE
from cbm_core.report.wording import fleet_money, rate_span, rough_yearly, wear_rate
from cbm_core.studies.certainty import RANGE, Certainty

_CLEAR_TURN = 1.5  # A curve turns round if its middle differs from both ends by this factor.
_NEXT_TO_NOTHING = 0.005  # Of the cost.

_FEWEST_THAT_TELL = 3  # Replayed runs.
MODELS = {
    "auto": "Automatic",
    "steady": "Steady",
    "curve": "A curve",
    "spread": "Parts differ",
    "both": "Both",
}


def shape_of(wear: Wear) -> str:
    if not wear.curve:
        return "is steady"
    factors = np.array([factor for _, factor in wear.curve])
    first, last, least, most = factors[0], factors[-1], factors.min(), factors.max()
    if min(first, last) > _CLEAR_TURN * least:
        return "runs in, and then speeds up"
    if max(first, last) < most / _CLEAR_TURN:
        return "speeds up, and then slows down"
    return "speeds up" if last > first else "slows down"


def finding(fit: WearFit) -> str:
    differ = f"parts differ in wear rate by {100 * fit.part_spread:.0f}\u00a0%"
    start = "Parts are sound until a fault starts. The wear then" if fit.onset_time else "The wear"
    return (
        f"{start} {shape_of(fit.wear)}, and "
        f"{differ if fit.part_spread else 'no difference between parts is proven'}."
    )


def reason(fit: WearFit, asked: str, units: Units) -> str:
    factors = [factor for _, factor in fit.wear_curve]
    found = [
        f"the fastest stretch of wear is {number(max(factors) / min(factors), 2)} times the slowest"
        if factors
        else "",
        "fast parts stay fast" if fit.part_spread else "",
    ]
    if asked != "auto":
        why = "That is the model you chose."
    elif any(found):
        why = f"The readings show that {' and that '.join(filter(None, found))}."
    else:
        why = "Neither a curve nor a spread explains the readings better than chance would."
    when = "Over all,"
    if fit.onset_time:
        when = f"A fault starts after {units.duration(fit.onset_time, 2)} on average, and then"
    error = fit.faults["gauge_error"]
    scatter = "Sound parts read alike to" if fit.onset_time else "Readings repeat to"
    gauge = f" {scatter} ±{units.worn(error, 2)}, which the advice allows for." if error else ""
    return f"{why} {when} they wear {wear_rate(fit.net_rate, units, 3)}.{gauge}"


def replay_text(found: Replay) -> str:
    if not found.replayed:
        return "No recorded life goes on for long enough to replay these policies on it."
    if found.replayed < _FEWEST_THAT_TELL:
        return f"Only {counted(found.replayed, 'recorded life')} can be replayed: too few to tell."
    text = f"On the {counted(found.replayed, 'recorded life')} that can be replayed"
    advised, *others = (found.totals["cost"] / found.totals["time"]).tolist()
    if not others or not others[0]:
        failures = int(found.totals["failures"].iloc[0])
        return f"{text}, the advice would have let {f'{failures:,}' if failures else 'none'} fail."
    share = 1 - advised / others[0]
    change = "less" if share > 0 else "more"
    return (
        f"{text}, the advice would have cost {percent(abs(share))} {change} than today's practice."
    )


def replay_caveats(found: Replay) -> str:
    test = (
        "Each life met the advice that a fit without it gave, so this is a real test."
        if found.is_held_out
        else "The advice was not fitted again without each life, so this may flatter it."
    )
    opening = f"{test} Of" if found.replayed >= _FEWEST_THAT_TELL else "Of"
    today = " Too few lives go on until today's practice would act, so it is not compared."
    return (
        f"{opening} {counted(found.most, 'part')}, {found.cut_short:,} were cut short before a "
        f"policy would have acted, and {found.mid_life:,} start in mid-life. They are left out, "
        "and no saving is credited to them. Those left in tend to be the faster ones. The wear "
        "between readings is interpolated. Scrap and stock are not replayed."
        f"{today if found.lacks_today else ''}"
    )


def replay_table(found: Replay, case: Case) -> pd.DataFrame:
    totals = found.totals.rename(index=RIVALS | {ADVISED: THE_ADVICE})
    calendar_time = totals["time"] / case.scenario.running_share
    counts = {"Inspections": "inspections", "Planned changes": "changes", "Failures": "failures"}
    table = {title: totals[name].round().astype(int) for title, name in counts.items()} | {
        case.units.fill("Cost ({currency})"): totals["cost"],
        case.units.fill("Running time ({time})"): totals["time"],
        label("cost_rate", case): rate_span(case) * totals["cost"] / calendar_time,
    }
    return pd.DataFrame(table).rename_axis("Policy").reset_index()


def log_check_text(check: LogCheck) -> str:
    verb = "does not reproduce" if check.disagrees else "reproduces"
    counting = (
        f", counting {counted(check.breakdowns, 'recorded breakdown')}" if check.breakdowns else ""
    )
    return f"Under the practice that the log shows, the model {verb} what happened{counting}."


def log_check_table(check: LogCheck, units: Units) -> pd.DataFrame:
    per_year = (units.in_a_year or 0) / check.running_time
    rows = {
        "Changes a year, for one unit" if per_year else "Changes": (check.changes, per_year or 1),
        units.fill("Running time for each change ({time})"): (check.life, 1),
        "Parts that failed, or passed the limit": (check.past_the_limit, 1),
    }
    table = [
        (
            name,
            *(significant(scale * value, 3) for value in one[:2]),
            "no" if one.disagrees else "yes",
        )
        for name, (one, scale) in rows.items()
    ]
    return pd.DataFrame(
        table, columns=["What happened", "In the log", "In the model", "They agree"]
    )


def price_of_doubt(ranges: Certainty, case: Case) -> str:
    extra = float(ranges.extra_costs.mean())
    if extra < _NEXT_TO_NOTHING * ranges.cost_rates.mean():
        return (
            "The uncertainty in the wear costs next to nothing, so more readings would save little."
        )
    return (
        f"The uncertainty in the wear costs about {rough_yearly(case, extra)}: that is the most "
        "that readings of more parts are worth."
    )


def why_not_an_age(advice: Advice) -> str:
    """For when the readings leave it open that parts are alike enough for one."""
    aged = advice.contenders.get(FIXED_AGE)
    if aged is None or not isinstance(advice.policy, Inspect):
        return ""
    extra = aged.cost_rate / advice.outcome.cost_rate - 1
    if extra <= 0:
        return ""
    return (
        "A fixed age would not be safe to trust yet. It pays only if parts really are alike, and "
        f"allowing for the uncertainty it costs {percent(extra)} more."
    )


def doubt_in_words(ranges: Certainty, case: Case) -> list[str]:
    """What the doubt costs, and then what it leaves of the saving on today's practice."""
    if ranges.savings is None:
        return [price_of_doubt(ranges, case)]
    low, high = np.quantile(ranges.savings, RANGE).tolist()
    if high < 0:
        saving = "Whatever the true wear, the advice probably costs more than today's practice."
    elif not high and not low:
        saving = "No saving on today's practice is shown."
    else:
        span = f"from {fleet_money(case, low, is_rough=True)} to {rough_yearly(case, high)}"
        saving = f"Given the uncertainty in the wear, the saving on today's practice is {span}."
        if low <= 0:
            saving = f"No saving on today's practice is shown: it could be anything {span}."
    return [price_of_doubt(ranges, case), saving]
